"""How often blame names the true cause, and the fitting of its ranking.

    python benchmarks/blame.py [--fit] OWNER/NAME=CLONE...

truth.py says where a project's true causes come from. Each project is ranked with weights that were fitted to
the others. People's links are only scored. With --fit, the weights from all projects are printed too.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from common import finish, target
from scipy.optimize import minimize
from truth import PEOPLE, PROOFS, TRAILERS, Project, projects_asked_for

from secdef_miner.tracing.causes.ranking import WEIGHTS

#: What one fix counts for in the fit. Trailers are many, and their writers often use blame themselves.
WORTH = {PROOFS: 1, TRAILERS: 0.25}
#: The penalty holds each weight near 0, in units of its sign. A similarity is small, so its unit is larger.
SCALES = dict.fromkeys(("same_words", "same_names", "mentioned_names", "told_names"), 3)


def fitted(projects: Sequence[Project]) -> dict[str, float]:
    """A conditional logit with a ridge penalty, on the fixes whose cause is among their suspects."""
    cases = [
        (case, WORTH[one.truth])
        for one in projects
        for case in (one.cases if one.truth in WORTH else ())
        if case.causes & case.suspects.keys()
    ]
    if not cases:
        return WEIGHTS
    scales = np.array([SCALES.get(name, 1) for name in WEIGHTS])
    signs = [signs for case, _ in cases for signs in case.suspects.values()]
    rows = scales * np.array([[one.get(name, 0) for name in WEIGHTS] for one in signs])
    right = np.array([commit in case.causes for case, _ in cases for commit in case.suspects])
    fix = np.repeat(range(len(cases)), [len(case.suspects) for case, _ in cases])
    worth = np.array([weight for _, weight in cases])

    def loss(weights):
        odds = np.exp(rows @ weights)
        of_right, of_all = np.bincount(fix, odds * right), np.bincount(fix, odds)
        slope = worth[fix] * odds * (right / of_right[fix] - 1 / of_all[fix])
        return weights @ weights / 2 - worth @ np.log(of_right / of_all), weights - rows.T @ slope

    best = minimize(loss, np.zeros(len(WEIGHTS)), jac=True, method="L-BFGS-B").x
    return dict(zip(WEIGHTS, (scales * best).round(2).tolist(), strict=True))


def weights_without(left_out: Project, projects: Sequence[Project]) -> dict[str, float]:
    return fitted([one for one in projects if one is not left_out])


def counts(one: Project, weights: Mapping[str, float]) -> np.ndarray:
    """The right answers, all answers, the true causes, and the fixes whose cause is among the suspects."""
    total = np.zeros(4, int)
    for case in (case for case in one.cases if case.causes):
        guess = case.guess(weights)
        causes = 1 if one.truth == PROOFS else len(case.causes)
        is_suspect = bool(case.causes & case.suspects.keys())
        total += bool(guess and guess[0] in case.causes), bool(guess), causes, is_suspect
    return total


def f1(total: np.ndarray) -> float:
    return 2 * total[0] / (total[1] + total[2])


def report(projects: Sequence[Project]) -> None:
    weights = {one.name: weights_without(one, projects) for one in projects}
    totals = {one.name: counts(one, weights[one.name]) for one in projects}
    for one in projects:
        right, named, causes, among = totals[one.name]
        print(f"{one.name}, {one.truth}: {right} right of {named} named, {causes} causes, {among} suspected")
        if one.truth == TRAILERS:
            target("F1 against trailers", f1(totals[one.name]), low=0.6)
    reference = [one._replace(cases=[case for case in one.cases if case.is_reference]) for one in projects]
    right, _, causes, _ = sum(counts(one, weights[one.name]) for one in reference)
    if causes:
        target(f"reference regressions named, {right} of {causes}", right / causes, low=0.6)
    if proven := [totals[one.name] for one in projects if one.truth == PROOFS]:
        right, _, causes, among = sum(proven)
        print(f"All proven regressions: {right} of {causes} named, and {among} among the suspects")
    if people := [totals[one.name] for one in projects if one.truth == PEOPLE]:
        print(f"F1 against people's links: {f1(sum(people)):.3f}")


def main() -> None:
    projects, to_fit = projects_asked_for(__doc__)
    report(projects)
    if to_fit:
        print("\nWEIGHTS =", fitted(projects))
    finish()


if __name__ == "__main__":
    main()
