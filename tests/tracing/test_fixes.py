"""What counts as a fix, by landed change."""

import csv
import io

import pytest

import secdef_miner as sm
from command import secdef
from repositories import Import, Repository, code, links
from samples import day, github_issue, jira_issue, write_lines
from secdef_miner.analysis.decisions import decide
from secdef_miner.analysis.loading import load
from secdef_miner.defects import Dataset, Defect
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.tracing.changes import paths
from secdef_miner.tracing.fix_rule import signs
from secdef_miner.tracing.fix_rule.weights import WEIGHTS

#: A message, the file that it changes, and why it is left out.
CHANGES = [
    ("Fix the crash", "src/a.c", ""),
    ("Fix 3", "src/a.c", ""),
    ("fix(parser): keep the last token", "src/a.c", ""),
    ("BUG: wrong sign in the gradient", "src/a.c", ""),
    ("Fixed #123 -- Made the widget keep its value.", "src/a.c", ""),
    ("http: reject a negative length\n\nFixes #12\nCloses #13", "src/a.c", ""),
    ("url: keep the port\n\nReported-by: Someone\nFixes #14", "src/a.c", ""),
    ("Don't crash on an empty file", "src/a.c", ""),
    ("net/ice: avoid a use after free", "src/a.c", ""),
    ("Prevent a deadlock on shutdown", "src/a.c", ""),
    ("Handle a missing header correctly", "src/a.c", ""),
    ("Fix the build with musl", "Makefile", ""),
    ("Fix the crash", "docs/guide.md", "only docs"),
    ("Fix the crash", "tests/test_a.py", "only tests"),
    ("Fix the crash", "pkg/a_test.go", "only tests"),
    ("Fix the crash", ".github/workflows/ci.yml", "only tooling"),
    ("fix(types): a wrong overload", "src/index.d.ts", "only tooling"),
    ("Fix a typo", "src/a.c", "only upkeep"),
    ("Fix lint", "src/a.c", "only upkeep"),
    ("Fix clippy warnings", "src/a.c", "only upkeep"),
    ("Fix mypy errors", "src/a.c", "only upkeep"),
    ("test: fix a flaky case", "src/a.c", "only upkeep"),
    ("style: fix formatting", "src/a.c", "only upkeep"),
    ("Add an export\n\nFixes #15", "src/a.c", "no sign of a fix"),
    ("feat: retry after an error", "src/a.c", "no sign of a fix"),
    ("Add fixed-size buffers", "src/a.c", "no sign of a fix"),
    ("Refactor the error handling", "src/a.c", "no sign of a fix"),
    ("Start", "src/a.c", "no sign of a fix"),
    ('Revert "Fix the crash"', "src/a.c", "a revert"),
]


def decided(source, **options):
    chosen = Options.of(**options)
    rows = decide(load(source, chosen), chosen, silent, everything=False, changes=True).rows
    return {commit: row for row in rows for commit in row.commits}


@pytest.fixture
def made(tmp_path):
    made = Import(tmp_path / "r.git")
    made.commit("Start", {"src/a.c": code()})
    return made


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    made = Import(tmp_path_factory.mktemp("mixed") / "r.git")
    made.commit("Import", {name: code() for _, name, _ in CHANGES})
    for number, (message, name, _) in enumerate(CHANGES):
        made.commit(message, {name: code(l9=f"step_{number}(input);")})
    return made.path, list(made.finish().values())[1:]


def test_words_and_paths_decide(mixed):
    path, hashes = mixed
    rows = decided(path)
    assert [
        (message, name, rows[hash].excluded) for hash, (message, name, _) in zip(hashes, CHANGES, strict=True)
    ] == CHANGES


def test_the_command_says_why(mixed):
    path, hashes = mixed
    done = secdef("defects", path, "--format", "csv")
    rows = {row["id"]: row for row in csv.DictReader(io.StringIO(done.stdout))}
    assert "For: the title names a fix or a fault" in rows[hashes[0]]["why"]
    assert rows[hashes[12]]["why"] == "It changes only docs."
    assert all(row["why"] for row in rows.values())
    assert f"12 of {len(CHANGES) + 1} changes count as fixes" in done.stderr
    assert all(map(signs.in_words, WEIGHTS))


