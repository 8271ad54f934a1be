"""A file's code, line by line, without its comments and with its strings kept safe from any tidying.

A string is written in hexadecimal between two control characters, so no space, comma or bracket in it can be
taken for one of the code.
"""

from __future__ import annotations

import re
from binascii import hexlify, unhexlify
from codecs import BOM_UTF8
from collections.abc import Callable
from functools import cache, cached_property
from itertools import groupby
from typing import Any

from secdef_connectors.git.languages import (
    BLOCKS,
    COLUMNS,
    FREE,
    OTHER,
    PROSE,
    WORDS,
    Language,
    language_of,
    language_of_script,
)
from secdef_connectors.git.lines import Lines

#: Pygments is not given a larger file or a longer line. Its comments then count as code.
_PYGMENTS_BYTES, _PYGMENTS_LINE = 60_000, 500
#: So many comments and strings of each language are remembered, if they have at most so many bytes.
_KEPT_TOKENS, _LONGEST_KEPT = 8192, 1024

_STRING = re.compile(rb"\x02((?:[0-9a-f]{2})*)\x03")
_ANY_STRING = re.compile(rb"\x02[0-9a-f]*+\x03")
#: Comments that a compiler, an interpreter or a bundler obeys.
_DIRECTIVE = re.compile(
    rb"#! ?/|//(?:go:|export | ?\+build |/ <reference)"
    rb"|/\*\+|/\* ?(?:[#@]__[A-Z]|@vite-ignore|webpack[A-Z]|@jsx)"
    rb"|#[ *-]{0,9}(?:(?:en)?coding[:=]|frozen_string_literal:|cython:|distutils:|syntax=)|<!--\[if"
)
_PREPROCESSOR_LINE = re.compile(rb"(#[^\n\\]*(?:\\.[^\n\\]*)*)", re.S)
_MACRO_WITH_ARGUMENTS = re.compile(rb"(define[ \t]+\w+)\(")
#: A pattern that starts with one word is found much faster than one that starts with a choice.
_BARE_RETURNS = [(re.compile(word + rb"[ \t]*\n"), word + b"\x01\n") for word in (b"return", b"yield")]
_TRAILING_COMMA = re.compile(rb",(?=\s*[)\]}])")
_BRACKET_OR_COMMA = re.compile(rb"([()\[\]{},])")
_ENDS_IN_OPERAND = re.compile(
    rb"[\w)\]>!?](?<![=-]>)(?<!\bin)(?<!\bif)(?<!\bor)(?<!\bis)(?<!\band)(?<!\bnot)(?<!\blet)(?<!\bfor)"
    rb"(?<!\bmut)(?<!\belse)(?<!\belif)(?<!\bcase)(?<!\byield)(?<!\breturn)(?<!\bexcept)(?<!\bassert)\Z"
)
_TOKEN = re.compile(rb"[ \t-\r]*+([0-9A-Za-z_]++|\+\+|--|&&|\|\||\*\*|[-+*/<>=!]=|.)")
_AROUND_PUNCTUATION = re.compile(rb" ?([{};,>]) ?|(:) ")
_SMALL_INDENT = re.compile(rb":\n+ {1,3}\w")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"()[]{}\n"))
_AS_PARENTHESES = bytes.maketrans(b"[{]}", b"(())")
_OPENING, _RETURN, _END_OF_STRING = b"(\r\x03"  # a byte is found much faster as a number


class SourceCode:
    def __init__(self, text: bytes, path: str) -> None:
        self.language = language_of(path)
        if self.language is OTHER:
            self.language = language_of_script(text)
        if _RETURN in text or text.startswith(BOM_UTF8):
            text = text.removeprefix(BOM_UTF8).replace(b"\r\n", b"\n")
        if self.language is OTHER:
            self.text = _by_pygments(text, path)
        elif self.language is PROSE:
            self.text = b"\n" * text.count(b"\n")
        elif _has_c_in_comments(text, path):
            self.text = text
        else:
            self.text = _by_pattern(text, self.language)
        #: One for each line of the file.
        self.lines = self.text.split(b"\n")

    def meaning(self, start: int = 0, stop: int | None = None) -> bytes:
        """These lines in a form that only a change of meaning alters."""
        code, layout = b"\n".join([*self.marked[start:stop], b""]), self.language.layout
        code = code.replace(b"\\\n", b" " if layout <= WORDS else b"")
        if layout <= BLOCKS:
            return b" ".join(_TOKEN.findall(code.rstrip())).replace(b" \x03 \x02 ", b"")
        if layout == WORDS:
            return _AROUND_PUNCTUATION.sub(rb"\1\2", b" ".join(code.split())).replace(b";}", b"}")
        return b"\n".join(
            (_indentation(line) if layout == COLUMNS else b"") + b" ".join(words)
            for line in code.split(b"\n")
            if (words := line.split())
        )

    @cached_property
    def marked(self) -> list[bytes]:
        """The lines without optional commas, and with a mark wherever white space has a meaning."""
        text, language = self.text, self.language
        if language.trailing_commas:
            text = _without_trailing_commas(text, language.tuples)
        if language.preprocessor:
            pieces = _PREPROCESSOR_LINE.split(_MACRO_WITH_ARGUMENTS.sub(b"\\1\x01(", text))
            pieces[1::2] = [line + b"\x01" for line in pieces[1::2]]
            text = b"".join(pieces)
        elif language.layout == FREE:
            for pattern, marked in _BARE_RETURNS:
                text = pattern.sub(marked, text)
        return _with_nesting(text) if language.layout == BLOCKS else text.split(b"\n")


