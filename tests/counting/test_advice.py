"""Each warning's advice is followed once, as it is written, and must end in a report with no warning."""

import json
import re
import shlex
from datetime import date

import numpy as np
import pytest

from counting.test_pitfalls import FAULTS, later, project
from samples import day, monthly_issues, write_lines
from secdef_miner.analysis.loading import load
from secdef_miner.analysis.observation import observe
from secdef_miner.defects import Counts, Dataset
from secdef_miner.errors import InputError
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.secondary.estimates import too_little_data


def seen(source, **given):
    options = Options.of(**given)
    return observe(load(source, options), options, silent)


def advised(message):
    """The options of each way out that a message offers."""
    for sentence in re.findall(r"(?:Give|with) (--[^;]*?)\.(?: |$)", message):
        pairs = [shlex.split(option) for option in sentence.split("--")[1:]]
        yield {name.replace("-", "_"): value[0] if value else True for name, *value in pairs}


def follow(source, codes, **given):
    first = seen(source, **given)
    assert [notice.code for notice in first.notices] == codes
    for notice in first.notices:
        ways = list(advised(notice.message))
        assert ways
        for options in ways[:1] if len(codes) > 1 else ways:
            mended = seen(source, **given | options)
            assert list(mended.notices) == []
            assert not too_little_data(mended.data.counts)
    return next(advised(first.notices[0].message))


def tracker(records):
    last = max(record.created for record in records)
    return Dataset("test", "github", [r._replace(updated=min(r.updated, last)) for r in records])


@pytest.mark.parametrize("fault", FAULTS)
def test_one_fault(fault):
    code, spoil, given = FAULTS[fault]
    follow(tracker(spoil(project(1))), [code], **given)


def test_a_fault_that_hides_behind_another_is_mended_at_once():
    records = later(project(1), labels=(), title="[BUG] It fails")
    unlabelled = [
        r._replace(labels=()) if r.created < day(400) and r.labels == ("bug",) and int(r.id) % 9 else r
        for r in records
    ]
    assert follow(tracker(unlabelled), ["label-drift"]).keys() == {"bug_titles", "since"}


def test_the_advice_skips_every_import():
    def imported(record):
        for start, end in ((0, 300), (500, 650)):
            if day(start) <= record.created < day(end):
                return record._replace(created=day(end))
        return record

    source = tracker([*map(imported, project(1))])
    assert follow(source, ["bulk-import"]) == {"since": str(day(651).date())}
    assert "would leave another fault in the data. Give" in seen(source).notices[0].message


def test_an_import_at_the_end_is_cut_off_there():
    records = [r._replace(created=day(1440)) if int(r.id) % 4 == 0 else r for r in project(1)]
    assert follow(tracker(records), ["bulk-import"]).keys() == {"until"}


def test_no_option_is_advised_where_none_helps():
    (notice,) = seen(tracker([r._replace(created=day(0)) for r in project(1)]), complete=True).notices[-1:]
    assert notice.code == "bulk-import"
    assert "--" not in notice.message


def test_a_tracker_whose_issues_are_all_open():
    follow(tracker([r._replace(resolved=None, status="open") for r in project(1)]), ["open-only"])


def test_an_export_that_was_cut_short(tmp_path):
    issues = monthly_issues([14] * 10)[::-1]
    write_lines(tmp_path / "first.jsonl", issues[:100])
    follow(tmp_path, ["row-cap"])
    write_lines(tmp_path / "rest.jsonl", issues[100:])
    assert not seen(tmp_path).notices


def test_the_users_word_does_not_overrule_the_export(tmp_path):
    (tmp_path / "page.json").write_text(json.dumps({"total_count": 90, "items": monthly_issues([5] * 10)}))
    assert [notice.code for notice in seen(tmp_path, complete=True).notices] == ["row-cap"]


def months(values):
    starts = tuple(date(2020 + i // 12, i % 12 + 1, 1) for i in range(len(values)))
    return Dataset("test", "counts", counts=Counts(tuple(values), starts=starts, interval="month"))


@pytest.mark.parametrize(
    ("places", "dated", "numbered"),
    [
        ([0], {"since": "2020-02-01"}, {"since": "2"}),
        ([3, 4], {"since": "2020-06-01"}, {"since": "6"}),
        ([2, 11], {"since": "2021-01-01"}, {"since": "13"}),
        ([35], {"until": "2022-11-30"}, {"until": "35"}),
    ],
)
def test_an_import_in_counts(places, dated, numbered):
    values = [400 if i in places else 12 + i % 5 for i in range(36)]
    assert follow(months(values), ["bulk-import"]) == dated
    assert follow(months(values), ["bulk-import"], interval="quarter") == dated
    assert follow(values, ["bulk-import"]) == numbered


def test_uneven_and_steeply_falling_counts_are_no_import():
    chance = np.random.default_rng(0)
    for level, fall in [(3, 1), (40, 1), (300, 0.9), (300, 0.5), (900, 0.12)]:
        for _ in range(40):
            means = level * fall ** np.arange(24) * chance.gamma(6, 1 / 6, 24)
            assert not seen(chance.poisson(means).tolist()).notices


@pytest.mark.parametrize("since", ["0", "13", "2020-01-01", "x"])
def test_counts_without_dates_are_cut_by_number_only(since):
    with pytest.raises(InputError, match="from 1 to 12"):
        seen([5] * 12, since=since)


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("github/cython.jsonl.gz", ["label-drift"]),
        ("github/huggingface-datasets.jsonl.gz", ["label-drift"]),
        ("github/neovim.jsonl.gz", ["starts-midway"]),
        ("jira/tidev-timob.jsonl.gz", ["bulk-import"]),
        ("monthly/tidev-timob.csv", ["bulk-import"]),
        ("exports/en-asf-livy-allfields.csv", ["resolved-only"]),
        ("exports/en-asf-zookeeper-allfields.csv", ["resolved-only", "earlier-issues-missing"]),
    ],
)
def test_real_files(data, name, codes):
    follow(load(data / name, Options()), codes)


def test_no_other_real_counts_look_imported(data):
    files = [*data.glob("monthly/*.csv"), *data.glob("classic/*_grouped.csv")]
    warned = [path.name for path in files if "bulk-import" in [notice.code for notice in seen(path).notices]]
    assert (len(files), warned) == (39, ["tidev-timob.csv"])
