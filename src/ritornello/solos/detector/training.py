"""Training a detector on examples, and fine-tuning one on labelled recordings.

Each network holds out a share of the groups. Its outputs on those calibrate the ensemble, and give a
held-out score. The MLP is trained here because scikit-learn's has no dropout and takes no initial weights.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from ritornello import stats
from ritornello.annotations import Segment
from ritornello.errors import InputError
from ritornello.runtime.parallel import parallel_map
from ritornello.solos.detector import augmentation, features
from ritornello.solos.detector.augmentation import Example
from ritornello.solos.detector.model import Context, Detector, Network, standardised

BATCH = 256
DROPOUT = 0.2  # of the inputs, so that no one feature is relied on
DECAY = 0.1  # of the weights at each step, times the learning rate
MOST_FRAMES = 400  # that one example gives, evenly spaced
MOST_AUGMENTED = 10  # examples of a recording in fine-tuning, beside the whole of it as it is


class Frames(NamedTuple):
    """The audible frames of all examples. `example` numbers the one that each is from."""

    inputs: np.ndarray
    solo: np.ndarray
    weights: np.ndarray
    example: np.ndarray


def stack(examples: Sequence[Example], weights: Sequence[float], context: Context) -> Frames:
    """The frames to train on. An example's weight is shared among its frames."""
    parts = []
    for number, ((_, table, solo), weight) in enumerate(zip(examples, weights, strict=True)):
        kept = np.flatnonzero(features.audible(table))
        kept = kept[:: -(-len(kept) // MOST_FRAMES)]
        each = np.ones(len(kept), int)
        parts.append((context.inputs(table)[kept], solo[kept], each * weight / len(kept), each * number))
    frames = Frames(*map(np.concatenate, zip(*parts, strict=True)))
    if frames.solo.all() or not frames.solo.any():
        lacking = "non-solo" if frames.solo.any() else "solo"
        raise InputError(f"the labels mark no audible {lacking} passage, and training needs both kinds")
    return frames


def _balanced(solo: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return weights / np.bincount(solo, weights)[solo.astype(int)]


def untrained(width: int, units: int, rng: np.random.Generator) -> Network:
    """Small random weights."""
    hidden, output = rng.normal(0, width**-0.5, (width, units)), rng.normal(0, units**-0.5, units)
    return Network(hidden, np.zeros(units), output, np.zeros(()))


def gradient(network: Network, inputs: np.ndarray, solo: np.ndarray) -> Network:
    """Of the mean cross-entropy, with respect to each weight."""
    active = np.maximum(inputs @ network.hidden + network.offsets, 0)
    error = (expit(active @ network.output + network.bias) - solo) / len(solo)
    back = np.outer(error, network.output) * (active > 0)
    return Network(inputs.T @ back, back.sum(axis=0), error @ active, error.sum())


def fit_network(start: Network, frames: Frames, rng: np.random.Generator, steps: int, rate: float) -> Network:
    """Adam with weight decay, at a rate that falls to zero. Batches are drawn by class-balanced weight."""
    inputs, solo, weights = frames.inputs, frames.solo, _balanced(frames.solo, frames.weights)
    network = Network(*(np.array(part, np.float32) for part in start))
    first, second = ([np.zeros_like(part) for part in network] for _ in range(2))
    masks = (rng.random((8 * BATCH, inputs.shape[1])) > DROPOUT) / np.float32(1 - DROPOUT)
    for step, rows in enumerate(rng.choice(len(solo), (steps, BATCH), p=weights / weights.sum()), 1):
        slopes = gradient(network, inputs[rows] * masks[rng.integers(7 * BATCH) :][:BATCH], solo[rows])
        pace = rate * (1 - (step - 1) / steps)
        for part, slope, mean, square in zip(network, slopes, first, second, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope**2 - square)
            move = mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.99**step)) + 1e-8)
            part -= pace * (move + DECAY * part)
    return network


