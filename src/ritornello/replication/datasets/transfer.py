"""Bring files of the manifest from a folder, over HTTP or with git, and check them against their SHA-256."""

import hashlib
import math
import os
import re
import shutil
import subprocess
import sys
import time
import unicodedata
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote, urlsplit

import requests
from filelock import FileLock
from requests import Session
from tqdm import tqdm
from urllib3 import BaseHTTPResponse, HTTPResponse, Retry
from urllib3.exceptions import HTTPError, MaxRetryError, ProtocolError, ReadTimeoutError

from ritornello.replication.datasets.manifest import Entry
from ritornello.runtime import files, workspace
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

Progress = Callable[[int], None]  # is told how many bytes have arrived


class Unavailable(Exception):
    """The source has no good copy of this file. It may have the others."""


class Unreachable(Unavailable):
    """The source does not answer, keeps failing or asks for a long wait, so no other file is asked for."""


class Refused(Unavailable):
    """The source has turned the request away, or answered with a page. It may do so for every file."""


class Retries(Retry):
    """urllib3's retries of one request to `host`, with waits that are shown.

    A wait that the host asks for, by a 429 or a `Retry-After`, is noted in the cache. It then holds for
    every process that uses this cache, and for the next run. An answer that names its wait counts against
    `total` alone, not against `status`.
    """

    RETRY_AFTER_STATUS_CODES = frozenset([403])  # beside BUSY: GitHub also limits with this one
    host = ""

    @classmethod
    def towards(cls, url: str, *, pause: float, **counts: Any) -> Self:
        """Return retries for the host of `url`, with waits that double from `pause` seconds on."""
        counts |= {"backoff_factor": pause, "backoff_max": 16 * pause}
        retries = cls(status_forcelist=BUSY, raise_on_status=False, **counts)
        retries.host = urlsplit(url).netloc.rpartition("@")[2].lower()
        return retries

    def new(self, **changes: Any) -> Self:
        retries = super().new(**changes)
        retries.host = self.host
        return retries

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
                until = f"{_clock(seconds, '%Y-%m-%d %H:%M')} (noted in {self._note()})"
                raise Unreachable(f"{self.host} has asked for no requests before {until}")
            self._pause(seconds, "it has asked for a pause")

    def _pause(self, seconds: float, why: str) -> None:
        until = _clock(seconds, "%H:%M:%S")
        tqdm.write(f"{self.host}: {why}; waiting {math.ceil(seconds)} s, until {until}", file=sys.stderr)
        time.sleep(seconds)

    def _note(self) -> Path:
        return workspace.cache_dir() / f"downloads/wait-{hashlib.sha256(self.host.encode()).hexdigest()[:12]}"

    def _until(self) -> float:
        try:
            return float(self._note().read_bytes())
        except (OSError, ValueError):
            return 0.0

    def _hold(self, seconds: float) -> None:
        self._note().parent.mkdir(parents=True, exist_ok=True)
        with FileLock(self._note().with_suffix(".lock")):
            files.write_text(self._note(), str(max(self._until(), time.time() + min(seconds, DAY))))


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


def fetch(entry: Entry, base: str, partial: Path, *, session: Session, progress: Progress) -> None:
    """Download a file to `partial`, going on from the bytes that are already there.

    `progress` is told how many bytes of the file are on disk. The session is given `Retries`.
    """
    url = f"{base.rstrip('/')}/{quote(entry.place)}"
    counts = dict.fromkeys(("connect", "read", "other"), ATTEMPTS - 1)
    counts |= {"total": TOLD_ATTEMPTS - 1, "status": BUSY_ATTEMPTS - 1}
    retry = fresh = Retries.towards(url, pause=PAUSE, **counts)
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
                retry = retry.increment("GET", url, error=ProtocolError(problem))
            except MaxRetryError:
                raise problem from None
            retry.sleep()
    except requests.exceptions.SSLError:
        raise Unreachable("its TLS certificate could not be verified") from None
    except (requests.RequestException, HTTPError) as error:
        silent = isinstance(getattr(error.args and error.args[0], "reason", None), ReadTimeoutError)
        raise Unreachable(f"no answer for {TIMEOUT[1]:g} s" if silent else "no connection") from None


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _attempt(
    url: str, entry: Entry, partial: Path, session: Session, retries: Retries, progress: Progress
) -> Unavailable | None:
    """Ask for the rest of a file. Return a problem that another attempt may cure, and raise any other."""
    if (have := _size(partial)) < entry.size:
        headers = {"Accept-Encoding": "identity"}  # offsets must count the file's own bytes
        if have:
            headers["Range"] = f"bytes={have}-"
        retries.wait()
        with session.get(url, headers=headers, stream=True, timeout=TIMEOUT) as response:
            status = response.status_code
            if status == 416:  # the server's copy ends before ours does
                partial.unlink(missing_ok=True)
                raise Unavailable(f"the server's copy is shorter than {entry.size} bytes")
            if retries.is_retry("GET", status, "Retry-After" in response.headers):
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


