import json

import pytest

import secdef_miner as sm
from loopback.git_service import GitService, password_in
from loopback.gitlab_service import GitLab
from loopback.server import Reply
from loopback.trackers import TOKEN, GitLabTracker, gitlab_issue, gitlab_time
from repositories import Repository, code, links
from samples import day, notice_codes
from secdef_connectors.gitlab.address import parse
from secdef_connectors.gitlab.closers import closed_in
from secdef_miner.counting.selection import select
from secdef_miner.options import Options
from secdef_miner.options.live import LiveOptions
from secdef_miner.sources import find_connector, read_source

NAME = "acme/tools/widget"


@pytest.fixture
def gitlab(serve):
    return GitLabTracker(serve, 9)


def merge_request(server, number, closes, commit=None, **fields):
    request = {
        "iid": number,
        "state": "merged",
        "title": "Change",
        "description": f"Closes #{closes}",
        "source_branch": "work",
        "target_branch": "main",
        "created_at": gitlab_time(day(number)),
        "updated_at": gitlab_time(day(number)),
        "merge_commit_sha": commit,
        "sha": f"{number:a>40}",
        **fields,
    }
    server.closing.setdefault(closes, []).append(request)
    if "web_url" not in fields:
        server.merge_requests.append(request)


@pytest.mark.parametrize(
    ("source", "site"),
    [
        (f"gitlab:{NAME}", "https://gitlab.com"),
        (f"gitlab.com/{NAME}", "https://gitlab.com"),
        (f"git@gitlab.com:{NAME}.git", "https://gitlab.com"),
        (f"https://gitlab.com/{NAME}/", "https://gitlab.com"),
        (f"https://gitlab.example/{NAME}/issues/12", "https://gitlab.example"),
        (f"https://git.example/{NAME}/-/work_items/12#note_3", "https://git.example"),
        (f"https://git.example/{NAME}/-/issues/?sort=created_date&state=all", "https://git.example"),
        (f"gitlab:https://git.example/{NAME}.git", "https://git.example"),
        ("https://git.example/lab/api/v4/projects/acme%2Ftools%2Fwidget/issues", "https://git.example/lab"),
    ],
)
def test_ways_to_name_a_project(source, site):
    assert type(find_connector(source)).__name__ == "GitLabConnector"
    found = parse(source, LiveOptions())
    assert (found.site, found.path, found.notices) == (site, NAME, ())


@pytest.mark.parametrize("source", ["gitlab:widget", "gitlab:a/../b", "https://gitlab.com/groups/a/-/issues"])
def test_what_names_no_project(source):
    with pytest.raises(sm.InputError, match="gitlab:group/project"):
        read_source(source, Options.of(offline=True))


def test_a_bare_address_is_found_to_be_gitlabs(gitlab):
    for offline in (False, True):
        dataset = read_source(f"{gitlab.api}/{NAME}", Options.of(offline=offline))
        assert (dataset.kind, dataset.name, len(dataset.records)) == ("gitlab", NAME, 9)


