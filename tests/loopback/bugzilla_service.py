import re

from loopback.server import Reply, Server

MOZILLA_FIELDS = ("type", "regressed_by", "regressions", "cf_last_resolved")


class Bugzilla(Server):
    """A search is cut at the cap without a word. `flavour` is "mozilla", "stock" or "red hat"."""

    def __init__(self, bugs=(), flavour="mozilla", prefix="", token=None, tls=None):
        super().__init__(tls)
        self.issues = {bug["id"]: bug for bug in bugs}
        self.flavour, self.token = flavour, token
        self.site, self.root = self.url + prefix, f"{prefix}/rest"
        self.page_cap = 10_000
        self.errors_under_200 = False
        self.hidden = set()  # the bugs that only a key shows
        self.broken = set()  # the bugs that fail every answer which holds more than their id
        self.failure = Reply(b"Internal Server Error", 500)
        self.indexed = {}  # bug id: the update time by which it is found

    def error(self, code, message, status):
        return Reply(
            {"error": True, "code": code, "message": message}, 200 if self.errors_under_200 else status
        )

    def is_listing(self, request):
        return request.path.endswith("/bug") and request.query.get("order") == "bug_id"

    def key_in(self, request):
        in_address = request.query.get("api_key") or request.query.get("Bugzilla_api_key")
        return {
            "stock": in_address,
            "mozilla": request.headers.get("x-bugzilla-api-key") or in_address,
            "red hat": request.headers.get("authorization", "").removeprefix("Bearer "),
        }[self.flavour]

    def answer(self, request):
        if not request.path.startswith(f"{self.root}/"):
            return Reply(b"<html>Not Found", 404)
        if self.flavour == "red hat" and "Bugzilla_api_key" in request.query:
            return self.error(32000, "You must use the 'Authorization' header to authenticate.", 400)
        key = self.key_in(request)
        if key and key != self.token:
            return self.error(306, f"The API key you specified ({key}) is invalid.", 400)
        bugs = {id: bug for id, bug in self.issues.items() if key or id not in self.hidden}
        found = re.fullmatch(r"/bug(?:/(\d+)(/history)?)?", request.path.removeprefix(self.root))
        if not found:
            return self.error(32614, "A REST API resource was not found.", 404)
        if not found[1]:
            return self._search(request.query, bugs.values())
        ids = [int(id) for id in [found[1], *request.query.get("ids", "").split(",")] if id]
        if not bugs.keys() >= set(ids):
            return self.error(101, "Bug does not exist.", 404)
        if self.broken & set(ids):
            return self.failure
        if found[2]:
            return Reply({"bugs": [{"id": id, "history": self._history(bugs[id])} for id in ids]})
        return Reply({"bugs": [self._show(bugs[id], request.query) for id in ids]})

    def _search(self, query, bugs):
        if "offset" in query and "limit" not in query:
            return self.error(50, "The function Bug.search() requires a limit argument.", 400)
        for field in query.keys() & {"id", "product", "component"}:
            bugs = [bug for bug in bugs if str(bug[field]).lower() in query[field].lower().split(",")]
        if (query.get("f1"), query.get("o1")) == ("bug_id", "greaterthan"):
            bugs = [bug for bug in bugs if bug["id"] > int(query["v1"])]
        since = query.get("last_change_time", "")
        bugs = [bug for bug in bugs if self.indexed.get(bug["id"], bug["last_change_time"]) >= since]
        column, _, direction = query.get("order", "").partition(" ")
        field = {"bug_id": "id", "changeddate": "last_change_time"}.get(column, "summary")
        bugs.sort(key=lambda bug: bug[field], reverse=direction == "DESC")
        start, size = int(query.get("offset", 0)), min(int(query.get("limit", 10_000)), self.page_cap)
        page = bugs[start : start + size]
        if query.get("include_fields") != "id" and self.broken & {bug["id"] for bug in page}:
            return self.failure
        return Reply({"bugs": [self._show(bug, query) for bug in page]})

    def _show(self, bug, query):
        if self.flavour == "red hat":
            bug = bug | {"component": [bug["component"]], "cf_last_closed": bug["cf_last_resolved"]}
        wanted = set(query["include_fields"].split(",") if "include_fields" in query else bug)
        wanted -= set() if self.flavour == "mozilla" else set(MOZILLA_FIELDS)
        return {field: value for field, value in bug.items() if field in wanted}

    def _history(self, bug):
        changes = [{"field_name": "resolution", "removed": "", "added": bug["resolution"]}]
        return [{"when": bug["cf_last_resolved"], "who": "someone@example.org", "changes": changes}]
