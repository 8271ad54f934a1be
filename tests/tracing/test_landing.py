"""Which commits landed together, on commit graphs that are drawn by hand."""

import pytest

from samples import day
from secdef_miner.history import Commit
from secdef_miner.tracing.changes.landing import landed_changes

PULL = "Merge pull request #7 from acme/topic"


class Graph:
    """Commits are named by their subject's first word, unless a name is given."""

    def __init__(self):
        self.commits = {}
        self.tip = self.add("root")

    def add(self, subject, *parents, name=None, body=""):
        name = name or subject.split()[0]
        when = day(len(self.commits))
        self.commits[name] = Commit(name, parents, when, when, subject, body)
        return name

    def push(self, subject, **more):
        self.tip = self.add(subject, self.tip, **more)

    def branch(self, *subjects):
        tip = self.tip
        for subject in subjects:
            tip = self.add(subject, tip)
        return tip

    def merge(self, subject, *branches, name="M", **more):
        self.tip = self.add(subject, self.tip, *branches, name=name, **more)

    def changes(self, url=""):
        return landed_changes(self.commits[self.tip], self.commits, url)[1:]

    def families(self):
        return [" ".join(commit.hash for commit in change.family) for change in self.changes()]


@pytest.fixture
def graph():
    return Graph()


def test_a_merged_branch_is_one_change(graph):
    branch = graph.branch("a one", "b two")
    graph.push("c")
    graph.merge(PULL, branch, body="The title")
    assert graph.families() == ["c", "a b M"]
    pushed, merged = graph.changes()
    assert (merged.pull, merged.title, merged.is_merge, merged.head.hash) == ("7", "The title", True, "M")
    assert (pushed.pull, pushed.title, pushed.is_merge) == (None, "c", False)


def test_a_merge_with_no_title_takes_that_of_its_first_commit(graph):
    graph.merge("Merge branch 'topic'", graph.branch("a one", "b two"))
    assert [(change.title, change.pull) for change in graph.changes()] == [("a one", None)]


def test_a_branch_keeps_its_own_merges_but_they_are_not_its_work(graph):
    branch = graph.branch("a")
    graph.push("c")
    graph.merge(PULL, graph.add("b", graph.add("Merge branch 'main'", branch, "c", name="u")))
    assert graph.families() == ["c", "a u b M"]
    assert [commit.hash for commit in graph.changes()[-1].work] == ["a", "b"]


def test_commits_in_a_row_that_name_one_pull_request_are_one_change(graph):
    for subject in ("a (#1)", "b (#1)", "c (#2)", "d", "e", "f (#2)"):
        graph.push(subject)
    assert graph.families() == ["a b", "c", "d", "e", "f"]
    assert (graph.changes()[0].title, graph.changes()[0].head.hash) == ("a (#1)", "b")


def test_a_commit_after_a_merge_does_not_join_it(graph):
    graph.merge(PULL, graph.branch("a"))
    graph.push("b (#7)")
    assert graph.families() == ["a M", "b"]


@pytest.mark.parametrize(("subject", "limit"), [(PULL, 250), ("Merge branch 'topic'", 50)])
def test_a_merge_of_too_many_commits_is_no_single_change(subject, limit):
    for size, changes in ((limit, 1), (limit + 1, limit + 1)):
        graph = Graph()
        graph.merge(subject, graph.branch(*(f"c{n}" for n in range(size))))
        assert len(graph.changes()) == changes


@pytest.mark.parametrize(
    "subject",
    [
        "Merge branch 'master' of example.org:acme/widget",
        "Merge branch 'develop'",
        "Merge remote-tracking branch 'origin/main'",
        "Merge branch 'stable'",
        "Merge branch '2.1.x'",
        "Merge branch 'Release-3.0'",
        "Merge pull request #7 from acme/v2.1",
        "Merge pull request #7 from acme/dev-1.7.1",
        "Merge `stable` into `main`; Release 8.2.0 (#7)",
        "merged upstream",
        "Automatic merge of two heads",
    ],
)
def test_a_long_lived_branch_is_not_one_change(graph, subject):
    graph.merge(subject, graph.branch("a", "b"))
    assert graph.families() == ["a", "b"]


@pytest.mark.parametrize("subject", ["Merge pull request #7 from fork/main", "Add a cache", "Merge #7"])
def test_other_merges_are_one_change(graph, subject):
    graph.merge(subject, graph.branch("a", "b"))
    assert graph.families() == ["a b M"]


@pytest.mark.parametrize(("merges", "changes"), [(7, 7), (8, 16)])
def test_a_branch_that_is_merged_eight_times_is_long_lived(graph, merges, changes):
    for n in range(merges):
        graph.merge("Merge branch 'team'", graph.branch(f"a{n}", f"b{n}"), name=f"M{n}")
    assert len(graph.changes()) == changes


