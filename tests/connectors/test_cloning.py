import json
import os
import sqlite3
import threading
from pathlib import Path

import pytest

import secdef_miner as sm
from command import secdef
from loopback.git_service import GitService, password_in
from loopback.github_service import GitHub
from loopback.jira_service import Jira
from loopback.server import Server, certified
from repositories import Repository, code
from samples import day, github_issue, jira_issue
from secdef_connectors.git import GitConnector
from secdef_connectors.git.cloning import is_cloned
from secdef_connectors.live.addresses import on_host
from secdef_miner.options import Options
from secdef_miner.progress import silent
from secdef_miner.sources import read_source

TOKEN = "secret-token"


@pytest.fixture
def repo(tmp_path):
    repo = Repository(tmp_path / "repo")
    repo.commit("Start", code())
    return repo


@pytest.fixture
def github(serve):
    return serve(GitHub([github_issue(1, day(9)), github_issue(2, day(9))], token=TOKEN))


def read(github, **options):
    return read_source("acme/widget", Options.of(api_url=github.api, **options))


def commits(url, **options):
    return len(GitConnector().open_history(url, Options.of(**options), silent).commits)


def test_a_clone_and_then_a_fetch(repo, github):
    repo.commit("Fixes #1", code(l10="a();"))
    github.clone_url, github.kilobytes = GitService(github, repo.path).url, 3

    def known():
        done = secdef("report", "acme/widget", "--git", "--api-url", github.api, "--format", "json")
        report = sm.analyze("acme/widget", api_url=github.api, git=True).to_dict()
        assert json.loads(done.stdout)["secondary"]["traced"] == report["secondary"]["traced"]
        return report["secondary"]["traced"]["known_cause"]

    assert (read(github).clone_bytes, is_cloned(github.clone_url)) == (3072, False)
    assert (known(), is_cloned(github.clone_url)) == (1, True)
    repo.commit("Fixes #2", code(l10="b();"))
    assert known() == 2


def test_a_fetch_brings_the_new_tags(repo, github):
    first = repo.commit("Add a", code(l10="a();"))
    url = GitService(github, repo.path).url

    def releases(*hashes):
        found = GitConnector().open_history(url, Options(), silent).repository().releases(hashes)
        return [release.tag for release in found.values()]

    assert releases(first) == []
    repo.git("tag", "v1.0")
    assert releases(first) == ["v1.0"]
    second = repo.commit("Add b", code(l10="b();"))
    repo.git("tag", "-a", "-m", "Release", "v1.1")
    assert releases(first, second) == ["v1.0", "v1.1"]


@pytest.mark.parametrize(
    ("url", "own"),
    [
        ("https://git.example/a/b.git", True),
        ("https://GIT.example:443/a/b.git", True),
        ("http://git.example/a/b.git", False),
        ("https://git.example:8443/a/b.git", False),
        ("https://git.example.other.example/a/b.git", False),
        ("https://git.example@other.example/a/b.git", False),
        ("https://user:password@git.example/a/b.git", False),
        ("https://other.example\\@git.example/a/b.git", False),
        ("ssh://git.example/a/b.git", False),
        ("git@git.example:a/b.git", False),
        ("file:///srv/b.git", False),
        ("/srv/b.git", False),
        ("", False),
    ],
)
def test_what_is_on_a_services_own_host(url, own):
    assert on_host(url, "https://git.example/api/v3") == own


def test_the_clone_address_is_the_services_and_on_its_host(github, serve, repo):
    for given in (None, repo.path.as_uri(), str(repo.path), f"{serve(Server()).url}/a.git", 7):
        github.clone_url = given
        assert read(github).clone_url == ""
    github.clone_url = f"{github.url}/acme/widget.git"
    assert read(github).clone_url == read(github, offline=True).clone_url == github.clone_url

    (path,) = Path(os.environ["SECDEF_CACHE_DIR"]).glob("trackers/*.sqlite")
    with sqlite3.connect(path) as older:
        older.execute("""REPLACE INTO facts VALUES ('clone_url', '"file:///srv/b.git"')""")
    assert read(github, offline=True).clone_url == ""


