"""Cutting a Python test file down to what a fix changed, so that it can run on much older code.

A test file is written for the code of its day. On older code it may fail to import a name that only another
test needs, and a long test may fail at a line before the one that the fix added. So:

- Only the tests that the fix added or changed are kept.
- Each changed check of a test becomes a test of its own, with the statements that lead up to it.
- An import or definition that older code cannot satisfy is passed over. A test that needs it then fails.

The result is used only where it passes on the fix and fails before it, just as the whole file must.
"""

from __future__ import annotations

import ast
import copy
import re
import threading
import warnings
from collections.abc import Collection, Iterator, Sequence
from typing import TypeGuard

#: What the name of each further part of a test ends in.
PART = re.compile(r"__part\d+")
#: A test with more changed checks than this is kept whole.
_MAX_PARTS = 30
_CHECKS = re.compile(r"_*(?:assert|check|validate|verify|expect|raises|warns|fail)", re.I)
_TOLERATED = ("ImportError", "AttributeError", "NameError", "TypeError")
#: In Python 3.11, `ast.parse` can fail with a SystemError while another thread is parsing.
_PARSING = threading.Lock()

_Function = ast.FunctionDef | ast.AsyncFunctionDef


def changed_tests(text: bytes, before: bytes, mentions: Collection[str]) -> bytes | None:
    """The file `text`, with only the tests that differ from `before` or hold one of the strings `mentions`.

    It is b"" where no test is left and nothing else changed, and None where the whole file should run.
    """
    module, old = _parsed(text), _parsed(before)
    if module is None or old is None:
        return None
    old_tests = dict(_tests(old.body, before))
    changed_names = _changed_names(module, old)
    parts: dict[ast.stmt, Sequence[ast.stmt]] = {}
    lines = text.splitlines()
    for name, (test, source) in _tests(module.body, text):
        old_test, old_source = old_tests.get(name, (None, b""))
        is_mentioned = any(re.search(rb"\b%s\b" % re.escape(word.encode()), source) for word in mentions)
        if is_mentioned or any(one.encode() in source and one in _names(test) for one in changed_names):
            parts[test] = [test]
        else:
            parts[test] = [] if source == old_source else _parts(test, old_test)
    if not any(parts.values()):
        return b"" if lines and parts and not (mentions or changed_names) else None
    return _unparsed(module, parts)


def tolerant_helper(text: bytes) -> bytes | None:
    """A module that tests import, without its own tests and with its statements made optional; or None."""
    module = _parsed(text)
    return _unparsed(module, {test: [] for _, (test, _) in _tests(module.body, text)}) if module else None


def _parsed(text: bytes) -> ast.Module | None:
    try:
        with _PARSING, warnings.catch_warnings(action="ignore"):
            return ast.parse(text)
    except (SyntaxError, ValueError, RecursionError):
        return None


def _is_test(statement: ast.stmt) -> TypeGuard[_Function]:
    return (
        isinstance(statement, _Function)
        and statement.name.startswith("test")
        and not any("fixture" in ast.unparse(decorator)[:40] for decorator in statement.decorator_list[:1])
    )


def _tests(body: Sequence[ast.stmt], text: bytes) -> Iterator[tuple[str, tuple[_Function, bytes]]]:
    """Each test's full name, its node and its text."""
    lines = text.splitlines()
    waiting = [("", statement) for statement in body]
    for prefix, statement in waiting:
        if isinstance(statement, ast.ClassDef):
            waiting += [(f"{prefix}{statement.name}.", member) for member in statement.body]
        elif _is_test(statement):
            first = min(one.lineno for one in (statement, *statement.decorator_list))
            yield prefix + statement.name, (statement, b"\n".join(lines[first - 1 : statement.end_lineno]))


def _changed_names(module: ast.Module, old: ast.Module) -> set[str]:
    """The tables of cases, fixtures and helpers that have changed, and so change the tests that use them."""

    def definitions(body: Sequence[ast.stmt]) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for statement in body:
            if isinstance(statement, ast.ClassDef) and any(map(_is_test, statement.body)):
                found |= definitions(statement.body)
            elif not (_is_test(statement) or isinstance(statement, ast.Import | ast.ImportFrom)):
                found[ast.dump(statement)] = _bound(statement)
        return found

    known = definitions(old.body)
    changed = (names for code, names in definitions(module.body).items() if code not in known)
    return set().union(*changed) & set().union(*known.values())


def _parts(test: _Function, old: _Function | None) -> list[_Function]:
    """A copy of `test` for each check that is changed, or depends on a changed statement."""
    if old and _heading(old) != _heading(test):  # new parameters bear on every check
        return [test]
    known = {ast.dump(statement) for statement in old.body} if old else set()
    changed = {at for at, statement in enumerate(test.body) if ast.dump(statement) not in known}
    if old and not changed:
        return [test] if len(known) != len(old.body) or len(old.body) != len(test.body) else []
    steps = [_Step(statement) for statement in test.body]
    variables = {one.arg for one in test.args.args} - {"self"} | {
        name for step in steps for name in step.bound
    }
    first = min(changed)
    slices = [_slice(steps, at, variables) for at in range(first, len(steps)) if steps[at].is_check]
    slices = [one for one in slices if not changed.isdisjoint(one)]
    if len(slices) > 10 * _MAX_PARTS:
        return [test]
    slices = [one for one in slices if not any(one < other for other in slices)]
    if len(slices) > _MAX_PARTS or not changed <= set().union(*slices):
        return [test]
    parts = [copy.copy(test) for _ in slices]
    for number, (part, kept) in enumerate(zip(parts, slices, strict=True), 1):
        part.body = _guarded([test.body[at] for at in sorted(kept)])
        part.name = test.name if number == 1 else f"{test.name}__part{number}"
    return parts


