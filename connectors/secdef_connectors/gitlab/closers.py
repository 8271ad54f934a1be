"""The merge requests that closed each issue, without a request per issue.

GraphQL tells them from GitLab 17.1 on. An older server has only the words in its merge requests.
"""

from __future__ import annotations

import re
from collections.abc import Generator, Iterable, Iterator
from datetime import datetime
from typing import Any

from secdef_connectors.fields import MALFORMED, creation, text
from secdef_connectors.gitlab.client import PER_PAGE, Client
from secdef_connectors.gitlab.issue import to_defect
from secdef_connectors.gitlab.listing import ByUpdate
from secdef_connectors.gitlab.work_item_types import WorkItemTypes
from secdef_connectors.live.closers import ClosersPage, connection_pages
from secdef_connectors.live.copy import Copy
from secdef_connectors.live.paging import Place, stamp, utc_text, walk
from secdef_connectors.live.retrying import PageSize, Refused
from secdef_miner.defects import Defect, Link

QUERY = """
query Closers($path: ID!, $first: Int!, $since: Time, $after: String) {
  project(fullPath: $path) {
    workItems(first: $first, after: $after, updatedAfter: $since, sort: UPDATED_ASC) {
      pageInfo { hasNextPage endCursor }
      nodes {
        iid
        updatedAt
        workItemType { name }
        widgets {
          ... on WorkItemWidgetDevelopment {
            closingMergeRequests(first: 20) {
              nodes { mergeRequest { iid state webUrl mergeCommitSha diffHeadSha } }
            }
          }
        }
      }
    }
  }
}
"""
_VERB = r"(?:clos(?:e[sd]?|ing)|fix(?:e[sd]|ing)?|resolv(?:e[sd]?|ing)|implement(?:s|ed|ing)?)"
_REFERENCE = r"(?:([\w./-]*)#|https?://[^/\s]+/(\S+?)(?:/-)?/(?:issues|work_items)/)(\d+)"
_CLOSING = re.compile(rf"\b{_VERB}:? +((?:(?:issues? +)?{_REFERENCE}(?:,? +and +| *, *| +)?)+)", re.I)
_UNKNOWN_TO_SCHEMA = re.compile(r"doesn't (?:exist on|accept)|No such type|Cannot query field|Unknown type")
_NO_PROSE = re.compile(r"```.*?```|`[^`\n]*`|<!--.*?(?:-->|\Z)", re.S)


class Closers:
    def __init__(self, client: Client, project: dict[str, Any], project_path: str, copy: Copy) -> None:
        self.client, self.project, self.project_path, self.copy = client, project, project_path, copy
        self.name: str = project["path_with_namespace"]
        self.types = WorkItemTypes(copy)

    def since(self, since: datetime | None) -> Iterator[ClosersPage]:
        told = False
        try:
            told = yield from self._recorded(None if self.types.state == "refused" else since)
            self.types.note("read")
        except (Refused, *MALFORMED) as error:
            # A server too old to know the query has no types of a project's own either.
            is_older = isinstance(error, Refused) and _UNKNOWN_TO_SCHEMA.search(str(error))
            self.types.note("read" if is_older else "refused")
        if not told and has_code(self.project) and self.project.get("merge_requests_enabled") is not False:
            yield from self._stated(since)

    def _recorded(self, since: datetime | None) -> Generator[ClosersPage, None, bool]:
        """Also saves the type of each issue. Returns whether every page told what closed its issues."""
        variables = {"path": self.name, "since": since and utc_text(since)}
        size = PageSize(PER_PAGE)

        def ask(cursor: str | None) -> dict[str, Any]:
            return self.client.graphql(QUERY, variables | {"after": cursor}, size)["project"]["workItems"]

        told = True
        for issues in connection_pages(ask, self.client.host):
            self.types.save(issues)
            if told := told and (not issues or any(map(_tells_closers, issues))):
                found = {str(issue["iid"]): _in_order(self._merged(issue)) for issue in issues}
                yield ClosersPage(found, [creation(issue["updatedAt"]) for issue in issues])
        return told

    def _merged(self, issue: dict[str, Any]) -> Iterator[str]:
        """A merge request of another project has a number that means nothing here."""
        for widget in issue["widgets"] or ():
            for node in (widget.get("closingMergeRequests") or {}).get("nodes") or ():
                request = (node or {}).get("mergeRequest") or {}
                home = text(request.get("webUrl")).partition("/-/")[0]
                if request.get("state") == "merged" and home in ("", self.project.get("web_url")):
                    yield f"!{request['iid']}"
                    yield text(request.get("mergeCommitSha") or request.get("diffHeadSha"))

    def _stated(self, since: datetime | None) -> Iterator[ClosersPage]:
        filters = {"scope": "all", "state": "merged"}
        if branch := self.project.get("default_branch"):  # a merge into any other closes nothing
            filters["target_branch"] = branch
        requests = ByUpdate(self.client, f"{self.project_path}/merge_requests", filters, self._as_closer)
        for page, _ in walk(requests, Place(since), {}):
            found: dict[str, tuple[str, ...]] = {}
            for request in page.records:
                for link in request.links:
                    known = found.get(link.target) or self.copy.closers_of(link.target)
                    found[link.target] = _in_order([*known, request.id, *request.closed_by])
            yield ClosersPage(found, [stamp(request) for request in page.records])

    def _as_closer(self, request: dict[str, Any]) -> Defect:
        """A merge request, with links to the issues that it closes and the commit as which it landed."""
        landed = request.get("merge_commit_sha") or request.get("squash_commit_sha") or request.get("sha")
        words = f"{text(request.get('title'))}\n{text(request.get('description'))}"
        links = tuple(Link("closes", number) for number in closed_in(words, self.name))
        return to_defect(request)._replace(id=f"!{request['iid']}", links=links, closed_by=(text(landed),))


def has_code(project: dict[str, Any]) -> bool:
    return not project.get("empty_repo") and project.get("repository_access_level") != "disabled"


def _tells_closers(issue: dict[str, Any]) -> bool:
    """A server may know the field, and have its widget turned off."""
    return any(widget.get("closingMergeRequests") is not None for widget in issue["widgets"] or ())


def closed_in(words: str, project: str) -> Iterator[str]:
    """The numbers of `project`'s issues that GitLab's default closing pattern finds."""
    for statement in _CLOSING.finditer(_NO_PROSE.sub(" ", words)):
        for short_path, url_path, number in re.findall(_REFERENCE, statement[1]):
            path = f"/{short_path or url_path or project}".lower()
            if f"/{project}".lower().endswith(path) or path.endswith(f"/{project}".lower()):
                yield number


def _in_order(names: Iterable[str]) -> tuple[str, ...]:
    """Merge requests by number and then commits, so that the order of reading does not show."""
    return tuple(sorted(set(names) - {""}, key=lambda name: (len(name), name)))