def squeezed(code: bytes) -> bytes:
    """Code without all that might be layout. Where two of these differ, so do the meanings."""
    code = code.translate(None, b" \t\r\n\f\\,")
    return (code.replace(b"\x03\x02", b"") if _END_OF_STRING in code else code).replace(b";}", b"}")


def without_strings(code: bytes) -> bytes:
    return _ANY_STRING.sub(b"\x02", code)


def with_readable_strings(code: bytes) -> bytes:
    return _STRING.sub(lambda found: b'"' + unhexlify(found[1]) + b'"', code)


def _indentation(line: bytes) -> bytes:
    return line[: len(line) - len(line.lstrip())]


def _blank(comment: bytes) -> bytes:
    return _string(comment) if _DIRECTIVE.match(comment) else b" " + b"\n" * comment.count(b"\n")


def _string(text: bytes) -> bytes:
    if b"\n" not in text:
        return b"\x02" + hexlify(text) + b"\x03"
    return b"\x02" + b"0a\x03\\\n\x02".join(map(hexlify, text.split(b"\n"))) + b"\x03"


def _has_c_in_comments(text: bytes, path: str) -> bool:
    return path.endswith(".go") and b'import "C"' in text


def must_be_read_whole(text: bytes, path: str) -> bool:
    """Whether a part of the file may not show how it is to be read."""
    return language_of(path) is OTHER or _has_c_in_comments(text, path)


def readable_part(lines: Lines, path: str, start: int) -> int:
    """A late line, up to `start`, from which a file can be read alone, unless it must be read whole."""
    language, head = language_of(path), lines.joined(0, start)
    openings = [b"\n\n", b"\n\r\n"]
    if language.layout == BLOCKS:  # a method will do where no block is indented less
        openings = [b"\ndef ", b"\nclass "] + [b"\n    def "] * (not _SMALL_INDENT.search(head))
    known = 0
    if language.marks == (b"/*", b"//") and not language.has_long_strings(head):
        # Nothing but a comment spans lines, so code follows a line that ends one. `/*/` opens one.
        close = head.rfind(b"*/\n", 0, head.rfind(b"\n\n") + 1)
        known = close + len(b"*/") if close > 0 and head[close - 1] != ord("/") else 0
    pieces = language.tokens.split(head[known:])
    step, end = language.tokens.groups + 1, len(head)
    for number in range(len(pieces) - 1, -1, -step):
        end -= len(pieces[number])
        if (at := max(map(pieces[number].rfind, openings))) >= 0:
            return lines.numbers_at([end + at + 1])[0]
        end -= len(pieces[number - step + 1]) if number else 0
    return 0


def _by_pattern(text: bytes, language: Language) -> bytes:
    pieces = language.tokens.split(text)
    if len(pieces) == 1:
        return text
    step = language.tokens.groups + 1
    code, tokens = pieces[::step], pieces[1::step]
    written = [b""] * (2 * len(code) - 1)
    written[::2], written[1::2] = code, map(_written_in(language).__getitem__, tokens)
    for number, token in enumerate(tokens if language.docstrings else (), 1):
        if token.startswith((b'"""', b"'''")) and _stands_alone(code, number):
            written[2 * number - 2 : 2 * number] = code[number - 1].rstrip(b"rRuU"), _blank(token)
    return b"".join(written)


class _Written(dict[bytes, bytes]):
    """What stands for each comment or string. Most of them recur in the next version of the file."""

    def __init__(self, language: Language) -> None:
        self._marks, self._special = language.marks, language.same_quotes

    def __missing__(self, token: bytes) -> bytes:
        if token.startswith(self._marks):
            code = _blank(token)
        elif self._special is None or token[0] not in b"'\"" or token.translate(None, self._special) != token:
            code = _string(token)
        else:
            code = _string(
                token[3:-3] if token.startswith(token[:1] * 3) else token[1:].removesuffix(token[:1])
            )
        if len(self) >= _KEPT_TOKENS:
            self.clear()
        if len(token) <= _LONGEST_KEPT:
            self[token] = code
        return code


