"""`ritornello eds fit`: learn an extractor from labelled clips."""

import argparse
import math
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

from ritornello.cli import batch
from ritornello.cli.eds_options import add_rate, check_writable, whole
from ritornello.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from ritornello.eds.discovery.assessment import Assessment

_TASKS = {"numbers": "regression", "classes": "classification"}
_FOLDS = {"ours": 5, "paper": 3}
_PAPERS_OPTIONS = ("runs", "budget", "learner", "no_llds", "keep")


def add_arguments(fit: argparse.ArgumentParser) -> None:
    """Add the arguments of `fit`."""
    add = fit.add_argument
    add("labels", metavar="LABELS.csv", type=Path, help="the columns file, label and optionally group")
    add("--out", metavar="MODEL", type=Path, required=True, help="the extractor to write")
    add("--seed", metavar="N", type=whole(0, 2**32 - 1), default=0, help="default: 0")
    add(
        "--time-limit",
        metavar="S",
        type=batch.positive,
        help="plan all the work, with the held-out score, to end in about S seconds",
    )
    add("--search", choices=_FOLDS, help="default: ours, unless an option of the papers' search is given")
    add(
        "--folds",
        metavar="N",
        type=whole(0, 100),
        help="of the held-out score; 0 leaves it out (default: 5; paper: 3)",
    )
    add(
        "--pattern",
        action="append",
        help="what random functions start from, such as '!_a(Signal)'; repeatable",
    )
    add("--task", choices=_TASKS, help="default: numbers, if the labels are three or more distinct numbers")
    add("--criterion", choices=("correlation", "kappa", "accuracy"), help="default: correlation, or kappa")
    add("--balance", action="store_true", help="let a rare class count as much as a common one")
    add("--window", metavar="S", type=batch.positive, help="default: 5 s, or the median clip if shorter")
    add("--keep-loudness", action="store_true", help="let features see how loud a clip is")
    batch.add_json(fit)
    add_rate(fit)
    add = fit.add_argument_group("the papers' search", "Any of these chooses it.").add_argument
    add("--runs", metavar="N", type=whole(1, 10_000), help="searches, a feature each (default: 8)")
    add("--budget", metavar="B", type=batch.positive, help="work for each search (default: 2000)")
    add("--learner", action="append", help="try this learner only; repeatable")
    add("--no-llds", action="store_true", help="model with discovered features alone")
    add("--keep", metavar="DIR", type=Path, help="store finished searches here, and resume from them")


def _read_labels(args: argparse.Namespace) -> tuple["pd.DataFrame", str]:
    """The table and the task; all that can be refused without reading audio is refused here."""
    from ritornello.eds.models.training import check_learnable
    from ritornello.textfiles import tables as text

    table = text.read_clips(args.labels, numeric=True if args.task == "numbers" else None)
    numeric = table["label"].dtype.kind == "f"
    labels = table["label"].to_numpy(dtype=float if numeric else str)
    two_classes = len(set(labels)) == 2 and table["label"].value_counts().min() > 1
    task = _TASKS[args.task or ("numbers" if numeric and not two_classes else "classes")]
    if numeric and task == "classification" and (labels % 1 == 0).all() and abs(labels).max() < 2**53:
        labels = labels.astype(int)
    missing = [
        f"{args.labels}, line {r.line}: {r.path}: no such file"
        for r in table.itertuples()
        if not r.path.exists()
    ]
    if missing:
        more = [f"and {len(missing) - 10} more"] if len(missing) > 10 else []
        raise InputError("\n  ".join(missing[:10] + more))
    try:
        check_learnable(labels, task)
    except InputError as error:
        raise InputError(f"{args.labels}: {error}") from None
    batch.refuse_overwrite(args.out, [args.labels, *table["path"]])
    check_writable(args.out)
    return table.assign(label=labels), task


