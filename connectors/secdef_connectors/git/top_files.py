"""Reading a file that the project keeps at the top of its repository."""

from __future__ import annotations

import os
from pathlib import Path

from secdef_connectors.git.program import GitFailed, Sandbox
from secdef_miner.errors import InputError


def top_file(git: Sandbox, work_tree: Path | None, name: str, limit: int) -> bytes | None:
    """The working copy's file, or in a bare repository the head commit's. None where there is none.

    At most `limit` bytes are read. A link is refused, since it could lead to any file of the user's.
    """
    not_plain = InputError(f"{name} is a link or a folder. Put a plain file in its place.")
    if work_tree:
        path = work_tree / name
        if not os.path.lexists(path):
            return None
        if path.is_symlink() or not path.is_file():
            raise not_plain
        try:
            with path.open("rb") as stream:
                return stream.read(limit)
        except OSError as error:
            raise InputError(f"Cannot read {name}: {error.strerror}. Check its permissions.") from None
    try:
        if not (entry := git("ls-tree", git.head, "--", name).split()):
            return None
        mode, _, blob = entry[:3]
        if not mode.startswith("100"):
            raise not_plain
        if int(git("cat-file", "-s", blob)) >= limit:
            raise InputError(f"{name} is over {limit // 2**20} MiB. Make it smaller.")
        return git.output("cat-file", "blob", blob)
    except GitFailed:
        raise InputError(f"This clone lacks {name}. Use a full clone, made without --filter.") from None
