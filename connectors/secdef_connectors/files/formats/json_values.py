"""Streaming the values of JSON, JSON Lines, and JSON documents that were joined end to end."""

from __future__ import annotations

import json
import re
from collections import deque
from collections.abc import Callable, Collection, Generator, Iterator
from itertools import islice
from typing import Any, BinaryIO, TextIO

import msgspec
import numpy as np

from secdef_connectors.files.formats.opening import (
    MAX_RECORD,
    MAX_RECORD_PARTS,
    PEEK_BYTES,
    PREAMBLE,
    as_text,
    record_too_large,
    rejoined,
)
from secdef_miner.errors import InputError

_CHUNK = 2**21
_BLOCK = 2**18
#: A list or an object that is longer than this is read piece by piece.
_LONG = 2**20
#: Lists that a backup keeps beside its issues. They are passed over, and so may have any length.
_BESIDE_ISSUES = frozenset({"comments", "events", "commits", "pulls", "pull_requests", "pullRequests"})
_BETWEEN = re.compile(r"[\s,`\ufeff\x1a\x1e\x00]*")
_NEWLINE = ord("\n")
_UNFINISHED = object()


def json_values(
    stream: BinaryIO,
    encoding: str,
    name: str,
    whole_lines: Callable[[bytes], bool],
    wrappers: Collection[str],
) -> Iterator[Any]:
    """Each top-level value, and each element of a top-level array, without holding the whole file.

    `whole_lines` is offered each block of JSON Lines first, and says whether it has read it by itself.
    Of a long object, the elements under a key in `wrappers` come one by one, and then the rest.
    """
    decode = msgspec.json.Decoder().decode_lines
    number, block = 0, b""
    try:
        # The quick path, for as long as every line is one object.
        while encoding == "utf-8" and (block := stream.read(_BLOCK) + stream.readline(_CHUNK))[:1] == b"{":
            if not whole_lines(block):
                try:
                    yield from decode(block)
                except (msgspec.DecodeError, UnicodeError):
                    break
            # NumPy counts the lines faster than bytes.count does.
            number += int(np.count_nonzero(np.frombuffer(block, np.uint8) == _NEWLINE))
        yield from _StreamingParser(
            as_text(rejoined(block, stream), encoding), name, number, wrappers
        ).values()
    except RecursionError:
        raise InputError(
            f"{name} nests JSON about 1,000 levels deep or more. It is no tracker export."
        ) from None


class _StreamingParser:
    """Reads JSON in any layout through a buffer of bounded size."""

    def __init__(self, stream: TextIO, name: str, lines_before: int, wrappers: Collection[str]) -> None:
        self.stream, self.name, self.wrappers = stream, name, wrappers
        self.buffer, self.at, self.lines_before = "", 0, lines_before
        self.start = 0  # of the value that was read last
        self.decode = json.JSONDecoder(strict=False).raw_decode

    def values(self) -> Iterator[Any]:
        self._read_more()
        self.at = PREAMBLE.match(self.buffer[:PEEK_BYTES]).end()  # type: ignore[union-attr]
        while self._next_character():
            yield from self._elements()

    def _elements(self) -> Iterator[Any]:
        """Yield the next value, or its elements if it is a list."""
        first = self._next_character()
        if first == "[":
            self.at += 1
            while self._next_character() != "]":
                yield from self._elements()
            self.at += 1
        elif (value := self._value(give_up=first == "{")) is not _UNFINISHED:
            yield value
        else:
            yield (yield from self._long_object())

    def _long_object(self) -> Generator[Any, None, dict[str, Any]]:
        members: dict[str, Any] = {}
        kept = parts = 0
        self.at += 1
        while self._next_character() != "}":
            key = self._value()
            if not isinstance(key, str) or self._next_character() != ":":
                raise self._broken(self.at, "Expecting a name and ':'")
            self.at += 1
            first = self._next_character()
            is_wrapper = key in self.wrappers and first in ("[", "{")
            is_beside_issues = first == "[" and key in _BESIDE_ISSUES
            members[key] = self._value(give_up=is_wrapper or is_beside_issues)
            if members[key] is _UNFINISHED and is_wrapper:
                members[key] = []
                yield from self._elements()
            elif members[key] is _UNFINISHED:  # a bug's first comment is its description
                elements = self._elements()
                members[key] = list(islice(elements, 1))
                deque(elements, maxlen=0)
            else:
                kept += len(key) + self.at - self.start
                parts += 1 + self._parts(self.start, self.at)
            if kept > MAX_RECORD or parts > MAX_RECORD_PARTS:
                raise record_too_large(self.name)
        self.at += 1
        return members

    def _value(self, give_up: bool = False) -> Any:
        """Parse the next value. With `give_up`, return `_UNFINISHED` instead if it is very long."""
        while True:
            self.start = self.at
            try:
                value, end = self.decode(self.buffer, self.at)
            except ValueError as error:
                position = getattr(error, "pos", self.at)
                fault = getattr(error, "msg", "a number is too long")
                if position < len(self.buffer) - 20 and not fault.startswith("Unterminated"):
                    raise self._broken(position, fault) from None
                if give_up and len(self.buffer) - self.at > _LONG:
                    return _UNFINISHED
                position -= self.at
                if not self._read_more():
                    raise self._broken(self.at + position, fault) from None
            else:
                if end < len(self.buffer) or not self._read_more():  # a number may go on
                    self.at = end
                    return value

    def _next_character(self) -> str:
        """Skip spaces and commas, and return the next character, or "" at the end of the file."""
        while True:
            self.at = _BETWEEN.match(self.buffer, self.at).end()  # type: ignore[union-attr]
            if self.at < len(self.buffer) or not self._read_more():
                return self.buffer[self.at : self.at + 1]

    def _read_more(self) -> bool:
        pending = len(self.buffer) - self.at
        if pending > MAX_RECORD or self._parts(self.at, len(self.buffer)) > MAX_RECORD_PARTS:
            raise record_too_large(self.name)
        more = self.stream.read(_CHUNK)
        if more:
            self.lines_before += self.buffer.count("\n", 0, self.at)
            self.buffer, self.at = self.buffer[self.at :] + more, 0
        return bool(more)

    def _parts(self, start: int, end: int) -> int:
        return sum(self.buffer.count(mark, start, end) for mark in ",[{")

    def _broken(self, position: int, fault: str) -> InputError:
        line = self.lines_before + self.buffer.count("\n", 0, min(position, len(self.buffer.rstrip()))) + 1
        return InputError(
            f"{self.name}, line {line}: the JSON is broken or cut off ({fault.removesuffix(' at')}). "
            "Save the file again."
        )
