"""Maps the names in a header row to roles. A role is what a column holds, such as "id" or "created"."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from secdef_connectors.files.tables.column_names import (
    CHANGE_PIECES,
    CLOSING_PIECES,
    DATE_STEMS,
    NAMES,
    OTHER_DATE_WORDS,
)
from secdef_miner.counting.vocabulary import vocabulary, words
from secdef_miner.options.files import FileOptions

#: The indexes of each role's columns. Jira repeats a header for each value of a field.
Columns = dict[str, list[int]]

MAX_NAME = 120


class HeaderRole(NamedTuple):
    role: str
    rank: int  # of two columns with one role, the lower rank wins


#: Names that are recognised by a rule rank after the listed ones; a bare "Date" or "#" ranks last.
_DERIVED, _VAGUE = 1_000, 5_000
_LISTED = {
    words(name): HeaderRole(role, rank)
    for role, names in NAMES.items()
    for rank, name in enumerate(names.split(","))
}
_STEMS = {
    stem: HeaderRole(role, _DERIVED + rank)
    for role, stems in DATE_STEMS.items()
    for rank, stem in enumerate(stems.split())
}
#: Roles that stand for another role, with the amount by which they shift its rank.
_ALIASES = {"key": ("id", -_DERIVED), "any date": ("created", _VAGUE)}
_DATE_WORDS = frozenset({"date", "time", "at", "on", "ts", "dt", "timestamp", "datetime", "utc", "day"})
_SUBJECTS = frozenset({"bug", "defect", "issue", "ticket", "incident", "fault", "problem", "error"})
_FILLERS = frozenset({"of", "the", "first", "last", "actual", "and"})
_NUMBER_WORDS = frozenset({"id", "no", "nr", "num", "number", "ref", "code", "key"})
_SERIALS = frozenset({"no", "nr", "s no", "sr no", "sl no", "num", "numero"})
_OWN_ROLES = ("title", "body", "status", "severity", "priority", "resolution", "cause", "original")

_OTHER_DATES = frozenset(
    words(f"{OTHER_DATE_WORDS} {DATE_STEMS['resolved']} {DATE_STEMS['updated']}").split()
)
_OTHER_DATE_PIECE = re.compile("|".join(vocabulary(f"{CHANGE_PIECES}, {CLOSING_PIECES}")))
_CLOSING = re.compile(
    "|".join([*vocabulary(CLOSING_PIECES), *DATE_STEMS["resolved"].split(), r"\bend|verif"])
)
#: "Introduced by Bug ID", without "bug". What is introduced *in* something names a version or a phase.
_CAUSE = re.compile(
    r"(?:caused|introduced|injected|induced|broken|regressed) (?:by|in(?= fix))(?: (?:the|fix|of|for|id|no))*"
)
_FLATTENED = re.compile(r"fields\.(\w+)(?:\.name)?")  # Jira's JSON, as pandas spreads it over columns

_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_LINK = re.compile(r"(?P<words>.*)[(（](?P<type>[^()]+)[)）]")
_DIRECTIONS = {
    "inward": re.compile(
        r"inward|entrant|entrada|intern[oa]|eingehend|nach innen|ingresso|inkomend|wewnetrzn|входящ|内向|内側"
    ),
    "outward": re.compile(
        r"outward|sortant|sali|saida|extern[oa]|ausgehend|nach aussen|uscita|uitgaand|zewnetrzn|исходящ|外向"
        r"|外側"
    ),
}


def plain_name(cell: Any) -> str:
    """A header in the form in which names are compared; "" for what cannot be a header."""
    if not isinstance(cell, str) or len(cell) >= MAX_NAME:
        return ""
    return words(cell) or cell


def name_words(cell: Any) -> list[str]:
    """Split a header into words, without any part in brackets: "closedAt (UTC)" gives "closed", "at"."""
    if not plain_name(cell):
        return []
    return words(_CAMEL_HUMP.sub(" ", _BRACKETED.sub(" ", cell)).replace("#", " no ")).split()


def header_role(cell: Any) -> HeaderRole | None:
    found = _header_role(cell) if plain_name(cell) else None
    if found and found.role in _ALIASES:
        role, shift = _ALIASES[found.role]
        return HeaderRole(role, found.rank + shift)
    return found


@lru_cache(maxsize=4096)
def _header_role(header: str) -> HeaderRole | None:
    if listed := _LISTED.get(words(header)):
        return listed
    if flattened := _FLATTENED.fullmatch(header):
        return _header_role(flattened[1])
    parts = name_words(header)
    if listed := _LISTED.get(" ".join(parts)):
        return HeaderRole(listed.role, listed.rank + _DERIVED)
    bracketed = _BRACKETED.search(header) if "field" in parts else None
    if bracketed and (listed := _LISTED.get(words(bracketed[0]))) and listed.role == "cause":
        return HeaderRole("cause", listed.rank + _DERIVED)  # Jira's "Custom field (Caused by)"
    if " ".join(parts) in _SERIALS:
        return HeaderRole("id", _VAGUE)
    rest = [part for part in parts if part not in _SUBJECTS]
    if len(parts) > 1 and parts[0] in _SUBJECTS and _NUMBER_WORDS.issuperset(parts[1:]):
        return HeaderRole("id", _DERIVED)
    if (listed := _LISTED.get(" ".join(rest))) and listed.role in _OWN_ROLES:  # "Defect Summary"
        return HeaderRole(listed.role, listed.rank + _DERIVED)
    if _CAUSE.fullmatch(" ".join(rest)):
        return HeaderRole("cause", _DERIVED)
    return None if "%" in header else _date_role(rest)  # Redmine has "% Done"


def _date_role(rest: list[str]) -> HeaderRole | None:
    """Return the date role that a header's words suggest. `rest` lacks words such as "bug" and "issue"."""
    stems = [part for part in rest if part not in _DATE_WORDS | _FILLERS]
    if len({_STEMS[stem].role if stem in _STEMS else stem for stem in stems}) == 1:  # "Fixed/Closed"
        stems = stems[:1]
    stem = " ".join(stems)
    if _DATE_WORDS.isdisjoint(rest) and not stem.endswith("ed") and stem not in ("found", "done"):
        return None  # "Open" and "Fix" name a date only beside "date"
    if not stem and "last" not in rest:
        return HeaderRole("created", _VAGUE)  # "Bug Date"
    found = _STEMS.get(stem)
    return None if found and found.role == "created" and "last" in rest else found


