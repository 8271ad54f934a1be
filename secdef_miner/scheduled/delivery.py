"""Sending digests through Apprise. A recipient's URL may be a secret, and is never shown or stored."""

from __future__ import annotations

import copy
import hashlib
import logging
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote

from secdef_miner.errors import InputError, SourceError
from secdef_miner.scheduled import digest as words
from secdef_miner.scheduled.config import Config
from secdef_miner.scheduled.news import Digest

MAX_ATTACHED = 10 * 2**20
_VARIABLE = re.compile(r"\$\{(\w+)\}")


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

    def share_of(self, digest: Digest) -> Digest:
        return replace(digest, news=[news for news in digest.news if news.project in self.projects])


def recipients(config: Config) -> Iterator[Recipient]:
    for number, (template, projects) in enumerate(config.recipients.items(), 1):
        # A new password makes no new recipient.
        public = re.sub(r"(?<=://)([^:/@]*):[^/]*@|(?<=[?&])pass(?:word)?=[^&]*", r"\1", template)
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
    logging.getLogger("apprise").setLevel(logging.CRITICAL + 1)  # its log quotes URLs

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
    return apprise.Apprise.instantiate(_VARIABLE.sub(value, template), asset=asset, suppress_exceptions=True)


def message(recipient: Recipient, digest: Digest, config: Config) -> tuple[str, str]:
    """The title, and the body as plain text within the service's size limit."""
    title = words.inert(words.subject(digest))[:200]
    service = recipient.service
    # Apprise may escape characters, or put the title into the body.
    room = 0.8 * service.body_maxlen if service else 1e9
    if service and not service.title_maxlen:
        room -= len(title)
    found = words.lines(digest, config.report_url, lambda some: len(words.as_chat(some).encode()) <= room)
    return title, words.as_chat(found)[: max(int(room), 40)]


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
    sent = apprise.Apprise([recipient.service]).notify(
        body, title, "warning" if trouble else "info", body_format=format, attach=attachments or None
    )
    if not sent:
        raise SourceError(
            f"Delivery to {recipient.label} failed. Check its URL and its service; the next run tries again."
        )
