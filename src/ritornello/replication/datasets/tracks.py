"""The table of tracks that every corpus becomes.

One row a track: `id` (unique), `path` (its audio), `group` (artist or work) and `title`, and by task

| Task | Columns |
|---|---|
| genre, texture | `label`: the name of a class |
| energy | `label`: a number |
| voice | `segments`: the sung intervals; none for an instrumental |
| thumbnail | `references`: labellings, in each of which one label marks the repeats of one section |
| solos | `segments` (`solo`, `non-solo`) covering the piece; `instrument`, `period`, `reassigned` |

A corpus may add columns of its own, which its loader describes.

`frame.attrs["skipped"]` lists the `(id, reason)` of tracks that were left out, and
`frame.attrs["notes"]` what else a reader of the report should know about the data.
"""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ritornello.annotations import Segment
from ritornello.errors import InputError
from ritornello.runtime.parallel import attempt, parallel_map

TASKS = ("genre", "energy", "texture", "voice", "thumbnail", "solos")
COLUMNS = ("id", "path", "group", "title")
STRATA = 4  # quantiles of a numeric label that `spread` treats as classes


def row(name: str, path: Path, group: str, title: str, **columns: Any) -> dict[str, Any]:
    """Return one row for `table`."""
    return {"id": name, "path": path, "group": group, "title": title, **columns}


def table(
    rows: Iterable[Mapping[str, Any]], *, skipped: Iterable[tuple[str, str]] = (), notes: Iterable[str] = ()
) -> pd.DataFrame:
    """Check rows and return them as a table of tracks. The audio need not exist yet."""
    records = [dict(row) for row in rows]
    columns = list(dict.fromkeys([*COLUMNS, *(key for record in records for key in record)]))
    seen = set()
    for record in records:
        name = record.get("id", "without an id")
        if lacking := [column for column in columns if _blank(record.get(column))]:
            raise InputError(f"track {name}: no {', '.join(lacking)}")
        record.update({key: str(record[key]) for key in ("id", "group", "title")}, path=Path(record["path"]))
        if record["id"] in seen:
            raise InputError(f"track {name}: listed twice")
        seen.add(record["id"])
        if "segments" in record:
            record["segments"] = _segments(record["segments"], name)
        if "references" in record:
            record["references"] = [_segments(labelling, name) for labelling in record["references"]]
    if len({isinstance(record.get("label"), str) for record in records}) > 1:
        raise InputError("the tracks' labels mix numbers with names of classes")
    frame = pd.DataFrame(records, columns=columns)
    frame.attrs.update(skipped=list(skipped), notes=list(notes))
    return frame


def spread(frame: pd.DataFrame, limit: int | None, seed: int = 0) -> pd.DataFrame:
    """Keep at most `limit` rows, spread evenly over the labels and, within a label, over the groups.

    It needs only the columns `id` and `group`, so it can run before any audio is rendered. Rows keep
    their order, and a larger limit keeps every row that a smaller one does.
    """
    if limit is not None and limit < 1:
        raise InputError(f"limit must be at least 1, not {limit}")
    if limit is None or limit >= len(frame):
        return frame

    def lot(name: object) -> bytes:
        return hashlib.sha256(f"{seed} {name}".encode()).digest()

    ids, groups, strata = list(frame["id"]), list(frame["group"]), _strata(frame)
    piles: dict[Any, dict[str, list[int]]] = {}
    for row in sorted(range(len(frame)), key=lambda row: (lot(groups[row]), lot(ids[row]))):
        piles.setdefault(strata[row], {}).setdefault(groups[row], []).append(row)
    order = _interleave([_interleave(list(pile.values())) for pile in piles.values()])
    return frame.iloc[sorted(order[:limit])].reset_index(drop=True)


def built(build: Callable[[Any], dict[str, Any]], items: Mapping[str, Any]) -> pd.DataFrame:
    """Return the table of `build(item)` for each id's item, in parallel. What cannot be read is skipped."""
    results = parallel_map(attempt(build), list(items.values()), progress="Rendering")
    failed = {name: str(why) for name, why in zip(items, results, strict=True) if isinstance(why, InputError)}
    return table([row for row in results if not isinstance(row, InputError)], skipped=failed.items())


def check_task(corpus: str, task: str, offered: Sequence[str]) -> None:
    """Refuse a task for which a corpus has no labels."""
    if task not in offered:
        raise InputError(f"{corpus} has no labels for the task {task!r}; it serves {', '.join(offered)}")


def _blank(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return not math.isfinite(value)
    return value is None or (isinstance(value, str) and not value)


def _segments(segments: Iterable[tuple[float, float, str]], name: str) -> list[Segment]:
    checked = [Segment(float(start), float(end), str(label)) for start, end, label in segments]
    for start, end, _ in checked:
        if not 0 <= start < end < math.inf:
            raise InputError(f"track {name}: {start:g} to {end:g} s is not an interval")
    return checked


def _strata(frame: pd.DataFrame) -> list[Any]:
    if "label" not in frame:
        return [0] * len(frame)
    if pd.api.types.is_numeric_dtype(frame["label"]):
        return list((frame["label"].rank(method="min") - 1) * STRATA // len(frame))
    return list(frame["label"])


def _interleave(piles: list[list[int]]) -> list[int]:
    """Take one from each pile in turn."""
    return [row for turn in zip_longest(*piles) for row in turn if row is not None]
