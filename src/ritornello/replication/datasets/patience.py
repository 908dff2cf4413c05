"""When to ask a host again: urllib3's retries, with waits that are shown and that all processes share."""

import hashlib
import math
import re
import sys
import time
from collections.abc import Mapping
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlsplit

from filelock import FileLock
from tqdm import tqdm
from urllib3 import BaseHTTPResponse, Retry

from ritornello.runtime import files, workspace

BUSY = frozenset([408, 429, *range(500, 600)])
LONGEST = 3600  #: seconds: a longer wait is not sat out
DAY = 86_400  #: seconds: the longest wait that is remembered
#: After a 429 that names no wait, GitHub asks for a minute at first, where other hosts get a second.
SLOWER = {"github.com": 60, "raw.githubusercontent.com": 60}


class TooLong(Exception):
    """The host has asked for a longer wait than anyone would sit out."""


class Patience(Retry):
    """The retries of one request to `host`.

    A wait that the host asks for, by a 429 or a `Retry-After`, is noted in the cache. It then holds for
    every process that uses this cache, and for the next run. An answer that names its wait counts against
    `total` alone, not against `status`.
    """

    RETRY_AFTER_STATUS_CODES = frozenset([403])  # beside BUSY: GitHub also limits with this one
    host = ""

    @classmethod
    def towards(cls, url: str, *, pause: float, **counts: Any) -> Self:
        """Return retries for the host of `url`, with waits that double from `pause` seconds on."""
        patience = cls(
            status_forcelist=BUSY,
            raise_on_status=False,
            backoff_factor=pause,
            backoff_max=16 * pause,
            **counts,
        )
        patience.host = urlsplit(url).netloc.rpartition("@")[2].lower()
        return patience

    def new(self, **changes: Any) -> Self:
        patience = super().new(**changes)
        patience.host = self.host
        return patience

    def get_backoff_time(self) -> float:
        return max(super().get_backoff_time(), self.backoff_factor)  # urllib3's first retry is at once

    def increment(  # type: ignore[override]
        self, method: str, url: str, response: BaseHTTPResponse | None = None, **rest: Any
    ) -> Self:
        asked = None if response is None else retry_after(response.headers)
        counted = self
        if asked is not None:
            self._hold(max(asked, self.backoff_factor))
            counted = self.new(status=None if self.status is None else self.status + 1)
        following = Retry.increment(counted, method, url, response, **rest)
        if asked is None and response is not None and response.status == 429:
            self._hold(following.get_backoff_time() * SLOWER.get(self.host, 1))
        return following

    def sleep(self, response: BaseHTTPResponse | None = None) -> None:
        if response is None:
            self._pause(self.get_backoff_time(), "the transfer failed")
        elif response.status != 429 and retry_after(response.headers) is None:
            self._pause(self.get_backoff_time(), f"HTTP {response.status}")
        self.wait()

    def wait(self) -> None:
        """Return once the host may be asked again."""
        while (seconds := self._until() - time.time()) > 0:  # another process may prolong it
            if seconds > LONGEST:
                raise TooLong(
                    f"{self.host} has asked for no requests before {_clock(seconds, '%Y-%m-%d %H:%M')} "
                    f"(noted in {self._note()})"
                )
            self._pause(seconds, "it has asked for a pause")

    def _pause(self, seconds: float, why: str) -> None:
        until = _clock(seconds, "%H:%M:%S")
        tqdm.write(f"{self.host}: {why}; waiting {math.ceil(seconds)} s, until {until}", file=sys.stderr)
        time.sleep(seconds)

    def _note(self) -> Path:
        return (
            workspace.cache_dir()
            / "downloads"
            / f"wait-{hashlib.sha256(self.host.encode()).hexdigest()[:12]}"
        )

    def _until(self) -> float:
        try:
            return float(self._note().read_bytes())
        except (OSError, ValueError):
            return 0.0

    def _hold(self, seconds: float) -> None:
        self._note().parent.mkdir(parents=True, exist_ok=True)
        with FileLock(self._note().with_suffix(".lock")):
            files.write_text(self._note(), str(max(self._until(), time.time() + min(seconds, DAY))))


def retry_after(headers: Mapping[str, str]) -> float | None:
    """Return the seconds that `Retry-After` asks for, as a number or as a date. None if it is neither.

    urllib3 would hold a date against our clock, and give up on a malformed one. Here it is held against
    the answer's own `Date`, so the two clocks need not agree.
    """
    text = headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
        return float(text)
    then, now = _moment(text), _moment(headers.get("Date", ""))
    return None if then is None else max(then - (time.time() if now is None else now), 0.0)


def _moment(text: str) -> float | None:
    try:
        return mktime_tz(date) if (date := parsedate_tz(text)) else None
    except (ValueError, OverflowError):
        return None


def _clock(seconds: float, form: str) -> str:
    return time.strftime(form, time.localtime(time.time() + seconds))
