"""Learning a detector from lessons, or adapting one to more of them.

Each network leaves a share of the groups out. Its answers on those calibrate the whole, and say how well
the detector does on music that it has not learnt from.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ritornello.errors import InputError
from ritornello.solos.detector import context, network
from ritornello.solos.detector.context import Context
from ritornello.solos.detector.lessons import Lesson
from ritornello.solos.detector.model import Detector

MOST_ROWS = 400  # that one lesson gives, evenly spaced


@dataclass(frozen=True)
class Recipe:
    """How many networks of how many hidden units learn, for how many steps, at what first rate."""

    networks: int = 4
    units: int = 32
    steps: int = 1000
    rate: float = 0.004


class Rows(NamedTuple):
    """The audible rows of all lessons. `lesson` numbers the one that each is from."""

    inputs: np.ndarray
    solo: np.ndarray
    lesson: np.ndarray
    weights: np.ndarray


def _rows(lessons: Sequence[Lesson], shares: Sequence[float], reads: Context) -> Rows:
    parts = []
    for number, (lesson, share) in enumerate(zip(lessons, shares, strict=True)):
        kept = np.flatnonzero(context.audible(lesson.cues))
        kept = kept[:: -(-len(kept) // MOST_ROWS)]
        weights = np.full(len(kept), share / len(kept))
        parts.append(
            (reads.inputs(lesson.cues)[kept], lesson.solo[kept], np.full(len(kept), number), weights)
        )
    rows = Rows(*map(np.concatenate, zip(*parts, strict=True)))
    if rows.solo.all() or not rows.solo.any():
        lacking = "non-solo" if rows.solo.any() else "solo"
        raise InputError(f"the labels mark no audible {lacking} passage, and learning needs both kinds")
    return rows


def _balanced(solo: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return weights / np.bincount(solo, weights)[solo.astype(int)]


def calibration(scores: np.ndarray, solo: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """Platt's slope and offset for equally common labels, by Newton's method.

    A slight pull towards (1, 0) keeps them finite where the scores part the labels without a fault.
    """
    design, weights = np.column_stack([scores, np.ones(len(scores))]), _balanced(solo, weights)
    line, plain, pull = np.zeros(2), np.array([1.0, 0.0]), 0.02
    for _ in range(25):
        p = expit(design @ line)
        curvature = design.T * (weights * p * (1 - p)) @ design + pull * np.eye(2)
        line -= np.linalg.solve(curvature, design.T @ (weights * (p - solo)) + pull * (line - plain))
    return max(float(line[0]), 0.05), float(line[1])


def _learn(
    start: Detector, lessons: Sequence[Lesson], rows: Rows, recipe: Recipe, rng: np.random.Generator
) -> tuple[Detector, list[Detector | None]]:
    """The detector, and for each lesson the one network of it that never met its groups, if there is one."""
    inputs = network.standardised(rows.inputs, start.mean, start.scale)
    groups = rng.permutation(sorted({lesson.groups[0] for lesson in lessons})).tolist()
    networks, scores = [], np.full(len(inputs), np.nan)
    strangers: list[Detector | None] = [None] * len(lessons)
    for turn, first in enumerate(start.networks):
        out = set(groups[turn :: len(start.networks)])
        learns = np.array([out.isdisjoint(lesson.groups) for lesson in lessons])[rows.lesson]
        if len(set(rows.solo[learns])) < 2:  # these groups cannot be spared
            out, learns = set(), np.ones(len(inputs), bool)
        solo, weights = rows.solo[learns], _balanced(rows.solo[learns], rows.weights[learns])
        networks.append(
            network.fit(first, inputs[learns], solo, weights, rng, steps=recipe.steps, rate=recipe.rate)
        )
        held = [number for number, lesson in enumerate(lessons) if lesson.groups[0] in out]
        tested = np.isin(rows.lesson, held)
        scores[tested] = networks[-1].decide(inputs[tested])
        for number in held:
            strangers[number] = replace(start, networks=(networks[-1],))
    known, line = np.isfinite(scores), start.calibration
    if len(set(rows.solo[known])) == 2:
        line = calibration(scores[known], rows.solo[known], rows.weights[known])
    return replace(start, networks=tuple(networks), calibration=line), strangers


def train(
    material: Mapping[str, Sequence[Lesson]],
    shares: Mapping[str, float],
    reads: Context,
    *,
    recipe: Recipe,
    penalty: float,
    seed: int = 0,
) -> Detector:
    """A new detector. Each kind of `material` weighs as its share, however many lessons it has."""
    lessons = [lesson for kind in material.values() for lesson in kind]
    rows = _rows(lessons, [shares[name] / len(kind) for name, kind in material.items() for _ in kind], reads)
    rng = np.random.default_rng(seed)
    networks = tuple(network.untrained(reads.width, recipe.units, rng) for _ in range(recipe.networks))
    mean, scale = rows.inputs.mean(axis=0, dtype=float), rows.inputs.std(axis=0, dtype=float) + 1e-6
    return _learn(Detector(reads, mean, scale, networks, penalty=penalty), lessons, rows, recipe, rng)[0]


def adapt(
    start: Detector, lessons: Sequence[Lesson], *, seed: int = 0
) -> tuple[Detector, list[Detector | None]]:
    """`start` after learning on from the lessons, for longer the more of them there are.

    With it comes, for each lesson, a detector of one network that never met that lesson's groups. It is None
    where the other groups lack one of the labels.
    """
    rows = _rows(lessons, [len(lesson.solo) for lesson in lessons], start.context)
    recipe = Recipe(steps=int(np.clip(len(rows.solo) // 20, 50, 1000)), rate=0.001)
    return _learn(start, lessons, rows, recipe, np.random.default_rng(seed))
