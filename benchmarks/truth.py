"""Fixes whose cause is known, with the signs of their suspects. blame.py and confidence.py share this.

A project is given as OWNER/NAME=CLONE. Its truth is the first of these that it has: proofs, in proofs.csv
here and in proven-causes.csv of the test data; people's links, in people-causes.csv there; or its own
`Fixes:` trailers.
"""

from __future__ import annotations

import argparse
import csv
import random
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from common import DATA

from secdef_connectors.git import GitConnector
from secdef_miner.history import Commit, Signs
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.tracing.causes.message_signs import MessageSigns
from secdef_miner.tracing.causes.ranking import MIN_PROBABILITY, ranked
from secdef_miner.tracing.changes.index import CommitIndex, index_of
from secdef_miner.tracing.fix_rule.rules import classifier_for

PROOFS, TRAILERS, PEOPLE = "proofs", "trailers", "people"
MAX_TRAILERS = 1000
REFERENCE = DATA / "proven-causes.csv"


class Case(NamedTuple):
    """One fix."""

    fix: str
    suspects: Mapping[str, Signs]
    landed_with: Mapping[str, str]  # for each suspect, the last commit of its change
    causes: frozenset[str]  # of a proof, all the commits of the change; empty for a bug that never worked
    is_reference: bool  # whether its proof is from proven-causes.csv
    cleared: frozenset[str] = frozenset()  # the suspects without which the test already fails alike
    first_shows: frozenset[str] = frozenset()  # the oldest change at which it was seen to fail alike

    def guess(self, weights: Mapping[str, float]) -> tuple[str, float] | None:
        """The suspect that is named as the cause, and its probability among the suspects."""
        first = next(iter(ranked(self.suspects, self.landed_with.__getitem__, weights).items()), None)
        return first if first and first[1] >= MIN_PROBABILITY else None


class Project(NamedTuple):
    name: str
    truth: str
    cases: list[Case]


class _Row(NamedTuple):
    fixes: Sequence[Commit]
    causes: set[str]
    failing_since: str = ""
    is_reference: bool = False


def project(argument: str) -> Project:
    name, _, clone = argument.partition("=")
    history = GitConnector().open_history(clone or name, Options(), silent)
    index, patches = index_of(history), history.patches(silent)
    classifier = classifier_for(history, Options().tracing, silent)
    reference = {row["fix"] for row in _listed(REFERENCE, name)}
    if tested := proofs_of(name):
        truth = PROOFS
        rows = [
            _Row(
                classifier.commits_to_blame(index.change_of[row["fix"]]),
                {one.hash for cause in _commits(row["cause"], index) for one in index.family(cause)},
                row["failing_since"] if row["outcome"] == "never-worked" else "",
                row["fix"] in reference,
            )
            for row in tested
            if row["fix"] in index.change_of
        ]
    elif labelled := _listed(DATA / "people-causes.csv", name):
        truth = PEOPLE
        rows = [_Row(_commits(row["fixes"], index), set(row["causes"].split())) for row in labelled]
    else:
        truth = TRAILERS
        rows = [row for row in _trailers(index) if patches[row.fixes[0].hash].substantial]
        rows = random.Random(0).sample(rows, min(len(rows), MAX_TRAILERS))

    by_code = history.suspect_signs([fix for row in rows for fix in row.fixes], silent)
    messages, cases = MessageSigns(index, patches), []
    for fixes, causes, failing_since, is_reference in rows:
        fix = next((one for one in fixes if by_code.get(one.hash)), None)
        suspects = messages.added_to(by_code[fix.hash], fix) if fix else {}
        own = {one.hash for one in (index.family(fix) if fix and truth == PROOFS else fixes)}
        suspects = {hash: signs for hash, signs in suspects.items() if hash not in own}
        heads = {hash: index.family(index.original(index.by_hash[hash]))[-1].hash for hash in suspects}
        case = Case(fix.hash if fix else "", suspects, heads, frozenset(causes), is_reference)
        if oldest := index.by_hash.get(failing_since):
            case = case._replace(
                cleared=frozenset(suspects.keys() - _ancestors(oldest, index)),
                first_shows=frozenset(one.hash for one in index.family(oldest)),
            )
        cases.append(case)
    return Project(name, truth, cases)


def proofs_of(name: str) -> list[dict[str, str]]:
    """The fixes of a project that a test has decided."""
    rows = _listed(REFERENCE, name) + _listed(Path(__file__).with_name("proofs.csv"), name)
    return [row for row in rows if row["outcome"] in ("regression", "never-worked")]


def projects_asked_for(description: str | None) -> tuple[list[Project], bool]:
    """The projects on the command line, and whether it has --fit."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("projects", nargs="+")
    parser.add_argument("--fit", action="store_true")
    arguments = parser.parse_args()
    return [project(argument) for argument in arguments.projects], arguments.fit


def _listed(path: Path, name: str) -> list[dict[str, str]]:
    if not path.exists():
        return []
    with path.open() as file:
        return [row for row in csv.DictReader(file) if row["repo"] == name]


def _commits(hashes: str, index: CommitIndex) -> list[Commit]:
    return [index.by_hash[hash] for hash in hashes.split() if hash in index.by_hash]


def _trailers(index: CommitIndex) -> Iterator[_Row]:
    for hash, trailers in index.trailers.items():
        causes = {commit.hash for trailer in trailers if (commit := index.find(*trailer))}
        if causes and len(index.by_hash[hash].parents) == 1:
            yield _Row([index.by_hash[hash]], causes)


def _ancestors(commit: Commit, index: CommitIndex) -> set[str]:
    found = {commit.hash}
    for one in index.by_hash.values():  # children come first
        if one.hash in found:
            found.update(one.parents)
    return found
