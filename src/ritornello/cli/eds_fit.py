"""`ritornello eds fit`: learn an extractor from labelled clips."""

import argparse
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

from ritornello.cli import batch
from ritornello.cli.eds_options import add_rate, check_writable, whole
from ritornello.errors import InputError

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

_TASKS = {"numbers": "regression", "classes": "classification"}
_MODEL_SHARE = 0.2  # of a time limit, kept back for choosing the learner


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
        help="cut the search short, to end in about S seconds",
    )
    add("--runs", metavar="N", type=whole(1, 10_000), default=8, help="searches, a feature each (default: 8)")
    add("--budget", metavar="B", type=batch.positive, help="work for each search (default: 2000)")
    add(
        "--pattern",
        action="append",
        help="what random functions start from, such as '!_a(Signal)'; repeatable",
    )
    add("--task", choices=_TASKS, help="default: numbers, if the labels are three or more distinct numbers")
    add("--learner", action="append", help="try this learner only; repeatable")
    add("--criterion", choices=("correlation", "kappa", "accuracy"), help="default: correlation, or kappa")
    add("--window", metavar="S", type=batch.positive, help="default: 5 s, or the median clip if shorter")
    add("--keep-loudness", action="store_true", help="let features see how loud a clip is")
    add("--no-llds", action="store_true", help="model with discovered features alone")
    add("--keep", metavar="DIR", type=Path, help="store finished searches here, and resume from them")
    batch.add_json(fit)
    add_rate(fit)


def _read_labels(args: argparse.Namespace) -> tuple["pd.DataFrame", "np.ndarray", str]:
    """The table, its labels and the task; all that can be refused without reading audio is refused here."""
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
    return table, labels, task


def run_fit(args: argparse.Namespace) -> int:
    """Search, model and save. After Ctrl-C the finished searches still make an extractor."""
    started = time.monotonic()
    table, labels, task = _read_labels(args)

    from ritornello.eds.evolution import runs
    from ritornello.eds.evolution.settings import Settings
    from ritornello.eds.models import clips, training
    from ritornello.eds.models import scores as model_scores
    from ritornello.eds.models import space as model_space

    model_scores.check_criterion(task, args.criterion)
    model_space.candidates(task, args.learner)
    patterns = {"patterns": args.pattern} if args.pattern else {}
    settings = Settings.from_params({"budget": args.budget or training.BUDGET, **patterns})
    signals, clip_of = training.read_examples(list(table["path"]), rate=args.rate, seconds=args.window)
    signals, labels = signals if args.keep_loudness else clips.normalise(signals), labels[clip_of]
    kind = "numbers" if task == "regression" else f"{len(set(labels))} classes"
    print(
        f"{len(table)} clips, {len(signals)} windows of {signals.shape[1] / args.rate:.2f} s, {kind}",
        file=sys.stderr,
    )

    left = args.time_limit and max(0.1, args.time_limit * (1 - _MODEL_SHARE) - (time.monotonic() - started))
    rows, status = training.search_rows(labels, task, seed=args.seed), 0
    try:
        results = runs.discover(
            signals[rows],
            labels[rows],
            rate=args.rate,
            task=task,
            runs=args.runs,
            settings=settings,
            seed=args.seed,
            time_limit=left,
            keep=args.keep,
            progress=True,
        )
    except runs.Interrupted as interruption:
        if not interruption.results:
            raise
        results, status = interruption.results, 130
        print(f"interrupted: modelling with the {len(results)} finished searches", file=sys.stderr)
    extractor = training.build_extractor(
        [result.expression for result in results],
        signals,
        labels,
        rate=args.rate,
        task=task,
        normalised=not args.keep_loudness,
        groups=table["group"].to_numpy(dtype=str)[clip_of],
        clip_of=clip_of,
        with_llds=not args.no_llds,
        learners=args.learner,
        criterion=args.criterion,
        seed=args.seed,
    )
    extractor.save(args.out)
    model = extractor.model
    if args.json:
        keys = ("features", "learner", "parameters", "criterion", "score", "classes")
        print(batch.json_line({"model": args.out, **{key: getattr(model, key) for key in keys}}))
    else:
        print(f"{args.out}: {extractor}")
        print(f"{model.criterion} {model.score:.3f} in cross-validation; expect less on new audio")
    return status