def _keep(response: requests.Response, entry: Entry, partial: Path, progress: Progress) -> str | None:
    """Store whatever an answer delivers, or name the impostor that it is."""
    whole = response.status_code == 200  # also from a server that ignores ranges
    with suppress(HTTPError):  # the line dropped: the caller sees a short file
        chunk = response.raw.read(HEAD, decode_content=True)
        if whole and (found := impostor(chunk, entry)):
            return found
        with partial.open("wb" if whole else "ab") as out:
            while chunk and out.tell() <= entry.size:
                out.write(chunk)
                progress(min(out.tell(), entry.size))
                chunk = response.raw.read1(CHUNK, decode_content=True)
    return None


# Waiting for a host

BUSY = frozenset([408, 429, *range(500, 600)])
LONGEST = 3600  #: seconds: a longer wait is not sat out
DAY = 86_400  #: seconds: the longest wait that is remembered
#: After a 429 that names no wait, GitHub asks for a minute at first, where other hosts get a second.
SLOWER = {"github.com": 60, "raw.githubusercontent.com": 60}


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


# Many files of one commit in one transfer, with git. The commit is fetched without history or file contents,
# and then the wanted contents in one pack. Nothing is checked out, so no line-end conversion, filter or hook
# of the user's touches the bytes. The user's proxy and certificate settings do apply.

STALL = 60  #: seconds without a new byte, after which git is stopped
RETRIES = 2  #: of a fetch that the host is too busy for
SETTINGS = (
    "credential.helper=",
    "protocol.ssh.allow=never",  # ssh has prompts of its own
    "protocol.version=2",  # which serves any commit, not only a branch's last
    f"core.hooksPath={os.devnull}",
    "fetch.negotiationAlgorithm=noop",
    "fetch.unpackLimit=1",
    "gc.auto=0",
    "maintenance.auto=false",
)
#: Variables that would point git at another repository, as they do inside a hook.
FOREIGN = re.compile(
    r"GIT_(DIR|COMMON_DIR|WORK_TREE|NAMESPACE|\w*OBJECT_DIRECTOR\w+|(INDEX|SHALLOW|GRAFT)_FILE)"
)


def contents(
    entries: Sequence[Entry], base: str, scratch: Path, *, progress: Progress
) -> Generator[tuple[Entry, bytes], None, None]:
    """Yield the entries that their commit has, with their bytes, which are not yet verified.

    All are of one commit of the repository `<base>/<repo>`. The folder `scratch` is used and removed.
    `progress` is told how many bytes have arrived. Raises `Unavailable` if git fails.
    """
    if shutil.which("git") is None:
        raise Unavailable("git is not installed")
    commit, url = entries[0].commit, f"{base.rstrip('/')}/{entries[0].repo}"
    shutil.rmtree(scratch, ignore_errors=True)  # of a run that was killed
    scratch.mkdir(parents=True)
    try:
        git = _Git(scratch.resolve(), progress)
        git.run("init", "--bare", "--template=")
        git.fetch(url, [commit], "--depth=1")
        listing = git.run("ls-tree", "-r", "-z", commit).read_bytes()
        blobs = {path: name.decode() for name, path in re.findall(rb"\d+ blob (\w+)\t([^\0]*)\0", listing)}
        wanted = {entry: blobs[entry.path.encode()] for entry in entries if entry.path.encode() in blobs}
        if not wanted:
            return
        git.fetch(url, sorted(set(wanted.values())))
        with git.run("cat-file", "--batch", lines=list(wanted.values())).open("rb") as batch:
            for entry in wanted:
                if header := re.fullmatch(rb"\w+ blob (\d+)\n", batch.readline()):
                    yield entry, batch.read(int(header[1]))
                    batch.readline()
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


