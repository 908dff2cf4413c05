"""Bring one file of the manifest from a folder or over HTTP, and check it against its SHA-256."""

import re
import shutil
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import requests
import urllib3
from urllib3.exceptions import ReadTimeoutError

from ritornello.replication.datasets.manifest import Entry
from ritornello.replication.datasets.patience import Patience, TooLong
from ritornello.runtime.files import sha256

ATTEMPTS = 4  # in a row that bring no new byte
BUSY_ATTEMPTS = 6  # in a row that a 429 or a 5xx answers
TOLD_ATTEMPTS = 12  # in a row, where each answer says when to come back
PAUSE = 1.0  # seconds before the first retry; it doubles each time
TIMEOUT = (10, 30)  # seconds to connect, and between two reads
CHUNK = 1 << 16
WRONG = "its SHA-256 differs from the manifest's"
HEAD = 512  # bytes that tell a pointer or a page
POINTER = "a Git LFS pointer stands in its place"
PAGE = "an HTML page stands in its place"


class Unavailable(Exception):
    """The source has no good copy of this file. It may have the others."""


class Unreachable(Unavailable):
    """The source does not answer or keeps failing, so asking for the other files is pointless."""


class Refused(Unavailable):
    """The source has turned the request away, or answered with a page. It may do so for every file."""


def impostor(head: bytes, entry: Entry) -> str | None:
    """Name what stands in a file's place, given its first bytes, if it is one of the usual two."""
    text = head[:HEAD].decode("utf-8-sig", errors="replace").lstrip()
    if re.match(r"version https://(git-lfs|hawser)\.github\.com/spec/", text):
        return POINTER
    page = text.startswith("<") and re.search(r"(?i)<(!doctype\s+html|html|head|body|title|h1)\b", text)
    return PAGE if page and not entry.path.endswith((".html", ".htm")) else None


def mismatch(path: Path, entry: Entry) -> str:
    """Say what is wrong with a file that does not match."""
    with path.open("rb") as file:
        return impostor(file.read(HEAD), entry) or WRONG


def matches(path: Path, entry: Entry) -> bool:
    """Say whether `path` holds exactly the bytes that the manifest lists."""
    return path.is_file() and path.stat().st_size == entry.size and sha256(path) == entry.sha256


def copy(entry: Entry, folder: Path, partial: Path) -> None:
    """Copy a file from a mirror folder to `partial`.

    Besides `<repo>/<commit>/<path>`, the folder may be a copy of `data/`, or hold any tail of the
    path, as the archive from the Emotify authors' page does. The checksum decides.
    """
    parts = entry.path.split("/")
    places = [entry.place, f"{entry.corpus}/{entry.path}", *("/".join(parts[i:]) for i in range(len(parts)))]
    spellings = dict.fromkeys(form for p in places for form in (p, unicodedata.normalize("NFD", p)))
    found = [folder / place for place in spellings if (folder / place).is_file()]
    for candidate in found:
        shutil.copyfile(candidate, partial)
        if matches(partial, entry):
            return
        partial.unlink()
    raise Unavailable(mismatch(found[0], entry) if found else "not there")


def fetch(
    entry: Entry, base: str, partial: Path, *, session: requests.Session, progress: Callable[[int], None]
) -> None:
    """Download a file to `partial`, going on from the bytes that are already there.

    `progress` is told how many bytes of the file are on disk. The session is given our retries.
    """
    url = f"{base.rstrip('/')}/{quote(entry.place)}"
    again = ATTEMPTS - 1
    retry = fresh = Patience.towards(
        url,
        pause=PAUSE,
        total=TOLD_ATTEMPTS - 1,
        status=BUSY_ATTEMPTS - 1,
        connect=again,
        read=again,
        other=again,
    )
    for adapter in session.adapters.values():
        if isinstance(adapter, requests.adapters.HTTPAdapter):
            adapter.max_retries = fresh
    furthest = 0
    try:
        # The session retries until an answer begins. A body that then fails is counted here.
        while problem := _attempt(url, entry, partial, session, fresh, progress):
            if _size(partial) > furthest:  # a poor line that still delivers is worth staying on
                retry, furthest = fresh, _size(partial)
            try:
                retry = retry.increment("GET", url, error=urllib3.exceptions.ProtocolError(problem))
            except urllib3.exceptions.MaxRetryError:
                raise problem from None
            retry.sleep()
    except TooLong as error:
        raise Unreachable(str(error)) from None
    except requests.exceptions.SSLError:
        raise Unreachable("its TLS certificate could not be verified") from None
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        silent = isinstance(getattr(error.args and error.args[0], "reason", None), ReadTimeoutError)
        raise Unreachable(f"no answer for {TIMEOUT[1]:g} s" if silent else "no connection") from None


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _attempt(
    url: str,
    entry: Entry,
    partial: Path,
    session: requests.Session,
    patience: Patience,
    progress: Callable[[int], None],
) -> Unavailable | None:
    """Ask for the rest of a file. Return a problem that another attempt may cure, and raise any other."""
    if (have := _size(partial)) < entry.size:
        headers = {"Accept-Encoding": "identity"}  # offsets must count the file's own bytes
        if have:
            headers["Range"] = f"bytes={have}-"
        patience.wait()
        with session.get(url, headers=headers, stream=True, timeout=TIMEOUT) as response:
            status = response.status_code
            if status == 416:  # the server's copy ends before ours does
                partial.unlink(missing_ok=True)
                raise Unavailable(f"the server's copy is shorter than {entry.size} bytes")
            if patience.is_retry("GET", status, "Retry-After" in response.headers):
                raise Unreachable(f"HTTP {status}" + " (too many requests)" * (status in (403, 429)))
            if status == 404:
                raise Unavailable("not there (HTTP 404)")
            if status not in (200, 206):
                raise Refused(f"HTTP {status}")
            if (found := _keep(response, entry, partial, progress)) == POINTER:
                raise Unavailable(POINTER)
            if found:
                return Refused(found)
    if matches(partial, entry):
        return None
    if _size(partial) < entry.size:
        return Unavailable(f"cut off after {_size(partial)} of {entry.size} bytes")
    partial.unlink()
    return Unavailable(WRONG)


def _keep(
    response: requests.Response, entry: Entry, partial: Path, progress: Callable[[int], None]
) -> str | None:
    """Store whatever an answer delivers, or name the impostor that it is."""
    whole = response.status_code == 200  # also from a server that ignores ranges
    with suppress(urllib3.exceptions.HTTPError):  # the line dropped: the caller sees a short file
        chunk = response.raw.read(HEAD, decode_content=True)
        if whole and (found := impostor(chunk, entry)):
            return found
        with partial.open("wb" if whole else "ab") as out:
            while chunk and out.tell() <= entry.size:
                out.write(chunk)
                progress(min(out.tell(), entry.size))
                chunk = response.raw.read1(CHUNK, decode_content=True)
    return None
