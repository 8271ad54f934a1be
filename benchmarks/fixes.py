"""How well the default rule tells fixes, with weights fitted without the project under test.

    python benchmarks/fixes.py [--fit] OWNER/REPO=CLONE...

change-labels.csv holds a random sample of the landed changes of 18 projects. They are model-labelled twice,
the second time with the patch in view: `kind` is the second label, `first_kind` the first if it differs.
apache-labels.csv holds random changes to what ships in eleven of Apache's Java projects, and
language-labels.csv in five that write Chinese, Japanese, Russian, Portuguese and Spanish. Both are
model-labelled once, from the message and the patch's size. The weights are fitted on the first two files.
people-fix-labels.csv, in the folder of real data, was labelled by Trautsch, Erbel, Herbold and Grabowski.
Nothing is fitted to it, and its errors must not guide the choice of words.
With --fit, the weights for secdef_miner/tracing/fix_rule/weights.py are printed too.
"""

from __future__ import annotations

import argparse
import csv
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import DATA, finish, target
from scipy.optimize import minimize
from scipy.special import expit

from secdef_connectors.git import GitConnector
from secdef_connectors.git.diff_store import DiffStore
from secdef_connectors.git.edits import read_edits
from secdef_connectors.git.history import GitHistory
from secdef_miner.history import Patch
from secdef_miner.options import Options
from secdef_miner.options.tracing import TracingOptions
from secdef_miner.progress import silent
from secdef_miner.tracing.changes.index import index_of
from secdef_miner.tracing.fix_rule.classifier import Classification
from secdef_miner.tracing.fix_rule.signs import threshold
from secdef_miner.tracing.fix_rule.signs_rule import SignsClassifier
from secdef_miner.tracing.fix_rule.subject_rule import SubjectClassifier
from secdef_miner.tracing.fix_rule.weights import BIAS, WEIGHTS

FIXES = ("bug", "build-bug")
PENALTY = 1.0
OWN, APACHE, LANGUAGES = "change-labels.csv", "apache-labels.csv", "language-labels.csv"
STRATIFIED, PEOPLE = "fix-labels.csv", "people-fix-labels.csv"
UNWEIGHTED = (*map(Path(__file__).with_name, (OWN, APACHE, LANGUAGES)), DATA / PEOPLE)
#: The least that each figure should reach.
TARGETS = {
    OWN: {"precision": 0.85, "recall": 0.75},
    STRATIFIED: {"precision": 0.85, "recall": 0.75},
    APACHE: {},
    LANGUAGES: {},
    PEOPLE: {"F1": 0.76},
}
AGAINST = [
    "add",
    "allow",
    "tidy",
    "remove",
    "improve",
    "update",
    "prose",
    "lint",
    "warning",
    "test",
    "feature",
    "upkeep",
    "unshipped",
]


class Case(NamedTuple):
    project: str
    classification: Classification
    is_fix: bool
    by_old_rule: bool
    weight: float = 1


def read_labels(path: Path, project: str) -> list[dict[str, str]]:
    if not path.exists():
        return []
    with path.open() as file:
        return [row for row in csv.DictReader(file) if row["repo"] == project]


def labelled_patches(project: str, history: GitHistory) -> dict[str, Patch]:
    """The patches of the labelled changes alone. Reading whole histories would take far longer."""
    index = index_of(history)
    rows = [row for path in (*UNWEIGHTED, DATA / STRATIFIED) for row in read_labels(path, project)]
    named = filter(None, (index.find(row["commit"]) for row in rows))
    changes = filter(None, (index.change_of.get(commit.hash) for commit in named))
    commits = list({commit.hash: commit for change in changes for commit in change.family}.values())
    records = read_edits(history._git, commits, history._roles, history._ignored, DiffStore(history._git))
    return {commit.hash: patch for commit, (patch, _) in zip(commits, records, strict=True)}


def cases_of(project: str, clone: str) -> dict[str, list[Case]]:
    """The project's cases in each file. Those of fix-labels.csv are weighted by the sizes of its groups."""
    history = GitConnector().open_history(clone, Options(), silent)
    index = index_of(history)
    classifier = SignsClassifier(index, labelled_patches(project, history), TracingOptions())
    counted = {record.id for record in SubjectClassifier(index, {}, TracingOptions(fix_rule="wide")).fixes()}
    cases: dict[str, list[Case]] = {name: [] for name in TARGETS}
    for path in UNWEIGHTED:
        for row in read_labels(path, project):
            if (commit := index.find(row["commit"])) and (change := index.change_of.get(commit.hash)):
                is_fix = row["kind"] in FIXES if "kind" in row else row["is_fix"] == "1"
                by_old_rule = any(one.hash in counted for one in change.family)
                cases[path.name].append(Case(project, classifier.classify(change), is_fix, by_old_rule))
    rows = read_labels(DATA / STRATIFIED, project)
    sizes = {"1": len(counted), "0": sum(len(c.parents) < 2 for c in history.commits) - len(counted)}
    for row in rows:
        change, group = index.change_of.get(row["commit"]), row["counted_at_1633d18"]
        classification = classifier.classify(change) if change else Classification("a merge", "")
        if change and row["kind"] == "same-pr" and classifier.as_record(change).id != row["commit"]:
            classification = Classification("a touch-up", "")
        weight = sizes[group] / sum(one["counted_at_1633d18"] == group for one in rows)
        is_fix = row["is_bug_fix"] == "1"
        cases[STRATIFIED].append(Case(project, classification, is_fix, group == "1", weight))
    return cases


