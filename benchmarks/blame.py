"""Blame alone against `Fixes:` trailers, and against PyDriller.

    python benchmarks/blame.py [--fixes N] [--fit] REPOSITORY...

The manual's figures are for clones of openvswitch/ovs, DPDK/dpdk and linux-rdma/rdma-core.
"""

from __future__ import annotations

import argparse
import logging
import os
import random
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from common import SECDEF, finish, measured, target, timed
from scipy.optimize import minimize

from secdef_connectors.git import GitConnector, blame, ranking
from secdef_connectors.git.location import git_dir
from secdef_connectors.git.program import Sandbox
from secdef_miner.history import Commit
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.tracing.commits import index_of

Truth = dict[Commit, set[str]]
Cases = list[tuple[dict[str, ranking.Traits], set[str]]]


class Project:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.index = index = index_of(self.open(), "wide")
        found = {
            index.by_hash[hash]: [index.find(*one) for one in named] for hash, named in index.trailers.items()
        }
        self.truth = {
            fix: {c.hash for c in causes if c}
            for fix, causes in found.items()
            if any(causes) and len(fix.parents) == 1
        }

    def open(self):
        return GitConnector().open_history(str(self.path), Options(), silent)

    def sample(self, size: int, seed: int) -> Truth:
        return dict(random.Random(seed).sample(list(self.truth.items()), min(size, len(self.truth))))


def f1(guesses: list[set[str]], truths: list[set[str]]) -> float:
    hits = sum(len(guess & truth) for guess, truth in zip(guesses, truths, strict=True))
    return 2 * hits / (sum(map(len, guesses)) + sum(map(len, truths)))


def ours(project: Project, truth: Truth) -> list[set[str]]:
    """From opening the repository, with an empty cache."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SECDEF_CACHE_DIR"] = cache
        suspects = project.open().suspects(list(truth), silent)
    return [set(suspects.get(fix.hash, ())[:1]) for fix in truth]


def pydriller(checkout: str, truth: Truth) -> list[set[str]]:
    from pydriller import Git

    logging.disable()
    git = Git(checkout)
    return [
        set().union(*git.get_commits_last_modified_lines(git.get_commit(fix.hash)).values()) for fix in truth
    ]


def compare(project: Project, size: int) -> None:
    print(f"\n{project.path}, at {next(iter(project.index.by_hash))[:12]}")
    rules = {"by trailer": project.index.trailers.keys(), "by trailer or subject": project.index.fixes.keys()}
    for rule, fixes in rules.items():
        share = np.mean([not fixes.isdisjoint(causes) for causes in project.truth.values()])
        print(f"of all {len(project.truth):,} fixes with a trailer, the cause is a fix {rule} in {share:.1%}")
    truth = project.sample(size, seed=1)
    guesses = ours(project, truth)
    print(f"a sample of {len(truth):,}; blame names a cause for {sum(map(bool, guesses)):,}")
    target("F1", f1(guesses, list(truth.values())), low=0.6)
    for rule, fixes in rules.items():
        inferred, recorded = (
            np.mean([not fixes.isdisjoint(s) for s in sets if s]) for sets in (guesses, truth.values())
        )
        target(
            f"points between {inferred:.1%} by blame and {recorded:.1%} recorded, {rule}",
            100 * abs(inferred - recorded),
            high=2,
        )

    few = project.sample(size // 5, seed=1)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            ["git", "clone", "-q", "--shared", "--no-checkout", project.path, f"{folder}/c"], check=True
        )
        (peer_time, peers), (our_time, guesses) = (
            timed(lambda: pydriller(f"{folder}/c", few)),
            timed(lambda: ours(project, few)),
        )
        scores = [f1(found, list(few.values())) for found in (guesses, peers)]
        print(
            f"{len(few)} fixes: {our_time:.1f} s and F1 {scores[0]:.3f}; PyDriller {peer_time:.1f} s "
            f"and {scores[1]:.3f}"
        )
        target("speed against PyDriller", peer_time / our_time, low=3)
        command = [SECDEF, "report", project.path, "--evidence=blame"]
        cold, warm = (measured(command, SECDEF_CACHE_DIR=f"{folder}/cache")[0] for _ in range(2))
        target(
            f"the whole report again ({warm:.1f} s) against the first time ({cold:.1f} s)",
            warm / cold,
            high=0.1,
        )
        os.environ["SECDEF_CACHE_DIR"] = f"{folder}/another"
        history = project.open()
        cold, warm = (timed(lambda: history.suspects(list(few), silent))[0] for _ in range(2))
        target("the blame step again, against the first time", warm / cold, high=0.1)


def cases(project: Project, size: int) -> Cases:
    """Drawn with another seed than the benchmark's; in a small history the two samples overlap."""
    git, truth = Sandbox(git_dir(project.path)), project.sample(size, seed=2)
    git("commit-graph", "write", "--reachable", "--changed-paths")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(zip(pool.map(blame.Blamer(git, []).suspects, truth), truth.values(), strict=True))


def fitted(known: Cases) -> list[float]:
    known = [
        ({commit: row for commit, row in found.items() if row.adjacent}, truth) for found, truth in known
    ]
    known = [(suspects, truth) for suspects, truth in known if truth & suspects.keys()]
    rows = np.array([row for suspects, _ in known for row in suspects.values()], dtype=float)
    right = np.array([commit in truth for suspects, truth in known for commit in suspects])
    fix = np.repeat(range(len(known)), [len(suspects) for suspects, _ in known])

    def loss(weights):
        odds = np.exp(rows @ weights)
        return weights @ weights - np.log(np.bincount(fix, odds * right) / np.bincount(fix, odds)).sum()

    return minimize(loss, np.zeros(rows.shape[1])).x.round(2).tolist()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repositories", nargs="+", type=Path)
    parser.add_argument("--fixes", type=int, default=1000)
    parser.add_argument(
        "--fit", action="store_true", help="fit the weights, and test them leaving each project out"
    )
    arguments = parser.parse_args()
    if not arguments.fit:
        for path in arguments.repositories:
            compare(Project(path), arguments.fixes)
        finish()
    known = {path: cases(Project(path), arguments.fixes) for path in arguments.repositories}
    for path, own in known.items():
        weights = fitted([case for other, found in known.items() if other != path for case in found])
        guesses = [set(ranking.ranked(suspects, weights)[:1]) for suspects, _ in own]
        print(f"{path}: F1 {f1(guesses, [truth for _, truth in own]):.3f} with weights from the others")
    print("WEIGHTS =", fitted([case for found in known.values() for case in found]))


if __name__ == "__main__":
    main()