def test_the_user_corrects_the_rule_or_takes_the_old_one(mixed):
    path, hashes = mixed

    def counted(**options):
        return {
            hashes.index(defect.id) for defect in sm.analyze(path, evidence="recorded", **options).defects
        }

    usual = set(range(12))
    assert counted(fix_subject="^refactor", not_fix_subject=["^BUG", "musl"]) == usual - {3, 11} | {26}
    assert counted(shipped_path="docs", ignore_path="Makefile") == usual - {11} | {12}
    assert counted(fix_rule="wide") == {0, 1, 2, 3, 4, 11, 12, 13, 14, 15, 16, 19, 20, 21}
    with pytest.raises(sm.InputError, match="is no regular expression"):
        counted(fix_subject="fix(")


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("src/a.c", "a(); // teh end\n", "a(); // the end\n"),
        (
            "a.py",
            'def f():\n    """Gives teh sum of all the parts."""\n',
            'def f():\n    """Gives the sum of all the parts."""\n',
        ),
        ("package.json", '{\n"left": "^1.2.0"\n}\n', '{\n"left": "^1.3.1"\n}\n'),
    ],
)
def test_comments_prose_and_versions_are_no_fix(made, name, before, after):
    made.commit("Add", {name: before})
    number = made.commit("Fix the bug", {name: after})
    hash = made.finish()[number]
    assert decided(made.path)[hash].excluded == "only layout or prose"


@pytest.mark.parametrize(
    ("path", "role"),
    [
        ("src/main/java/com/example/Spec.java", "code"),
        ("src/test/java/Widget.java", "test"),
        ("lib/contest.c", "code"),
        ("app/latest/view.tsx", "code"),
        ("src/Widget.Tests/Case.cs", "test"),
        ("CMakeLists.txt", "build"),
        ("rhel/widget.spec.in", "build"),
        ("NEWS", "docs"),
        ("src/news.py", "code"),
        ("go.sum", "tooling"),
    ],
)
def test_roles(path, role):
    assert paths.Roles()(path) == role


MERGES = [
    "Merge pull request #7 from acme/work\n\n{title}",
    "Merge branch 'work' into 'main'\n\n{title}\n\nSee merge request acme/widget!7",
    "Merged in work (pull request #7)\n\n{title}",
    "Auto merge of #7 - acme:work, r=bot\n\n{title}",
    "Merged PR 7: {title}",
    "{title} (#7)",
]


@pytest.mark.parametrize("merge", MERGES)
def test_a_pull_request_is_one_change_and_its_touch_ups_never_landed(made, merge):
    feature = made.commit("Add an export", {"src/a.c": code(l3="export(1);")})
    end = made.commit("Fix the crash", {"src/a.c": code(l3="export(2);")})
    base = made.commit(merge.format(title="Add an export"), {"src/a.c": code(l3="export(2);")}, [1, end])
    made.commit("Try this", {"src/a.c": code(l3="export(3);")})
    again = made.commit("Fix the last try", {"src/a.c": code(l3="export(4);")})
    fix = made.commit(
        merge.format(title="Fix the export").replace("7", "8"),
        {"src/a.c": code(l3="export(4);")},
        [base, again],
    )
    hashes = made.finish()
    analysis = sm.analyze(made.path)
    assert [(one.id, one.created) for one in analysis.defects] == [(hashes[fix], day(fix))]
    assert links(analysis) == {(hashes[fix], hashes[end], "blame", "update")}
    assert decided(made.path)[hashes[feature]].commits == [hashes[n] for n in (feature, end, base)]


def test_a_rebased_pull_request_is_one_change(made):
    for step in range(3):
        made.commit(
            f"Fix the crash, step {step}\n\nPR-URL: https://git.example/a/b/pull/9",
            {"src/a.c": code(l3=f"a({step});")},
        )
    hashes = made.finish()
    assert links(sm.analyze(made.path)) == {(hashes[2], hashes[1], "blame", "update")}


def test_what_landed_on_a_release_branch_counts_one_by_one(made):
    first = made.commit("Fix the sum", {"src/a.c": code(l3="sum(1);")})
    second = made.commit("Fix the sum again", {"src/a.c": code(l3="sum(2);")})
    made.commit("Merge branch '1.0.x'", {"src/a.c": code(l3="sum(2);")}, [1, second])
    hashes = made.finish()
    assert (hashes[second], hashes[first], "blame", "fix") in links(sm.analyze(made.path))


@pytest.mark.parametrize(
    ("line", "is_hidden"),
    [
        ("* Fix the crash (#{})\n", True),
        ("* Merge pull request #{} from acme/fix\n", True),
        ("commit 0a1b2c3\nDate: Monday\n\n    Fix the crash (#{})\n", True),
        ("* Try it once more, number {}\n", False),
        ("See also (#{})", False),
    ],
)
def test_squashed_releases_get_a_warning(made, line, is_hidden):
    for release in (1, 2):
        listed = "\n".join(line.format(10 * release + number) for number in range(4))
        made.commit(f"Release 1.{release} (#{release})\n\n{listed}", {"src/a.c": code(l3=f"v({release});")})
    made.commit("Fix the sum", {"src/a.c": code(l3="sum(1);")})
    made.finish()
    warnings = sm.analyze(made.path).to_dict()["warnings"]
    told = [one["message"][:15] for one in warnings if one["code"] == "squashed-releases"]
    assert told == ["8 pull requests"] * is_hidden


