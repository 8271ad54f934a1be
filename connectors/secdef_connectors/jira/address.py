"""Which site and project a source names, and the JQL that selects it."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from urllib.parse import SplitResult, parse_qs

from secdef_connectors.live.addresses import base_address, web_address
from secdef_miner.errors import InputError, without_credentials
from secdef_miner.options.live import LiveOptions

_KEY = r"[A-Za-z][A-Za-z0-9_]*"
_PROJECT_PAGE = re.compile(
    rf"(?P<base>.*?)(?:/jira/(?:software|core|servicedesk|polaris)(?:/c)?)?/(?:browse|projects)/(?P<key>{_KEY})"
)
_SEARCH_PAGE = re.compile(r"/(?:issues|secure)(?:/|$)")
_QUOTED = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""", re.S)


@dataclass(frozen=True)
class Address:
    site: str
    key: str
    filters: tuple[str, ...] = ()

    @property
    def jql(self) -> str:
        """The key is quoted, since IF and INT are reserved words."""
        return " AND ".join([f'project = "{self.key}"', *(f"({one})" for one in self.filters)])


def is_jira(url: SplitResult) -> bool:
    named = (url.hostname or "").endswith(".atlassian.net")
    return (
        named or bool(_PROJECT_PAGE.match(url.path)) or bool(re.search("(^|&)(jql|projectKey)=", url.query))
    )


def parse(source: str, options: LiveOptions) -> Address:
    key = source.strip().removeprefix("jira:")
    site, filters = options.api_url or os.environ.get("JIRA_URL"), [options.jql or ""]
    if url := web_address(key):
        query = {name: values[0] for name, values in parse_qs(url.query).items()}
        if page := _PROJECT_PAGE.match(url.path):
            base, key = page["base"], page["key"]
        else:
            base = _SEARCH_PAGE.split(url.path)[0]
            named = re.search(rf"""\bproject\s*(?:=|in\s*\()\s*["']?({_KEY})""", query.get("jql", ""), re.I)
            key = named[1] if named else query.get("projectKey", "")
            filters.append(query.get("jql", ""))
        from_url = base_address(f"{url.scheme}://{url.netloc}{base}")
        site = options.api_url or from_url
    if not re.fullmatch(_KEY, key):
        raise InputError(
            f"'{without_credentials(source)}' names no Jira project. Give jira:KEY, or the address of the "
            "project or of one of its issues."
        )
    if not site:
        raise InputError(f"jira:{key} needs the site's address. Give --api-url, or set JIRA_URL.")
    site = re.sub(r"/rest/api/\w+$", "", base_address(site))
    return Address(site, key.upper(), tuple(filter(None, map(_condition, filters))))


def _condition(jql: str) -> str:
    """`jql` without its ORDER BY, checked to stay inside the brackets that it is put in."""
    masked = _QUOTED.sub(lambda found: "_" * len(found[0]), jql)
    masked = re.split(r"(?i)\border\s+by\b", re.sub(r"\\.", "__", masked))[0]
    depth = 0
    for character in masked:
        depth += (character == "(") - (character == ")")
        if depth < 0:
            break
    if depth or '"' in masked or "'" in masked:
        raise InputError(f"The JQL has an unmatched bracket or quote: {jql}. Correct --jql.")
    return jql[: len(masked)].strip()
