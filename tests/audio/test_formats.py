"""What ffmpeg adds, pipes, and the files of a user's folder."""

import os
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest
from fixtures.sounds import RATE, SECONDS, encoded, music, needs_ffmpeg, read, untagged, written

from ritornello import audio
from ritornello.audio import decoding
from ritornello.errors import InputError
from ritornello.replication.datasets import own

FILM = ("-f", "lavfi", "-i", "color=size=16x16:rate=2:duration=9")


@needs_ffmpeg
@pytest.mark.parametrize(
    ("name", "options", "hint"),
    [
        ("a.webm", (), "WebM"),
        ("a.wma", (), "WMA"),
        ("a.wv", (), "WavPack"),
        ("a.mka", (), "Matroska"),
        ("film.mkv", (*FILM, "-c:v", "mpeg4"), "Matroska"),
        ("a.avi", (), "AVI"),
        ("a.caf", ("-c:a", "alac"), "ALAC in CAF"),
        ("a.oga", ("-c:a", "flac"), "FLAC in OGG"),
        ("a.aac", (), "AAC"),
        ("tagged.aac", ("-write_id3v2", "1"), "AAC"),
        ("a.m4a", (), "M4A or MP4"),
        ("a.ac3", ("-ar", "32000"), "AC-3"),
        ("a.ts", (), "MPEG video"),
    ],
)
def test_a_format_is_known_by_its_content(tmp_path, monkeypatch, name, options, hint):
    content = encoded(tmp_path / name, *options)
    (path := tmp_path / "-named: wrongly.mp3").write_bytes(content)
    assert read(path)[1:] == (pytest.approx(SECONDS, abs=0.15), "")
    (tmp_path / "no ending").write_bytes(content)
    assert audio.is_audio(tmp_path / "no ending")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=f"wrongly.mp3: {hint} needs ffmpeg"):
        audio.load(path)


def test_a_wav_with_the_ending_of_another_format_needs_no_ffmpeg(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    written(tmp_path / "a.m4a", format="WAV")
    assert read(tmp_path / "a.m4a")[1:] == (SECONDS, "")


@needs_ffmpeg
@pytest.mark.parametrize("name", ["a.mp3", "a.aac", "a.m4a", "a.ac3"])
def test_noise_with_the_ending_of_audio_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes(np.random.default_rng(0).bytes(300_000))
    with pytest.raises(InputError, match="not audio"):
        audio.load(tmp_path / name)


@needs_ffmpeg
def test_a_silent_film_is_named_as_that(tmp_path):
    encoded(tmp_path / "a.mkv", *FILM, "-c:v", "mpeg4", "-an")
    with pytest.raises(InputError, match="no sound track"):
        audio.load(tmp_path / "a.mkv")


def hls(segment, end="#EXT-X-ENDLIST\n"):
    return f"#EXTM3U\n#EXT-X-TARGETDURATION:7\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:6,\n{segment}\n{end}"


@needs_ffmpeg
def test_a_playlist_opens_local_files_only(tmp_path):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()

    encoded(tmp_path / "a.ts")
    (tmp_path / "local.m3u8").write_text(hls("a.ts"))
    assert read(tmp_path / "local.m3u8").seconds == pytest.approx(SECONDS, abs=0.15)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        playlists = {
            "remote.m3u8": hls(f"{address}/a.ts"),
            "disguised.mp3": hls(f"{address}/a.ts"),
            "master.m3u8": f"#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\n{address}/a.m3u8\n",
            "remote.ffconcat": f"ffconcat version 1.0\nfile {address}/a.ts\n",
            "remote.mpd": '<MPD profiles="urn:mpeg:dash:profile:isoff-on-demand:2011" type="static"><Period>'
            '<AdaptationSet mimeType="audio/mp4"><Representation id="a" bandwidth="1">'
            f"<BaseURL>{address}/a.mp4</BaseURL></Representation></AdaptationSet></Period></MPD>",
            "nested.ffconcat": "ffconcat version 1.0\nfile remote.mpd\n",
        }
        try:
            for name, text in playlists.items():
                (tmp_path / name).write_text(text)
                with pytest.raises(InputError, match=name):
                    audio.load(tmp_path / name)
            build_opener(ProxyHandler({})).open(f"{address}/control").close()
        finally:
            server.shutdown()
    assert asked == ["/control"]


@needs_ffmpeg
def test_a_playlist_that_would_never_end_is_refused(tmp_path, monkeypatch):
    (tmp_path / "live.m3u8").write_text(hls("a.ts", end=""))
    with pytest.raises(InputError, match="playlist with no end"):
        audio.load(tmp_path / "live.m3u8")
    os.mkfifo(tmp_path / "waiting.wav")
    (tmp_path / "a.ffconcat").write_text("ffconcat version 1.0\nfile waiting.wav\n")
    monkeypatch.setattr(decoding, "TIMEOUT", 0.3)
    with pytest.raises(InputError, match="ffmpeg gave no audio"):
        audio.load(tmp_path / "a.ffconcat")


def pour(pipe, content):
    threading.Thread(target=pipe.write_bytes, args=[content], daemon=True).start()


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.mp3", pytest.param("a.m4a", marks=needs_ffmpeg)])
def test_a_pipe_gives_the_samples_of_the_file_even_after_a_look_at_its_length(tmp_path, name):
    os.mkfifo(pipe := tmp_path / "pipe")
    pour(pipe, (encoded if name == "a.m4a" else written)(tmp_path / name))
    assert audio.info(pipe) == audio.info(tmp_path / name)
    np.testing.assert_array_equal(read(pipe).samples, read(tmp_path / name).samples)
    pour(pipe, written(tmp_path / "next.wav", music(1)))
    assert read(pipe).seconds == 1


def test_an_input_with_no_end_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="a device"):
        audio.load(os.devnull)
    os.mkfifo(pipe := tmp_path / "pipe")
    pour(pipe, bytes(2000))
    monkeypatch.setattr(audio, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="has not ended"):
        audio.load(pipe)


def test_every_file_of_a_folder_is_used_or_named_and_warnings_outlast_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("RITORNELLO_WORKERS", "1")
    monkeypatch.setenv("PATH", "")
    root = tmp_path / "music"
    for name in ("jazz", "rock"):
        (root / name).mkdir(parents=True)
    written(root / "jazz/no ending", format="FLAC")
    written(root / "rock/offset.wav", music() + 0.2)
    content = untagged(written(root / "rock/hole.mp3"))
    (root / "rock/hole.mp3").write_bytes(content[:RATE] + content[RATE + 301 :])
    (root / "rock/b.download").write_bytes(b"\x1a\x45\xdf\xa3\x9f\x42\x82\x84webm")
    for name in ("rock/cover.jpg", "jazz/odd.xyz", "one.wav", "two.wav"):
        (root / name).write_bytes(b"something")
    for _ in range(2):
        frame = own.load(root, "genre")
        assert sorted(frame["id"]) == ["jazz/no ending", "rock/hole.mp3", "rock/offset.wav"]
        said = str(frame.attrs)
        assert "WebM needs ffmpeg" in dict(frame.attrs["skipped"])["rock/b.download"]
        assert "jazz/odd.xyz, rock/cover.jpg" in said and "one.wav, two.wav" in said
        assert "rock/hole.mp3: the file is damaged" in said and "rock/offset.wav: it has a constant" in said
