"""Numbers and periods as a reader would write them."""

from __future__ import annotations

import math

from secdef_miner.counting.series import Series

NONE = "–"


def number(value: float | None, digits: int = 3) -> str:
    """About `digits` significant digits, and never fewer than the whole part."""
    if value is None or not math.isfinite(value):
        return NONE
    if value == 0 or isinstance(value, int):
        return f"{value:,.0f}"
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def fixed(value: float | None, decimals: int = 2) -> str:
    return NONE if value is None or not math.isfinite(value) else f"{value:,.{decimals}f}"


def percent(share: float | None) -> str:
    if share is None:
        return NONE
    if 0 < share < 0.001:
        return "< 0.1%"
    if 0.999 < share < 1:
        return "> 99.9%"
    return f"{share:.1%}" if 0 < share < 0.0995 or 0.99 < share < 1 else f"{share:.0%}"


def probability(value: float | None) -> str:
    """A probability as a percentage. It is never shown as exactly 0, though a float may round to that."""
    return percent(None if value is None else max(value, math.ulp(0)))


def between(low: float | None, high: float | None) -> str:
    if low is None:
        return NONE
    return f"{fixed(low, 0)} to {'no limit' if high is None else fixed(high, 0)}"


def percent_range(low: float | None, high: float | None) -> str:
    return NONE if low is None else f"{percent(low)} to {percent(high)}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def end_of_path(path: str, most: int) -> str:
    """The path without as many of its first folders as make it longer than `most`."""
    parts = path.split("/")
    while len(parts) > 1 and len("/".join(parts)) > most:
        del parts[0]
    return path if (end := "/".join(parts)) == path else f"…/{end}"


def unit(series: Series) -> str:
    """What one interval is called."""
    if series.interval.endswith("d"):
        return "day" if series.interval == "1d" else f"{series.interval[:-1]}-day interval"
    return series.interval


def time_unit(series: Series) -> str:
    """What one unit of the models' time is called."""
    return "unit of time" if series.lengths else unit(series)


def duration(series: Series, time: float) -> str:
    """A time of the models, with its unit: "3 months", or "41.7 units of time"."""
    figure = number(int(time) if time == int(time) else time)
    if time == 1:
        return f"{figure} {time_unit(series)}"
    return f"{figure} units of time" if series.lengths else f"{figure} {unit(series)}s"


def extent(series: Series) -> str:
    """From the first interval to the last: "2020-01 to 2021-06", or "intervals 3 to 12"."""
    return f"{'' if series.edges else 'intervals '}{series.label(0)} to {series.label(-1)}"
