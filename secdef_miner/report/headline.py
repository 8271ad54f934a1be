"""The first screen: how many, on what basis, how sure, and whether things are getting better."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import Span
from secdef_miner.counting.wording import counted, extent, percent, percent_range
from secdef_miner.moved import old_names_of
from secdef_miner.report.direction import direction
from secdef_miner.report.document import Answer
from secdef_miner.tracing.causes.bases import BASES, EVIDENCE, RECORDED
from secdef_miner.tracing.statistics.share import ENOUGH_JUDGED

HOW_MANY = "How many bugs trace back to an earlier fix?"
BASIS = "On what basis?"
PROVEN = "What do the fixes' own tests prove?"
_CHANGES = {"better": "it has fallen", "worse": "it has risen", "unclear": "the difference may be random"}
HOW_SURE = "How sure is that?"


def first_screen(analysis: Analysis) -> tuple[Answer, ...]:
    found = analysis.headline
    if found.basis == "none":
        *answers, sure = _without_estimate(analysis)
    elif found.basis == "curve":
        *answers, sure = _from_curve(analysis.whole, _untraced(analysis))
    elif found.share is not None and not analysis.traced.speaks_for_all:
        *answers, sure = _from_small_part(analysis)
    elif found.share is None:
        *answers, sure = _from_few(analysis)
    else:
        *answers, sure = _from_traces(analysis)
    if found.next_step:
        sure = replace(sure, detail=f"{sure.detail} To be surer, {found.next_step}.")
    return (*answers, sure, *_from_proofs(analysis), direction(analysis))


def as_text(answers: tuple[Answer, ...]) -> str:
    return " ".join(f"{one.question} {one.answer}. {one.detail}" for one in answers)


def _from_traces(analysis: Analysis) -> tuple[Answer, ...]:
    found, recent = analysis.headline, analysis.headline.recent
    count, bounds = _count(found.total or 0, found.judged, found.share), percent_range(found.low, found.high)
    details = []
    if recent and recent.judged < found.judged:  # a reader asks about now
        time = f"in the last {recent.months} months"
        if recent.before is not None and not analysis.direction.counts:  # for git, the direction says this
            details.append(
                f"In the {recent.months} months before it was {percent(recent.before)}: "
                f"{_CHANGES[recent.verdict]}."
            )
        details.append(f"Over the whole history it is {count}.")
        count = f"{_count(recent.total, recent.judged, recent.share)}, {time}"
        bounds = f"{percent_range(recent.low, recent.high)} {time}, and {bounds} over the whole history"
    if typical := found.typical:
        details.append(
            f"Typical of projects in which {percent(typical.fix_part)} of the changes are fixes, as here, is "
            f"{percent_range(typical.low, typical.high)} (from {typical.projects} public projects)."
        )
    details += [_against_baseline(analysis), _coverage(analysis)]
    allowance = "for what people choose to record."
    if found.inferred:
        allowance = (
            "for blame, whose share has been below that of recorded causes and above that of proven ones. It "
            "narrows as proofs and verdicts replace guesses."
        )
    if (lowered := found.share_below_interval) is not None:
        allowance += (
            " At a share this high it allows for only a part of blame's overcount: going by other projects, "
            f"which differ widely, tests would prove about {percent(lowered)} over the whole history."
        )
    if found.inferred < ENOUGH_JUDGED and 2 * found.judged < analysis.source.defects:
        allowance += " Recorded causes are the memorable ones: among the rest, the share is probably lower."
    errors = f"random variation, for fixes that are not recognised, and {allowance}"
    return (
        Answer(HOW_MANY, count, " ".join(filter(None, details))),
        _basis(analysis),
        Answer(HOW_SURE, bounds, f"This 90% interval allows for {errors}"),
    )


def _count(secondary: int, judged: int, share: float | None) -> str:
    return f"{secondary:,} of {judged:,} judged, or {percent(share)}"


def _from_small_part(analysis: Analysis) -> tuple[Answer, ...]:
    found = analysis.headline
    return (
        Answer(HOW_MANY, f"{found.total:,} of {found.judged:,} judged", _coverage(analysis)),
        _basis(analysis),
        Answer(
            HOW_SURE,
            "It says little about the other bugs",
            "People record the memorable causes, so among the rest the share is probably lower.",
        ),
    )


def _from_proofs(analysis: Analysis) -> Iterator[Answer]:
    proven = analysis.traced.proven
    if not proven.replayed:
        return
    replayed = f"The fixes of {proven.replayed:,} of {counted(analysis.source.defects, 'bug')} were replayed"
    if not proven.tested:
        yield Answer(PROVEN, "Nothing yet", f"{replayed}, and none has a usable test.")
        return
    count = f"{proven.secondary:,} of {proven.tested:,} tested bugs came from a fix that broke what worked"
    if proven.share is not None:
        count += f", or {percent(proven.share)} ({percent(proven.low)} to {percent(proven.high)})"
    yield Answer(
        PROVEN,
        count,
        f"{replayed}, and {proven.tested:,} of them had a usable test. Other changes broke "
        f"{proven.regressions - proven.secondary:,}, and {proven.tested - proven.regressions:,} never "
        "worked. Fixes with a test are no random sample, so this says nothing sure about the others.",
    )


def _from_few(analysis: Analysis) -> tuple[Answer, ...]:
    found = analysis.headline
    return (
        Answer(HOW_MANY, f"{found.total:,} of {found.judged:,} judged", _coverage(analysis)),
        _basis(analysis),
        Answer(HOW_SURE, "Too few for a percentage", f"That takes {ENOUGH_JUDGED} judged bugs."),
    )


def _against_baseline(analysis: Analysis) -> str:
    found, blamed = analysis.headline, analysis.traced.blamed
    if found.against_baseline is None or blamed is None:
        return ""
    meaning = {
        "above": "so bugs gather in the lines of earlier fixes",
        "like": "which is too close to show that bugs gather in the lines of earlier fixes",
        "below": "so the lines of earlier fixes hold fewer bugs than other lines do",
    }[found.against_baseline]
    baseline = percent(found.baseline)
    if (by_blame := percent(blamed.secondary / blamed.judged)) != percent(found.share):
        baseline += f" against {by_blame} by blame alone"
    return f"The baseline, the same share for changes that are no fixes, is {baseline}, {meaning}."


def _coverage(analysis: Analysis) -> str:
    traced, defects = analysis.traced, analysis.source.defects
    gaps = []
    if no_cause := defects - traced.known_cause:
        gaps.append(f"{no_cause:,} {'has' if no_cause == 1 else 'have'} no known cause")
    if traced.unknown:
        gaps.append(f"for {traced.unknown:,} we cannot tell whether the cause was a fix")
    if not gaps:
        return "A bug is judged when we know its cause, and whether that was a fix. All are."
    return f"Of all {counted(defects, 'bug')}, {' and '.join(gaps)}; those are not judged."


def _basis(analysis: Analysis) -> Answer:
    found, traced = analysis.headline, analysis.traced
    counts = {BASES[name].words: traced.by_basis[name].judged for name in reversed(BASES)}
    lead = " and ".join(f"{count:,} {how}" for how, count in counts.items() if count)
    details = []
    if found.inferred:
        details.append(
            "Blame names the likeliest change behind the code that a fix mends, so the share includes bugs "
            "that an earlier fix only touched or missed. 'secdef explain' shows the evidence."
        )
    if traced.blamed and traced.blamed.tried < traced.blamed.eligible:
        details.append("It ran on a sample, which is weighted in the share.")
    if verdicts := traced.verdicts.used:
        details.append(f"The report uses {counted(verdicts, 'verdict')}.")
    if cleared := traced.proven.cleared:
        details.append(f"Tests have cleared the suspect of {counted(cleared, 'bug')}.")
    if found.recorded:
        kinds = {link.evidence for link in traced.links}
        records = " and ".join(
            one.origin for kind, one in EVIDENCE.items() if kind in kinds and one.basis == RECORDED
        )
        details.append(f"Recorded causes come from {records}.")
    return Answer(BASIS, f"Causes: {lead}", " ".join(details))


def _untraced(analysis: Analysis) -> str:
    traced = analysis.traced
    if traced.judged:
        return (
            f"Of the {counted(traced.judged, 'bug')} that could be judged, a fix is behind "
            f"{traced.secondary:,}; that is too few for a percentage."
        )
    if traced.known_cause:
        return f"A cause is named for {counted(traced.known_cause, 'bug')}, but not whether it was a fix."
    return "No bug was traced to its cause."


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
        return "Not sure", "There is too little data to say what random variation alone would give."
    floor = (
        f"With no secondary defects at all, random variation alone gives {estimate.noise.low:,} to "
        f"{estimate.noise.high:,} (the noise floor)"
    )
    if estimate.above_noise:
        return "Not sure: above noise, cause unknown", (
            f"{floor}. The excess shows uneven counts, which releases and imports cause as well as bad fixes."
        )
    return "Not sure: it may be zero", f"{floor}, so this estimate cannot be told from noise."


def _without_estimate(analysis: Analysis) -> tuple[Answer, ...]:
    whole, phase, has_code = analysis.whole, analysis.phase, analysis.traced.joined is not None
    if whole.too_little_data:
        why = f"Nothing can be estimated: {whole.too_little_data}."
    elif has_code:
        why = "The history was read, and it shows no bug's cause."
    elif analysis.source.rule and not analysis.distorted:
        why = "No git repository was read, so no cause could be inferred, and the bug counts cannot tell."
    elif whole.trend.verdict != "growth":
        why = "The history as a whole shows no reliability growth, and the curve estimators need it."
    elif analysis.distorted:
        why = "The data has a fault that fakes a trend (see the warning), so no curve estimate is given."
    else:
        why = f"No curve estimator applies: {whole.estimates['hyperbolic'].reason}."
    basis = Answer(BASIS, "No basis", f"{_untraced(analysis)} No curve estimate can be relied on.")
    sure = Answer(HOW_SURE, "Unknown is not zero", "The data says nothing about bad fixes, either way.")
    if phase and phase.estimator and not (analysis.distorted or has_code):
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


__getattr__ = old_names_of(__name__)