def test_an_octopus_is_not_one_change(graph):
    graph.merge(PULL, graph.branch("a"), graph.branch("b"))
    assert sorted(graph.families()) == ["a", "b"]


@pytest.mark.parametrize(
    ("named", "plain", "changes"),
    [([1, 2], 6, 8), ([1, 2], 7, 1), ([1], 1, 1), ([1, 7], 0, 1)],
)
def test_a_branch_on_which_a_quarter_landed_by_pull_requests_is_not_one_change(graph, named, plain, changes):
    subjects = [f"p{n} (#{n})" for n in named] + [f"c{n}" for n in range(plain)]
    graph.merge(PULL, graph.branch(*subjects))
    assert len(graph.changes()) == changes


def test_one_pull_request_that_was_merged_into_a_branch_stays_a_change(graph):
    inner = graph.add("Merge pull request #3 from acme/part", graph.branch("a"), graph.branch("b"), name="m")
    graph.merge(PULL, inner)
    assert graph.families() == ["a", "b m"]


def test_a_history_may_lack_parents(graph):
    graph.merge(PULL, graph.add("a", "cut-off"))
    assert graph.families() == ["a M"]


GITLAB = "\nSee merge request acme/widget!{n}"
HOME = "https://github.com/Acme/widget"


def releases(message, count, continued=True):
    """A branch is merged `count` times, with two commits each."""
    graph = Graph()
    tip = graph.tip
    for n in range(1, count + 1):
        tip = graph.add(f"b{n}", graph.add(f"a{n}", tip if continued else graph.tip))
        subject, _, body = message.format(n=n).partition("\n")
        graph.merge(subject, tip, name=f"M{n}", body=body)
    return graph


@pytest.mark.parametrize("count", [1, 10])
@pytest.mark.parametrize("continued", [True, False])
@pytest.mark.parametrize("url", ["", HOME])
@pytest.mark.parametrize(
    ("message", "changes"),
    [
        ("Merge pull request #{n} from acme/develop", 2),
        ("Merge pull request #{n} from acme/release/spring", 2),
        ("Merge branch 'develop' into 'main'" + GITLAB, 2),
        ("Merge branch 'main' into 'production'" + GITLAB, 2),
        ("Merged in develop (pull request #{n})", 2),
        ("Merge pull request #{n} in ACME/widget from dev to master", 2),
        ("Pull request #{n}: Spring\nMerge in ACME/widget from develop to master", 2),
        ("Merged PR {n}: Merge develop to main", 2),
        ("Develop (#{n})", 2),
        ("Release 1.{n} (#{n})", 2),
        ("Merged PR {n}: Deploy to production", 2),
        ("Merge pull request #{n} from acme/spring-{n}\nv2.{n}.0", 2),
        ("Merge pull request #{n} from acme/fix-{n}\nRelease the lock", 1),
        ("Merge pull request #{n} from fork/main", 1),
        ("Merge pull request #{n} from acme/patch-1", 1),
        ("Merge branch 'main' into 'main'" + GITLAB, 1),
        ("Merge branch 'develop' into 'develop'" + GITLAB, 1),
        ("Merged in fork/widget/master (pull request #{n})", 1),
        ("Merge pull request #{n} in ACME/widget from ~FORK/widget:master to master", 1),
    ],
)
def test_a_pull_request_from_a_long_lived_branch_is_not_one_change(message, changes, url, continued, count):
    assert len(releases(message, count, continued).changes(url)) == changes * count


@pytest.mark.parametrize(
    ("message", "count", "continued", "changes"),
    [
        ("Merge pull request #{n} from acme/main", 1, True, 2),
        ("Merge pull request #{n} from fork/develop", 3, True, 3),
        ("Merge pull request #{n} from acme/team", 3, True, 3),
        ("Merge pull request #{n} from acme/team", 4, True, 8),
        ("Merge pull request #{n} from acme/team", 4, False, 8),
        ("Ship it (#{n})", 4, True, 8),
        ("Ship it (#{n})", 10, False, 10),
    ],
)
def test_the_owner_and_the_graph_tell_a_long_lived_branch(message, count, continued, changes):
    assert len(releases(message, count, continued).changes(HOME)) == changes


def test_a_name_that_is_used_again_among_many_others_is_no_long_lived_branch():
    graph = releases("Merge pull request #{n} from acme/alice", 8, continued=False)
    for n in range(10, 20):
        graph.merge(
            f"Merge pull request #{n} from acme/work-{n}", graph.branch(f"a{n}", f"b{n}"), name=f"M{n}"
        )
    assert len(graph.changes(HOME)) == 18
