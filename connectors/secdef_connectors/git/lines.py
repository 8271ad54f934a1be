"""Reaching a few lines of a long text, which is much quicker than splitting all of it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np


class Lines:
    """The lines that `text.split(b"\\n")` would give, counted from 0."""

    def __init__(self, text: bytes) -> None:
        self.text, self._bytes = text, np.frombuffer(text, np.uint8)
        self._breaks = (self._bytes == ord("\n")).nonzero()[0]
        self.count = len(self._breaks) + 1

    def offset(self, number: int) -> int:
        """Where a line starts. One beyond the last starts after the text."""
        if number >= self.count:
            return len(self.text) + 1
        return self._breaks.item(number - 1) + 1 if number > 0 else 0

    def joined(self, start: int, stop: int) -> bytes:
        """These lines, without the line break after the last."""
        return self.text[self.offset(start) : self.offset(stop) - 1] if stop > max(start, 0) else b""

    def between(self, start: int, stop: int) -> list[bytes]:
        return self.joined(start, stop).split(b"\n") if max(start, 0) < min(stop, self.count) else []

    def numbers_at(self, offsets: Sequence[int]) -> list[int]:
        return self._breaks.searchsorted(offsets).tolist()

    def shared_ends(self, other: Lines) -> tuple[int, int]:
        """How many whole lines come before the first difference from `other`, and how many after the last."""
        size, length = min(len(self.text), len(other.text)), len(self.text)
        first = (self._bytes[:size] != other._bytes[:size]).tobytes().find(1)
        last = (self._bytes[length - size :] != other._bytes[len(other.text) - size :]).tobytes().rfind(1)
        head, tail = self.numbers_at([size if first < 0 else first, length - size + last + 1])
        return head, self.count - 1 - tail
