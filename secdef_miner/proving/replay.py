"""Replaying one fix: whether its bug was a regression, and which change caused it."""

from __future__ import annotations

import re
import time
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import NamedTuple

from secdef_miner.history import Repository
from secdef_miner.proving.command import TestCommand
from secdef_miner.proving.junit import Failure, Results, UnreadableResults
from secdef_miner.proving.search import Line, Observation
from secdef_miner.proving.selection import TestSelection, selections
from secdef_miner.proving.slicing import PART
from secdef_miner.proving.versions import Versions, parent_of
from secdef_miner.proving.workspace import Run, Workspace
from secdef_miner.storage.proofs import NEVER_WORKED, REGRESSION, UNTESTABLE, Proof
from secdef_miner.tracing.changes.landing import Change
from secdef_miner.tracing.changes.paths import SHIPPED
from secdef_miner.tracing.fix_rule.classifier import Classifier

#: What can be wrong with the set-up: the runner writes no results, none of the tests passes on the fix
#: itself, the tests do not use the checkout, or the runs pass a limit.
NO_RESULTS, NONE_PASSES, SHADOWED, OVER_LIMIT = "no results", "none passes", "shadowed", "over a limit"
#: A test that stops running within this time before its fix reaches too little to say "never worked".
_LEAST_REACH = timedelta(days=365)
#: On old code, a run may take this many times as long as on the fix, and at least this many seconds.
_SLOWDOWN, _LEAST_TIMEOUT = 10, 30
#: Where a smaller part of the cases passes, those show a side effect, and the fix's bug is still there.
_LEAST_PASSING = 0.25
_MAX_CASES = 50
#: A test that has failed alike on this many versions is not flaky.
_ENOUGH_FAILURES = 4
_FLAKY = "The test is flaky: it gave different results on the same code."


@dataclass(frozen=True)
class Job:
    """A fix to replay, with what blame says about it."""

    change: Change
    suspect: str | None
    authors: Mapping[str, float]  # the commits that wrote the lines of its files, by their nearness to it


@dataclass(frozen=True)
class Setting:
    """What the replays of one repository share."""

    repository: Repository
    versions: Versions
    classifier: Classifier
    command: TestCommand


class Replayed(NamedTuple):
    proof: Proof
    works: bool  # whether a test was seen to pass and to depend on the checkout, so that the set-up is sound
    trouble: str = ""  # what may be wrong with the set-up, such as `NO_RESULTS`
    output: str = ""  # the runner's own, where there is trouble


class _Untestable(Exception):
    def __init__(self, reason: str, trouble: str = "", output: str = "") -> None:
        self.reason, self.trouble, self.output = reason, trouble, output


