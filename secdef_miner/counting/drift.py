"""Signs that the way of marking bugs changed."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta

import numpy as np

from secdef_miner.counting import vocabulary
from secdef_miner.counting.faults import CREATED, ENOUGH, Case, Fault, Remedy
from secdef_miner.counting.selection import NOT_A_BUG
from secdef_miner.counting.wording import percent
from secdef_miner.defects import Defect

LABEL_DRIFT = "label-drift"
EVERY_ISSUE: Remedy = {"all_issues": True}
_RELABEL = "mark all bugs in one way"


def label_drift(case: Case) -> Iterator[Fault]:
    others = case.selection.left_out_as(NOT_A_BUG)
    start, end = (bisect_left(others, time, key=CREATED) for time in (case.period.start, case.period.end))
    del others[end:], others[:start]
    yield from list(_marked_otherwise(case, others)) or _share_shift(case, others)


def _marked_otherwise(case: Case, others: Sequence[Defect]) -> Iterator[Fault]:
    """Uncounted issues that call themselves bugs in another way."""
    defects, rule = case.selection.defects, case.selection.rule
    titled = vocabulary.with_bug_tag(others)
    groups: dict[str, tuple[Remedy, list[Defect]]] = {
        "are titled [BUG] or the like": ({"bug_titles": True}, titled)
    }
    if rule.origin == "given":
        for name in filter(vocabulary.is_bug_type, {record.type for record in others}):
            typed = [record for record in others if record.type == name]
            groups[f"have the issue type {name!r}"] = ({"type": (name,)}, typed)
    for how, (remedy, missed) in sorted(groups.items()):
        if len(missed) < max(ENOUGH, len(defects) / 10):
            continue
        middle = sorted(map(CREATED, [*defects, *missed]))[(len(defects) + len(missed)) // 2]
        early = bisect_left(missed, middle, key=CREATED) / len(missed)
        counted_early = bisect_left(defects, middle, key=CREATED) / len(defects)
        drifts = abs(early - counted_early) > max(0.25, 1.5 / len(missed) ** 0.5)
        if drifts or missed is titled:
            first, last = (case.day(missed[len(missed) * tenth // 10].created)[:7] for tenth in (1, 9))
            effect = " The way of marking bugs changed, which fakes a trend." if drifts else ""
            yield Fault(
                LABEL_DRIFT if drifts else "uncounted-bugs",
                f"{len(missed):,} issues {how} and are not counted, most from {first} to {last}.{effect}",
                [remedy, EVERY_ISSUE],
                _RELABEL,
            )


def _share_shift(case: Case, others: Sequence[Defect]) -> Iterator[Fault]:
    """The counted share of issues jumps, and another class of issues takes up the difference.

    Where defects really become rarer their share falls too, but no other class grows in their place.
    """
    defects = case.selection.defects
    if min(len(defects), len(others)) < 2 * ENOUGH:
        return
    start, end = min(defects[0].created, others[0].created), case.period.end
    step = max((end - start) / 200, min(timedelta(days=30), (end - start) / 24))
    edges = [start + step * i for i in range(int((end - start) / step) + 1)]
    bugs, rest = (np.array([bisect_left(rs, e, key=CREATED) for e in edges]) for rs in (defects, others))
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
            yield Fault(
                LABEL_DRIFT,
                f"The share of issues marked as bugs went from {percent(before)} ({first} to {day[:7]}) to "
                f"{percent(after)} ({day[:7]} to {last}), while issues with {name} went the other way. "
                "A change in labelling fakes a trend.",
                [{"since": day}, EVERY_ISSUE, {"until": day}],
                _RELABEL,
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
