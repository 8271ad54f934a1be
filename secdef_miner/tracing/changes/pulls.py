"""What a commit's message says of the pull request, or the branch, that it lands."""

from __future__ import annotations

import re
from typing import NamedTuple

from secdef_miner.history import Commit

#: GitHub, Bitbucket, Azure DevOps and the merge bots.
_MERGE_OF_PULL = re.compile(
    r"(?:Merged? (?:pull request |PR )?|(?:Auto|Rollup) merge of |Pull request )(?:[\w.-]+/[\w.-]+)?#(\d+)"
    r"|Merged PR (\d+)|Merge pull request (\d+) from |Merged in \S+ \(pull request #(\d+)\)"
)
_SQUASH = re.compile(r"\((?:#|GH-)(\d+)\)\.?$|\((!\d+)\)$| #(\d+)$(?<=\d{4})")
_PULL_TRAILER = re.compile(
    r"^(?:See merge request |Part-of: <?|Merge-request: |PR-URL: |Pull[- ]Request(?: resolved)?: |Closes:? )"
    r"(?:\S*?(?:!|/merge_requests/)(?P<gitlab>\d+)|\S*/pull/(?P<github>\d+))",
    re.I | re.M,
)
#: A subject that names only the branch or the number. The title then stands below it.
_NO_TITLE = re.compile(
    r"Merge (?:remote(?:-tracking)? )?(?:branch|branches|tag|commit|pull request)\b"
    r"|(?:Auto|Rollup) merge of #|Merged in \S+ \(|Merge #\d+$"
)
_BEFORE_TITLE = re.compile(r"^(?:Merge (?:[\w.-]+/[\w.-]+)?#\d+|Merged PR \d+|Pull request #\d+|\d+): ")
_BRANCH = re.compile(
    r"Merge (?:remote(?:-tracking)? )?branch(?:es)? '([^']+)'|Merge pull request #\d+ .*?from (\S+)"
    r"|(?:Auto|Rollup) merge of #\d+ - ([^\s,]+)|Merged in (\S+) \("
)
#: Bitbucket Data Center, GitHub, bors, GitLab, Bitbucket, Azure DevOps, and a title that is only a branch.
_SOURCES = tuple(
    map(
        re.compile,
        (
            r"Merge (?:pull request #\d+ )?in \S+ from "
            r"(?:(?P<owner>[^\s:]+):)?(?P<branch>\S+) to (?P<target>\S+)",
            r"Merge pull request #\d+ from (?:(?P<owner>[^\s/:]+)[/:])?(?P<branch>\S+)",
            r"(?:Auto|Rollup) merge of #\d+ - (?P<owner>[^\s:]+):(?P<branch>[^\s,]+)",
            r"Merge branch '(?P<branch>[^']+)'(?: into '?(?P<target>[^\s']+))?",
            r"Merged in (?:(?P<owner>[^\s/]+)/)?(?P<branch>\S+) \(",
            r"Merge pull request \d+ from (?P<branch>\S+) into (?P<target>\S+)",
            r"Merge [`'\"]?(?P<branch>[\w./-]+)[`'\"]? (?:to|into) [`'\"]?(?P<target>[\w./-]+)",
            r"(?:Merged PR \d+: )?(?:Merge )?(?P<branch>(?i:dev|develop|development))"
            r"(?: (?:to|into|->) (?P<target>\S+))?(?: \(#\d+\))?$",
        ),
    )
)


class Source(NamedTuple):
    """The branch that a pull request comes from. What its message does not say is ""."""

    owner: str = ""  # of the repository that has the branch, in lower case
    branch: str = ""
    target: str = ""


def pull_request(commit: Commit) -> str | None:
    """The number of the pull request that this commit merges, squashes or is rebased from.

    GitLab numbers merge requests apart from issues, so theirs is written "!123".
    """
    subject, body = commit.subject, commit.body
    found = _MERGE_OF_PULL.match(subject) or (_SQUASH.search(subject) if _may_be_squash(subject) else None)
    if found:
        return found[found.lastindex or 0]
    if ("/pull/" in body or "merge_requests/" in body or "erge request " in body) and (
        found := _PULL_TRAILER.search(body)
    ):
        return found["github"] or f"!{found['gitlab']}"
    return None


def _may_be_squash(subject: str) -> bool:
    return "#" in subject or "GH-" in subject or "(!" in subject


def title(commit: Commit) -> str:
    """The subject; for a merge that names only branches, the first line below it."""
    if len(commit.parents) < 2:
        return commit.subject
    if not _NO_TITLE.match(commit.subject):
        return _BEFORE_TITLE.sub("", commit.subject)
    first = commit.body.strip().partition("\n")[0]
    return "" if first.startswith(("*", "#", "Conflicts", "See merge")) else _BEFORE_TITLE.sub("", first)


def merged_branch(commit: Commit) -> str:
    """The name of the branch that a merge brings in, with its owner or remote; or ""."""
    found = _BRANCH.match(commit.subject)
    return found[found.lastindex or 0] if found else ""


def source(merge: Commit) -> Source:
    """Where the pull request that `merge` lands comes from."""
    for line in (merge.subject, merge.body.lstrip().partition("\n")[0]):
        for pattern in _SOURCES if line is merge.subject else _SOURCES[:1]:
            if found := pattern.match(line):
                parts = found.groupdict("")
                return Source(parts.get("owner", "").lower(), parts["branch"], parts.get("target", ""))
    return Source()
