"""Records how a file was read (which column became what, and what was skipped), and describes it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from secdef_miner.counting.wording import counted

#: The roles that the description names, in its order.
_ROLES = (
    *("id", "title", "created", "resolved", "updated", "type", "labels", "status", "resolution", "cause"),
    "confidential",
    *("interval", "year", "elapsed", "length", "count", "cumulative count", "gap", "failure time"),
    "effort",
)
#: The user's words for a role, where they differ from its name.
_ROLE_WORDS = {
    "elapsed": "the end of each interval",
    "cumulative count": "running total",
    "gap": "time between failures",
    "failure time": "time of failure",
}
_LONGEST_NAME = 30


@dataclass
class ReadingLog:
    format: str = ""  # as in "Read as ..."
    used: list[tuple[str, str]] = field(default_factory=list)  # role and header
    unused_dates: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)  # keyed by a phrase in the singular
    remarks: list[str] = field(default_factory=list)

    def remark(self, sentence: str) -> None:
        if sentence not in self.remarks:
            self.remarks.append(sentence)

    def skip(self, what: str, count: int = 1) -> None:
        if count:
            self.skipped[what] += count


def quoted(names: Iterable[object], most: int = 5, separator: str = ", ") -> str:
    """Quote the distinct names, at most `most` of them, as in "'a', 'b' and 3 more"."""
    distinct = list(dict.fromkeys(" ".join(str(name)[:_LONGEST_NAME].split()) for name in names))
    shown = separator.join(f"'{name}'" for name in distinct[:most])
    return shown if len(distinct) <= most else f"{shown} and {len(distinct) - most:,} more"


def counted_phrase(count: int, thing: str) -> str:
    """Put a count before a phrase whose first word is its noun, as in "2 rows of totals"."""
    noun, space, rest = thing.partition(" ")
    return counted(count, noun) + space + rest


def describe_reading(logs: Sequence[ReadingLog]) -> tuple[str, ...]:
    """Describe the logs of all parts of a source in a few sentences, for `Dataset.reading`."""
    remarks = (remark for log in logs for remark in log.remarks)
    return tuple(dict.fromkeys([*_describe_columns(logs), *remarks, *_describe_skipped(logs)]))


def _describe_columns(logs: Sequence[ReadingLog]) -> Iterator[str]:
    formats = " and ".join(dict.fromkeys(log.format for log in logs if log.format))
    roles = []
    for role in _ROLES:
        if headers := [header for log in logs for one, header in log.used if one == role]:
            names = quoted(headers, 10) if role == "effort" else quoted(headers, 3, " or ")
            roles.append(f"{names} as {_ROLE_WORDS.get(role, role)}")
    if formats:
        yield f"Read as {formats}: {', '.join(roles)}." if roles else f"Read as {formats}."
    if dates := [header for log in logs for header in log.unused_dates]:
        yield f"Dates not used: {quoted(dates)}."
    if others := [header for log in logs for header in log.unused]:
        yield f"Columns not used: {quoted(others, 3)}."


def _describe_skipped(logs: Sequence[ReadingLog]) -> Iterator[str]:
    if total := sum((log.skipped for log in logs), Counter[str]()):
        yield f"Skipped: {', '.join(counted_phrase(count, what) for what, count in total.items())}."
