"""A fifth method: of all excerpts, the one that is expected to overlap the chorus most.

A weighted sum of its cues gives each of the `passages` a probability of being the chorus. An excerpt is
then judged against all of them, so that doubt about where the chorus starts or ends costs little.
"""

import numpy as np

from ritornello.thumbnail.evaluation import Span, f_measures
from ritornello.thumbnail.refrain import Candidates, probabilities

WEIGHTS = np.array([0.36, 0.22, 0.27, 0.26, 0.27, 0.46, 0.11, 0.22, 0.10, 0.23, 0.22, 0.10, 0.14])
"""Of `passages.CUES`, learnt from `songs` and the first 60 of `pop909`. The notebook learns them again."""
SHARPNESS = 15.0
"""Of the target in learning: see `ranking`."""
TRUST = 1.5
"""The weights are multiplied by this. Learning spreads its target over near misses, which flattens them."""
LIKELY = 120
"""How many of the most probable passages are weighed."""
EARLIER = 0.003
"""The share of its expected overlap that an excerpt of a fixed length gives up to start earlier."""


def choose(
    found: Candidates, weights: np.ndarray, *, length: float | None, duration: float, rate: float
) -> tuple[Span, float, list[Span]]:
    """The excerpt, its expected F-measure, and its place in every occurrence of its section."""
    chances = probabilities(found.cues, TRUST * weights)
    likely = np.argsort(-chances, kind="stable")[:LIKELY]
    chances = chances[likely] / chances[likely].sum()

    def expected(excerpts: np.ndarray) -> np.ndarray:
        return chances @ [f_measures(excerpts, found.families[index]).max(axis=1) for index in likely]

    if length is None:
        worth = expected(found.spans[likely])
        best = likely[worth.argmax()]
        return tuple(found.spans[best]), float(worth.max()), list(map(tuple, found.families[best]))
    starts = np.arange(0, max(duration - length, 0) + 1e-9, 1 / rate)
    worth = expected(np.column_stack([starts, starts + length]))
    first = int(worth.argmax())
    while first and worth[first - 1] >= (1 - EARLIER) * worth.max():
        first -= 1
    excerpt = starts[first], starts[first] + length
    overlaps = [f_measures([excerpt], found.families[index])[0] for index in likely]
    rank = int(np.argmax(chances * [each.max() for each in overlaps]))
    begins = found.families[likely[rank]][:, 0]
    begins = begins + excerpt[0] - begins[overlaps[rank].argmax()]
    return excerpt, float(worth[first]), [(begin, begin + length) for begin in begins]
