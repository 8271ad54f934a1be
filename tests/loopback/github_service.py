import re
from urllib.parse import urlencode

from loopback.server import Reply, Server


class GitHub(Server):
    """Issues as the REST API lists them: open and newest first by default, 30 a page, cursors when deep."""

    def __init__(self, issues=(), name="acme/widget", prefix="", token=None, tls=None):
        super().__init__(tls)
        self.issues = {issue["number"]: issue for issue in issues}
        self.name, self.prefix, self.token = name, prefix, token
        self.api = self.url + prefix
        self.former_names = []
        self.private = False
        self.has_issues = True
        self.deepest_page, self.page_cap = 99, 100
        self.cursors = True
        self.true_cursors = False  # else a cursor is an offset in disguise
        self.counts = True  # whether GraphQL and the search tell the number of issues
        self.indexed = {}  # issue number: the update time by which it is found and sorted
        self.closers = {}  # issue number: the pull request or commit that closed it, in GraphQL's form
        self.clone_url = None
        self.kilobytes = 100
        self.siblings = []  # further repositories of the organisation, which the token cannot read

    def answer(self, request):
        sent = request.headers.get("authorization")
        if sent and sent.split()[-1] != self.token:
            return Reply({"message": "Bad credentials"}, 401)
        if request.path.endswith("/graphql"):
            return (
                Reply({"data": {"repository": self.graph(**request.json()["variables"])}})
                if sent
                else Reply({}, 401)
            )
        if request.path == f"{self.prefix}/search/issues" and self.counts:
            return Reply({"total_count": self._issue_count(), "incomplete_results": False})
        if request.path == f"{self.prefix}/orgs/acme/repos":
            rows = [{"full_name": name} for name in (self.name, *self.siblings)]
            return self._page(request.path, request.query, rows)
        found = re.fullmatch(
            r"/(?:repos/([^/]+/[^/]+)|repositories/1)(.*)", request.path.removeprefix(self.prefix)
        )
        if found and found[1] in self.former_names:
            return Reply({"message": "Moved"}, 301, {"Location": f"{self.api}/repositories/1{found[2]}"})
        if not found or (found[1] or self.name).lower() != self.name.lower() or (self.private and not sent):
            return Reply({"message": "Not Found"}, 404)
        if found[2] == "/issues":
            return self._list(request.query)
        if found[2]:
            return Reply({"message": "Not Found"}, 404)
        return Reply(
            {
                "id": 1,
                "full_name": self.name,
                "html_url": f"{self.url}/{self.name}",
                "clone_url": self.clone_url,
                "size": self.kilobytes,
                "has_issues": self.has_issues,
                "open_issues_count": sum(issue["state"] == "open" for issue in self.issues.values()),
            }
        )

    def _issue_count(self):
        return sum(not issue.get("pull_request") for issue in self.issues.values())

    def graph(self, since=None, after=None, first=100, **_):
        rows = [
            i for i in self.issues.values() if i["updated_at"] >= (since or "") and not i.get("pull_request")
        ]
        rows.sort(key=lambda issue: (issue["updated_at"], issue["number"]))
        start = int(after or 0)
        nodes = [
            {
                "number": issue["number"],
                "updatedAt": issue["updated_at"],
                "closedByPullRequestsReferences": {"nodes": []},
                "timelineItems": {
                    "nodes": [{"__typename": "ClosedEvent", "closer": self.closers.get(issue["number"])}]
                },
            }
            for issue in rows[start : start + first]
        ]
        return {
            "issues": {
                "nodes": nodes,
                "pageInfo": {"hasNextPage": start + first < len(rows), "endCursor": str(start + first)},
                "totalCount": self._issue_count() if self.counts else None,
            }
        }

    def _list(self, query):
        def updated(issue):
            return self.indexed.get(issue["number"], issue["updated_at"])

        def place(issue):
            time = updated(issue) if query.get("sort") == "updated" else issue["created_at"]
            return f"{time} {issue['number']:09}"

        wanted = set(filter(None, query.get("labels", "").split(",")))
        rows = [
            issue
            for issue in self.issues.values()
            if query.get("state", "open") in ("all", issue["state"])
            and updated(issue) >= query.get("since", "")
            and wanted <= {label["name"] for label in issue["labels"]}
        ]
        rows.sort(key=place, reverse=query.get("direction") != "asc")
        return self._page(
            f"{self.prefix}/repositories/1/issues", query, rows, place if self.true_cursors else None
        )

    def _page(self, path, query, rows, place=None):
        size, page = min(self.page_cap, int(query.get("per_page", 30))), int(query.get("page", 1))
        if page > self.deepest_page and "after" not in query:
            return Reply({"message": "Please use cursor based pagination (after/before)"}, 422)
        start = (page - 1) * size
        if after := query.get("after"):
            start = sum(place(row) <= after for row in rows) if place else int(after.removeprefix("cursor"))
        headers = {}
        if start + size < len(rows):
            following = query | {"page": page + 1}
            if self.cursors:
                following["after"] = place(rows[start + size - 1]) if place else f"cursor{start + size}"
            headers["Link"] = f'<{self.url}{path}?{urlencode(following)}>; rel="next"'
        return Reply(rows[start : start + size], headers=headers)
