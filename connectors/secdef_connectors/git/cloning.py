"""Keeping a bare clone in the cache."""

from __future__ import annotations

import re
import shutil
import tempfile
from pathlib import Path
from urllib.parse import urljoin

from secdef_connectors.git.program import GitFailed, run_git
from secdef_connectors.git.transfer import environment_for, transfer
from secdef_connectors.github import address as github
from secdef_connectors.gitlab import address as gitlab
from secdef_connectors.live.addresses import base_address, on_host, origin, web_address
from secdef_connectors.live.forges import offered_login
from secdef_miner.errors import InputError, SourceError, without_credentials
from secdef_miner.options import Options
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import Progress
from secdef_miner.storage.cache import cache_folder
from secdef_miner.storage.store import cache_name, locked

MOST_REDIRECTS = 5
_FETCHED = "refs/fetched/head"
_REDIRECTED = re.compile(r"returned error: 30[12378]")


def is_cloned(url: str) -> bool:
    return _clone_path(_checked(url)).exists()


def cached_clone(url: str, options: Options, progress: Progress) -> Path:
    """A redirect to another host is followed only from the address that --git gives, and with no token."""
    typed = url == options.tracing.git
    url = _checked(url)
    clone = _clone_path(url)
    with locked(clone, progress):
        if options.live.offline:
            if not clone.exists():
                raise SourceError(f"{url} is not in the cache. Run once without --offline.")
            return clone
        progress(f"{'Fetching' if clone.exists() else 'Cloning'} {url}", 0, None)
        try:
            _follow(url, clone, options.live, typed)
        except GitFailed as failure:
            raise SourceError(
                f"Cannot fetch {url} ({failure.said}). Check the address and the token, or clone it yourself "
                "and give --git PATH."
            ) from None
    return clone


def _checked(url: str) -> str:
    if web_address(url):
        return base_address(url)
    if re.match(r"\w+://[^/@]*:[^/@]*@", url):
        raise InputError("The repository's address has a password in it. Take it out.")
    return url


def _clone_path(url: str) -> Path:
    return cache_folder("clones") / f"{cache_name(url)}.git"


def _follow(url: str, clone: Path, options: LiveOptions, typed: bool) -> None:
    """Download from `url`, or from where a renamed repository has gone."""
    for _ in range(MOST_REDIRECTS):
        login = _login(url, options)
        try:
            return _download(url, clone, environment_for(url, login, options, typed=typed), options)
        except GitFailed as failure:
            moved = _new_address(url, login, options) if _REDIRECTED.search(failure.said) else None
            if moved is None:
                raise
        if not (typed or on_host(moved, url)):
            raise GitFailed(f"it has moved to another host; to follow, give --git {moved}")
        url = moved
    raise GitFailed("it redirects again and again")


def _download(url: str, clone: Path, environment: dict[str, str], options: LiveOptions) -> None:
    if clone.exists():
        # Only a fetch into a named reference brings the new tags along.
        fetch = [f"--git-dir={clone}", "fetch", "--progress", "--", url, f"+HEAD:{_FETCHED}"]
        transfer(fetch, environment, options)
        run_git(f"--git-dir={clone}", "update-ref", "HEAD", _FETCHED)
        return
    for abandoned in clone.parent.glob(f"{clone.stem}.part*"):
        shutil.rmtree(abandoned, ignore_errors=True)
    # A new name each time, since the git of a killed run may still be writing.
    with tempfile.TemporaryDirectory(prefix=f"{clone.stem}.part", dir=clone.parent) as folder:
        draft = Path(folder, "clone")
        flags = ["--progress", "--bare", "--single-branch", "--template="]
        transfer(["clone", *flags, "--", url, draft], environment, options)
        draft.rename(clone)


def _login(url: str, options: LiveOptions) -> str | None:
    """A token goes to its own host alone."""
    if not web_address(url):
        return None
    if offered := offered_login(url):
        return offered(options)
    return gitlab.git_login_at(origin(url), options) or github.git_login_at(origin(url), options)


def _new_address(url: str, login: str | None, options: LiveOptions) -> str | None:
    """Where `url` redirects to, which git does not tell."""
    import requests

    from secdef_connectors.live.session import confined

    user, _, token = (login or "").partition(":")
    try:
        with confined(requests.Session(), options) as session:
            reply = session.get(
                f"{url}/info/refs?service=git-upload-pack",
                auth=(user, token) if login else None,
                allow_redirects=False,
                timeout=options.timeout,
            )
        moved, found, _ = urljoin(reply.url, reply.headers.get("Location")).partition("/info/refs")
    except (requests.RequestException, ValueError):
        return None
    if reply.is_redirect and found and web_address(moved):
        return base_address(without_credentials(moved))
    return None
