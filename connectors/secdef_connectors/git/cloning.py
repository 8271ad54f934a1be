"""Keeping a bare clone in the cache."""

from __future__ import annotations

import base64
import os
import re
import shutil
from pathlib import Path

from secdef_connectors.git.program import GitFailed, run_git
from secdef_connectors.github.address import api_address, api_of, token_for
from secdef_connectors.live.addresses import base_address, host_of, web_address
from secdef_miner.errors import InputError, SourceError
from secdef_miner.options import Options
from secdef_miner.progress import Progress
from secdef_miner.storage.cache import cache_folder
from secdef_miner.storage.store import cache_name, locked


def cached_clone(url: str, options: Options, progress: Progress) -> Path:
    if web_address(url):
        url = base_address(url)
    elif re.match(r"\w+://[^/@]*:[^/@]*@", url):
        raise InputError("The repository's address has a password in it. Take it out.")
    clone = cache_folder("clones") / f"{cache_name(url)}.git"
    environment = _environment(url, options)
    with locked(clone, progress):
        try:
            if not clone.exists():
                if options.live.offline:
                    raise SourceError(f"{url} is not in the cache. Run once without --offline.")
                progress(f"Cloning {url}", 0, None)
                draft = clone.with_suffix(".part")
                shutil.rmtree(draft, ignore_errors=True)
                run_git(
                    "clone",
                    "--quiet",
                    "--bare",
                    "--single-branch",
                    "--template=",
                    "--",
                    url,
                    draft,
                    environment=environment,
                )
                draft.rename(clone)
            elif not options.live.offline:
                progress(f"Fetching {url}", 0, None)
                run_git(
                    f"--git-dir={clone}",
                    "fetch",
                    "--quiet",
                    "--no-tags",
                    "origin",
                    "HEAD",
                    environment=environment,
                )
                run_git(f"--git-dir={clone}", "update-ref", "HEAD", "FETCH_HEAD")
        except GitFailed as failure:
            raise SourceError(
                f"Cannot fetch {url} ({failure.said}). Check the address and the token, or clone it yourself "
                "and give --git PATH."
            ) from None
    return clone


def _environment(url: str, options: Options) -> dict[str, str]:
    """The user's proxies and credential helpers apply. A token goes to its own host alone."""
    settings = {"core.hooksPath": os.devnull, "gc.auto": "0", "maintenance.auto": "false"}
    if options.live.ca_bundle:
        settings["http.sslCAInfo"] = options.live.ca_bundle
    if address := web_address(url):
        site, given = f"{address.scheme}://{address.netloc}", api_address(options.live)
        api = given if host_of(given) == host_of(site) else api_of(site)
        if site.startswith(api.partition(":")[0] + ":") and (token := token_for(api, options.live)):
            login = base64.b64encode(f"x-access-token:{token}".encode()).decode()
            settings |= {
                f"http.{site}/.extraHeader": f"Authorization: Basic {login}",
                "http.followRedirects": "false",
            }
    kept = ("GIT_SSH", "GIT_SSL", "GIT_ASKPASS", "GIT_CONFIG_GLOBAL", "GIT_CONFIG_NOSYSTEM")
    environment = {k: v for k, v in os.environ.items() if not k.startswith("GIT_") or k.startswith(kept)}
    for number, (key, value) in enumerate(settings.items()):
        environment |= {f"GIT_CONFIG_KEY_{number}": key, f"GIT_CONFIG_VALUE_{number}": value}
    limits = {
        "LC_ALL": "C",
        "GIT_TERMINAL_PROMPT": "0",
        "GIT_HTTP_LOW_SPEED_LIMIT": "1",
        "GIT_HTTP_LOW_SPEED_TIME": "300",
    }
    return (
        environment
        | limits
        | {"GIT_CONFIG_COUNT": str(len(settings)), "GIT_ALLOW_PROTOCOL": "https:http:ssh:git:file"}
    )
