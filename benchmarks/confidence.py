"""How well the confidence of inferred links agrees with proofs, and the fitting of its model.

    python benchmarks/confidence.py [--fit] OWNER/NAME=CLONE...

Each project's links are ranked, and given a confidence, with weights that were fitted to the other projects.
Only proofs are fitted to. Trailers and people's links, for which see truth.py, are a check.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from blame import weights_without
from common import finish, target
from scipy.optimize import minimize
from scipy.special import expit
from truth import PEOPLE, PROOFS, TRAILERS, Project, projects_asked_for

from secdef_miner.history import Signs
from secdef_miner.tracing.causes.confidence import WITH_CODE, WITHOUT_CODE, Model, centred, estimate
from secdef_miner.tracing.causes.ranking import score

RIGHT, WRONG, FIRST_SHOWS, OUT_OF_REACH = "right", "wrong", "first shows at it", "out of the test's reach"
#: The ridge penalty on the weight of a sign, in units of that sign's standard deviation.
PENALTY = 10


class Link(NamedTuple):
    project: str
    truth: str
    outcome: str
    signs: Signs
    share: float
    ranking: Mapping[str, float]  # the weights that it was ranked with


def links_of(one: Project, weights: Mapping[str, float]) -> list[Link]:
    links = []
    for case in one.cases:
        if guess := case.guess(weights):
            cause, share = guess
            if case.causes or cause in case.cleared:
                outcome = RIGHT if cause in case.causes else WRONG
            else:
                outcome = FIRST_SHOWS if cause in case.first_shows else OUT_OF_REACH
            links.append(Link(one.name, one.truth, outcome, case.suspects[cause], share, weights))
    return links


def row_of(link: Link, like: Model) -> list[float]:
    signs = centred(link.signs, link.share)
    return [
        1,
        score(signs, link.ranking) * bool(like.of_score),
        *(signs.get(name, 0) for name in like.weights),
    ]


def fitted(links: Sequence[Link], like: Model) -> Model:
    """A model with the signs of `like`, fitted to the links that a proof decides."""
    decided = [link for link in links if link.truth == PROOFS and link.outcome in (RIGHT, WRONG)]
    if not decided:
        return like
    rows = np.array([row_of(link, like) for link in decided])
    right = np.array([link.outcome == RIGHT for link in decided])
    penalty = PENALTY * rows.var(axis=0)

    def loss(weights):
        log_odds = rows @ weights
        misfit = np.logaddexp(0, log_odds).sum() - log_odds @ right
        return misfit + penalty @ weights**2 / 2, rows.T @ (expit(log_odds) - right) + penalty * weights

    intercept, of_score, *weights = minimize(loss, np.zeros(rows.shape[1]), jac=True).x.round(2).tolist()
    return Model(intercept, of_score, dict(zip(like.weights, weights, strict=True)))


def left_out(links: Sequence[Link], like: Model) -> list[float]:
    """The confidence of each link, from a model that has not seen its project."""
    names = {link.project for link in links}
    models = {name: fitted([link for link in links if link.project != name], like) for name in names}
    return [
        estimate(link.signs, link.share, models[link.project], link.ranking).probability for link in links
    ]


def agreement(
    title: str, scored: Sequence[tuple[Link, float]], right: Collection[str], wrong: Collection[str]
) -> tuple[float, float]:
    """Prints and gives the AUC, and the largest gap between confidence and observed rate in any third."""
    kept = [(stated, link.outcome in right) for link, stated in scored if link.outcome in (*right, *wrong)]
    stated, is_right = (np.array(column) for column in zip(*kept, strict=True))
    auc = (np.sign(stated[is_right][:, None] - stated[~is_right]).mean() + 1) / 2
    thirds = [(stated[one].mean(), is_right[one].mean()) for one in np.array_split(np.argsort(stated), 3)]
    pairs = ", ".join(f"{said:.0%} against {seen:.0%}" for said, seen in thirds)
    print(f"{title}: {len(kept):,} links, AUC {auc:.3f}; stated and observed by thirds: {pairs}")
    return auc, max(abs(said - seen) for said, seen in thirds)


def report(links: Sequence[Link]) -> None:
    scored = list(zip(links, left_out(links, WITH_CODE), strict=True))
    if proven := [one for one in scored if one[0].truth == PROOFS]:
        print(dict(Counter(link.outcome for link, _ in proven)))
        auc, gap = agreement("Decided by a proof", proven, [RIGHT], [WRONG])
        target("AUC", auc, low=0.75)
        target("largest gap in a third, in points", 100 * gap, high=10)
        agreement("The undecided count as wrong", proven, [RIGHT], [WRONG, FIRST_SHOWS, OUT_OF_REACH])
        agreement("A failure that first shows counts as right", proven, [RIGHT, FIRST_SHOWS], [WRONG])
        own = [link for link, _ in proven]
        plain = list(zip(own, left_out(own, WITHOUT_CODE), strict=True))
        agreement("Decided, from a history that gives only hashes", plain, [RIGHT], [WRONG])
    for truth in (TRAILERS, PEOPLE):
        if checked := [one for one in scored if one[0].truth == truth]:
            agreement(f"Against {truth}", checked, [RIGHT], [WRONG])


def main() -> None:
    projects, to_fit = projects_asked_for(__doc__)
    links = [link for one in projects for link in links_of(one, weights_without(one, projects))]
    report(links)
    if to_fit:
        print("\nWITH_CODE =", fitted(links, WITH_CODE))
        print("WITHOUT_CODE =", fitted(links, WITHOUT_CODE))
    finish()


if __name__ == "__main__":
    main()
