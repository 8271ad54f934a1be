"""The commits of a repository, what they change, and who wrote what they change."""

from __future__ import annotations

import gc
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

import msgspec

from secdef_connectors.git.assistants import assisted_commits
from secdef_connectors.git.blame import Blamer
from secdef_connectors.git.blame_cache import BlameCache
from secdef_connectors.git.dates import corrected
from secdef_connectors.git.edit_cache import EditCache, digest
from secdef_connectors.git.location import web_page
from secdef_connectors.git.placing import follow_moves, trees_at
from secdef_connectors.git.program import GitFailed, Sandbox
from secdef_connectors.git.subtrees import find_subtrees, with_subtrees
from secdef_connectors.git.survey import blobs_of, surveyed_roles
from secdef_connectors.git.top_files import top_file
from secdef_connectors.git.trees import GitFiles
from secdef_miner.defects import Notice
from secdef_miner.errors import InputError
from secdef_miner.history import Commit, Patch, Signs
from secdef_miner.options.tracing import TracingOptions
from secdef_miner.progress import Progress, silent
from secdef_miner.tracing.causes.ranking import MIN_PROBABILITY, WEIGHTS, ranked
from secdef_miner.tracing.changes.paths import ELSEWHERE

_decode_suspects = msgspec.json.Decoder(dict[str, dict[str, float]]).decode
_LAST_SECOND = 7_258_118_400  # the year 2200
_PEOPLE = re.compile(r"\n(?:[A-Za-z-]{4,}+(?<=-[Bb]y)|C[Cc]): [^\n\0]*")
#: That somebody reported it is a sign of a fix. Who did is not kept.
_REPORTER = re.compile(r"\nReported-(?:and-\w+-)?[Bb]y: [^\n\0]*")
_SHALLOW = Notice(
    "shallow-clone",
    "The repository is a shallow clone, so older fixes and causes are missing. Run 'git fetch --unshallow', "
    "or check out with fetch-depth: 0.",
)


