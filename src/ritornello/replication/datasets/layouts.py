"""Find the recordings in a user's folder, with their classes, groups and label files."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from ritornello import annotations, audio
from ritornello.errors import InputError
from ritornello.replication.datasets.tracks import TASKS
from ritornello.textfiles import cells
from ritornello.textfiles import tables as text
from ritornello.textfiles.charsets import Report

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
            folders[:] = [
                name
                for name in sorted(folders)
                if deep
                and not name.startswith((".", "__MACOSX"))
                and os.path.realpath(Path(parent, name)) not in visited
            ]
            found += [Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$"))]
        self.texts = [path for path in found if path.suffix.lower() in annotations.SUFFIXES]
        rest = [path for path in found if path.suffix.lower() not in annotations.SUFFIXES]
        self.audio = list(filter(audio.is_audio, rest))
        self.others = sorted(set(rest) - set(self.audio))
        endings = {".wav", ".mp3", ".flac", *(path.suffix.lower() for path in self.audio)}
        self._audio_by_stem: dict[str, list[Path]] = {}
        for path in self.audio:
            self._audio_by_stem.setdefault(cells.loose(path.stem), []).append(path)
        self._texts_by_stem: dict[str, list[tuple[str, Path]]] = {}
        for path in self.texts:
            stem, tags = cells.loose(path.stem), []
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
        name = cells.loose(path.name)
        named = self._audio_by_stem.get(name) or [
            other
            for other in self._audio_by_stem.get(cells.loose(path.stem), [])
            if cells.loose(other.name) == name
        ]
        return named[0] if len(named) == 1 else path

    def table(self, task: str) -> Path | None:
        """Return the table of files at the top of the folder, if there is one for this task."""
        others = set(TASKS) - {task}
        candidates = [
            path for path in self.texts if path.parent == self.root and path.stem.lower() not in others
        ]
        tables = [
            path
            for path in candidates
            if cells.loose(path.stem) not in self._audio_by_stem
            and path.name not in _NOT_LISTINGS
            and path.suffix.lower() not in _LAST_RESORT
            and text.has_column(path, "file")
        ]
        named = [path for path in candidates if path.stem.lower() == task and path.suffix.lower() == ".csv"]
        tables = named or [path for path in tables if path.stem.lower() == task] or tables
        if len(tables) > 1:
            names = " and ".join(path.name for path in tables)
            raise InputError(
                f"{self.root}: {names} both list files; name the one to use, or call it {task}.csv"
            )
        if not tables:  # one that is plainly meant as the table gets its own error, rather than none
            tables = [path for path in candidates if path.name.lower() == "labels.csv"]
        return tables[0] if tables else None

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
        stem = cells.loose(recording.stem)
        tagged = self._texts_by_stem.get(stem, [])
        tagged = [pair for pair in tagged if pair[1].parent.name != "beats_and_downbeats"]  # as in Harmonix
        beside = [(tag, path) for tag, path in tagged if path.parent == recording.parent]
        if _firm(beside) or (beside and not _firm(tagged)) or len(self._audio_by_stem.get(stem, [])) != 1:
            tagged = beside
        tagged = [(tag, path) for tag, path in tagged if tag.split(".")[0] == task] or [
            (tag, path) for tag, path in tagged if tag.split(".")[0] not in TASKS
        ]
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
        frame = text.read_files(
            table, optional=("label", "instrument", "period", "tier", "unit"), report=report
        )
        if "label" in frame and all(text.has_column(table, name) for name in ("start", "end")):
            raise InputError(
                f"{table}: has the columns start and end, but a table labels whole recordings; "
                "put each recording's intervals in a label file (see docs/own-data.md)"
            )
    else:
        frame = text.read_clips(table, numeric=task == "energy", report=report).drop(columns="line")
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
    labels: list[Any] = cells.unify(parts[0] for parts in places.values())
    if task == "energy":
        if words := [label for label in labels if cells.number(label) is None]:
            raise InputError(
                f"{folder.root}: energy needs numbers as labels, and the folder {words[0]!r} is not "
                "one; add a table with the columns file, label, group"
            )
        labels = [cells.number(label) for label in labels]
    groups = _groups({path: parts[1:] for path, parts in places.items()}, folder)
    return list(pd.DataFrame({"path": list(places), "label": labels, "group": groups}).to_dict("records"))


def from_label_files(folder: Folder) -> list[dict[str, Any]]:
    """List recordings that have label files, at the top or in `<group>/`."""
    places = folder.subfolders()
    return [
        {"path": path, "group": group} for path, group in zip(places, _groups(places, folder), strict=True)
    ]


def _groups(places: dict[Path, tuple[str, ...]], folder: Folder) -> list[str]:
    named = iter(cells.unify(parts[0] for parts in places.values() if parts))
    return [next(named) if parts else folder.name(path) for path, parts in places.items()]
