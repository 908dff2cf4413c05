"""Training a detector. Every choice is made on the pieces given, with works held out in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from sklearn.linear_model import LogisticRegression

from ritornello.errors import InputError
from ritornello.solos import classifier, labelling
from ritornello.solos.excerpts import Piece, Rows, windows
from ritornello.solos.features import CHOSEN
from ritornello.solos.model import Model, Settings

DEFAULT_SETTINGS = Settings()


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


def tune(rows: Rows, grid: Grid) -> classifier.Machine:
    """A grid-searched machine. Works are held out in turn, or excerpts where there is only one work."""
    units = rows.groups if len(set(rows.groups)) > 1 else rows.sources
    folds = np.unique(units, return_inverse=True)[1] % grid.folds
    cost, width = 1.0, 1.0
    if folds.any():
        cost, width = classifier.grid_search(
            rows.values, rows.solo, folds, costs=grid.costs, widths=grid.widths
        )
    return classifier.fit(rows.values, rows.solo, cost=cost, width=width)


def _held_out_scores(model: Model, pieces: Sequence[Piece], rows: Rows, folds: int) -> list[np.ndarray]:
    """Each piece's decision values from a machine that did not learn from its work."""
    works = [*np.unique(rows.groups), *sorted({piece.group for piece in pieces} - set(rows.groups))]
    cost, width = model.machine.cost, model.machine.gamma * len(model.features)
    stand_ins: dict[str, Model] = {}
    for fold in range(min(folds, len(works))):
        kept = ~np.isin(rows.groups, works[fold::folds])
        machine = classifier.fit(rows.values[kept], rows.solo[kept], cost=cost, width=width)
        stand_ins |= dict.fromkeys(works[fold::folds], replace(model, machine=machine))
    return [stand_ins[piece.group].scores(piece.table) for piece in pieces]


def _accuracy(pieces: Sequence[Piece], estimates: Sequence[np.ndarray]) -> float:
    return float(np.mean([(p.states == e).mean() for p, e in zip(pieces, estimates, strict=True)]))


def _tune_decoders(model: Model, pieces: Sequence[Piece], scores: list[np.ndarray], grid: Grid) -> Settings:
    changes = [model.settings.change(piece.table, model.features) for piece in pieces]
    cuts = {v: [replace(model.settings, level=v).candidates(c) for c in changes] for v in grid.levels}
    filtered = {
        v: [labelling.morphological_filter(s > 0, seconds=v) for s in scores] for v in grid.morphologies
    }
    level, morphology = max(
        product(grid.levels, grid.morphologies),
        key=lambda point: _accuracy(pieces, list(map(labelling.vote, filtered[point[1]], cuts[point[0]]))),
    )
    penalty = max(
        grid.penalties,
        key=lambda v: _accuracy(pieces, [labelling.viterbi(model.log_odds(s), penalty=v) for s in scores]),
    )
    return replace(model.settings, level=level, morphology=morphology, penalty=penalty)


def train(
    pieces: Sequence[Piece],
    excerpts: Sequence[Piece],
    *,
    features: Sequence[str] = CHOSEN,
    settings: Settings = DEFAULT_SETTINGS,
    grid: Grid | None = None,
) -> Model:
    """Fit the machine to `excerpts`, then its calibration and both decoders to the whole `pieces`.

    Calibration (Platt's) and the decoders see only decision values from machines that had not met the
    piece's work. Each decoder takes the setting with the most correct frames, averaged over pieces.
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
