"""The connector protocol, and finding the connector for a source."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Protocol

from secdef_miner.defects import Dataset
from secdef_miner.errors import InputError, SourceError
from secdef_miner.errors import without_credentials as without_credentials
from secdef_miner.options import Options
from secdef_miner.options.tracing import CLONE
from secdef_miner.progress import Progress, silent

GROUP = "secdef_miner.connectors"


class Connector(Protocol):
    """Reads one kind of source. A source that starts with `NAME:` goes to the connector of that name."""

    def claims(self, source: str) -> bool:
        """Whether `source` is of this kind. Must be quick, and must not use the network."""

    def read(self, source: str, options: Options, progress: Progress) -> Dataset:
        """Read all of `source`, as the user typed it, or raise a `SecdefError`."""


def connector_named(name: str) -> Connector:
    """The installed connector that is registered as `name`."""
    installed = _installed()
    if name not in installed:
        raise SourceError(f"The connector '{name}' is not installed. Install secdef-miner again with pip.")
    try:
        return installed[name].load()()
    except Exception as error:
        raise SourceError(
            f"The connector '{name}' does not load ({error}). Reinstall or remove its package."
        ) from error


def find_connector(source: str) -> Connector:
    """The connector that `source` names by its prefix, or else the first that claims it."""
    installed = _installed()
    prefix, colon, _ = source.partition(":")
    if colon and prefix in installed and not os.path.exists(source):
        return connector_named(prefix)
    broken = None
    for name in installed:
        try:
            connector = connector_named(name)
        except SourceError as error:  # one broken plugin must not disable the others
            broken = error
            continue
        if connector.claims(source):
            return connector
    raise broken or InputError(
        f"'{without_credentials(source)}' is no file and no known kind of source. "
        "Give a file, a git repository, owner/repo, jira:KEY, or a GitHub, GitLab, Jira or Bugzilla URL."
    )


def read_source(source: str, options: Options, progress: Progress = silent) -> Dataset:
    """Read `source` with the connector that fits it.

    Confidential issues still have their text. `analysis.confidential.withheld` takes it out.
    """
    return find_connector(source).read(source, options, progress)


def with_history(dataset: Dataset, options: Options, progress: Progress = silent) -> Dataset:
    """`dataset`, joined to the repository that --git names."""
    where = options.tracing.git
    if where is None or dataset.history:
        return dataset
    if not dataset.records:
        raise InputError(f"{dataset.name} holds no issues that commits could name. Leave out --git.")
    if where == CLONE and not dataset.clone_url:
        raise InputError(f"{dataset.name} does not say where its code is. Give --git PATH or --git URL.")
    git: Any = connector_named("git")
    return replace(
        dataset, history=git.open_history(dataset.clone_url if where == CLONE else where, options, progress)
    )


def expand(source: str, options: Options, progress: Progress = silent) -> list[str]:
    """The sources that one line of a list stands for: `NAME-org:X` asks the connector NAME's `members`."""
    name, separator, group = source.partition("-org:")
    members = getattr(connector_named(name), "members", None) if separator and name in _installed() else None
    return members(group, options, progress) if members else [source]


def keep_credentials_apart(sources: Sequence[tuple[str, Options]]) -> None:
    """Refuse a list of sources in which one service's credentials would go to several hosts.

    A connector takes part by having `check_credentials(sources)`.
    """
    for name in _installed():
        with suppress(SourceError):
            getattr(connector_named(name), "check_credentials", lambda _: None)(sources)


@cache
def _installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in sorted(entry_points(group=GROUP), key=lambda point: point.name)}
