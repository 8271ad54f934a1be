"""A history as landed changes: pull requests, however they were merged, and commits pushed straight."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from secdef_miner.history import Commit
from secdef_miner.tracing.changes import pulls
from secdef_miner.tracing.changes.branches import long_lived_merges, roots_of

#: A merge that brings in more commits than this is of a long-lived branch, and is not one change.
MAX_BRANCH = 50
MAX_PULL_REQUEST = 250
#: The same holds where this share of its commits landed through pull requests of their own.
_NESTED_SHARE = 0.25


@dataclass(frozen=True, eq=False, slots=True)
class Change:
    """A pull request, however it was merged, or a commit that was pushed straight to the branch."""

    head: Commit  # the merge, or else the last of the commits
    commits: tuple[Commit, ...]  # oldest first; a merged branch's own merges are among them
    pull: str | None = None

    @property
    def is_merge(self) -> bool:
        return len(self.head.parents) > 1

    @property
    def family(self) -> tuple[Commit, ...]:
        """Every commit that belongs to it."""
        return self.commits if self.head is self.commits[-1] else (*self.commits, self.head)

    @property
    def work(self) -> list[Commit]:
        """The commits that are no merges."""
        return [commit for commit in self.commits if len(commit.parents) < 2]

    @property
    def title(self) -> str:
        """The pull request's title, where the merge gives it, or else the first commit's subject."""
        if self.is_merge:
            return pulls.title(self.head) or (self.work or [self.head])[0].subject
        return self.commits[0].subject


def landed_changes(head: Commit, by_hash: Mapping[str, Commit], url: str = "") -> list[Change]:
    """The changes that lead to `head`, oldest first.

    The merge of a long-lived branch is no change. What landed on that branch is listed in its place.
    `url` is the address of the repository, which tells its own branches from those of forks.
    """
    changes: list[Change] = []
    seen: set[str] = set()
    long_lived, roots = long_lived_merges(by_hash, url), roots_of(by_hash)
    lines = [_first_parent_line(head.hash, by_hash, seen)]
    while lines:
        if (commit := next(lines[-1], None)) is None:
            lines.pop()
            continue
        seen.add(commit.hash)
        pull = pulls.pull_request(commit)
        if len(commit.parents) < 2:
            _add_commit(changes, commit, pull)
            continue
        brought = () if commit.hash in long_lived else _commits_brought_in(commit, pull, by_hash, seen)
        # Another project's history, such as a subtree, is no single piece of work however short it is.
        if brought and {roots[one.hash] for one in brought} <= {roots[commit.hash], ""}:
            seen.update(one.hash for one in brought)
            changes.append(Change(commit, brought, pull))
        else:
            lines += (_first_parent_line(parent, by_hash, seen) for parent in commit.parents[1:])
    return changes


def _first_parent_line(tip: str, by_hash: Mapping[str, Commit], seen: set[str]) -> Iterator[Commit]:
    """The unseen commits that lead to `tip` through first parents, oldest first."""
    line = []
    while tip in by_hash and tip not in seen:
        line.append(by_hash[tip])
        tip = line[-1].parents[0] if line[-1].parents else ""
    yield from reversed(line)


def _add_commit(changes: list[Change], commit: Commit, pull: str | None) -> None:
    """Add a commit as a new change, or to the last one where both were rebased from one pull request."""
    last = changes[-1] if changes else None
    if pull and last and last.pull == pull and not last.is_merge and commit.parents == (last.head.hash,):
        changes[-1] = Change(commit, (*last.commits, commit), pull)
    else:
        changes.append(Change(commit, (commit,), pull))


def _commits_brought_in(
    merge: Commit, pull: str | None, by_hash: Mapping[str, Commit], seen: set[str]
) -> tuple[Commit, ...]:
    """The commits that `merge` brings in, oldest first; or none where they are not one piece of work."""
    brought: dict[str, Commit] = {}
    waiting = list(merge.parents[1:])
    while waiting:
        if (hash := waiting.pop()) not in seen and hash not in brought and hash in by_hash:
            brought[hash] = by_hash[hash]
            waiting += reversed(by_hash[hash].parents)
            if len(brought) > (MAX_PULL_REQUEST if pull else MAX_BRANCH):
                return ()
    line = list(_first_parent_line(merge.parents[1], by_hash, seen))
    nested = {pulls.pull_request(commit) for commit in line} - {None, pull}
    has_merged_pull = any(len(commit.parents) > 1 and pulls.pull_request(commit) for commit in line)
    # One "(#12)" in a subject may as well name an issue.
    if (len(nested) > 1 or has_merged_pull) and len(nested) >= _NESTED_SHARE * len(line):
        return ()
    return tuple(reversed(brought.values()))
