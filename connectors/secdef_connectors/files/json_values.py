"""Streaming the values of JSON, JSON Lines, and JSON documents that were joined end to end."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from typing import Any, TextIO

import msgspec

from secdef_miner.errors import InputError

#: One line, or one element of a top-level array, in characters.
MAX_VALUE = 512 * 2**20
_CHUNK = 2**22
_BLOCK = 2**18
_BETWEEN = re.compile(r"[\s,`\ufeff\x1a\x1e\x00]*")


def json_values(stream: TextIO, name: str, whole_lines: Callable[[str], bool]) -> Iterator[Any]:
    """Each top-level value, and each element of a top-level array, without holding the whole file.

    `whole_lines` is offered each block of JSON Lines first, and says whether it has read it by itself.
    """
    decode = msgspec.json.Decoder().decode_lines
    number = 0
    try:
        # The quick path, for as long as every line is one object.
        while (block := stream.read(_BLOCK) + stream.readline(_CHUNK))[:1] == "{":
            if not whole_lines(block):
                try:
                    yield from decode(block)
                except (msgspec.DecodeError, UnicodeError):
                    break
            number += block.count("\n")
        yield from _free_form(stream, block, name, number)
    except RecursionError:
        raise InputError(
            f"{name} nests JSON about 1,000 levels deep or more. It is no tracker export."
        ) from None


def _free_form(stream: TextIO, buffer: str, name: str, lines_before: int) -> Iterator[Any]:
    decode = json.JSONDecoder(strict=False).raw_decode
    at, in_array, finished = 0, False, not buffer
    while True:
        at = _BETWEEN.match(buffer, at).end()  # type: ignore[union-attr]
        if buffer[at : at + 1] == ("]" if in_array else "["):
            at, in_array = at + 1, not in_array
            continue
        try:
            value, at = decode(buffer, at)
        except ValueError as error:
            position, fault = getattr(error, "pos", at), getattr(error, "msg", "a number is too long")
            if finished and at == len(buffer) and not in_array:
                return
            if finished or (position < len(buffer) - 20 and not fault.startswith("Unterminated")):
                line = lines_before + buffer.count("\n", 0, min(position, len(buffer.rstrip()))) + 1
                raise InputError(
                    f"{name}, line {line}: the JSON is broken or cut off ({fault.removesuffix(' at')}). "
                    "Save the file again."
                ) from None
            if len(buffer) - at > MAX_VALUE:
                raise InputError(
                    f"{name} holds one JSON value of over {MAX_VALUE // 2**20} MiB, which is the limit. "
                    "Save it as JSON Lines."
                ) from None
            more = stream.read(max(_CHUNK, len(buffer) - at))
            lines_before += buffer.count("\n", 0, at)
            buffer, at, finished = buffer[at:] + more, 0, not more
        else:
            yield value
