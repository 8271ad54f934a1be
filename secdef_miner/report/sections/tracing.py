"""The defects that were traced to their causes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from secdef_miner.analysis.result import Analysis
from secdef_miner.counting.wording import NONE, counted, fixed, number, percent, shortened
from secdef_miner.report.document import Block, Ref, Section, Table
from secdef_miner.tracing.traced import CauseLink, Tally, Traced

LATEST = 10
#: Beyond this, a page gets too heavy; the JSON report has every link.
MOST_IN_PAGE = 3000
EVIDENCE = {
    "link": "recorded: tracker link",
    "trailer": "recorded: Fixes trailer",
    "statement": "recorded: statement",
    "blame": "inferred: blame",
}
_SIGNALS = {
    "regression_label": "bug{s} labelled as a regression",
    "reverts": "revert{s}",
    "reopened": "reopened bug{s}",
}


def sections(analysis: Analysis) -> Iterator[Section]:
    if analysis.source.rule:
        yield Section("Traced to their causes", list(_blocks(analysis, analysis.traced)))


def _blocks(analysis: Analysis, traced: Traced) -> Iterator[Block]:
    if traced.links:
        yield from _findings(traced, analysis.source.defects)
    else:
        yield "No bug names its cause by a link, a statement or a Fixes: trailer."
    if traced.joined is not None and analysis.source.kind != "git":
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


def _findings(traced: Traced, defects: int) -> Iterator[Block]:
    yield (
        f"{traced.known_cause:,} of {defects:,} defects have a known cause. A defect is secondary when its "
        "cause was itself a fix. Recent fixes have had less time to fail, so their part is too low."
        + (" Blame is often wrong about a single bug." if traced.blamed else "")
    )
    columns = ("Basis", "Judged", "By a fix", "By an update", "Cannot tell", "Secondary share (90%)")
    rows = [_tally(name, one) for name, one in traced.by_basis.items() if one.known_cause]
    if len(rows) > 1:
        rows.append(_tally("both", traced))
    else:
        rows = [_tally(name, traced) for name, *_ in rows]
    if base := traced.baseline:
        counts = map(number, (base.judged, base.total, base.judged - base.total))
        rows.append(("baseline: other changes", *counts, NONE, _with_bounds(base.share, base.low, base.high)))
    yield Table("", columns, rows)
    if traced.bad_fix_rate and traced.is_enough:
        yield (
            f"At least {traced.bad_fixes:,} of {traced.fixes:,} fixes "
            f"({percent(traced.bad_fix_rate)}) caused "
            "another bug. Only known causes count, so the true bad-fix rate is higher."
        )
    if delay := traced.delay_days:
        yield (
            f"The median delay from a bad fix to its bug is {number(delay['median'], 2)} days; half lie "
            f"between {number(delay['low'], 2)} and {number(delay['high'], 2)} days."
        )
    for what, places in (("Component", traced.components), ("Path", traced.paths)):
        if places:
            top = [(name, number(count)) for name, count in list(places.items())[:5]]
            yield Table(f"Where secondary defects gather, by {what.lower()}", (what, "Secondary"), top)
    if traced.chains:
        longest = "; ".join(" → ".join(map(short, chain)) for chain in traced.chains[:3])
        yield (
            f"{counted(len(traced.chains), 'chain')} of bugs, each caused by the fix for the one before. "
            f"The longest: {longest}."
        )
    newest = traced.links[::-1]
    if secondary := [link for link in newest if link.secondary]:
        yield link_table(
            "The latest secondary defects" if len(secondary) > LATEST else "The secondary defects",
            secondary[:LATEST],
        )
    if len(newest) > min(len(secondary), LATEST):
        shown = sorted(newest, key=lambda link: not link.secondary)[:MOST_IN_PAGE]
        cut = f" (the first {len(shown):,}; the JSON report has all)" if len(shown) < len(newest) else ""
        rows_of_all = [(*_cells(link), link.cause_kind) for link in shown]
        yield Table(
            f"All {counted(len(newest), 'link')}{cut}",
            (*_COLUMNS, "Cause was"),
            rows_of_all,
            detail=True,
            html_only=True,
        )


_COLUMNS = ("Defect", "Title", "Caused by", "Basis", "Days")


def link_table(caption: str, links: Sequence[CauseLink]) -> Table:
    return Table(caption, _COLUMNS, [_cells(link) for link in links])


def _cells(link: CauseLink) -> tuple[Ref | str, ...]:
    title = shortened(link.defect_title, 48)
    defect, cause = Ref(short(link.defect), link.defect_url), Ref(short(link.cause), link.cause_url)
    return defect, title, cause, EVIDENCE[link.evidence], fixed(link.delay_days, 0)


def short(id: str) -> str:
    return id[:12] if re.fullmatch(r"[0-9a-f]{40,}", id) else f"#{id}" if id.isdigit() else id


def _tally(name: str, one: Tally) -> tuple[str, ...]:
    share = _with_bounds(one.share, one.low, one.high) if one.is_enough else NONE
    return name, *map(number, (one.judged, one.total, one.updates, one.unknown)), share


def _with_bounds(share: float | None, low: float | None, high: float | None) -> str:
    return f"{percent(share)} ({percent(low)} to {percent(high)})"
