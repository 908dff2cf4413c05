"""Which lessons are made from which music, and which of them a detector may learn from."""

import zlib
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ritornello.replication.datasets import arrangements, soundfonts
from ritornello.solos.detector import lessons
from ritornello.solos.detector.lessons import Lesson
from ritornello.solos.experiments.ours import material
from ritornello.solos.experiments.steps import each

Material = dict[str, list[Lesson]]  #: lessons by their kind

SYNTHESISED, SAMPLED, PLAYED = "synthesiser", "soundfonts", "corpus"
STAGED, RECORDED, ACCOMPANIED = "staged", "recorded", "accompanied"
RENDERED = (SYNTHESISED, SAMPLED, PLAYED)  #: the kinds that need no audio but the main corpora's


def _made(function: Callable[..., list[Lesson]], jobs: Mapping[str, tuple], seed: int) -> list[Lesson]:
    """The lessons of all jobs. A job's last argument is its count, and its name seeds it."""
    seeded = {name: (*job, (seed, zlib.crc32(name.encode()))) for name, job in jobs.items() if job[-1]}
    return [lesson for made in each(function, seeded).values() for lesson in made]


def _parts(tracks: pd.DataFrame) -> dict[str, tuple[material.Part, str]]:
    """The score and the work of each track that has a score."""
    facts = arrangements.listed(list(tracks.index))
    return {name: ((f.path, f.soloist, f.to_strings), tracks.group[name]) for name, f in facts.iterrows()}


def fonts(names: Sequence[str], skip: Callable[[str, object], None]) -> list[Path]:
    """The soundfonts that are on this machine. `skip` is told of the others."""
    found = {name: soundfonts.find(name) for name in names}
    for name in (name for name, path in found.items() if path is None):
        skip(name, "this soundfont is not installed, so the detector learns without it")
    return [path for path in found.values() if path]


def from_corpora(
    tracks: pd.DataFrame, fonts: Sequence[Path], counts: Mapping[str, int], seed: int
) -> Material:
    """Passages of each track's audio, and of its score played anew where it has one."""
    parts = _parts(tracks).items()
    drawn = {name: (*part, None, counts[SYNTHESISED]) for name, part in parts}
    sampled = {
        f"{name} {font.name}": (*part, font, counts[SAMPLED]) for name, part in parts for font in fonts
    }
    played = {name: (t.path, t.segments, t.group, counts[PLAYED]) for name, t in tracks.iterrows()}
    return {
        SYNTHESISED: _made(material.arranged, drawn, seed),
        SAMPLED: _made(material.arranged, sampled, seed),
        PLAYED: _made(lessons.varied, played, seed),
    }


def from_players(alone: pd.DataFrame, tracks: pd.DataFrame, counts: Mapping[str, int], seed: int) -> Material:
    """Real players who are `alone`, dealt out to the scores of `tracks`."""
    players = list(alone.itertuples())
    jobs = {
        f"staged {name}": (player.path, player.group, *part, counts[STAGED])
        for number, (name, part) in enumerate(_parts(tracks).items())
        for player in players[number % max(len(players), 1) :][:1]
    }
    return {STAGED: _made(material.staged, jobs, seed)}


def from_concertos(real: pd.DataFrame, alone: pd.DataFrame, counts: Mapping[str, int], seed: int) -> Material:
    """Passages of real concertos, and real players set before those concertos' non-solo passages."""
    recorded: dict[str, tuple] = {}
    accompanied: dict[str, tuple] = {}
    for name, track in real.iterrows():
        count = round(counts[RECORDED] * np.sqrt(track.segments[-1].end / lessons.SECONDS))
        recorded[name] = (track.path, track.segments, track.group, count)
        if sum(end - start for start, end, label in track.segments if label != "solo") >= lessons.SECONDS / 2:
            shared = (track.path, track.segments, track.group, counts[ACCOMPANIED])
            accompanied |= {f"{name} {p.Index}": (p.path, p.group, *shared) for p in alone.itertuples()}
    return {
        RECORDED: _made(lessons.varied, recorded, seed),
        ACCOMPANIED: _made(material.accompanied, accompanied, seed),
    }


def chosen(
    everything: Material, kinds: Collection[str] | None = None, *, without: Collection[str] = ()
) -> Material:
    """The lessons of some kinds, by default all, that hold none of the works and players `without`."""
    kept = {
        kind: [lesson for lesson in found if set(without).isdisjoint(lesson.groups)]
        for kind, found in everything.items()
        if kinds is None or kind in kinds
    }
    return {kind: found for kind, found in kept.items() if found}


def inventory(material: Material, shares: Mapping[str, float]) -> pd.DataFrame:
    """For each kind: its passages, the percent of their time that is solo, and its weight in learning."""
    total = sum(shares[kind] for kind in material)
    rows = {
        kind: [len(found), 100 * np.concatenate([x.solo for x in found]).mean(), 100 * shares[kind] / total]
        for kind, found in material.items()
    }
    columns = ["Passages", "Solo (%)", "Weight (%)"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("Kind")
