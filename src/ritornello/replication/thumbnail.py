"""What the two thumbnail notebooks share: their songs, a cached run of any method, and the long table.

Until `long_table` drops them, a row of scores keeps its song's columns and the `Thumbnail` itself.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ritornello import audio
from ritornello.errors import InputError
from ritornello.runtime.memo import cached
from ritornello.runtime.parallel import attempt, parallel_map
from ritornello.thumbnail import Thumbnail, evaluation, features, methods

OWN = 0
"""The `length` that stands for each method's own."""
_FACTORS = "corpus", "variant", "method", "split", "id", "group", "subset", "length"
_VALUES = "form", "start", "end", "reason", "score"


class Song(methods.Recording):
    """What a method is given: the `path` of an audio file, and its cached `spectra`."""

    def __init__(self, path: Path) -> None:
        super().__init__(cached(features.analyse)(path))
        self.path = path


_song = lru_cache(1)(Song)  # one song's methods share its matrices


def _duration(path: Path) -> float:
    return Song(path).spectra.duration


def load(run: Any, *, shortest: float) -> pd.DataFrame:
    """The songs of an `Experiment`'s corpora that can be read and last `shortest` seconds."""
    corpora, limit = run.params["corpora"], run.params["limit"]
    songs = pd.concat(run.tracks(one, "thumbnail", limit).assign(corpus=Path(one).name) for one in corpora)
    songs["duration"] = parallel_map(attempt(cached(_duration)), songs["path"])
    for name, found in zip(songs["id"], songs["duration"], strict=True):
        if isinstance(found, InputError) or found < shortest:
            run.skip(name, found if isinstance(found, InputError) else "too short to hold a repeat")
    songs["duration"] = pd.to_numeric(songs["duration"], errors="coerce")
    if (songs := songs[songs["duration"] >= shortest]).empty:
        raise InputError("no song can be read and is long enough to hold a repeat")
    return with_subsets(songs.reset_index(drop=True))


def with_subsets(songs: pd.DataFrame) -> pd.DataFrame:
    """Add each song's number `song`, `confirming` where it is missing, its `subset`, and `decisive`.

    A corpus that keeps new songs for confirming has two subsets, and only the new songs are decisive.
    """
    new = songs.reindex(columns=["confirming"])["confirming"].eq(True)
    divided = new.groupby(songs["corpus"]).transform("any")
    count = new.groupby([songs["corpus"], new]).transform("size").astype(str)
    subset = songs["corpus"] + (", " + count + " new").where(new, ", first " + count).where(divided, "")
    return songs.assign(song=songs.index, confirming=new, subset=subset, decisive=new | ~divided)


def _run(method: Callable[..., Any], path: Path, lengths: Sequence[float]) -> list[Any]:
    return [method(_song(path), length=length or None) for length in lengths]


def _run_all(named: Mapping[str, Callable[..., Any]], lengths: Sequence[float], path: Path) -> list[Any]:
    _song.cache_clear()  # the file may have changed
    return [found for method in named.values() for found in cached(_run)(method, path, lengths)]


def evaluate(songs: pd.DataFrame, named: Mapping[str, Callable[..., Any]], lengths: Sequence[float]) -> Any:
    """`graded` rows for each song, method and length. Each method's answers for a song are cached.

    A method is called as `method(song, length=seconds or None)` with a `Song`.
    """
    found = parallel_map(partial(_run_all, named, list(lengths)), songs["path"])
    cases = pd.MultiIndex.from_product([named, lengths], names=["method", "length"]).to_frame(index=False)
    return graded(songs.merge(cases, how="cross"), [answer for song in found for answer in song])


def graded(rows: pd.DataFrame, answers: Sequence[Any]) -> pd.DataFrame:
    """Add to each row its answer (a `Thumbnail`, a start and an end, or None) and its overlap F `score`."""
    found = [one if isinstance(one, Thumbnail) else _thumbnail(one) for one in answers]
    places = {name: [getattr(one, name) for one in found] for name in ("start", "end", "reason")}
    scores = list(map(evaluation.grade, (one.span for one in found), rows["references"]))
    rows = rows.assign(thumbnail=pd.Series(found, rows.index, object), score=scores, **places)
    return rows.astype({"start": float, "end": float})


def _thumbnail(span: Any) -> Thumbnail:
    if span is None:
        return Thumbnail(None, None, None, [], 0, "no answer")
    return Thumbnail(span[0], span[1], None, [span], 0)


def long_table(rows: pd.DataFrame) -> pd.DataFrame:
    """The columns that a report commits. Where there is no `variant`, it is the length in words."""
    words = ["own lengths" if length == OWN else f"{length:g} s" for length in rows["length"]]
    return rows.assign(variant=rows.get("variant", words)).filter(_FACTORS + _VALUES).reset_index(drop=True)


def select(scores: pd.DataFrame, names: Sequence[str], lengths: Sequence[float]) -> pd.DataFrame:
    """The rows of some methods and lengths: subset by subset, and within each in the order given."""
    levels = {"subset": scores["subset"].unique(), "method": names, "length": lengths}
    return pd.MultiIndex.from_product([*levels.values()], names=[*levels]).to_frame(index=False).merge(scores)


def wide(estimates: pd.Series) -> pd.DataFrame:
    """`estimates.unstack()`, with its rows and columns in their order of appearance."""
    return estimates.unstack().loc[estimates.index.droplevel(-1).unique(), estimates.index.unique(-1)]


def metric_name(subset: str, *words: str) -> str:
    """The name of a DVC metric on a subset, such as `pop909_confirming_fitness_own`."""
    subset = re.sub(r", first \d+$", "", re.sub(r", \d+ new$", " confirming", subset))
    return re.sub(r",? |-", "_", " ".join([subset, *words]).lower())


def with_other_labels(rows: pd.DataFrame) -> pd.DataFrame:
    """Score each excerpt against the other songs of its subset, stretched to their durations: the mean F."""
    rows = rows.drop_duplicates(["song", "method"], ignore_index=True).assign(score=np.nan)
    for _, part in rows.groupby(["subset", "method"]):
        shares = part[["start", "end"]].fillna({"start": 0, "end": 1}).values / part[["duration"]].values
        grades = [evaluation.grades(shares * song.duration, song.references) for song in part.itertuples()]
        others = pd.DataFrame(grades, part.index, part.index).mask(np.eye(len(part), dtype=bool))
        rows.loc[part.index, "score"] = others.mean() * part["start"].notna()
    return rows.dropna(subset="score").assign(variant="other songs' labels")


def unmoved(before: Thumbnail, after: Thumbnail, delay: float = 0) -> float:
    """The overlap F of a new excerpt with the old one or one of its repeats. 1 is no change."""
    old = [(start + delay, end + delay) for start, end in before.repeats]
    return evaluation.overlap(after.span, old).f_measure if old else float(after.span is None)


def disturbed(path: Path, *, gain: float, delay: float) -> features.Spectra:
    """The spectra of a file after a `gain` in decibels, with `delay` seconds of silence in front."""
    samples, rate = audio.load(path, rate=features.SAMPLE_RATE)
    return features.from_blocks([np.zeros(round(delay * rate)), samples * 10 ** (gain / 20)])
