"""A user's own music as a table of tracks. `docs/own-data.md` shows the layouts."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from ritornello import annotations, audio, textfiles
from ritornello.annotations import ROUNDING, Segment, read_labels
from ritornello.audio import diagnostics
from ritornello.errors import InputError
from ritornello.replication.datasets import layouts, tracks
from ritornello.replication.datasets.layouts import Folder
from ritornello.runtime import files, memo
from ritornello.runtime.parallel import attempt, parallel_map
from ritornello.textfiles import Report, fold, locate

OVERRUN = 1.0  # seconds by which labels may outlast the audio without a warning
LISTED = 10  # faults named in one message

_YES, _NO = ("1", "yes", "true"), ("0", "no", "false")
# For each task: the names of what is marked, and of everything else. The table gets the first of each.
VOCABULARY = {
    "voice": (
        ("voice", "vocal", "vocals", "vox", "sing", "singing", "sung", *_YES),
        ("instrumental", "no voice", "non voice", "no vocal", "no vocals", "non vocal", "nosing", *_NO),
    ),
    "solos": (
        ("solo", "solos", "cadenza", *_YES),
        ("non-solo", "no solo", "not solo", "tutti", "orchestra", "ensemble", *_NO),
    ),
}
NOTHING = ("", "silence", "end")  # labels that mark no section


def load(path: str | Path, task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks of a folder, or of a table that lists files.

    A recording that cannot be read, has no labels or is a copy of another is skipped and named. Faulty labels
    are refused, all in one message, since to go on without them would change the result.

    Parameters
    ----------
    path : str or Path
        A folder or table, in any layout of `docs/own-data.md`.
    task : str
        `genre`, `energy`, `texture`, `voice`, `thumbnail` or `solos`.
    seed : int, optional
        Decides which tracks a `limit` keeps.
    limit : int, optional
        The most tracks to keep, spread evenly over the labels and groups.

    Returns
    -------
    pandas.DataFrame
        One row a track: `id`, `path`, `group`, `title` and the task's labels, as `tracks` describes them.
        `attrs["skipped"]` lists what was left out and why, and `attrs["notes"]` the warnings.

    Examples
    --------
    >>> import numpy as np
    >>> audio.write("music/artist/song.wav", 0.5 * np.sin(np.arange(80000)), 8000)
    >>> annotations.write_labels("music/artist/song.lab", [(2, 5, "vocals")])
    >>> load("music", "voice").loc[0, ["id", "segments"]].tolist()
    ['artist/song.wav', [Segment(start=2.0, end=5.0, label='voice')]]
    """
    tracks.check_task(str(path), task, tracks.TASKS)
    path = Path(os.path.abspath(path))
    if not path.exists():
        raise InputError(f"{path}: no such folder or table")
    folder = Folder(path if path.is_dir() else path.parent)
    notes: list[str] = []
    skipped: list[tuple[str, str]] = []

    def report(message: str) -> None:
        notes.append(message.replace(f"{folder.root}{os.sep}", ""))

    table = folder.table(task) if path.is_dir() else path
    rows = _listing(folder, table, task, report)
    if others := sorted(set(folder.others) - {table, *(row["path"] for row in rows)}):
        report(f"These files are neither audio nor labels, and are left out: {folder.names(others)}")
    if task in layouts.TIMED:
        skipped += [(row["id"], "no label file") for row in rows if not (row["sources"] or row.get("label"))]
        rows = [row for row in rows if row["sources"] or row.get("label")]
    if len(rows) > 1 and len({row["group"] for row in rows}) == len(rows):
        report("Every recording is a group of its own, so an artist may be on both sides of a split.")
    rows = _readable(tracks.spread(pd.DataFrame(rows), limit, seed).to_dict("records"), skipped)
    notes += [f"{row['id']}: {cause}" for row in rows for cause in row["warnings"]]
    if not rows:
        causes = "".join(f"\n  {name}: {reason}" for name, reason in skipped[:LISTED])
        raise InputError(f"{path}: no recording can be used for {task} (see docs/own-data.md){causes}")

    records, faults = [], []
    for row in rows:
        try:
            if labels := _timed(row, task, report) if task in layouts.TIMED else {"label": row["label"]}:
                records.append({key: row[key] for key in tracks.COLUMNS} | labels)
            else:
                skipped.append((row["id"], "its labels mark no section"))
        except InputError as error:
            faults.append(str(error))
    if faults:
        more = [f"and {len(faults) - LISTED} more"] if len(faults) > LISTED else []
        raise InputError("\n".join(faults[:LISTED] + more))
    if not records:
        raise InputError(f"{path}: the labels of no recording mark a section")
    return tracks.table(records, skipped=skipped, notes=notes)


