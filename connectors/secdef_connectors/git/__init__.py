"""Git repositories: a source whose defects are its fix commits, or the history beside a tracker."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from secdef_connectors.git.location import is_remote
from secdef_connectors.paths import enclosing_repository, git_dir
from secdef_miner.defects import Dataset
from secdef_miner.errors import InputError, without_credentials
from secdef_miner.history import History, folder_of
from secdef_miner.options import Options
from secdef_miner.progress import Progress


class GitConnector:
    def claims(self, source: str) -> bool:
        return git_dir(Path(source)) is not None

    def read(self, source: str, options: Options, progress: Progress) -> Dataset:
        from secdef_miner.tracing.fix_rule.rules import classifier_for

        where = source if source.startswith("git://") or self.claims(source) else source.removeprefix("git:")
        # The user typed this address, as one does after --git, so its redirects may be followed.
        typed = replace(options, tracing=replace(options.tracing, git=where, no_git=False))
        history = self.open_history(where, typed, progress)
        folder = folder_of(history)
        path = Path(without_credentials(where)) if is_remote(where) else Path(where).expanduser().resolve()
        path = path.parents[folder.count("/")] if folder else path
        name = (path.parent if path.name == ".git" else path).name.removesuffix(".git")
        fixes = classifier_for(history, options.tracing, progress).fixes()
        return Dataset(
            f"{name}/{folder}" if folder else name,
            "git",
            fixes,
            url=history.url,
            observed_until=max(commit.committed for commit in history.commits),
            all_defects=True,
            notices=tuple(history.notices),
            history=history,
        )

    def open_history(self, where: str, options: Options, progress: Progress) -> History:
        """`where` is a checkout or a folder of one, a bare repository, or a URL to clone into the cache."""
        from secdef_connectors.git.cloning import cached_clone
        from secdef_connectors.git.history import GitHistory

        if is_remote(where):
            return GitHistory(cached_clone(where, options, progress), progress, options.tracing)
        found = enclosing_repository(Path(where).expanduser())
        if found is None:
            raise InputError(f"{where} is no git repository. Give the path of a checkout, or a URL.")
        return GitHistory(found[0], progress, options.tracing, found[1])

    def is_cloned(self, url: str) -> bool:
        from secdef_connectors.git.cloning import is_cloned

        return is_cloned(url)
