"""Correcting the dates of commits that were made on a wrong clock.

A commit is no older than its parent. Rebases and imports break that rule in honest ways, and projects pause,
so a date is corrected only where the commits on both sides agree against it, or where it cannot be true.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from secdef_miner.defects import Notice
from secdef_miner.history import Commit

#: Dates that are out of order by less than this are left alone.
_SLACK = timedelta(days=30)
#: A wrong year is at least this far off.
_YEAR = timedelta(days=300)
#: So many commits in a row may be dated too late, and so many too early. More are taken for an import.
_MOST_LATE, _MOST_EARLY = 20, 3
#: A date is too late if this many commits after it are earlier, or three times as many as share the fault.
_WITNESSES = 5
#: Clocks that were never set start in 1970 or 1980.
_UNSET = datetime(1980, 2, 1, tzinfo=UTC)
_FIRST_GIT = datetime(2005, 4, 1, tzinfo=UTC)
#: A pause at the end is compared with those between this many commits before it.
_RECENT = 50
_NAMED = 3


def corrected(commits: Sequence[Commit], now: datetime) -> tuple[list[Commit], list[Notice]]:
    """`commits` with their wrong dates replaced, and what to say of it. They start with the head."""
    by_hash = {commit.hash: commit for commit in commits}
    dates: dict[str, datetime] = {}
    notices: list[Notice] = []
    for line, merge in _lines(commits[0], by_hash):
        base = dates.get(line[0].parents[0]) if line[0].parents else None
        found = [commit.committed for commit in line]
        _correct_line(found, base, dates[merge] + _SLACK if merge else now + timedelta(days=1))
        dates.update(zip((commit.hash for commit in line), found, strict=True))
        if not merge:
            notices += (*_before_the_start(line, found), *_late_end(line, found))
    wrong = [commit for commit in commits if dates[commit.hash] != commit.committed]
    if wrong:
        notices.append(_correction(wrong, dates))
    return [_dated(commit, dates[commit.hash]) for commit in commits], notices


def _lines(head: Commit, by_hash: dict[str, Commit]) -> Iterator[tuple[list[Commit], str]]:
    """The main line and then each branch, oldest commit first, with the merge that brought it in."""
    seen: set[str] = set()
    waiting = [(head.hash, "")]
    while waiting:
        tip, merge = waiting.pop()
        line = []
        while tip in by_hash and tip not in seen:
            seen.add(tip)
            line.append(commit := by_hash[tip])
            tip, *others = commit.parents or ("",)
            waiting += ((other, commit.hash) for other in others)
        if line:
            yield line[::-1], merge


def _correct_line(dates: list[datetime], base: datetime | None, latest: datetime) -> None:
    """Give each wrong date that of the commit before it, or at a root that of the commit after it.

    `base` is the date of the commit that the line starts from. No date can be later than `latest`.
    """
    start = 0
    if base is None:
        start = _wrong_roots(dates, latest)
        dates[:start] = [dates[start]] * start
    level = base or dates[0]
    born = min(level, dates[start]) if base is None else level
    # Where most dates are too late, it is the limit that is wrong.
    has_limit = level <= latest and sum(date > latest for date in dates) <= max(_MOST_EARLY, len(dates) / 2)
    for at in range(start, len(dates)):
        wrong = 0
        if dates[at] > level + _SLACK:
            wrong = 1 if has_limit and dates[at] > latest else _too_late(dates, at, level)
        elif dates[at] < level - _YEAR:
            wrong = _too_early(dates, at, level, born if base is None else None)
        dates[at : at + wrong] = [level] * wrong
        level = dates[at]


def _wrong_roots(dates: Sequence[datetime], latest: datetime) -> int:
    """How many of the first dates are wrong."""
    for count in reversed(range(1, min(len(dates), _MOST_LATE))):
        first, after = dates[:count], dates[count : count + _WITNESSES]
        is_few = count <= min(_WITNESSES, len(dates) - count)
        if min(after) - max(first) > 6 * _YEAR and max(first) < (_FIRST_GIT if is_few else _UNSET):
            return count
        is_refuted = min(first) > latest or (count == 1 and len(after) == _WITNESSES)
        if is_few and is_refuted and min(first) - max(after) > _YEAR and min(after) > _UNSET:
            return count
    return 0


def _too_late(dates: Sequence[datetime], at: int, level: datetime) -> int:
    """How many dates from `at` on jump ahead, while those after them go on from `level`."""
    lowest = dates[at]
    for count in range(1, min(_MOST_LATE + 1, len(dates) - at)):
        if dates[at + count] < lowest - _SLACK:
            wanted = max(_WITNESSES, 3 * count)
            after = dates[at + count : at + count + wanted]
            # Old work may be applied on top of newer work, but the history then catches up with both.
            margin = _SLACK if len(after) == wanted and lowest > dates[-1] + _SLACK else _YEAR
            agree = len(after) >= count and after[0] >= level - _SLACK
            return count if agree and sorted(after)[len(after) * 4 // 5 - 1] < lowest - margin else 0
        lowest = min(lowest, dates[at + count])
    return 0


def _too_early(dates: Sequence[datetime], at: int, level: datetime, born: datetime | None) -> int:
    """How many dates from `at` on fall back too far for old work. The project was `born` at that date."""
    if dates[at] < _UNSET:
        return 1
    ahead = dates[at : at + _MOST_EARLY + 1]
    count = next((n for n, date in enumerate(ahead) if date >= level - _SLACK), len(ahead))
    if count > _MOST_EARLY:
        return 0
    newest = max(ahead[:count])
    is_before_birth = born is not None and newest < born - _SLACK
    return count if is_before_birth or (count == 1 and level - newest > 3 * _YEAR) else 0


def _dated(commit: Commit, date: datetime) -> Commit:
    """Nothing is written after it is committed, so a late author's date is wrong too."""
    if date == commit.committed and commit.authored <= date + _SLACK:
        return commit
    return commit._replace(
        committed=date, authored=date if commit.authored < _UNSET else min(commit.authored, date)
    )


