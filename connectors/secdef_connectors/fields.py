"""Reading single JSON fields, however the tool that saved them spelled them."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta
from sys import intern
from typing import Any

from secdef_miner.period import YEARS

#: What a conversion from JSON raises when the JSON has the wrong shape.
MALFORMED = (KeyError, TypeError, ValueError, AttributeError, OverflowError)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def moment(value: Any) -> datetime | None:
    """An ISO 8601 time, or seconds or milliseconds since 1970, in UTC. None where there is no time."""
    if not value or value != value:
        return None
    if isinstance(value, str):
        time = datetime.fromisoformat(value)
        if time.year == 1:  # how `gh` writes "never"
            return None
        if time.tzinfo is not UTC:
            time = time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    else:
        time = _EPOCH + timedelta(seconds=value / 1000 if value > 1e11 else value)
    if time.year not in YEARS:
        raise ValueError(f"{value!r} is not a plausible date")
    return time


def creation(value: Any) -> datetime:
    time = moment(value)
    if time is None:
        raise ValueError("it has no creation date")
    return time


def text(value: Any) -> str:
    return value if isinstance(value, str) else "" if not value or value != value else str(value)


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
