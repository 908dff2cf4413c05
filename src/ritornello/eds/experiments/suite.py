"""A suite of small tasks, as a user would bring them: audio files with labels and groups.

It was fixed before any task was scored. Our search was designed on one half, and is reported on the other.
"""

import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ritornello import audio
from ritornello.eds.experiments import suite_sounds as sounds
from ritornello.replication.datasets import tracks as track_tables
from ritornello.runtime import fingerprint, workspace

PER_GROUP = 6  # generated sounds that share an instrument or a speaker


class Task(NamedTuple):
    """`files` clips of `seconds` at `rate` Hz; without a rate they are the corpus's own files.

    `source` is a corpus and the kind of its labels, or None for generated sounds. `labels` are classes or
    the range of a number, which `make` turns into sound; without them the corpus's labels hold.
    """

    half: str
    about: str
    files: int
    seconds: float
    rate: int | None
    source: tuple[str, str] | None
    labels: tuple[Any, ...] = ()
    make: Callable[..., np.ndarray] | None = None

    @property
    def kind(self) -> str:
        """Whether it is a "regression" or a "classification"."""
        return "regression" if self.labels and not isinstance(self.labels[0], str) else "classification"


_MUSIC, _SONGS = ("emotify", "genre"), ("songs", "voice")
# fmt: off
TASKS = {
    "genre": Task("design", "Four genres", 160, 10, 22050, _MUSIC),
    "overdrive": Task("design", "Drive of a clipper, dB", 120, 2, 32000, _MUSIC, (0, 24), sounds.overdriven),
    "hits": Task("design", "Plucked, struck or bowed", 90, 0.3, 44100, None,
                 ("plucked", "struck", "bowed"), sounds.hit),
    "pulses": Task("design", "Notes a second", 60, 4, 16000, None, (2, 8), sounds.pulses),
    "wobble": Task("design", "Steady, vibrato or tremolo", 48, 1, 8000, None,
                   ("steady", "vibrato", "tremolo"), sounds.wobble),
    "styles": Task("report", "Seventeen genres", 204, 30, None, ("musifeast", "genre")),
    "texture": Task("report", "One instrument or several", 55, 60, None, ("emotify", "texture")),
    "backwards": Task("report", "Forwards or backwards", 400, 1, 22050, _MUSIC,
                      ("forwards", "backwards"), sounds.turned),
    "reverb": Task("report", "Reverberation time, s", 104, 3, 48000, _SONGS, (0.1, 2), sounds.reverberated),
    "vowels": Task("report", "Five vowels", 120, 0.3, 8000, None, tuple(sounds.VOWELS), sounds.vowel),
    "mistuning": Task("report", "Cents between two strings", 30, 2, 24000, None, (2, 40), sounds.mistuned),
}
# fmt: on


def build(name: str, tracks: pd.DataFrame | None, *, seed: int) -> pd.DataFrame:
    """A task's `id`, `path`, `label` and `group`. `tracks` is the table of its source, if it has one.

    Files that have to be made are written under the cache folder, once.
    """
    task, columns = TASKS[name], ["id", "path", "label", "group"]
    if tracks is not None:
        tracks = track_tables.spread(tracks, task.files, seed)
        if task.rate is None:
            return tracks[columns]
    sources = None if tracks is None else list(tracks["path"])
    folder = workspace.cache_dir() / "suite" / f"{name}-{fingerprint.of_value((build, sources, seed))[:16]}"
    rows = []
    for index in range(task.files):
        key = [seed, zlib.crc32(name.encode())]
        rng, path = np.random.default_rng([*key, 0, index]), folder / f"{index}.wav"
        track = None if tracks is None else tracks.iloc[index % len(tracks)]
        if task.kind == "regression":
            label = rng.uniform(*task.labels)
        else:
            label = task.labels[index % len(task.labels)] if task.labels or track is None else track["label"]
        if not path.exists():
            maker = np.random.default_rng([*key, 1, index // PER_GROUP])
            _write(path, task, label, None if track is None else track["path"], maker, rng)
        rows.append(
            (f"{name}-{index}", path, label, str(index // PER_GROUP) if track is None else track["group"])
        )
    return pd.DataFrame(rows, columns=columns)


def overview(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A line for each task that `build` has made."""
    rows = {
        name: [
            task.half,
            task.about,
            (task.source or ["generated"])[0],
            len(table),
            table["group"].nunique(),
            f"{task.seconds:g} s, {audio.info(table['path'].iloc[0]).rate / 1000:g} kHz",
        ]
        for name, table in tables.items()
        for task in [TASKS[name]]
    }
    columns = ["Half", "Label", "Sound", "Files", "Groups", "Clips"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("Task")


def _write(
    path: Path,
    task: Task,
    label: Any,
    music: Path | None,
    maker: np.random.Generator,
    rng: np.random.Generator,
) -> None:
    assert task.rate is not None
    if music is None:
        assert task.make is not None
        sound = task.make(
            label, np.arange(round(task.seconds * task.rate)) / task.rate, task.rate, maker, rng
        )
    else:
        start = rng.uniform(0.15, 0.85) * (audio.info(music).duration - task.seconds)
        sound = audio.load(music, rate=task.rate, start=start, duration=task.seconds)[0]
        sound = task.make(label, sound, task.rate, rng) if task.make else sound
    audio.write(path, rng.uniform(0.2, 0.9) * sound / np.abs(sound).max(), task.rate)
