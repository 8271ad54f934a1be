"""One way to fill, edit and read each of the services, for the tests that concern them all."""

from datetime import timedelta

from loopback.bugzilla_service import Bugzilla
from loopback.github_service import GitHub
from loopback.gitlab_service import GitLab
from loopback.jira_service import Jira
from samples import day, github_issue, github_time, jira_issue, jira_time
from secdef_miner.options import Options
from secdef_miner.sources import read_source

TOKEN = "not-a-real-token"


def gitlab_time(time):
    return f"{time:%Y-%m-%dT%H:%M:%S.000Z}"


def gitlab_issue(number, created=None, labels=("type::bug",), **fields):
    """Odd numbers are closed an hour after they were opened, and even ones stay open."""
    created = created or day(number)
    closed = gitlab_time(created + timedelta(hours=1)) if number % 2 else None
    return {
        "id": 5000 + number,
        "iid": number,
        "project_id": 7,
        "title": f"Issue {number}",
        "description": None,
        "state": "closed" if closed else "opened",
        "created_at": gitlab_time(created),
        "updated_at": closed or gitlab_time(created),
        "closed_at": closed,
        "closed_by": closed and {"username": "someone"},
        "labels": list(labels),
        "issue_type": "issue",
        "web_url": f"https://git.example/acme/tools/widget/-/issues/{number}",
        **fields,
    }


def bugzilla_bug(number, created=None, **fields):
    """Odd numbers are closed an hour after they were opened, and changed once more an hour later."""
    created = created or day(number)
    closed = github_time(created + timedelta(hours=1)) if number % 2 else None
    return {
        "id": number,
        "product": "Widget",
        "component": "General",
        "summary": f"Issue {number}",
        "creator": "someone@example.org",
        "type": "defect",
        "severity": "normal",
        "keywords": [],
        "status": "RESOLVED" if closed else "NEW",
        "resolution": "FIXED" if closed else "",
        "is_open": not closed,
        "creation_time": github_time(created),
        "last_change_time": github_time(created + timedelta(hours=2 if closed else 0)),
        "cf_last_resolved": closed,
        "regressed_by": [],
        **fields,
    }


class Tracker:
    """Issues go by the keys of `server.issues`."""

    title_field, created_field, updated_field = "title", "created_at", "updated_at"
    size_parameter = "per_page"
    spell = staticmethod(github_time)

    def __init__(self, serve, size=250, tls=None):
        self.clock, self.last = max(size, 1000), size
        self.server = serve(self.start([self.make(number) for number in range(1, size + 1)], tls))
        self.server.page_cap = 100
        self.api = getattr(self.server, "site", self.server.url)

    def read(self, **options):
        self.server.requests.clear()
        return read_source(self.source, Options.of(api_url=self.api, **options))

    def command(self, *arguments):
        return ["defects", self.source, "--api-url", self.api, "--format", "json", *arguments]

    def key(self, number):
        return number

    def fields(self, key):
        return self.server.issues[key]

    def numbers(self, dataset):
        return [int(record.id.rpartition("-")[2]) for record in dataset.records]

    def set_updated(self, key, time):
        self.fields(key)[self.updated_field] = self.spell(time)

    def edit(self, key, title):
        self.clock += 1
        self.fields(key)[self.title_field] = title
        self.set_updated(key, day(self.clock))

    def reclassify(self, key, kind):
        """An edit that also changes the label or the type."""
        self.edit(key, f"Now a {kind}")
        self.fields(key).update(self.marked_as(kind))

    def make_stale(self, key, time):
        """The issue shows `time`, and keeps its place in the order."""
        self.server.indexed[key] = self.fields(key)[self.updated_field]
        self.set_updated(key, time)

    def add(self):
        self.clock, self.last = self.clock + 1, self.last + 1
        self.server.issues[self.key(self.last)] = self.make(self.last, day(self.clock))

    def move_away(self, key):
        del self.server.issues[key]


class GitHubTracker(Tracker):
    source, token_variable, make = "acme/widget", "GITHUB_TOKEN", staticmethod(github_issue)

    def start(self, issues, tls):
        return GitHub(issues, token=TOKEN, tls=tls)

    def marked_as(self, kind):
        return {"labels": [{"name": kind}]}


class EnterpriseTracker(GitHubTracker):
    """It pages by number alone."""

    def start(self, issues, tls):
        server = super().start(issues, tls)
        server.cursors = False
        return server


class DataCenterTracker(Tracker):
    source, token_variable, make, cloud = "jira:WID", "JIRA_TOKEN", staticmethod(jira_issue), False
    title_field, created_field, updated_field = "summary", "created", "updated"
    size_parameter = "maxResults"
    spell = staticmethod(jira_time)

    def start(self, issues, tls):
        return Jira(issues, self.cloud, token=TOKEN, tls=tls)

    def marked_as(self, kind):
        return {"issuetype": {"name": kind}}

    def key(self, number):
        return str(10_000 + number)

    def fields(self, key):
        return self.server.issues[key]["fields"]

    def move_away(self, key):
        self.server.issues[key]["key"] = f"OTHER-{key}"


class CloudTracker(DataCenterTracker):
    cloud = True


class GitLabTracker(Tracker):
    source, token_variable, make = "gitlab:acme/tools/widget", "GITLAB_TOKEN", staticmethod(gitlab_issue)
    spell = staticmethod(gitlab_time)

    def start(self, issues, tls):
        return GitLab(issues, token=TOKEN, tls=tls)

    def marked_as(self, kind):
        return {"labels": [kind]}


class MozillaTracker(Tracker):
    source, token_variable, make = "bugzilla:Widget", "BUGZILLA_API_KEY", staticmethod(bugzilla_bug)
    title_field, created_field, updated_field = "summary", "creation_time", "last_change_time"
    size_parameter, flavour = "limit", "mozilla"

    def start(self, issues, tls):
        return Bugzilla(issues, self.flavour, token=TOKEN, tls=tls)

    def marked_as(self, kind):
        if kind == "Bug":
            return {"type": "defect", "severity": "normal"}
        return {"type": "task", "severity": "enhancement"}

    def move_away(self, key):
        self.server.issues[key]["product"] = "Other"


class StockTracker(MozillaTracker):
    flavour = "stock"


TRACKERS = {
    "github": GitHubTracker,
    "enterprise": EnterpriseTracker,
    "cloud": CloudTracker,
    "data center": DataCenterTracker,
    "gitlab": GitLabTracker,
    "mozilla": MozillaTracker,
    "stock bugzilla": StockTracker,
}
