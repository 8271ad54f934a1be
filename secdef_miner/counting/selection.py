"""Which records count as defects, and why the others do not."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from itertools import compress, count, repeat
from operator import attrgetter, eq
from typing import Any

from secdef_miner.counting import vocabulary
from secdef_miner.counting.filters import Filter, filters
from secdef_miner.counting.period import requested_period
from secdef_miner.counting.wording import counted
from secdef_miner.defects import BUG_LOG as BUG_LOG
from secdef_miner.defects import Dataset, Defect, Notice
from secdef_miner.errors import InputError
from secdef_miner.options import Options
from secdef_miner.options.selection import SelectionOptions

PULL_REQUEST = "pull request"
NOT_A_BUG = "not a bug"
_MARKS = ("pull_request", "type", "labels", "resolution", "status")


class NoDefectsError(InputError):
    """The source was read, and nothing in it counts as a defect."""


@dataclass(frozen=True)
class Rule:
    """What makes a record a bug. Names are spelled as in the data."""

    labels: frozenset[str] = frozenset()
    types: frozenset[str] = frozenset()
    everything: bool = False
    titles: bool = False
    filters: tuple[Filter, ...] = ()  # these narrow the count, and leave a bug a bug
    origin: str = "detected"  # or "given" by options, or inherent in the "source"
    other_work: frozenset[str] = frozenset()  # the types that `everything` does not cover

    def matches(self, record: Defect) -> bool:
        if self.everything:
            return record.type not in self.other_work
        if record.type in self.types or not self.labels.isdisjoint(record.labels):
            return True
        return self.titles and vocabulary.has_bug_tag(record.title)

    def __str__(self) -> str:
        narrowed = "".join(f"; only {one}" for one in self.filters)
        if self.other_work:
            return f"every record but the type {' or '.join(map(repr, sorted(self.other_work)))}{narrowed}"
        if self.everything:
            return "every record" + narrowed
        parts = (("issue type", self.types), ("label", self.labels))
        named = [f"{what} {' or '.join(map(repr, sorted(names)))}" for what, names in parts if names]
        if self.titles:
            named.append("a title tagged as a bug")
        return ", or ".join(named) + narrowed


@dataclass(frozen=True)
class Selection:
    """The decision on every record."""

    rule: Rule
    records: Sequence[Defect]
    reasons: Sequence[str]  # why each record is left out; empty where it counts
    defects: Sequence[Defect]  # those that count, oldest first
    near_labels: dict[str, int]  # labels that look like bug labels, with the uncounted issues they mark
    notices: tuple[Notice, ...]

    def decisions(self, bugs_only: bool = True) -> Iterator[tuple[Defect, str]]:
        for record, reason in zip(self.records, self.reasons, strict=True):
            if not bugs_only or reason not in (PULL_REQUEST, NOT_A_BUG):
                yield record, reason

    def left_out_as(self, reason: str) -> list[Defect]:
        """The records that are left out for `reason`, oldest first."""
        return _having(reason, self.records, self.reasons)


def select(dataset: Dataset, options: Options) -> Selection:
    """Apply the project's own convention, or the options, to every record."""
    if dataset.counts or dataset.times_between_failures:
        raise InputError(f"{dataset.name} holds numbers, not single records. Use 'secdef report' on it.")
    chosen = options.selection
    records = dataset.records
    marks, marks_of_each = _distinct_marks(records)
    sizes = Counter(marks_of_each)
    labels: Counter[str] = Counter()
    types: Counter[str] = Counter()
    for index, one in enumerate(marks):
        if not one.pull_request:
            labels.update(dict.fromkeys(one.labels, sizes[index]))
            if one.type:
                types[one.type] += sizes[index]
    rule = replace(
        _rule(dataset, chosen, labels, types),
        titles=chosen.bug_titles,
        filters=tuple(filters(records, chosen)),
    )
    judge = _Judge(rule, chosen, *requested_period(options.series))
    if judge.goes_by_marks:
        reasons = list(map(list(map(judge, marks)).__getitem__, marks_of_each))
    else:
        reasons = list(map(judge, records))
    if all(reason in (PULL_REQUEST, NOT_A_BUG) for reason in reasons):
        raise NoDefectsError(_nothing_matches(dataset, chosen, reasons.count(NOT_A_BUG), labels, types))

    defects = _having("", records, reasons)
    near = {name for name in labels.keys() - rule.labels if vocabulary.is_near_bug_label(name)}
    uncounted = _having(NOT_A_BUG, records, reasons) if near else ()
    missed = Counter(name for record in uncounted for name in record.labels if name in near)
    notices = [
        Notice("unknown-name", f"No issue has the {what} {name!r}. Check its spelling.")
        for what, wanted, found in (("label", chosen.label, labels), ("type", chosen.type, types))
        for name in wanted
        if not _spelled_as_in(found, [name])
    ]
    if defects and dataset.capabilities.issues_have_types:
        notices += _unknown_resolutions(marks, defects)
    return Selection(rule, dataset.records, reasons, defects, dict(_commonest(missed, 5)), tuple(notices))