def _guarded(body: list[ast.stmt]) -> list[ast.stmt]:
    """Where the only check is that something is absent from a text, also check that there is a text.

    Otherwise the test would pass on code that is so old that it gives no output at all.
    """
    *steps, last = body
    comparison = last.test if isinstance(last, ast.Assert) else None
    if not (isinstance(comparison, ast.Compare) and isinstance(comparison.ops[0], ast.NotIn)):
        return body
    if any(_is_check(node) for node in ast.walk(ast.Module([*steps], []))) or any(
        isinstance(node, ast.Call) for node in ast.walk(comparison.comparators[0])
    ):
        return body
    return [*body, ast.Assert(comparison.comparators[0], None)]


def _heading(test: _Function) -> list[str]:
    return [ast.dump(node) for node in (test.args, *test.decorator_list)]


class _Step:
    """One statement of a test."""

    def __init__(self, statement: ast.stmt) -> None:
        self.bound, self.used = _bound(statement), _names(statement)
        self.is_definition = isinstance(statement, _Function | ast.ClassDef | ast.Import | ast.ImportFrom)
        self.is_check = not self.is_definition and any(map(_is_check, ast.walk(statement)))
        #: Whether it gives its variables new values, whatever they held before.
        self.replaces = self.is_definition or isinstance(statement, ast.Assign | ast.AnnAssign)
        targets = statement.targets if isinstance(statement, ast.Assign) else []
        self.only_assigns = bool(targets) and all(isinstance(one, ast.Name) for one in targets)


def _slice(steps: Sequence[_Step], last: int, variables: set[str]) -> set[int]:
    """The statements that the check `last` needs. Earlier checks of its variables guard it, and stay."""
    kept, needed = {last}, steps[last].used & variables
    for at in reversed(range(last)):
        step = steps[at]
        may_have_effects = not (step.is_check or step.only_assigns)
        if may_have_effects or not needed.isdisjoint(step.bound | step.used):
            kept.add(at)
            needed = (needed - step.bound if step.replaces else needed) | (step.used & variables)
    return kept


def _is_check(node: ast.AST) -> bool:
    if isinstance(node, ast.Call):
        called = node.func.attr if isinstance(node.func, ast.Attribute) else getattr(node.func, "id", "")
        return bool(_CHECKS.match(called))
    return isinstance(node, ast.Assert)


def _names(node: ast.AST) -> set[str]:
    """The variables, arguments and attributes of `self` that are read."""
    names = set()
    for one in ast.walk(node):
        if isinstance(one, ast.Name) and not isinstance(one.ctx, ast.Store):
            names.add(one.id)
        elif isinstance(one, ast.AugAssign) and isinstance(one.target, ast.Name):
            names.add(one.target.id)
        elif isinstance(one, ast.arg):
            names.add(one.arg)
        elif isinstance(one, ast.Attribute) and getattr(one.value, "id", "") == "self":
            names.add(one.attr)
    return names


def _bound(statement: ast.stmt) -> set[str]:
    if isinstance(statement, _Function | ast.ClassDef):
        return {statement.name}
    stored = (
        one for one in ast.walk(statement) if isinstance(one, ast.Name) and isinstance(one.ctx, ast.Store)
    )
    return {one.id for one in stored}


def _unparsed(module: ast.Module, parts: dict[ast.stmt, Sequence[ast.stmt]]) -> bytes | None:
    """The module's text, with each test in `parts` replaced by its parts, and each statement optional."""

    def replaced(body: Sequence[ast.stmt]) -> list[ast.stmt]:
        for statement in body:
            if isinstance(statement, ast.ClassDef):
                statement.body = replaced(statement.body) or [ast.Pass()]
                _drop_annotations(statement)
            elif isinstance(statement, ast.FunctionDef) and statement.name.startswith("pytest_"):
                statement.body = [attempt for step in statement.body for attempt in _optional(step)]
        return [part for statement in body for part in parts.get(statement, [statement])]

    module.body = [optional for statement in replaced(module.body) for optional in _optional(statement)]
    try:
        return ast.unparse(module).encode(errors="backslashreplace")
    except (ValueError, RecursionError):
        return None


def _drop_annotations(owner: ast.ClassDef) -> None:
    """A type that old code lacks, in the signature of one method, must not cost the whole class."""
    for method in owner.body:
        if isinstance(method, _Function) and not method.decorator_list:
            method.returns = None
            for argument in ast.walk(method.args):
                if isinstance(argument, ast.arg):
                    argument.annotation = None


def _optional(statement: ast.stmt) -> Iterator[ast.stmt]:
    """The statement within `try`. An import of several names becomes one for each."""
    statements = [statement]
    if isinstance(statement, ast.ImportFrom) and statement.module != "__future__":
        statements = [ast.ImportFrom(statement.module, [name], statement.level) for name in statement.names]
    elif isinstance(statement, ast.ImportFrom) or isinstance(getattr(statement, "value", None), ast.Constant):
        yield statement  # these must stay first, or cannot fail
        return
    errors = ast.Tuple([ast.Name(name, ast.Load()) for name in _TOLERATED], ast.Load())
    for one in statements:
        yield ast.Try([one], [ast.ExceptHandler(errors, None, [ast.Pass()])], [], [])
