"""Our search on a task, as `eds fit` runs it: the heavy steps of its notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ritornello.eds.discovery import assessment, baseline, fitting, learner
from ritornello.eds.discovery.assessment import Assessment
from ritornello.eds.discovery.examples import Examples, Goal, rows
from ritornello.eds.discovery.fitting import OURS, Given, Learnt
from ritornello.eds.discovery.search import Plan
from ritornello.eds.experiments.sinus import Problem
from ritornello.eds.models.extractor import feature_table
from ritornello.runtime.parallel import parallel_map

UNSEARCHED = "library alone"


class Trial(NamedTuple):
    """The held-out answers of each model, and what our search learnt in each fold."""

    assessed: Assessment
    learnt: list[Learnt]


def goal_of(examples: Examples) -> Goal:
    """Correlation for numbers, and balanced accuracy for classes."""
    if examples.task == "regression":
        return Goal(examples.task, "correlation")
    return Goal(examples.task, "accuracy", balanced=True)


def _fold(
    examples: Examples,
    known: Given,
    plans: Mapping[str, Plan],
    seed: int,
    sides: tuple[np.ndarray, np.ndarray],
) -> tuple[dict[str, np.ndarray], dict[str, Learnt]]:
    goal, (learn, test) = goal_of(examples), sides
    answers, learnt = (
        baseline.answers(known.standard, examples.labels, examples.groups, goal, learn, test),
        {},
    )
    for name, plan in plans.items():
        one, values = fitting.learn(examples, known, goal, plan, seed, learn)
        answers[name], learnt[name] = learner.predict(one.model, rows(values, test)), one
    return answers, learnt


def trial(examples: Examples, plans: Mapping[str, Plan], *, folds: int, seed: int) -> dict[str, Trial]:
    """Each plan and the baselines on the same folds. Every trial's table has the answers of all."""
    sides = assessment.folds_of(examples.labels, examples.groups, examples.task, count=folds, seed=seed)
    said, learnt = zip(
        *parallel_map(partial(_fold, examples, fitting.given(examples), plans, seed), sides), strict=True
    )
    assessed = assessment.gather(examples.labels, examples.groups, goal_of(examples), sides, said)
    return {name: Trial(assessed, [fold[name] for fold in learnt]) for name in plans}


def with_and_without(plan: Plan) -> dict[str, Plan]:
    """Our search, and the model of the library's functions with no search at all."""
    return {OURS: plan, UNSEARCHED: replace(plan, effort=0.0)}


def ablated(plan: Plan) -> dict[str, Plan]:
    """The search from the standard descriptors, and then with one part fewer, all at the same effort.

    The library's other functions are left out, since they leave a search little to find on these tasks.
    """
    whole = replace(plan, blocks=False)
    return {
        "all parts": whole,
        "no search": replace(whole, effort=0.0),
        "one function for the archive": replace(whole, archive=1),
        "judged alone": replace(whole, additive=False),
        "no screening": replace(whole, screening=False),
        "no standard descriptors": replace(whole, standard=False),
    }


def on_sinus(problem: Problem, plans: Mapping[str, Plan]) -> dict[str, dict[str, float | str]]:
    """For each plan: its r and its errors in hertz on the test signals, and its heaviest function."""
    learn, clips = problem.side("learn"), np.arange(problem.learn)
    examples = Examples(
        learn.signals, np.ones(len(clips), int), learn.hertz, clips, problem.rate, "regression"
    )
    fit = partial(fitting.learn, examples, fitting.given(examples), goal_of(examples))
    learnt = {name: fit(plan, problem.seed, clips)[0] for name, plan in plans.items()}
    signals, hertz = problem.side("test")
    table = feature_table((f for one in learnt.values() for f in one.model.features), signals, problem.rate)

    def scores(one: Learnt) -> dict[str, float | str]:
        said = one.model.predict(table)
        return {
            "r": float(np.corrcoef(said, hertz)[0, 1]),
            "Error (Hz)": float(np.abs(said - hertz).mean()),
            "Median (Hz)": float(np.median(np.abs(said - hertz))),
            "Tried": one.found.tried,
            "Heaviest function": one.parts[0].function,
        }

    return {name: scores(one) for name, one in learnt.items()}


def origins(learnt: Sequence[Learnt]) -> dict[str, float]:
    """The mean percent of the models' weight that lies on functions of each origin."""
    parts = pd.DataFrame([part for one in learnt for part in one.parts])
    shares = 100 * parts.groupby("origin").share.sum() / len(learnt)
    return {name: shares.get(name, 0.0) for name in (fitting.STANDARD, fitting.BLOCK, fitting.DISCOVERED)}
