"""Effort from files and repositories, on its way to the report."""

import pytest

import secdef_miner as sm
from repositories import Import
from secdef_miner.errors import InputError

COUNTS = [14, 25, 9, 16, 5, 11, 3, 6, 2, 4, 1, 2]
HOURS = [10, 30, 10, 30, 12, 32, 9, 28, 11, 33, 8, 29]
RUNS = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]
MONTHS = [f"2024-{month:02}" for month in range(1, 13)]
MODEL = "geometric-covariate"


@pytest.fixture
def table(tmp_path):
    def write(header, *columns):
        rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
        (tmp_path / "counts.csv").write_text("\n".join([header, *rows]))
        return tmp_path / "counts.csv"

    return write


def effort_of(analysis):
    return {one.name: list(one.values) for one in analysis.whole.series.effort}


def test_the_layout_of_c_sfrat_needs_no_option(table):
    analysis = sm.analyze(table("T,FC,E,F,Build", range(1, 13), COUNTS, HOURS, RUNS, RUNS))
    fit = sm.fit(COUNTS, MODEL, covariates={"E": HOURS, "F": RUNS})
    assert analysis.to_dict()["models"][MODEL] == fit.to_dict()
    assert "'E', 'F' as effort" in analysis.source.reading[0]
    assert "If 'Build' is effort, give --effort-column." in analysis.source.reading
    report = analysis.render()
    assert all(part in report for part in (MODEL, "best without effort", "The effect of effort"))


def test_other_columns_are_effort_only_when_named(table):
    path = table("month,defects,Test hours,E", MONTHS, COUNTS, HOURS, RUNS)
    unasked = sm.analyze(path, model=MODEL)
    assert effort_of(unasked) == {}
    assert MODEL not in unasked.to_dict()["models"]
    assert "needs the effort of each month" in unasked.render()
    assert "If 'Test hours' is effort, give --effort-column." in unasked.source.reading
    assert effort_of(sm.analyze(path, effort_column="test hours")) == {"Test hours": HOURS}


def test_effort_is_sorted_cut_and_merged_with_the_counts(table):
    path = table("month,defects,Duration", MONTHS[::-1], COUNTS[::-1], HOURS[::-1])
    analysis = sm.analyze(path, effort_column="Duration", since="2024-03-01", interval="quarter")
    assert effort_of(analysis) == {"Duration": [74, 48, 70]}
    assert analysis.whole.series.lengths is None


@pytest.mark.parametrize(
    ("name", "message"),
    [("hour", "no column 'hour'"), ("FC", "needed to count"), ("E", "line 3: the effort under 'E' is empty")],
)
def test_a_named_column_must_hold_effort(table, name, message):
    path = table("T,FC,E", range(1, 13), COUNTS, [1, "", *HOURS[2:]])
    with pytest.raises(InputError, match=message):
        sm.analyze(path, effort_column=name)


@pytest.mark.parametrize("values", [[1, "", *HOURS[2:]], range(12)])
def test_doubtful_effort_that_nobody_asked_for_is_a_warning(table, values):
    analysis = sm.analyze(table("T,FC,E", range(1, 13), COUNTS, values))
    assert "effort-doubtful" in [notice.code for notice in analysis.warnings]
    assert list(analysis.whole.series.counts) == COUNTS


def test_constant_effort_is_explained(table):
    report = sm.analyze(table("T,FC,E", range(1, 13), COUNTS, [8] * 12)).render()
    assert "'E' is the same in every interval" in " ".join(report.split())


def test_a_list_of_bugs_has_no_effort(table):
    path = table("id,title,created,hours", range(12), ["Crash"] * 12, [f"{m}-15" for m in MONTHS], HOURS)
    warnings = sm.analyze(path, effort_column="hours").warnings
    assert [notice.unused_options for notice in warnings if notice.unused_options] == [("effort_column",)]


def test_the_effort_of_a_repository_is_its_landed_changes(tmp_path):
    made = Import(tmp_path / "r.git")
    for week, (fixes, others) in enumerate(zip(COUNTS, RUNS, strict=True)):
        for n in range(fixes + others):
            message = "Fix the crash" if n < fixes else "Add a part"
            made.commit(message, {"src/a.c": f"call({week}, {n});\n"}, when=7 * week + n / 1000)
    made.commit("Add a part", {"src/b.c": "b();\n"}, when=7 * 12 + 1)
    made.finish()
    analysis = sm.analyze(made.path, interval="7d", evidence="recorded", model=MODEL)
    counts, changes = analysis.whole.series.counts, effort_of(analysis)["changes"]
    assert [landed - fixes for landed, fixes in zip(changes, counts, strict=True)][1:12] == RUNS[1:]
    assert analysis.whole.covariate_models[MODEL].basis != analysis.whole.models["goel-okumoto"].basis
    report = " ".join(analysis.render().split())
    assert "not ranked with those without effort" in report
    assert "best without effort" not in report
