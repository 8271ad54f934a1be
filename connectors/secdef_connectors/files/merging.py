"""Merges the parts of a source into one dataset, and warns if the export seems incomplete."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from secdef_connectors.fields import text
from secdef_connectors.files.dates.assignment import assign_dates
from secdef_connectors.files.export_part import TRACKER_NAMES, ExportPart
from secdef_connectors.files.reading_log import describe_reading
from secdef_connectors.files.repeated_issues import without_repeats
from secdef_connectors.files.tables.cause_column import link_causes
from secdef_miner.counting import vocabulary
from secdef_miner.counting.selection import BUG_LOG
from secdef_miner.defects import Dataset, Defect, FileFacts, Notice
from secdef_miner.errors import InputError
from secdef_miner.options import Options

#: By default, a tracker cuts an export off at one of these numbers of rows.
ROW_CAPS = {"jira": (1_000, 10_000), "bugzilla": (500, 10_000), "redmine": (500,)}
#: The default and the largest number of issues on one page of a tracker's API.
_PAGE_SIZES = {"github": (30, 100), "gitlab": (20, 100)}
_IF_COMPLETE = " If there is no rest, say so with --complete."
_REPOSITORY_URL = re.compile(
    r"(https?://[^/]+/[^/]+/[^/]+)/(?:issues|pull)/\d+"
    r"|(https?://.+)/-/(?:issues|work_items|merge_requests)/\d+"
)


def merge_parts(name: str, parts: Sequence[ExportPart], options: Options) -> Dataset:
    name = text(name)
    if numbers := [part for part in parts if part.counts or part.times_between_failures]:
        if len(parts) > 1:
            raise InputError(
                f"{numbers[0].name} holds counts or times, which cannot be merged with other files or "
                "sheets. Give just one."
            )
        part, times = parts[0], parts[0].times_between_failures
        dataset = Dataset(name, part.kind, counts=part.counts, times_between_failures=times)
    else:
        dataset = _merge_issues(name, parts, options)
    notices = dict.fromkeys([*(notice for part in parts for notice in part.notices), *dataset.notices])
    if options.files.effort_column and dataset.counts is None and any(part.is_table for part in parts):
        message = "--effort-column had no effect: this table holds no counts per interval."
        notices[Notice("option-unused", message, unused_options=("effort_column",))] = None
    reading = describe_reading([part.log for part in parts])
    return replace(dataset, notices=tuple(notices), reading=reading, file=_file_facts(parts))


def _merge_issues(name: str, all_parts: Sequence[ExportPart], options: Options) -> Dataset:
    assign_dates([part for part in all_parts if part.undated], options)
    parts = [part for part in all_parts if part.records]
    if not parts:
        raise InputError(f"{name} holds no issues. Export it again.")
    link_causes(parts)
    kind, all_defects = _kind(name, parts)
    records = without_repeats(parts)
    notices = tuple(_incomplete_export_notices(all_parts, records, options.files.complete))
    repository = _REPOSITORY_URL.fullmatch(records[-1].url)
    clone_url = f"{repository[2] or repository[1]}.git" if repository else ""
    return Dataset(name, kind, records, all_defects=all_defects, notices=notices, clone_url=clone_url)


def _file_facts(parts: Sequence[ExportPart]) -> FileFacts:
    return FileFacts(
        is_table=any(part.is_table for part in parts),
        is_workbook=any(part.sheet for part in parts),
        is_text=any(part.is_text for part in parts),
        lacks_year=any(part.lacks_year for part in parts),
        is_plain=all(part.is_json and not part.log.remarks and not part.log.skipped for part in parts),
    )


def _kind(name: str, parts: Sequence[ExportPart]) -> tuple[str, bool]:
    """Return the kind of the dataset, and whether every record is a defect."""
    trackers = sorted({part.kind for part in parts if not part.hand_kept})
    if len(trackers) > 1:
        one, other, *_ = map(TRACKER_NAMES.get, trackers)
        raise InputError(f"{name} mixes {one} and {other} issues. Give the files of one tracker.")
    kind = trackers[0] if trackers else min(part.kind for part in parts)
    if kind != "bugzilla" and all(part.all_defects for part in parts):
        return kind, True
    if _is_bug_log(parts):
        types = {record.type for part in parts for record in part.records if record.type}
        if not all(map(vocabulary.is_other_work, types)):
            parts[0].log.remark("The types are categories of bugs, and select nothing.")
        return BUG_LOG, False
    for part in parts:
        if part.all_defects and part.kind != "bugzilla":  # as it would be read alone
            part.records = [record._replace(type="Bug") for record in part.records]
            part.log.remark("Where a file or sheet has no types or labels, every row is a bug.")
    return kind, False


def _is_bug_log(parts: Sequence[ExportPart]) -> bool:
    """True where the types, if any, sort bugs into categories rather than telling them from other work."""
    if not all(part.hand_kept or (part.kind == "jira" and part.rows) for part in parts):
        return False
    types = {record.type for part in parts for record in part.records}
    labels = {label for part in parts for record in part.records for label in record.labels}
    has_bug_type = any(map(vocabulary.says_bug, types))
    has_bug_label = any(map(vocabulary.is_bug_label, labels))
    has_other_work = any(map(vocabulary.is_other_work, types))
    categories = sum(map(vocabulary.is_bug_category, types))
    if not all(part.hand_kept for part in parts):  # a list kept by hand may copy Jira's headers
        return 2 * categories > len(types) > 1 and not has_bug_type and not has_other_work
    if any(part.names_bugs for part in parts):
        return categories > 0 or not (has_bug_label or (has_bug_type and has_other_work))
    if has_bug_type or has_bug_label:  # "Error" may be one category among others
        return 2 * categories > len(types) and not has_other_work and not has_bug_label
    return categories > int(has_other_work) or any(part.has_severity for part in parts)


def _incomplete_export_notices(
    parts: Sequence[ExportPart], records: Sequence[Defect], complete: bool
) -> Iterator[Notice]:
    """Warn if issues seem to be missing. `complete` overrides our guess, but not what the export states."""
    remedy = "Export the rest in parts, such as by creation date, and give the folder of all parts."
    stated_total, size = max(part.stated_total or 0 for part in parts), len(records)
    endings = {part.has_last_page for part in parts}
    filled = [part for part in parts if part.records]
    if stated_total > size:
        doubt = f"The export is incomplete: it holds {size:,} of {stated_total:,} issues."
    elif False in endings and True not in endings:
        doubt = "The export is incomplete: its last page says that more follow."
    elif complete:
        return
    elif all(part.rows in ROW_CAPS.get(part.kind, ()) for part in filled):
        doubt = (
            f"{'Each part' if len(filled) > 1 else 'The export'} has exactly {filled[0].rows:,} rows, which "
            f"is {TRACKER_NAMES[filled[0].kind]}'s row cap, so it may be incomplete."
        )
        remedy += _IF_COMPLETE
    elif not stated_total and True not in endings and _is_first_page(filled[0].kind, records):
        doubt = (
            f"The file has exactly {size} issues, newest first, as one page of "
            f"{TRACKER_NAMES[filled[0].kind]}'s list does, so it may be incomplete."
        )
        remedy += _IF_COMPLETE
    else:
        return
    yield Notice("row-cap", f"{doubt} {remedy}")


def _is_first_page(kind: str, records: Sequence[Defect]) -> bool:
    """True if the records look like the first page of an API, which does not say that more follow."""
    if len(records) not in _PAGE_SIZES.get(kind, ()) or any(record.id == "1" for record in records):
        return False
    return all(newer.created > older.created for newer, older in pairwise(records))
