"""Turns the cells of a cause column into links, once the ids of all issues are known."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from secdef_connectors.files.export_part import ExportPart
from secdef_connectors.files.reading_log import quoted
from secdef_miner.counting.vocabulary import words
from secdef_miner.counting.wording import counted
from secdef_miner.defects import Link

#: The `kind` of a link whose target is still a whole cell. A root cause is mostly prose, where an id may be
#: a mere mention; under "Caused by", any id is a cause.
_STATED, _PROSE = "cell of causes", "cell of prose"
_LONGEST_CELL = 2_000
_SEPARATOR = re.compile(r"[,;&\n]|\band\b")
_BARE_NUMBERS = re.compile(r"[\d\s#,;.\[\]']+")
_GROUPED_DIGITS = re.compile(r"\d{1,3}(?:[,.\s]\d{3})+")
_IN_TEXT = re.compile(r"(?:#|\bbug |\bissue )(\d+)\b|\b([A-Za-z][\w-]{0,60}\d)\b", re.I)


def cause_cell(cell: str, header: str) -> Link:
    phrase = "regressed by" if "regress" in words(header) else "is caused by"
    is_prose = words(header).endswith("cause")
    return Link(phrase, cell[:_LONGEST_CELL], "", _PROSE if is_prose else _STATED)


def link_causes(parts: Sequence[ExportPart]) -> None:
    """Replace each cell by links to the issues that it names."""
    if not any(part.has_cause_cells for part in parts):
        return
    ids = _Ids([record.id for part in parts for record in part.records if record.id])
    for part in parts:
        unread = []
        for index, record in enumerate(part.records):
            links = []
            for link in record.links:
                if link.kind not in (_STATED, _PROSE):
                    links.append(link)
                elif targets := list(dict.fromkeys(ids.named(link.target, link.kind == _STATED))):
                    links += [Link(link.phrase, target) for target in targets]
                else:
                    unread.append(link)
            if record.links:
                part.records[index] = record._replace(links=tuple(links))
        part.log.skip("cause with no id in it", len(unread))
        if doubtful := [link.target for link in unread if link.kind == _STATED]:
            part.warn(
                "causes-unread",
                f"the cause column names no bug in {counted(len(doubtful), 'row')}, as in "
                f"{quoted(doubtful, 2)}. Write the id of the bug whose fix was the cause.",
            )


class _Ids:
    def __init__(self, ids: Sequence[str]) -> None:
        self.known = {_normalised(id): id for id in ids}
        self.exact = set(ids)
        self.shapes = {_shape(key) for key in self.known}

    def named(self, cell: str, also_in_text: bool) -> Iterator[str]:
        digits = re.sub(r"\D", "", cell)
        if _GROUPED_DIGITS.fullmatch(cell) and digits in self.exact and cell[-3:] not in self.exact:
            cell = digits
        pieces = (
            re.findall(r"(?<![\d.])\d+", cell) if _BARE_NUMBERS.fullmatch(cell) else _SEPARATOR.split(cell)
        )
        for piece in pieces:
            if whole := self._id(piece.strip()):
                yield whole
            elif also_in_text:
                yield from filter(None, (self._id(number or key) for number, key in _IN_TEXT.findall(piece)))

    def _id(self, text: str) -> str:
        """Return the id that `text` names, or "". An unknown id counts if it looks like the known ones."""
        if text in self.exact:
            return text
        key = _normalised(text)
        return self.known.get(key) or (text.lstrip("#") if key and _shape(key) in self.shapes else "")


def _normalised(id: str) -> str:
    """Normalise an id, so that "[BUG-007]" and "bug 7" are equal."""
    return " ".join(piece.lstrip("0") or "0" for piece in re.findall(r"\d+|[^\W\d_]+", words(id)))


def _shape(key: str) -> str:
    return re.sub(r"\d+", "0", key)
