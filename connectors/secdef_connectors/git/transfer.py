"""Running a git command that uses the network, so that it neither asks a question nor waits for ever."""

from __future__ import annotations

import base64
import os
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from secdef_connectors.git.program import GitFailed, failure, not_installed
from secdef_connectors.live.addresses import origin, web_address
from secdef_miner.options.live import LiveOptions

#: git is stopped when it has been silent for this many times --timeout.
PATIENCE = 4
_KEPT_VARIABLES = ("GIT_SSH", "GIT_SSL", "GIT_CONFIG_GLOBAL", "GIT_CONFIG_NOSYSTEM")
_FIXED_VARIABLES = {
    "LC_ALL": "C",
    "GIT_ALLOW_PROTOCOL": "https:http:ssh:git:file",
    "GIT_TERMINAL_PROMPT": "0",
    "GCM_INTERACTIVE": "never",
    "SSH_ASKPASS_REQUIRE": "never",
}
_FIXED_SETTINGS = {
    "core.hooksPath": os.devnull,
    "gc.auto": "0",
    "maintenance.auto": "false",
    "fetch.unpackLimit": "1",  # unpacking shows no progress, which would pass for silence
}


def environment_for(url: str, login: str | None, options: LiveOptions, *, typed: bool) -> dict[str, str]:
    """The user's proxies and credential helpers apply. `typed` says that the user chose `url`."""
    variables = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("GIT_") or name.startswith(_KEPT_VARIABLES)
    }
    variables |= _FIXED_VARIABLES
    # The program that GIT_ASKPASS names may open a window.
    variables["GIT_ASKPASS"] = os.environ.get("GIT_ASKPASS", "") if typed and not options.anonymous else ""
    settings: dict[str, str] = {}
    if web_address(url):
        variables |= _certificates(options)
        if options.anonymous:
            _hide_logins(url, variables, settings)
        if login:
            encoded = base64.b64encode(login.encode()).decode()
            settings[f"http.{origin(url)}/.extraHeader"] = f"Authorization: Basic {encoded}"
        if login or not typed:  # git would take the header along, to whatever host
            settings[f"http.{url}.followRedirects"] = "false"
    settings |= _FIXED_SETTINGS
    for number, (key, value) in enumerate(settings.items()):
        variables |= {f"GIT_CONFIG_KEY_{number}": key, f"GIT_CONFIG_VALUE_{number}": value}
    return variables | {"GIT_CONFIG_COUNT": str(len(settings))}


def _certificates(options: LiveOptions) -> dict[str, str]:
    from secdef_connectors.live.retrying import trusted_certificates

    bundle = trusted_certificates(options)
    if not isinstance(bundle, str):
        return {}
    return {"GIT_SSL_CAPATH" if os.path.isdir(bundle) else "GIT_SSL_CAINFO": bundle}


def _hide_logins(url: str, variables: dict[str, str], settings: dict[str, str]) -> None:
    """git reads ~/.netrc wherever there is one. So it gets no home, and the user's settings by their path."""
    home = Path(os.path.expanduser("~"))
    if "GIT_CONFIG_GLOBAL" not in variables:
        settings["include.path"] = str(home / ".gitconfig")
        variables.setdefault("XDG_CONFIG_HOME", str(home / ".config"))
    variables |= {"HOME": os.devnull, "NETRC": os.devnull}
    settings |= {"credential.helper": "", f"http.{url}.extraHeader": "", f"http.{url}.cookieFile": ""}


def transfer(arguments: Sequence[str | Path], environment: dict[str, str], options: LiveOptions) -> None:
    """`arguments` must ask for --progress. In a session of its own, git has no terminal to ask on."""
    with tempfile.TemporaryFile() as log:
        try:
            git = subprocess.Popen(
                ["git", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=environment,
                start_new_session=True,
            )
        except OSError as error:
            raise not_installed(error) from None
        try:
            _await(git, log, PATIENCE * options.timeout)
        finally:
            if git.poll() is None:
                _stop(git)
        if git.returncode:
            log.seek(0)
            lines = re.findall(r"[^\r\n]+", log.read().decode(errors="replace")) or ["git failed"]
            raise failure(lines)


def _await(git: subprocess.Popen[bytes], log: IO[bytes], longest_silence: float) -> None:
    written, heard = 0, time.monotonic()
    while git.poll() is None:
        if (size := os.fstat(log.fileno()).st_size) > written:
            written, heard = size, time.monotonic()
        if time.monotonic() - heard > longest_silence:
            raise GitFailed(f"no answer for {longest_silence:g} s; a higher --timeout waits longer")
        with suppress(subprocess.TimeoutExpired):
            git.wait(0.25)


def _stop(git: subprocess.Popen[bytes]) -> None:
    """With the programs that it started, such as ssh."""
    if hasattr(os, "killpg"):
        os.killpg(git.pid, signal.SIGKILL)
    else:
        git.kill()
    git.wait()
