"""Proofs against reference outcomes, their cost against `git bisect run`, and the gain from a second worker.

    python benchmarks/prove.py OWNER/NAME CHECKOUT --test 'PYTHON -m pytest' [--timed N] [--save FILE]

The fixes of OWNER/NAME in proven-causes.csv, in the folder of test data, are replayed with an empty cache.
PYTHON must have pytest and the project's dependencies. This runs the project's code.
"""

from __future__ import annotations

import argparse
import csv
import os
import random
import shlex
import statistics
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from common import DATA, finish, target

import secdef_miner as sm
from secdef_miner.storage.entries import clear

#: One step of `git bisect run`: the fix's test files on old code. Where they cannot run, it counts as good.
STEP = """git checkout -q "$FIX" -- $FILES; PYTHONPATH=src:. "$@"; status=$?
git reset -q --hard; [ $status != 1 ]"""


def cpu_and_clock(work: Callable[[], object]) -> tuple[float, float]:
    before, start = sum(os.times()[:4]), time.monotonic()
    work()
    return sum(os.times()[:4]) - before, time.monotonic() - start


def compare(proofs: Sequence[sm.Proof], reference: dict[str, dict[str, str]]) -> None:
    counts: Counter[tuple[str, str]] = Counter()
    same = 0
    for proof in proofs:
        row = reference.get(proof.fix) or reference[proof.landed]
        counts[row["outcome"], proof.outcome] += 1
        is_same = not {proof.cause, proof.failing_since}.isdisjoint(row["cause"].split())
        same += is_same and proof.outcome == "regression"
        if "regression" in (row["outcome"], proof.outcome) and not (is_same and proof.cause):
            print(
                proof.fix[:10], row["outcome"], row["cause"][:10], "| here", proof.outcome, proof.cause or ""
            )
    of_reference = Counter(row["outcome"] for row in reference.values())
    found, false = counts["regression", "regression"], counts["never-worked", "regression"]
    print(f"{found} of {of_reference['regression']} regressions found, {same} with the same cause")
    print(f"{false} of {of_reference['never-worked']} that never worked are called a regression")
    target("regressions found", found / of_reference["regression"], low=0.75)
    target("of those, with the same cause", same / max(found, 1), low=0.95)
    target("never worked, and called a regression", false / of_reference["never-worked"], high=0.02)
    print(f"median runs of all fixes: {statistics.median(proof.runs for proof in proofs)}")
    target("median runs of a tested fix", statistics.median(p.runs for p in proofs if p.is_tested), high=10)


def bisect(clone: Path, proof: sm.Proof, command: str) -> None:
    """From the fix's parent to the first commit. It is told the tests, and does not check its answer."""

    def git(*arguments: str, **more: str) -> str:
        done = subprocess.run(
            ["git", "-C", clone, *arguments], capture_output=True, text=True, env=os.environ | more
        )
        return done.stdout

    tests = sorted({name.partition(" (")[0].partition("[")[0] for name in proof.tests})
    files = " ".join({name.partition("::")[0] for name in tests})
    root = git("rev-list", "--first-parent", "--max-parents=0", proof.landed).strip()
    git("bisect", "start", f"{proof.landed}^", root)
    git(
        "bisect",
        "run",
        "sh",
        "-c",
        STEP,
        "step",
        *shlex.split(command),
        *tests,
        FIX=proof.landed,
        FILES=files,
    )
    git("bisect", "reset")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project")
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--test", required=True)
    parser.add_argument("--timed", type=int, default=20, help="how many tested fixes are timed; 0 for none")
    parser.add_argument("--save", type=Path, help="write the proofs here, as JSON")
    arguments = parser.parse_args()
    with (DATA / "proven-causes.csv").open() as file:
        reference = {row["fix"]: row for row in csv.DictReader(file) if row["repo"] == arguments.project}
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SECDEF_CACHE_DIR"] = folder
        proofs = sm.prove(arguments.checkout, arguments.test, fix=reference)
        if arguments.save:
            arguments.save.write_text(proofs.render("json"))
        compare(proofs.proofs, reference)
        tested = [proof for proof in proofs if proof.is_tested]
        if sample := random.Random(0).sample(tested, min(arguments.timed, len(tested))):
            times = {}
            for workers in (1, 2):
                clear(None, proofs=True)
                times[workers] = cpu_and_clock(
                    lambda n=workers: sm.prove(
                        arguments.checkout, arguments.test, fix=[p.fix for p in sample], workers=n
                    )
                )
            clone = Path(folder, "clone")
            subprocess.run(["git", "clone", "-q", arguments.checkout, clone], check=True)
            theirs, _ = cpu_and_clock(lambda: [bisect(clone, proof, arguments.test) for proof in sample])
            print(f"{len(sample)} fixes take {times[1][0]:.0f} s of CPU, and git bisect run {theirs:.0f} s")
            target("CPU against git bisect run", times[1][0] / theirs, high=1)
            target("two workers against one", times[1][1] / times[2][1], low=1.7)
    finish()


if __name__ == "__main__":
    main()
