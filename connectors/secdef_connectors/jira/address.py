"""Which site and issues a source names, the JQL that selects them, and the credentials that may go there."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from urllib.parse import SplitResult, parse_qs, quote

from secdef_connectors.jira import jql
from secdef_connectors.live.addresses import base_address, left_out_of, origin, secret, web_address
from secdef_connectors.live.tokens import Token, accepted_any
from secdef_miner.defects import Notice
from secdef_miner.errors import InputError, without_credentials
from secdef_miner.options.live import LiveOptions

CREDENTIAL_VARIABLES = "JIRA_EMAIL with JIRA_API_TOKEN (Cloud), or JIRA_TOKEN (Data Center)"
_CLOUD_HOSTS = (".atlassian.net", ".jira.com", "://api.atlassian.com")
_PROJECT_PAGE = re.compile(
    r"(?P<base>.*?)(?:/jira/(?:software|core|servicedesk|polaris)(?:/c)?)?/(?:browse|projects)/"
    rf"(?P<key>{jql.KEY})(?P<issue>-\d+)?"
)
_PART_OF_PROJECT = re.compile(r"/(?P<kind>versions|fixforversion|component|queues/custom)/(?P<id>\d+)")
_SEARCH_PAGE = re.compile(r"/(?:issues|secure|sr)(?:/|$)")
_GATEWAY = re.compile(r"/ex/jira/[\w-]+$")
#: The parts of an address that select no issues.
_VIEW_SETTINGS = [
    "atlOrigin",
    "focusedCommentId",
    "focusedId",
    "page",
    "rapidView",
    "selectedIssue",
    "selectedItem",
    "selectedTab",
    "sortBy",
    "direction",
    "orderby",
    "startIndex",
    "view",
]


@dataclass(frozen=True)
class Address:
    site: str
    key: str  # "" where the filters alone say which issues are meant
    filters: tuple[str, ...] = ()
    pasted_site: str = ""
    notices: tuple[Notice, ...] = ()

    @property
    def jql(self) -> str:
        """The key is quoted, since IF and INT are reserved words."""
        project = [f'project = "{self.key}"'] if self.key else []
        return " AND ".join([*project, *(f"({one})" for one in self.filters)])

    @property
    def name(self) -> str:
        return self.key or ", ".join(jql.projects(self.filters[0])) or self.filters[0]

    @property
    def page(self) -> str:
        """The path of these issues among the site's pages."""
        return f"/browse/{self.key}" if self.key else f"/issues/?jql={quote(self.jql)}"


def is_jira(url: SplitResult) -> bool:
    if (url.hostname or "").endswith(".atlassian.net") or _PROJECT_PAGE.match(url.path):
        return True
    saved_filter = url.path.endswith("/issues/") and re.fullmatch(r"filter=\d+", url.query)
    return bool(saved_filter or re.search("(^|&)(jql|jqlQuery|projectKey)=", url.query))


def is_gateway(site: str) -> bool:
    """Scoped tokens work only at Atlassian's gateway, which has the API of a site and none of its pages."""
    return bool(_GATEWAY.search(site))


def parse(source: str, options: LiveOptions) -> Address:
    text = source.strip().removeprefix("jira:")
    url = web_address(text)
    pasted = _pasted(url) if url else Address(os.environ.get("JIRA_URL", ""), text)
    if not re.fullmatch(jql.KEY, pasted.key) and (pasted.key or not pasted.filters):
        raise InputError(
            f"'{without_credentials(source)}' names no Jira project. Give jira:KEY, or the address of the "
            "project, of one of its issues, or of a search."
        )
    if not (site := options.api_url or pasted.site):
        raise InputError(f"jira:{text} needs the site's address. Give --api-url, or set JIRA_URL.")
    site = re.sub(r"/rest/api/\w+$", "", base_address(site))
    extra = jql.condition(options.jql or "")
    # The cache of one project is known by its JQL, in which --jql comes first.
    filters = (extra, *pasted.filters) if pasted.key else (*pasted.filters, extra)
    return Address(site, pasted.key.upper(), tuple(filter(None, filters)), pasted.pasted_site, pasted.notices)


def _pasted(url: SplitResult) -> Address:
    query = {name: values[0] for name, values in parse_qs(url.query).items()}
    page = _PROJECT_PAGE.match(url.path)
    search = jql.condition(query.pop("jql", "") or query.pop("jqlQuery", ""))
    saved_filter = query.get("filter", "")
    if search or saved_filter in ("allissues", "-4"):  # a search is a saved filter, as the user changed it
        query.pop("filter", None)
    elif saved_filter.isdigit() and not (page and page["issue"]):
        search = f"filter = {query.pop('filter')}"
    named = query.pop("projectKey", "")
    key = page["key"] if page else named
    if not key or jql.projects(search):  # the page may show one issue of a wider search
        key = jql.only_key(search)
    if part := _PART_OF_PROJECT.search(url.path):
        query[part["kind"]] = part["id"]
    base = page["base"] if page else _SEARCH_PAGE.split(url.path)[0]
    site = base_address(f"{url.scheme}://{url.netloc}{base}")
    notices = left_out_of(query, _VIEW_SETTINGS, "--jql")
    return Address(site, key, (search,) if search else (), site, notices)


def token(options: LiveOptions) -> Token | None:
    """The token in the environment. One for Cloud comes with the e-mail address of its account."""
    if options.anonymous:
        return None
    email, api_token, personal = map(secret, ("JIRA_EMAIL", "JIRA_API_TOKEN", "JIRA_TOKEN"))
    if email and api_token:
        return Token("Jira", api_token, "JIRA_URL", realm=_realm, user=email)
    if api_token and not personal:
        raise InputError("JIRA_API_TOKEN is set without JIRA_EMAIL. Set both, or use JIRA_TOKEN alone.")
    return Token("Jira", personal, "JIRA_URL", realm=_realm) if personal else None


def signed_in(site: str) -> bool:
    """Whether `site` may have been read with a token. The first release kept no note of that."""
    return accepted_any(_realm(site)) or any(map(secret, ("JIRA_API_TOKEN", "JIRA_TOKEN")))


def _realm(site: str) -> str:
    """One Atlassian token serves all Cloud sites, and their owners never see it."""
    is_cloud = site.startswith("https://") and origin(site).endswith(_CLOUD_HOSTS)
    return "Atlassian's Cloud" if is_cloud else origin(site)
