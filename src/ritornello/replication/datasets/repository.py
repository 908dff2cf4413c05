"""Bring many files of one commit in one transfer, with git.

The commit is fetched without history or file contents, and then the wanted contents in one pack. Nothing is
checked out, so no line-end conversion, filter or hook of the user's touches the bytes. The user's proxy and
certificate settings do apply.
"""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from pathlib import Path

from urllib3 import HTTPResponse
from urllib3.exceptions import MaxRetryError

from ritornello.replication.datasets import transfer
from ritornello.replication.datasets.manifest import Entry
from ritornello.replication.datasets.patience import Patience, TooLong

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
    entries: Sequence[Entry], base: str, scratch: Path, *, progress: Callable[[int], None]
) -> Generator[tuple[Entry, bytes], None, None]:
    """Yield the entries that their commit has, with their bytes, which are not yet verified.

    All are of one commit of the repository `<base>/<repo>`. The folder `scratch` is used and removed.
    `progress` is told how many bytes have arrived. Raises `transfer.Unavailable` if git fails.
    """
    if shutil.which("git") is None:
        raise transfer.Unavailable("git is not installed")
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

    def __init__(self, folder: Path, progress: Callable[[int], None]) -> None:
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
        retry = Patience.towards(url, pause=transfer.PAUSE, total=RETRIES)
        try:
            retry.wait()
            while True:
                try:
                    self.run(
                        "fetch", "--quiet", *options, "--stdin", "origin", lines=objects, settings=settings
                    )
                    return
                except transfer.Unavailable as problem:
                    answer = self._last_answer()
                    if not retry.is_retry("GET", answer.status, "Retry-After" in answer.headers):
                        raise
                    try:
                        retry = retry.increment("GET", url, answer)
                    except MaxRetryError:
                        raise problem from None
                    retry.sleep(answer)
        except TooLong as error:
            raise transfer.Unavailable(str(error)) from None

    def run(self, *arguments: str, lines: Sequence[str] = (), settings: Sequence[str] = ()) -> Path:
        """Run git for as long as it gets on, and return the file that holds its output."""
        given, output, errors = (self.folder / name for name in ("input", "output", "errors"))
        given.write_bytes("".join(f"{line}\n" for line in lines).encode())
        (self.folder / "headers").write_bytes(b"")
        options = [word for setting in (*SETTINGS, *settings) for word in ("-c", setting)]
        with given.open("rb") as stdin, output.open("wb") as stdout, errors.open("wb") as stderr:
            process = subprocess.Popen(
                ["git", "--git-dir=objects.git", *options, *arguments],
                stdin=stdin,
                stdout=stdout,
                stderr=stderr,
                cwd=self.folder,
                env=self.environment,
            )
        try:
            self._watch(process, output)
        finally:
            process.terminate()
            process.wait()
        if process.returncode:
            said = errors.read_text(encoding="utf-8", errors="replace").strip().splitlines()
            cause = next((line for line in said if not line.startswith(("warning", "hint"))), "git failed")
            raise transfer.Unavailable(re.sub(r"//[^/\s]*@", "//", cause.strip()))  # no password in logs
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
                raise transfer.Unavailable(f"nothing arrived for {STALL} s")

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
