import pytest

import secdef_miner as sm
from samples import RADICS, github_issue, jira_issue, monthly_issues, write_lines


@pytest.fixture
def jira(tmp_path):
    def make(version, **fields):
        return lambda n, time: jira_issue(
            n, time, project=f"V{version[-1]}", versions=[{"name": version}], **fields
        )

    issues = monthly_issues(RADICS, make("1.9", components=[{"name": "Cache"}]))
    issues += monthly_issues(
        [3] * 12, make("1.10", priority={"name": "Blocker"}, fixVersions=[{"name": "2.0"}])
    )
    return write_lines(tmp_path / "issues.jsonl", issues)


@pytest.mark.parametrize(
    ("options", "defects"),
    [
        ({"version": "1.9"}, 45),
        ({"version": "1.*"}, 81),
        ({"milestone": "2.0"}, 36),
        ({"component": "cache"}, 45),
        ({"priority": ["blocker"]}, 36),
    ],
)
def test_jira_fields(jira, options, defects):
    source = sm.analyze(jira, **options).source
    assert (source.defects, sum(source.excluded.values())) == (defects, 81 - defects)
    assert f"only {next(iter(options))}" in source.rule


def test_github_has_milestones_and_labels_instead(tmp_path):
    issues = [
        github_issue(1, labels=("bug", "area/cache", "priority: high"), milestone={"title": "v2"}),
        github_issue(2),
    ]
    path = write_lines(tmp_path / "issues.jsonl", issues)
    assert sm.analyze(path, version="v2", component="cache", priority="high").source.defects == 1


def test_a_mistyped_name_lists_the_real_ones(jira):
    with pytest.raises(sm.InputError, match=r"No issue has the version '3'.*'1\.9' \(45\)"):
        sm.analyze(jira, version=3)


def test_each_release_on_its_own(jira):
    analysis = sm.analyze(jira, per_release=True, interval="month", observed_until="2020-12-31")
    falling, level = analysis.to_dict()["releases"]
    assert (falling["name"], falling["series"]["counts"], falling["hyperbolic"]["total"]) == (
        "1.9",
        RADICS,
        9,
    )
    assert falling["goel_okumoto"]["total"] == pytest.approx(49.8837, abs=1e-4)
    assert (level["name"], level["verdict"], level["goel_okumoto"]) == ("1.10", "stable", None)
    assert "Per release" in str(analysis)