def measure(path: Path) -> tuple[float, str]:
    """Decode a recording to its end, which is where damage shows. Return its seconds and SHA-256."""
    return sum(map(len, audio.blocks(path, rate=None))) / audio.info(path).rate, files.sha256(path)


def _examine(path: Path) -> tuple[float, str, list[str]]:
    """`measure` and its warnings, which must outlast the worker and be cached too."""
    with diagnostics.collected() as messages:
        return *measure(path), [message.removeprefix(f"{path}: ") for message in messages]


def _listing(folder: Folder, table: Path | None, task: str, report: Report) -> list[dict[str, Any]]:
    """List the recordings in whichever layout the folder has."""
    may_be_known = task == "thumbnail" and (table is None or layouts.is_harmonix_table(table))
    if may_be_known and (listed := layouts.recordings(folder, report)):
        rows = listed
    elif table:
        rows = layouts.from_table(table, folder, task, report)
    elif not folder.audio:
        others = f", only {folder.names(folder.others[:LISTED])}" if folder.others else ""
        raise InputError(f"{folder.root}: no audio files in or below it{others}")
    elif task not in layouts.TIMED or all(
        parts and _is_positive(parts[0], task) is not None and not folder.label_files(path, task)
        for path, parts in folder.subfolders().items()
    ):
        rows = layouts.from_classes(folder, task, report)
    else:
        rows = layouts.from_label_files(folder)
    names = set()
    for position, row in enumerate(rows, 1):
        name = folder.name(row["path"])
        row.update(id=f"{name} ({position})" if name in names else name, title=row["path"].stem)
        names.add(name)
        if task in layouts.TIMED and "sources" not in row:
            label = row.get("label", "")
            named = [locate(folder.root, label)] if label.lower().endswith(annotations.SUFFIXES) else []
            row["sources"] = named or folder.label_files(row["path"], task)
        elif task == "texture":
            label = row["label"] = row["label"].lower()
            if label not in ("alone", "ensemble"):
                raise InputError(f"{row['path']}: the label {label!r} is neither 'alone' nor 'ensemble'")
    if task not in layouts.TIMED and len({row["label"] for row in rows}) < 2:
        raise InputError(f"{table or folder.root}: every recording has the label {rows[0]['label']!r}")
    return rows


def _readable(rows: list[dict[str, Any]], skipped: list[tuple[str, str]]) -> list[dict[str, Any]]:
    """Keep the rows whose audio decodes and is not a copy, and add its `duration`."""
    present = [row["path"] for row in rows if os.path.isfile(row["path"]) and os.access(row["path"], os.R_OK)]
    results = dict(zip(present, parallel_map(attempt(memo.cached(_examine)), present), strict=True))
    kept = []
    first: dict[str, str] = {}
    for row in rows:
        result = results.get(row["path"])
        if result is None:
            skipped.append((row["id"], "cannot be read" if os.path.exists(row["path"]) else "no such file"))
        elif isinstance(result, InputError):
            skipped.append((row["id"], str(result).removeprefix(f"{row['path']}: ")))
        elif (original := first.setdefault(result[1], row["id"])) != row["id"]:
            skipped.append((row["id"], f"a copy of {original}"))
        else:
            kept.append(row | {"duration": result[0], "warnings": result[2]})
    return kept