def test_githubs_token_stays_away_from_gitlab(gitlab, monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", "for-github")
    assert read_source(f"{gitlab.api}/{NAME}", Options.of(api_url=gitlab.api)).kind == "gitlab"
    with pytest.raises(sm.InputError, match="gitlab:acme/widget"):
        read_source("acme/widget", Options.of(api_url=f"{gitlab.api}/api/v4"))
    assert "for-github" not in str(gitlab.server.requests)


def test_an_installation_under_a_path_and_a_filter_in_the_address(serve):
    server = serve(GitLab([gitlab_issue(1)], prefix="/lab"))
    source = f"{server.site}/{NAME}/-/issues?label_name%5B%5D=ui"
    dataset = read_source(source, Options.of(api_url=f"{server.site}/api/v4"))
    assert (len(dataset.records), "left out: label_name[]=ui." in dataset.notices[0].message) == (1, True)


def test_the_token_goes_only_where_it_is_vouched_for(gitlab, monkeypatch):
    monkeypatch.setenv("GITLAB_TOKEN", TOKEN)
    gitlab.server.private, pasted = True, f"{gitlab.api}/{NAME}/-/issues"
    with pytest.raises(sm.SourceError, match=r"was not found.* was not sent.*--api-url"):
        read_source(pasted, Options())
    assert TOKEN not in str(gitlab.server.requests)
    assert gitlab.read().records == read_source(pasted, Options()).records


def test_scoped_labels_moves_and_duplicates(gitlab, monkeypatch):
    issues = gitlab.server.issues
    issues[1]["moved_to_id"] = 99
    issues[2]["labels"] = ["type::feature"]
    issues[3]["_links"] = {"closed_as_duplicate_of": f"{gitlab.api}/api/v4/projects/7/issues/4"}
    assert sm.analyze(gitlab.source, api_url=gitlab.api).source.defects == 7
    monkeypatch.setenv("GITLAB_TOKEN", TOKEN)  # only now does GitLab show the duplicate
    source = sm.analyze(gitlab.source, api_url=gitlab.api).source
    assert (source.defects, source.excluded["duplicate"]) == (6, 1)


def test_a_renamed_project(gitlab):
    gitlab.server.former_names.append("acme/old")
    gitlab.source = "gitlab:acme/old"
    assert (gitlab.read().name, len(gitlab.read().records)) == (NAME, 9)


@pytest.mark.parametrize("version", [(18, 3), (16, 11)])
def test_the_merge_request_that_closed_an_issue(serve, version):
    gitlab = GitLabTracker(serve, 120)
    server = gitlab.server
    server.version = version
    for number in range(11, 120, 2):
        merge_request(server, 200 + number, number, "c" * 40)
    merge_request(server, 1, 1, "b" * 40)
    merge_request(server, 2, 3)  # a fast-forward
    merge_request(server, 3, 5, state="closed")
    merge_request(server, 4, 7, web_url=f"{server.site}/other/project/-/merge_requests/4")
    closers = [record.closed_by for record in gitlab.read().records]
    assert closers[0:8:2] == [("!1", "b" * 40), ("!2", "a" * 39 + "2"), (), ()]
    assert (sum(map(bool, closers)), len(server.requests) <= 6) == (57, True)

    merge_request(server, 2000, 1, "d" * 40)
    gitlab.edit(1, "Closed again")
    assert gitlab.read().records[0].closed_by == ("!1", "!2000", "b" * 40, "d" * 40)


def test_closers_that_fail_are_a_warning_and_are_asked_for_again(gitlab, slept):
    merge_request(gitlab.server, 1, 1)
    timeout = Reply({"data": {"project": None}, "errors": [{"message": "Timeout on WorkItem.widgets"}]})
    gitlab.server.intercept = lambda request: timeout if request.body else None
    assert [notice.code for notice in gitlab.read().notices] == ["closers-missing"]
    gitlab.server.intercept = lambda request: None
    dataset = gitlab.read()
    assert (dataset.records[0].closed_by[0], dataset.notices) == ("!1", ())


@pytest.mark.parametrize(
    ("words", "numbers"),
    [
        ("Closes #1, #2 and #3. See #4", "1 2 3"),
        ("Fixing: issues #1 #2", "1 2"),
        (f"Resolves {NAME}#1, other/widget#2, widget#3", "1 3"),
        (f"Implements https://git.example/{NAME}/-/issues/1 and https://git.example/a/b/-/issues/2", "1"),
        ("Related to #1, prefixes #2, `closes #3` <!-- Closes #4 -->", ""),
    ],
)
def test_gitlabs_closing_pattern(words, numbers):
    assert list(closed_in(words, NAME)) == numbers.split()


@pytest.mark.parametrize("lack", [{"most_counted": 50}, {"paging_headers": False}])
def test_paging_headers_that_go_missing(serve, lack):
    gitlab = GitLabTracker(serve, 200)
    vars(gitlab.server).update(lack)
    assert len(gitlab.read().records) == len(gitlab.read().records) == 200
    assert len(gitlab.server.requests) == 3
    gitlab.move_away(7)
    assert len(gitlab.read().records) == 199


def test_the_offset_limit(serve):
    gitlab = GitLabTracker(serve)
    gitlab.server.deepest_offset, gitlab.server.version = 100, (18, 2)
    assert len(gitlab.read().records) == 250
    for key in gitlab.server.issues:
        gitlab.set_updated(key, day(400))
    with pytest.raises(sm.SourceError, match="offset"):
        gitlab.read()
    gitlab.server.version = (18, 3)
    assert {record.updated for record in gitlab.read().records} == {day(400)}


def test_from_a_bug_to_its_cause_through_the_clone(serve, tmp_path, monkeypatch):
    repo = Repository(tmp_path / "repo")
    repo.commit("Start", code())
    merges = []
    for number, line in ((1, "first();"), (3, "second();")):
        repo.git("checkout", "-q", "-b", f"work-{number}")
        repo.commit("Rework the loop", code(l10=line))
        message = f"Merge branch 'work' into 'main'\n\nRework the loop\n\nSee merge request {NAME}!{number}0"
        merges.append(repo.merge(f"work-{number}", message))
    issues = [gitlab_issue(1, day(1)), gitlab_issue(3, day(9)), gitlab_issue(4, day(30))]
    issues[2]["description"] = "This is a regression from !30."
    server = serve(GitLab(issues, token=TOKEN))
    git = GitService(server, repo.path, NAME, TOKEN)
    server.clone_url = git.url
    merge_request(server, 10, 1, merges[0])
    merge_request(server, 30, 3, merges[1])
    monkeypatch.setenv("GITLAB_TOKEN", TOKEN)
    monkeypatch.setenv("GITHUB_TOKEN", "for-another-service")

    assert read_source(f"gitlab:{NAME}", Options.of(api_url=server.site)).clone_bytes == 4096
    analysis = sm.analyze(f"gitlab:{NAME}", api_url=server.site, git=True)
    assert set(map(password_in, git.requests)) == {TOKEN}
    assert {(defect, kind) for defect, _, _, kind in links(analysis)} >= {("3", "fix"), ("4", "fix")}


@pytest.mark.parametrize("cap", [7, 100])
def test_with_no_headers_and_no_statistics_nothing_is_lost(serve, cap):
    gitlab = GitLabTracker(serve, 30)
    server = gitlab.server
    server.paging_headers, server.page_cap = False, cap
    server.intercept = lambda request: Reply({}, 404) if request.path.endswith("_statistics") else None
    assert len(gitlab.read().records) == 30
    assert (gitlab.read().notices, len(server.requests)) == ((), 3)
    for number in range(1, 11):
        gitlab.edit(number, "New")
    gitlab.move_away(20)
    titles = [record.title for record in gitlab.read().records]
    assert (len(titles), titles.count("New")) == (29, 10)


def test_without_the_widget_the_merge_requests_tell(gitlab, monkeypatch):
    merge_request(gitlab.server, 1, 1)
    whole, gitlab.server.types = gitlab.server._work_item, {1: "Bug"}
    monkeypatch.setattr(gitlab.server, "_work_item", lambda issue: whole(issue) | {"widgets": []})
    first = gitlab.read().records[0]
    assert (first.closed_by[0], first.type) == ("!1", "bug")


def test_a_closed_issue_with_no_closing_date_was_fixed_at_its_last_change(serve, tmp_path):
    issues = [gitlab_issue(number, closed_at=None) for number in range(1, 81)]
    for issue in issues[1::2]:
        issue["description"] = f"Regression from #{issue['iid'] - 1}"
    server = serve(GitLab(issues))
    (tmp_path / "issues.json").write_text(json.dumps(issues))
    for analysis in (sm.analyze(f"gitlab:{NAME}", api_url=server.site), sm.analyze(tmp_path / "issues.json")):
        assert sum(link.secondary for link in analysis.traced.links) == 40
        assert [one.resolved for one in analysis.defects[:2]] == [analysis.defects[0].updated, None]
        (warning,) = (one.message for one in analysis.warnings if one.code == "closing-dates")
        assert "40 closed issues" in warning


def test_the_work_item_type_marks_a_bug(serve):
    issues = [gitlab_issue(number, labels=["bug"] * (number <= 60)) for number in range(1, 131)]
    server = serve(GitLab(issues))
    server.types = dict.fromkeys(range(61, 121), "Bug") | {125: "Story"}

    def bugs(**options):
        return len(
            select(
                read_source(f"gitlab:{NAME}", Options.of(api_url=server.site, **options)), Options()
            ).defects
        )

    assert (bugs(), bugs(offline=True)) == (120, 120)
    server.types[130], server.issues[130]["updated_at"] = "Bug", gitlab_time(day(200))
    assert bugs() == 121
    server.types[125] = "Defect"  # renaming a type updates no issue
    assert bugs(full_check_days=0) == 122


def test_types_are_read_without_code_and_missed_with_a_warning(gitlab, monkeypatch):
    server, project = gitlab.server, gitlab.server._project
    monkeypatch.setattr(server, "_project", lambda *asked: project(*asked) | {"empty_repo": True})
    server.types = {1: "Bug"}
    server.intercept = lambda request: Reply({}, 403) if request.body else None
    assert notice_codes(gitlab.read()) == notice_codes(gitlab.read()) == ["types-missing"]
    server.intercept = lambda request: None
    gitlab.edit(9, "New")
    dataset = gitlab.read()
    assert (dataset.records[0].type, dataset.notices) == ("bug", ())


@pytest.mark.parametrize("page", ["issues", "work_items"])
def test_a_merge_request_or_a_commit_as_a_cause_has_its_own_address(gitlab, page):
    home = f"https://git.example/{NAME}/-"
    for number, cause in ((4, "!30"), (6, "1a2b3c4d")):
        issue = gitlab.server.issues[number]
        issue.update(description=f"Regression from {cause}", web_url=f"{home}/{page}/{number}")
    addresses = {link.cause_url for link in sm.analyze(gitlab.source, api_url=gitlab.api).traced.links}
    assert addresses == {f"{home}/merge_requests/30", f"{home}/commit/1a2b3c4d"}


def test_a_projects_number_passes_a_proxy_that_refuses_its_path(gitlab):
    gitlab.server.intercept = lambda request: Reply({}, 404) if "%2F" in request.path else None
    with pytest.raises(sm.SourceError, match="try its number"):
        gitlab.read()
    gitlab.source = "gitlab:7"
    dataset = gitlab.read()
    assert (dataset.name, len(dataset.records)) == (NAME, 9)


def test_issues_for_members_ask_for_a_token(gitlab, monkeypatch):
    gitlab.server.members_only = True
    with pytest.raises(sm.SourceError, match="only members may see them, set GITLAB_TOKEN"):
        gitlab.read()
    monkeypatch.setenv("GITLAB_TOKEN", TOKEN)
    assert len(gitlab.read().records) == 9
