"""MUSIFEAST-17 (van der Walle, Wu, Margulis and Jakubowski): 356 instrumental clips of 30 s in 17 genres.

It is for confirming a result: settle code and settings on the other corpora before scoring here.
"""

import pandas as pd

from ritornello.replication.datasets import download, tracks

RATINGS = "data/MUSIFEAST17_all.csv"
SCALE = (1, 5)  #: on which the listeners rated arousal


def load(task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks for `genre` or `energy`, grouped by artist.

    Energy is the listeners' mean of expressed arousal. As in `emotify`, the range of the scale is what
    is mapped to [0, 1], so no clip's label depends on another's. Only the audio of the tracks that are
    returned is downloaded.
    """
    tracks.check_task("musifeast", task, ("genre", "energy"))
    folder = download.ensure("musifeast", paths=[RATINGS])
    clips = pd.read_csv(folder / RATINGS, dtype=str, keep_default_na=False)
    low, high = SCALE
    rows = [
        {
            "id": clip["CLIP_NAME"],
            "path": folder / "stimuli" / f"{clip['CLIP_NAME']}.mp3",
            "group": clip["ARTIST"].strip(),
            "title": clip["TRACK_TITLE"].strip(),
            "label": clip["GENRE"] if task == "genre" else (float(clip["arousal_M"]) - low) / (high - low),
        }
        for clip in clips.to_dict("records")
    ]
    frame = tracks.spread(tracks.table(rows), limit, seed)
    download.ensure("musifeast", paths=[path.relative_to(folder).as_posix() for path in frame["path"]])
    return frame
