import csv
import gc
import io

import pytest

import secdef_miner as sm
from command import secdef
from samples import codes, day, github_issue, jira_issue, write_lines
from secdef_miner.counting.selection import select
from secdef_miner.counting.vocabulary import is_bug_label, rejection
from secdef_miner.defects import Dataset, Defect
from secdef_miner.options import Options
from secdef_miner.sources import read_source
from secdef_miner.tracing.statistics.summary import was_fixed

BUGS = "bug|Bug|defect|kind/bug|Type: Bug|type:bug|Issue-Bug|C-bug|Bug Report|type: bug/fix|bug-crash|🐛 bug"
BUGS += "|:bug: Bug|00 - Bug|>bug|[Type] Bug|type.bug|confirmed-bug|Type-Defect|bug :beetle:|:bug:"
OTHERS = "Debugger|A-debuginfo|metabug|not a bug|debug|findbugs|bug bash|bugzilla|not-a-bug|kind/feature"


@pytest.mark.parametrize("label", [*BUGS.split("|"), *OTHERS.split("|")])
def test_bug_labels(label):
    assert is_bug_label(label) == (label in BUGS.split("|"))


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        *(
            (name, "duplicate")
            for name in ("R: duplicate", "closed:duplicate", "Resolution-Duplicate", "Doublon")
        ),
        *((name, "invalid") for name in ("R: invalid", "Not A Problem", "Cannot Reproduce", "not a bug")),
        *(
            (name, "")
            for name in ("accepts-invalid", "possible duplicate", "Won't Fix", "not_planned", "Fixed")
        ),
    ],
)
def test_rejections(name, reason):
    assert rejection(name) == reason


@pytest.fixture
def tracker(tmp_path):
    issues = [
        github_issue(1),
        github_issue(2, labels=["kind/bug"], title="=cmd|' /C calc'!A0"),
        github_issue(3, labels=[], type={"name": "Bug"}),
        github_issue(4, labels=["Debugger"]),
        github_issue(5, labels=["bug", "R: invalid"]),
        github_issue(7, state_reason="duplicate"),
        github_issue(8, pull_request={"url": "x"}),
        github_issue(9, pull_request=None),
    ]
    return write_lines(tmp_path / "issues.jsonl", issues)


def test_the_convention_is_found_and_printed(tracker):
    analysis = sm.analyze(tracker)
    source = analysis.source
    assert (source.records, source.defects, source.pull_requests) == (8, 4, 1)
    assert source.excluded == {"duplicate": 1, "invalid": 1}
    assert "issue type 'Bug', or label 'bug' or 'kind/bug'" in str(analysis)


@pytest.mark.parametrize(
    ("options", "defects"),
    [
        ({"label": "debugger"}, 1),
        ({"type": "bug"}, 1),
        ({"keep_duplicates": True}, 5),
        ({"keep_invalid": True, "keep_duplicates": True}, 6),
        ({"all_issues": True}, 5),
        ({"exclude": ["kind/bug"]}, 3),
    ],
)
def test_options_override_the_convention(tracker, options, defects):
    assert sm.analyze(tracker, **options).source.defects == defects


def test_a_mistyped_label_is_named(tracker):
    assert "unknown-name" in codes(sm.analyze(tracker, label=["bug", "bgu"]))


def test_in_jira_the_type_decides(tmp_path):
    issues = [jira_issue(1), jira_issue(2, kind="Story", labels=["defect"]), jira_issue(3, kind="Anomalie")]
    assert sm.analyze(write_lines(tmp_path / "j.jsonl", issues)).source.defects == 2


def test_with_no_match_the_commonest_labels_are_listed(tmp_path):
    issues = [github_issue(n, labels=["broken"], type={"name": "Task"}) for n in range(1, 4)]
    with pytest.raises(sm.InputError, match=r"(?s)'broken' \(3\).*'Task' \(3\).*--label"):
        sm.analyze(write_lines(tmp_path / "none.jsonl", issues))


def test_defects_command_shows_every_decision(tracker):
    def listed(*more):
        return list(csv.DictReader(io.StringIO(secdef("defects", tracker, "--format", "csv", *more).stdout)))

    rows = listed()
    assert {row["id"]: row["excluded"] for row in rows} == {
        "1": "",
        "2": "",
        "3": "",
        "5": "invalid",
        "7": "duplicate",
        "9": "",
    }
    assert rows[0]["created"] == "2020-01-02T12:00:00+00:00"
    assert rows[1]["title"].startswith("'=")
    assert {"pull request", "not a bug"} < {row["excluded"] for row in listed("--all")}


def test_reading_json_leaves_the_garbage_collector_as_it_was(tmp_path):
    (tmp_path / "broken.jsonl").write_text('{"number": 1, "title": "No date"}\n')
    with pytest.raises(sm.InputError):
        sm.analyze(tmp_path / "broken.jsonl")
    assert (gc.isenabled(), gc.get_freeze_count()) == (True, 0)


def reasons(kind, *marks, **options):
    records = [Defect(str(number), day(number), type="Bug", **one) for number, one in enumerate(marks)]
    return list(select(Dataset("widget", kind, records), Options.of(**options)).reasons)


def test_a_label_does_not_overrule_the_resolution_fixed():
    marks = [{"labels": ("duplicate",), "resolution": name} for name in ("Fixed", "Won't Fix", "")]
    assert reasons("jira", *marks) == ["", "duplicate", "duplicate"]
    assert reasons("jira", marks[0], exclude="duplicate") == ["matches --exclude"]
    assert reasons("github", {"labels": ("duplicate",), "resolution": "completed"}) == ["duplicate"]


def test_bugzillas_abbreviations(tmp_path):
    ends = ["RESO,FIXE", "RESO,DUPL", "VERI,INVA", "CLOS,WORK", "RESO,WONT", "ASSI,---"]
    rows = [f"{n},Core,{end},Crash,2024-01-0{n},2024-02-0{n}\n" for n, end in enumerate(ends, 1)]
    (tmp_path / "bugs.csv").write_text(
        "bug_id,product,bug_status,resolution,short_desc,opendate,changeddate\n" + "".join(rows)
    )
    selection = select(read_source(str(tmp_path / "bugs.csv"), Options()), Options())
    assert (selection.reasons, selection.notices) == (["", "duplicate", "invalid", "invalid", "", ""], ())
    assert [was_fixed(one) for one in selection.defects] == [True, False, False]
    assert reasons("jira", {"labels": ("WORK",)}) == [""]
