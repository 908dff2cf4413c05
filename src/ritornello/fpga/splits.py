"""The two protocols of Schmidt, West and Kim (2009, section 5), as lists that feature sets can share."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.model_selection import RepeatedStratifiedKFold

from ritornello.errors import InputError


class Split(NamedTuple):
    """The positions of the tracks on either side."""

    learn: NDArray[np.intp]
    test: NDArray[np.intp]


def artist_filtered(
    labels: ArrayLike, artists: ArrayLike, *, count: int, test_share: float = 0.2, seed: int
) -> list[Split]:
    """`count` independent random splits in which no artist is on both sides.

    Each artist is filed under their commonest class. The artists of a class are shuffled, and the
    run from the start that comes nearest to `test_share` of their tracks is tested, leaving at
    least one artist on each side. An artist who is alone in a class is never tested.
    """
    if not 0 < test_share < 1:
        raise InputError(f"test_share must lie between 0 and 1, not {test_share}")
    artist = np.unique(np.asarray(artists), return_inverse=True)[1]
    tracks = pd.crosstab(artist, _classes(labels)).to_numpy()
    home, size = tracks.argmax(axis=1), tracks.sum(axis=1)
    pools = [pool for c in np.unique(home) if len(pool := np.flatnonzero(home == c)) > 1]
    if not pools:
        raise InputError("an artist-filtered split needs a class with at least two artists (groups)")
    rng, splits = np.random.default_rng(seed), []
    for _ in range(count):
        tested = np.zeros(len(size), dtype=bool)
        for pool in pools:
            order = rng.permutation(pool)
            shares = size[order].cumsum()[:-1] / size[pool].sum()
            tested[order[: np.abs(shares - test_share).argmin() + 1]] = True
        splits.append(Split(np.flatnonzero(~tested[artist]), np.flatnonzero(tested[artist])))
    return splits


def cross_validated(labels: ArrayLike, *, folds: int = 5, repeats: int, seed: int) -> list[Split]:
    """Stratified folds that ignore the artist, `repeats` times over.

    There are fewer folds if the smallest class has fewer tracks than `folds`.
    """
    classes = _classes(labels)
    names, sizes = np.unique(classes, return_counts=True)
    if sizes.min() < 2:
        raise InputError(f"cross-validation needs two tracks a class, but '{names[sizes.argmin()]}' has one")
    folding = RepeatedStratifiedKFold(n_splits=min(folds, sizes.min()), n_repeats=repeats, random_state=seed)
    return [Split(*sides) for sides in folding.split(classes, classes)]


def _classes(labels: ArrayLike) -> NDArray[np.str_]:
    classes = np.asarray(labels).astype(str)
    if len(found := np.unique(classes)) < 2:
        raise InputError(f"classification needs at least two classes, but the tracks have {len(found)}")
    return classes