class GitHistory:
    def __init__(
        self, git_dir: Path, progress: Progress, options: TracingOptions | None = None, folder: str = ""
    ) -> None:
        """`folder` narrows the history to one folder, given from the top of the repository."""
        progress("Reading the git history", 0, None)
        self._git = git = Sandbox(git_dir)
        self.url, self.branch, self.folder = web_page(git.origin), git.branch, folder
        self._work_tree = git_dir.parent.resolve() if git_dir.name == ".git" else None
        top = self._work_tree or git_dir.resolve()
        logged = _log(git)
        if folder and not trees_at(git, logged[:1], folder):
            raise InputError(
                f"{top / folder} is no folder of the commit that is checked out. Give one that git tracks, "
                f"or {top} for the whole repository. For saved issues, put files: before the path."
            )
        subtrees = find_subtrees(git, logged)
        vendored = {subtree.folder for subtree in subtrees if subtree.is_vendored}
        self._roles, left_out = surveyed_roles(git, logged, options or TracingOptions(), folder, vendored)
        own, about_subtrees = with_subtrees(git, logged, subtrees, self._roles)
        self.commits, about_dates = corrected(own, datetime.now(UTC))
        self._redated = [
            (new.hash, new.committed)
            for old, new in zip(own, self.commits, strict=True)
            if old.committed != new.committed
        ]
        moves, about_moves = follow_moves(git, self.commits, folder) if folder else ([], [])
        shallow = [_SHALLOW] if git.shallow else []
        self.notices = [*shallow, *about_dates, *left_out, *about_subtrees, *about_moves]

        self._oldest_first = self.commits[::-1]
        name = self.url.partition("://")[2].partition("/")[2] or top.name
        rewritten = (*git.grafts, *sorted((one.folder, one.commits[-1].hash) for one in subtrees), *moves)
        self._cache = BlameCache(name, self._oldest_first[0].hash, digest(rewritten) if rewritten else "")
        self._edit_cache: EditCache | None = None
        if folder:  # the patches tell which commits belong to it, and are soon asked for without `progress`
            self._read(progress)

    def patches(self, progress: Progress) -> Mapping[str, Patch]:
        return self._read(progress).patches

    def paths(self, commits: Sequence[Commit]) -> Mapping[str, Sequence[str]]:
        edit_cache = self._read(silent)
        return {commit.hash: [edit.path for edit in edit_cache.edits(commit) or ()] for commit in commits}

    def present_paths(self, paths: Collection[str]) -> Mapping[str, str]:
        edit_cache = self._read(silent)
        present = {path: path for path in blobs_of(self._git, self.commits[0].hash)}
        if any(path not in present for path in paths):
            for commit in self.commits:  # newest first, so a file's later moves are known
                for old, new in edit_cache.moves(commit):
                    if new in present:
                        present.setdefault(old, present[new])
        return {path: present[path] for path in paths if path in present}

    def suspects(self, fixes: Sequence[Commit], progress: Progress) -> Mapping[str, Sequence[str]]:
        orders = {hash: ranked(suspects) for hash, suspects in self.suspect_signs(fixes, progress).items()}
        return {
            hash: list(order) if max(order.values(), default=0) >= MIN_PROBABILITY else []
            for hash, order in orders.items()
        }

    def suspect_signs(self, fixes: Sequence[Commit], progress: Progress) -> Mapping[str, Mapping[str, Signs]]:
        edit_cache = self._read(progress)
        setting = digest(
            edit_cache.setting,
            WEIGHTS,
            self._redated,
            [(hash, edit_cache.patches.get(hash)) for hash in sorted(edit_cache.incomplete)],
        )
        wanted = {fix.hash for fix in fixes if fix.hash in edit_cache.patches}
        known: dict[str, Mapping[str, Signs]] = {}
        for hash, suspects in self._cache.rows("suspects", setting):
            if hash in wanted:
                with suppress(msgspec.DecodeError):  # a damaged row is worked out again
                    known[hash] = _decode_suspects(suspects)
        if new := wanted - known.keys():
            done = 0
            with _collector_paused():
                for found in self.blamer(progress).suspects(new):
                    rows = [(hash, msgspec.json.encode(one).decode()) for hash, one in found.items()]
                    self._cache.add("suspects", setting, rows)
                    known |= found
                    progress("Blaming changes", done := done + len(found), len(new))
        return {fix.hash: known[fix.hash] for fix in fixes if fix.hash in known}

    def assisted(self) -> Sequence[str]:
        return assisted_commits(self._git)

    def top_file(self, name: str, limit: int) -> bytes | None:
        return top_file(self._git.unplaced(), self._work_tree, name, limit)

    def repository(self) -> GitFiles:
        blamer = self.blamer(silent)
        return GitFiles(self._git, self._roles, self._oldest_first, blamer, self._work_tree, self.folder)

    def blamer(self, progress: Progress) -> Blamer:
        # The oldest commit of a shallow clone seems to have written everything.
        unblamed = self._ignored.union(self._git.shallow)
        return Blamer(self._git, self._oldest_first, self._read(progress), self._roles, unblamed)

    def _read(self, progress: Progress) -> EditCache:
        if self._edit_cache is None:
            edit_cache = EditCache(self._git, self._oldest_first, self._roles, self._ignored, self._cache)
            with _collector_paused():
                edit_cache.fill(progress)
            for patch in edit_cache.patches.values():
                patch.files.pop(ELSEWHERE, None)
            self._edit_cache = edit_cache
        return self._edit_cache

    @cached_property
    def _ignored(self) -> frozenset[str]:
        """The commits that .git-blame-ignore-revs names."""
        try:
            listed = self._git("cat-file", "blob", f"{self._git.head}:.git-blame-ignore-revs")
        except GitFailed:
            return frozenset()
        prefixes = tuple(re.findall(r"^[\ufeff \t]*([0-9a-f]{7,64})\b", listed.lower(), re.M))
        return frozenset(commit.hash for commit in self.commits if commit.hash.startswith(prefixes))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading and blaming make millions of objects without cycles, which Python would search in vain."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def _log(git: Sandbox) -> list[Commit]:
    """The commits that lead to the head, children first, without the names of people."""
    log = git("log", "-z", "--date-order", "--encoding=UTF-8", "--format=%H%n%P%n%at%n%ct%n%B", git.head)
    readable = log.encode("utf-8", "replace").decode().replace("\r", "")
    anonymous = _PEOPLE.sub("", _REPORTER.sub("\nReported-by:", readable))
    return [_commit(entry) for entry in anonymous.split("\0") if entry]


def _commit(entry: str) -> Commit:
    hash, parents, authored, committed, message = entry.split("\n", 4)
    subject, _, body = message.strip().partition("\n")
    return Commit(
        hash, tuple(parents.split()), _time(authored), _time(committed), subject.strip(), body.strip("\n")
    )


def _time(seconds: str) -> datetime:
    return datetime.fromtimestamp(min(int(seconds or 0), _LAST_SECOND), UTC)
