"""Replaying many fixes side by side, and keeping each proof as soon as it is made."""

from __future__ import annotations

import os
import textwrap
import time
from collections.abc import Collection, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

from secdef_miner.counting.wording import counted
from secdef_miner.errors import InputError, Notice, SourceError
from secdef_miner.history import History, patches_of
from secdef_miner.progress import NOTE, Progress
from secdef_miner.proving.command import parse_command
from secdef_miner.proving.replay import (
    NO_RESULTS,
    NONE_PASSES,
    OVER_LIMIT,
    SHADOWED,
    Job,
    Replay,
    Replayed,
    Setting,
)
from secdef_miner.proving.versions import Versions
from secdef_miner.proving.workspace import Stopped, Workspace
from secdef_miner.storage import proofs as stored
from secdef_miner.storage.proofs import Proof
from secdef_miner.tracing.causes.proven import proofs_of
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.fix_rule.classifier import Classifier

DEFAULT_TIMEOUT = 120.0
#: Where this many fixes cannot be run, and none can, the set-up is taken to be at fault.
_TRIES = 3
_LINES_SHOWN = 25
_ADVICE = {
    NO_RESULTS: "Check that the command runs in a fresh clone, and that it writes JUnit XML to {junit}.",
    NONE_PASSES: "Activate the environment in which the project's tests pass, and install their dependencies "
    "there. If the project needs a build step, put that into the command.",
    SHADOWED: "An installed copy, such as an editable install, probably shadows the old code. Use the preset "
    "--test pytest, or an environment that has the project's dependencies but not the project. The command "
    "must run the code in its working folder.",
    OVER_LIMIT: "Run the command on one test file, and check its time, its output and its XML. --timeout "
    "allows more time.",
}


class SetupError(InputError):
    """The tests do not run as the project is set up."""


@dataclass(frozen=True)
class Plan:
    """How to run the tests."""

    test: str
    workers: int | None = None  # by default, one for each core
    timeout: float = DEFAULT_TIMEOUT  # of one run, in seconds
    budget: float | None = None  # of all runs together, in seconds
    retry: bool = False  # also replay the fixes that this command could not test before
    withheld: Collection[str] = ()  # further environment variables that the tests must not see


