"""Looking at the files of a few commits, to learn what ships in this repository."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import partial

from secdef_connectors.git import objects
from secdef_connectors.git.program import GitFailed, Sandbox
from secdef_miner.defects import Notice
from secdef_miner.history import Commit
from secdef_miner.options.tracing import TracingOptions
from secdef_miner.tracing.changes.layout import layout_of, left_out_notices
from secdef_miner.tracing.changes.paths import Roles

#: Besides the head, at most this many commits are looked at.
_SAMPLES = 12


def surveyed_roles(
    git: Sandbox, commits: Sequence[Commit], options: TracingOptions, folder: str, vendored: Collection[str]
) -> tuple[Roles, list[Notice]]:
    """The roles of the paths, and a warning if they leave most code out.

    `commits` starts with the head. `folder` holds the project, and the `vendored` folders others' code.
    """
    newest = blobs_of(git, commits[0].hash)
    trees = (newest if hash == commits[0].hash else blobs_of(git, hash) for hash in _sample(commits))
    layout = layout_of(((blobs, partial(_texts, git, blobs)) for blobs in trees), folder)
    layout = layout._replace(vendored=tuple(sorted(vendored)))
    roles = Roles(options.shipped_path, options.ignore_path, layout, folder)
    return roles, left_out_notices(newest, roles)


def _sample(commits: Sequence[Commit]) -> Iterator[str]:
    """The head, and evenly spaced commits of the main line.

    They are counted from the root, in steps of a power of two, so new commits leave the sample much as it is.
    """
    line = [commits[0]]
    for commit in commits:
        if line[-1].parents[:1] == (commit.hash,):
            line.append(commit)
    step = 1 << (len(line) // _SAMPLES).bit_length()
    yield line[0].hash
    yield from (commit.hash for commit in line[:0:-1][::step])


def blobs_of(git: Sandbox, commit: str) -> dict[str, str]:
    """The blob of each path. There are none where a partial clone lacks the tree."""
    try:
        listed = git.output("ls-tree", "-r", "-z", commit).decode("utf-8", "backslashreplace")
    except GitFailed:
        return {}
    entries = (entry.partition("\t") for entry in listed.split("\0")[:-1])
    return {path: facts.rpartition(" ")[2] for facts, _, path in entries}


def _texts(git: Sandbox, blobs: dict[str, str], paths: Collection[str]) -> dict[str, str]:
    found = objects.contents(git, {blobs[path] for path in paths}) if paths else {}
    return {path: found[blobs[path]].decode(errors="replace") for path in paths if blobs[path] in found}
