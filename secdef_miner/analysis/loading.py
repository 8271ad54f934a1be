"""From whatever a caller gives as the source to a dataset."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

from secdef_miner.analysis.confidential import withheld
from secdef_miner.analysis.unused import unused_in_local_repository
from secdef_miner.defects import Dataset, Notice
from secdef_miner.errors import SecdefError
from secdef_miner.options import Options
from secdef_miner.options.tracing import MAX_UNASKED_MB
from secdef_miner.progress import NOTE, Progress, silent
from secdef_miner.sources import connector_named, read_source, with_history
from secdef_miner.tracing.corrections import verdicts_for, with_verdicts

_EFFECT = "so only recorded causes are used"


def load(
    source: Any,
    options: Options,
    progress: Progress = silent,
    *,
    unasked_clone: bool = True,
    sole_source: bool = False,
) -> Dataset:
    """Read `source`, and join it to its repository and its verdicts.

    With `unasked_clone`, a live tracker's own repository is joined even without --git.
    `sole_source` says that the options were given for this source, and not for a list of many.
    """
    dataset = with_history(withheld(_read(source, options, progress), options), options, progress)
    if sole_source and dataset.capabilities.records_are_fixes and _is_folder(source):
        dataset = replace(dataset, notices=(*dataset.notices, *unused_in_local_repository(options)))
    if unasked_clone:
        dataset = _with_own_repository(dataset, options, progress)
    return with_verdicts(dataset, verdicts_for(dataset, options), options, progress)


def _is_folder(source: Any) -> bool:
    first = source[0] if isinstance(source, list | tuple) else source
    return isinstance(first, str | os.PathLike) and os.path.isdir(first)


def _read(source: Any, options: Options, progress: Progress) -> Dataset:
    if isinstance(source, Dataset):
        return source
    if (
        isinstance(source, list | tuple)
        and source
        and all(isinstance(one, str | os.PathLike) for one in source)
    ):
        if len(source) == 1:
            return _read(source[0], options, progress)
        parts: Any = connector_named("files")
        return parts.read_parts(source, options, progress)
    if isinstance(source, str):
        return read_source(source, options, progress)
    if isinstance(source, os.PathLike):  # never owner/repo, even where there is no such file
        return read_source(os.path.abspath(source), options, progress)
    if hasattr(source, "columns") and hasattr(source, "itertuples"):
        files: Any = connector_named("files")
        return files.read_frame(source, options)
    from secdef_miner.models.given import given_counts  # with SciPy, which `secdef explain` does without

    given = given_counts(source)
    return Dataset("counts", "counts", counts=given.counts, notices=given.notices)


def _with_own_repository(dataset: Dataset, options: Options, progress: Progress) -> Dataset:
    """Joins a live tracker to its own repository without --git. A failure gives a warning, not an error."""
    url = dataset.clone_url
    is_live = dataset.observed_until is not None  # the addresses in a saved file are followed only on request
    if dataset.history or options.tracing.no_git or not (is_live and url and dataset.records):
        return dataset
    git: Any = connector_named("git")
    is_cloned = False
    try:
        is_cloned = git.is_cloned(url)
        if not is_cloned:
            if refusal := _refusal(dataset, options):
                return _warned(dataset, "not-cloned", refusal)
            size = "size unknown" if dataset.clone_bytes is None else f"about {_megabytes(dataset):,} MB"
            progress(f"{NOTE}Cloning {url} ({size}) into the cache. --no-git turns this off.", 0, None)
        return replace(dataset, history=git.open_history(url, options, progress))
    except SecdefError as error:
        failure = error
    if is_cloned and not options.live.offline:
        offline = replace(options, live=replace(options.live, offline=True, refresh=False))
        try:
            dataset = replace(dataset, history=git.open_history(url, offline, progress))
        except SecdefError as error:
            failure = error
        else:
            return _warned(
                dataset, "clone-stale", f"The cached clone is used, and may lack the latest fixes. {failure}"
            )
    return _warned(
        dataset,
        "clone-failed",
        f"The code could not be cloned, {_EFFECT}. {failure} --no-git stops these tries.",
    )


def _refusal(dataset: Dataset, options: Options) -> str:
    if options.live.offline:
        return f"The code is not in the cache, {_EFFECT}. Run once without --offline, or give --no-git."
    if _megabytes(dataset) > MAX_UNASKED_MB:
        return (
            f"{dataset.clone_url} has about {_megabytes(dataset):,} MB. Over {MAX_UNASKED_MB} MB "
            f"nothing is cloned unasked, {_EFFECT}. Give --git to clone it, or --git PATH for a checkout."
        )
    return ""


def _megabytes(dataset: Dataset) -> int:
    return max(1, round((dataset.clone_bytes or 0) / 1e6))


def _warned(dataset: Dataset, code: str, message: str) -> Dataset:
    return replace(dataset, notices=(*dataset.notices, Notice(code, message)))
