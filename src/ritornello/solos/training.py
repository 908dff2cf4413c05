"""The paper's excerpts (section 3.1), and training its detector on them (section 3.4).

Every choice is cross-validated by work, within the pieces given. The SVM's `cost` is its C, and its `width`
is gamma times the number of features.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

from ritornello.errors import InputError
from ritornello.solos.features import CHOSEN, summarise
from ritornello.solos.frames import count
from ritornello.solos.model import SVM, Model, Settings
from ritornello.solos.segmentation import morphological_filter, viterbi, vote

DEFAULT_SETTINGS = Settings()


class Piece(NamedTuple):
    """A movement, an excerpt or a splice: its descriptors, and whether each frame is solo."""

    id: str
    group: str
    table: pd.DataFrame
    states: np.ndarray

    def cut(self, start: int, stop: int) -> "Piece":
        """The frames from `start` up to `stop`."""
        return self._replace(table=self.table.iloc[start:stop], states=self.states[start:stop])


class Rows(NamedTuple):
    """Labelled feature vectors, with the work and the index of the piece that each came from."""

    values: np.ndarray
    solo: np.ndarray
    groups: np.ndarray
    sources: np.ndarray


def runs(states: np.ndarray) -> list[tuple[int, int]]:
    """Start and stop of each run of equal states."""
    return list(pairwise([0, *(np.flatnonzero(np.diff(states)) + 1).tolist(), len(states)]))


def around_boundaries(piece: Piece, *, seconds: float) -> list[Piece]:
    """Continuous excerpts, one half solo and one half not, that share no frame."""
    half, free, found = count(seconds / 2), 0, []
    for (start, boundary), (_, stop) in pairwise(runs(piece.states)):
        if boundary - half >= max(start, free) and boundary + half <= stop:
            found.append(piece.cut(boundary - half, boundary + half))
            free = boundary + half
    return found


def collect(pieces: Sequence[Piece], *, seconds: float, per_work: int, seed: int) -> list[Piece]:
    """At most `per_work` random excerpts of each work, so that long works do not dominate training."""
    rng, chosen = np.random.default_rng(seed), []
    found = [excerpt for piece in pieces for excerpt in around_boundaries(piece, seconds=seconds)]
    for work in sorted({excerpt.group for excerpt in found}):
        own = [excerpt for excerpt in found if excerpt.group == work]
        chosen += [own[index] for index in sorted(rng.permutation(len(own))[:per_work])]
    return chosen


def windows(pieces: Sequence[Piece], features: Sequence[str], *, seconds: float, step: float) -> Rows:
    """Whole segment-frames every `step` seconds, each with the label of most of its frames."""
    length, values, solo, sources = count(seconds), [], [], []
    for index, piece in enumerate(pieces):
        starts = np.arange(0, len(piece.states) - length + 1, max(count(step), 1))
        values.append(summarise(piece.table, starts, starts + length, features))
        solo += [piece.states[start : start + length].mean() > 0.5 for start in starts]
        sources += [index] * len(starts)
    if not solo:
        raise InputError(f"no excerpt holds a segment-frame of {seconds:g} s")
    groups = np.array([piece.group for piece in pieces])[sources]
    return Rows(np.concatenate(values), np.array(solo), groups, np.array(sources))


def fit_svm(rows: np.ndarray, solo: np.ndarray, *, cost: float, width: float) -> SVM:
    """Standardise the features, and train an SVM with an RBF kernel. libSVM's default `width` is 1."""
    if len(np.unique(solo)) < 2:
        raise InputError("training needs both solo and non-solo segment-frames")
    mean, deviation = rows.mean(axis=0), rows.std(axis=0)
    scale, gamma = np.where(deviation > 0, deviation, 1.0), width / rows.shape[1]
    svc = SVC(C=cost, gamma=gamma).fit((rows - mean) / scale, np.asarray(solo, bool))
    return SVM(mean, scale, svc.support_vectors_, svc.dual_coef_[0], float(svc.intercept_[0]), gamma, cost)


def grid_search(
    rows: np.ndarray, solo: np.ndarray, folds: np.ndarray, *, costs: Sequence[float], widths: Sequence[float]
) -> tuple[float, float]:
    """The cost and width that get most rows right when each of `folds` (one a row) is held out in turn.

    A tie goes to the earlier entry of the grid.
    """

    def correct(cost: float, width: float) -> int:
        predicted = np.empty(len(solo), bool)
        for held in (folds == fold for fold in np.unique(folds)):
            predicted[held] = fit_svm(rows[~held], solo[~held], cost=cost, width=width).decide(rows[held]) > 0
        return int((predicted == solo).sum())

    return max(product(costs, widths), key=lambda point: correct(*point))


