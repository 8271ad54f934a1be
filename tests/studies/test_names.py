import pytest

import secdef_miner as sm
from samples import RADICS
from secdef_miner.studies.names import short_names


@pytest.mark.parametrize(
    "projects",
    [
        [("/data/one.csv", "one.csv", "one.csv"), ("github:acme/widget", "acme/widget", "acme/widget")],
        [
            ("/data/a/x/bugs.csv", "bugs.csv", "a/x/bugs.csv"),
            ("/data/b/x/bugs.csv", "bugs.csv", "b/x/bugs.csv"),
        ],
        [("/code/a/repo/", "repo", "a/repo"), ("/code/b/repo", "repo", "b/repo"), ("/c/it", "it", "it")],
        [("C:\\a\\bugs.csv", "bugs.csv", "a\\bugs.csv"), ("C:\\b\\bugs.csv", None, "b\\bugs.csv")],
        [("bugs.csv", "bugs.csv", "bugs.csv"), ("./bugs.csv", "bugs.csv", "./bugs.csv")],
        [("/data/gone.csv", None, "gone.csv"), ("acme/private", None, "acme/private")],
    ],
)
def test_names_are_short_and_distinct(projects):
    names = short_names({source: reported for source, reported, _ in projects})
    assert names == {source: short for source, _, short in projects}


def test_a_study_shows_no_whole_path_and_no_faked_trend(tmp_path):
    series = {"steady": RADICS, "imported": [900, *[20, 22, 19] * 4]}
    paths = [tmp_path / "a long way down" / name / "bugs.csv" for name in series]
    for path, counts in zip(paths, series.values(), strict=True):
        path.parent.mkdir(parents=True)
        path.write_text("count\n" + "\n".join(map(str, counts)))
    study = sm.study(paths, tmp_path / "out", workers=1)
    assert list(study.summary.project) == ["steady/bugs.csv", "imported/bugs.csv"]
    assert set(study.fits.project) == set(study.summary.project)
    assert list(study.summary.source) == list(map(str, paths))
    assert list(study.summary.distorted) == [False, True]
    page = (tmp_path / "out" / "index.html").read_text()
    assert "long" not in "".join(study.summary.report)
    assert "way down" not in page
    assert "fell in 1, rose in 0 and shows no clear change in 1" in page
    assert "falls in 1 project (reliability growth)" in page