def bounds(sign: str) -> tuple[float | None, float | None]:
    """A word may count for nothing, but not against its own sense."""
    place, _, kind = sign.rpartition(":")
    if sign == "fixes-issue-only":  # too rare in a random sample to earn its weight against the penalty
        return 1, None
    if not sign or "patch" in place:
        return None, None
    return (None, 0) if kind in AGAINST else (0, None)


def fitted(cases: Sequence[Case]) -> dict[str, float]:
    """A logistic regression on the changes that the signs decide. The bias has the name ""."""
    cases = [case for case in cases if case.classification.signs is not None]
    names = ["", *sorted({name for case in cases for name in case.classification.signs})]
    signs = np.array([[1, *(case.classification.signs.get(name, 0) for name in names[1:])] for case in cases])
    truth, penalised = np.array([case.is_fix for case in cases]), PENALTY * (np.arange(len(names)) > 0)

    def loss(weights):
        log_odds = signs @ weights
        value = np.logaddexp(0, log_odds).sum() - log_odds @ truth + penalised @ weights**2
        return value, signs.T @ (expit(log_odds) - truth) + 2 * penalised * weights

    best = minimize(
        loss, np.zeros(len(names)), jac=True, method="L-BFGS-B", bounds=list(map(bounds, names))
    ).x
    return dict(zip(names, best.round(2).tolist(), strict=True))


def counts(case: Case, weights: dict[str, float], stricter: float) -> bool:
    if (signs := case.classification.signs) is None:
        return case.classification.is_fix
    return (
        expit(weights[""] + sum(weights.get(name, 0) * signs[name] for name in signs))
        >= threshold(signs) + stricter
    )


def scores(cases: Sequence[Case], guesses: Sequence[bool]) -> tuple[float, float]:
    weight, truth = np.array([case.weight for case in cases]), np.array([case.is_fix for case in cases])
    guessed = np.array(guesses)
    hits = weight @ (truth & guessed)
    return hits / (weight @ guessed), hits / (weight @ truth)


def report(title: str, cases: Sequence[Case], weights: dict[str, dict[str, float]]) -> None:
    def guesses(some: Sequence[Case], stricter: float = 0) -> list[bool]:
        return [counts(case, weights[case.project], stricter) for case in some]

    print(f"\n{title}: {len(cases):,} labels. Precision and recall:")
    for project in dict.fromkeys(case.project for case in cases):
        own = [case for case in cases if case.project == project]
        print("  {:24} {:.2f} {:.2f}".format(project, *scores(own, guesses(own))))
    print("  {:24} {:.2f} {:.2f}".format("--fix-rule wide", *scores(cases, [c.by_old_rule for c in cases])))
    for stricter in (-0.1, 0.1, 0.2):
        print("  thresholds {:<+13} {:.2f} {:.2f}".format(stricter, *scores(cases, guesses(cases, stricter))))
    precision, recall = scores(cases, guesses(cases))
    figures = {"precision": precision, "recall": recall, "F1": 2 * precision * recall / (precision + recall)}
    for name, figure in figures.items():
        if name in TARGETS[title]:
            target(name, figure, low=TARGETS[title][name])
        else:
            print(f"       {name}: {figure:.4g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("projects", nargs="+", metavar="OWNER/REPO=CLONE")
    parser.add_argument("--fit", action="store_true")
    arguments = parser.parse_args()
    found = [cases_of(*one.split("=", 1)) for one in arguments.projects]
    cases = {name: [case for one in found for case in one[name]] for name in TARGETS}
    training = cases[OWN] + cases[APACHE]
    best = {"": BIAS, **WEIGHTS}
    weights = defaultdict(best.copy)  # a project that the weights never saw is tested with the product's own
    for name in {case.project for case in training}:
        weights[name] = fitted([case for case in training if case.project != name])
    for name, some in cases.items():
        if some:
            report(name, some, weights)
    if arguments.fit:
        best = fitted(training)
        print("\nBIAS =", best.pop(""))
        print("WEIGHTS =", {name: weight for name, weight in best.items() if abs(weight) >= 0.05})
    finish()


if __name__ == "__main__":
    main()
