"""What the rows of a verdicts file say about one source, and which of them cannot be used."""

from __future__ import annotations

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

from secdef_miner.defects import Defect, Notice, Verdict, VerdictFile
from secdef_miner.tracing.changes.issues import IssueIndex
from secdef_miner.tracing.changes.names import Named, Names
from secdef_miner.tracing.verdicts import CAUSED_BY, IS_FIX, NOT_CAUSED_BY, NOT_FIX, quoted

MALFORMED, UNMATCHED, CONFLICT = "verdict-malformed", "verdict-unmatched", "verdict-conflict"
#: Beyond this many rows, a kind of warning gives only the line numbers.
_MOST_WARNINGS = 20
#: A tracker's dates may lack their time or their zone.
_DATE_TOLERANCE = timedelta(days=1)


@dataclass(frozen=True)
class VerdictCounts:
    """How many rows of the verdicts file were used. Rows that say the same count once."""

    file: str | None = None
    used: int = 0
    ignored: int = 0  # each of these has a warning
    by_verdict: dict[str, int] = field(default_factory=dict)  # of those that were used
    #: Changes when what the used rows say does, and not with their order or their notes.
    fingerprint: str = field(default="", metadata={"json": False})


class Ruling(NamedTuple):
    """That a change or an issue is a fix, or is none."""

    is_fix: bool
    why: str  # a sentence that names the row
    commit: str = ""  # the one that the row names
    is_implied: bool = False  # the row names its cause, and only a fix has one


class _Row(NamedTuple):
    line: int
    verdict: str
    change: Named
    cause: Named | None


