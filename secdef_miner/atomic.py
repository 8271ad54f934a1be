"""Writing a file so that a reader sees the old one or the new one, and never half."""

from __future__ import annotations

import contextlib
import os
import shutil
import uuid
from pathlib import Path

from secdef_miner.errors import InputError


def write_atomically(path: Path, content: str | bytes) -> None:
    data = content.encode("utf-8", "replace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device is written to, never replaced
            path.write_bytes(data)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. Choose another place, or make room there."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