def candidates(cells: Sequence[Any], options: FileOptions) -> dict[str, list[list[int]]]:
    """For each role, the columns under each name that may have it, best name first."""
    places = defaultdict(list)
    for index, cell in enumerate(cells):
        if name := plain_name(cell):
            places[name].append(index)
    given = {role: plain_name(name) for role, name in options.columns.items()}
    ranked = sorted(
        (found.rank, indexes, found.role)
        for name, indexes in places.items()
        if name not in given.values()
        and (found := header_role(cells[indexes[0]]))
        and found.role not in given
    )
    roles = defaultdict(list)
    for _, indexes, role in ranked:
        roles[role].append(indexes)
    return dict(roles) | {role: [places[name]] for role, name in given.items() if name in places}


def find_columns(cells: Sequence[Any], options: FileOptions) -> Columns:
    """The columns of each role, by their names alone."""
    return {role: choices[0] for role, choices in candidates(cells, options).items()}


def is_jira_key_name(header: Any) -> bool:
    found = header_role(header)
    return found is not None and found.role == "id" and found.rank < 0


def names_another_date(header: Any) -> bool:
    """True where the name says that the column's dates are not those of the reports."""
    parts = name_words(header)
    return not _OTHER_DATES.isdisjoint(parts) or bool(_OTHER_DATE_PIECE.search(" ".join(parts)))


def names_a_closing(header: Any) -> bool:
    """True where some part of the name, such as "fix" or "end", suggests a closing date."""
    return bool(_CLOSING.search(" ".join(name_words(header))))


def names_bugs(header: Any) -> bool:
    """True for "Bug ID", "Defect Summary" or "Steps to Reproduce"."""
    parts = name_words(header)
    if parts[:1] in (["is"], ["has"]):
        return False
    return bool({"bug", "bugs", "defect", "defects"} & {*parts[:1], *parts[-1:]}) or "reproduce" in parts


def link_columns(cells: Sequence[Any]) -> dict[int, str]:
    """The kind of link in each column such as "Inward issue link (Regression)"."""
    headers = ((index, _LINK.fullmatch(cell)) for index, cell in enumerate(cells) if plain_name(cell))
    return {
        index: f"{found['type']} ({direction})"
        for index, found in headers
        if found
        for direction, pattern in _DIRECTIONS.items()
        if pattern.search(words(found["words"]))
    }
