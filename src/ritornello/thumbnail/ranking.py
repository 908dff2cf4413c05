"""Train the weights of `refrain` or `chorus` on labelled songs.

The loss is the cross-entropy between the method's probabilities and a target that favours the
candidates with the highest F-measure, plus an L2 penalty on the distance from prior weights. It is
convex, so nothing is random.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ritornello.thumbnail.refrain import PRIOR

SHARPNESS = 20.0
"""A candidate whose F-measure is lower by 1 / SHARPNESS weighs 1 / e as much in the target."""


class Example(NamedTuple):
    """One song: its candidates' features `cues` (n, 13), their F-measures `grades`, its artist and weight."""

    cues: np.ndarray
    grades: np.ndarray
    group: str
    weight: float = 1.0


class Learnt(NamedTuple):
    """The weights, and the penalty that was chosen for them (infinite if they are the prior)."""

    weights: np.ndarray
    penalty: float


class _Loss:
    """The mean cross-entropy over songs, and its gradient. An artist's songs share the artist's weight."""

    def __init__(self, examples: Sequence[Example], prior: np.ndarray, sharpness: float) -> None:
        self.prior = prior
        self.cues = np.vstack([example.cues for example in examples])
        self.sizes = np.array([len(example.cues) for example in examples])
        self.firsts = np.cumsum(self.sizes) - self.sizes
        groups = [example.group for example in examples]
        self.shares = np.array([example.weight / groups.count(example.group) for example in examples])
        self.shares /= self.shares.sum()
        targets = [np.exp(sharpness * example.grades) for example in examples]
        wanted = [target @ one.cues / target.sum() for target, one in zip(targets, examples, strict=True)]
        self.wanted = self.shares @ np.array(wanted)

    def __call__(self, weights: np.ndarray, penalty: float = 0.0) -> tuple[float, np.ndarray]:
        scores = self.cues @ weights
        tops = np.maximum.reduceat(scores, self.firsts)
        odds = np.exp(scores - np.repeat(tops, self.sizes))
        totals = np.add.reduceat(odds, self.firsts)
        away = weights - self.prior
        loss = self.shares @ (tops + np.log(totals)) - self.wanted @ weights + penalty * away @ away / 2
        expected = (odds * np.repeat(self.shares / totals, self.sizes)) @ self.cues
        return float(loss), expected - self.wanted + penalty * away


def fit(
    examples: Sequence[Example], *, penalty: float, prior: np.ndarray = PRIOR, sharpness: float = SHARPNESS
) -> np.ndarray:
    """The weights that minimise the loss at one penalty."""
    loss = _Loss(examples, prior, sharpness)
    return minimize(loss, prior, args=(penalty,), jac=True, method="L-BFGS-B", tol=1e-10).x


def learn(examples: Sequence[Example], *, penalties: Sequence[float], folds: int = 4) -> Learnt:
    """Choose the penalty by cross-validation over artists, then fit. One artist alone leaves the prior."""
    examples = [example for example in examples if len(example.cues)]
    groups = sorted({example.group for example in examples})
    if len(groups) < 2:
        return Learnt(PRIOR, float("inf"))
    losses = np.zeros(len(penalties))
    for fold in range(min(folds, len(groups))):
        held = set(groups[fold::folds])
        training = [example for example in examples if example.group not in held]
        loss = _Loss([example for example in examples if example.group in held], PRIOR, SHARPNESS)
        losses += [len(held) * loss(fit(training, penalty=penalty))[0] for penalty in penalties]
    penalty = penalties[int(losses.argmin())]
    return Learnt(fit(examples, penalty=penalty), penalty)


def learn_without(group: str, examples: Sequence[Example], *, penalties: Sequence[float]) -> Learnt:
    """`learn` on every artist but one: the weights that may be tested on that artist."""
    return learn([example for example in examples if example.group != group], penalties=penalties)
