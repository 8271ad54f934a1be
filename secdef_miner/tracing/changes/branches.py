"""Which merges bring in a long-lived branch, such as `develop`, and so are not one change."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from secdef_miner.history import Commit
from secdef_miner.tracing.changes import pulls

#: A branch that is merged this often without a pull request is long-lived, whatever its name.
_MERGES_OF_LONG_LIVED = 8
#: With pull requests, it must be merged this often, and go on from where it was or bring half of them.
_MERGES_OF_CONTINUED = 4
#: A branch is followed back this far, to find where it was last merged.
_MOST_STEPS = 250

_RELEASE_LINE = (
    r"stable|maint(?:enance)?|releases?(?:/.+)?|staging"
    r"|(?:stable|maint|releases?|branch|rel|dev|develop)?[-_/]?v?\d+\.[\dx].*"
)
_RELEASE_BRANCH = re.compile(rf"(?:[^/:]+[/:])?(?:{_RELEASE_LINE})", re.I)
#: Such as "Release 1.2 (#7)" or "Deploy to production", but not "Release the lock".
_RELEASE_TITLE = re.compile(
    r"(?:(?:release|deploy)(?:[: /-]{1,3}(?:v|version )?\d\S*+| to \w++)?|v?\d++\.\d\S*+)(?: \([#!]\d++\))?",
    re.I,
)
_MAIN = re.compile(r"master|main|trunk|default", re.I)
_DEVELOPMENT = re.compile(r"dev|devel|develop|development|next", re.I)
_INTEGRATION = re.compile(rf"{_DEVELOPMENT.pattern}|integration|unstable|canary|beta|qa|uat|preprod", re.I)
_MAIN_BRANCH = re.compile(rf"(?:.+[/:])?(?:{_MAIN.pattern}|{_DEVELOPMENT.pattern})", re.I)
#: People and bots use such names again and again, each time for another piece of work.
_TOPIC = re.compile(
    r"patch|fix|bug|issue|feat|typo|doc|update|upgrade|bump|dep|renovate|l10n|translat|clean|refactor|test",
    re.I,
)


def long_lived_merges(by_hash: Mapping[str, Commit], url: str = "") -> set[str]:
    """The hashes of the merges of long-lived branches. `url` is the repository's address, where known."""
    merges = [commit for commit in by_hash.values() if len(commit.parents) > 1]
    of_pulls = {merge.hash: merge for merge in merges if pulls.pull_request(merge)}
    by_hand = [merge for merge in merges if merge.hash not in of_pulls]
    found = {
        merge.hash
        for merge in merges
        if len(merge.parents) > 2
        or _RELEASE_BRANCH.fullmatch(pulls.merged_branch(merge) or pulls.source(merge).branch)
        or _RELEASE_TITLE.fullmatch(pulls.title(merge))
    }
    return found.union(_merged_by_hand(by_hand), _merged_by_pull(list(of_pulls.values()), by_hash, url))


def roots_of(by_hash: Mapping[str, Commit]) -> dict[str, str]:
    """The commit at which each commit's first parents end, or "" where they lead out of the history."""
    roots: dict[str, str] = {}
    for hash in by_hash:
        line = []
        while hash not in roots and hash in by_hash:
            if parents := by_hash[hash].parents:
                line.append(hash)
                hash = parents[0]
            else:
                roots[hash] = hash
        roots.update(dict.fromkeys(line, roots.get(hash, "")))
    return roots


def _merged_by_hand(merges: Sequence[Commit]) -> Iterator[str]:
    """Those whose subject says that a long-lived branch is merged, as after `git pull`."""
    counts = Counter(map(pulls.merged_branch, merges))
    for merge in merges:
        if branch := pulls.merged_branch(merge):
            if counts[branch] >= _MERGES_OF_LONG_LIVED or _MAIN_BRANCH.fullmatch(branch):
                yield merge.hash
        elif re.match(r"(?:auto\w* |branch )?merg", merge.subject, re.I):
            yield merge.hash


def _merged_by_pull(merges: Sequence[Commit], by_hash: Mapping[str, Commit], url: str) -> Iterator[str]:
    """Those that come from a long-lived branch of the repository itself, and not of a fork."""
    by_source: dict[pulls.Source, list[Commit]] = defaultdict(list)
    for merge in merges:
        by_source[pulls.source(merge)].append(merge)
    owners = Counter(source.owner for source, some in by_source.items() for _ in some if source.owner)
    home = url.partition("://")[2].partition("/")[2].partition("/")[0].lower()
    # The address may be unknown, or that of a fork. An owner of most merged branches then stands in.
    most = [owner for owner, count in owners.most_common(1) if 2 * count >= owners.total()]
    for (owner, branch, target), some in by_source.items():
        is_own = owner in ("", home) and branch != target
        stands_in = owner in most and (not home or (home not in owners and len(some) >= _MERGES_OF_CONTINUED))
        if not branch:
            continued = _continued(some, by_hash)
            is_long_lived, some = len(continued) >= max(_MERGES_OF_CONTINUED, len(some) / 2), continued
        elif _MAIN.fullmatch(branch.rpartition("/")[2]):
            is_long_lived = is_own and not _MAIN.fullmatch(target)
        elif not (is_own or stands_in) or _TOPIC.search(branch):
            is_long_lived = False
        else:
            is_named = bool(_INTEGRATION.fullmatch(branch))
            is_usual_way = len(some) >= max(_MERGES_OF_CONTINUED, len(merges) / 2)
            is_long_lived = is_named or is_usual_way or len(_continued(some, by_hash)) >= _MERGES_OF_CONTINUED
        if is_long_lived:
            yield from (merge.hash for merge in some)


def _continued(merges: Sequence[Commit], by_hash: Mapping[str, Commit]) -> list[Commit]:
    """Those of `merges` whose branch goes on from that of another, or is gone on from."""
    tips = {merge.parents[1]: merge for merge in merges}
    on_target = {hash for merge in merges for hash in (merge.hash, merge.parents[0])}
    found: dict[str, Commit] = {}
    for tip, merge in tips.items():
        for _ in range(_MOST_STEPS):
            if tip in on_target or tip not in by_hash or not by_hash[tip].parents:
                break
            if (tip := by_hash[tip].parents[0]) in tips:
                found |= {merge.hash: merge, tips[tip].hash: tips[tip]}
                break
    return list(found.values())
