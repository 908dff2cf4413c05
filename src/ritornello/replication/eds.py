"""What the EDS notebooks on music share: labelled clips, folds of artists, and fitting a method on a fold."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from ritornello import annotations, stats
from ritornello.eds.evolution.breeding import fisher
from ritornello.eds.evolution.genetic import Result
from ritornello.eds.functions.lld import DESCRIPTORS, lld, mfcc
from ritornello.eds.models import clips
from ritornello.eds.models.extractor import feature_table
from ritornello.eds.models.model import fit_model, nested_score
from ritornello.eds.models.selection import MIN_EXAMPLES, can_hold_out, correlation, first_best, make_folds
from ritornello.errors import InputError
from ritornello.runtime import memo
from ritornello.runtime.parallel import attempt, parallel_map

HANDFUL = 10  # clips

Skip = Callable[[str, InputError], None]  # told of each track that gives no clip
Measure = Callable[[np.ndarray, np.ndarray], float]  # of the labels and the predictions


@dataclass(frozen=True, eq=False)
class Clips:
    """Clips of `size` samples at `rate` Hz, with a `listing` of each one's track `id`, `group` and `label`.

    `raw` (n, size + spare) runs on a little, for the check that shifts the clips in time.
    """

    listing: pd.DataFrame
    raw: np.ndarray
    rate: int
    size: int

    @cached_property
    def signals(self) -> np.ndarray:
        """The clips (n, size) at a common loudness."""
        return clips.normalise(self.raw[:, : self.size])

    @cached_property
    def llds(self) -> dict[str, pd.DataFrame]:
        """The low-level descriptors: `framed`, on the `whole` clip, and `both` together.

        The RMS and the energy of a whole clip are left out: at a common loudness they are rounding noise.
        """
        framed = memo.cached(lld)(self.signals, self.rate)
        forms = {name: form for name, form in DESCRIPTORS.items() if name not in ("Rms", "TotalEnergy")}
        whole = self.features(form.format("Signal") for form in forms.values())
        whole = whole.set_axis([f"Whole({name})" for name in forms], axis=1)
        return {"both": framed.join(whole), "framed": framed, "whole": whole}

    @cached_property
    def mfccs(self) -> pd.DataFrame:
        """The means and deviations of the MFCCs."""
        return memo.cached(mfcc)(self.signals, self.rate)

    @property
    def labels(self) -> np.ndarray:
        return self.listing["label"].to_numpy()

    @property
    def groups(self) -> np.ndarray:
        return self.listing["group"].to_numpy(dtype=str)

    def take(self, rows: np.ndarray) -> Self:
        """The clips at the positions `rows`, or under a mask."""
        return replace(self, listing=self.listing.iloc[rows].reset_index(drop=True), raw=self.raw[rows])

    def labelled(self, labels: np.ndarray) -> Self:
        """The same clips under other labels."""
        return replace(self, listing=self.listing.assign(label=labels))

    def features(self, expressions: Iterable[object]) -> pd.DataFrame:
        """The value of each EDS expression on every clip. It is cached."""
        return memo.cached(feature_table)(list(map(str, expressions)), self.signals, self.rate)


@dataclass(frozen=True, eq=False)
class Fold:
    """One split of a corpus's clips: the positions of its training set and of its test set."""

    corpus: str
    number: int
    clips: Clips
    train: np.ndarray
    test: np.ndarray

    def rows(self, **columns: Any) -> pd.DataFrame:
        """Long-table rows for the clips of each `set`, "train" and "test". `columns` cover all clips."""
        keys = {"corpus": self.corpus, "split": self.number, "group": self.clips.groups}
        table = self.clips.listing.assign(**keys, **columns)
        parts = table.iloc[self.train].assign(set="train"), table.iloc[self.test].assign(set="test")
        return pd.concat(parts, ignore_index=True)


class Method(NamedTuple):
    """The features of every clip, and how a model is made of them.

    `learners` names the learners among which `fit_model` chooses (None for all), after forward selection if
    `select`. Or it is a scikit-learn estimator, which gets the features as they are.
    """

    table: pd.DataFrame
    learners: Any = None
    select: bool = True


def middles(tracks: pd.DataFrame, *, rate: int, seconds: float, spare: float, skip: Skip) -> Clips:
    """One clip from the middle of each track, with the track's label."""
    size = round(seconds * rate)
    read = _read(clips.read_middle, tracks, skip, rate=rate, size=size + round(spare * rate))
    rows = [(track.id, track.group, float(track.label), middle) for track, middle in read]
    return _collect(rows, ["id", "group", "label"], rate, size)


