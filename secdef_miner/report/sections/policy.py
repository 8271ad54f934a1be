"""When to release."""

from __future__ import annotations

from collections.abc import Iterator

from secdef_miner.analysis.policy import Plan, ReleasePolicy
from secdef_miner.analysis.result import Analysis
from secdef_miner.analysis.span import Span
from secdef_miner.counting.wording import NONE, duration, extent, number, time_unit
from secdef_miner.models.release import ReleaseTime
from secdef_miner.report.document import Block, Section, Table

_FORMS = {"plain": "without", "published": "with, as published", "refit": "with, refitted"}
#: A model this far above the best AIC has next to no support.
_POOR_FIT = 10


def sections(analysis: Analysis) -> Iterator[Section]:
    if analysis.options.models.release_options:
        policy = analysis.release_policy
        refusal = f"No release time is given, since {policy.reason}."
        blocks = list(_blocks(policy, analysis.modelled_span)) if policy.plans else [refusal]
        yield Section("When to release", blocks)


def _blocks(policy: ReleasePolicy, span: Span) -> Iterator[Block]:
    per, target = time_unit(span.series), f"{100 * policy.target_reliability:g}%"
    period = f"one {per}" if policy.period == 1 else duration(span.series, policy.period)
    goals = f"until the probability of no defect in {period} is {target}"
    columns = ["Model", "Secondary defects", f"Until {target} reliable"]
    if costs := policy.costs:
        goals += (
            f", and until the expected cost is least, at {costs['test_fix_cost']:,.10g} for a fix in test, "
            f"{costs['field_fix_cost']:,.10g} for a fix in the field and {costs['testing_cost']:,.10g} per "
            f"{per} of testing"
        )
        columns += ["Until the least cost", "Cost in all"]
    yield (
        f"The testing still needed {goals}. The curves are fitted to {extent(span.series)}, and the wait "
        "counts from the end of that. It holds only if testing goes on as before and nothing changes but "
        "fixes; the 90% ranges also assume that the model is right."
    )
    yield Table(f"Further testing, by the {per}", columns, [_row(plan) for plan in policy.plans])
    yield from _cautions(policy, span)
    if not costs:
        yield "For the least expected cost, give --test-fix-cost, --field-fix-cost and --testing-cost."


def _cautions(policy: ReleasePolicy, span: Span) -> Iterator[str]:
    plain = [plan for plan in policy.plans if plan.form == "plain"]
    for plan in plain:
        if plan.aic_above_best > _POOR_FIT:
            yield (
                f"The {plan.model} curve fits poorly, with an AIC {number(plan.aic_above_best, 2)} above the "
                "best, so trust its rows less."
            )
    releases = [one for plan in plain for one in (plan.at_reliability, plan.at_least_cost) if one]
    if any(one.wait is None or one.wait > span.data.end for one in releases):
        yield (
            f"A wait above {number(span.data.end)} is longer than the data itself. It rests on the model's "
            "shape, and says only that the goal is far off."
        )
    if len(plain) < len(policy.plans):
        caveat = (
            "which are only the known ones" if span.secondary_source == "traced" else "which may be noise"
        )
        yield (
            f"The secondary defects are the {number(round(sum(span.secondary)))} of the "
            f"{span.secondary_source} estimate, {caveat}. The ranges take them as exact, and those that "
            "future fixes will put in are not counted. The published form adds them to the plain fit. The "
            "refit takes them as part of the defects found, so its wait can be the shorter one."
        )
    elif not span.secondary:
        yield "No estimate of secondary defects applies, so the waits are given without them only."
    else:
        yield "Only the Goel-Okumoto curve takes secondary defects, and it does not describe the present."


def _row(plan: Plan) -> list[str]:
    cells = [plan.model, _FORMS[plan.form], _wait(plan.at_reliability)]
    if cheapest := plan.at_least_cost:
        cells += [_wait(cheapest), number(cheapest.cost)]
    return cells


def _wait(release: ReleaseTime) -> str:
    if release.wait is None:
        return "never"
    reach = release.wait_interval
    if reach is None:
        return NONE
    high = "no limit" if reach.high is None else number(reach.high, 2)
    return f"{number(release.wait, 2)} ({number(reach.low, 2)} to {high})"
