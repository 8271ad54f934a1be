"""The defects that were traced to their causes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import NONE, counted, end_of_path, number, percent, shortened
from secdef_miner.report.document import Block, Chart, Ref, Section, Table
from secdef_miner.report.plotting import GREY, ORANGE
from secdef_miner.tracing.causes.bases import EVIDENCE, RECORDED, certainty, is_assumed
from secdef_miner.tracing.statistics.hotspots import Hotspot
from secdef_miner.tracing.statistics.summary import CauseCounts, CauseLink, Traced

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLE = "Traced to their causes"
#: The surest secondary links are chosen from this many of the latest.
RECENT_LINKS = 30
LATEST, HOTSPOTS, IN_BRIEF = 10, 5, 3
#: A quarter with fewer judged defects is left out of the chart.
LEAST_IN_QUARTER = 5
_SIGNALS = {
    "regression_label": "bug{s} labelled as a regression",
    "reverts": "revert{s}",
    "reopened": "reopened bug{s}",
}


def sections(analysis: Analysis) -> Iterator[Section]:
    if analysis.source.rule:
        yield Section(TITLE, list(_blocks(analysis, analysis.traced)))


def without_links(analysis: Analysis) -> Section:
    """For the page, which has every link in its table, and draws the chains."""
    return Section(TITLE, list(_blocks(analysis, analysis.traced, with_links=False)))


def brief(analysis: Analysis) -> Section:
    """For the short text report: how often fixes fail, where, and the latest that did."""
    traced = analysis.traced
    blocks: list[Block] = [*_bad_fix_rate(analysis)]
    spots = (_hot(traced, "path") or _hot(traced, "component"))[:IN_BRIEF]
    if spots and traced.is_enough:
        blocks.append(_hotspots(spots))
    if secondary := surest_recent(traced)[:IN_BRIEF]:
        blocks.append(link_table(_caption(traced, IN_BRIEF), secondary))
    return Section(TITLE, blocks)


def _blocks(analysis: Analysis, traced: Traced, with_links: bool = True) -> Iterator[Block]:
    if traced.links:
        yield from _findings(analysis, with_links)
    else:
        yield "No bug names its cause by a link, a statement or a Fixes: trailer."
    if traced.joined is not None and not analysis.source.capabilities.records_are_fixes:
        yield f"The fix of {traced.joined:,} of the {analysis.source.defects:,} defects was found in git."
    if traced.unresolved:
        yield (
            "Named as a cause, but not in this history and so left out: "
            f"{counted(traced.unresolved, 'commit')}."
        )
    if traced.too_late:
        yield f"Named as a cause, but later than the bug and so left out: {traced.too_late:,}."
    signals = [
        f"{count:,} {_SIGNALS[name].format(s='s' if count > 1 else '')}"
        for name, count in traced.signals.items()
        if count
    ]
    if signals:
        yield f"Signals that name no cause, and are not counted above: {', '.join(signals)}."


def _findings(analysis: Analysis, with_links: bool) -> Iterator[Block]:
    traced, defects = analysis.traced, analysis.source.defects
    yield (
        f"{traced.known_cause:,} of {defects:,} defects were traced to a cause. A defect is secondary when "
        "its cause was itself a fix." + (" Blame is often wrong about a single bug." if traced.blamed else "")
    )
    columns = ("Basis", "Judged", "By a fix", "By an update", "Cannot tell", "Secondary share (90%)")
    rows = [_counts_row(name, one) for name, one in traced.by_basis.items() if one.known_cause]
    if len(rows) > 1:
        rows.append(_counts_row("together", traced))
    else:
        rows = [_counts_row(name, traced) for name, *_ in rows]
    if base := traced.baseline:
        counts = map(number, (base.judged, base.secondary, base.judged - base.secondary))
        rows.append(("baseline: other changes", *counts, NONE, _with_bounds(base.share, base.low, base.high)))
    yield Table("", columns, rows)
    if traced.is_enough and sum(one.judged >= LEAST_IN_QUARTER for one in traced.quarters) > 1:
        caption = f"The secondary share per quarter, where at least {LEAST_IN_QUARTER} defects are judged."
        yield Chart(caption, partial(_quarters, traced))
    yield from _bad_fix_rate(analysis)
    if delay := traced.delay_days:
        yield (
            f"The median delay from a bad fix to its bug is {number(delay['median'], 2)} days; half lie "
            f"between {number(delay['low'], 2)} and {number(delay['high'], 2)} days."
        )
    for kind in ("component", "path"):
        if spots := _hot(traced, kind)[:HOTSPOTS]:
            yield _hotspots(spots)
    if with_links and traced.chains:
        longest = "; ".join(" → ".join(map(short, chain)) for chain in traced.chains[:3])
        yield (
            f"{counted(len(traced.chains), 'chain')} of bugs, each traced to the fix for the one before. "
            f"The longest: {longest}."
        )
    if with_links and (secondary := surest_recent(traced)):
        yield link_table(_caption(traced, LATEST), secondary[:LATEST])


def surest_recent(traced: Traced) -> list[CauseLink]:
    """The latest secondary links, the surest first."""
    latest = [link for link in reversed(traced.links) if link.secondary][:RECENT_LINKS]
    return sorted(latest, key=lambda link: -link.confidence)


def _caption(traced: Traced, shown: int) -> str:
    count = sum(link.secondary for link in traced.links)
    if count <= shown:
        return "The secondary defects, surest first"
    return (
        f"The surest of the {f'latest {RECENT_LINKS}' if count > RECENT_LINKS else count} secondary defects"
    )


def _bad_fix_rate(analysis: Analysis) -> Iterator[str]:
    traced = analysis.traced
    if not (traced.is_enough and traced.bad_fixes):
        return
    text = f"A later bug traces back to {traced.bad_fixes:,} of {traced.fixes:,} fixes."
    if rates := [
        f"{_with_bounds(one.rate, one.low, one.high)} within {one.days} days" for one in traced.bad_fix_rates
    ]:
        text += f" The probability of that is {', '.join(rates)}."
    if 2 * traced.judged < analysis.source.defects:
        yield f"{text} Most bugs have no known cause, so the true rates are higher."
    else:
        yield f"{text} These 90% intervals allow for random variation alone."


def _hot(traced: Traced, kind: str) -> list[Hotspot]:
    """A place below the project's own share is no hotspot, however it ranks."""
    spots = (spot for spot in traced.hotspots if spot.kind == kind)
    return [spot for spot in spots if spot.secondary * traced.judged >= traced.secondary * spot.judged]


