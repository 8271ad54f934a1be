"""What blaming a whole history costs, in CPU time with child processes.

    python benchmarks/blame_speed.py [--cold-only] REPOSITORY...

The manual's figures are for openvswitch/ovs, linux-rdma/rdma-core and vitejs/vite, and for
apache/accumulo and doctrine/dbal, which merge their release branches forward.
"""

from __future__ import annotations

import argparse
import gc
import logging
import os
import random
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import mean, median

from common import finish, target

from secdef_connectors.git import GitConnector
from secdef_connectors.git.program import Sandbox
from secdef_connectors.paths import git_dir
from secdef_miner.counting.selection import select
from secdef_miner.defects import Dataset
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.tracing.fix_rule.rules import classifier_for
from secdef_miner.tracing.tracer import trace

PEER_FIXES = 40
#: The speed of a shared machine drifts, so each of this many reports is held against the logs around it.
ROUNDS = 3
OPTIONS = Options.of(evidence="blame")


def time_used() -> float:
    return sum(os.times()[:4])


def cpu(work: Callable[[], object]) -> float:
    before = time_used()
    work()
    return time_used() - before


def usage_of(command: Sequence[str | Path]) -> tuple[float, float]:
    """The CPU seconds of a command, and the peak memory of its largest process in MB."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {shlex.join(map(str, command))}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def report(repository: Path) -> tuple[float, float]:
    return usage_of([sys.executable, "-m", "secdef_miner", "report", repository, "--evidence=blame"])


def git_log(git: Sandbox, head: str) -> float:
    return usage_of(["git", f"--git-dir={git.folder}", "log", "-p", "-U0", "-M", "-w", head])[0]


def tracing(repository: Path) -> tuple[list[str], float, float]:
    """The fixes; the CPU seconds for the log and for telling them; and those for patches, blame and sums."""
    start = time_used()
    history = GitConnector().open_history(str(repository), OPTIONS, silent)
    for_blame = cpu(lambda: history.patches(silent))
    fixes = classifier_for(history, OPTIONS.tracing, silent).fixes()
    dataset = Dataset("clone", "git", fixes, all_defects=True, history=history)
    for_blame += cpu(lambda: trace(dataset, select(dataset, OPTIONS), OPTIONS, silent))
    return [fix.id for fix in fixes], time_used() - start - for_blame, for_blame


def pydriller(checkout: Path, fixes: list[str]) -> None:
    from pydriller import Git

    logging.disable()
    git = Git(str(checkout))
    for fix in fixes:
        git.get_commits_last_modified_lines(git.get_commit(fix))


def measure(path: Path, folder: Path, cold_only: bool) -> None:
    git, clone = Sandbox(git_dir(path)), folder / "clone"
    listed = git("rev-list", "--objects", "--missing=print", git.head).splitlines()
    git.read_as_empty(line[1:] for line in listed if line.startswith("?"))  # or git log would stop early
    line = git("rev-list", "--first-parent", git.head).split()
    subprocess.run(["git", "init", "-q", clone], check=True)
    (clone / ".git/objects/info/alternates").write_bytes(
        (git.folder / "objects/info/alternates").read_bytes()
    )

    def cold(commit: str, cache: str) -> tuple[float, float]:
        subprocess.run(["git", "-C", clone, "update-ref", "HEAD", commit], check=True)
        os.environ["SECDEF_CACHE_DIR"] = str(folder / cache)
        return report(clone)

    peers, reports = [git_log(git, git.head)], []
    for number in range(ROUNDS):
        reports.append(cold(git.head, f"whole{number}"))
        peers.append(git_log(git, git.head))
    seconds = [one for one, _ in reports]
    ratios = [one / mean(around) for one, around in zip(seconds, pairwise(peers), strict=True)]
    whole = median(seconds)
    print(f"\n{path}: a cold report takes {whole:.1f} s, and git log {median(peers):.1f} s")
    target(f"against git log (from {min(ratios):.2f} to {max(ratios):.2f})", median(ratios), high=2.5)
    target("peak memory, MB", max(memory for _, memory in reports), high=1000)
    print(f"a second report, from the cache, takes {report(clone)[0] / peers[-1]:.2f} times git log")
    if cold_only:
        return
    fixes, _, _ = tracing(clone)
    plain = sorted(set(fixes) - set(git("rev-list", "--merges", git.head).split()))  # it passes over merges
    sample = random.Random(1).sample(plain, min(PEER_FIXES, len(plain)))
    per_fix = cpu(lambda: pydriller(clone, sample)) / len(sample)
    target(f"speed per fix against PyDriller, of {len(fixes):,}", per_fix / (whole / len(fixes)), low=30)

    middle = line[len(line) // 2]
    half, _ = cold(middle, "growing")
    print(f"up to the middle of the history, {half / git_log(git, middle):.2f} times git log")
    newest = next(
        commit for commit in line if {commit, *git("rev-parse", f"{commit}^@").split()[1:]} & set(fixes)
    )
    cold(f"{newest}^", "growing")
    subprocess.run(["git", "-C", clone, "update-ref", "HEAD", newest], check=True)
    gc.set_threshold(500_000, 50, 100)  # as the command does
    _, for_fixes, for_blame = tracing(clone)
    target(f"blame after one new fix ({for_blame:.2f} s) against the cold run", for_blame / whole, high=0.05)
    target("the same, with reading the log and telling the fixes", (for_fixes + for_blame) / whole, high=0.05)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repositories", nargs="+", type=Path)
    parser.add_argument("--cold-only", action="store_true", help="measure only the cold report")
    arguments = parser.parse_args()
    for path in arguments.repositories:
        with tempfile.TemporaryDirectory() as folder:
            measure(path, Path(folder), arguments.cold_only)
    finish()


if __name__ == "__main__":
    main()
