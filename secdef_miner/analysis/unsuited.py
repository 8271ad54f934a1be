"""The options that a kind of source has no use for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from secdef_miner.counting.vocabulary import words
from secdef_miner.defects import Dataset, Defect
from secdef_miner.options import Options
from secdef_miner.options.tracing import CLONE

NEED_CODE = ("fix_rule", "shipped_path", "ignore_path", "blame_limit")
FIX_PATTERNS = ("fix_subject", "not_fix_subject")
_NEED_TRACKER = ("jql", "refresh", "full_check_days", "max_wait")
_NEED_RESOLUTIONS = ("bug_titles", "all_issues", "exclude", "keep_duplicates", "keep_invalid")
_TRACKERS = ("github", "jira", "gitlab", "bugzilla")
_WORKBOOK = re.compile(r"\.(?:xls[xmb]?|ods)\b", re.I)
_PLAIN_TABLE = re.compile(r"^DataFrame$|\.(?:csv|tsv|txt|parquet)(?:\.\w{2,3})?$", re.I)
_NOT_TEXT = re.compile(r"^DataFrame$|\.(?:xls[xmb]|ods|parquet)$", re.I)
_NOT_A_TABLE = re.compile(r"Read as [^:]*(?:JSON|XML)\.$")
_REMOTE = re.compile(r"://|^[\w.-]+@[\w.-]+:")


class Idle(NamedTuple):
    """Options that have no effect, whether they were given or not."""

    names: Sequence[str]
    why: str


def names_in(*groups: Any) -> list[str]:
    return [one.name for group in groups for one in fields(group)]


def unsuited_to(dataset: Dataset, options: Options) -> Iterator[Idle]:
    """A connector of another package may use any option, so nothing is said of how it reads."""
    if dataset.kind == "git":
        yield from _for_git(options)
    elif dataset.reading:
        yield from _for_file(dataset, options)
    elif dataset.kind in _TRACKERS and dataset.observed_until:
        yield Idle([*names_in(options.files), "observed_until"], "this source is a live tracker, and no file")
        if dataset.kind != "jira":
            yield Idle(["jql"], "only Jira has JQL")
    elif dataset.name == dataset.kind == "counts":
        yield Idle(names_in(options.files, options.live), "this source is a list of counts")

    if dataset.records:
        yield from _for_records(dataset, options)
    else:
        of_issues = [*names_in(options.selection), "evidence", "cause_link", *NEED_CODE, *FIX_PATTERNS]
        yield Idle(
            [*of_issues, "observed_until", "timezone", "complete"],
            "this source holds numbers, and no single issues. Give the tracker or its export",
        )


def _for_git(options: Options) -> Iterator[Idle]:
    idle = [*names_in(options.files), *_NEED_TRACKER, *_NEED_RESOLUTIONS]
    yield Idle(
        [*idle, "observed_until", "cause_link", "git", "no_git"],
        "this source is a git repository, and no tracker or export",
    )


def _for_file(dataset: Dataset, options: Options) -> Iterator[Idle]:
    git = options.tracing.git or ""
    clones = git == CLONE or _REMOTE.search(git)
    yield Idle(
        _NEED_TRACKER if clones else names_in(options.live), "this source is a file, and no live tracker"
    )
    columns = [name for name in names_in(options.files) if name.endswith("_column")]
    if _NOT_A_TABLE.match(dataset.reading[0]):
        yield Idle([*columns, "sheet"], "this file is no table")
        yield Idle(["date_order", "year"], "this file's dates are complete")
    elif _PLAIN_TABLE.search(dataset.name) and not _WORKBOOK.search(dataset.name):
        yield Idle(["sheet"], "this source is no workbook")
    if _NOT_TEXT.search(dataset.name):
        yield Idle(["encoding"], "this source is no text file")
    if dataset.records:
        if not any("no year" in sentence for sentence in dataset.reading):
            yield Idle(["year"], "every date has its year")
        return
    yield Idle(
        [name for name in columns if name not in ("count_column", "created_column")],
        "this source holds numbers, and no single issues",
    )
    starts = dataset.counts.starts if dataset.counts else None
    if not starts:
        yield Idle(["date_order", "year"], "this source has no dates")
    elif starts[0].year != options.files.year:
        yield Idle(["year"], "every date has its year")


def _for_records(dataset: Dataset, options: Options) -> Iterator[Idle]:
    if options.selection.all_issues and dataset.kind != "git":
        yield Idle(["label", "type", "bug_titles"], "--all-issues counts every issue")
    if options.tracing.evidence == "blame":
        yield Idle(["cause_link"], "--evidence blame uses no recorded cause")
    elif options.tracing.cause_link and not _has_link(dataset.records, options.tracing.cause_link):
        yield Idle(["cause_link"], "no issue has such a link. Check its spelling")
    if options.selection.exclude and not _has_mark(dataset.records, options.selection.exclude):
        yield Idle(["exclude"], "no issue has such a label, resolution or status. Check its spelling")
    if options.tracing.evidence == "recorded":
        yield Idle(["blame_limit"], "--evidence recorded runs no blame")
    if dataset.history is None:
        # Without the code, a change is known only by the title of its pull request.
        has_titles = any(record.pull_request for record in dataset.records)
        idle = NEED_CODE if has_titles else (*NEED_CODE, *FIX_PATTERNS)
        yield Idle(idle, "the code was not read. Give --git PATH")


def _has_link(records: Sequence[Defect], phrases: Sequence[str]) -> bool:
    """A link's type counts too, since an export may lack its phrase."""
    named = {words(name) for one in records for link in one.links for name in (link.phrase, link.kind)}
    return any(words(phrase) in name for phrase in phrases for name in named)


def _has_mark(records: Sequence[Defect], names: Sequence[str]) -> bool:
    marks = {mark.casefold() for one in records for mark in (one.resolution, one.status, *one.labels)}
    return any(name.casefold() in marks for name in names)
