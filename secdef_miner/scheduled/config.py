"""The configuration file of `secdef run`."""

from __future__ import annotations

import os
import tomllib
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from secdef_miner.errors import InputError
from secdef_miner.options import Options, declared
from secdef_miner.options.declare import unknown
from secdef_miner.options.projects import Project, project_in, read_text

#: The name of a period, and its length.
CADENCES = {
    "day": ("%Y-%m-%d", timedelta(days=1)),
    "week": ("%G-W%V", timedelta(days=7)),
    "month": ("%Y-%m", timedelta(days=30)),
}
_TOP = ("title", "output", "notify", "every", "report_url", "projects")
_OWN = ("name", "source", "notify", "test", "test_minutes")
#: The time that one project's tests may take in a run, unless `test_minutes` sets another.
_TEST_MINUTES = 30


@dataclass(frozen=True)
class Config:
    path: Path
    title: str
    output: Path
    every: str
    report_url: str
    timezone: str
    projects: tuple[Project, ...]
    recipients: dict[str, list[str]]  # each URL, as written, and the projects that go to it
    #: For each project with a test command, that command and the seconds that its runs may take together.
    tests: dict[str, tuple[str, float]] = field(default_factory=dict)

    def local(self, seconds: float) -> datetime:
        return datetime.fromtimestamp(seconds, Options.of(timezone=self.timezone).series.zone)

    def period(self, seconds: float) -> str:
        return self.local(seconds).strftime(CADENCES[self.every][0])


def read_config(path: Path) -> Config:
    text = read_text(path, "'secdef init' writes a configuration.")
    try:
        return _config(path.resolve(), tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Put text in straight quotes, and paths with "
            "backslashes in single ones."
        ) from None
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _config(path: Path, document: dict[str, Any]) -> Config:
    top, shared = _split(document, _TOP)
    zone = Options.of(timezone=shared.get("timezone")).series
    every = _text(top, "every", "week")
    if every not in CADENCES:
        raise unknown("value of 'every'", every, CADENCES)
    tables = top.get("projects")
    if not tables or not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("there is no project. Add a [[projects]] table with a name and a source.")
    projects = []
    recipients: dict[str, list[str]] = {}
    tests = {}
    for number, table in enumerate(tables, 1):
        try:
            own, settings = _split(table, _OWN)
            if not (source := _text(own, "source", "")):
                raise InputError('the source is missing. Add one, such as source = "owner/repo".')
            project = project_in(path.parent, _text(own, "name", "") or source, source, shared | settings)
            if "test" in own or "test_minutes" in own:
                tests[project.name] = _test(own)
            for url in dict.fromkeys(_urls(top) + _urls(own)):
                recipients.setdefault(url, []).append(project.name)
        except InputError as error:
            raise InputError(f"project {number}: {error}") from None
        projects.append(project)
    slug, count = Counter(project.slug for project in projects).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} projects would share the folder '{slug}'. Give them different names.")
    output = path.parent / os.path.expanduser(_text(top, "output", "reports"))
    title, address = _text(top, "title", "Secondary defects"), _text(top, "report_url", "").rstrip("/")
    return Config(path, title, output, every, address, str(zone.zone), tuple(projects), recipients, tests)


def _split(table: dict[str, Any], keys: tuple[str, ...]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The table's own keys, and the report options in it."""
    table = {key.replace("-", "_"): value for key, value in table.items()}
    known = {*keys, *(one.name for one in declared())}
    for key in table:
        if key not in known and key in _TOP:
            raise InputError(f"'{key}' belongs above the first [[projects]] table. Move it there.")
        if key not in known and key in _OWN:
            raise InputError(f"'{key}' belongs in a [[projects]] table. Move it there.")
        if key not in known:
            raise unknown("key", key, known)
    return {key: table.pop(key) for key in keys if key in table}, table


def _text(table: dict[str, Any], key: str, default: str) -> str:
    if not isinstance(value := table.get(key, default), str):
        raise InputError(f"'{key}' must be text. Put it in quotes.")
    return value.strip()


def _test(table: dict[str, Any]) -> tuple[str, float]:
    minutes = table.get("test_minutes", _TEST_MINUTES)
    if not (command := _text(table, "test", "")):
        raise InputError('the test command is missing. Add one, such as test = "pytest".')
    if isinstance(minutes, bool) or not isinstance(minutes, int | float) or not minutes > 0:
        raise InputError("'test_minutes' must be a number above 0.")
    return command, 60.0 * minutes


def _urls(table: dict[str, Any]) -> list[str]:
    urls = table.get("notify", [])
    urls = [urls] if isinstance(urls, str) else urls
    if not isinstance(urls, list) or not all(isinstance(url, str) for url in urls):
        raise InputError("'notify' must be a list of URLs in quotes.")
    return [url.strip() for url in urls]