def tiles(tracks: pd.DataFrame, *, rate: int, seconds: float, spare: float, gap: float, skip: Skip) -> Clips:
    """The consecutive audible clips of each track, with their `start` in seconds.

    A clip's label is the share of it that the track's `segments` cover, with pauses up to `gap` closed.
    """
    size, rows = round(seconds * rate), []
    read = _read(clips.read_tiles, tracks, skip, rate=rate, size=size + round(spare * rate), hop=size)
    for track, (windows, starts) in read:
        sung = annotations.merge([segment[:2] for segment in track.segments], "voice", gap=gap)
        shares = clips.coverage(sung, starts, seconds)
        rows += [(track.id, track.group, *row) for row in zip(starts, shares, windows, strict=True)]
    return _collect(rows, ["id", "group", "start", "label"], rate, size)


def _read(reader: Callable[..., Any], tracks: pd.DataFrame, skip: Skip, **options: int) -> Iterator[Any]:
    results = parallel_map(partial(attempt(memo.cached(reader)), **options), tracks["path"])
    for track, result in zip(tracks.itertuples(), results, strict=True):
        if isinstance(result, InputError):
            skip(track.id, result)
        else:
            yield track, result


def _collect(rows: Sequence[tuple], columns: list[str], rate: int, size: int) -> Clips:
    if not rows:
        raise InputError(f"no track gives an audible clip of {size / rate:g} s")
    listing = pd.DataFrame([row[:-1] for row in rows], columns=columns)
    return Clips(listing, np.stack([row[-1] for row in rows]), rate, size)


def sung_or_not(windows: Clips, *, sung: float) -> Clips:
    """The `tiles` that are sung for at least the share `sung` (label 1), or not at all (label 0)."""
    clear = windows.take((windows.labels == 0) | (windows.labels >= sung - 1e-9))
    return clear.labelled((clear.labels > 0).astype(int))


def pair_within_groups(labels: np.ndarray, groups: np.ndarray, *, seed: int) -> np.ndarray:
    """Rows among which each group has equally many of every class, so that the group tells nothing."""
    random, kept = np.random.default_rng(seed), [np.zeros(0, dtype=int)]
    for group in np.unique(groups):
        members = [np.flatnonzero((groups == group) & (labels == label)) for label in np.unique(labels)]
        kept += [random.permutation(rows)[: min(map(len, members))] for rows in members]
    return np.sort(np.concatenate(kept))


