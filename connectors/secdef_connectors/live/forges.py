"""The login with which git may fetch from the host of a tracker."""

from __future__ import annotations

from collections.abc import Callable

from secdef_connectors.live.addresses import origin
from secdef_miner.options.live import LiveOptions

#: Gives "USER:TOKEN", or None where no token may go to the host.
Login = Callable[[LiveOptions], str | None]

#: By site, for the trackers that this process has read. An address does not tell which service is behind it.
_LOGINS: dict[str, Login] = {}


def offer_login(site: str, login: Login) -> None:
    _LOGINS[origin(site)] = login


def offered_login(site: str) -> Login | None:
    return _LOGINS.get(origin(site))
