"""How many rows to ask for at once."""

from __future__ import annotations

from typing import NamedTuple


class PageSize:
    """Halved when a page fails, and doubled again after pages that work."""

    def __init__(self, most: int) -> None:
        self.most = self.rows = most
        self._successes_needed = 1  # the pages that must work before it grows
        self._successes = 0
        self._just_grown = False

    def shrink(self) -> None:
        if self._just_grown:  # each try at a size that is too large costs a timeout
            self._successes_needed *= 2
        self.rows, self._successes, self._just_grown = max(1, self.rows // 2), 0, False

    def worked(self) -> None:
        if self._just_grown:
            self._successes_needed = 1
        self._successes += 1
        self._just_grown = self.rows < self.most and self._successes >= self._successes_needed
        if self._just_grown:
            self.rows, self._successes = min(self.most, 2 * self.rows), 0

    def cap(self, most: int) -> None:
        """The service sends no more than `most`, whatever it is asked for."""
        self.most = max(1, min(self.most, most))
        self.rows = min(self.rows, self.most)


class NumberedPage(NamedTuple):
    """One page of a service that takes `page` and `per_page`, and no offset."""

    page: int
    per_page: int

    @property
    def start(self) -> int:
        return (self.page - 1) * self.per_page


def numbered_page(offset: int, most: int) -> NumberedPage:
    """The page that reaches furthest beyond `offset` and, where any can, repeats the row before it."""
    pages = [NumberedPage(offset // size + 1, size) for size in range(most, 0, -1)]
    return max(pages, key=lambda one: (one.start < offset, one.start + one.per_page))
