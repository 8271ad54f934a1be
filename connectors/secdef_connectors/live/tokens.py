"""Which site a token belongs to. Anyone can paste any address, and a token does not name its site."""

from __future__ import annotations

import hashlib
import json
import logging
import os
import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from secdef_connectors.live.addresses import base_address, host_of, on_host, origin
from secdef_miner.defects import Notice
from secdef_miner.errors import InputError
from secdef_miner.options.live import LiveOptions
from secdef_miner.storage.store import Store, opened, store_path

TOKEN_WITHHELD = "token-withheld"


@dataclass(frozen=True)
class Token:
    service: str
    value: str = field(repr=False)
    #: The environment variable in which the user may name the token's site.
    site_variable: str
    #: The one site that gets a new token unasked. None stands for the first that is read.
    home: str | None = None
    #: Sites that give the same text here share their tokens.
    realm: Callable[[str], str] = origin
    #: The account, where the service wants it beside the token.
    user: str = field(default="", repr=False)

    def objection(self, site: str, options: LiveOptions) -> str:
        """Why the token must not go to `site`, or ""."""
        if named := os.environ.get(self.site_variable, "").strip():
            named = base_address(named if "://" in named else f"{site.partition(':')[0]}://{named}")
            if on_host(site, named) or self.realm(site) == self.realm(named):
                return ""
            return f"{self.site_variable} names {origin(named)}. If it belongs here, change that"
        if options.api_url:
            return ""
        remedy = f"If it belongs here, set {self.site_variable} or give --api-url"
        if known := self._realms():
            return "" if self.realm(site) in known else f"it belongs to {known[0]}. {remedy}"
        return "" if self.home in (None, origin(site)) else f"nothing says that it belongs there. {remedy}"

    def may_go_to(self, site: str, options: LiveOptions, notices: list[Notice]) -> bool:
        """Tells the user where a token is withheld, and where it goes on its first use."""
        if objection := self.objection(site, options):
            message = f"The {self.service} token was not sent to {host_of(site)}, since {objection}."
            notices.append(Notice(TOKEN_WITHHELD, f"{message} --anonymous silences this."))
            return False
        if not self._realms() and not os.environ.get(self.site_variable):
            logging.getLogger("secdef_miner").warning(
                f"Sending the {self.service} token to {host_of(site)}. Once accepted there, it goes to no "
                f"other site without {self.site_variable} or --api-url. --anonymous sends none."
            )
        return True

    def accepted_by(self, site: str) -> None:
        with self._entry() as (store, name):
            if self.realm(site) not in (known := store.fact(name, [])):
                store.note(**{name: [*known, self.realm(site)]})

    def refuse_several(self, sites: list[tuple[str, LiveOptions]]) -> None:
        """In a list of sources, the order must not decide where the token goes."""
        reached = {self.realm(site): host_of(site) for site, live in sites if not self.objection(site, live)}
        if len(reached) > 1 and reached.keys() - self._realms():
            raise InputError(
                f"The {self.service} credentials would go to several sites: "
                f"{', '.join(sorted(reached.values()))}. Set {self.site_variable} to the one that they "
                "belong to."
            )

    def _realms(self) -> list[str]:
        with self._entry() as (store, name):
            return store.fact(name, [])

    @contextmanager
    def _entry(self) -> Iterator[tuple[Store, str]]:
        """The hash is a slow one, since a token may be a password."""
        with opened(store_path("tokens", "sites"), create=True) as store, store.transaction():
            if store.fact("salt") is None:
                store.note(salt=secrets.token_hex(16))
            salt = bytes.fromhex(store.fact("salt"))
            yield store, hashlib.pbkdf2_hmac("sha256", self.value.encode(), salt, 10_000).hex()


def accepted_any(realm: str) -> bool:
    """Whether a site of this `realm` is known to have accepted a token."""
    with opened(store_path("tokens", "sites"), create=True) as store:
        found = store.database.execute("SELECT 1 FROM facts WHERE instr(value, ?)", (json.dumps(realm),))
        return found.fetchone() is not None


def check_sites(
    sources: Iterable[tuple[str, LiveOptions]],
    parse: Callable[[str, LiveOptions], Any],
    read_token: Callable[[LiveOptions], Token | None],
) -> None:
    """Raise if one tracker's `sources` would take its token to several sites. `parse` gives each `site`."""
    token, sites = None, []
    for source, options in sources:
        with suppress(InputError):
            if not options.anonymous:
                sites.append((parse(source, options).site, options))
                token = read_token(options)
    if token:
        token.refuse_several(sites)
