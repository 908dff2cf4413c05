"""A network with one hidden layer. scikit-learn's has no dropout, and cannot start from given weights."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

BATCH = 256
DROPOUT = 0.2  # of the inputs, so that no one cue is relied on
DECAY = 0.1  # of the weights at each step, times the learning rate
LIMIT = 4.0  # standard deviations at which an input is clipped


class Network(NamedTuple):
    """Log odds are `relu(inputs @ hidden + offsets) @ output + bias`."""

    hidden: np.ndarray
    offsets: np.ndarray
    output: np.ndarray
    bias: np.ndarray

    def decide(self, inputs: np.ndarray) -> np.ndarray:
        """Uncalibrated log odds for standardised inputs."""
        return np.maximum(inputs @ self.hidden + self.offsets, 0) @ self.output + self.bias


def standardised(inputs: np.ndarray, mean: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Inputs in standard deviations, clipped so that a strange sound cannot make a network sure."""
    return np.clip((inputs - mean) / scale, -LIMIT, LIMIT).astype(np.float32)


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


def fit(
    start: Network,
    inputs: np.ndarray,
    solo: np.ndarray,
    weights: np.ndarray,
    rng: np.random.Generator,
    *,
    steps: int,
    rate: float,
) -> Network:
    """Adam with weight decay, at a rate that falls to zero. Rows are drawn in proportion to `weights`."""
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
