"""The steps that learn and test the chorus method: its weights, its misses, and changed copies of a song."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import soxr

from ritornello import audio
from ritornello.annotations import Segment
from ritornello.audio import diagnostics, lossy
from ritornello.runtime import memo
from ritornello.runtime.parallel import parallel_map
from ritornello.thumbnail import chorus, evaluation, features, passages, ranking
from ritornello.thumbnail.experiments.hearing import Labellings, heard
from ritornello.thumbnail.features import Spectra
from ritornello.thumbnail.settings import Settings

KINDS = HIT, OTHER, PART, JOINED, LATE, EARLY = (
    "no miss", "another section", "a part of it", "sections run together", "a late start", "an early start",
)  # fmt: skip
MISS, MOST = 0.75, 0.8  # an F under which an excerpt is a miss; a share that counts as all


def _without(examples: Sequence[ranking.Example], penalty: float, artist: str | None) -> np.ndarray:
    kept, level = [e for e in examples if e.group != artist and len(e.cues)], np.zeros(len(passages.CUES))
    return ranking.fit(kept, penalty=penalty, prior=level, sharpness=chorus.SHARPNESS) if kept else level


def learn_folds(examples: Sequence[ranking.Example], penalty: float) -> dict[str | None, np.ndarray]:
    """The weights learnt without each artist, and under None those learnt from all."""
    artists = [None, *dict.fromkeys(example.group for example in examples)]
    return dict(zip(artists, parallel_map(partial(_without, examples, penalty), artists), strict=True))


def kind(span: evaluation.Span | None, labelling: Sequence[Segment]) -> str:
    """Which of KINDS an excerpt is, against one labelling."""
    family = evaluation.reference_family(labelling)
    precision, recall, f_measure = evaluation.overlap(span, family)
    if f_measure >= MISS:
        return HIT
    if span is None or max(precision, recall) < 0.5:
        return OTHER
    if max(precision, recall) >= MOST:
        return PART if precision > recall else JOINED
    return LATE if span[0] > family[int(evaluation.f_measures([span], family).argmax())][0] else EARLY


def kinds(songs: pd.DataFrame, spans: Mapping[int, evaluation.Span | None]) -> pd.DataFrame:
    """A row for each song and labelling, with the `kind` of the song's excerpt."""
    rows = [
        (song.part, song.id, number, kind(spans[song.Index], labelling))
        for song in songs.itertuples()
        for number, labelling in enumerate(song.references, 1)
    ]
    return pd.DataFrame(rows, columns=["part", "id", "labelling", "kind"])


def opens_the_song(references: Labellings, duration: float) -> bool:
    """Whether a reference section is first heard within the first sixth of the song, as a verse is."""
    return any(evaluation.reference_family(one)[0][0] < duration / 6 for one in references)


def found_time(repeats: Sequence[evaluation.Span], references: Labellings) -> float:
    """The F-measure of all listed occurrences together, against all of the reference's."""
    shares = []
    for family in (np.array(evaluation.reference_family(one)) for one in references):
        ours = np.reshape(repeats, (-1, 1, 2))
        common = np.maximum(
            np.minimum(ours[..., 1], family[:, 1]) - np.maximum(ours[..., 0], family[:, 0]), 0
        )
        shares.append(2 * common.sum() / (np.diff(ours).sum() + np.diff(family).sum()))
    return float(np.mean(shares))


def _changed(path: Path, *, kbits: int, faster: float, cut: float) -> dict[str, tuple[Spectra, float, float]]:
    with diagnostics.collected():  # they were made when the song was first read
        samples, rate = audio.load(path, rate=44100)
    changed = {
        f"MP3 at {kbits} kbit/s": (lossy.as_a_record(samples, rate, kbits), 1, 0),
        f"{faster:g}% faster": (samples, 1 + faster / 100, 0),
        f"{cut:g} s cut from the start": (samples[round(cut * rate) :], 1, cut),
    }
    return {
        name: (features.from_blocks([soxr.resample(x, rate * factor, features.SAMPLE_RATE)]), factor, offset)
        for name, (x, factor, offset) in changed.items()
    }


def copies(path: Path, settings: Settings, *, kbits: int, faster: float, cut: float) -> dict[str, tuple]:
    """For each changed copy: `heard`, and the factor and offset that take its times to the original's."""
    changed = memo.cached(_changed)(path, kbits=kbits, faster=faster, cut=cut)  # all settings share them
    return {name: (heard(spectra, "chorus", settings), *back) for name, (spectra, *back) in changed.items()}


def graded(changed: Mapping[str, tuple], weights: np.ndarray, references: Labellings) -> dict[str, float]:
    """The F-measure on each of a song's `copies`."""
    spans = {name: (copy.pick(weights).span, *back) for name, (copy, *back) in changed.items()}
    return {
        name: evaluation.grade(span and (span[0] * factor + offset, span[1] * factor + offset), references)
        for name, (span, factor, offset) in spans.items()
    }