def _timed(row: dict[str, Any], task: str, report: Report) -> dict[str, Any]:
    """Return a timed task's columns, from a recording's label files or from its class.

    There are none for a song of a known corpus without sections: its owner cannot be asked to mend it.
    """
    duration, sources = row["duration"], row["sources"]
    labellings = [_read(source, row, task, report) for source in sources]
    if "no_music" in row:
        nothing = {*NOTHING, *map(textfiles.fold, row["no_music"])}
        kept = ([part for part in parts if fold(part.label) not in nothing] for parts in labellings)
        return {"references": references} if (references := list(filter(None, kept))) else {}
    if task == "thumbnail":
        if not sources:
            raise InputError(f"{row['path']}: no label file, and {row['label']!r} does not name one")
        return {"references": [_sections(*pair) for pair in zip(labellings, sources, strict=True)]}
    if sources:
        marked, *others = (_marked(*pair, task) for pair in zip(labellings, sources, strict=True))
        if any(other != marked for other in others):
            names = " and ".join(source.name for source in sources)
            raise InputError(f"{row['path']}: {names} differ; call the one to use {row['title']}.{task}.lab")
    else:
        marked = _marked([Segment(0.0, duration, row["label"])], row["path"], task)
    if task == "voice":
        return {"segments": marked}
    edges = [0.0, *(time for start, end, _ in marked for time in (start, end)), duration]
    rest = annotations.merge(zip(edges[::2], edges[1::2], strict=True), "non-solo")
    facts = {key: row.get(key, "").lower() or "unknown" for key in ("instrument", "period")}
    return {"segments": sorted(marked + rest), **facts, "reassigned": False}


def _read(source: Path, row: dict[str, Any], task: str, report: Report) -> list[Segment]:
    """Read a label file and fit it to its recording."""
    duration, options = row["duration"], {key: row.get(key) or None for key in ("unit", "tier")}
    segments = read_labels(source, duration=duration, allow_overlap=task != "solos", report=report, **options)
    if not segments and task == "solos":
        report(f"{source}: holds no interval, so the whole piece counts as non-solo")
    last = max((segment.end for segment in segments), default=0.0)
    if last > duration + OVERRUN:
        fact = f"{source}: the labels run to {last:g} s, but the audio ends at {duration:.1f} s"
        if last > 2 * duration:
            raise InputError(f"{fact}; are they in seconds, and of this recording?")
        report(f"{fact}; they are cut there")
    within = [part for part in segments if part.start < duration]
    return [part._replace(end=duration) if part.end > duration - ROUNDING else part for part in within]


def _sections(segments: list[Segment], source: Path) -> list[Segment]:
    """Return a thumbnail reference. Intervals of which none has a name are repeats of the chorus."""
    if not any(segment.label for segment in segments):
        segments = [segment._replace(label="chorus") for segment in segments]
    sections = [segment for segment in segments if fold(segment.label) not in NOTHING]
    if not sections:
        raise InputError(f"{source}: marks no section")
    return sections


def _is_positive(label: str, task: str) -> bool | None:
    """Say whether a label marks what the task looks for. None if it is not in the vocabulary."""
    word = fold(label).replace(" ", "")
    for positive, names in zip((True, False), VOCABULARY.get(task, ((), ())), strict=True):
        if word in (fold(name).replace(" ", "") for name in names):
            return positive
    return None


def _marked(segments: list[Segment], source: Path, task: str) -> list[Segment]:
    """Return the sung or solo intervals. If no interval has a name, they all are."""
    yes, no = (names[0] for names in VOCABULARY[task])
    if any(segment.label for segment in segments):
        for start, _, label in segments:
            if _is_positive(label, task) is None and (not label or fold(label) not in NOTHING):
                raise InputError(
                    f"{source}: the label {label!r} at {start:g} s is neither {yes!r} nor {no!r}"
                )
        segments = [segment for segment in segments if _is_positive(segment.label, task)]
    return annotations.merge(((start, end) for start, end, _ in segments), yes)
