"""Real recordings for the solo detector: parts of Vivaldi's Four Seasons, and Bach for violin alone.

``seasons.csv`` holds the solo passages of the Vivaldi. They are model-labelled, by alignment with a score;
nobody listened.
"""

from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from ritornello.replication.datasets import download, manifest, tracks
from ritornello.runtime import workspace

VIOLIN = "bach-violin/audio/"


def load(task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks: the Vivaldi by work for `solos`, the Bach by player for `texture`.

    For `solos` the columns are those of `concertos`, and `end`: the second at which the music and its
    `segments` end. What a file holds after that is padding, and is not to be scored. For `texture` every
    label is `alone`. Only the audio of the tracks that are returned is downloaded.
    """
    tracks.check_task("recordings", task, ("solos", "texture"))
    folder = workspace.data_dir() / "recordings"
    frame = tracks.spread(tracks.table(_seasons(folder) if task == "solos" else _violin(folder)), limit, seed)
    download.ensure("recordings", paths=[path.relative_to(folder).as_posix() for path in frame["path"]])
    return frame


def _seasons(folder: Path) -> list[dict[str, Any]]:
    spans = pd.read_csv(Path(__file__).with_name("seasons.csv"))
    rows = []
    for (path, work), passages in spans.groupby(["path", "work"], sort=False):
        name = PurePosixPath(path).stem.removeprefix("clip-vln-").removeprefix("vivaldi-").removesuffix("-h")
        group = f"Vivaldi, {work.capitalize()}"
        rows.append(
            {
                "id": f"seasons-{name}",
                "path": folder / path,
                "group": group,
                "title": f"{group} ({name})",
                "segments": passages[["start", "end", "label"]].to_numpy().tolist(),
                "instrument": "violin",
                "period": "baroque",
                "reassigned": False,
                "end": passages["end"].max(),
            }
        )
    return rows


def _violin(folder: Path) -> list[dict[str, Any]]:
    rows = []
    for entry in manifest.entries("recordings"):
        if entry.path.startswith(VIOLIN):
            name = PurePosixPath(entry.path).stem
            player, work, movement = name.split("_")
            rows.append(
                {
                    "id": name,
                    "path": folder / entry.path,
                    "group": player,
                    "title": f"Bach, BWV {work.removeprefix('bwv')}, movement {movement.removeprefix('mov')}",
                    "label": "alone",
                }
            )
    return rows
