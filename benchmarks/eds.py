"""A real search on 200 clips, beside the naive evaluator on the same expressions."""

import resource
import runpy
import sys
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, best_time
from ritornello.eds.evolution.genetic import search
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.functions.evaluator import Cache, Evaluator
from ritornello.eds.functions.expression import Expression
from ritornello.eds.models import clips
from ritornello.replication.datasets import catalogue
from ritornello.runtime import memo

CLIPS = 200
# The naive evaluator takes one clip at a time, so its time for all is its time for a few, scaled.
SAMPLED = 10
# The best of several passes leaves out what a first pass sets up, which the scaling would multiply.
PASSES = 3
SETTINGS = Settings(generations=8, patience=None)


def problem() -> tuple[np.ndarray, np.ndarray]:
    """Five seconds of each track at 11025 Hz, and its rating of energy."""
    tracks = catalogue.load("emotify", "energy", limit=CLIPS)
    read, size = memo.cached(clips.read_middle), round(clips.SECONDS * clips.RATE)
    signals = np.stack([read(path, rate=clips.RATE, size=size) for path in tracks["path"]])
    return clips.normalise(signals), tracks["label"].to_numpy()


def run() -> list[Row]:
    """Run a search, then time both evaluators on its functions, in its order and from an empty cache."""
    naive = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "twins" / "eds.py"))["naive"]
    signals, ratings = problem()
    stride = len(signals) // SAMPLED
    few = signals[::stride]
    expressions: list[Expression] = []
    search(
        signals,
        ratings,
        rate=clips.RATE,
        task="regression",
        settings=SETTINGS,
        observe=lambda expression, _: expressions.append(expression),
    )

    values, expected = np.empty((len(signals), len(expressions))), np.empty((len(few), len(expressions)))

    def evaluate() -> None:
        with closing(Cache(memory=SETTINGS.cache_mb << 20, disk=SETTINGS.disk_mb << 20)) as cache:
            evaluator = Evaluator(signals, clips.RATE, cache=cache)
            values[:] = np.column_stack([evaluator(expression) for expression in expressions])

    def evaluate_naively() -> None:
        expected[:] = np.column_stack([naive(expression, few, clips.RATE) for expression in expressions])

    ours = best_time(evaluate, repeats=PASSES, warm_up=False)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    theirs = best_time(evaluate_naively, repeats=PASSES, warm_up=False) * len(signals) / len(few)
    with np.errstate(invalid="ignore"):
        errors = np.abs(values[::stride] - expected).max(axis=0)
        agreeing = np.mean(errors <= 1e-3 * np.abs(expected).max(axis=0))

    task = f"EDS, the {len(expressions)} functions of a search on {len(signals)} clips (peak {peak:.1f} GB)"
    peer = f"naive float64, timed on {len(few)} clips ({agreeing:.0%} of functions within 0.1%)"
    return [Row(task, peer, ours, theirs)]
