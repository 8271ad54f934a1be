import re
from functools import cache
from urllib.parse import unquote, urlencode

from loopback.server import Reply, Server

#: The part of GitLab's schema that tells an issue's type and what closed it.
SCHEMA = """
scalar Time
enum WorkItemSort { UPDATED_ASC UPDATED_DESC CREATED_ASC CREATED_DESC }
enum MergeRequestState { merged opened closed locked }
type Query { project(fullPath: ID!): Project }
type Project {
  workItems(first: Int, after: String, updatedAfter: Time, sort: WorkItemSort): WorkItemConnection
}
type PageInfo { hasNextPage: Boolean! endCursor: String }
type WorkItemConnection { nodes: [WorkItem] pageInfo: PageInfo! }
type WorkItem { iid: String! updatedAt: Time! workItemType: WorkItemType! widgets: [WorkItemWidget!] }
type WorkItemType { name: String! }
interface WorkItemWidget { type: String }
type WorkItemWidgetLabels implements WorkItemWidget { type: String }
type WorkItemWidgetDevelopment implements WorkItemWidget {
  type: String
  closingMergeRequests(first: Int): ClosingConnection
}
type ClosingConnection { nodes: [WorkItemClosingMergeRequest] }
type WorkItemClosingMergeRequest { mergeRequest: MergeRequest }
type MergeRequest {
  iid: String! state: MergeRequestState! webUrl: String mergeCommitSha: String diffHeadSha: String
}
"""


@cache
def built(schema):
    import graphql

    return graphql.build_schema(schema)


