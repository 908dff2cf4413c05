import threading
from http.server import ThreadingHTTPServer

import pytest
from twins import host

from ritornello.replication.datasets import download, manifest, transfer


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(transfer, "time", clock := host.Clock())
    return clock


@pytest.fixture
def data(tmp_path, monkeypatch, clock):
    """Shrink the manifest, keep downloads off the public host, and return a function that lists data/."""
    monkeypatch.setenv("RITORNELLO_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("RITORNELLO_MIRROR", str(tmp_path / "mirror"))
    monkeypatch.delenv("RITORNELLO_GIT", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "PUBLIC", "")
    monkeypatch.setattr(manifest, "entries", {"emotify": host.ENTRIES}.__getitem__)
    root = tmp_path / "data" / "emotify"
    return lambda: {
        p.relative_to(root).as_posix(): p.read_bytes() for p in root.parent.rglob("*") if p.is_file()
    }


@pytest.fixture
def server(data, clock, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), host.Handler) as server:
        server.requests, server.moments, server.faults, server.sent = [], [], {}, 0
        server.content, server.clock, server.over = host.CONTENT, clock, threading.Event()
        server.host = f"127.0.0.1:{server.server_port}"
        server.address = f"http://{server.host}/base/"
        monkeypatch.setenv("RITORNELLO_MIRROR", server.address)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.over.set()
        server.shutdown()
