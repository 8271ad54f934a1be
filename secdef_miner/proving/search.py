"""The search for the change at which a test began to fail. It only chooses versions, and runs nothing.

A line of versions runs from the newest, at position 0, back through first parents. Each has a weight: the
probability that its change is the one. The search bisects those weights and not the number of versions, so a
likely suspect is settled in two runs, and an unlikely cause costs a few more.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

#: The point at which a failure began is not narrowed down within a stretch of less weight than this, unless a
#: passing version is known. So a short time in which the test passed can be missed.
_NEGLIGIBLE = 0.04
#: Behind that point, at most this many versions are tried for one that passes.
_MAX_LOOKS_BEHIND = 7
#: A stretch there is only searched if its weight is at least this.
_WORTH_A_LOOK = 0.15


class Observation(NamedTuple):
    """How a fix's cases fare on one version."""

    passing: frozenset[str] = frozenset()
    failing_alike: frozenset[str] = frozenset()  # in the same way as before the fix
    is_identical: bool = False  # none passes, and one fails with the very message that it has before the fix
    lacks_api: bool = False  # the code lacks a name that the tests use
    ran: bool = True
    fingerprint: object = None  # equal for versions that behave the same


class Line:
    def __init__(
        self, versions: Sequence[str], weights: Sequence[float], observe: Callable[[str], Observation]
    ) -> None:
        """The first version fails as before the fix. A change of no code has the weight 0."""
        self.versions, self._observe = versions, observe
        total = sum(weights) or 1
        self._weights = [weight / total for weight in weights]
        self._weights[-1] = self._weights[-1] or 1e-9  # the failure may be as old as the line
        self._sums = [0.0, *accumulate(self._weights)]
        self.seen = {0: observe(versions[0])}

    def look(self, position: int) -> Observation:
        if position not in self.seen:
            self.seen[position] = self._observe(self.versions[position])
        return self.seen[position]

    def first_change(self) -> int | None:
        """The position of the latest change before which the failure was not the very same, if it matters."""
        position = self._boundary(lambda seen: not seen.is_identical)
        return position if self._weights[position] >= _NEGLIGIBLE else None

    def breaking_change(self) -> int | None:
        """The position of the latest change before which a case passes, or None if none was found."""
        for _ in range(_MAX_LOOKS_BEHIND):
            if self._has_passed() or (position := self._most_promising()) is None:
                break
            self.look(position)
        if not self._has_passed():
            return None
        while True:
            change = self._boundary(lambda seen: bool(seen.passing))
            # Versions that seem to have the same code were taken as equal. A proof needs the very two.
            if not self.look(change).passing and self.look(change + 1).passing:
                return change

    def start_of_failure(self) -> str | None:
        """The version with which the failure first shows, if what was tried leaves only one."""
        new = max(at for at, seen in self.seen.items() if seen.failing_alike)
        old = min((at for at in self.seen if at > new), default=len(self.versions))
        before = self.seen.get(old, Observation())
        candidates = [at for at in range(new, old) if self._weights[at]]
        return (
            self.versions[candidates[0]]
            if len(candidates) == 1 and (before.ran or before.lacks_api)
            else None
        )

    def _has_passed(self) -> bool:
        return any(seen.passing for seen in self.seen.values())

    def _boundary(self, is_before: Callable[[Observation], bool]) -> int:
        """Bisect for the change just after the newest version that `is_before` it."""
        while True:
            old = min((at for at, seen in self.seen.items() if is_before(seen)), default=len(self.versions))
            new = max(at for at in self.seen if at < old)
            is_negligible = self._sums[old] - self._sums[new] < _NEGLIGIBLE and not self._has_passed()
            if is_negligible or (position := self._middle(new, old)) is None:
                break
            self.look(position)
        if old == len(self.versions) and new < old - 1 and is_before(self.look(old - 1)):
            return self._boundary(is_before)
        candidates = [at for at in range(new, old) if self._weights[at]]
        return candidates[0] if candidates else (new + old - 1) // 2

    def _middle(self, new: int, old: int) -> int | None:
        """The version that halves the weight from `new` up to `old`, or None if only one change has any."""
        weighted = [at for at in range(new, old) if self._weights[at]]
        if len(weighted) < 2:
            return None
        half = (self._sums[new] + self._sums[old]) / 2
        after = min(max(bisect_left(weighted, half, key=self._sums.__getitem__), 1), len(weighted) - 1)
        if after > 1 and half - self._sums[weighted[after - 1]] < self._sums[weighted[after]] - half:
            after -= 1
        newer, older = weighted[after - 1], weighted[after]
        # Any version between the two would do. The one beside the likelier change may serve its proof too.
        return newer + 1 if self._weights[newer] > self._weights[older] else older

    def _most_promising(self) -> int | None:
        """The middle of the untried stretch that is likeliest to hide a passing version."""
        best, best_position = _WORTH_A_LOOK, None
        for new, old in pairwise([*sorted(self.seen), len(self.versions)]):
            newer, older = self.seen[new], self.seen.get(old)
            weight = self._sums[old] - self._sums[new]
            if older and older.fingerprint == newer.fingerprint:
                weight *= 0.3  # probably nothing changed in between
            elif newer.is_identical:  # the failure began in here, and was only interrupted later
                weight *= _WORTH_A_LOOK / _NEGLIGIBLE
            if (
                not newer.ran or newer.lacks_api
            ):  # broken code is soon mended, but a missing API stays missing
                weight *= 0.25 if newer.lacks_api else 2
            if weight > best and (position := self._middle(new, old)) is not None:
                best, best_position = weight, position
        return best_position