class Rulings:
    """The verdicts of one file, matched to the changes and issues of one source."""

    def __init__(self, file: VerdictFile | None, issues: IssueIndex) -> None:
        self._file = file = file or VerdictFile("")
        self.names = Names(issues, [name for row in file.rows for name in (row.change, row.cause)])
        self._faults = {line: (MALFORMED, fault) for line, fault in file.faults}
        self._rows = self._consistent(list(self._matched(file.rows)))
        #: By the keys of `Names`, what is and is not a fix.
        self.fixes: dict[str, Ruling] = {}
        self._links: dict[str, list[_Row]] = defaultdict(list)
        for row in sorted(self._rows, key=lambda row: row.cause is None):  # what is stated comes last
            named = row.change.commit.hash if row.change.commit else ""
            why = f"Line {row.line} of {file.name} has the verdict {row.verdict}."
            ruling = Ruling(row.verdict != NOT_FIX, why, named, row.cause is not None)
            if row.verdict != NOT_CAUSED_BY:
                self.fixes |= dict.fromkeys(row.change.keys, ruling)
            for key in self._defects_of(row.change) if row.cause else ():
                self._links[key].append(row)

    def __bool__(self) -> bool:
        return bool(self._rows)

    def causes(self, defect: Defect) -> list[Named]:
        """What the verdicts name as the causes of `defect`."""
        return self._named(CAUSED_BY, defect)

    def rejects(self, defect: Defect, cause: str) -> bool:
        """Whether a verdict says that the commit, pull request or issue `cause` did not cause `defect`."""
        rejected = self._named(NOT_CAUSED_BY, defect)
        return bool(rejected) and self._covers(rejected, self.names.key_of(cause))

    def counts(self) -> VerdictCounts:
        said = sorted(
            {(row.verdict, row.change.keys, row.cause.keys if row.cause else ()) for row in self._rows}
        )
        return VerdictCounts(
            self._file.name or None,
            len(said),
            len(self._faults),
            dict(Counter(verdict for verdict, _, _ in said)),
            hashlib.sha256(repr(said).encode()).hexdigest() if said else "",
        )

    def notices(self) -> Iterator[Notice]:
        """A warning for each row that is not used, in the order of the file."""
        name = self._file.name
        if self._file.failure:
            yield Notice(MALFORMED, f"No verdict is used. {self._file.failure}")
        lines = defaultdict(list)
        for line, (code, fault) in sorted(self._faults.items()):
            lines[code].append(line)
            if len(lines[code]) <= _MOST_WARNINGS:
                yield Notice(code, f"{name}, line {line} is not used: {fault}")
        for code, numbers in lines.items():
            if rest := numbers[_MOST_WARNINGS:]:
                listed = ", ".join(map(str, rest[:200])) + (" and others" if rest[200:] else "")
                yield Notice(code, f"{name} has more such rows that are not used, in line {listed}.")

    def _named(self, verdict: str, defect: Defect) -> list[Named]:
        rows = self._links.get(self.names.key_of(defect.id), ()) if self._links else ()
        return [
            row.cause for row in rows if row.cause and row.verdict == verdict and self._is_for(row, defect)
        ]

    def _is_for(self, row: _Row, defect: Defect) -> bool:
        """Where a rule makes several defects of one landed change, a row that names one is for that alone."""
        commit = row.change.commit
        is_one = commit and len(row.change.keys) == 1 and commit.hash in self.names.issues.records
        return not (commit and is_one) or commit.hash == defect.id

    def _defects_of(self, change: Named) -> set[str]:
        """The keys of the defects that a row is about. With a tracker, a change stands for its issues."""
        names = self.names
        if names.issues.source.records_are_fixes or names.is_issue(change.keys[0]):
            return set(change.keys)
        return names.issues_closed_by(change.keys[0])

    def _covers(self, named: Iterable[Named], key: str) -> bool:
        """Whether `key` is among the `named` or their changes, or is an issue whose changes all are."""
        keys = {one for name in named for own in name.keys for one in (own, *self.names.work_on(own))}
        work = self.names.work_on(key)
        return key in keys or bool(work and work <= keys)

    def _matched(self, rows: Iterable[Verdict]) -> Iterator[_Row]:
        """A cause that the source does not know is accepted where another row says whether it was a fix."""
        rows = list(rows)
        found = {name: self.names.find(name) for row in rows for name in (row.change, row.cause) if name}
        known = {name: named for name, named in found.items() if isinstance(named, Named)}
        judged = {known[row.change].keys for row in rows if not row.cause and row.change in known}
        blamed = {known[row.cause].keys for row in rows if row.verdict == CAUSED_BY and row.cause in known}
        vouched = judged & blamed
        for name, named in known.items():
            if not named.is_known and named.keys not in vouched:
                remedy = "Check it" if self.names.index else "Check it, or add --git PATH"
                found[name] = f"matches nothing in this source. {remedy}."
        for row in rows:
            if name := next((one for one in (row.change, row.cause) if isinstance(found.get(one), str)), ""):
                self._faults[row.line] = UNMATCHED, f"{quoted(name)} {found[name]}"
                continue
            matched = _Row(row.line, row.verdict, known[row.change], known.get(row.cause))
            if fault := self._impossible(matched, row):
                self._faults[row.line] = UNMATCHED, fault
            else:
                yield matched

    def _impossible(self, row: _Row, written: Verdict) -> str:
        names, key, change, cause = (
            self.names,
            row.change.keys[0],
            quoted(written.change),
            quoted(written.cause),
        )
        if names.index and key in names.index.by_hash and key not in names.index.change_of:
            return f"{change} merges two long-lived branches. Name one of the changes that it brings in."
        if row.cause is None:
            return ""
        if not (defects := self._defects_of(row.change)):
            return f"{change} is no issue of this source, and closes none. Name the issue that it fixes."
        if row.verdict == NOT_CAUSED_BY:
            return ""
        if not {*defects, *row.change.keys, *names.work_on(key)}.isdisjoint(row.cause.keys):
            return f"{cause} is the same change as {change}, or its fix. Name the change that put the bug in."
        start, end = names.span(row.cause.keys[0])[0], names.span(row.change.keys[-1])[1]
        tolerance = timedelta() if names.issues.source.records_are_fixes else _DATE_TOLERANCE
        if start and end and start > end + tolerance:
            return f"{cause} came after {change} was done. Give the fix first, and then its cause."
        return ""

    def _consistent(self, rows: list[_Row]) -> list[_Row]:
        """Of two rows that say the opposite, neither is used. Nor is one that gives a cause to no fix."""
        about: dict[tuple[str, str], list[_Row]] = defaultdict(list)
        for row in rows:
            for key in self._defects_of(row.change) if row.cause else row.change.keys:
                about[row.verdict, key].append(row)
        for (verdict, key), said in about.items():
            if verdict == IS_FIX and (opposed := about.get((NOT_FIX, key))):
                self._contradict(said, opposed[0])
                self._contradict(opposed, said[0])
            for other in about.get((NOT_CAUSED_BY, key), ()) if verdict == CAUSED_BY else ():
                assert other.cause is not None
                if same := [
                    row for row in said if row.cause and self._covers([other.cause], row.cause.keys[0])
                ]:
                    self._contradict(same, other)
                    self._contradict([other], same[0])
        for (verdict, key), said in about.items():
            if verdict == NOT_FIX and said[0].line not in self._faults:
                self._contradict(about.get((CAUSED_BY, key), ()), said[0], "says that this is no fix")
        return [row for row in rows if row.line not in self._faults]

    def _contradict(self, rows: Iterable[_Row], other: _Row, how: str = "says the opposite") -> None:
        for row in rows:
            fault = f"it contradicts line {other.line}, which {how}. Delete one of the two."
            self._faults.setdefault(row.line, (CONFLICT, fault))