class Replay:
    def __init__(self, job: Job, setting: Setting, workspace: Workspace, is_set_up: bool) -> None:
        """`is_set_up` says that another fix has already shown the set-up to be sound."""
        self._job, self._setting, self._workspace, self._is_set_up = job, setting, workspace, is_set_up
        self._versions, self._fix = setting.versions, job.change.head.hash
        self._runs, self._works, self._timeout = 0, False, setting.command.timeout
        self._tests = TestSelection(self._fix, (), "")
        #: The tests that pass on the fix and fail on its parent, with how they fail there.
        self._cases: dict[str, Failure] = {}
        self._observed: dict[str, Observation] = {}
        self._lines: list[Line] = []  # the fix's own, and those of merged branches that were searched

    def decide(self) -> Replayed:
        trouble = output = ""
        try:
            proof = self._search(self._find_cases())
        except _Untestable as error:
            proof, trouble, output = self._proof(UNTESTABLE, error.reason), error.trouble, error.output
        except UnreadableResults as error:
            proof, trouble = self._proof(UNTESTABLE, str(error)), "" if self._works else OVER_LIMIT
        return Replayed(replace(proof, runs=self._runs), self._works, trouble, output)

    def has_cases(self) -> bool:
        """Whether the fix has cases. This takes only its first runs."""
        try:
            self._find_cases()
        except (_Untestable, UnreadableResults):
            return False
        return True

    def _find_cases(self) -> str:
        """Find the tests that pass on the fix and fail on its parent, and give that parent."""
        parent, setting = parent_of(self._job.change), self._setting
        if parent not in self._versions.index.by_hash:
            raise _Untestable("The history holds no code from before the fix.")
        assert parent is not None
        error = _Untestable("The fix brings no test.")
        for tests in selections(setting.repository, self._fix, parent, bool(setting.command.python)):
            self._tests = tests
            try:
                self._cases = self._cases_on(parent)
            except _Untestable as failed:
                error = failed
                if failed.trouble in (NO_RESULTS, OVER_LIMIT, SHADOWED):
                    break
            else:
                return parent
        raise error

    def _cases_on(self, parent: str) -> dict[str, Failure]:
        start = time.monotonic()
        on_fix = self._run(self._fix)
        self._timeout = min(
            self._setting.command.timeout, max(_LEAST_TIMEOUT, _SLOWDOWN * (time.monotonic() - start))
        )
        if on_fix.results is None:
            trouble = OVER_LIMIT if on_fix.stopped else NO_RESULTS
            raise _Untestable(f"On the fix itself, {_why_no_results(on_fix)}.", trouble, on_fix.output)
        passed = on_fix.results.passed
        if not passed:
            why = (
                f"fail on the fix itself: {_gist(on_fix.results)}" if on_fix.results.failed else "are skipped"
            )
            raise _Untestable(f"Its tests {why}.", NONE_PASSES, on_fix.output)
        before = self._run(parent)
        if before.results is None:
            self._works = True
            raise _Untestable(f"Before the fix, {_why_no_results(before)}.")
        if (
            passed <= before.results.passed
            and not self._is_set_up
            and self._passes_without_code(parent, passed)
        ):
            reason = "Its tests pass even where the code is emptied, so they run another copy of it, or none."
            raise _Untestable(reason, SHADOWED, before.output)
        self._works = True
        failed = {name: failure for name, failure in before.results.failed.items() if name in passed}
        # A test that only misses a new name says nothing about the bug, where another one shows it.
        cases = {
            name: failure for name, failure in failed.items() if not self._is_new(failure, parent)
        } or failed
        if cases:
            self._observed = {parent: _observation(before.results, cases)}
            return dict(list(cases.items())[:_MAX_CASES])
        if before.results.failed.keys() - on_fix.results.failed.keys():
            raise _Untestable(f"Its tests cannot run before the fix: {_gist(before.results)}.")
        if on_fix.results.failed:
            raise _Untestable(f"Some of its tests fail on the fix itself: {_gist(on_fix.results)}.")
        raise _Untestable("Its tests pass before the fix too.")

    def _search(self, parent: str) -> Proof:
        if found := self._breaking_change(parent, None):
            return self._regression(*found)
        if self._is_new(failure := next(iter(self._cases.values())), parent):
            raise _Untestable(
                f"Its tests cannot run before the fix. They use '{failure.lacking}', which is new."
            )
        return self._never_worked()

    def _breaking_change(self, tip: str, within: Collection[str] | None) -> tuple[str, str] | None:
        """The version at which a case first fails and the one before it, on the line that ends in `tip`."""
        versions = self._versions.line(tip, within)
        arrivals = self._versions.arrivals(versions)
        weights = self._versions.weights(arrivals, self._job.change, self._job.suspect, self._job.authors)
        line = Line(versions, weights, self._observe)
        self._lines.append(line)
        if (before_suspect := arrivals.get(self._job.suspect or "", len(versions)) + 1) < len(versions):
            line.look(before_suspect)

        def within_merge(position: int) -> Iterator[tuple[str, str]]:
            if position + 1 < len(versions) and self._versions.is_branch_merge(versions[position]):
                brought = {hash for hash, at in arrivals.items() if at == position}
                for branch in self._versions.index.by_hash[versions[position]].parents[1:]:
                    seen = self._observe(branch) if branch in brought else Observation()
                    if (
                        seen.failing_alike
                        and not seen.passing
                        and (found := self._breaking_change(branch, brought))
                    ):
                        yield found

        first = line.first_change()
        if first is not None and (found := next(within_merge(first), None)):
            return found
        if (position := line.breaking_change()) is None:
            return None
        inside = within_merge(position) if position != first else iter(())
        return next(inside, (versions[position], versions[position + 1]))

    def _regression(self, cause: str, before: str) -> Proof:
        cases = self._observed[before].passing & self._observed[cause].failing_alike
        if not cases:
            raise _Untestable(
                f"The test passed up to {before[:12]}, but then failed in another way or could not run, so "
                "the cause is not known."
            )
        if self._versions.is_branch_merge(cause) and not all(
            self._observe(parent).passing for parent in self._versions.index.by_hash[cause].parents
        ):
            raise _Untestable(f"The test broke with the merge {cause[:12]}, but cannot be followed into it.")
        # Twice in a row on one side, so that a test which passes every other time is found out too.
        for version, fresh in ((before, False), (before, True), (cause, True)):
            seen = self._observation_of(version, fresh)
            if not (cases := cases & (seen.passing if version == before else seen.failing_alike)):
                raise _Untestable(_FLAKY)
        if self._adds_files(cause, before) and self._passes_without_code(before, cases):
            raise _Untestable(f"Before {cause[:12]} the test passes without using the project's code.")
        self._cases = {name: failure for name, failure in self._cases.items() if name in cases}
        reason = "The test passes just before this change, and fails at it as it does before the fix."
        return replace(self._proof(REGRESSION, reason), cause=self._name_of(cause), failing_since=cause)

    def _never_worked(self) -> Proof:
        by_hash = self._versions.index.by_hash
        oldest_first = sorted(self._observed, key=self._versions.index.position.__getitem__, reverse=True)
        since = next(version for version in oldest_first if self._observed[version].failing_alike)
        earlier = [self._observed[version] for version in oldest_first[: oldest_first.index(since)]]
        reach = by_hash[self._fix].committed - by_hash[since].committed
        if earlier and reach < _LEAST_REACH and not any(seen.ran or seen.lacks_api for seen in earlier):
            raise _Untestable(f"The test stops running on code from {reach.days:,} days before the fix.")
        # Where the test has failed only a few times, its one pass on the fix may have been luck.
        is_sure = sum(seen.is_identical for seen in self._observed.values()) >= _ENOUGH_FAILURES
        if not (is_sure or self._observation_of(self._fix, fresh=False).passing >= self._cases.keys()):
            raise _Untestable(_FLAKY)
        if not earlier:
            what = "as far back as the history goes"
        elif earlier[-1].lacks_api:
            what = "and older code lacks what it tests"
        else:
            what = (
                "and older code fails it in another way"
                if earlier[-1].ran
                else "and cannot run on older code"
            )
        reason = f"The test fails in the same way back to {since[:12]}, {what}."
        start = next((line.start_of_failure() for line in self._lines if since in line.versions), None)
        first_shows = self._name_of(start) if start and not self._versions.is_branch_merge(start) else None
        return replace(self._proof(NEVER_WORKED, reason), failing_since=since, first_shows=first_shows)

    def _name_of(self, version: str) -> str:
        """The hash by which reports name the change that led to `version`."""
        change = self._versions.index.change_of.get(version)
        return self._setting.classifier.commits_to_blame(change)[0].hash if change else version

    def _is_new(self, failure: Failure, parent: str) -> bool:
        """Whether a test fails before the fix only because it uses a name that the fix brings."""
        if not failure.lacking or failure.kind in ("ImportError", "ModuleNotFoundError"):
            return bool(failure.lacking)
        repository = self._setting.repository
        after = repository.files(self._fix)
        changed = (path for path, blob in repository.files(parent).items() if after.get(path) != blob)
        code = [repository.files(parent)[path].hash for path in changed if repository.role(path) in SHIPPED]
        name = re.compile(rb"\b%s\b" % failure.lacking.encode())
        return not any(map(name.search, repository.contents(code).values()))

    def _adds_files(self, cause: str, before: str) -> bool:
        """Whether `before` lacks code that the fix changes. An installed copy could then stand in for it."""
        files = self._setting.repository.files
        fix, parent = files(self._fix), files(parent_of(self._job.change) or self._fix)
        return any(path not in files(before) for path in files(cause) if fix.get(path) != parent.get(path))

    def _passes_without_code(self, version: str, tests: frozenset[str]) -> bool:
        results = self._run(version, emptied=True).results
        return results is not None and tests <= results.passed

    def _observe(self, version: str) -> Observation:
        if version not in self._observed:
            self._observed[version] = self._observation_of(version, fresh=False)
        return self._observed[version]

    def _observation_of(self, version: str, fresh: bool) -> Observation:
        results = self._run(version, fresh=fresh).results
        return _observation(results, self._cases) if results else Observation(ran=False)

    def _run(self, version: str, *, fresh: bool = False, emptied: bool = False) -> Run:
        self._runs += 1
        timeout = None if version == self._fix else self._timeout
        return self._workspace.run(
            self._tests, version, list(self._cases), timeout=timeout, fresh=fresh, emptied=emptied
        )

    def _proof(self, outcome: str, reason: str) -> Proof:
        failure = next(iter(self._cases.values()), None)
        return Proof(
            self._name_of(self._fix),
            outcome,
            tests=tuple(dict.fromkeys(PART.sub("", name) for name in self._cases)),
            reason=reason,
            failure=_first_line(failure.message) if failure else "",
            landed=self._fix,
            command=self._setting.command.key,
        )


def _observation(results: Results, cases: Mapping[str, Failure]) -> Observation:
    passing = results.passed & cases.keys()
    failed = {name: results.failed[name] for name in cases if name in results.failed}
    alike = {name for name, failure in failed.items() if failure.way == cases[name].way}
    if len(passing) < _LEAST_PASSING * (len(passing) + len(alike)):
        passing = frozenset()
    return Observation(
        frozenset(passing),
        frozenset(alike),
        is_identical=not passing
        and any(failed[name].fingerprint == cases[name].fingerprint for name in alike),
        lacks_api=not alike and any(failure.lacking for failure in (failed or results.failed).values()),
        ran=bool(passing or failed),
        fingerprint={name: failure.fingerprint for name, failure in failed.items()},
    )


def _why_no_results(run: Run) -> str:
    if run.stopped:
        return f"the run passed its limit of {run.stopped}"
    return "the runner wrote no results"


def _gist(results: Results) -> str:
    return _first_line(next(iter(results.failed.values())).message).rstrip(".")


def _first_line(message: str) -> str:
    return message.strip().partition("\n")[0][:200]
