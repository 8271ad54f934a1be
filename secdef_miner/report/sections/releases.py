"""One row per release."""

from __future__ import annotations

from collections.abc import Iterator

from secdef_miner.analysis.releases import MOST, Release
from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import NONE, between, number
from secdef_miner.report.document import Section, Table
from secdef_miner.report.sections.growth import with_range
from secdef_miner.report.sections.history import VERDICTS


def sections(analysis: Analysis) -> Iterator[Section]:
    if analysis.releases:
        columns = ("Release", "Defects", "Trend", "Traced to a fix", "Curve (noise floor)", "Remaining (90%)")
        text = (
            "Each release runs from its first defect to the end of the data, and a defect may stand "
            "in several. "
            "Remaining defects are Goel-Okumoto's, where that curve holds up to the last interval and the "
            "release had a report in the last year. Reports also stop when users move on, so few "
            "remaining does "
            "not mean few left in the code. --version NAME gives one release's full report."
        )
        if len(analysis.releases) == MOST:
            text += f" These are the {MOST} with the most defects."
        yield Section("Per release", [text, Table("", columns, [_row(one) for one in analysis.releases])])


def _row(one: Release) -> tuple[str, ...]:
    curve, traced = one.hyperbolic, one.traced
    return (
        one.name,
        number(one.defects),
        VERDICTS[one.verdict],
        f"{traced.secondary:,} of {traced.judged:,}" if traced.share is not None else NONE,
        f"{curve.total:,} ({between(curve.noise.low, curve.noise.high)})" if curve.applicable else NONE,
        _remaining(one),
    )


def _remaining(one: Release) -> str:
    if one.ended:
        return f"reports ended {one.last_report[:7]}"
    fit = one.goel_okumoto
    return with_range(fit.remaining, fit.remaining_interval) if fit and not one.doubt else NONE
