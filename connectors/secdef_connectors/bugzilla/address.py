"""Which site and product a source names, and the key that may go there."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from urllib.parse import parse_qs, urlencode

from secdef_connectors.live.addresses import base_address, left_out_of, secret, web_address
from secdef_connectors.live.tokens import Token
from secdef_miner.defects import Notice
from secdef_miner.errors import InputError
from secdef_miner.options.live import LiveOptions

_PAGE = re.compile(
    r"/(?:buglist|show_bug|describecomponents|enter_bug|query)\.cgi$"
    r"|/rest(?:\.cgi)?/bug(?:/(?P<bug>[\w.-]+))?/?$"
)
_VIEW_SETTINGS = ("list_id", "order", "query_format", "columnlist", "classification", "ctype", "limit")


@dataclass(frozen=True)
class Address:
    site: str
    products: tuple[str, ...]
    components: tuple[str, ...] = ()
    bug: str = ""  # where the address names one bug, whose product is meant
    notices: tuple[Notice, ...] = ()

    @property
    def name(self) -> str:
        return " :: ".join(", ".join(names) for names in (self.products, self.components) if names)

    @property
    def query(self) -> dict[str, tuple[str, ...]]:
        return {"product": self.products, "component": self.components}

    @property
    def page(self) -> str:
        return f"{self.site}/buglist.cgi?{urlencode(self.query, doseq=True)}"


def is_bugzilla(source: str) -> bool:
    url = web_address(source)
    if url is None or url.hostname in ("github.com", "www.github.com", "gitlab.com"):
        return False
    return bool(_PAGE.search(url.path)) or (url.hostname or "").startswith("bugzilla.")


def parse(source: str, options: LiveOptions) -> Address:
    """No message quotes the source, since its address may hold a key."""
    text = source.strip().removeprefix("bugzilla:").strip()
    site, query, bug = options.api_url or os.environ.get("BUGZILLA_URL"), {"product": [text]}, ""
    if url := web_address(text):
        query, page = parse_qs(url.query), _PAGE.search(url.path)
        site = options.api_url or f"{url.scheme}://{url.netloc}{url.path[: page.start()] if page else ''}"
        bug = (page and page["bug"]) or (query.pop("id", [""])[0] if "show_bug" in url.path else "")
    products, components = (
        tuple(sorted(filter(None, query.pop(name, ())))) for name in ("product", "component")
    )
    if not products and not re.fullmatch(r"\w[\w.-]*", bug):
        raise InputError(
            "The source names no Bugzilla product. Give bugzilla:PRODUCT, or the address of one of its bugs "
            "or of a search with product=NAME."
        )
    if not site:
        raise InputError(f"bugzilla:{text} needs the site's address. Give --api-url, or set BUGZILLA_URL.")
    unused = {name: ",".join(values) for name, values in query.items()}
    notices = left_out_of(unused, _VIEW_SETTINGS, "--component, --priority and the other filters")
    site = re.sub(r"/rest(?:\.cgi)?(?:/bug)?$", "", base_address(site))
    return Address(site, products, components, "" if products else bug, notices)


def token(options: LiveOptions) -> Token | None:
    value = None if options.anonymous else secret("BUGZILLA_API_KEY")
    return Token("Bugzilla", value, "BUGZILLA_URL") if value else None
