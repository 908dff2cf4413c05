"""Corpora of musical form that researchers own, as they lie on disk: SALAMI, Harmonix and RWC.

Each names its label files in a way of its own, keeps labels of other things beside them, and lists its
artists in a table. `docs/own-data.md` has the recipes.
"""

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ritornello.errors import InputError
from ritornello.replication.datasets.layouts import Folder
from ritornello.textfiles import cells
from ritornello.textfiles.charsets import Report
from ritornello.textfiles.tables import has_column, read_table

_ARTIST = ("Artist", "Artist (Vocal)", "Artist (Singer Information)")
_RWC_PIECE = re.compile(r"(?:rm|rwc)[-_]([pcjg]\d{3})_?([a-z]?)")
_RWC_DISC = re.compile(r"rwc(?:-mdb)?-([pcjg])(?:-2001)?-m(\d\d)")


class Corpus(NamedTuple):
    """What a folder holds of one corpus. A song's key is its name in that corpus."""

    name: str
    labels: list[tuple[str, Path]]  # keys and their label files
    artists: dict[str, str]
    keys: Callable[[Path], list[str]]  # which song a recording may be
    no_music: tuple[str, ...] = ()  # labels that mark no section


def recordings(folder: Folder, report: Report) -> list[dict[str, Any]]:
    """List all recordings with their sections' files, or none if no recording is of a known corpus."""
    converted = {path.with_suffix("") for path in folder.texts if path.suffix.lower() == ".lab"}
    if any(path.with_suffix("") in converted for path in folder.audio):
        return []
    found = {}
    for corpus in (find(folder, report) for find in (_salami, _harmonix, _rwc)):
        sources: dict[str, dict[str, Path]] = {}
        for key, path in corpus.labels:
            sources.setdefault(key, {}).setdefault(path.name, path)  # a second copy is no second labelling
        songs = {path: key for path in folder.audio for key in corpus.keys(path) if key in sources}
        if songs:
            count = len(set(songs.values()))
            report(f"Read as {corpus.name}: {count} of the {len(sources)} labelled songs have a recording.")
        for path, key in songs.items():
            found[path] = {
                "path": path,
                "group": corpus.artists.get(key) or f"{corpus.name} {key}",
                "sources": list(sources[key].values()),
                "no_music": corpus.no_music,
            }
    if not found:
        return []
    rows = [
        found.get(path, {"path": path, "group": folder.name(path), "sources": []}) for path in folder.audio
    ]
    groups = cells.unify(str(row["group"]) for row in rows)
    return [row | {"group": group} for row, group in zip(rows, groups, strict=True)]


def is_harmonix_table(path: Path) -> bool:
    """Say whether a table is the one that comes with Harmonix."""
    return path.name == "metadata.csv" and all(has_column(path, name) for name in ("File", "Ratio Bars in 4"))


def _salami(folder: Folder, report: Report) -> Corpus:
    """Each annotator's large-scale level. `Z` marks applause and the like."""
    labels = [
        (path.parents[1].name, path)
        for path in folder.texts
        if re.fullmatch(r"textfile\d_uppercase\.txt", path.name) and path.parent.name == "parsed"
    ]
    rows = _rows(folder, "metadata.csv", ("SONG_ID",), report) if labels else []

    def keys(path: Path) -> list[str]:
        name = path.parent.name if path.stem.lower() == "audio" else path.stem
        return [name.lower().removeprefix("salami_").lstrip("0")]

    return Corpus("SALAMI", labels, {row["SONG_ID"]: row["artist"] for row in rows}, keys, ("Z",))


def _harmonix(folder: Folder, report: Report) -> Corpus:
    homes = {path.parent / "segments" for path in folder.texts if is_harmonix_table(path)}
    labels = [(path.stem, path) for path in folder.texts if path.parent in homes]
    rows = _rows(folder, "metadata.csv", ("File",), report) if labels else []
    return Corpus("Harmonix", labels, {row["File"]: row["artist"] for row in rows}, lambda path: [path.stem])


def _rwc(folder: Folder, report: Report) -> Corpus:
    """Recordings are named by their piece, or are the tracks of discs that `rwc-p.csv` and so on list."""
    labels = [
        (key, path)
        for path in folder.texts
        if path.name.lower().endswith(".chorus.txt")
        for key in _piece(path.name.split(".")[0])
    ]
    artists: dict[str, str] = {}
    on_disc: dict[tuple[str, int, int], str] = {}
    for letter in "pcjg" if labels else "":
        columns = "Piece No.", "Cat. Suffix", "Tr. No."
        for row in _rows(folder, f"rwc-{letter}.csv", columns, report):
            piece, disc, track = (_number(row[column]) for column in columns)
            on_disc[letter, disc, track] = f"{letter}{piece:03}"
            artists[f"{letter}{piece:03}"] = row["artist"]
    for row in _rows(folder, "metadata.csv", ("RWCID",), report) if labels else []:
        artists.update(dict.fromkeys(_piece(row["RWCID"]), row["artist"]))
    parts = Counter(on_disc.values())  # which track is which part of a piece, the tables do not say

    def keys(path: Path) -> list[str]:
        disc = _RWC_DISC.fullmatch(path.parent.name.lower().replace("_", "-"))
        key = on_disc.get((disc[1], int(disc[2]), _number(path.stem)), "") if disc else ""
        return _piece(path.stem) or ([key] if parts[key] == 1 else [])

    return Corpus("RWC", labels, artists, keys, ("nothing",))


def _piece(name: str) -> list[str]:
    return ["".join(piece.groups())] if (piece := _RWC_PIECE.fullmatch(name.lower())) else []


def _number(text: str) -> int:
    return int(digits[0]) if (digits := re.search(r"\d{1,9}", text)) else 0


def _rows(folder: Folder, name: str, columns: tuple[str, ...], report: Report) -> list[dict[str, str]]:
    """Return the rows, each with its `artist`, of the tables that have this name and these columns."""
    rows = []
    for path in folder.texts:
        if path.name.lower() == name and has_column(path, columns[0]):
            try:
                table = read_table(path, required=columns, optional=_ARTIST, report=report)
            except InputError as error:
                report(f"{error}; so this table's artists and tracks are unknown")
                continue
            for row in table.to_dict("records"):
                rows.append(row | {"artist": next((row[key] for key in _ARTIST if key in row), "")})
    return rows