def calibration(scores: np.ndarray, solo: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """Platt's slope and offset for equally common labels, by Newton's method.

    A slight pull towards (1, 0) keeps them finite where the scores separate the labels perfectly.
    """
    design, weights = np.column_stack([scores, np.ones(len(scores))]), _balanced(solo, weights)
    line, plain, pull = np.zeros(2), np.array([1.0, 0.0]), 0.02
    for _ in range(25):
        p = expit(design @ line)
        curvature = design.T * (weights * p * (1 - p)) @ design + pull * np.eye(2)
        line -= np.linalg.solve(curvature, design.T @ (weights * (p - solo)) + pull * (line - plain))
    return max(float(line[0]), 0.05), float(line[1])


def fit(
    start: Detector, examples: Sequence[Example], frames: Frames, rng: np.random.Generator, **schedule: Any
) -> tuple[Detector, dict[str, Detector]]:
    """Train each network of `start` without a share of the groups, and calibrate on the held-out frames.

    `schedule` holds the `steps` and `rate` of `fit_network`. Returns the detector and, for each group that
    could be held out, a detector of the one network that was not trained on it.
    """
    frames = frames._replace(inputs=standardised(frames.inputs, start.mean, start.scale))
    groups = rng.permutation(sorted({example.groups[0] for example in examples})).tolist()
    networks, scores = [], np.full(len(frames.solo), np.nan)
    held_out: dict[str, Detector] = {}
    for turn, first in enumerate(start.networks):
        out = set(groups[turn :: len(start.networks)])
        kept = np.array([out.isdisjoint(example.groups) for example in examples])[frames.example]
        if len(set(frames.solo[kept])) < 2:  # these groups cannot be spared
            out, kept = set(), np.ones(len(scores), bool)
        networks.append(fit_network(first, Frames(*(part[kept] for part in frames)), rng, **schedule))
        tested = np.array([example.groups[0] in out for example in examples])[frames.example]
        scores[tested] = networks[-1].decide(frames.inputs[tested])
        held_out |= dict.fromkeys(out, replace(start, networks=(networks[-1],)))
    known, line = np.isfinite(scores), start.calibration
    if len(set(frames.solo[known])) == 2:
        line = calibration(scores[known], frames.solo[known], frames.weights[known])
    return replace(start, networks=tuple(networks), calibration=line), held_out


def train(
    examples: Sequence[Example],
    weights: Sequence[float],
    context: Context,
    *,
    networks: int,
    units: int,
    steps: int,
    penalty: float,
    seed: int = 0,
) -> Detector:
    """A new detector of so many `networks` of so many hidden `units`, each trained for `steps` batches."""
    frames, rng = stack(examples, weights, context), np.random.default_rng(seed)
    initial = tuple(untrained(context.width, units, rng) for _ in range(networks))
    mean, scale = frames.inputs.mean(axis=0, dtype=float), frames.inputs.std(axis=0, dtype=float) + 1e-6
    start = Detector(context, mean, scale, initial, penalty=penalty)
    return fit(start, examples, frames, rng, steps=steps, rate=0.004)[0]


def tally(detector: Detector, example: Example) -> np.ndarray:
    """The seconds of solo, those of them that are labelled correctly, and the same two of non-solo."""
    right, solo = detector.states(example.features) == example.solo, example.solo
    return features.STEP * np.array([solo.sum(), right[solo].sum(), (~solo).sum(), right[~solo].sum()])


def balanced_accuracy(tallies: np.ndarray) -> float:
    """The balanced accuracy in percent over rows of `tally`; NaN if a label is lacking."""
    solo, solo_right, other, other_right = tallies.reshape(-1, 4).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(50 * (solo_right / solo + other_right / other))


def _examples(job: tuple[Path, Sequence[Segment], str, tuple[int, int]]) -> list[Example]:
    """A whole recording, and then augmented excerpts of it."""
    path, segments, group, seed = job
    whole = augmentation.labelled(features.extract(path), segments, (group,))
    count = int(np.clip(segments[-1].end / augmentation.SECONDS, 2, MOST_AUGMENTED))
    generators = (np.random.default_rng([*seed, number]) for number in range(count))
    return [whole, *(augmentation.random_example(path, segments, group, rng) for rng in generators)]


def fine_tune(start: Detector, tracks: pd.DataFrame, seed: int = 0) -> tuple[Detector, float, stats.Estimate]:
    """Fine-tune `start` on a table of tracks, with the columns `path`, `segments` and `group`.

    Returns the detector, and the balanced accuracy in percent before and after, which is NaN where no work
    can be held out. The second is that of single networks, each on its held-out works, so it errs low.
    """
    jobs = [(t.path, t.segments, t.group, (seed, n)) for n, t in enumerate(tracks.itertuples())]
    by_track = parallel_map(_examples, jobs, progress="Extracting features")
    examples = [example for own in by_track for example in own]
    frames = stack(examples, [len(example.solo) for example in examples], start.context)
    steps = int(np.clip(len(frames.solo) // 20, 50, 1000))
    detector, held_out = fit(start, examples, frames, np.random.default_rng(seed), steps=steps, rate=0.001)
    tested = [whole for whole, *_ in by_track if whole.groups[0] in held_out]
    works = [example.groups[0] for example in tested]
    before = balanced_accuracy(np.array([tally(start, example) for example in tested]))
    tallies = [tally(held_out[example.groups[0]], example) for example in tested]
    after = stats.interval(tallies, groups=works, statistic=balanced_accuracy, bounds=(0, 100))
    minutes = sum(segments[-1].end for segments in tracks["segments"]) / 60
    note = f"Fine-tuned on {len(tracks)} recordings of {tracks.group.nunique()} works, {minutes:.1f} minutes."
    return replace(detector, note=note), before, after
