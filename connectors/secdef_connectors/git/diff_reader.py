"""Fetching diffs and texts from git in batches, and filling in what each diff shows."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from operator import attrgetter

import msgspec

from secdef_connectors.git import cosmetics, objects, skimming
from secdef_connectors.git.cosmetics import LOGIC, NOTHING, Span
from secdef_connectors.git.diff_store import DiffStore
from secdef_connectors.git.languages import FREE, language_of
from secdef_connectors.git.objects import Hunk
from secdef_connectors.git.program import Sandbox
from secdef_connectors.git.skimming import ENOUGH_HUNKS
from secdef_miner.history import BINARY, HUGE, MISSING

#: A larger file is taken to be generated.
MAX_FILE_BYTES = 4 * 2**20


class Diff(msgspec.Struct, eq=False, gc=False):
    """Two versions of a file, and what is known of their diff. Commits that make the same one share it."""

    path: str
    old: str
    new: str
    ignored: bool  # whether the commit is one that blame is told to ignore
    sweeping: bool
    spans: list[Span] | None = None
    depth: int | None = LOGIC  # None until the texts are compared
    unreadable: str = ""
    logic_at: Sequence[int] = ()


class DiffReader:
    def __init__(self, git: Sandbox, store: DiffStore) -> None:
        self._git, self._store = git, store
        self._size: dict[str, int] = {"": 0}

    def skimmed(self, diffs: Collection[Diff], in_doubt: Callable[[Diff], bool]) -> Iterator[Diff]:
        """Fills in each diff, and gives it. `in_doubt` tells whether a commit still needs its depth."""
        unclear = []
        for diff, hunks in self._hunks(diffs):
            if diff.old == diff.new:  # a file that is moved, or made executable
                diff.spans = []
            elif isinstance(hunks, str):
                diff.unreadable = hunks
            elif diff.ignored:
                diff.depth = NOTHING
                diff.spans = [
                    (one.start, one.removed, one.added, skimming.origins_by_likeness(one)) for one in hunks
                ]
            elif self._skim(diff, hunks, in_doubt(diff)):
                unclear.append(diff)
                continue
            yield diff
        for diff, before, after in self.texts(unclear):
            spans = diff.spans or []
            if cosmetics.spacing_may_matter(before, after, diff.path, spans):
                diff.spans, diff.depth = cosmetics.compare(before, after, diff.path, spans, in_doubt(diff))
                diff.logic_at = ()
            yield diff

    def _skim(self, diff: Diff, hunks: Sequence[Hunk], in_doubt: bool) -> bool:
        """Fills in what the hunks show, and tells whether it takes the texts to know more."""
        self._store.keep((diff.old, diff.new), hunks)
        growth = self._size[diff.new] - self._size[diff.old]
        one = skimming.skim(hunks, diff.path, growth, ENOUGH_HUNKS if in_doubt else 0)
        is_believed = diff.sweeping and language_of(diff.path).layout == FREE
        is_cosmetic = one.only_versions or (is_believed and all(span[3] is not None for span in one.spans))
        diff.spans, diff.depth, diff.logic_at = one.spans, NOTHING if is_cosmetic else None, one.logic_at
        return one.needs_texts and bool(diff.old) and not is_believed

    def spans_at(self, lines: dict[Diff, set[int]]) -> dict[Diff, list[Span]]:
        """The spans of each diff that can be read. Only those at the given new lines may be cosmetic."""
        found: dict[Diff, list[Span]] = {}
        for diff, hunks in self._hunks(lines):
            if isinstance(hunks, str):
                continue
            spans = found[diff] = []
            shift, wanted = 0, lines[diff]
            for hunk in hunks:
                start, removed, added = hunk.start, hunk.removed, hunk.added
                origins = None
                if diff.ignored:
                    origins = skimming.origins_by_likeness(hunk)
                elif removed and not wanted.isdisjoint(range(start + shift, start + shift + added)):
                    origins = skimming.origins_if_cosmetic(hunk, diff.path)
                spans.append((start, removed, added, origins))
                shift += added - removed
        return found

    def texts(self, diffs: Iterable[Diff], with_new: bool = True) -> Iterator[tuple[Diff, bytes, bytes]]:
        """Each diff that was skimmed, with its old and its new text."""
        by_path = sorted(diffs, key=attrgetter("path"))
        blobs = [blob for diff in by_path for blob in (diff.old, diff.new if with_new else "") if blob]
        texts = objects.texts(self._git, blobs)
        for diff in by_path:
            yield diff, (diff.old and next(texts)) or b"", (with_new and diff.new and next(texts)) or b""
        next(texts, None)  # a failure of git shows at the end

    def _hunks(self, diffs: Collection[Diff]) -> Iterator[tuple[Diff, list[Hunk] | str]]:
        """The hunks of each diff, or the reason why it cannot be read."""
        size, by_path = self._size, sorted(diffs, key=attrgetter("path"))
        if unknown := {blob: None for diff in by_path for blob in (diff.old, diff.new) if blob not in size}:
            size |= objects.sizes(self._git, unknown)
        readable = []
        for diff in by_path:
            if diff.old not in size or diff.new not in size:
                yield diff, MISSING
            elif size[diff.old] > MAX_FILE_BYTES or size[diff.new] > MAX_FILE_BYTES:
                yield diff, HUGE
            else:
                readable.append(diff)
        found = objects.diffs(self._git, [(diff.old, diff.new) for diff in readable], size)
        for diff, (_, hunks) in zip(readable, found, strict=True):
            yield diff, BINARY if hunks is None else hunks
