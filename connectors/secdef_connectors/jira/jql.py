"""The little that must be understood of a user's JQL. Jira itself runs it."""

from __future__ import annotations

import re

from secdef_miner.errors import InputError

KEY = r"[A-Za-z][A-Za-z0-9_]*"
_QUOTED = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""", re.S)
_VALUE = re.compile(rf"{_QUOTED.pattern}|[^\s,()]+", re.S)
_PROJECT = re.compile(r"(?<![\w.])project\s*(?:=\s*(?P<one>[^\s()]+)|in\s*\((?P<many>[^()]*)\))", re.I)
_NO_CONJUNCTION = re.compile(r"\bor\b|\||(?:\bnot|!)\s*(?:\(|project\b)", re.I)
_INNERMOST_BRACKETS = re.compile(r"\((?![^()]*\bproject\b)[^()]*\)", re.I)


def condition(jql: str) -> str:
    """`jql` without its ORDER BY, checked to stay inside the brackets that it is put in."""
    masked = re.split(r"(?i)\border\s+by\b", _masked(jql))[0]
    depth = 0
    for character in masked:
        depth += (character == "(") - (character == ")")
        if depth < 0:
            break
    if depth or '"' in masked or "'" in masked:
        raise InputError(f"The JQL has an unmatched bracket or quote: {jql}. Correct --jql or the address.")
    return jql[: len(masked)].strip()


def projects(jql: str) -> list[str]:
    """The keys and names of the projects that `jql` asks for."""
    return list(dict.fromkeys(value.strip("\"'") for value in _project_values(jql)))


def only_key(jql: str) -> str:
    """The key of the one project to which `jql` keeps, or "" where that is not certain."""
    outline, found = _masked(jql), 1
    while found:
        outline, found = _INNERMOST_BRACKETS.subn("_", outline)
    values = _project_values(jql)
    if len(values) != 1 or _NO_CONJUNCTION.search(outline):
        return ""
    key = values[0].strip("\"'")
    may_be_a_name = key not in (key.upper(), key.lower())
    return key if re.fullmatch(KEY, key) and not may_be_a_name else ""


def _project_values(jql: str) -> list[str]:
    spans = (clause.span("one" if clause["one"] else "many") for clause in _PROJECT.finditer(_masked(jql)))
    return [value for start, end in spans for value in _VALUE.findall(jql[start:end])]


def _masked(jql: str) -> str:
    """`jql` with its quoted and escaped text blanked out, at the same length."""
    return re.sub(r"\\.", "__", _QUOTED.sub(lambda found: "_" * len(found[0]), jql))
