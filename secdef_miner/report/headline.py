"""The first screen: how many, on what basis, how sure, and whether things are getting better."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from statistics import fmean

from secdef_miner.analysis import RECENT
from secdef_miner.report.document import Answer
from secdef_miner.report.words import counted, extent, number, percent, time_unit, unit
from secdef_miner.result import Analysis
from secdef_miner.series import Series
from secdef_miner.span import Span

HOW_MANY = "How many bugs were caused by earlier fixes?"
BASIS = "On what basis?"
HOW_SURE = "How sure is that?"
BETTER = "Are things getting better?"


@dataclass(frozen=True)
class Headline:
    basis: str  # "recorded", "inferred", "curve" or "none"
    total: int | None
    share: float | None
    answers: tuple[Answer, ...] = field(default=(), metadata={"json": False})
    text: str = ""


def headline(analysis: Analysis) -> Headline:
    usable = analysis.whole.estimator and not analysis.distorted
    found = _from_curve(analysis.whole) if usable else _without_estimate(analysis)
    answers = (*found.answers, _direction(analysis))
    return replace(
        found, answers=answers, text=" ".join(f"{a.question} {a.answer}. {a.detail}" for a in answers)
    )


def _from_curve(span: Span) -> Headline:
    estimate = span.estimates[span.estimator or ""]
    others = [
        f"{other.total:,} ({name})"
        for name, other in span.estimates.items()
        if other.applicable and other is not estimate
    ]
    answers = (
        Answer(
            HOW_MANY,
            f"Perhaps {estimate.total:,} of {sum(span.series.counts):,}, perhaps none",
            f"The curve estimate is {estimate.total:,} secondary defects, "
            f"{percent(estimate.share)} of the defects found.",
        ),
        Answer(
            BASIS,
            "The shape of the bug counts",
            f"The {span.estimator} estimator reads departures from a smooth falling curve as bad fixes. "
            + (f"Other curves give {' and '.join(others)}. " if others else "")
            + "No bug was traced to its cause.",
        ),
        Answer(HOW_SURE, *_against_noise(span), tone="bad"),
    )
    return Headline("curve", estimate.total, estimate.share, answers)


def _against_noise(span: Span) -> tuple[str, str]:
    estimate = span.estimates[span.estimator or ""]
    if estimate.noise.low is None:
        return "Not sure", "There is too little data to say what chance alone would give."
    floor = (
        f"With no secondary defects at all, chance alone gives {estimate.noise.low:,} to "
        f"{estimate.noise.high:,} (the noise floor)"
    )
    if estimate.above_noise:
        return "Not sure: above noise, cause unknown", (
            f"{floor}. The excess shows uneven counts, which releases and imports cause as well as bad fixes."
        )
    return "Not sure: it may be zero", f"{floor}, so this estimate cannot be told from noise."


def _without_estimate(analysis: Analysis) -> Headline:
    whole, phase = analysis.whole, analysis.phase
    if whole.shortage:
        why = f"Nothing can be estimated: {whole.shortage}."
    elif whole.trend.verdict != "growth":
        why = "The history as a whole shows no reliability growth, and the curve estimators need it."
    elif analysis.distorted:
        why = "The data has a fault that fakes a trend (see the warning), so the curves below may mislead."
    else:
        why = f"No curve estimator applies: {whole.estimates['hyperbolic'].reason}."
    basis = Answer(
        BASIS, "No basis", "No bug was traced to its cause, and no curve estimate can be relied on."
    )
    sure = Answer(HOW_SURE, "Unknown is not zero", "The data says nothing about bad fixes, either way.")
    if phase and phase.estimator and not analysis.distorted:
        estimate = phase.estimates[phase.estimator]
        basis = Answer(
            BASIS,
            "A curve, for one falling phase only",
            f"For the latest falling phase, {extent(phase.series)}, the {phase.estimator} curve suggests "
            f"{estimate.total:,} of {sum(phase.series.counts):,} defects ({percent(estimate.share)}). "
            "No bug was traced to its cause.",
        )
        sure = Answer(HOW_SURE, *_against_noise(phase), tone="bad")
    return Headline("none", None, None, (Answer(HOW_MANY, "Unknown", why), basis, sure))


def _direction(analysis: Analysis) -> Answer:
    whole, recent, series = analysis.whole, analysis.recent_trend, analysis.whole.series
    if whole.shortage:
        return Answer(BETTER, "Too early to say", "A trend needs more data.")
    size = len(series.counts)
    window = min(RECENT, max(1, size // 4))
    stretch = unit(series) if window == 1 else counted(window, unit(series))
    before = f"{_rate(series, size - 2 * window, size - window)} in the {window} before, and "
    detail = (
        f"Defects per {time_unit(series)}: {_rate(series, size - window, size)} in the last {stretch}, "
        f"against {before * (window == RECENT)}{_rate(series, 0, window)} in the first {stretch}."
    )
    phase = analysis.phase
    falling_now = phase is not None and phase.series.starts[-1] == series.starts[-1]
    lately = recent.verdict if recent else "stable"
    if analysis.distorted:
        answer, tone = "Cannot tell: see the warning below", "plain"
    elif lately == "decay":
        answer, tone = f"No: reports rose over the last {counted(RECENT, unit(series))}", "bad"
    elif whole.trend.verdict == "growth":
        answer, tone = "Yes: bug reports are falling", "good"
    elif phase and falling_now:
        since = f"{'' if series.edges else 'interval '}{phase.series.label(0)}"
        answer, tone = f"Lately: reports have fallen since {since}", "good"
    elif whole.trend.verdict == "decay":
        answer, tone = "No: bug reports are rising", "bad"
    else:
        answer, tone = "No clear trend", "plain"
    if analysis.source.rule and tone != "plain":
        detail += " Reports also follow how much a project is used and changed."
    return Answer(BETTER, answer, detail, tone)


def _rate(series: Series, start: int, stop: int) -> str:
    length = fmean(series.lengths[start:stop]) if series.lengths else 1
    return number(fmean(series.counts[start:stop]) / length, 2)
