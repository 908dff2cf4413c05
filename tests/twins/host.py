"""A stand-in for the corpora's host, on loopback: it serves single files and git, and fails on demand."""

import hashlib
import os
import random
import subprocess
import time
from http.server import BaseHTTPRequestHandler
from typing import NamedTuple
from urllib.parse import unquote

from ritornello.replication.datasets.manifest import Entry

SONG, TABLE = "data/clips/Café 1 #2.mp3", "data/data.csv"
CONTENT = {SONG: random.Random(0).randbytes(200_000), TABLE: b"a,b\n1,2\n"}
POINTER = b"version https://git-lfs.github.com/spec/v1\noid sha256:" + b"0" * 64 + b"\nsize 200000\n"
PAGE = b"\n<!DOCTYPE html>\n<html><body>Please sign in</body></html>"


def entry_of(path, content, commit="c0ffee"):
    return Entry("emotify", "owner/repo", commit, path, len(content), hashlib.sha256(content).hexdigest())


ENTRIES = tuple(entry_of(*file) for file in CONTENT.items())


class Answer(NamedTuple):
    status: int
    retry_after: str | None = None


class Clock:
    """Stands in for the module `time`: a sleep is noted and passes at once."""

    strftime, localtime, monotonic = time.strftime, time.localtime, time.monotonic

    def __init__(self):
        self.now, self.slept = int(time.time()), []

    def time(self):
        return self.now

    def sleep(self, seconds):
        self.slept.append(seconds)
        self.now += seconds


class Handler(BaseHTTPRequestHandler):
    """Serves `server.content` below /base, and the repositories in `server.repositories` below /git.

    `server.faults[path]` lists what goes wrong with each request in turn. Git's path is "git".
    """

    def do_GET(self):
        git = self.path.startswith("/git/")
        path = "git" if git else unquote(self.path).split("/", 5)[5]
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((path, start))
        self.server.moments.append(self.server.clock.time())
        fault = (self.server.faults.get(path) or [None]).pop(0)
        if isinstance(fault, int | Answer):
            status, wait = Answer(fault) if isinstance(fault, int) else fault
            headers = {"WWW-Authenticate": "Basic"} if status == 401 else {}
            self.answer(status, PAGE, headers | ({"Retry-After": wait} if wait else {}))
        elif fault in ("page", "pointer"):
            self.answer(200, PAGE if fault == "page" else POINTER)
        elif fault not in ("silent", "hang up"):
            self.answer(*(self.git(body) if git else self.file(path, start, fault)), fault=fault)
        if fault in ("silent", "stall"):
            self.server.over.wait()

    do_POST = do_GET

    def file(self, path, start, fault):
        content = self.server.content[path]
        content = {"corrupt": content[::-1], "short": content[:1000]}.get(fault, content)
        start = 0 if fault == "no ranges" else start
        return 416 if start >= len(content) else 206 if start else 200, content[start:]

    def git(self, body):
        path, _, query = self.path.removeprefix("/git").partition("?")
        request = {
            "PATH": os.environ["PATH"],
            "GIT_PROJECT_ROOT": str(self.server.repositories),
            "GIT_HTTP_EXPORT_ALL": "1",
            "GIT_PROTOCOL": self.headers.get("Git-Protocol", ""),
            "HTTP_CONTENT_ENCODING": self.headers.get("Content-Encoding", ""),
            "CONTENT_TYPE": self.headers.get("Content-Type", ""),
            "REQUEST_METHOD": self.command,
            "PATH_INFO": path,
            "QUERY_STRING": query,
        }
        output = subprocess.run(["git", "http-backend"], input=body, env=request, capture_output=True).stdout
        head, _, content = output.partition(b"\r\n\r\n")
        headers = dict(line.split(": ", 1) for line in head.decode().splitlines())
        return int(headers.pop("Status", "200")[:3]), content, headers

    def answer(self, status, content, headers=(), fault=None):
        self.send_response(status)
        for name, value in {**dict(headers), "Content-Length": str(len(content))}.items():
            self.send_header(name, value)
        self.end_headers()
        self.server.sent += len(content)
        self.wfile.write(content[:30_000] if fault in ("cut", "stall") else content)

    def date_time_string(self, timestamp=None):
        return "Sun, 06 Nov 1994 08:49:37 GMT"

    def log_message(self, *arguments):
        pass