class GitLab(Server):
    """Lists are newest first by default and 20 a page. Long ones have no total, and offsets have a limit."""

    def __init__(self, issues=(), name="acme/tools/widget", prefix="", token=None, tls=None):
        super().__init__(tls)
        self.issues = {issue["iid"]: issue for issue in issues}
        self.name, self.prefix, self.token = name, prefix, token
        self.site = self.url + prefix
        self.former_names = []
        self.private = False
        self.members_only = False  # the project is public, and its issues are not
        self.types = {}  # issue number: the work item type, which REST does not show
        self.version = (18, 3)  # keysets came with 18.3, and closingMergeRequests with 17.1
        self.page_cap, self.most_counted, self.deepest_offset = 100, 10_000, 50_000
        self.paging_headers = True
        self.merge_requests = []  # as REST gives them
        self.closing = {}  # issue number: the merge requests that GitLab has noted as closing it
        self.clone_url = None
        self.indexed = {}  # issue number: the update time by which it is found and sorted

    def answer(self, request):
        sent = request.headers.get("private-token") or request.headers.get("authorization", "")[7:]
        if sent and sent != self.token:
            return Reply({"message": "401 Unauthorized"}, 401)
        path = request.path.removeprefix(self.prefix)
        if path == "/api/graphql":
            return self._graphql(**request.json())
        if path.startswith("/api/v3/"):
            return Reply({"error": "API V3 is no longer supported. Use API V4 instead."}, 410)
        found = re.fullmatch(r"/api/v4/projects/([^/]+)(.*)", path)
        if not found:
            return Reply({"error": "404 Not Found"}, 404)
        if unquote(found[1]) in self.former_names:
            return Reply(b"Moved", 301, {"Location": f"{self.site}/api/v4/projects/7{found[2]}"})
        if unquote(found[1]).lower() not in ("7", self.name) or (self.private and not sent):
            return Reply({"message": "404 Project Not Found"}, 404)
        if found[2] == "/issues":
            issues = [one for one in self.issues.values() if sent or self._is_public(one)]
            return self._list(request, issues if sent else [{**issue, "_links": {}} for issue in issues])
        if found[2] == "/merge_requests":
            return self._list(request, self.merge_requests)
        if found[2] == "/issues_statistics":
            return Reply({"statistics": {"counts": {"all": len(self.issues)}}})
        return Reply({"error": "404 Not Found"}, 404) if found[2] else Reply(self._project(request, sent))

    def _is_public(self, issue):
        return not (self.members_only or issue.get("confidential"))

    def _project(self, request, signed_in):
        project = {
            "id": 7,
            "path_with_namespace": self.name,
            "default_branch": "main",
            "web_url": f"{self.site}/{self.name}",
            "http_url_to_repo": self.clone_url,
        }
        if signed_in:
            project["issues_enabled"] = True
        if signed_in and request.query.get("statistics") == "true":
            project["statistics"] = {"repository_size": 4096}
        return project

    def _updated(self, row):
        return self.indexed.get(row["iid"], row["updated_at"])

    def _list(self, request, rows):
        query = request.query
        rows = [
            row
            for row in rows
            if query.get("state", "all") in ("all", row["state"])
            and query.get("target_branch") in (None, row.get("target_branch"))
            and self._updated(row)[:19] >= query.get("updated_after", "")[:19]
        ]
        time = self._updated if query.get("order_by") == "updated_at" else lambda row: row["created_at"]
        rows.sort(key=lambda row: (time(row), row["iid"]), reverse=query.get("sort") != "asc")
        size, page = min(self.page_cap, int(query.get("per_page", 20))), int(query.get("page", 1))

        def link(**changed):  # GitLab writes its configured host, which need not be the one that was asked
            return f'<http://gitlab.invalid{request.path}?{urlencode(query | changed)}>; rel="next"'

        if query.get("pagination") == "keyset" and self.version >= (18, 3):
            rows = [row for row in rows if f"{time(row)} {row['iid']:09}" > query.get("cursor", "")]
            shown = rows[:size]
            more = {"Link": link(cursor=f"{time(shown[-1])} {shown[-1]['iid']:09}")} if rows[size:] else {}
            return Reply(shown, headers=more)
        if page * size > self.deepest_offset:
            return Reply({"error": "Offset pagination has a maximum allowed offset"}, 405)
        headers = {"X-Per-Page": size, "X-Page": page, "X-Next-Page": ""}
        if page * size < len(rows):
            headers |= {"X-Next-Page": page + 1, "Link": link(page=page + 1)}
        if len(rows) <= self.most_counted:
            headers["X-Total"] = len(rows)
        return Reply(rows[(page - 1) * size : page * size], headers=headers if self.paging_headers else {})

    def _graphql(self, query, variables):
        import graphql

        schema = SCHEMA if self.version >= (17, 1) else SCHEMA.replace("closingMerge", "relatedMerge")
        root = {"project": {"workItems": self._work_items}}
        done = graphql.graphql_sync(built(schema), query, root, variable_values=variables)
        return Reply(done.formatted)

    def _work_items(self, info, first, after=None, updatedAfter=None, **_):
        rows = [row for row in self.issues.values() if row["updated_at"][:19] >= (updatedAfter or "")[:19]]
        rows.sort(key=lambda row: (row["updated_at"], row["iid"]))
        start = int(after or 0)
        return {
            "nodes": [self._work_item(row) for row in rows[start : start + first]],
            "pageInfo": {"hasNextPage": start + first < len(rows), "endCursor": str(start + first)},
        }

    def _work_item(self, issue):
        nodes = [
            {
                "mergeRequest": {
                    "iid": str(request["iid"]),
                    "state": request["state"],
                    "webUrl": request.get("web_url", f"{self.site}/{self.name}/-/merge_requests/1"),
                    "mergeCommitSha": request["merge_commit_sha"],
                    "diffHeadSha": request["sha"],
                }
            }
            for request in self.closing.get(issue["iid"], ())
        ]
        widgets = [
            {"__typename": "WorkItemWidgetLabels"},
            {"__typename": "WorkItemWidgetDevelopment", "closingMergeRequests": {"nodes": nodes}},
        ]
        kind = {"name": self.types.get(issue["iid"], "Issue")}
        item = {"iid": str(issue["iid"]), "updatedAt": issue["updated_at"], "workItemType": kind}
        return item | {"widgets": widgets}
