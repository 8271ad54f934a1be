"""GitLab's and Bugzilla's JSON, in the shapes of their API documents."""

import pytest

from samples import day
from secdef_connectors.bugzilla import issue as bugzilla
from secdef_connectors.gitlab import issue as gitlab
from secdef_miner.counting.selection import select
from secdef_miner.defects import Dataset, Link
from secdef_miner.options import Options


def gitlab_issue(iid, labels=("type::bug",), **fields):
    return {
        "id": 900 + iid,
        "iid": iid,
        "project_id": 4,
        "state": "closed",
        "created_at": "2020-01-02T12:00:00.000Z",
        "closed_at": "2020-01-03T13:00:00.000+01:00",
        "closed_by": {"id": 1, "username": "root"},
        "labels": list(labels),
        "type": "ISSUE",
        "issue_type": "issue",
        "severity": "UNKNOWN",
        "moved_to_id": None,
        "_links": {"closed_as_duplicate_of": None},
        **fields,
    }


def bug(number, **fields):
    return {
        "id": number,
        "creation_time": "2020-01-02T12:00:00Z",
        "last_change_time": "2020-01-09T12:00:00Z",
        "status": "RESOLVED",
        "resolution": "FIXED",
        "severity": "normal",
        "priority": "---",
        "target_milestone": "---",
        "dupe_of": None,
        **fields,
    }


def reasons(kind, records, **options):
    return list(select(Dataset("x", kind, list(records)), Options.of(**options)).reasons)


def test_a_gitlab_issue():
    record = gitlab.to_defect(gitlab_issue(7, milestone={"iid": 2, "title": "v4.0"}))
    assert (record.id, record.created, record.resolved) == ("7", day(1), day(2))
    assert (record.type, record.priority, record.fix_versions, record.closed_by) == ("", "", ("v4.0",), ())
    reopened = gitlab.to_defect(gitlab_issue(7, state="opened"))
    assert (reopened.status, reopened.resolved) == ("open", None)


def test_a_merge_request_is_no_issue():
    merged, dropped = (
        gitlab.to_defect(gitlab_issue(7, source_branch="fix", state=state)) for state in ("merged", "closed")
    )
    assert (merged.id, merged.pull_request, merged.status, dropped.status) == (
        "!7",
        True,
        "closed",
        "unmerged",
    )


def test_what_counts_in_gitlab():
    original = {"closed_as_duplicate_of": "https://gitlab.example/api/v4/projects/4/issues/1"}
    issues = [
        gitlab_issue(1),
        gitlab_issue(2, ["type::bug::ux", "priority::1"]),
        gitlab_issue(3, ["type::feature"]),
        gitlab_issue(4, moved_to_id=77),
        gitlab_issue(5, _links=original),
        gitlab_issue(6, [{"name": "bug"}, {"name": "workflow::invalid"}]),
    ]
    records = list(map(gitlab.to_defect, issues))
    assert reasons("gitlab", records) == ["", "", "not a bug", "moved", "duplicate", "invalid"]
    assert reasons("gitlab", records, priority="1")[:2] == ["other priority", ""]
    assert records[4].links == (Link("duplicates", "1"),)


@pytest.mark.parametrize(
    ("fields", "closed"),
    [
        ({}, day(8)),
        ({"cf_last_resolved": "2020-01-04T12:00:00Z"}, day(3)),
        ({"cf_last_closed": "2020-01-05T12:00:00Z", "status": "CLOSED"}, day(4)),
        ({"cf_last_resolved": "2020-01-04T12:00:00Z", "status": "REOPENED", "resolution": ""}, None),
        (
            {
                "history": [
                    {
                        "when": "2020-01-06T12:00:00Z",
                        "changes": [{"field_name": "resolution", "added": "FIXED"}],
                    }
                ]
            },
            day(5),
        ),
    ],
)
def test_when_a_bug_was_closed(fields, closed):
    assert bugzilla.to_defect(bug(1, **fields)).resolved == closed


def test_a_bug_with_its_links():
    fields = {"regressed_by": [3, 4], "regressions": [9], "component": ["kernel"], "version": "unspecified"}
    record = bugzilla.to_defect(bug(5, **fields), "https://bugs.example/")
    assert record.links == (Link("regressed by", "3"), Link("regressed by", "4"), Link("regresses", "9"))
    assert (record.components, record.versions, record.fix_versions) == (("kernel",), (), ())
    assert record.url == "https://bugs.example/show_bug.cgi?id=5"


def test_what_counts_in_bugzilla():
    bugs = [
        bug(1, severity="critical", priority="P1"),
        bug(2, severity="enhancement", keywords=["bug"]),
        bug(3, type="task"),
        bug(4, type="defect", resolution="DUPLICATE", dupe_of=1),
        bug(5, cf_type="Bug", keywords=["FutureFeature"]),
        bug(6, cf_type="Bug", resolution="NOTABUG"),
        bug(7, cf_type="---", resolution="ERRATA"),
    ]
    records = list(map(bugzilla.to_defect, bugs))
    assert reasons("bugzilla", records) == [
        "",
        "not a bug",
        "not a bug",
        "duplicate",
        "not a bug",
        "invalid",
        "",
    ]
    assert reasons("bugzilla", records, priority="critical")[::6] == ["", "other priority"]
