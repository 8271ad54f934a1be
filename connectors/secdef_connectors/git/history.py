"""The commits of a repository, and what its fixes changed."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from secdef_connectors.git import blame
from secdef_connectors.git.location import web_page
from secdef_connectors.git.memory import remembered
from secdef_connectors.git.program import GitFailed, Sandbox
from secdef_connectors.git.ranking import ranked
from secdef_miner.defects import Notice
from secdef_miner.history import Commit
from secdef_miner.progress import Progress

_LAST_SECOND = 7_258_118_400  # the year 2200
_PEOPLE = re.compile(r"\n(?:[A-Za-z-]+-[Bb]y|C[Cc]): [^\n\0]*")
_SHALLOW = Notice(
    "shallow-clone",
    "The repository is a shallow clone, so older fixes and causes are missing. Run 'git fetch --unshallow', "
    "or check out with fetch-depth: 0.",
)


class GitHistory:
    def __init__(self, git_dir: Path, progress: Progress) -> None:
        progress("Reading the git history", 0, None)
        self._git = git = Sandbox(git_dir)
        self.url = web_page(git.origin)
        self.notices = [_SHALLOW] if git.shallow else []
        log = git("log", "-z", "--date-order", "--encoding=UTF-8", "--format=%H%n%P%n%at%n%ct%n%B", git.head)
        readable = log.encode("utf-8", "replace").decode().replace("\r", "")
        self.commits = [_commit(entry) for entry in _PEOPLE.sub("", readable).split("\0") if entry]

    def paths(self, commits: Sequence[Commit]) -> Mapping[str, Sequence[str]]:
        wanted = {commit.hash: f"{commit.hash} {commit.parents[0]}\n" for commit in commits if commit.parents}
        paths: dict[str, list[str]] = {}
        with suppress(GitFailed):  # a partial clone may lack the trees
            listed: list[str] = []
            for entry in self._git(
                "diff-tree", "--stdin", "-r", "-z", "--name-only", stdin="".join(wanted.values())
            ).split("\0"):
                if entry in wanted:
                    listed = paths.setdefault(entry, [])
                elif entry:
                    listed.append(entry.encode("utf-8", "replace").decode())
        return paths

    def suspects(self, fixes: Sequence[Commit], progress: Progress) -> Mapping[str, Sequence[str]]:
        ignored = self._ignored_revisions()
        setting = hashlib.sha256(repr((blame.VERSION, ignored, self._git.shallow)).encode()).hexdigest()[:16]
        blamer = blame.Blamer(self._git, ignored)

        def work(fix: Commit) -> list[str] | None:
            try:
                return ranked(blamer.suspects(fix))
            except GitFailed:
                return None

        with remembered(setting, [fix.hash for fix in fixes]) as (known, remember):
            todo = [fix for fix in fixes if fix.hash not in known]
            if len(todo) >= 10 + len(self.commits) / 1000:
                progress("Indexing the git history", 0, None)
                with suppress(GitFailed):  # it only saves time: blame then skips commits that miss its file
                    self._git(
                        "commit-graph", "write", "--stdin-commits", "--changed-paths", stdin=self._git.head
                    )
            pool = ThreadPoolExecutor(os.cpu_count())
            try:
                for done, (fix, found) in enumerate(zip(todo, pool.map(work, todo), strict=True), 1):
                    if found is not None:
                        remember(fix.hash, found)
                    progress("Blaming fixes", done, len(todo))
            finally:
                pool.shutdown(cancel_futures=True)
        return known

    def _ignored_revisions(self) -> list[str]:
        """Those of .git-blame-ignore-revs that the history has, since git stops at any other."""
        try:
            listed = self._git("cat-file", "blob", f"{self._git.head}:.git-blame-ignore-revs")
        except GitFailed:
            return []
        prefixes = tuple(re.findall(r"^[\ufeff \t]*([0-9a-f]{7,64})\b", listed.lower(), re.M))
        return sorted(commit.hash for commit in self.commits if commit.hash.startswith(prefixes))


def _commit(entry: str) -> Commit:
    hash, parents, authored, committed, message = entry.split("\n", 4)
    subject, _, body = message.strip().partition("\n")
    times = (datetime.fromtimestamp(min(int(t or 0), _LAST_SECOND), UTC) for t in (authored, committed))
    return Commit(hash, tuple(parents.split()), next(times), next(times), subject.strip(), body.strip("\n"))
