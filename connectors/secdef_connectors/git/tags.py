"""The first release that contains each commit, from the repository's tags."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from secdef_connectors.git.program import Sandbox, run_git
from secdef_miner.history import Commit
from secdef_miner.tracing.excerpts import Release

#: As in v1.2.3, curl-8_5_0, rel/2.0.Final, 3.3a or v29.
_FINAL = re.compile(
    r"(?:(?P<name>[^.]{0,80}?)\d{1,9}(?P<dot>[._])\d{1,9}(?:(?P=dot)\d{1,9}){0,4}|(?:v|r|release[-/]?)?\d+)"
    r"(?:[a-z]|[._-]?(?:final|release|ga|post\d+))?",
    re.I,
)
_PRE_RELEASE = re.compile(r"(?<![a-z])(?:rc|alpha|beta|dev|pre|preview|snapshot|nightly)(?![a-z])", re.I)
_FILLER = {"v", "r", "rel", "release", "releases", "version"}
_LAST_SECOND = 7_258_118_400  # the year 2200


class _Tag(NamedTuple):
    name: str
    commit: str
    date: datetime


def first_releases(
    git: Sandbox, commits: Sequence[Commit], wanted: Sequence[str], folder: str = ""
) -> dict[str, Release]:
    """For each wanted commit, the earliest final version that contains it, or else the earliest other tag.

    A cherry-pick counts as its original. It is known by having the same subject and author's date.
    """
    tagged = _tagged(git) if wanted else {}
    known = {commit.hash: commit for commit in commits}
    known = _on_other_branches(git, set(tagged.values()) - known.keys()) | known
    tags = [_Tag(name, hash, known[hash].committed) for name, hash in tagged.items() if hash in known]
    finals = _final_versions(tags, folder)
    tags.sort(key=lambda tag: (tag.name not in finals, tag.date, _numbers(tag.name), tag.name))

    first: dict[tuple[datetime, str], Release] = {}
    unseen = dict(known)
    for tag in tags:
        release, waiting = Release(tag.name, tag.date, tag.name in finals), [tag.commit]
        while waiting:
            if commit := unseen.pop(waiting.pop(), None):
                first.setdefault((commit.authored, commit.subject), release)
                waiting += commit.parents
    found = ((hash, first.get((known[hash].authored, known[hash].subject))) for hash in wanted)
    return {hash: release for hash, release in found if release}


def _on_other_branches(git: Sandbox, tips: Collection[str]) -> dict[str, Commit]:
    """The commits that lead to `tips` and not to the head, such as those of release branches."""
    if not tips:
        return {}
    asked = "".join(f"{hash}\n" for hash in (*sorted(tips), f"^{git.head}"))
    log = git("log", "-z", "--encoding=UTF-8", "--format=%H%n%P%n%at%n%ct%n%s", "--stdin", stdin=asked)
    commits = {}
    for entry in filter(None, log.split("\0")):
        hash, parents, *stamps, subject = entry.split("\n", 4)
        authored, committed = (
            datetime.fromtimestamp(min(int(one or 0), _LAST_SECOND), UTC) for one in stamps
        )
        commits[hash] = Commit(hash, tuple(parents.split()), authored, committed, subject.strip(), "")
    return commits


def _tagged(git: Sandbox) -> dict[str, str]:
    """The commit of each tag. The sandbox has no tags, so they come from where it borrows its objects."""
    objects = (git.folder / "objects" / "info" / "alternates").read_bytes().removesuffix(b"\n")
    theirs = f"--git-dir={Path(os.fsdecode(objects)).parent}"
    listed = run_git(theirs, "rev-parse", "--tags", "--symbolic", "--tags").split("\n")[:-1]
    hashes, names = listed[: len(listed) // 2], listed[len(listed) // 2 :]
    asked = "".join(f"{hash}^{{commit}}\n" for hash in hashes)
    peeled = git("cat-file", "--buffer", "--batch-check=%(objectname)", stdin=asked).splitlines()
    return {name: hash for name, hash in zip(names, peeled, strict=True) if " " not in hash}


def _final_versions(tags: Sequence[_Tag], folder: str) -> set[str]:
    """The tags that are final versions of the project.

    Where several packages are tagged side by side, the project is the one that `folder` names, or else the
    one with the most versions. Other names count before and after its time, since projects are renamed.
    """
    packages = {
        tag: _package(found["name"] or "")
        for tag in tags
        if (found := _FINAL.fullmatch(tag.name)) and not _PRE_RELEASE.search(tag.name)
    }
    if not packages:
        return set()
    sizes, own = Counter(packages.values()), _package(folder.rpartition("/")[2])
    main = own if own and own in sizes else sizes.most_common(1)[0][0]
    if main != own or not own:  # a shorter name, as IO_1_2 beside commons-io-2.0, is the same project
        packages = {tag: main if set(package) <= set(main) else package for tag, package in packages.items()}
    dates = [tag.date for tag, package in packages.items() if package == main]
    start, end = min(dates), max(dates)
    return {tag.name for tag, package in packages.items() if package == main or not start <= tag.date <= end}


def _package(name: str) -> tuple[str, ...]:
    return tuple(word for word in re.findall(r"[a-z0-9]+", name.lower()) if word not in _FILLER)


def _numbers(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", name)]
