"""Sending digests through Apprise. A recipient's URL may be a secret, and is never shown or stored."""

from __future__ import annotations

import copy
import hashlib
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import parse_qsl, quote, unquote

from secdef_miner.errors import InputError, SourceError
from secdef_miner.scheduled import delivery_errors
from secdef_miner.scheduled import digest as words
from secdef_miner.scheduled.config import Config
from secdef_miner.scheduled.records import Digest

MAX_ATTACHED = 10 * 2**20
_VARIABLE = re.compile(r"\$\{(\w+)\}")
_MAIL_LOGIN = re.compile(r"^mailtos?://(?P<user>[^:/?]*)(?::[^/?]*)?(?=@)", re.I)


@dataclass(frozen=True)
class Recipient:
    id: str
    label: str
    projects: list[str]
    service: Any  # Apprise's plugin, or None
    obstacle: str = ""

    @property
    def is_mail(self) -> bool:
        return hasattr(self.service, "smtp_host")

    @property
    def line_break(self) -> str:
        """Teams runs lines together unless a blank line separates them."""
        return "\n\n" if self.service and "Teams" in str(self.service.service_name) else "\n"

    def share_of(self, digest: Digest) -> Digest:
        return replace(digest, news=[news for news in digest.news if news.project in self.projects])


def variables(config: Config) -> set[str]:
    """The names of the environment variables that the recipients' URLs use."""
    return {name for template in config.recipients for name in _VARIABLE.findall(template)}


def recipients(config: Config) -> Iterator[Recipient]:
    for number, (template, projects) in enumerate(config.recipients.items(), 1):
        # A recipient stays the same when its password changes.
        spelled = template if _VARIABLE.search(template) else _with_login_quoted(template)
        public = re.sub(r"(?<=://)([^:/@]*):[^/]*@|(?<=[?&])pass(?:word)?=[^&]*", r"\1", spelled)
        id = hashlib.sha256(public.encode()).hexdigest()[:24]
        missing = [name for name in _VARIABLE.findall(template) if not os.environ.get(name)]
        service = None if missing else _service(template)
        label = f"recipient {number}" + (f" ({service.service_name})" if service else "")
        if service is None:
            if not _VARIABLE.search(template):
                raise InputError(
                    f"{config.path.name}: {label} in 'notify' is no URL that Apprise knows. Use one "
                    "such as mailtos://, slack:// or jsons://."
                )
            obstacle = (
                f"{missing[0]} is not set in the environment" if missing else "Apprise does not know its URL"
            )
            yield Recipient(id, label, projects, None, obstacle)
            continue
        recipient = Recipient(id, label, projects, service)
        if not recipient.is_mail or len(service.targets) < 2:
            yield recipient
            continue
        for place, target in enumerate(service.targets, 1):  # so that one bad mailbox repeats no other's mail
            single = copy.copy(service)
            single.targets = [target]
            own = hashlib.sha256(f"{id} {target[1]}".encode()).hexdigest()[:24]
            yield Recipient(own, f"{label}, address {place}", projects, single)


def _service(template: str) -> Any:
    try:
        import apprise
    except ImportError:
        raise InputError('Delivery needs Apprise. In the clone, run: pip install ".[notify]"') from None
    logging.getLogger("apprise").setLevel(delivery_errors.SILENT)

    def value(found: re.Match[str]) -> str:
        """A variable at the start is a URL, and any other is a part of one."""
        text = os.environ[found[1]].strip()
        if not found.start():
            return text
        is_login = "@" in template[found.end() :].partition("?")[0]
        return quote(text, safe="" if is_login else "/")

    asset = apprise.AppriseAsset(
        app_id="secdef-miner", app_desc="secdef-miner", image_url_mask="", image_url_logo="", async_mode=False
    )
    url = _with_sender(_with_login_quoted(_VARIABLE.sub(value, template)))
    return apprise.Apprise.instantiate(url, asset=asset, suppress_exceptions=True)


def _with_login_quoted(url: str) -> str:
    """A mail account's name is often an address, and Apprise ends the login at the first @."""
    return _MAIL_LOGIN.sub(lambda found: found[0].replace("@", "%40"), url)


def _with_sender(url: str) -> str:
    """Such an account sends as itself, where Apprise would make up an address at the server's host."""
    if not re.match(r"mailtos?://", url, re.I):
        return url
    query = dict(parse_qsl(url.partition("?")[2]))
    login = _MAIL_LOGIN.match(url)
    user = query.get("user") or (unquote(login["user"]) if login else "")
    if "@" not in user or "from" in query:
        return url
    return f"{url}{'&' if '?' in url else '?'}from={quote(user)}"


def message(recipient: Recipient, digest: Digest, config: Config) -> tuple[str, str]:
    """The title, and the body as plain text within the service's size limit."""
    title = words.inert(words.subject(digest))[:200]
    service = recipient.service
    # Apprise may escape characters, or put the title into the body.
    room = 0.8 * service.body_maxlen if service else 1e9
    if service and not service.title_maxlen:
        room -= len(title)

    def text(lines: list[words.Line]) -> str:
        return words.as_chat(lines).replace("\n", recipient.line_break)

    found = words.lines(digest, config.report_url, lambda some: len(text(some).encode()) <= room)
    return title, text(found)[: max(int(room), 40)]


def send(recipient: Recipient, digest: Digest, config: Config) -> None:
    if recipient.service is None:
        raise SourceError(
            f"Delivery to {recipient.label} failed: {recipient.obstacle}. The next run tries again."
        )
    import apprise

    title, body = message(recipient, digest, config)
    format, attachments = "text", apprise.AppriseAttachment()
    if recipient.is_mail:
        reports, room = [news.report for news in digest.news if news.report], MAX_ATTACHED
        for report in reports:
            if (path := config.output / report).is_file() and (room := room - path.stat().st_size) > 0:
                attachments.add(f"file://{quote(str(path))}?name={quote(report.replace('/', '-'))}")
        closing = "The full report is attached." if reports else ""
        if len(attachments) < len(reports):
            closing = f"{len(attachments)} of the {len(reports)} full reports are attached."
        format, title, body = (
            "html",
            words.subject(digest),
            words.as_mail(words.lines(digest, config.report_url), closing),
        )
    trouble = any(news.alerts or news.failure for news in digest.news)
    with delivery_errors.watched() as faults, _without_netrc():
        sent = apprise.Apprise([recipient.service]).notify(
            body, title, "warning" if trouble else "info", body_format=format, attach=attachments or None
        )
    if not sent:
        raise SourceError(
            f"Delivery to {recipient.label} failed: {faults.reason}. Check its URL and its service; the next "
            "run tries again."
        )


@contextmanager
def _without_netrc() -> Iterator[None]:
    """Apprise's requests would carry the login in ~/.netrc."""
    before = os.environ.get("NETRC")
    os.environ["NETRC"] = os.devnull
    try:
        yield
    finally:
        del os.environ["NETRC"]
        if before is not None:
            os.environ["NETRC"] = before