def artist_folds(
    labels: np.ndarray, groups: np.ndarray, *, task: str, folds: int, size: int, seed: int
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The (training, test) positions of a stratified group k-fold, with at most `size` clips in a set.

    The strata are the classes, or the lower and upper half of numeric labels. A set's clips are drawn from
    its groups in turn, so that a prolific one does not dominate, and equally many of each class. A fold
    with too few clips in a set is left out.
    """
    random = np.random.default_rng(seed)
    classes = labels if task == "classification" else np.zeros(len(labels))
    ranks = np.argsort(np.argsort(labels, kind="stable"))  # the default orders ties by the processor
    strata = labels if task == "classification" else ranks >= len(labels) / 2

    def in_turns(rows: np.ndarray) -> np.ndarray:
        turns = pd.Series(rows).groupby(groups[rows]).cumcount().to_numpy()
        return rows[np.argsort(turns, kind="stable")]

    def draw(rows: np.ndarray) -> np.ndarray:
        members = [random.permutation(rows[classes[rows] == c]) for c in np.unique(classes)]
        count = min(size // len(members), *map(len, members))
        return np.sort(np.concatenate([in_turns(member)[:count] for member in members]))

    pairs = []
    if len(np.unique(groups)) > 1 and len(np.unique(labels)) > 1:
        pairs = make_folds(strata, groups, task="classification", folds=folds, seed=seed)
    pairs = [(draw(train), draw(test)) for train, test in pairs]
    pairs = [pair for pair in pairs if all(len(s) >= MIN_EXAMPLES and len(set(labels[s])) > 1 for s in pair)]
    if not pairs:
        raise InputError(
            f"{len(labels)} clips in {len(set(groups))} groups cannot be split: a training set and a test "
            f"set each need their own groups, {MIN_EXAMPLES} clips, and labels that differ"
        )
    return pairs


def orient(table: pd.DataFrame, labels: np.ndarray, learn: np.ndarray) -> pd.DataFrame:
    """Sign each feature so that it rises with the label on the training rows `learn`, and fill its holes.

    A feature that points the other way on the test set then scores below zero there, and not above.
    """
    table = table.where(np.isfinite(table))
    table = table.fillna(table.iloc[learn].median()).fillna(0)
    falling = [correlation(labels[learn], column) < 0 for column in table.to_numpy()[learn].T]
    return table * [-1 if falls else 1 for falls in falling]


def rank(table: pd.DataFrame, labels: np.ndarray, split: Sequence[Any], measure: Measure) -> pd.DataFrame:
    """Each oriented feature's fitness on the `train` and `test` rows of `split`, best in training first."""
    values = orient(table, labels, split[0]).to_numpy()
    train, test = ([measure(labels[rows], column) for column in values[rows].T] for rows in split)
    waiting, order = list(range(table.shape[1])), []
    while waiting:
        order.append(waiting.pop(first_best([train[column] for column in waiting])))
    return pd.DataFrame({"train": train, "test": test}, index=table.columns).iloc[order]


def fit(
    methods: Mapping[str, Method], labels: np.ndarray, groups: np.ndarray, train: np.ndarray, **options: Any
) -> dict[str, Any]:
    """Each method's model, by name, from the rows `train` alone. `options` are those of `fit_model`."""
    job = partial(_on_training_set, memo.cached(fit_model), labels, groups, train, options)
    return dict(zip(methods, parallel_map(job, methods.values()), strict=True))


def nested_scores(
    methods: Sequence[Method], labels: np.ndarray, groups: np.ndarray, train: np.ndarray, **options: Any
) -> list[float]:
    """Each method's score under nested cross-validation within the rows `train`."""
    return parallel_map(
        partial(_on_training_set, memo.cached(nested_score), labels, groups, train, options), methods
    )


def _on_training_set(
    function: Any,
    labels: np.ndarray,
    groups: np.ndarray,
    train: np.ndarray,
    options: dict[str, Any],
    method: Method,
) -> Any:
    table, labels, groups = method.table.iloc[train], labels[train], groups[train]
    if hasattr(method.learners, "fit"):
        return clone(method.learners).fit(table, labels)
    artists = groups if can_hold_out(labels, groups, options["task"]) else None
    options = options if method.select else options | {"max_features": None}
    return function(table, labels, groups=artists, learners=method.learners, **options)


def mean_error(truth: np.ndarray, predicted: np.ndarray) -> float:
    """The papers' model error: the mean absolute difference, in percent of a label range of 1."""
    return float(100 * np.abs(truth - predicted).mean())


def recognition(truth: np.ndarray, predicted: np.ndarray) -> float:
    """The papers' recognition rate: the balanced accuracy in percent, for the classes 0 and 1."""
    return float(50 * sum(np.mean(predicted[truth == label] == label) for label in (0, 1)))


def signed_fisher(truth: np.ndarray, values: np.ndarray) -> float:
    """Fisher's criterion for the classes 0 and 1, negative if class 1 has the lower mean."""
    return float(np.sign(values[truth == 1].mean() - values[truth == 0].mean()) * fisher(values, truth))


def bootstrap(rows: pd.DataFrame, metric: Callable[[pd.DataFrame], float], **options: Any) -> stats.Estimate:
    """A percentile bootstrap over groups, as an `interval` for `evaluation.estimate`.

    A resample leaves out a split of which it drew only a handful of clips: their variances, and a ratio
    like Fisher's with them, could be anything.
    """
    split = pd.factorize(rows["split"])[0]
    least = np.minimum(HANDFUL, np.bincount(split) / 2)

    def statistic(drawn: np.ndarray) -> float:
        enough = np.bincount(split[np.unique(drawn)], minlength=len(least)) >= least
        return metric(rows.take(drawn[enough[split[drawn]]]))

    return stats.bootstrap(np.arange(len(rows)), groups=rows["group"], statistic=statistic, **options)


def pseudo_values(rows: pd.DataFrame, measure: Measure) -> np.ndarray:
    """Each row's jackknife pseudo-value of its split's measure. Their mean is the measure over splits."""
    scores = np.zeros(len(rows))
    for members in rows.groupby("split").indices.values():
        truth, values = rows[["label", "prediction"]].to_numpy(dtype=float)[members].T
        without = np.array([measure(np.delete(truth, i), np.delete(values, i)) for i in range(len(truth))])
        scores[members] = measure(truth, values) + (len(truth) - 1) * (without.mean() - without)
    return scores


def mean_history(searches: Iterable[Sequence[Result]]) -> pd.DataFrame:
    """The best fitness after each population, averaged over runs; a finished run keeps its last."""
    histories = (run.history for results in searches for run in results)
    best = pd.DataFrame([pd.Series([step.best for step in history]) for history in histories])
    return pd.DataFrame({"population": best.columns + 1, "fitness": best.ffill(axis=1).mean()})
