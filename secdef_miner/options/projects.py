"""A project that a file names: its source and its options, with paths relative to that file."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from secdef_miner.errors import InputError, without_credentials
from secdef_miner.options import Options, declared
from secdef_miner.options.tracing import CLONE

_ADDRESS = re.compile(r"[\w.-]+@[\w.-]+:|(?!git:(?!//)|files:)[A-Za-z][\w+-]+:")


@dataclass(frozen=True)
class Project:
    name: str
    source: str
    options: Options

    @property
    def slug(self) -> str:
        """The name as a file name."""
        return re.sub(r"[\W_]+", "-", self.name.lower()).strip("-")[:80] or "project"


def project_in(folder: Path, name: str, source: str, settings: Mapping[str, Any]) -> Project:
    paths = {one.name for one in declared() if one.spec.path}
    settings = {
        key: _beside(folder, value, True) if key in paths and isinstance(value, str) else value
        for key, value in settings.items()
    }
    return Project(without_credentials(name), _beside(folder, source, False), Options.of(**settings))


def _beside(folder: Path, text: str, always: bool) -> str:
    """A source such as owner/repo is a path only where that path exists."""
    if text == CLONE or _ADDRESS.match(text):
        return text
    prefix, bare = re.fullmatch(r"(git:|files:|)(.*)", text, re.S).groups()  # type: ignore[union-attr]
    if _ADDRESS.match(bare):
        return text
    path = folder / os.path.expanduser(bare)
    is_repository = (
        not prefix
        and re.fullmatch(r"(?:(?:www\.)?github\.com/.*|\w[\w-]*/[\w.-]+)", bare)
        and not re.search(r"\.(?:[ct]sv|jsonl?|xml|xlsx?|gz)$", bare)
    )
    return f"{prefix}{path}" if always or os.path.exists(path) or not is_repository else text


def read_text(path: Path, remedy: str) -> str:
    """A small file that a person wrote, in whatever editor."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {remedy}") from None
    marked = {
        b"\xff\xfe\0\0": "utf-32",
        b"\0\0\xfe\xff": "utf-32",
        b"\xff\xfe": "utf-16",
        b"\xfe\xff": "utf-16",
    }
    unmarked = "utf-16-le" if data[1:2] == b"\0" else "utf-16-be" if data[:1] == b"\0" else "utf-8"
    try:
        text = data.decode(next((name for mark, name in marked.items() if data.startswith(mark)), unmarked))
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(f"{path.name}, line {line}: this is not UTF-8. Save the file as UTF-8.") from None
    return re.sub(r"\r\n?", "\n", text.replace("\ufeff", "")).rstrip("\x1a\0")