def _hotspots(spots: Sequence[Hotspot]) -> Table:
    what, cut = ("fixes", end_of_path) if spots[0].kind == "path" else ("bugs", shortened)
    rows = [(cut(spot.name, 60), f"{spot.secondary:,} of {spot.judged:,} {what} here") for spot in spots]
    return Table(
        f"Where the secondary share is highest, by {spots[0].kind} (a lead only: it may be random)",
        (spots[0].kind.capitalize(), "Secondary, of those judged"),
        rows,
    )


def _quarters(traced: Traced, axes: Axes) -> None:
    shown = {
        one.start.year * 4 + one.start.month // 3: one
        for one in traced.quarters
        if one.judged >= LEAST_IN_QUARTER
    }
    numbers = range(min(shown), max(shown) + 1)
    years = np.array(numbers) / 4
    figures = [
        (shown[n].share, shown[n].low, shown[n].high) if n in shown else (np.nan,) * 3 for n in numbers
    ]
    share, low, high = 100 * np.array(figures).T
    axes.bar(years, high - low, 0.25, low, color=ORANGE, alpha=0.18, linewidth=0, label="90% band")
    axes.plot(years, share, "o-", color=ORANGE, markersize=2.5, linewidth=1.2, label="Share")
    if traced.baseline:
        axes.axhline(100 * traced.baseline.share, color=GREY, linestyle="--", linewidth=1.2, label="Baseline")
    if len(numbers) <= 8:
        ticks = numbers[:: -(-len(numbers) // 4)]
        axes.set_xticks([n / 4 for n in ticks], [f"{n // 4} Q{n % 4 + 1}" for n in ticks])
    else:
        axes.locator_params(axis="x", integer=True, nbins=7)
    axes.set(ylabel="Percent of judged defects", ylim=(0, None))


_COLUMNS = ("Defect", "Title", "Link", "Fix or change", "Basis", "Confidence")


def link_table(caption: str, links: Sequence[CauseLink]) -> Table:
    if any(is_assumed(link.evidence) for link in links):
        caption += " (only blame's confidences are measured; the others are assumed)"
    return Table(caption, _COLUMNS, [_cells(link) for link in links])


def _cells(link: CauseLink) -> tuple[Ref | str, ...]:
    title = shortened(link.defect_title, 36)
    defect, cause = Ref(short(link.defect), link.defect_url), Ref(short(link.cause), link.cause_url)
    basis = link.basis if link.basis != RECORDED else f"{link.basis}: {EVIDENCE[link.evidence].label}"
    return defect, title, certainty(link.basis, link.confidence), cause, basis, percent(link.confidence)


def short(id: str) -> str:
    return id[:12] if re.fullmatch(r"[0-9a-f]{40,}", id) else f"#{id}" if id.isdigit() else id


def _counts_row(name: str, one: CauseCounts) -> tuple[str, ...]:
    share = _with_bounds(one.share, one.low, one.high) if one.is_enough else NONE
    return name, *map(number, (one.judged, one.secondary, one.updates, one.unknown)), share


def _with_bounds(share: float | None, low: float | None, high: float | None) -> str:
    return f"{percent(share)} ({percent(low)} to {percent(high)})"
