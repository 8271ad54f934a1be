"""Detects which tracker wrote a table, and applies that tracker's conventions to its rows."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from secdef_connectors.bugzilla.issue import bug_type, is_closed
from secdef_connectors.fields import name
from secdef_connectors.files.export_part import LAST_CHANGE_REMARK, ExportPart, Undated
from secdef_connectors.files.tables.cells import JIRA_KEY, is_number, mostly
from secdef_connectors.files.tables.headers import is_jira_key_name, names_bugs, plain_name
from secdef_connectors.files.tables.layout import Layout, singular_type
from secdef_connectors.files.trackers.redmine import is_open_in_redmine, is_rejected, rejected_remark
from secdef_miner.counting.vocabulary import is_other_work, says_bug, vocabulary, words

_BUGZILLA_NAMES = vocabulary("changeddate, creation_ts, delta_ts, last_change_time, cf_last_resolved")
_BUGZILLA_STATES = frozenset(
    {"UNCONFIRMED", "CONFIRMED", "NEW", "ASSIGNED", "IN_PROGRESS", "REOPENED", "RESOLVED", "VERIFIED"}
    | {"CLOSED", "NEEDINFO", "POST", "MODIFIED", "ON_DEV", "ON_QA", "RELEASE_PENDING"}
)
#: A list of bugs, as the browser shows it, cuts each state to four letters.
_BUGZILLA_STATES |= {state[:4] for state in _BUGZILLA_STATES}
_GITLAB_ADDRESS = re.compile(r"/-/(?:issues|work_items)/\d+$")

# From Redmine's own translations.
_REDMINE_SUBJECT = vocabulary(
    "subject, thema, sujet, asunto, assunto, oggetto, onderwerp, temat, тема, předmět, konu, 題名, 主题, 主旨"
)
_REDMINE_CATEGORY = vocabulary(
    "category, kategorie, catégorie, categoría, categorie, kategoria, kategori, категория, категорія, "
    "カテゴリ, 类别, 分類, 범주"
)


class Tracker(NamedTuple):
    kind: str
    format: str
    #: Puts a record into the core's terms. It also gets the row's severity.
    adapt: Callable[[Undated, str, ExportPart], Undated] = lambda issue, severity, part: issue
    hand_kept: bool = False


def tracker_of(layout: Layout) -> Tracker:
    """Return the tracker that wrote the table, and adjust `layout.columns` to that tracker's columns."""
    names = [plain_name(cell) for cell in layout.header.cells]
    ids, urls = layout.values("id")[:20], layout.values("url")[:20]
    if _is_bugzilla(layout, set(names), ids):
        layout.columns.pop("url", None)  # the page where the bug shows
        if groups := [index for index, one in enumerate(names) if one in ("group", "groups", "bug group")]:
            layout.columns.setdefault("confidential", groups)
        return Tracker("bugzilla", "a Bugzilla export", _from_bugzilla)
    if "iid" in names or {"confidential", "locked"} <= set(names) or any(map(_GITLAB_ADDRESS.search, urls)):
        return Tracker("gitlab", "a GitLab export", _from_gitlab)
    if _is_redmine(layout):
        if category := [index for index, one in enumerate(names) if one in _REDMINE_CATEGORY]:
            layout.columns.setdefault("components", category)
        return Tracker("redmine", "a Redmine export", _from_redmine)
    is_keyed = mostly(bool(JIRA_KEY.fullmatch(id)) for id in ids)
    has_jira_type = "issue type" in names and not names_bugs(layout.name("id"))
    if (is_keyed and is_jira_key_name(layout.name("id"))) or (has_jira_type and "summary" in names):
        return Tracker("jira", "a table of issues" if "subject" in names else "a Jira export")
    if is_keyed or "issue type" in names:  # its ids are found in commit messages as Jira's are
        return Tracker("jira", "a table of issues", _from_hand_kept, hand_kept=True)
    if "html url" in names or any("/issues/" in url for url in urls):
        return Tracker("github", "a table of GitHub issues")
    return Tracker("github" if "number" in names else "table", "a table of issues", _from_hand_kept, True)


def _is_bugzilla(layout: Layout, names: set[str], ids: list[str]) -> bool:
    if not names.isdisjoint(_BUGZILLA_NAMES) or names >= {"bug id", "short desc", "opendate"}:
        return True
    states = set(layout.values("status"))
    is_numbered = not ids or mostly(map(is_number, ids))
    return "resolution" in names and is_numbered and bool(states) and states <= _BUGZILLA_STATES


def _is_redmine(layout: Layout) -> bool:
    if layout.header.get(0) != "#" or "type" not in layout.columns:
        return False
    return words(layout.name("type")) == "tracker" or (
        words(layout.name("title")) in _REDMINE_SUBJECT and words(layout.name("type")) != "type"
    )


def _from_bugzilla(issue: Undated, severity: str, part: ExportPart) -> Undated:
    record, (created, resolved, updated) = issue.record, issue.times
    if not is_closed({"status": record.status, "resolution": record.resolution}):
        resolved = ""
    elif resolved == "" and updated != "":
        resolved = updated
        part.log.remark(LAST_CHANGE_REMARK)
    record = record._replace(
        type=bug_type(record.type, severity, record.labels),
        labels=(*record.labels, name(f"severity: {severity}")) if severity else record.labels,
    )
    return Undated(issue.line, (created, resolved, updated), record)


def _from_gitlab(issue: Undated, severity: str, part: ExportPart) -> Undated:
    record, kind = issue.record, issue.record.type.lower()
    state = "open" if record.status.lower() == "opened" else record.status.lower()
    issue = issue.changed(type="" if kind == "issue" else name(kind), status=state)
    created, resolved, updated = issue.times
    if state == "closed" and resolved == "" and updated != "":
        part.closed_at_last_change += not record.pull_request
        return issue._replace(times=(created, updated, updated))
    return _still_open(issue) if state == "open" else issue


def _from_redmine(issue: Undated, severity: str, part: ExportPart) -> Undated:
    """Redmine keeps the closing date of an issue that is opened again."""
    is_open = is_open_in_redmine(issue.record.status)
    return _from_hand_kept(_still_open(issue) if is_open else issue, severity, part)


def _from_hand_kept(issue: Undated, severity: str, part: ExportPart) -> Undated:
    """Infer a missing resolution: a duplicate from its link, and invalid from the status Rejected."""
    issue = issue.changed(type=singular_type(issue.record.type))
    if is_other_work(severity) and not says_bug(issue.record.type):  # as in Bugzilla and Mantis
        part.log.remark(f"The severity '{severity}' is taken as the type.")
        issue = issue.changed(type=severity)
    record = issue.record
    if record.resolution:
        return issue
    if any(link.phrase == "duplicates" for link in record.links):
        return issue.changed(resolution="duplicate")
    if is_rejected(record.status):
        part.log.remark(rejected_remark(record.status))
        return issue.changed(resolution="invalid")
    return issue


def _still_open(issue: Undated) -> Undated:
    created, _, updated = issue.times
    return issue._replace(times=(created, "", updated))
