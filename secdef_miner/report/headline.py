"""The first screen: how many, on what basis, how sure, and whether things are getting better."""

from __future__ import annotations

from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import Span
from secdef_miner.counting.wording import counted, extent, percent
from secdef_miner.report.direction import direction
from secdef_miner.report.document import Answer

HOW_MANY = "How many bugs were caused by earlier fixes?"
BASIS = "On what basis?"
HOW_SURE = "How sure is that?"
_RECORDS = {
    "link": "tracker links",
    "trailer": "Fixes: trailers",
    "statement": "statements such as 'regression from'",
}


def first_screen(analysis: Analysis) -> tuple[Answer, ...]:
    if analysis.headline.basis == "none":
        answers = _without_estimate(analysis)
    elif analysis.headline.basis == "curve":
        answers = _from_curve(analysis.whole, _untraced(analysis))
    else:
        answers = _from_traces(analysis)
    return (*answers, direction(analysis))


def as_text(answers: tuple[Answer, ...]) -> str:
    return " ".join(f"{one.question} {one.answer}. {one.detail}" for one in answers)


def _from_traces(analysis: Analysis) -> tuple[Answer, ...]:
    traced, defects = analysis.traced, analysis.source.defects
    one, inferred = traced.by_basis[traced.basis], traced.by_basis["inferred"]
    spread = f"{percent(one.low)} to {percent(one.high)}"
    rest = defects - one.known_cause
    others = []
    if traced.basis == "recorded":
        count, lead = f"{one.total:,}", "Causes that people recorded"
        kinds = {link.evidence for link in traced.links}
        how = f"They come from {' and '.join(words for kind, words in _RECORDS.items() if kind in kinds)}."
        doubt = "Recorded causes are a biased sample"
        if inferred.share is not None:
            others.append(
                f"Among the others, git blame suggests {inferred.total:,} of {inferred.known_cause:,}."
            )
    else:
        count, lead = f"About {one.total:,}", "Inferred with git blame"
        how, doubt = (
            "The cause is the likeliest commit behind the lines that a fix changes.",
            "Blame often picks the wrong commit",
        )
    if traced.blamed and traced.blamed.tried < traced.blamed.eligible:
        others.append("Blame ran on a sample.")
    if (span := analysis.modelled_span).estimator and not analysis.distorted:
        where = "" if span is analysis.whole else f" for {extent(span.series)}"
        others.append(
            f"The papers' {span.estimator} curve gives "
            f"{percent(span.estimates[span.estimator].share)}{where}."
        )
    detail = f"That is {percent(one.share)} of those bugs."
    allowance = "chance"
    if one.unknown:
        detail += f" For {one.unknown:,} of them we cannot tell whether the cause was a fix."
        allowance += " and for the causes that cannot be told"
    if rest:
        detail += f" The other {rest:,} have no {traced.basis} cause."
    return (
        Answer(HOW_MANY, f"{count} of {one.known_cause:,} with a known cause", detail),
        Answer(BASIS, lead, " ".join([how, *others])),
        Answer(
            HOW_SURE,
            f"{spread.capitalize()}, among those bugs",
            f"This 90% interval allows for {allowance}. "
            f"{doubt}, and recent fixes have had less time to fail, so the share among all bugs may differ.",
        ),
    )


def _untraced(analysis: Analysis) -> str:
    if not analysis.traced.known_cause:
        return "No bug was traced to its cause."
    return (
        f"A cause is named for {counted(analysis.traced.known_cause, 'bug')}, but the source does not "
        "show whether it was a fix" + (": add --git." if analysis.traced.joined is None else ".")
    )


def _from_curve(span: Span, untraced: str) -> tuple[Answer, ...]:
    estimate = span.estimates[span.estimator or ""]
    others = [
        f"{other.total:,} ({name})"
        for name, other in span.estimates.items()
        if other.applicable and other is not estimate
    ]
    return (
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
            + untraced,
        ),
        Answer(HOW_SURE, *_against_noise(span), tone="bad"),
    )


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


def _without_estimate(analysis: Analysis) -> tuple[Answer, ...]:
    whole, phase = analysis.whole, analysis.phase
    if whole.too_little_data:
        why = f"Nothing can be estimated: {whole.too_little_data}."
    elif whole.trend.verdict != "growth":
        why = "The history as a whole shows no reliability growth, and the curve estimators need it."
    elif analysis.distorted:
        why = "The data has a fault that fakes a trend (see the warning), so the curves below may mislead."
    else:
        why = f"No curve estimator applies: {whole.estimates['hyperbolic'].reason}."
    basis = Answer(BASIS, "No basis", f"{_untraced(analysis)} No curve estimate can be relied on.")
    sure = Answer(HOW_SURE, "Unknown is not zero", "The data says nothing about bad fixes, either way.")
    if phase and phase.estimator and not analysis.distorted:
        estimate = phase.estimates[phase.estimator]
        basis = Answer(
            BASIS,
            "A curve, for one falling phase only",
            f"For the latest falling phase, {extent(phase.series)}, the {phase.estimator} curve suggests "
            f"{estimate.total:,} of {sum(phase.series.counts):,} defects ({percent(estimate.share)}). "
            + _untraced(analysis),
        )
        sure = Answer(HOW_SURE, *_against_noise(phase), tone="bad")
    return Answer(HOW_MANY, "Unknown", why), basis, sure
