"""Reading single JSON fields, however the tool that saved them spelled them."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import lru_cache, partial
from sys import intern
from typing import Annotated, Any

from msgspec import Meta, Struct

from secdef_miner.counting.period import YEARS
from secdef_miner.counting.vocabulary import is_closed
from secdef_miner.counting.wording import counted
from secdef_miner.defects import Defect

#: What a conversion from JSON raises when the JSON has the wrong shape.
MALFORMED = (KeyError, TypeError, ValueError, AttributeError, OverflowError)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_WHOLE_NUMBER = re.compile(r"\d{1,15}\.0|\d(?:\.\d{1,15})?E\+\d\d")
_FIRST_YEAR, _LAST_YEAR = YEARS[0], YEARS[-1]
_LONE_SURROGATE = re.compile(r"[\ud800-\udfff]")


Time = Annotated[datetime, Meta(tz=True)]

#: Builds a Defect from a tuple of all its fields, at a third of the constructor's cost.
make_defect: Callable[[tuple[Any, ...]], Defect] = partial(tuple.__new__, Defect)


class Named(Struct, frozen=True, gc=False):
    """A label, type, version or the like."""

    name: str
    untranslatedName: str | None = None


def in_utc(time: datetime) -> datetime:
    if not _FIRST_YEAR <= time.year <= _LAST_YEAR:  # twice as fast as `in YEARS`
        raise ValueError(f"{time} is not a plausible date")
    return time if time.tzinfo is UTC else time.astimezone(UTC)


@lru_cache(maxsize=65_536)
def name_tuple(values: tuple[Named | str, ...]) -> tuple[str, ...]:
    """Return the names of `values`. The cache lets records share their tuples and strings."""
    return tuple(intern(one if isinstance(one, str) else one.untranslatedName or one.name) for one in values)


@lru_cache(maxsize=1024)
def word(value: str | None) -> str:
    return (value or "").lower()


def moment(value: Any) -> datetime | None:
    """An ISO 8601 time, or seconds or milliseconds since 1970, in UTC. None where there is no time."""
    if not value or value != value:
        return None
    if isinstance(value, str):
        time = datetime.fromisoformat(value)
        if time.year == 1:  # how `gh` writes "never"
            return None
        return in_utc(time if time.tzinfo else time.replace(tzinfo=UTC))
    return in_utc(_EPOCH + timedelta(seconds=value / 1000 if value > 1e11 else value))


def creation(value: Any) -> datetime:
    time = moment(value)
    if time is None:
        raise ValueError("it has no creation date")
    return time


def fill_closing_dates(records: list[Defect]) -> int:
    """Give each closed issue that has no closing date that of its last change. Return how many there were."""
    filled = 0
    for index, record in enumerate(records):
        if record.resolved is None and record.updated and _has_ended(record.status, record.resolution):
            records[index] = record._replace(resolved=record.updated)
            filled += not record.pull_request
    return filled


def closing_dates_missing(issues: int) -> str:
    return (
        f"The tracker gives no closing date for {counted(issues, 'closed issue')}. The last change stands in "
        "for it, so fixes may seem later than they were."
    )


@lru_cache(maxsize=1024)
def _has_ended(status: str, resolution: str) -> bool:
    """On GitHub and GitLab the state "closed" decides. In Jira, an issue with no resolution is unresolved."""
    return status == "closed" or (bool(resolution) and is_closed(status))


def text(value: Any) -> str:
    """Return any value as text. A lone surrogate (half an emoji) cannot be stored, so it is replaced."""
    if not isinstance(value, str):
        return "" if not value or value != value else str(value)
    return value if value.isascii() else _LONE_SURROGATE.sub("\ufffd", value)


def is_set(value: Any) -> bool:
    """Whether a flag is on, or a list has members, also where a tool saved it as text."""
    return text(value).strip().lower() not in ("", "false", "no", "0", "[]")


def identifier(value: Any) -> str:
    """Return an id as text, undoing a spreadsheet's number format: "12.0" and "1.2E+01" give "12"."""
    spelled = text(str(value)).removeprefix("#")
    if _WHOLE_NUMBER.fullmatch(spelled) and float(spelled).is_integer():
        return str(int(float(spelled)))
    return spelled


def name(value: Any) -> str:
    """The name of a label, type, version or the like, given as an object or as bare text."""
    if isinstance(value, dict):
        value = value.get("untranslatedName") or value.get("name") or value.get("title")
    return intern(text(value)) if value else ""


def names(values: Any) -> tuple[str, ...]:
    if not values:
        return ()
    if isinstance(values, dict):  # a GraphQL connection
        values = values.get("nodes") or [edge["node"] for edge in values.get("edges", ())]
    elif isinstance(values, str):
        values = [part.strip() for part in values.split(",")]
    return tuple(map(name, values))
