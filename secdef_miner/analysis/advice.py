"""The one step that would most improve the evidence for the headline."""

from __future__ import annotations

import re
from collections import Counter

from secdef_miner.defects import Dataset
from secdef_miner.history import History
from secdef_miner.options import Options
from secdef_miner.tracing.statistics.summary import Traced

_KEY = re.compile(r"(?<![\w-])(?!(?:CVE|UTF|SHA|RFC|ISO|GH|PEP)-)([A-Z][A-Z0-9]+)-\d+|^(Bug) \d+")
#: A tracker is named where this share of the latest subjects has its keys.
_KEYED_SHARE, _LATEST = 0.2, 1000
_FORGE = re.compile(r"https://(?:github\.com/(?P<repository>[^/]+/[^/]+)|gitlab\.com/.+)")
_TRAILERS = "have each fix name its cause in a 'Fixes: HASH' trailer"


def next_step(dataset: Dataset, traced: Traced, defects: int, options: Options) -> str:
    """The advice as a clause that begins with a verb, or "" where little is left to gain."""
    if not dataset.records:
        return "give the tracker or the git repository itself, in place of these numbers"
    if dataset.history is None:
        if dataset.clone_url and dataset.observed_until:
            return "add --git, so that the code is cloned and causes are inferred from it"
        return "add --git URL, or the path of a checkout, so that causes are inferred from the code"
    if options.tracing.evidence == "recorded":
        return "leave out --evidence recorded, so that the other causes are inferred"
    if any(notice.code == "shallow-clone" for notice in dataset.history.notices):
        return "fetch the whole history, with 'git fetch --unshallow'"
    if traced.is_enough and traced.basis == "recorded" and 2 * traced.judged > defects:
        return ""
    if dataset.capabilities.records_are_fixes:
        return _its_tracker(dataset.history) or _TRAILERS
    # With a token, closers that cannot be read have a warning of their own.
    is_warned = any(notice.code == "closers-missing" for notice in dataset.notices)
    token = dataset.capabilities.closers_token
    if token and not is_warned and not any(record.closed_by for record in dataset.records):
        if dataset.observed_until:
            return f"set {token}, so that it is known which change closed each issue"
        return f"read the live tracker with {token} set, which tells what closed each issue"
    return _TRAILERS


def _its_tracker(history: History) -> str:
    latest = history.commits[:_LATEST]
    keys = Counter(found[1] or found[2] for commit in latest if (found := _KEY.search(commit.subject)))
    for key, count in keys.most_common(1):
        if count >= _KEYED_SHARE * len(latest):
            tracker = "bugzilla:PRODUCT" if key == "Bug" else f"jira:{key}"
            return f"report on the tracker that the subjects name, {tracker}, with --git PATH"
    if forge := _FORGE.fullmatch(history.url):
        return f"report on {forge['repository'] or history.url} itself, with a token, for its labels"
    return ""
