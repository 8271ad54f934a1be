"""The account of how a file was read: which column became what, and what was skipped."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

#: What the user is told each role is, in the order of telling.
_ROLE_WORDS = {
    "id": "id",
    "title": "title",
    "created": "created",
    "resolved": "resolved",
    "updated": "updated",
    "type": "type",
    "labels": "labels",
    "status": "status",
    "resolution": "resolution",
    "cause": "cause",
    "interval": "interval",
    "year": "year",
    "elapsed": "the end of each interval",
    "length": "length",
    "count": "count",
    "cumulative count": "running total",
    "gap": "time between failures",
    "failure time": "time of failure",
}
_LONGEST_NAME = 30


@dataclass
class Account:
    format: str = ""  # as in "Read as ..."
    used: list[tuple[str, str]] = field(default_factory=list)  # role and header
    unused_dates: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    skipped: dict[str, int] = field(default_factory=dict)  # how many of each thing, named in the singular
    remarks: list[str] = field(default_factory=list)

    def remark(self, sentence: str) -> None:
        if sentence not in self.remarks:
            self.remarks.append(sentence)

    def skip(self, what: str, count: int = 1) -> None:
        if count:
            self.skipped[what] = self.skipped.get(what, 0) + count


def listed(names: Iterable[object], most: int = 5) -> str:
    """Quoted, each once, and cut short: "'a', 'b' and 3 more"."""
    distinct = list(dict.fromkeys(" ".join(str(name)[:_LONGEST_NAME].split()) for name in names))
    shown = ", ".join(f"'{name}'" for name in distinct[:most])
    return shown if len(distinct) <= most else f"{shown} and {len(distinct) - most:,} more"


def amount(count: int, thing: str) -> str:
    """The first word of `thing` is the noun: "2 rows of totals"."""
    noun, space, rest = thing.partition(" ")
    return f"{count:,} {thing}" if count == 1 else f"{count:,} {noun}s{space}{rest}"


def sentences(accounts: Sequence[Account]) -> tuple[str, ...]:
    """One short account of all the parts of a source."""
    remarks = (remark for account in accounts for remark in account.remarks)
    return tuple(dict.fromkeys([*_columns(accounts), *remarks, *_skipped(accounts)]))


def _columns(accounts: Sequence[Account]) -> Iterator[str]:
    formats = " and ".join(dict.fromkeys(account.format for account in accounts if account.format))
    roles = []
    for role, word in _ROLE_WORDS.items():
        if headers := [header for account in accounts for one, header in account.used if one == role]:
            roles.append(f"{listed(headers, 3).replace(', ', ' or ')} as {word}")
    if formats:
        yield f"Read as {formats}: {', '.join(roles)}." if roles else f"Read as {formats}."
    if dates := [header for account in accounts for header in account.unused_dates]:
        yield f"Dates not used: {listed(dates)}."
    if others := [header for account in accounts for header in account.unused]:
        yield f"Columns not used: {listed(others, 3)}."


def _skipped(accounts: Sequence[Account]) -> Iterator[str]:
    total = Account()
    for account in accounts:
        for what, count in account.skipped.items():
            total.skip(what, count)
    if total.skipped:
        yield f"Skipped: {', '.join(amount(count, what) for what, count in total.skipped.items())}."
