"""Genre classification as in Schmidt, West and Kim (2009, section 5): splits, classifiers, predictions."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import RepeatedStratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from ritornello.errors import InputError
from ritornello.learners.c45 import C45Classifier
from ritornello.runtime import memo
from ritornello.runtime.parallel import parallel_map

Splits = Sequence[tuple[NDArray[np.intp], NDArray[np.intp]]]
"""The positions of the training set and of the test set, for each split."""


class Split(NamedTuple):
    """The positions of the training set, whose released name is `learn`, and of the test set."""

    learn: NDArray[np.intp]
    test: NDArray[np.intp]


def artist_filtered(
    labels: ArrayLike, artists: ArrayLike, *, count: int, test_share: float = 0.2, seed: int
) -> list[Split]:
    """`count` independent random splits in which no artist is in both the training and the test set.

    Each artist is filed under their commonest class. The artists of a class are shuffled, and the
    run from the start that comes nearest to `test_share` of their tracks is tested, leaving at
    least one artist in each set. An artist who is alone in a class is never tested.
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


def classifiers(
    *, min_leaf: int = 2, cart_alpha: float = 0.01, confidence: float = 0.25, cost: float = 1.0, seed: int = 0
) -> dict[str, BaseEstimator]:
    """CART, J48, Fisher's LDA and a linear SVM, by name.

    min_leaf serves both trees; cart_alpha is CART's price of a leaf in cost-complexity pruning;
    confidence is J48's; cost is the SVM's C. Like Weka's SMO, the SVM scales each feature of
    the training set to [0, 1] and votes over pairs of classes.
    """
    return {
        "CART": DecisionTreeClassifier(min_samples_leaf=min_leaf, ccp_alpha=cart_alpha, random_state=seed),
        "J48": C45Classifier(confidence=confidence, min_leaf=min_leaf),
        "LDA": LinearDiscriminantAnalysis(),
        "SVM": make_pipeline(MinMaxScaler(), SVC(kernel="linear", C=cost)),
    }


def predictions(
    feature_sets: Mapping[Any, NDArray],
    labels: ArrayLike,
    protocols: Mapping[str, Splits],
    models: Mapping[str, BaseEstimator],
    *,
    trained_on: NDArray | None = None,
    cached: bool = False,
) -> pd.DataFrame:
    """Fit every model on every split of every feature set, each of shape (tracks, features).

    With `trained_on`, the models are trained on those values, and are only tested on the feature sets.
    With `cached`, the predictions of each model on each set and protocol are kept on disk.

    One row a tested track: protocol, features, classifier, split (its number), track (its
    position), label, predicted, correct.
    """
    labels = np.asarray(labels).astype(str)
    together = [[name] for name in feature_sets] if trained_on is None else [list(feature_sets)]
    keys = [(protocol, names, model) for protocol in protocols for names in together for model in models]
    jobs = []
    for protocol, names, model in keys:
        tested = [feature_sets[name] for name in names]
        training = tested[0] if trained_on is None else trained_on
        jobs.append((models[model], training, tested, labels, protocols[protocol]))
    results = parallel_map(memo.cached(_predict) if cached else _predict, jobs)
    parts = {
        (protocol, name, model): part
        for (protocol, names, model), result in zip(keys, results, strict=True)
        for name, part in zip(names, result, strict=True)
    }
    table = pd.concat(parts, names=["protocol", "features", "classifier", "row"]).droplevel("row")
    return table.reset_index().assign(correct=lambda rows: rows.label == rows.predicted)


def _predict(job: tuple[BaseEstimator, NDArray, list[NDArray], NDArray, Splits]) -> list[pd.DataFrame]:
    model, training, tested, labels, splits = job
    predicted = []
    for train, test in splits:
        # A very short word length can make all tracks alike, which leaves nothing to learn.
        usable = model if np.ptp(training[train], axis=0).any() else DummyClassifier()
        fitted = clone(usable).fit(training[train], labels[train])
        predicted.append([fitted.predict(values[test]) for values in tested])
    track = np.concatenate([test for _, test in splits])
    number = np.repeat(np.arange(len(splits)), [len(test) for _, test in splits])
    rows = pd.DataFrame({"split": number, "track": track, "label": labels[track]})
    return [rows.assign(predicted=np.concatenate(answers)) for answers in zip(*predicted, strict=True)]
