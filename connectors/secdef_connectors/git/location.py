"""Telling repositories from other paths, and their web addresses from their remotes."""

from __future__ import annotations

import os
import re

_REMOTE = re.compile(r"(?:(?P<web>https?)|ssh|git|file)://(?:[^/]*@)?+(?P<host>[^/]*)/(?P<path>.+)")
_SCP = re.compile(r"[\w.-]+@(?P<host>[\w.-]+):(?P<path>.+)")


def is_remote(where: str) -> bool:
    return bool(_REMOTE.fullmatch(where) or _SCP.fullmatch(where)) and not os.path.exists(where)


def web_page(remote: str) -> str:
    """The address under which forges show commits, without credentials; "" for a local remote."""
    found = _REMOTE.fullmatch(remote) or _SCP.fullmatch(remote)
    if not found or not found["host"]:
        return ""
    scheme = found.groupdict().get("web")
    host = found["host"] if scheme else found["host"].partition(":")[0]
    return (
        f"{scheme or 'https'}://{host}/{re.split('[?#]', found['path'])[0].strip('/').removesuffix('.git')}"
    )