class Prover:
    """Replays the fixes of one history. `proofs` holds all that is known of it, by the landed commit."""

    def __init__(
        self, name: str, history: History, classifier: Classifier, plan: Plan, progress: Progress
    ) -> None:
        if not hasattr(history, "repository"):
            raise InputError(f"{name} has no git repository to run tests in. Give the path of a checkout.")
        with_files: Any = history
        repository = with_files.repository()
        project = repository.work_tree and repository.work_tree / repository.folder
        command = parse_command(plan.test, project, plan.timeout, plan.withheld)
        self._name, self._history, self._plan, self._progress = name, history, plan, progress
        self._setting = Setting(
            repository, Versions(history, patches_of(history, progress)), classifier, command
        )
        known, self.notices = proofs_of(history)
        if self.notices:
            raise SourceError(self.notices[0].message)
        self.proofs = dict(known)
        self.replayed = 0
        self._is_set_up = False
        #: The fixes that could not be run. They are not stored until the set-up is known to be sound.
        self._doubtful: list[Replayed] = []
        self._idle: SimpleQueue[Workspace] = SimpleQueue()

    def prove(self, fixes: Sequence[Change]) -> None:
        """Replay those of `fixes` that have no proof yet, in the order given."""
        deadline = None if self._plan.budget is None else time.monotonic() + self._plan.budget
        jobs = self._jobs([fix for fix in fixes if self._is_due(fix)])
        if not jobs:
            return
        workers = min(self._plan.workers or _cores(), len(jobs))
        with ExitStack() as stack:
            workspaces = []
            for _ in range(workers):
                workspaces.append(Workspace(self._setting.repository, self._setting.command))
                stack.callback(workspaces[-1].close)
                self._idle.put(workspaces[-1])
            pool = ThreadPoolExecutor(workers)
            stack.callback(pool.shutdown, cancel_futures=True)
            for workspace in workspaces:
                stack.callback(workspace.stop)
            self._run(jobs, pool, workers, deadline)
            if self.replayed == len(jobs):
                self._settle_doubts(pool, is_final=True)

    def _is_due(self, fix: Change) -> bool:
        proof = self.proofs.get(fix.head.hash)
        return proof is None or not (
            proof.is_tested or (proof.command == self._setting.command.key and not self._plan.retry)
        )

    def _jobs(self, fixes: Sequence[Change]) -> list[Job]:
        if not fixes:
            return []
        blamed = [self._setting.classifier.commits_to_blame(fix)[0] for fix in fixes]
        suspects = self._history.suspects(blamed, self._progress)
        authors = self._setting.repository.line_authors({commit.hash for commit in blamed})
        return [
            Job(fix, next(iter(suspects.get(commit.hash, ())), None), authors.get(commit.hash, {}))
            for fix, commit in zip(fixes, blamed, strict=True)
        ]

    def _run(
        self, jobs: Sequence[Job], pool: ThreadPoolExecutor, workers: int, deadline: float | None
    ) -> None:
        waiting, running = list(reversed(jobs)), set[Future[Replayed]]()
        while waiting or running:
            self._progress("Replaying fixes", self.replayed, len(jobs))
            if deadline is not None and time.monotonic() >= deadline:
                left = counted(len(waiting) + len(running), "fix", "fixes")
                message = f"The time for proving ran out with {left} left. 'secdef prove' goes on from there."
                self.notices.append(Notice("proving-unfinished", message))
                return
            while waiting and len(running) < workers:
                running.add(pool.submit(self._replay, waiting.pop()))
            pause = 1.0 if deadline is None else min(1.0, max(deadline - time.monotonic(), 0))
            done, running = wait(running, pause, FIRST_COMPLETED)
            for future in done:
                self._take(future.result())
            if len(self._doubtful) >= _TRIES:
                for future in wait(running).done:  # one of these may yet show the set-up to be sound
                    self._take(future.result())
                running = set()
                self._settle_doubts(pool, is_final=False)

    def _replay(self, job: Job) -> Replayed:
        workspace = self._idle.get()
        try:
            return Replay(job, self._setting, workspace, self._is_set_up).decide()
        except Stopped:
            raise SourceError(
                "The process that runs the tests has died. Check that no test kills other processes, and "
                "that memory and temporary space suffice. The proofs made so far are kept."
            ) from None
        finally:
            self._idle.put(workspace)

    def _take(self, replayed: Replayed) -> None:
        self.replayed += 1
        self.proofs[replayed.proof.landed] = replayed.proof
        self._is_set_up |= replayed.works
        if replayed.trouble and not self._is_set_up:
            self._doubtful.append(replayed)
        else:
            self._save([replayed.proof])
        if self._is_set_up:
            self._save_doubtful()

    def _settle_doubts(self, pool: ThreadPoolExecutor, is_final: bool) -> None:
        """Store the fixes that could not be run if the fault is theirs, and otherwise tell the user."""
        if self._doubtful and pool.submit(self._proven_fix_still_runs).result():
            self._is_set_up = True
            self._save_doubtful()
        if not self._doubtful:
            return
        worst = min(self._doubtful, key=lambda one: list(_ADVICE).index(one.trouble))
        warning = Notice("tests-do-not-run", _explained(worst, len(self._doubtful)))
        if worst.trouble == OVER_LIMIT:  # that makes a fix untestable, whoever is at fault
            self._save_doubtful()
        elif worst.trouble != NONE_PASSES or not is_final:  # one or two such fixes do not condemn the set-up
            raise SetupError(warning.message)
        if all(notice.code != warning.code for notice in self.notices):
            self.notices.append(warning)
            if not is_final:
                self._progress(f"{NOTE}{warning.message}", 0, None)

    def _proven_fix_still_runs(self) -> bool:
        """The fixes that are left may all be too old to run. One that was proven before tells."""
        index = self._setting.versions.index
        proven = (hash for hash in index.by_hash if hash in self.proofs and self.proofs[hash].is_tested)
        if (change := index.change_of.get(next(proven, ""))) is None:
            return False
        workspace = self._idle.get()
        try:
            return Replay(Job(change, None, {}), self._setting, workspace, True).has_cases()
        finally:
            self._idle.put(workspace)

    def _save_doubtful(self) -> None:
        self._save([one.proof for one in self._doubtful])
        self._doubtful.clear()

    def _save(self, proofs: Sequence[Proof]) -> None:
        for proof in proofs:
            stored.save(proof, self._history.commits, self._name)


def _explained(replayed: Replayed, count: int) -> str:
    output = "\n".join(replayed.output.strip().splitlines()[-_LINES_SHOWN:])
    said = f"The runner's output ends:\n{textwrap.indent(output, '    ')}\n" if output else ""
    return (
        f"The tests do not run for {counted(count, 'fix', 'fixes')}, and have run for none. For "
        f"{replayed.proof.fix[:12]}: {replayed.proof.reason}\n{said}{_ADVICE[replayed.trouble]}"
    )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
