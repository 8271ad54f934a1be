"""From a list of sources, or from an earlier study's manifest, to jobs."""

from __future__ import annotations

import json
import logging
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from secdef_miner.errors import InputError, SecdefError, without_credentials
from secdef_miner.options import Options
from secdef_miner.options.projects import project_in, read_text
from secdef_miner.options.tracing import CLONE
from secdef_miner.progress import Progress
from secdef_miner.report.document import one_line
from secdef_miner.sources import expand, keep_credentials_apart
from secdef_miner.studies.jobs import Job
from secdef_miner.tracing.verdicts import given_file
from secdef_miner.version import __version__

MANIFEST_VERSION = 1
#: A study waits for an hourly rate limit to pass.
MAX_WAIT = 3700


def plan(sources: Any, settings: dict[str, Any], progress: Progress) -> tuple[list[Job], Options]:
    settings = {name: value for name, value in settings.items() if value is not None}
    folder = Path.cwd()
    if isinstance(sources, str | os.PathLike):
        path = Path(sources).absolute()
        text, folder = read_text(path, "Give a text file with one source a line."), path.parent
        if text.lstrip().startswith("{"):
            return _again(path, text, settings)
        sources = (re.sub(r"(?:^|\s)#.*|^```.*", "", line) for line in text.split("\n"))
    options = Options.of(**{"max_wait": MAX_WAIT} | settings)
    if options.tracing.git not in (None, CLONE):
        raise InputError("In a study, --git stands alone, and clones each GitHub project.")
    verdicts = None if options.tracing.verdicts is None else given_file(options.tracing.verdicts)
    jobs = {job.label: replace(job, verdicts=verdicts) for job in _jobs(sources, folder, options, progress)}
    if not jobs:
        raise InputError("The list names no source. Write one a line.")
    keep_credentials_apart([(job.source, options) for job in jobs.values()])
    return list(jobs.values()), options


def _jobs(lines: Iterable[Any], folder: Path, options: Options, progress: Progress) -> Iterator[Job]:
    for line in filter(None, (str(line).strip(' \t\u00a0\u200b"') for line in lines)):
        try:
            found = expand(line, options, progress)
        except SecdefError as error:
            yield Job(without_credentials(line), line, options, failure=str(error))
            continue
        for source in found:
            beside = folder if os.path.exists(folder / source) or not os.path.exists(source) else Path.cwd()
            project = project_in(beside, source, source, {})
            yield Job(project.name, project.source, options)


def _again(path: Path, text: str, settings: dict[str, Any]) -> tuple[list[Job], Options]:
    if settings.keys() - {"offline"}:
        raise InputError(
            "A manifest brings its own options. Leave out the others, or give the list of sources."
        )
    try:
        manifest = json.loads(text)
        if manifest["manifest_version"] > MANIFEST_VERSION:
            raise InputError(f"{path.name} is from a newer version of secdef-miner. Upgrade.")
        options = Options.of(**manifest["options"])
        if (made_by := manifest["versions"]["secdef-miner"]) != __version__:
            message = (
                f"{path.name} was made by secdef-miner {made_by}. Install that version for the same results."
            )
            logging.getLogger("secdef_miner").warning(one_line(message))
        return [
            Job(
                one["source"],
                "",
                options,
                failure="" if one["status"] == "ok" else one["status"],
                snapshot=path.parent / "inputs" / Path(one["snapshot"] or "none").name,
                snapshot_sha256=one["snapshot_sha256"],
                input_sha256=one["input_sha256"],
            )
            for one in manifest["projects"]
        ], options
    except (json.JSONDecodeError, KeyError, TypeError):
        raise InputError(f"{path.name} is neither a list of sources nor a study's manifest.") from None
