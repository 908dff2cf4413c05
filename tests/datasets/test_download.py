"""The download, against a server on loopback. No test uses the public address."""

import hashlib
import multiprocessing
import socket
import subprocess
import sys
from email.utils import formatdate

import pytest
import requests
from hypothesis import given
from hypothesis import strategies as st
from twins.host import CONTENT, ENTRIES, PAGE, POINTER, SONG, TABLE, Answer, entry_of

from ritornello.errors import InputError
from ritornello.replication.datasets import download, manifest, transfer


def test_it_fetches_once_with_progress_and_is_then_silent(server, data, capsys):
    download.ensure("emotify")
    assert data() == CONTENT
    out, err = capsys.readouterr()
    assert not out and "100%" in err and manifest.TERMS["emotify"] in err
    download.ensure("emotify")
    assert server.requests == [(SONG, 0), (TABLE, 0)]
    assert capsys.readouterr() == ("", "")


def test_without_a_mirror_it_asks_the_public_base(server, data, monkeypatch):
    monkeypatch.setattr(download, "PUBLIC", server.address)
    monkeypatch.delenv("RITORNELLO_MIRROR")
    download.ensure("emotify", paths=[TABLE])
    assert data() == {TABLE: CONTENT[TABLE]}


def test_a_line_that_keeps_dropping_is_resumed_each_time(server, data):
    server.faults[SONG] = ["cut"] * 7
    download.ensure("emotify", paths=[SONG])
    assert [start for _, start in server.requests] == list(range(0, 200_000, 30_000))
    assert data() == {SONG: CONTENT[SONG]}


def test_a_later_run_goes_on_from_where_one_stopped(server, data):
    server.faults[SONG] = ["cut", *[503] * transfer.BUSY_ATTEMPTS]
    with pytest.raises(InputError, match="HTTP 503"):
        download.ensure("emotify")
    assert data() == {}
    download.ensure("emotify")
    assert server.requests[-2:] == [(SONG, 30_000), (TABLE, 0)]
    assert data() == CONTENT


@pytest.mark.parametrize(
    "faults",
    [
        ["corrupt"],
        [500, 429],
        ["cut", "no ranges"],
        ["cut", "corrupt"],
        ["page"],
        ["hang up"] * 3,
        ["silent"],
    ],
)
def test_passing_faults_are_retried(server, data, faults, monkeypatch):
    if "silent" in faults:
        monkeypatch.setattr(transfer, "TIMEOUT", (5, 0.3))
    server.faults[SONG] = list(faults)
    download.ensure("emotify")
    assert data() == CONTENT


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("corrupt", "SHA-256"),
        (404, "not there"),
        (403, "HTTP 403"),
        ("short", "shorter"),
        ("page", "HTML page"),
        ("pointer", "Git LFS pointer"),
    ],
)
def test_a_bad_file_is_named_and_never_stored_while_the_rest_arrive(server, data, fault, cause):
    server.faults[SONG] = [fault] * 20
    with pytest.raises(InputError, match=f"1 of its 2 files(.|\n)*{SONG}: .*{cause}"):
        download.ensure("emotify")
    assert data() == {TABLE: CONTENT[TABLE]}


