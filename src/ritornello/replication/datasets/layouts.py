"""Find the recordings in a user's folder, with their classes, groups and label files."""

import os
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ritornello import annotations, audio, textfiles
from ritornello.errors import InputError
from ritornello.replication.datasets.tracks import TASKS
from ritornello.textfiles import Report, tables, unify

TIMED = ("voice", "thumbnail", "solos")  # tasks whose labels are intervals
# Files of these kinds often hold lyrics or beats, so they count only where there are no other labels.
_LAST_RESORT = (".jams", ".textgrid", ".srt", ".vtt")
# Tables that come with Harmonix and with Kaggle's GTZAN, and list something else than recordings.
_NOT_LISTINGS = ("youtube_urls.csv", "youtube_alignment_scores.csv", "features_3_sec.csv")


class Folder:
    """The audio and label files below `root`, without hidden files and what macOS adds to archives."""

    def __init__(self, root: Path, *, deep: bool = True) -> None:
        self.root = root
        self._outside: dict[Path, Folder] = {}
        found, visited = [], set()
        for parent, folders, names in os.walk(root, followlinks=True):
            visited.add(os.path.realpath(parent))
            visible = sorted(name for name in folders if deep and not name.startswith((".", "__MACOSX")))
            folders[:] = [name for name in visible if os.path.realpath(Path(parent, name)) not in visited]
            found += [Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$"))]
        self.texts = [path for path in found if path.suffix.lower() in annotations.SUFFIXES]
        rest = [path for path in found if path.suffix.lower() not in annotations.SUFFIXES]
        self.audio = list(filter(audio.is_audio, rest))
        self.others = sorted(set(rest) - set(self.audio))
        endings = {".wav", ".mp3", ".flac", *(path.suffix.lower() for path in self.audio)}
        self._audio_by_stem: dict[str, list[Path]] = {}
        for path in self.audio:
            self._audio_by_stem.setdefault(textfiles.loose(path.stem), []).append(path)
        self._texts_by_stem: dict[str, list[tuple[str, Path]]] = {}
        for path in self.texts:
            stem, tags = textfiles.loose(path.stem), []
            while stem not in self._audio_by_stem and "." in stem:
                stem, _, tag = stem.rpartition(".")
                tags += [] if f".{tag}" in endings else [tag]
            self._texts_by_stem.setdefault(stem, []).append((".".join(reversed(tags)), path))

    def name(self, path: Path) -> str:
        """Name a file as a report does: relative to the folder, with no path of this machine."""
        return path.relative_to(self.root).as_posix() if path.is_relative_to(self.root) else path.name

    def names(self, paths: list[Path]) -> str:
        """Name every one of some files that are left out."""
        return ", ".join(map(self.name, paths))

    def find(self, path: Path) -> Path:
        """Return `path`, or if a table gave a bare name, the only recording of that name."""
        if os.path.exists(path) or path.parent != self.root:
            return path
        name = textfiles.loose(path.name)
        same_stem = self._audio_by_stem.get(textfiles.loose(path.stem), [])
        named = self._audio_by_stem.get(name) or [o for o in same_stem if textfiles.loose(o.name) == name]
        return named[0] if len(named) == 1 else path

    def table(self, task: str) -> Path | None:
        """Return the table of files at the top of the folder, if there is one for this task."""
        top = [path for path in self.texts if path.parent == self.root]
        candidates = [path for path in top if path.stem.lower() not in set(TASKS) - {task}]
        listings = [
            path
            for path in candidates
            if textfiles.loose(path.stem) not in self._audio_by_stem
            and path.name not in _NOT_LISTINGS
            and path.suffix.lower() not in _LAST_RESORT
            and tables.has_column(path, "file")
        ]
        named = [path for path in candidates if path.stem.lower() == task and path.suffix.lower() == ".csv"]
        listings = named or [path for path in listings if path.stem.lower() == task] or listings
        if len(listings) > 1:
            names = " and ".join(path.name for path in listings)
            raise InputError(
                f"{self.root}: {names} both list files; name the one to use, or call it {task}.csv"
            )
        if not listings:  # one that is plainly meant as the table gets its own error, rather than none
            listings = [path for path in candidates if path.name.lower() == "labels.csv"]
        return listings[0] if listings else None

    def label_files(self, recording: Path, task: str) -> list[Path]:
        """Return the label files of `song.wav`: `song.lab`, or `song.<tag>.lab` for each labelling.

        They lie beside it, or anywhere if no other recording has its name. Those whose tag begins with
        this task's name replace the rest. Of files that differ only in ending, `SUFFIXES` picks one.
        """
        parent = Path(os.path.abspath(recording.parent))
        if not parent.is_relative_to(os.path.abspath(self.root)):  # a table may list recordings elsewhere
            if parent not in self._outside:
                self._outside[parent] = Folder(parent, deep=False)
            if found := self._outside[parent].label_files(parent / recording.name, task):
                return found
        stem = textfiles.loose(recording.stem)
        tagged = self._texts_by_stem.get(stem, [])
        tagged = [pair for pair in tagged if pair[1].parent.name != "beats_and_downbeats"]  # as in Harmonix
        beside = [(tag, path) for tag, path in tagged if path.parent == recording.parent]
        if _firm(beside) or (beside and not _firm(tagged)) or len(self._audio_by_stem.get(stem, [])) != 1:
            tagged = beside
        for_task = [(tag, path) for tag, path in tagged if tag.split(".")[0] == task]
        tagged = for_task or [(tag, path) for tag, path in tagged if tag.split(".")[0] not in TASKS]
        tagged = _firm(tagged) or tagged
        chosen: dict[tuple[str, Path], Path] = {}
        for tag, path in sorted(tagged, key=lambda pair: annotations.SUFFIXES.index(pair[1].suffix.lower())):
            chosen.setdefault((tag, path.parent), path)
        return [chosen[key] for key in sorted(chosen)]

    def subfolders(self) -> dict[Path, tuple[str, ...]]:
        """Return each recording's folders, below the deepest one that holds them all."""
        top = os.path.commonpath([path.parent for path in self.audio])
        return {path: path.parent.relative_to(top).parts for path in self.audio}


def _firm(tagged: list[tuple[str, Path]]) -> list[tuple[str, Path]]:
    return [(tag, path) for tag, path in tagged if path.suffix.lower() not in _LAST_RESORT]


def from_table(table: Path, folder: Folder, task: str, report: Report) -> list[dict[str, Any]]:
    """List the recordings of a table. For a timed task its `label` is optional."""
    if task in TIMED:
        optional = "label", "instrument", "period", "tier", "unit"
        frame = tables.read_files(table, optional=optional, report=report)
        if "label" in frame and all(tables.has_column(table, name) for name in ("start", "end")):
            raise InputError(
                f"{table}: has the columns start and end, but a table labels whole recordings; "
                "put each recording's intervals in a label file (see docs/own-data.md)"
            )
    else:
        frame = tables.read_clips(table, numeric=task == "energy", report=report).drop(columns="line")
    frame["path"] = [folder.find(path) for path in frame["path"]]
    if (twice := frame["path"].duplicated()).any():
        raise InputError(f"{table}: {folder.name(frame['path'][twice].iloc[0])} is listed twice")
    if unlisted := sorted(set(folder.audio) - set(frame["path"])):
        report(f"{table}: does not list {len(unlisted)} of the recordings, such as {folder.names(unlisted)}")
    return list(frame.to_dict("records"))


def from_classes(folder: Folder, task: str, report: Report) -> list[dict[str, Any]]:
    """List recordings that lie in `<class>/` or `<class>/<group>/`."""
    places = {path: parts for path, parts in folder.subfolders().items() if parts}
    if not places:
        raise InputError(
            f"{folder.root}: no labels for {task}; add a table with the columns file, label, group, "
            "or put the recordings in a folder for each class (see docs/own-data.md)"
        )
    if loose := [path for path in folder.audio if path not in places]:
        report(f"{len(loose)} recordings in no class's folder are left out, such as {folder.names(loose)}")
    labels: list[Any] = unify(parts[0] for parts in places.values())
    if task == "energy":
        if words := [label for label in labels if textfiles.number(label) is None]:
            raise InputError(
                f"{folder.root}: energy needs numbers as labels, and the folder {words[0]!r} is not "
                "one; add a table with the columns file, label, group"
            )
        labels = [textfiles.number(label) for label in labels]
    groups = _groups({path: parts[1:] for path, parts in places.items()}, folder)
    return list(pd.DataFrame({"path": list(places), "label": labels, "group": groups}).to_dict("records"))


def from_label_files(folder: Folder) -> list[dict[str, Any]]:
    """List recordings that have label files, at the top or in `<group>/`."""
    places = folder.subfolders()
    return list(pd.DataFrame({"path": list(places), "group": _groups(places, folder)}).to_dict("records"))


def _groups(places: dict[Path, tuple[str, ...]], folder: Folder) -> list[str]:
    named = iter(unify(parts[0] for parts in places.values() if parts))
    return [next(named) if parts else folder.name(path) for path, parts in places.items()]


# SALAMI, Harmonix and RWC as they lie on disk. Each names its label files in a way of its own, keeps labels
# of other things beside them, and lists its artists in a table. `docs/own-data.md` has the recipes.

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
    found: dict[Path, dict[str, Any]] = {}
    for corpus in (find(folder, report) for find in (_salami, _harmonix, _rwc)):
        sources: dict[str, dict[str, Path]] = {}
        for key, path in corpus.labels:
            sources.setdefault(key, {}).setdefault(path.name, path)  # a second copy is no second labelling
        songs = {path: key for path in folder.audio for key in corpus.keys(path) if key in sources}
        if songs:
            count = len(set(songs.values()))
            report(f"Read as {corpus.name}: {count} of the {len(sources)} labelled songs have a recording.")
        for path, key in songs.items():
            group = corpus.artists.get(key) or f"{corpus.name} {key}"
            found[path] = {
                "group": group,
                "sources": list(sources[key].values()),
                "no_music": corpus.no_music,
            }
    if not found:
        return []
    rows = [
        {"path": path, "group": folder.name(path), "sources": []} | found.get(path, {})
        for path in folder.audio
    ]
    groups = unify(str(row["group"]) for row in rows)
    return [row | {"group": group} for row, group in zip(rows, groups, strict=True)]


def is_harmonix_table(path: Path) -> bool:
    """Say whether a table is the one that comes with Harmonix."""
    columns = "File", "Ratio Bars in 4"
    return path.name == "metadata.csv" and all(tables.has_column(path, name) for name in columns)


def _salami(folder: Folder, report: Report) -> Corpus:
    """Each annotator's large-scale level. `Z` marks applause and the like."""
    named = [path for path in folder.texts if re.fullmatch(r"textfile\d_uppercase\.txt", path.name)]
    labels = [(path.parents[1].name, path) for path in named if path.parent.name == "parsed"]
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
    named = [path for path in folder.texts if path.name.lower().endswith(".chorus.txt")]
    labels = [(key, path) for path in named for key in _piece(path.name.split(".")[0])]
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
        if path.name.lower() == name and tables.has_column(path, columns[0]):
            try:
                table = tables.read_table(path, required=columns, optional=_ARTIST, report=report)
            except InputError as error:
                report(f"{error}; so this table's artists and tracks are unknown")
                continue
            for row in table.to_dict("records"):
                rows.append(row | {"artist": next((row[key] for key in _ARTIST if key in row), "")})
    return rows
