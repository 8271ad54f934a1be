"""Times and rates with their units."""

from __future__ import annotations

import re

from secdef_miner.errors import InputError
from secdef_miner.options.declare import flag

HOURS = {
    "second": 1 / 3600,
    "minute": 1 / 60,
    "hour": 1.0,
    "day": 24.0,
    "week": 168.0,
    "month": 730.5,
    "year": 8766.0,
}
_SHORT = {
    "s": "second",
    "sec": "second",
    "min": "minute",
    "h": "hour",
    "hr": "hour",
    "d": "day",
    "w": "week",
    "mo": "month",
    "y": "year",
    "yr": "year",
}
_TIME = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)? *([a-z]*)")
#: In hours, and per hour.
LARGEST = 1e9


def time_in(unit: str, name: str, text: str) -> float:
    """ "100", "30d" or "5 years", in `unit`."""
    found = _TIME.fullmatch(text.strip().lower())
    named = found and (_SHORT.get(found[2]) or found[2].removesuffix("s") or unit)
    if not found or not found[0] or named not in HOURS:
        raise InputError(
            f"{flag(name)}: cannot read {text!r}. Write a number, with s, min, h, d, w, mo or y if need be."
        )
    value = float(found[1] or 1) * (HOURS[named] / HOURS[unit])
    return _checked(name, text, value, value * HOURS[unit], "hours")


def rate_in(unit: str, name: str, text: str) -> float:
    """ "1e-4", "2/year" or "1/30min", per `unit`."""
    count, slash, per = text.replace(" per ", "/").partition("/")
    try:
        value = float(count) / (time_in(unit, name, per) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{flag(name)}: cannot read {text!r}. Write a rate such as 1e-4, 2/year or 1/30min."
        ) from None
    return _checked(name, text, value, value / HOURS[unit], "per hour")


def _checked(name: str, text: str, value: float, in_hours: float, what: str) -> float:
    if value < 0:
        raise InputError(f"{flag(name)} {text} is negative. Give 0 or more.")
    if not (value == 0 or 1e-30 <= in_hours <= LARGEST):
        raise InputError(
            f"{flag(name)} {text} is outside the limits of 1e-30 to {LARGEST:.0e} {what}. Check its unit."
        )
    return value
