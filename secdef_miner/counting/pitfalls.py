"""Data that fakes a trend. Each warning names the option that remedies it."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from operator import attrgetter

import numpy as np

from secdef_miner.counting import vocabulary
from secdef_miner.counting.period import Period
from secdef_miner.counting.selection import NOT_A_BUG, Selection
from secdef_miner.counting.wording import percent
from secdef_miner.defects import Dataset, Defect, Notice
from secdef_miner.options import Options

#: With one of these, the first screen draws no conclusion from the shape of the series.
FAKES_A_TREND = frozenset(
    {
        "label-drift",
        "bulk-import",
        "resolved-only",
        "open-only",
        "starts-midway",
        "row-cap",
        "incomplete-list",
    }
)

ENOUGH = 20  # fewer records than this show no pattern
_CREATED = attrgetter("created")


@dataclass(frozen=True)
class _Case:
    dataset: Dataset
    selection: Selection
    period: Period
    zone: tzinfo
    others: Sequence[Defect]  # issues of the period that the rule does not count, oldest first

    def day(self, time: datetime) -> str:
        return time.astimezone(self.zone).date().isoformat()


def fakes_a_trend(warnings: Sequence[Notice]) -> bool:
    return any(notice.code in FAKES_A_TREND for notice in warnings)


def pitfalls(dataset: Dataset, selection: Selection, period: Period, options: Options) -> list[Notice]:
    others = [
        record
        for record, reason in zip(selection.records, selection.reasons, strict=True)
        if reason == NOT_A_BUG and period.start <= record.created < period.end
    ]
    others.sort(key=_CREATED)
    case = _Case(dataset, selection, period, options.series.zone, others)
    checks: list[Callable[[_Case], Iterator[Notice]]] = [_bulk_import]
    if dataset.kind != "git":
        if not selection.rule.filters:
            checks.append(_label_drift)
        if dataset.observed_until is None or options.live.jql:
            checks += [_one_state_only, _starts_midway]
    return [notice for check in checks for notice in check(case)]


def _bulk_import(case: _Case) -> Iterator[Notice]:
    """One day with far more defects than a busy day, and more than a usual month."""
    days = Counter(record.created.astimezone(case.zone).date() for record in case.selection.defects)
    (day, count), *rest = days.most_common()
    busy = rest[len(rest) // 10][1] if rest else 1
    month = 30 * (days.total() - count) / max((max(days) - min(days)).days, 30)
    if count >= max(ENOUGH, 10 * busy, month):
        yield Notice(
            "bulk-import",
            f"{count:,} defects were created on {day}, against {busy:,} on a busy day. That looks like an "
            f"import, and its dates fake a trend. Give --since {day + timedelta(days=1)}.",
        )


def _label_drift(case: _Case) -> Iterator[Notice]:
    marked_otherwise = list(_marked_otherwise(case))
    yield from marked_otherwise or _share_shift(case)


def _marked_otherwise(case: _Case) -> Iterator[Notice]:
    """Uncounted issues that call themselves bugs in another way."""
    defects, rule = case.selection.defects, case.selection.rule
    groups = {"are titled [BUG] or the like": ("--bug-titles", [r for r in case.others if _titled(r)])}
    if rule.origin == "given":
        for name in {record.type for record in case.others if vocabulary.is_bug_type(record.type)}:
            typed = [record for record in case.others if record.type == name]
            groups[f"have the issue type {name!r}"] = (f"--type {name!r}", typed)
    for how, (remedy, missed) in sorted(groups.items()):
        if len(missed) < max(ENOUGH, len(defects) / 10):
            continue
        middle = sorted(map(_CREATED, [*defects, *missed]))[(len(defects) + len(missed)) // 2]
        early = bisect_left(missed, middle, key=_CREATED) / len(missed)
        counted_early = bisect_left(defects, middle, key=_CREATED) / len(defects)
        drifts = abs(early - counted_early) > max(0.25, 1.5 / len(missed) ** 0.5)
        if drifts or remedy == "--bug-titles":
            first, last = (case.day(missed[len(missed) * tenth // 10].created)[:7] for tenth in (1, 9))
            effect = "The way of marking bugs changed, which fakes a trend. " if drifts else ""
            yield Notice(
                "label-drift" if drifts else "uncounted-bugs",
                f"{len(missed):,} issues {how} and are not counted, most from {first} to {last}. "
                f"{effect}Add {remedy}.",
            )


def _titled(record: Defect) -> bool:
    return vocabulary.has_bug_tag(record.title)


def _share_shift(case: _Case) -> Iterator[Notice]:
    """The counted share of issues jumps, and another class of issues takes up the difference.

    Where defects really become rarer their share falls too, but no other class grows in their place.
    """
    defects, others = case.selection.defects, case.others
    if min(len(defects), len(others)) < 2 * ENOUGH:
        return
    start, end = min(defects[0].created, others[0].created), case.period.end
    step = max((end - start) / 200, min(timedelta(days=30), (end - start) / 24))
    edges = [start + step * i for i in range(int((end - start) / step) + 1)]
    bugs, rest = (np.array([bisect_left(rs, e, key=_CREATED) for e in edges]) for rs in (defects, others))
    shifts = []
    for at in range(3, len(edges) - 3):
        reach = min(at, len(edges) - 1 - at, max(6, min(12, len(edges) // 6)))
        sides = [
            (bugs[b] - bugs[a], rest[b] - rest[a], a, b) for a, b in ((at - reach, at), (at, at + reach))
        ]
        if min(side[0] + side[1] for side in sides) >= 2 * ENOUGH:
            before, after = (side[0] / (side[0] + side[1]) for side in sides)
            if max(before, after) >= 3 * min(before, after) and abs(before - after) >= 0.15:
                shifts.append((abs(before - after), at, before, after, sides))
    for _, at, before, after, sides in sorted(shifts, key=lambda shift: (shift[2] < shift[3], -shift[0])):
        many, few = sides if before > after else sides[::-1]
        were, are = (_classes(others[rest[side[2]] : rest[side[3]]]) for side in (many, few))
        name, gain = max(((name, are[name] - were[name]) for name in sorted(are)), key=lambda one: one[1])
        # A class that is the same part of the other issues as before may just have had a busy time.
        spread = are[name] / max(few[1], 1) - were[name] / max(many[1], 1)
        part, sigmas = (0.2, 3) if spread >= 0.1 else (0.8, 5)
        if gain >= max(part * (many[0] - few[0]), sigmas * (are[name] + were[name]) ** 0.5):
            day = case.day(edges[at])
            first, last = case.day(edges[sides[0][2]])[:7], case.day(edges[sides[1][3]])[:7]
            period = f"--until {day}" if before > after else f"--since {day}"
            yield Notice(
                "label-drift",
                f"The share of issues marked as bugs went from {percent(before)} ({first} to {day[:7]}) to "
                f"{percent(after)} ({day[:7]} to {last}), while issues with {name} went the other way. "
                "A change in labelling fakes a trend. "
                f"Give {period}, or widen the rule with --label, --type or --all-issues.",
            )
            return


def _classes(records: Sequence[Defect]) -> Counter[str]:
    classes: Counter[str] = Counter()
    for (labels, kind), count in Counter((record.labels, record.type) for record in records).items():
        names = [f"the label {label!r}" for label in labels]
        if kind:
            names.append(f"the type {kind!r}")
        classes.update(dict.fromkeys(names or ["no label"], count))
    return classes


def _one_state_only(case: _Case) -> Iterator[Notice]:
    issues = [record for record in case.dataset.records if not record.pull_request]
    if len(issues) < ENOUGH:
        return
    if all(record.resolved for record in issues):
        waits = sorted(record.resolved - record.created for record in issues if record.resolved)
        usual = waits[len(waits) * 9 // 10]
        safe = max(map(_CREATED, issues)) - usual
        if case.period.end > safe + timedelta(days=1):
            yield Notice(
                "resolved-only",
                f"All {len(issues):,} issues are resolved. If the export left out open ones, recent bugs "
                f"are missing, which fakes a fall. Export all issues, or give --until {case.day(safe)}.",
            )
    elif case.dataset.kind == "github" and all(record.status == "open" for record in issues):
        yield Notice(
            "open-only",
            f"All {len(issues):,} issues are open. If the export left out closed ones, old bugs are "
            "missing, which fakes a rise. Export again with --state all.",
        )


def _starts_midway(case: _Case) -> Iterator[Notice]:
    """A dump of what was updated since some day, or one whose numbers begin far above 1."""
    records = case.dataset.records
    begun = min((record.updated for record in records if record.updated), default=case.period.start)
    quarter = timedelta(days=90)
    if case.period.start < begun - timedelta(days=7) and min(map(_CREATED, records)) < begun - quarter:
        near = Counter(r.created >= begun for r in records if abs(r.created - begun) < quarter)
        if (
            near[True] >= max(ENOUGH, 1.5 * near[False] + 3 * near[False] ** 0.5)
            and _earlier(case, begun) >= 5
        ):
            yield Notice(
                "starts-midway",
                f"No issue was last updated before {case.day(begun)}, and far fewer were created before "
                "then. The history seems complete only from that day, which fakes a rise. "
                f"Give --since {case.day(begun + timedelta(days=1))}.",
            )
            return
    ends = min(records, key=_CREATED), max(records, key=_CREATED)
    first, last = (re.fullmatch(r"(?:[A-Z]\w*-)?(\d{1,6})", record.id) for record in ends)
    if first and last and not case.period.start_given and 4 * int(first[1]) > max(800, int(last[1])):
        lowest = min(int(found[0]) for record in records if (found := re.search(r"\d{1,9}$", record.id)))
        if 4 * lowest > max(800, int(last[1])):
            yield Notice(
                "earlier-issues-missing",
                f"The history starts midway, at issue {ends[0].id}, so totals describe only the time from "
                f"{case.day(ends[0].created)}. Export all issues, or confirm the start with --since.",
            )


def _earlier(case: _Case, time: datetime) -> int:
    return bisect_left(case.selection.defects, time, key=_CREATED)