def _unknown_resolutions(marks: Sequence[Defect], defects: Sequence[Defect]) -> Iterator[Notice]:
    """Each site may add resolutions of its own, and a name alone does not tell whether it is a fix."""
    names = {one.resolution for one in marks if one.resolution}
    unknown = {name for name in names if not vocabulary.is_known_resolution(name)}
    if unknown and (found := Counter(one.resolution for one in defects if one.resolution in unknown)):
        listed = ", ".join(f"{name!r} ({size:,})" for name, size in _commonest(found, 12))
        yield Notice(
            "unknown-resolution",
            f"An unknown resolution is taken as a fix for {counted(found.total(), 'bug')}: {listed}"
            f"{' and others' if len(found) > 12 else ''}. If one is no fix, --exclude NAME leaves it out.",
        )


def _distinct_marks(records: Sequence[Defect]) -> tuple[list[Defect], list[int]]:
    """Each way in which records are marked, as a blank record; and which of those each record has.

    A million records are marked in some hundred ways, and each way needs judging only once.
    """
    numbers: defaultdict[tuple[Any, ...], int] = defaultdict(count().__next__)
    marks_of_each = list(map(numbers.__getitem__, map(attrgetter(*_MARKS), records)))
    blanks = [Defect("", datetime.min, **dict(zip(_MARKS, values, strict=True))) for values in numbers]
    return blanks, marks_of_each


def _having(reason: str, records: Sequence[Defect], reasons: Sequence[str]) -> list[Defect]:
    return sorted(compress(records, map(eq, reasons, repeat(reason))), key=attrgetter("created"))


def _rule(dataset: Dataset, chosen: SelectionOptions, labels: Counter[str], types: Counter[str]) -> Rule:
    if chosen.all_issues:
        return Rule(everything=True, origin="given")
    if chosen.label or chosen.type:
        return Rule(_spelled_as_in(labels, chosen.label), _spelled_as_in(types, chosen.type), origin="given")
    if dataset.all_defects:
        return Rule(everything=True, origin="source")
    if dataset.capabilities.lists_only_bugs:
        other_work = frozenset(filter(vocabulary.is_other_work, types))
        return Rule(everything=True, origin="source", other_work=other_work)
    bug_types = frozenset(filter(vocabulary.is_bug_type, types))
    if bug_types and dataset.capabilities.issues_have_types:
        return Rule(types=bug_types)
    bug_types |= frozenset(filter(vocabulary.is_bug_label, types))
    return Rule(frozenset(filter(vocabulary.is_bug_label, labels)), bug_types)


def _spelled_as_in(found: Iterable[str], wanted: Iterable[str]) -> frozenset[str]:
    folded = {name.strip().casefold() for name in wanted}
    return frozenset(name for name in found if name.strip().casefold() in folded)


class _Judge:
    """Gives the reason to leave a record out, or ""."""

    def __init__(
        self, rule: Rule, chosen: SelectionOptions, since: datetime | None, until: datetime | None
    ) -> None:
        self.rule, self.since, self.until = rule, since, until
        self.excluded = {name.casefold() for name in chosen.exclude}
        self.kept = {""}
        if chosen.keep_duplicates:
            self.kept |= {"duplicate", "moved"}
        if chosen.keep_invalid:
            self.kept.add("invalid")
        self.rejection = cache(self._rejection)

    @property
    def goes_by_marks(self) -> bool:
        """Whether records that are marked alike get the same reason."""
        return not (self.rule.titles or self.rule.filters or self.since or self.until)

    def _rejection(self, resolution: str, status: str, labels: tuple[str, ...]) -> str:
        """On a bug that is resolved as fixed, a label such as `duplicate` only names its topic."""
        outcomes: tuple[str, ...] = (vocabulary.in_full(resolution), status)
        if not vocabulary.says_fixed(resolution):
            outcomes += labels
        for name in (outcomes[0], resolution, status, *labels):
            if name in outcomes and (reason := vocabulary.rejection(name)) not in self.kept:
                return reason
            if name.casefold() in self.excluded:
                return "matches --exclude"
        return ""

    def __call__(self, record: Defect) -> str:
        if record.pull_request:
            return PULL_REQUEST
        if not self.rule.matches(record):
            return NOT_A_BUG
        if reason := self.rejection(record.resolution, record.status, record.labels):
            return reason
        for one in self.rule.filters:
            if one.names.isdisjoint(one.values(record)):
                return f"other {one.field}"
        if self.since and record.created < self.since:
            return "before --since"
        if self.until and record.created >= self.until:
            return "after --until"
        return ""


def _commonest(names: Counter[str], most: int) -> list[tuple[str, int]]:
    return sorted(names.items(), key=lambda item: (-item[1], item[0]))[:most]


def _nothing_matches(
    dataset: Dataset, chosen: SelectionOptions, issues: int, labels: Counter[str], types: Counter[str]
) -> str:
    wanted = " or ".join(map(repr, chosen.label + chosen.type))
    lines = [
        f"{dataset.name} has {issues:,} issues and 0 bugs: none has "
        + (f"the label or type {wanted}." if wanted else "a bug label or the type Bug.")
    ]
    for what, names in (("labels", labels), ("types", types)):
        if names:
            listed = ", ".join(f"{name!r} ({size:,})" for name, size in _commonest(names, 12))
            lines.append(f"Commonest {what}: {listed}.")
    if issues:
        lines.append("Choose with --label or --type, or count every issue with --all-issues.")
    if tagged := sum(vocabulary.has_bug_tag(r.title) for r in dataset.records if not r.pull_request):
        lines.append(f"{tagged:,} are titled [BUG] or the like: --bug-titles counts them.")
    return "\n".join(lines)