_written_in = cache(_Written)


def _stands_alone(code: list[bytes], number: int) -> bool:
    """Whether the string before this piece of code is a statement of its own, as a docstring is."""
    before = b"".join(code[max(number - 9, 0) : number])[-200:].rstrip(b"rRuU").rstrip(b" \t")
    after = b"".join(code[number : number + 9])[:200].lstrip(b" \t")
    return (
        before[-1:] in (b"", b"\n")
        and after[:1] in (b"", b"\n")
        and not before.rstrip().endswith((b"(", b"[", b"{", b",", b"=", b"+", b"%", b"\\"))
        and not after.lstrip().startswith((b")", b"]", b"}", b",", b".", b"%", b"+"))
    )


@cache
def _lexer_names() -> dict[str, list[str]]:
    """The lexers of Pygments for each pattern of file names."""
    from pygments.lexers import get_all_lexers

    found: dict[str, list[str]] = {}
    for _, aliases, patterns, _ in get_all_lexers(plugins=False):
        for pattern in patterns:
            found.setdefault(pattern, []).extend(aliases[:1])
    return found


@cache
def _lexer(pattern: str) -> Any:
    """None unless exactly one language has such files."""
    from pygments.lexers import get_lexer_by_name

    names = _lexer_names().get(pattern, [])
    return get_lexer_by_name(names[0]) if len(names) == 1 else None


@cache
def _writer(kind: Any) -> Callable[[bytes], bytes]:
    """The function that writes a token of this Pygments type."""
    from pygments.token import Comment, String

    if kind in String.Doc or (kind in Comment and kind not in (Comment.Preproc, Comment.PreprocFile)):
        return _blank
    return _string if kind in String else bytes


def _by_pygments(text: bytes, path: str) -> bytes:
    name = path.rpartition("/")[2].removesuffix(".in")
    lexer = _lexer("*." + name.rpartition(".")[2] if "." in name else name)
    if not lexer or len(text) > _PYGMENTS_BYTES or max(map(len, text.split(b"\n"))) > _PYGMENTS_LINE:
        return text
    tokens = groupby(lexer.get_tokens_unprocessed(text.decode("latin-1") + "\n"), lambda one: _writer(one[1]))
    code = b"".join(
        write("".join(one[2] for one in run).encode("latin-1", "replace")) for write, run in tokens
    )
    return code.removesuffix(b"\n") if code.count(b"\n") == text.count(b"\n") + 1 else text


def _without_trailing_commas(text: bytes, tuples: bool) -> bytes:
    """A comma stays if its bracket was opened before `text`, or if it makes a tuple of one item."""
    first, *others = _TRAILING_COMMA.split(text)
    if tuples and others:
        return _without_commas_but_of_tuples(text)
    kept, depth = [first], 0
    for piece in others:
        brackets = kept[-1].translate(_AS_PARENTHESES, _NOT_BRACKETS + b"\n")
        for bracket in brackets.replace(b"()", b"").replace(b"()", b""):
            depth = depth + 1 if bracket == _OPENING else max(depth - 1, 0)
        kept += b"" if depth else b",", piece
    return b"".join(kept)


def _without_commas_but_of_tuples(text: bytes) -> bytes:
    pieces = _BRACKET_OR_COMMA.split(text)
    opened: list[list[int]] = []  # where each open bracket is, and then its commas
    for at in range(1, len(pieces), 2):
        if pieces[at] in b"([{":
            opened.append([at])
        elif opened and pieces[at] == b",":
            opened[-1].append(at)
        elif opened:
            start, *commas = opened.pop()
            if not commas or commas[-1] != at - 2 or pieces[at - 1].strip():
                continue
            if len(commas) == 1:
                before = b"".join(pieces[max(start - 2, 0) : start]).rstrip(b" \t")[-9:]
                if pieces[start] == (b"[" if _ENDS_IN_OPERAND.search(before) else b"("):
                    continue
            pieces[at - 2] = b""
    return b"".join(pieces)


def _with_nesting(text: bytes) -> list[bytes]:
    """The lines, with the depth of its block before each statement."""
    lines = text.split(b"\n")
    brackets = text.translate(_AS_PARENTHESES, _NOT_BRACKETS).split(b"\n")
    widths, unclosed, continued = [0], 0, False
    for number, line in enumerate(lines):
        if not unclosed and not continued and (statement := line.lstrip()):
            width = len(line[: -len(statement)].expandtabs())
            while width < widths[-1]:
                widths.pop()
            if width > widths[-1]:
                widths.append(width)
            lines[number] = b"\x01%d %b" % (len(widths), statement)
        if own := brackets[number]:
            unclosed = max(unclosed + 2 * own.count(b"(") - len(own), 0)
        continued = line.endswith(b"\\")
    return lines
