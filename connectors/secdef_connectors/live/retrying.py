"""Retrying a request through transient failures and rate limits."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import TypeVar

import requests

from secdef_miner.errors import InputError, SourceError
from secdef_miner.options.live import LiveOptions
from secdef_miner.progress import WAITING, Progress
from secdef_miner.storage.pacing import GATE

T = TypeVar("T")

#: After a transient failure, the pause doubles from this many seconds.
FIRST_PAUSE = 0.5
ATTEMPTS = 5
#: The first wait, in seconds, for a rate limit that names none.
FIRST_BACK_OFF = 60.0


class Transient(Exception):
    """A temporary failure, such as a 502 or an answer that was cut short."""


class TooLarge(Transient):
    """The service says that the page is too much for it. A smaller one needs no pause."""


class Refused(SourceError):
    """The service answered with a status that trying again will not change."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


class KeepsFailing(SourceError):
    """The service was reached, and gave an error for every attempt."""


class RateLimited(Exception):
    """The service wants a pause: of `seconds`, or of a length that it does not name."""

    def __init__(self, seconds: float | None, advice: str = "") -> None:
        self.seconds, self.advice = seconds, advice


class PageSize:
    """How many rows to ask for at once. Halved when a page fails, and doubled after pages that work."""

    def __init__(self, most: int) -> None:
        self.most = self.rows = most
        self._successes_needed = 1  # the pages that must work before it grows
        self._successes = 0
        self._just_grown = False

    def shrink(self) -> None:
        if self._just_grown:  # each try at a size that is too large costs a timeout
            self._successes_needed *= 2
        self.rows, self._successes, self._just_grown = max(1, self.rows // 2), 0, False

    def worked(self) -> None:
        if self._just_grown:
            self._successes_needed = 1
        self._successes += 1
        self._just_grown = self.rows < self.most and self._successes >= self._successes_needed
        if self._just_grown:
            self.rows, self._successes = min(self.most, 2 * self.rows), 0

    def cap(self, most: int) -> None:
        """The service sends no more than `most`, whatever it is asked for."""
        self.most = max(1, min(self.most, most))
        self.rows = min(self.rows, self.most)


class Retrier:
    """Runs requests to one host, and raises a `SourceError` where retrying or waiting does not help."""

    def __init__(self, host: str, options: LiveOptions, progress: Progress) -> None:
        self.host, self.options, self.progress = host, options, progress

    def __call__(self, request: Callable[[], T], size: PageSize | None = None) -> T:
        """`size` is that of the page which `request` asks for. It is halved after each fault."""
        waited, back_off = 0.0, FIRST_BACK_OFF
        while True:
            try:
                return self._through_faults(request, size)
            except RateLimited as limit:
                seconds = max(1.0, back_off if limit.seconds is None else limit.seconds)
                self.note_quota(0, seconds)
                back_off *= 2
                waited += seconds
                self.wait(seconds, limit.advice, refuse=waited > self.options.max_wait)

    def _through_faults(self, request: Callable[[], T], size: PageSize | None) -> T:
        attempts = 0
        while True:
            self._await_turn()
            try:
                answer = request()
            except (Transient, requests.RequestException) as error:
                may_shrink = size is not None and size.rows > 1 and _attempts_for(error) == ATTEMPTS
                if size and may_shrink:
                    size.shrink()
                    if isinstance(error, TooLarge):
                        continue
                attempts += 1
                if attempts < _attempts_for(error):
                    time.sleep(FIRST_PAUSE * 2 ** (attempts - 1))
                elif not may_shrink:
                    kind = KeepsFailing if isinstance(error, Transient) else SourceError
                    raise kind(self._explain(error)) from None
            else:
                if size:
                    size.worked()
                return answer

    def note_quota(self, remaining: int, seconds: float) -> None:
        """In a study, all workers stop while the quota would not cover one request from each."""
        if (gate := GATE.get()) and remaining < gate.workers and seconds > 0:
            gate(self.host, seconds)

    def _await_turn(self) -> None:
        while gate := GATE.get():
            closed, queue = gate(self.host)
            if closed <= 0:
                return time.sleep(queue)
            self.wait(closed, "", refuse=closed > self.options.max_wait)
        return None

    def wait(self, seconds: float, advice: str, *, refuse: bool) -> None:
        """Sleep for `seconds` and show progress. With `refuse`, raise an error that says when to retry."""
        if refuse:
            free = datetime.fromtimestamp(time.time() + min(seconds, 1e8) + 59, UTC)
            raise SourceError(
                f"The rate limit of {self.host} is reached, and waiting would take longer than --max-wait "
                f"({self.options.max_wait:g} s). Run again after {free:%Y-%m-%d %H:%M} UTC. {advice}".strip()
            )
        whole = math.ceil(seconds)
        for done in range(whole):
            self.progress(f"{WAITING} for the rate limit of {self.host}", done, whole)
            time.sleep(1)

    def _explain(self, error: Exception) -> str:
        """The library's own message is left out, since it may quote a proxy's password."""
        if isinstance(error, requests.exceptions.SSLError):
            return (
                f"No trusted TLS connection to {self.host} could be made. For a company "
                "certificate, give --ca-bundle FILE or set REQUESTS_CA_BUNDLE."
            )
        if isinstance(error, requests.exceptions.ProxyError):
            return f"The proxy does not connect to {self.host}. Check HTTPS_PROXY, HTTP_PROXY and NO_PROXY."
        if _unreachable(error):
            return f"Cannot reach {self.host}. Check the address, the network and any proxy."
        if isinstance(error, requests.Timeout):
            return f"{self.host} timed out after {self.options.timeout} s. Try later, or raise --timeout."
        fault = str(error) if isinstance(error, Transient) else "the connection was dropped"
        return f"{self.host} keeps failing ({fault}). Try again later."


def retry_after(value: str | None) -> float | None:
    """The seconds that a Retry-After header, or a reset time in ISO form, asks for."""
    if not value:
        return None
    if value.replace(".", "", 1).isdigit():
        return float(value)
    for parse in (datetime.fromisoformat, parsedate_to_datetime):
        try:
            return parse(value).timestamp() - time.time()
        except ValueError:
            continue
    return None


def trusted_certificates(options: LiveOptions) -> str | bool:
    """The `verify` argument of requests."""
    bundle = options.ca_bundle or os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE")
    if bundle and not os.path.exists(bundle):
        raise InputError(f"There is no certificate file {bundle}. Check --ca-bundle or REQUESTS_CA_BUNDLE.")
    return bundle or True


def _attempts_for(error: Exception) -> int:
    """A refused certificate gets one attempt, and a host that cannot be reached two."""
    if isinstance(error, requests.exceptions.SSLError) and "CERTIFICATE" in str(error):
        return 1
    return 2 if _unreachable(error) else ATTEMPTS


def _unreachable(error: BaseException | None) -> bool:
    return any(sign in str(error) for sign in ("NewConnectionError", "NameResolutionError", "ConnectTimeout"))