def test_offline_it_says_what_is_missing_and_what_to_do(data, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("RITORNELLO_MIRROR", f"http://user:secret@127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(InputError) as error:
            download.ensure("emotify")
    for words in (
        "2 of its 2 files (0.2 MB)",
        SONG,
        "no connection",
        "Check the network",
        "RITORNELLO_MIRROR",
    ):
        assert words in str(error.value)
    assert "secret" not in str(error.value)


def test_a_file_damaged_on_disk_is_fetched_again_and_said_so(server, data, capsys):
    (download.ensure("emotify") / TABLE).write_bytes(b"a,b\n1,23\n")
    download.ensure("emotify")
    assert "differs from the manifest" in capsys.readouterr().err
    assert data() == CONTENT


@pytest.mark.filterwarnings("ignore:.*fork")
def test_concurrent_processes_fetch_each_file_once(server, data):
    processes = [
        multiprocessing.get_context("fork").Process(target=download.ensure, args=("emotify",))
        for _ in range(3)
    ]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    assert [process.exitcode for process in processes] == [0, 0, 0]
    assert server.requests == [(SONG, 0), (TABLE, 0)]
    assert data() == CONTENT


@pytest.mark.parametrize("prefix", ["owner/repo/c0ffee/data", "emotify/data", "."])
def test_a_folder_may_be_a_mirror_a_copy_of_data_or_the_authors_archive(data, tmp_path, prefix):
    for path, content in CONTENT.items():
        target = tmp_path / "mirror" / prefix / path.removeprefix("data/")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)
    listing = "".join(f"{entry.sha256}  {entry.path}\n" for entry in ENTRIES).encode()
    expected = {
        "corpus": "emotify",
        "files": 2,
        "bytes": 200_008,
        "checksum": hashlib.sha256(listing).hexdigest(),
    }
    assert download.index("emotify") == expected
    assert data() == CONTENT


def test_a_wrong_folder_is_explained(data, tmp_path):
    with pytest.raises(InputError, match="neither a folder nor"):
        download.ensure("emotify")
    (tmp_path / "mirror").mkdir()
    (tmp_path / "mirror" / "data.csv").write_bytes(b"a,b\n1,3\n")
    with pytest.raises(InputError, match=r"mp3: not there\n.*data\.csv: its SHA-256 differs"):
        download.ensure("emotify")
    assert data() == {}


@pytest.mark.parametrize(("content", "name"), [(POINTER, "Git LFS pointer"), (PAGE, "HTML page")])
def test_an_impostor_is_named_in_a_mirror_folder_and_in_data(data, tmp_path, capsys, content, name):
    for folder in ("mirror/data", "data/emotify/data"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "data.csv").write_bytes(content)
    with pytest.raises(InputError, match=f"data.csv: an? {name}"):
        download.ensure("emotify", paths=[TABLE])
    assert f"{name} stands in its place; fetching it again" in capsys.readouterr().err


def test_only_what_begins_as_a_page_is_called_one():
    pages = [b"\xef\xbb\xbf\r\n<HTML>", b"<?xml version='1.0'?><!DOCTYPE html>", b"<!-- x --><title>429"]
    assert {transfer.impostor(page, ENTRIES[0]) for page in pages} == {transfer.PAGE}
    assert not any(transfer.impostor(head, ENTRIES[0]) for head in (b"", b"ID3<html>", b"<score-partwise>"))
    assert transfer.impostor(PAGE, entry_of("index.html", PAGE)) is None


def test_a_page_does_not_cost_the_bytes_that_have_arrived(server, data):
    server.faults[SONG] = ["cut", "page"]
    download.ensure("emotify", paths=[SONG])
    assert [start for _, start in server.requests] == [0, 30_000, 30_000]


@pytest.mark.parametrize("fault", ["page", 403])
def test_a_source_that_turns_every_request_away_is_not_asked_for_every_file(server, monkeypatch, fault):
    entries = [entry_of(f"{number}.txt", b"text") for number in range(30)]
    monkeypatch.setattr(manifest, "entries", lambda corpus: entries)
    server.faults.update({entry.path: [fault] * 9 for entry in entries})
    with pytest.raises(InputError, match="30 of its 30 files"):
        download.ensure("emotify")
    assert len({path for path, _ in server.requests}) == download.REFUSALS


def test_a_stall_is_resumed_and_a_silent_server_is_given_up(server, data, monkeypatch):
    monkeypatch.setattr(transfer, "TIMEOUT", (5, 0.3))
    server.faults.update({SONG: ["stall"], TABLE: ["silent"] * 9})
    with pytest.raises(InputError, match=r"data.csv: no answer for 0.3 s"):
        download.ensure("emotify")
    assert (SONG, 30_000) in server.requests and data() == {SONG: CONTENT[SONG]}


@pytest.mark.parametrize(
    ("faults", "waits"),
    [
        ([Answer(429, "120")], [120]),
        ([Answer(503, "7"), Answer(403, "3600")], [7, 3600]),
        ([Answer(429, "Sun, 06 Nov 1994 08:51:07 GMT")], [90]),
        ([Answer(429, "Sunday, 06-Nov-94 08:51:07 GMT")], [90]),
        ([Answer(503, "Sun Nov  6 08:51:07 1994")], [90]),
        ([Answer(429, "Sun, 06 Nov 1994 08:00:00 GMT"), Answer(429, "0")], [1, 1]),
        ([Answer(429, "soon"), Answer(429, "-5"), Answer(503, "Sun, 06 Nov 99999 08:51:07 GMT")], [1, 2, 4]),
        ([Answer(429, "2")] * 11, [2] * 11),
        ([500, 502, 503, 504, 429], [1, 2, 4, 8, 16]),
    ],
)
def test_each_wait_is_kept_and_shown(server, data, clock, capsys, faults, waits):
    """The server's clock stands at 08:49:37 on that day in 1994, far from ours."""
    server.faults[SONG] = list(faults)
    download.ensure("emotify")
    assert clock.slept == waits and data() == CONTENT
    shown = capsys.readouterr().err
    assert shown.count("waiting") == len(waits) and all(f"waiting {wait} s" in shown for wait in waits)


def test_a_date_is_held_against_our_clock_if_the_answer_has_none(clock):
    assert transfer.retry_after({"Retry-After": formatdate(clock.time() + 40, usegmt=True)}) == 40


@given(st.text() | st.from_regex(r"\A\d{1,3} Nov -?\d{1,30} \d\d:\d\d [+-]\d{1,9}\Z"))
def test_no_header_is_an_error(text):
    seconds = transfer.retry_after({"Retry-After": text, "Date": text[::-1]})
    assert seconds is None or seconds >= 0


def test_github_is_given_a_minute_after_a_bare_429(server, data, clock, monkeypatch):
    monkeypatch.setitem(transfer.SLOWER, server.host, transfer.SLOWER["raw.githubusercontent.com"])
    server.faults[SONG] = [429] * 9
    with pytest.raises(InputError, match=r"HTTP 429 \(too many requests\)"):
        download.ensure("emotify")
    assert clock.slept == [60, 120, 240, 480, 960]


def test_a_server_that_limits_is_never_asked_too_early(server, data, clock, monkeypatch):
    server.content = {f"{number}.txt": b"%d" % number for number in range(25)}
    monkeypatch.setattr(manifest, "entries", lambda _: [entry_of(*file) for file in server.content.items()])
    server.faults.update({f"{number}.txt": [Answer(429, "300")] for number in (10, 20)})
    start = clock.time()
    download.ensure("emotify")
    assert data() == server.content
    assert [moment - start for moment in server.moments] == [0] * 11 + [300] * 11 + [600] * 5


def test_a_wait_holds_for_a_download_that_was_not_told_of_it(server, data, clock, tmp_path):
    server.faults[SONG] = [Answer(429, "50")]
    start, sleep = clock.time(), clock.sleep

    def meanwhile(seconds):
        clock.sleep = sleep
        with requests.Session() as session:
            transfer.fetch(ENTRIES[1], server.address, tmp_path / "other", session=session, progress=int)

    clock.sleep = meanwhile
    download.ensure("emotify", paths=[SONG])
    assert [path for path, _ in server.requests] == [SONG, TABLE, SONG]
    assert [moment - start for moment in server.moments] == [0, 50, 50]


def test_a_very_long_wait_ends_the_run_and_holds_for_another_process(server, data, clock):
    server.faults[SONG] = [Answer(429, "9" * 400)]
    with pytest.raises(InputError, match="has asked for no requests before 20"):
        download.ensure("emotify")
    command = [sys.executable, "-m", "ritornello.replication.datasets.download", "songs"]
    other = subprocess.run(command, capture_output=True, text=True)
    assert other.returncode == 1 and "has asked for no requests before" in other.stderr
    assert (clock.slept, server.requests) == ([], [(SONG, 0)])
