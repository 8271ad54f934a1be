"""The files of one export as one dataset: one reading of the dates, and each issue once."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

from secdef_connectors.files.dates import UnreadableDate, possible_readings, the_reading
from secdef_connectors.files.part import Part
from secdef_connectors.live.paging import stamp
from secdef_miner.defects import Dataset, Defect, Notice
from secdef_miner.errors import InputError
from secdef_miner.options import Options

#: Jira's exports stop at these sizes.
ROW_CAPS = (1_000, 10_000)


def merged(name: str, parts: Sequence[Part], options: Options, notices: Sequence[Notice] = ()) -> Dataset:
    if numbers := [part for part in parts if part.counts or part.gaps]:
        if len(parts) > 1:
            raise InputError(
                f"{numbers[0].name} holds counts or times, which cannot be merged with other files. "
                "Give one file."
            )
        return Dataset(
            name,
            parts[0].kind,
            counts=parts[0].counts,
            notices=tuple(notices),
            times_between_failures=parts[0].gaps,
        )
    _read_dates([part for part in parts if part.undated], options)
    parts = [part for part in parts if part.records or part.has_last_page is not None]
    kinds = {part.kind for part in parts if part.records}
    if not kinds:
        raise InputError(f"{name} holds no issues. Export it again.")
    if kinds >= {"github", "jira"}:
        raise InputError(f"{name} mixes GitHub and Jira issues. Give the files of one tracker.")
    records = _once_each(parts)
    home = re.fullmatch(r"(https?://[^/]+/[^/]+/[^/]+)/(?:issues|pull)/\d+", records[-1].url)
    return Dataset(
        name,
        min(kinds),
        records,
        all_defects=all(part.all_defects for part in parts),
        notices=tuple(
            dict.fromkeys(
                [*notices, *(n for part in parts for n in part.notices), *_cut_short(parts, len(records))]
            )
        ),
        clone_url=f"{home[1]}.git" if home else "",
    )


def _read_dates(parts: Sequence[Part], options: Options) -> None:
    """Where one part settles the order of day and month, that holds for the parts that leave it open."""
    readings = []
    for part in parts:
        cells = (cell for one in part.undated for cell in one.times if cell != "")
        try:
            readings.append(possible_readings(cells, options.series.zone, options.files.date_order))
        except UnreadableDate as error:
            line = next(one.line for one in part.undated if error.value in one.times)
            raise InputError(
                f"{part.name}, line {line}: {error}. Correct it, or check --date-order."
            ) from None
    orders = set.intersection(*map(set, readings)) if readings else set()
    for part, possible in zip(parts, readings, strict=True):
        try:
            times = the_reading(
                {order: one for order, one in possible.items() if order in orders} or possible,
                options.series.zone,
            )
        except InputError as error:
            raise InputError(f"{part.name}: {error}") from None
        part.records = [
            record._replace(created=times[created], resolved=times.get(resolved), updated=times.get(updated))
            for _, (created, resolved, updated), record in part.undated
        ]


def _once_each(parts: Sequence[Part]) -> list[Defect]:
    """Of an issue that stands twice, the later state is kept."""
    if (
        len(parts) == 1
        and len(ids := {record.id for record in parts[0].records}) == len(parts[0].records)
        and "" not in ids
    ):
        return parts[0].records
    kept: dict[Hashable, Defect] = {}
    for part in parts:
        alike: Counter[Hashable] = Counter()
        for record in part.records:
            # A Jira key is one issue for good. A mere number may come again in another project.
            key: Hashable = record.id if part.kind == "jira" else (record.id, record.created)
            if not record.id:  # rows that look alike are two issues in one file, and one in two files
                alike[look := (record.created, record.title, record.type)] += 1
                key = look, alike[look]
            if key not in kept or stamp(record) >= stamp(kept[key]):
                kept[key] = record
    return [
        record if record.id else record._replace(id=f"row {number}")
        for number, record in enumerate(kept.values(), 1)
    ]


def _cut_short(parts: Sequence[Part], size: int) -> Iterator[Notice]:
    remedy = "Export the rest in parts, such as by creation date, and give the folder of all parts."
    announced = max(part.announced or 0 for part in parts)
    endings = {part.has_last_page for part in parts}
    if announced > size:
        yield Notice(
            "row-cap", f"The export is incomplete: it holds {size:,} of {announced:,} issues. {remedy}"
        )
    elif False in endings and True not in endings:
        yield Notice("row-cap", f"The export is incomplete: its last page says that more follow. {remedy}")
    elif all(part.rows in ROW_CAPS and part.kind == "jira" for part in parts):
        where = "Each part has" if len(parts) > 1 else "The export has"
        yield Notice(
            "row-cap",
            f"{where} exactly {parts[0].rows:,} rows, which is Jira's row cap, so it may be "
            f"incomplete. {remedy}",
        )
