"""Why a delivery failed. Apprise tells that only to its log, beside secrets, so none of its text is shown."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import responses

#: Apprise's log is off, since it quotes URLs.
SILENT = logging.CRITICAL + 1
_SOCKET_FAULT = re.compile(r"Socket Exception|\w+ Exception:")
_SMTP_CODE = re.compile(r"\(([45]\d\d), b?['\"]|was refused: ([45]\d\d)")
_HTTP_STATUS = re.compile(r"error=\s?([1-5]\d\d)\b")
_LOGIN_CODES = ("454", "530", "534", "535")
_CONNECTION_FAULTS = {
    "CERTIFICATE": "the server's certificate is not trusted",
    "ProxyError|to proxy": "the proxy does not connect",
    "STARTTLS": "the mail server does not offer STARTTLS",
    "AUTH extension|authentication method": "the mail server offers no login on this connection",
    "SSL": "no TLS connection could be made; the port may be wrong",
    "NameResolution|not known|name resolution|getaddrinfo": "the host name was not found",
    "refused": "the connection was refused",
    "timed out|Timeout": "the server did not answer in time",
    "unreachable|No route": "the host cannot be reached",
    "closed|reset|aborted": "the server closed the connection",
}


class Faults(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._said: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if record.levelno >= logging.WARNING or _SOCKET_FAULT.match(text):
            self._said.append(text)

    @property
    def reason(self) -> str:
        said = "\n".join(self._said)
        if smtp := _SMTP_CODE.search(said):
            code = smtp[1] or smtp[2]
            if code in _LOGIN_CODES:
                return f"the mail server refused the login (SMTP {code})"
            lasting = "for now " if code.startswith("4") else ""
            return f"the mail server {lasting}refused the message or an address (SMTP {code})"
        if http := _HTTP_STATUS.search(said):
            return f"the service answered HTTP {http[1]} {responses.get(int(http[1]), '')}".strip()
        known = (words for sign, words in _CONNECTION_FAULTS.items() if re.search(sign, said))
        return next(known, "the service did not accept it")


@contextmanager
def watched() -> Iterator[Faults]:
    """Meanwhile Apprise's log goes here, and nowhere else."""
    logger, faults = logging.getLogger("apprise"), Faults()
    handlers, propagate = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [faults], False
    logger.setLevel(logging.DEBUG)
    try:
        yield faults
    finally:
        logger.setLevel(SILENT)
        logger.handlers, logger.propagate = handlers, propagate
