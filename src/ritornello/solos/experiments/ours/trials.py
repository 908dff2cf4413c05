"""Putting the systems before recordings: the notebook's heavy steps."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from ritornello.annotations import Segment
from ritornello.errors import InputError
from ritornello.runtime.parallel import parallel_map
from ritornello.solos import excerpts, labelling, readings, training
from ritornello.solos.experiments import steps, systems
from ritornello.solos.experiments.ours import conditions, scoring
from ritornello.solos.experiments.ours.conditions import AS_IT_IS, Condition, Heard
from ritornello.solos.experiments.ours.scoring import Panel
from ritornello.solos.features import CHOSEN
from ritornello.solos.model import Model, Settings

PER_WORK = 12  # excerpts that the paper's model learns from, as in the notebook on the paper


def heard(tracks: pd.DataFrame, condition: Condition = AS_IT_IS) -> dict[str, Heard]:
    """What the systems measure of each track, from its `start` to its `end` where it has those."""
    jobs = {}
    for name, track in tracks.iterrows():
        start, end = track.get("start", 0.0), track.get("end")
        jobs[name] = (track.path, condition, start, None if pd.isna(end) else end - start)
    return steps.each(conditions.hear, jobs)


def around_boundaries(tracks: pd.DataFrame, seconds: float) -> pd.DataFrame:
    """From each work the first stretch of `seconds` that is half solo, as a track with `start` and `end`."""
    half, rows = seconds / 2, []
    for name, track in tracks.iterrows():
        for one, other in pairwise(track.segments):
            if min(one.end - one.start, other.end - other.start) >= half:
                segments = [Segment(0.0, half, one.label), Segment(half, seconds, other.label)]
                rows.append((name, track.path, track.group, segments, one.end - half, one.end + half))
    table = pd.DataFrame(rows, columns=["id", "path", "group", "segments", "start", "end"])
    if table.group.nunique() < 3:
        raise InputError(
            f"3 works must each have a boundary with {half:g} s of one label on either side, and "
            f"{table.group.nunique()} do. Add works, or lower solos_detector.excerpt"
        )
    return table.drop_duplicates("group").set_index("id")


def paper_models(
    tracks: pd.DataFrame,
    sound: Mapping[str, Heard],
    outs: Mapping[Any, Collection[str]],
    seconds: float,
    seed: int,
) -> dict[Any, dict[str, Model]]:
    """For each set of works that are left out, the paper's model of the others under each reading."""
    jobs = {}
    for reading in readings.READINGS:
        pieces = []
        for name, track in tracks.iterrows():
            table = readings.read(sound[name].descriptors, reading)
            pieces.append(
                excerpts.Piece(name, track.group, table, labelling.to_states(track.segments, len(table)))
            )
        cuts = excerpts.collect(pieces, seconds=seconds, per_work=PER_WORK, seed=seed)
        for key, out in outs.items():
            jobs[key, reading] = tuple([x for x in items if x.group not in out] for items in (pieces, cuts))
    models = steps.each(systems.learn, jobs, features=CHOSEN, settings=Settings(), grid=training.Grid())
    return {key: {reading: models[key, reading] for reading in readings.READINGS} for key in outs}


def _marks(job: tuple[Panel, Heard, Sequence[Segment] | None]) -> pd.DataFrame:
    panel, sound, reference = job
    return scoring.called_solo(panel, sound) if reference is None else scoring.marks(panel, sound, reference)


def marked(
    tracks: pd.DataFrame, panels: Mapping[str, Panel], condition: Condition = AS_IT_IS
) -> pd.DataFrame:
    """A row for each system and track, from the panel of the track's work.

    Tracks with segments get their `scoring.marks`, and clips with one label their `scoring.called_solo`.
    """
    sound = heard(tracks, condition)
    jobs = [(panels[track.group], sound[name], track.get("segments")) for name, track in tracks.iterrows()]
    table = pd.concat(parallel_map(_marks, jobs), keys=tracks.index, names=["id"])
    return table.assign(work=tracks.group[table.index.get_level_values("id")].to_numpy()).swaplevel()


def confidences(tracks: pd.DataFrame, panels: Mapping[str, Panel]) -> pd.DataFrame:
    """The `scoring.confidences` of our detector on all tracks."""
    sound = heard(tracks)
    return pd.concat(
        scoring.confidences(panels[track.group].detectors[scoring.OURS], sound[name], track.segments)
        for name, track in tracks.iterrows()
    )
