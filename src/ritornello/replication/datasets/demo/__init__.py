"""Seeded synthetic music whose styles, artists, energy, singing, sections and solos are known.

It needs no download, and shows that an experiment's machinery works. It says nothing about real music.
"""

import hashlib
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import soundfile

from ritornello.replication.datasets import tracks
from ritornello.replication.datasets.demo import pieces, sound
from ritornello.runtime import files, workspace


def load(task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks for a task, synthesising what is not in the cache.

    Each ``seed`` gives other music. A ``limit`` leaves the pieces that it keeps as they are.
    """
    tracks.check_task("demo", task, list(pieces.TASKS))
    kind, compose = pieces.TASKS[task]
    folder = workspace.cache_dir() / "demo" / f"{seed}-{_code()}"
    rows, composed = [], {}
    for number, piece in enumerate(compose(_generator(seed, kind)), start=1):
        name = f"{kind}-{number:02d}"
        row = {"id": name, "path": folder / f"{name}.flac", "title": f"Demo {kind} {number}", **piece.columns}
        if kind == "clip":
            row["label"] = {"genre": row.pop("genre"), "energy": row.pop("energy")}[task]
        rows.append(row)
        composed[name] = piece

    table = tracks.table(rows)
    if task == "solos":  # a limit keeps as many instruments as it can, as it does of the real concertos
        table = tracks.spread(table.assign(label=table["instrument"]), limit, seed).drop(columns="label")
    table = tracks.spread(table, limit, seed)
    for name, path in zip(table["id"], table["path"], strict=True):
        if not path.exists():
            notes, seconds, rate, _ = composed[name]
            samples = sound.synthesise(notes, seconds=seconds, rate=rate, rng=_generator(seed, name))
            with files.atomic(path) as temporary:
                soundfile.write(temporary, samples, rate, subtype="PCM_16", compression_level=0.2)
    return table


def _generator(seed: int, name: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def _code() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256("".join(path.read_text(encoding="utf-8") for path in sources).encode()).hexdigest()[
        :10
    ]
