"""Emotify (Aljanaki, Wiering and Veltkamp): 400 one-minute Magnatune clips and listeners' ratings."""

from pathlib import Path

import pandas as pd
from mutagen.id3 import ID3

from ritornello.replication.datasets import download, tracks

GENRES = ("classical", "rock", "electronic", "pop")  # in the order of the ratings' track ids
PER_GENRE = 100

# The artist tag of a compilation names the label or the compiler. The performer is in the title.
PERFORMERS = {
    "classical/9": "Sonnerie",
    "rock/5": "Mountain Mirrors",
    "rock/37": "Rocket City Riot",
    "rock/38": "Fluid",
    "rock/68": "Brad Sucks",
    "rock/69": "Rocket City Riot",
    "electronic/26": "Hans Christian",
    "electronic/27": "mr Epic",
    "electronic/48": "Mr Gelatine",
    "pop/17": "Ammonite",
    "pop/18": "Dr Kuch",
    "pop/28": "Four Stones",
    "pop/69": "Pat Chilla",
}
# Tags that share a player are one group, or that player could be on both sides of a split.
PARTNERS = dict.fromkeys(
    ("Edward Martin and Paul Berget", "Edward Martin and William Bastian", "Paul Berget"), "Edward Martin"
)


def load(task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks for `genre`, `energy` or `texture`, grouped by artist.

    A recording that occurs twice (same artist, title and album) is noted; both copies are in one
    group. The texture labels, which cover some of the classical clips, are model-labelled from the titles.
    """
    tracks.check_task("emotify", task, ("genre", "energy", "texture"))
    folder = download.ensure("emotify") / "data"
    labels = _labels(task, folder)
    rows, notes = [], []
    first: dict[tuple[str, ...], str] = {}
    for name, label in labels.items():
        path = folder / "emotifymusic" / f"{name}.mp3"
        tags = ID3(path)
        artist, title, album = (str(tags.get(key, "")).strip() for key in ("TPE1", "TIT2", "TALB"))
        if (original := first.setdefault((artist, title, album), name)) != name:
            notes.append(f"{name} is the same recording as {original}")
        group = PERFORMERS.get(name) or PARTNERS.get(artist, artist)
        rows.append({"id": name, "path": path, "group": group, "title": title, "label": label})
    return tracks.spread(tracks.table(rows, notes=notes), limit, seed)


def clip_name(track_id: int) -> str:
    """Name the clip of a track id. Ids run through all genres; file names restart at 1 in each."""
    genre, position = divmod(track_id - 1, PER_GENRE)
    return f"{GENRES[genre]}/{position + 1}"


def energy(ratings: Path) -> dict[str, float]:
    """Return each clip's mean of power + joyful activation - calmness - tenderness, scaled to [0, 1].

    Each listener ticks an emotion or not, so the sum lies in [-2, 2]. That range is what is scaled:
    no clip's label depends on another's. It is felt emotion, a proxy for perceived energy.
    """
    responses = pd.read_csv(ratings, skipinitialspace=True)
    balance = responses.power + responses.joyful_activation - responses.calmness - responses.tenderness
    means = balance.groupby(responses["track id"]).mean()
    return {clip_name(track_id): (mean + 2) / 4 for track_id, mean in means.items()}


def _labels(task: str, folder: Path) -> dict[str, str] | dict[str, float]:
    if task == "energy":
        return energy(folder / "data.csv")
    if task == "texture":
        listing = pd.read_csv(Path(__file__).with_name("emotify_texture.csv"))
        return dict(zip(listing["file"].str.removesuffix(".mp3"), listing["texture"], strict=True))
    return {f"{genre}/{number}": genre for genre in GENRES for number in range(1, PER_GENRE + 1)}