class _Git:
    """A bare repository in `folder`, with files for git's input and output beside it."""

    def __init__(self, folder: Path, progress: Progress) -> None:
        self.folder, self.progress = folder, progress
        self.environment = {key: value for key, value in os.environ.items() if not FOREIGN.fullmatch(key)} | {
            "GIT_TERMINAL_PROMPT": "0",
            "GIT_ASKPASS": "",
            "GIT_DEFAULT_HASH": "sha1",
            "GIT_HTTP_LOW_SPEED_LIMIT": "1",  # ends git's helper too, which outlives a git that is stopped
            "GIT_HTTP_LOW_SPEED_TIME": str(STALL),
            "GIT_TRACE_CURL": str(folder / "headers"),  # the only place where git shows a Retry-After
            "GIT_TRACE_CURL_NO_DATA": "1",
        }

    def fetch(self, url: str, objects: Sequence[str], *options: str) -> None:
        """Fetch objects by name, and no file contents but those named. Wait for a host that is busy."""
        # The address is never stored, so git cannot go back to it for single objects.
        settings = [f"remote.origin.url={url}"]
        rewritten = self.run("ls-remote", "--get-url", url).read_text(encoding="utf-8", errors="replace")
        if re.match(r"ssh://|git\+ssh://|[^/:]{2,}:(?!//)", rewritten):  # the user sends this host to ssh
            settings.append(f"url.{url}.insteadOf={url}")
        options += ("--filter=blob:none", "--no-tags", "--no-write-fetch-head", "--recurse-submodules=no")
        retry = Retries.towards(url, pause=PAUSE, total=RETRIES)
        retry.wait()
        while True:
            try:
                self.run("fetch", "--quiet", *options, "--stdin", "origin", lines=objects, settings=settings)
                return
            except Unavailable as problem:
                answer = self._last_answer()
                if not retry.is_retry("GET", answer.status, "Retry-After" in answer.headers):
                    raise
                try:
                    retry = retry.increment("GET", url, answer)
                except MaxRetryError:
                    raise problem from None
                retry.sleep(answer)

    def run(self, *arguments: str, lines: Sequence[str] = (), settings: Sequence[str] = ()) -> Path:
        """Run git for as long as it gets on, and return the file that holds its output."""
        given, output, errors = (self.folder / name for name in ("input", "output", "errors"))
        given.write_bytes("".join(f"{line}\n" for line in lines).encode())
        (self.folder / "headers").write_bytes(b"")
        options = [word for setting in (*SETTINGS, *settings) for word in ("-c", setting)]
        with given.open("rb") as stdin, output.open("wb") as stdout, errors.open("wb") as stderr:
            command = ["git", "--git-dir=objects.git", *options, *arguments]
            process = subprocess.Popen(
                command, stdin=stdin, stdout=stdout, stderr=stderr, cwd=self.folder, env=self.environment
            )
        try:
            self._watch(process, output)
        finally:
            process.terminate()
            process.wait()
        if process.returncode:
            said = errors.read_text(encoding="utf-8", errors="replace").strip().splitlines()
            cause = next((line for line in said if not line.startswith(("warning", "hint"))), "git failed")
            raise Unavailable(re.sub(r"//[^/\s]*@", "//", cause.strip()))  # no password in logs
        return output

    def _watch(self, process: subprocess.Popen[bytes], output: Path) -> None:
        seen, since = -1, time.monotonic()
        while True:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
                return
            with suppress(FileNotFoundError):  # git renames a pack that is whole
                arrived = sum(pack.stat().st_size for pack in self.folder.glob("objects.git/objects/pack/*"))
                self.progress(arrived)
                if (size := arrived + output.stat().st_size) != seen:
                    seen, since = size, time.monotonic()
            if time.monotonic() - since > STALL:
                raise Unavailable(f"nothing arrived for {STALL} s")

    def _last_answer(self) -> HTTPResponse:
        """The status and headers of the last answer over HTTP; status 0 if there was none."""
        status = 0
        headers: dict[str, str] = {}
        for line in re.findall(r"<= Recv header: (.+)", (self.folder / "headers").read_text("latin-1")):
            if start := re.match(r"HTTP/\S+ (\d+)", line):
                status, headers = int(start[1]), {}
            else:
                name, _, value = line.partition(":")
                headers[name] = value.strip()
        return HTTPResponse(status=status, headers=headers)
