import re
import shlex

import numpy as np
import pytest

from samples import day
from secdef_miner.counting.period import observed_period
from secdef_miner.counting.pitfalls import pitfalls
from secdef_miner.counting.selection import select
from secdef_miner.defects import Dataset, Defect
from secdef_miner.options import Options


def project(seed, bug_slope=0.0, size=900):
    """Four years of bugs and wishes in uneven months; a tenth are open."""
    chance = np.random.default_rng(seed)
    level = chance.gamma(6, 1, 48)
    months = [
        chance.choice(48, size, p=(p := level * np.exp(slope * np.arange(48))) / p.sum())
        for slope in (bug_slope, 0)
    ]
    issues = sorted(
        (30 * (m + chance.random()), label)
        for label, some in zip(("bug", "wish"), months, strict=True)
        for m in some
    )
    return [
        Defect(
            str(n),
            day(at),
            None if n % 10 == 0 else day(at + 20),
            day(at + 20),
            labels=(label,),
            status="closed" if n % 10 else "open",
        )
        for n, (at, label) in enumerate(issues, 1)
    ]


def warnings(records, **given):
    dataset, options = Dataset("test", "github", records), Options.of(**given)
    return pitfalls(dataset, select(dataset, options), observed_period(dataset, options.series), options)


def later(records, **change):
    return [
        r._replace(**change) if r.created > day(900) and r.labels == ("bug",) and int(r.id) % 9 else r
        for r in records
    ]


@pytest.mark.parametrize("slope", [-0.12, -0.04, 0, 0.05])
@pytest.mark.parametrize("size", [60, 900])
def test_clean_series_get_no_warning(slope, size):
    assert [notice for seed in range(15) for notice in warnings(project(seed, slope, size))] == []


FAULTS = {
    "labelling stops": ("label-drift", lambda records: later(records, labels=()), {}),
    "titles take over": (
        "label-drift",
        lambda records: later(records, labels=(), title="[BUG] It fails"),
        {},
    ),
    "types take over": (
        "label-drift",
        lambda records: later(records, labels=(), type="Bug"),
        {"label": "bug"},
    ),
    "an import": (
        "bulk-import",
        lambda records: [r._replace(created=max(r.created, day(300))) for r in records],
        {},
    ),
    "resolved only": ("resolved-only", lambda records: [r for r in records if r.resolved], {}),
    "updated since": (
        "starts-midway",
        lambda records: [
            r._replace(updated=max(r.updated, day(700)))
            for r in records
            if r.created > day(700) or int(r.id) % 8 == 1
        ],
        {},
    ),
    "created since": ("earlier-issues-missing", lambda records: records[900:], {}),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_and_its_remedy_works(fault):
    code, spoil, given = FAULTS[fault]
    records = spoil(project(1))
    (notice,) = warnings(records, **given)
    assert notice.code == code
    flag, value = re.search(r"--([a-z-]+)(?: ([\d-]{10}|'\w+'))?", notice.message).groups()
    value = shlex.split(value)[0] if value else records[0].created.date() if flag == "since" else True
    assert warnings(records, **given, **{flag.replace("-", "_"): value}) == []