def test_a_renamed_private_repository(repo, github, monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    git = GitService(github, repo.path, token=TOKEN)
    git.moved["/acme/old.git"] = git.url
    read(github)
    assert commits(f"{github.url}/acme/old.git", api_url=github.api) == 1
    repo.commit("More")
    assert commits(f"{github.url}/acme/old.git", api_url=github.api) == 2
    stored = (path for path in Path(os.environ["SECDEF_CACHE_DIR"]).rglob("*") if path.is_file())
    assert not any(TOKEN.encode() in path.read_bytes() for path in stored)


def test_another_host_is_visited_only_on_request_and_gets_no_token(repo, github, serve, monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    own, other = GitService(github, repo.path), GitService(serve(Server()), repo.path)
    own.moved[own.path] = other.url
    read(github)
    with pytest.raises(sm.SourceError, match=f"Cannot fetch .* give --git {other.url}") as failure:
        commits(own.url, api_url=github.api)
    assert (other.requests, TOKEN in str(failure.value), is_cloned(own.url)) == ([], False, False)
    assert commits(own.url, api_url=github.api, git=own.url) == 1
    assert [set(map(password_in, git.requests)) for git in (own, other)] == [{TOKEN}, {None}]


def test_githubs_token_stays_off_another_trackers_host(repo, serve, monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    jira = serve(Jira([jira_issue(1)]))
    git = GitService(jira, repo.path)
    sm.analyze("jira:WID", api_url=jira.site, git=git.url)
    assert set(map(password_in, git.requests)) == {None}


def test_a_company_certificate(repo, serve, tmp_path, monkeypatch):
    git = GitService(serve(Server(certified(tmp_path / "ca.pem"))), repo.path)
    with pytest.raises(sm.SourceError, match="certificate"):
        commits(git.url)
    assert commits(git.url, ca_bundle=tmp_path / "ca.pem") == 1
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ca.pem"))
    assert commits(git.url) == 1


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (".netrc", f"machine 127.0.0.1 login me password {TOKEN}\n"),
        (".gitconfig", f'[credential]\nhelper = "!f() {{ echo username=me; echo password={TOKEN}; }}; f"\n'),
    ],
)
def test_anonymous_uses_none_of_gits_logins(repo, serve, tmp_path, monkeypatch, name, content):
    (tmp_path / name).write_text(content)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("GIT_CONFIG_GLOBAL")
    git = GitService(serve(Server()), repo.path, token=TOKEN)
    with pytest.raises(sm.SourceError, match="Cannot fetch"):
        commits(git.url, anonymous=True)
    assert set(map(password_in, git.requests)) == {None}
    assert commits(git.url) == 1


def test_a_clone_asks_no_question(repo, serve, tmp_path, monkeypatch):
    program = tmp_path / "ask"
    program.write_text(f"#!/bin/sh\ntouch {tmp_path}/asked\n")
    program.chmod(0o755)
    for name in ("GIT_ASKPASS", "SSH_ASKPASS"):
        monkeypatch.setenv(name, str(program))
    with pytest.raises(sm.SourceError, match="Cannot fetch"):
        commits(GitService(serve(Server()), repo.path, token=TOKEN).url)
    assert not (tmp_path / "asked").exists()


def test_a_silent_server_is_given_up(serve, monkeypatch):
    monkeypatch.setattr("secdef_connectors.git.transfer.PATIENCE", 0.3)
    server, over = serve(Server()), threading.Event()
    server.intercept = lambda request: over.wait(30) and None
    with pytest.raises(sm.SourceError, match="no answer for"):
        commits(f"{server.url}/a.git", timeout=1)
    over.set()
    assert list(Path(os.environ["SECDEF_CACHE_DIR"]).glob("clones/*.part*")) == []
