"""Whole Creative Commons songs with timed lyrics, from JamendoLyrics and UltraStar Deluxe."""

from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from ritornello.annotations import merge
from ritornello.replication.datasets import download, lyrics, manifest, tracks


def load(task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks for `voice` or `thumbnail`, grouped by artist.

    Sung intervals are the union of the timed words or syllables, so the pauses between them are not
    sung. The choruses are derived from the lyrics (`lyrics.chorus`), not annotated. Only the audio of
    the tracks that are returned is downloaded.
    """
    tracks.check_task("songs", task, ("voice", "thumbnail"))
    paths = [entry.path for entry in manifest.entries("songs")]
    recordings = [path for path in paths if path.endswith((".mp3", ".ogg"))]
    folder = download.ensure("songs", paths=[path for path in paths if path not in recordings])
    rows, skipped = [], []
    for recording in map(PurePosixPath, recordings):
        name, song = _read(folder, recording)
        row: dict[str, Any] = {
            "id": name,
            "path": folder / recording,
            "group": song.artist,
            "title": song.title,
        }
        if task == "voice":
            rows.append(row | {"segments": merge(song.sung, "voice")})
        elif chorus := lyrics.chorus(song.lines):
            rows.append(row | {"references": [chorus]})
        elif song.lines:
            skipped.append((name, "no chorus can be derived from its lyrics"))
    frame = tracks.spread(tracks.table(rows, skipped=skipped), limit, seed)
    download.ensure("songs", paths=[path.relative_to(folder).as_posix() for path in frame["path"]])
    return frame


def _read(folder: Path, recording: PurePosixPath) -> tuple[str, lyrics.Lyrics]:
    """Return a recording's id and lyrics."""
    if recording.parent.name == "mp3":
        return recording.stem, lyrics.read_jamendo(folder, recording.stem)
    name = recording.parent.name
    if recording.stem == "instrumental":
        artist, _, title = name.partition(" - ")  # spelt as in the sung version, so both share a group
        return f"{name} (instrumental)", lyrics.Lyrics(artist, f"{title} (instrumental)", [], [])
    return name, lyrics.read_ultrastar(folder / recording.parent / "song.txt")
