"""Blame alone against `Fixes:` trailers, and the fitting of its ranking.

    python benchmarks/blame.py [--fit] REPOSITORY...

The ranking is fitted to clones of openvswitch/ovs, DPDK/dpdk and linux-rdma/rdma-core. Each project is
ranked with weights that were fitted to the others. With --fit, the weights from all are printed too.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from common import finish, target
from scipy.optimize import minimize

from secdef_connectors.git import GitConnector, ranking
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.tracing.changes.index import index_of

#: The suspects of one fix, and the causes that its trailers name.
Case = tuple[dict[str, ranking.Features], set[str]]


def cases_of(path: Path) -> tuple[list[Case], list[Case]]:
    """The commits with a trailer that change something that ships; and the others."""
    history = GitConnector().open_history(str(path), Options(), silent)
    index, patches = index_of(history), history.patches(silent)
    truth = {
        hash: causes
        for hash, trailers in index.trailers.items()
        if (causes := {commit.hash for trailer in trailers if (commit := index.find(*trailer))})
        and len(index.by_hash[hash].parents) == 1
    }
    shipping = {hash for hash in truth if patches[hash].substantial}
    batches = history.blamer(silent).suspects(shipping)
    found = [(suspects, truth[hash]) for batch in batches for hash, suspects in batch.items()]
    return found, [({}, truth[hash]) for hash in truth.keys() - shipping]


def f1(cases: Sequence[Case], weights: Sequence[float]) -> float:
    guesses = [(set(ranking.ranked(suspects, weights)[:1]), truth) for suspects, truth in cases]
    hits = sum(len(guess & truth) for guess, truth in guesses)
    return 2 * hits / sum(len(guess) + len(truth) for guess, truth in guesses)


def fitted(projects: Sequence[Sequence[Case]]) -> list[float]:
    """A conditional logit. A project weighs as the root of its size, so that the largest does not decide."""
    cases = [(case, len(one) ** -0.5) for one in projects for case in one if case[1] & case[0].keys()]
    rows = np.array([row for (suspects, _), _ in cases for row in suspects.values()], dtype=float)
    right = np.array([commit in truth for (suspects, truth), _ in cases for commit in suspects])
    fix = np.repeat(range(len(cases)), [len(suspects) for (suspects, _), _ in cases])
    worth = 30 * np.array([weight for _, weight in cases])

    def loss(weights):
        odds = np.exp(rows @ weights)
        of_right, of_all = np.bincount(fix, odds * right), np.bincount(fix, odds)
        slope = worth[fix] * odds * (right / of_right[fix] - 1 / of_all[fix])
        return weights @ weights / 2 - worth @ np.log(of_right / of_all), weights - rows.T @ slope

    return minimize(loss, np.zeros(rows.shape[1]), jac=True, method="L-BFGS-B").x.round(2).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repositories", nargs="+", type=Path)
    parser.add_argument("--fit", action="store_true")
    arguments = parser.parse_args()
    known = {path: cases_of(path) for path in arguments.repositories}
    for path, (shipping, others) in known.items():
        rest = [cases for other, (cases, _) in known.items() if other != path]
        weights = fitted(rest) if rest else ranking.WEIGHTS
        print(f"\n{path}: {len(shipping):,} commits with a trailer change what ships; {len(others):,} do not")
        print(f"F1 with the weights in use: {f1(shipping, ranking.WEIGHTS):.3f}")
        print(f"F1 if those that ship nothing count as missed: {f1(shipping + others, weights):.3f}")
        target("F1 with weights from the others", f1(shipping, weights), low=0.6)
    if arguments.fit:
        print("\nWEIGHTS =", fitted([cases for cases, _ in known.values()]))
    finish()


if __name__ == "__main__":
    main()
