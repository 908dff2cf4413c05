"""Many files in one transfer, from a local git repository. No test uses the public address."""

import os
import random
import shutil
import subprocess

import pytest
from twins.host import CONTENT, POINTER, SONG, TABLE, Answer, entry_of

from ritornello.errors import InputError
from ritornello.replication.datasets import download, manifest, transfer

pytestmark = pytest.mark.skipif(shutil.which("git") is None, reason="git is not installed")

FILES = {
    **CONTENT,
    **{f"songs/{number}/[a] *.txt": b"line\n%d\n" % (number // 2) for number in range(60)},  # twins, too
    "songs/dos.txt": b"one\r\ntwo\r\n",
}
UNWANTED = 1_000_000  # bytes, both in the pinned commit and before it


@pytest.fixture(scope="module")
def origin(tmp_path_factory):
    """Return a folder that has `owner/repo`, and the pinned commit, which is between two others."""
    root = tmp_path_factory.mktemp("repositories")
    (folder := root / "owner/repo").mkdir(parents=True)
    environment = {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1"}

    def git(*arguments):
        command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", *arguments]
        return subprocess.check_output(command, cwd=folder, env=environment, text=True).strip()

    def commit(files):
        for path, content in files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content)
        git("add", ".")
        git("commit", "-m", "files")
        return git("rev-parse", "HEAD")

    git("init", "--quiet")
    git("config", "uploadpack.allowFilter", "true")
    noise = random.Random(1).randbytes
    commit({SONG: noise(UNWANTED)})
    extra = {"big.bin": noise(UNWANTED), "lfs.mp3": POINTER, ".gitattributes": b"*.mp3 filter=lfs\n"}
    pinned = commit(FILES | extra)
    commit({TABLE: b"changed later"})
    return root, pinned


@pytest.fixture
def host(server, origin, monkeypatch, tmp_path):
    """The server, with the same files singly and through git."""
    server.repositories, pinned = origin
    server.content = dict(FILES)
    server.singles = lambda: [path for path, _ in server.requests if path != "git"]
    server.git = f"http://{server.host}/git"
    monkeypatch.setattr(manifest, "entries", lambda _: [entry_of(*f, pinned) for f in server.content.items()])
    monkeypatch.setenv("RITORNELLO_GIT", server.git)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(tmp_path / "gitconfig"))
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    return server


@pytest.fixture
def telltale(tmp_path):
    """A program that leaves the file `ran` beside itself."""
    (folder := tmp_path / "hooks").mkdir()
    (program := folder / "reference-transaction").write_text(f"#!/bin/sh\ntouch '{folder}/ran'\nexit 1\n")
    program.chmod(0o755)
    return program


def test_only_the_wanted_files_of_the_pinned_commit_travel_in_a_few_requests(host, data, tmp_path):
    download.ensure("emotify")
    assert data() == FILES
    assert host.singles() == [] and len(host.requests) <= download.MANY and host.sent < UNWANTED / 2
    assert {path.name for path in (tmp_path / "cache/downloads/emotify").iterdir()} <= {
        "lock",
        "verified.json",
    }


def test_a_folder_of_clones_will_do(host, data, monkeypatch):
    monkeypatch.chdir(host.repositories)
    monkeypatch.setenv("RITORNELLO_GIT", ".")
    download.ensure("emotify")
    assert data() == FILES and host.requests == []


def test_a_few_files_are_not_worth_git(host, data):
    download.ensure("emotify", paths=[SONG, TABLE])
    assert host.requests == [(SONG, 0), (TABLE, 0)]


def test_the_public_repositories_are_chosen_only_with_the_public_host(monkeypatch, tmp_path):
    monkeypatch.delenv("RITORNELLO_GIT", raising=False)
    assert download._git_source(download.PUBLIC) == "https://github.com"
    assert download._git_source("http://127.0.0.1/mirror") is download._git_source(tmp_path) is None
    monkeypatch.setenv("RITORNELLO_GIT", "off")
    assert download._git_source(download.PUBLIC) is None
    monkeypatch.setenv("RITORNELLO_GIT", str(tmp_path / "absent"))
    with pytest.raises(InputError, match=r"RITORNELLO_GIT is .*absent"):
        download._git_source(tmp_path)


@pytest.mark.parametrize(
    ("path", "cause"),
    [("lfs.mp3", "a Git LFS pointer"), (TABLE, "its SHA-256"), ("new.txt", "not in the commit")],
)
def test_a_file_that_git_has_wrong_is_named_and_fetched_singly(host, data, capsys, path, cause):
    host.content[path] = b"a,b\n1,3\n"
    download.ensure("emotify")
    assert data() == host.content and host.singles() == [path]
    assert f"{path}: {cause}" in capsys.readouterr().err


@pytest.mark.parametrize("faults", [[404], [500] * 9, ["page"], ["cut"] * 9, ["stall"] * 9, ["silent"]])
def test_when_git_fails_the_files_come_singly(host, data, capsys, monkeypatch, faults):
    if faults[0] in ("stall", "silent"):
        monkeypatch.setattr(transfer, "STALL", 1)
    monkeypatch.setenv("RITORNELLO_GIT", host.git.replace("//", "//user:secret@"))
    host.faults["git"] = list(faults)
    download.ensure("emotify")
    assert data() == FILES and host.singles() == list(FILES)
    said = capsys.readouterr().err
    assert "git did not bring 63 of 63 files" in said and "secret" not in said


def test_without_git_the_files_come_singly(host, data, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    download.ensure("emotify")
    assert data() == FILES and "git is not installed" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("faults", "waits"),
    [
        ([Answer(429, "45"), 502], [45, 2]),
        ([None, None, Answer(429, "Sun, 06 Nov 1994 08:51:07 GMT")], [90]),
    ],
)
def test_git_waits_for_a_busy_host(host, data, clock, faults, waits):
    host.faults["git"] = list(faults)
    download.ensure("emotify")
    assert data() == FILES and host.singles() == [] and clock.slept == waits


def test_the_user_s_git_settings_change_nothing(host, data, tmp_path, telltale, monkeypatch):
    (tmp_path / "attributes").write_text("* text eol=crlf filter=lfs\n")
    (tmp_path / "gitconfig").write_text(
        f"[core]\nautocrlf = true\nhooksPath = {telltale.parent}\nattributesFile = {tmp_path}/attributes\n"
        f'sshCommand = {telltale}\n[filter "lfs"]\nsmudge = {telltale}\nrequired = true\n'
        f'[url "git@127.0.0.1:"]\ninsteadOf = {host.git}/\n'
        "[protocol]\nversion = 0\n[safe]\nbareRepository = explicit\n[init]\ndefaultObjectFormat = sha256\n"
        "[transfer]\nfsckObjects = true\n[fetch]\nprune = true\nwriteCommitGraph = true\n"
    )
    for name in ("GIT_DIR", "GIT_WORK_TREE", "GIT_OBJECT_DIRECTORY"):
        monkeypatch.setenv(name, str(tmp_path / "theirs"))
    download.ensure("emotify")
    assert data() == FILES and host.singles() == []
    assert not (telltale.parent / "ran").exists() and not (tmp_path / "theirs").exists()


def test_nobody_is_asked_for_a_password(host, data, tmp_path, telltale, monkeypatch, capsys):
    """The public host answers so for a repository that has been deleted."""
    (tmp_path / "gitconfig").write_text(
        f"[core]\naskPass = {telltale}\n[credential]\nhelper = {telltale}\n"
        f'[credential "http://{host.host}"]\nhelper = {telltale}\n'
    )
    for name, value in {"GIT_ASKPASS": telltale, "SSH_ASKPASS": telltale, "LC_ALL": "C"}.items():
        monkeypatch.setenv(name, str(value))
    host.faults["git"] = [401] * 9
    download.ensure("emotify")
    assert data() == FILES and not (telltale.parent / "ran").exists()
    assert "terminal prompts disabled" in capsys.readouterr().err