def _search(args: argparse.Namespace) -> str:
    given = ["--" + name.replace("_", "-") for name in _PAPERS_OPTIONS if getattr(args, name)]
    search = args.search or ("paper" if given else "ours")
    if search == "ours" and given:
        raise InputError(f"{given[0]} belongs to the papers' search: leave it out, or give --search paper")
    if search == "paper" and args.balance:
        raise InputError("--balance belongs to our search, and the other options choose the papers'")
    if args.folds == 1:
        raise InputError("--folds: it takes 2 or more to hold clips out, or 0 for no held-out score")
    return search


def _scores(assessed: "Assessment | None") -> batch.Record:
    from ritornello.eds.discovery.baseline import BEST
    from ritornello.eds.discovery.fitting import OURS

    if assessed is None:
        return dict.fromkeys(
            ("held_out", "interval", "baseline", "baseline_interval", "lead", "lead_interval")
        )
    ours, theirs, lead = assessed.score(OURS), assessed.score(BEST), assessed.lead(OURS, BEST)
    return {
        **{"held_out": ours.value, "interval": list(ours[1:])},
        **{"baseline": theirs.value, "baseline_interval": list(theirs[1:])},
        **{"lead": lead.value, "lead_interval": list(lead[1:])},
    }


def _in_words(scores: batch.Record, criterion: str) -> str:
    from ritornello.replication.verdicts import by_side
    from ritornello.stats import Estimate

    ours = Estimate(scores["held_out"], *scores["interval"])
    theirs, lead = (Estimate(scores[name], *scores[f"{name}_interval"]) for name in ("baseline", "lead"))
    verdict = by_side(lead, above="is ahead", below="is behind", unclear="is not shown to differ")
    return (
        f"{criterion} on held-out groups, with 95% intervals:\n  this method     {ours:.2f}\n"
        f"  MFCCs and LLDs  {theirs:.2f}\n  lead           {lead:+.2f}: it {verdict}"
    )


def run_fit(args: argparse.Namespace) -> int:
    """Search, model and save; then do all that again in each fold, for a score on clips that had no part."""
    deadline = time.monotonic() + (args.time_limit or math.inf)
    search = _search(args)
    table, task = _read_labels(args)

    import numpy as np

    from ritornello.cli import eds_fit_ours, eds_fit_paper
    from ritornello.eds.discovery import assessment
    from ritornello.eds.discovery.examples import Goal
    from ritornello.eds.models.extractor import Extractor
    from ritornello.eds.models.scores import check_criterion

    goal = Goal(task, check_criterion(task, args.criterion), args.balance and task != "regression")
    labels, groups = np.array(table["label"].tolist()), table["group"].to_numpy(dtype=str)
    folds, why_not, status = [], "--folds is 0", 0
    try:
        if args.folds != 0:
            folds = assessment.folds_of(
                labels, groups, task, count=args.folds or _FOLDS[search], seed=args.seed
            )
    except InputError as error:
        why_not = str(error)
    steps = (eds_fit_ours if search == "ours" else eds_fit_paper).fit(args, table, goal, folds, deadline)
    extractor = next(steps)
    assert isinstance(extractor, Extractor)
    extractor.save(args.out)
    try:
        said = [answers for answers in steps if isinstance(answers, dict)]
    except KeyboardInterrupt:
        said, why_not, status = [], "interrupted", 130
    except InputError as error:
        said, why_not = [], f"with some groups held out, {error}"
    scores = _scores(assessment.gather(labels, groups, goal, folds, said) if said else None)
    if args.json:
        keys = ("features", "learner", "parameters", "criterion", "score", "classes")
        record = {"model": args.out, **{key: getattr(extractor.model, key) for key in keys}, "search": search}
        parts = [part._asdict() for part in extractor.parts]
        print(batch.json_line({**record, "parts": parts, **scores, "why_not": None if said else why_not}))
        return status
    print(f"{args.out}: {extractor}")
    if said:
        print(
            _in_words(scores, "balanced " * (goal.balanced and goal.criterion == "accuracy") + goal.criterion)
        )
    else:
        print(f"No held-out score: {why_not}.")
    if said and len(set(groups)) == len(groups):
        print("note: every clip is a group of its own, so an artist may be on both sides", file=sys.stderr)
    return status
