import base64
import re
from datetime import UTC, datetime
from functools import cache

from loopback.server import Reply, Server

RESERVED = ("IF", "INT", "AND", "ORDER")
FRENCH = {"Bug": "Anomalie", "Duplicate": "Doublon", "Task": "Tâche"}
parse_time = cache(datetime.fromisoformat)


class BadQuery(Exception):
    pass


class Jira(Server):
    """Cloud pages by token and Data Center by offset. A bad token gets 200 and no issues."""

    def __init__(self, issues=(), cloud=False, prefix="", token=None, tls=None):
        super().__init__(tls)
        self.issues = {issue["id"]: issue for issue in issues}
        self.cloud, self.prefix, self.token = cloud, prefix, token
        self.site = self.url + prefix
        self.page_cap = 100 if cloud else 1000
        self.deepest_offset = 10_000
        self.account_zone = UTC
        self.takes_milliseconds = True
        self.marks_failed_login = True
        self.french = False
        self.base_url = self.site
        self.true_cursors = False  # else Cloud's page token is an offset in disguise
        self.indexed = {}  # issue id: the update time by which it is found and sorted
        self.unsent = set()  # the ids that the index counts, and no page shows
        self.project_names = {}  # name: key

    def answer(self, request):
        scheme, _, sent = request.headers.get("authorization", "").partition(" ")
        sent = base64.b64decode(sent).decode().partition(":")[2] if scheme == "Basic" else sent
        bad = bool(sent) and sent != self.token
        path = request.path.removeprefix(f"{self.prefix}/rest/api/2/")
        try:
            reply = self._route(path, request, [] if bad else list(self.issues.values()), sent and not bad)
        except BadQuery as error:
            reply = Reply({"errorMessages": [str(error)]}, 400)
        if bad and self.marks_failed_login:
            reply.headers["X-Seraph-LoginReason"] = "AUTHENTICATED_FAILED"
        return reply

    def _route(self, path, request, issues, signed_in):
        query = request.json() if request.method == "POST" else request.query
        if path == "serverInfo":
            return Reply({"deploymentType": "Cloud" if self.cloud else "Server", "baseUrl": self.base_url})
        if path == "myself":
            return Reply({"timeZone": str(self.account_zone)}) if signed_in else Reply({}, 401)
        if path == "search" and self.cloud:
            return Reply({"errorMessages": ["The requested API has been removed."]}, 410)
        if path == "search/approximate-count" and self.cloud:
            return Reply({"count": len(self._search(query["jql"], issues))})
        if path == "field" or path.endswith("/comment"):
            return Reply(
                [] if path == "field" else {"comments": [], "total": 0, "maxResults": 1, "startAt": 0}
            )
        if path != ("search/jql" if self.cloud else "search"):
            return Reply({"errorMessages": ["No such resource"]}, 404)
        rows = self._search(query["jql"], issues)
        size = min(int(query.get("maxResults", 50)), self.page_cap)
        token = query.get("nextPageToken", "t0")
        if token.startswith("t"):
            start = int(token[1:] if self.cloud else query.get("startAt", 0))
        else:
            start = sum(self._place(row) <= token for row in rows)
        sent = [issue for issue in rows[start : start + size] if issue["id"] not in self.unsent]
        page = [self._show(issue, query, request.headers) for issue in sent]
        if not self.cloud:
            page = page if start < self.deepest_offset else []
            return Reply({"startAt": start, "maxResults": size, "total": len(rows), "issues": page})
        more = {"nextPageToken": f"t{start + size}"} if start + size < len(rows) else {}
        if more and self.true_cursors:
            more["nextPageToken"] = self._place(rows[start + size - 1])
        return Reply({"issues": page, "isLast": not more, **more})

    def _time(self, issue, field="updated"):
        return parse_time((field == "updated" and self.indexed.get(issue["id"])) or issue["fields"][field])

    def _place(self, issue):
        return f"{self._time(issue).astimezone(UTC)} {issue['id']}"

    def _show(self, issue, query, headers):
        wanted = query.get("fields", "" if self.cloud else ",".join(issue["fields"])).split(",")
        fields = {name: value for name, value in issue["fields"].items() if name in wanted}
        if self.french and not (self.cloud and headers.get("x-force-accept-language") == "true"):
            for name in ("issuetype", "resolution"):
                if fields.get(name):
                    fields[name] = {"name": FRENCH.get(fields[name]["name"], fields[name]["name"])}
        return {**issue, "fields": fields}

    def _search(self, jql, issues):
        condition, *order = re.split(r"(?i)\s*ORDER BY\s*", jql)
        if not condition:
            raise BadQuery("Unbounded JQL queries are not allowed here.")
        for clause in re.split(r"(?i) AND ", condition):
            issues = list(filter(self._test(clause.strip("() ")), issues))
        field = order[0].split()[0] if order else "created"
        backwards = not order or "DESC" in order[0]
        return sorted(issues, key=lambda i: (self._time(i, field), int(i["id"])), reverse=backwards)

    def _test(self, clause):
        if keys := re.fullmatch(r"key in \((.*)", clause):
            return lambda issue: f'"{issue["key"]}"' in keys[1]
        if several := re.fullmatch(r"project in \((.*)", clause):
            clause = " OR ".join(f"project = {name.strip()}" for name in several[1].split(","))
        if " OR " in clause:
            tests = [self._test(part) for part in clause.split(" OR ")]
            return lambda issue: any(test(issue) for test in tests)
        found = re.fullmatch(r"(\w+) *(>=|>|=) *(.+)", clause)
        if not found or found[3].upper() in RESERVED:
            raise BadQuery(f"Error in the JQL Query: {clause}")
        field, value = found[1], found[3].strip('"')
        if field == "project":
            value = self.project_names.get(value, value)
            if not any(issue["key"].startswith(f"{value}-") for issue in self.issues.values()):
                raise BadQuery(f"The value '{value}' does not exist for the field 'project'.")
            return lambda issue: issue["key"].startswith(f"{value}-")
        if field == "priority":
            return lambda issue: issue["fields"]["priority"]["name"] == value
        if field != "updated":
            raise BadQuery(f"Field '{field}' does not exist.")
        if value.isdigit() and self.takes_milliseconds:
            since = datetime.fromtimestamp(int(value) / 1000, UTC)
        elif re.fullmatch(r"\d{4}/\d\d/\d\d \d\d:\d\d", value):
            since = datetime.strptime(value, "%Y/%m/%d %H:%M").replace(tzinfo=self.account_zone)
        else:
            raise BadQuery(f"Date value '{value}' for field 'updated' is invalid.")
        return lambda issue: self._time(issue) >= since