def _correction(wrong: Sequence[Commit], dates: dict[str, datetime]) -> Notice:
    worst = sorted(wrong, key=lambda commit: -abs(commit.committed - dates[commit.hash]))
    named = "; ".join(
        f"{commit.hash[:12]} from {commit.committed:%Y-%m-%d} to {dates[commit.hash]:%Y-%m-%d}"
        for commit in worst[:_NAMED]
    )
    rest = f"; and {len(wrong) - _NAMED:,} more" if len(wrong) > _NAMED else ""
    subject = "1 commit has a date" if len(wrong) == 1 else f"{len(wrong):,} commits have dates"
    message = (
        f"{subject} that the neighbouring commits or the calendar contradict, as from a wrong clock. "
        f"A neighbour's date is used instead: {named}{rest}."
    )
    return Notice("dates-corrected", message)


def _before_the_start(line: Sequence[Commit], dates: Sequence[datetime]) -> Iterator[Notice]:
    """A long run of such dates may be an import or a wrong clock. Either way it stretches the series."""
    born = min(dates[:_WITNESSES])
    if early := [
        (date, commit.hash) for commit, date in zip(line, dates, strict=True) if date < born - _YEAR
    ]:
        date, hash = min(early)
        message = (
            f"{len(early):,} of the commits have dates long before those of the first commits, back to "
            f"{date:%Y-%m-%d} for {hash[:12]}. They are taken for an imported history, so the series may "
            f"start that early. If their dates are wrong, give --since {born:%Y-%m-%d}."
        )
        yield Notice("commits-before-start", message)


def _late_end(line: Sequence[Commit], dates: Sequence[datetime]) -> Iterator[Notice]:
    """Nothing can contradict the last dates, though they end the series. After an unusual pause, say so."""
    for count in range(1, min(_WITNESSES, len(dates) - 2 * _WITNESSES + 1)):
        before, first = max(dates[:-count]), min(dates[-count:])
        longest = max(later - earlier for earlier, later in pairwise(dates[-count - _RECENT : -count]))
        if (pause := first - before) > max(6 * _SLACK, 5 * longest):
            which = "The last commit" if count == 1 else f"The first of the last {count} commits"
            message = (
                f"{which}, {line[-count].hash[:12]}, is dated {dates[-count]:%Y-%m-%d}, {pause.days:,} days "
                "after all earlier ones, so the series ends with a pause. If that is wrong, give "
                f"--until {before:%Y-%m-%d}."
            )
            yield Notice("last-commit-late", message)
            return