@dataclass(frozen=True)
class Grid:
    """The values tried, the number of inner folds, and the seconds between training segment-frames."""

    costs: Sequence[float] = (0.1, 1.0, 10.0)
    widths: Sequence[float] = (0.1, 0.3, 1.0)
    levels: Sequence[float] = (1.0, 1.1, 1.25, 1.5)
    morphologies: Sequence[float] = (1.0, 2.0, 4.0)
    penalties: Sequence[float] = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
    folds: int = 3
    step: float = 1.0


def tune(rows: Rows, grid: Grid) -> SVM:
    """A grid-searched SVM. Works are held out in turn, or excerpts where there is only one work."""
    units = rows.groups if len(set(rows.groups)) > 1 else rows.sources
    folds = np.unique(units, return_inverse=True)[1] % grid.folds
    cost, width = 1.0, 1.0
    if folds.any():
        cost, width = grid_search(rows.values, rows.solo, folds, costs=grid.costs, widths=grid.widths)
    return fit_svm(rows.values, rows.solo, cost=cost, width=width)


def _held_out_scores(model: Model, pieces: Sequence[Piece], rows: Rows, folds: int) -> list[np.ndarray]:
    """Each piece's decision values from an SVM that was not trained on its work."""
    works = [*np.unique(rows.groups), *sorted({piece.group for piece in pieces} - set(rows.groups))]
    cost, width = model.machine.cost, model.machine.gamma * len(model.features)
    by_work: dict[str, Model] = {}
    for fold in range(min(folds, len(works))):
        kept = ~np.isin(rows.groups, works[fold::folds])
        svm = fit_svm(rows.values[kept], rows.solo[kept], cost=cost, width=width)
        by_work |= dict.fromkeys(works[fold::folds], replace(model, machine=svm))
    return [by_work[piece.group].scores(piece.table) for piece in pieces]


def _best(states: Mapping[Any, Sequence[np.ndarray]], pieces: Sequence[Piece]) -> Any:
    """The setting whose states have the most correct frames, averaged over pieces; the first, in a tie."""
    pairs = {setting: zip(pieces, found, strict=True) for setting, found in states.items()}
    return max(states, key=lambda setting: np.mean([(p.states == s).mean() for p, s in pairs[setting]]))


def _tune_decoders(model: Model, pieces: Sequence[Piece], scores: list[np.ndarray], grid: Grid) -> Settings:
    changes = [model.settings.change(piece.table, model.features) for piece in pieces]
    cuts = {v: [replace(model.settings, level=v).candidates(c) for c in changes] for v in grid.levels}
    filtered = {v: [morphological_filter(s > 0, seconds=v) for s in scores] for v in grid.morphologies}
    joint = {(v, w): list(map(vote, filtered[w], cuts[v])) for v, w in product(cuts, filtered)}
    decoded = {v: [viterbi(model.log_odds(s), penalty=v) for s in scores] for v in grid.penalties}
    (level, morphology), penalty = _best(joint, pieces), _best(decoded, pieces)
    return replace(model.settings, level=level, morphology=morphology, penalty=penalty)


def train(
    pieces: Sequence[Piece],
    excerpts: Sequence[Piece],
    *,
    features: Sequence[str] = CHOSEN,
    settings: Settings = DEFAULT_SETTINGS,
    grid: Grid | None = None,
) -> Model:
    """Fit the SVM to `excerpts`, then its calibration and both decoders to the whole `pieces`.

    Calibration (Platt's) and the decoders see only decision values from SVMs that were not trained on
    the piece's work. Each decoder takes the setting with the most correct frames, averaged over pieces.
    """
    grid = grid or Grid()
    if len({excerpt.group for excerpt in excerpts}) < 2:
        raise InputError("training needs excerpts of at least two works")
    rows = windows(excerpts, features, seconds=settings.segment_frame, step=grid.step)
    model = Model(tuple(features), tune(rows, grid), settings=settings)
    scores = _held_out_scores(model, pieces, rows, grid.folds)
    states = np.concatenate([piece.states for piece in pieces])
    values = np.concatenate(scores)
    audible = np.isfinite(values)
    platt = LogisticRegression().fit(values[audible, None], states[audible])
    model = replace(model, calibration=(float(platt.coef_[0, 0]), float(platt.intercept_[0])))
    return replace(model, settings=_tune_decoders(model, pieces, scores, grid))