def test_a_series_carries_a_fix_through_its_trailer_alone(made):
    start = made.finish()[1]
    carried = made.commit(f"Check the size\n\nFixes: {start[:12]}", {"src/a.c": code(l3="size();")})
    feature = made.commit("Add an export", {"src/b.c": code()})
    own = made.finish()[feature]
    end = made.commit(f"Mend it\n\nFixes: {own[:12]}", {"src/b.c": code(l1="b();")})
    both = {"src/a.c": code(l3="size();"), "src/b.c": code(l1="b();")}
    made.commit("Merge pull request #7 from acme/work\n\nAdd an export", both, [1, end])
    later = made.commit("Fix the export", {"src/b.c": code(l1="b();", l15="c();")})
    hashes = made.finish()
    assert links(sm.analyze(made.path)) == {
        (hashes[carried], start, "trailer", "update"),
        (hashes[later], own, "blame", "update"),
    }


def test_a_follow_up_names_the_cause_of_a_fix(made):
    cause = made.commit("Fix the sum", {"src/b.c": "sum();\n"})
    named = made.finish()[cause][:10]
    fix = made.commit(f"Fix the overflow\n\nFollow-up to {named}", {"src/a.c": code(l3="a();")})
    made.commit(f"Add a product\n\nFollow-up to {named}", {"src/a.c": code(l3="b();")})
    hashes = made.finish()
    assert links(sm.analyze(made.path, evidence="recorded")) == {
        (hashes[fix], hashes[cause], "statement", "fix")
    }


def test_the_trackers_labels_and_types_come_before_the_words(made, tmp_path):
    for number, message in enumerate(
        ["Rework it (#20)", "Fix the gap\n\nCloses #2", "Guard it\n\nCloses #3"]
    ):
        made.commit(message, {"src/a.c": code(l3=f"a({number});")})
    made.commit("Closes #1", {"tests/a.c": "a();\n"})
    hashes = made.finish()
    merged = {"merged_at": "2020-01-03T00:00:00Z"}
    issues = [
        github_issue(1),
        github_issue(2, labels=["enhancement"]),
        github_issue(3),
        github_issue(20, pull_request=merged),
    ]
    rows = decided(write_lines(tmp_path / "i.jsonl", issues), git=made.path)
    assert [rows[hashes[number]].excluded for number in (2, 3, 4, 5)] == ["", "other work", "", "only tests"]
    assert rows[hashes[2]].why == "#20 is marked as a bug."


def test_the_changes_date_decides_whether_a_cause_came_first(made, tmp_path):
    """WID-1 is old, but its change came after WID-3. WID-5 was filed late, for a change before WID-7."""
    made.commit("WID-5. Mend one", {"src/a.c": code(l3="a(1);")}, when=2)
    made.commit("WID-1. Mend another", {"src/a.c": code(l3="a(2);")}, when=50)
    made.finish()

    def broken_by(key):
        return [{"type": {"name": "Regression", "inward": "is broken by"}, "inwardIssue": {"key": key}}]

    issues = [jira_issue(1), jira_issue(3, issuelinks=broken_by("WID-1"))]
    issues += [jira_issue(5, day(30)), jira_issue(7, issuelinks=broken_by("WID-5"))]
    path = write_lines(tmp_path / "i.jsonl", issues)
    with_git, alone = sm.analyze(path, git=made.path, evidence="recorded"), sm.analyze(path)
    assert (links(with_git), with_git.traced.too_late) == ({("WID-7", "WID-5", "link", "fix")}, 1)
    assert links(alone) == {("WID-3", "WID-1", "link", "fix")}


def test_a_commit_that_only_the_tracker_names_is_joined(made):
    fix = made.commit("Rework it", {"src/a.c": code(l3="a();")})
    hashes = made.finish()
    records = [
        Defect("1", day(1.5), day(2), labels=("bug",), closed_by=("!30", hashes[fix])),
        Defect("2", day(9), labels=("bug",), body="Regression from !30"),
    ]
    assert links(sm.analyze(Dataset("widget", "gitlab", records), git=made.path)) == {
        ("1", hashes[1], "blame", "update"),
        ("2", hashes[fix], "statement", "fix"),
    }


def test_moving_a_submodule_is_no_fix(tmp_path):
    repo = Repository(tmp_path / "r")
    repo.commit("Start", code())
    for digit in "12":
        repo.git("update-index", "--add", "--cacheinfo", f"160000,{digit * 40},lib/zip")
        repo.git("commit", "-qm", "Fix the crash")
    assert decided(repo.path)[repo.git("rev-parse", "HEAD")].excluded == "only tooling"
