import pandas as pd
import pytest

import secdef_miner as sm
from loopback.github_service import GitHub
from loopback.jira_service import Jira
from samples import codes, read_lines

#: Records, bug reports before any is left out, and the warnings that the data deserves.
FILES = {
    "github/cython": (4234, 1451, ["label-drift"]),
    "github/huggingface-datasets": (7258, 708, ["label-drift"]),
    "github/neovim": (6229, 2955, ["starts-midway"]),
    "jira/apache-hadoop": (7259, 7259, []),
    "jira/apache-zookeeper": (1827, 1827, []),
    "jira/tidev-timob": (22371, 15941, ["bulk-import"]),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_and_its_live_twin_agree(data, serve, name):
    path = data / f"{name}.jsonl.gz"
    saved = sm.analyze(path)
    source = saved.source
    assert (source.records, source.defects + sum(source.excluded.values()), codes(saved)) == FILES[name]
    assert saved.to_dict()["headline"]["basis"] != "curve"

    issues = read_lines(path)
    if name.startswith("github"):
        server = serve(GitHub(issues))
        live = sm.analyze("acme/widget", api_url=server.api, interval="month")
        assert len(server.requests) <= len(issues) / 100 * 1.05 + 2
    else:
        server = serve(Jira(issues, cloud="zookeeper" in name))
        live = sm.analyze(f"{server.site}/browse/{issues[0]['key']}", interval="month")
    assert (live.source.records, live.source.defects) == (source.records, source.defects)
    assert live.whole.series.counts[: len(saved.whole.series.counts)] == saved.whole.series.counts


@pytest.mark.parametrize("name", FILES)
def test_the_series_matches_the_independent_monthly_counts(data, name):
    reference = pd.read_csv(data / "monthly" / f"{name.replace('github/', 'gh-').replace('jira/', '')}.csv")
    if "neovim" in name:  # the reference has only the half of its first month that is complete
        reference = reference[1:]
    options = {"keep_duplicates": True, "keep_invalid": True, "since": reference.month.iloc[0]}
    series = sm.analyze(data / f"{name}.jsonl.gz", **options).whole.series
    assert list(series.counts[: len(reference)]) == list(reference["count"])
