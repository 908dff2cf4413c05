"""`ritornello eds`: train a descriptor on labelled clips, and compute it on any audio."""

import argparse
import csv
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path

from ritornello.cli import batch
from ritornello.cli.eds_options import add_fit, add_rate, check_writable, chosen_search
from ritornello.errors import InputError
from ritornello.runtime import files

_DETAILS = {"probabilities": "probability", "shares": "share"}


def add_parser(commands: argparse._SubParsersAction) -> None:
    """Add `eds` and its five actions."""
    summary = "discover audio features for your own labels (the Extractor Discovery System)"
    actions = commands.add_parser("eds", help=summary, description=summary).add_subparsers(
        title="actions", metavar="ACTION", required=True
    )

    def action(name: str, function: Callable[..., int], text: str) -> argparse.ArgumentParser:
        parser = actions.add_parser(name, help=text, description=text)
        parser.set_defaults(run=function)
        if name in ("predict", "features", "export"):
            parser.add_argument("model", metavar="MODEL", type=Path, help="an extractor that `fit` wrote")
        return parser

    add_fit(action("fit", run_fit, "train an extractor on labelled clips"))

    predict = action("predict", run_predict, "compute an extractor's value for audio files")
    batch.add_audio(predict)
    add = predict.add_argument
    add("--out", metavar="FILE", type=Path, help="also save the values as CSV")
    add("--details", action="store_true", help="add each class's probability and its share of the time")
    add("--timeline", metavar="DIR", type=Path, help="write DIR/<stem>.timeline.txt, labels for Audacity")

    features = action("features", run_features, "tabulate an extractor's features by window")
    batch.add_audio(features)
    add = features.add_argument
    add("--out", metavar="FILE", type=Path, required=True, help="the CSV to write, with a row a window")
    add("--standardised", action="store_true", help="write the z-scores that the learner is given")

    evaluate = action("eval", run_eval, "compute one expression on whole audio files")
    evaluate.add_argument("expression", metavar="EXPRESSION", help="such as 'MaxPos(Fft(Signal))'")
    batch.add_audio(evaluate)
    add_rate(evaluate)

    export = action("export", run_export, "generate a program that computes an extractor")
    export.add_argument("--out", metavar="PROGRAM", type=Path, required=True, help="the program to write")


def run_fit(args: argparse.Namespace) -> int:
    """Train an extractor. The time limit includes the slow imports."""
    deadline, search = time.monotonic() + (args.time_limit or math.inf), chosen_search(args)

    from ritornello.cli import eds_fit

    return eds_fit.run(args, search, deadline)


def describe(record: batch.Record) -> str:
    """A file and its value."""
    value = record["value"]
    return f"{record['file']}\t{value:.6g}" if isinstance(value, float) else f"{record['file']}\t{value}"


def _check_table(args: argparse.Namespace) -> None:
    from ritornello import audio

    batch.refuse_overwrite(args.out, [args.model, Path(sys.argv[0]), *args.audio])
    if args.out.suffix.lower() in audio.SUFFIXES:  # as in `--out *.wav`, with the name forgotten
        raise InputError(f"{args.out}: --out writes a table, and this is the name of an audio file")
    check_writable(args.out)


def _timeline_paths(args: argparse.Namespace, folder: Path) -> dict[Path, Path]:
    targets = batch.output_paths(args.audio, folder, ".timeline.txt")
    for target in targets.values():
        batch.refuse_overwrite(target, [args.model, Path(sys.argv[0])])
        check_writable(target)
        if args.out and args.out.resolve() in (target.resolve(), folder.resolve()):
            raise InputError(f"{args.out}: --timeline writes there too: choose another --out")
    return targets


def _describe_classes(record: batch.Record) -> str:
    lines = [
        f"  {name}\tprobability {probability:.3f}\t{record['shares'][name]:.1%} of the time"
        for name, probability in record.get("probabilities", {}).items()
    ]
    return "\n".join([describe(record), *lines])


def run_predict(args: argparse.Namespace) -> int:
    """Print each file's value; save them all, and a timeline for each, if asked."""
    import pandas as pd

    from ritornello.annotations import write_labels
    from ritornello.eds.models.extractor import Extractor

    details, folder = getattr(args, "details", False), getattr(args, "timeline", None)
    extractor = Extractor.load(args.model)
    if args.out:
        _check_table(args)
    targets = _timeline_paths(args, folder) if folder else {}
    rows = []

    def work(path: Path) -> batch.Record:
        timeline = extractor.timeline_file(path)
        record: batch.Record = {"value": timeline.value}
        row = {"file": str(path), **record}
        if extractor.model.classes is not None:
            record |= {"probabilities": timeline.probabilities, "shares": timeline.shares}
            if details:
                row |= {f"{word} {c}": x for key, word in _DETAILS.items() for c, x in record[key].items()}
        if folder:
            write_labels(targets[path], timeline.segments)
            record["timeline"] = targets[path]
        rows.append(row)
        return record

    status = batch.for_each(args.audio, work, _describe_classes if details else describe, as_json=args.json)
    if args.out and rows:
        files.write_csv(args.out, pd.DataFrame(rows))
    return status


def run_features(args: argparse.Namespace) -> int:
    """Write the features of every window, with all their digits, one file after another."""
    import numpy as np

    from ritornello.eds.models.extractor import Extractor

    extractor = Extractor.load(args.model)
    model, written = extractor.model, list[Path]()
    _check_table(args)

    def work(path: Path) -> batch.Record:
        timeline = extractor.timeline_file(path)
        table = timeline.features
        values = model.inputs(table) if args.standardised else table[list(model.features)].to_numpy()
        name = files.as_text_cell(path)
        writer.writerows([name, *row.tolist()] for row in np.hstack([timeline.windows, values]))
        written.append(path)
        return {"windows": len(values)}

    with (
        files.atomic(args.out) as temporary,
        temporary.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["file", "start", "end", *model.features])
        status = batch.for_each(args.audio, work, "{0[file]}\t{0[windows]} windows".format, as_json=args.json)
        if not written:  # an earlier table stays
            raise InputError(f"{args.out}: not written, because no file could be used")
    return status


def run_eval(args: argparse.Namespace) -> int:
    """Print an expression's value on each file, taken whole and at its own loudness."""
    from ritornello import audio
    from ritornello.eds.functions.evaluator import evaluate
    from ritornello.eds.functions.expression import parse

    expression = parse(args.expression)
    if not expression.type.atomic:
        raise InputError(
            f"{expression} has the type {expression.type}, which is not one number: "
            "reduce it with Mean, Max or the like"
        )

    def work(path: Path) -> batch.Record:
        samples, rate = audio.load(path, rate=args.rate)
        value = float(evaluate(expression, samples[None], rate)[0])
        if not math.isfinite(value):
            raise InputError(f"{path}: the expression is not finite on it ({value})")
        return {"value": value}

    return batch.for_each(args.audio, work, describe, as_json=args.json)


def run_export(args: argparse.Namespace) -> int:
    """Write the program."""
    from ritornello.eds.models.extractor import Extractor, write_executable

    batch.refuse_overwrite(args.out, [args.model])
    write_executable(Extractor.load(args.model), args.out)
    print(args.out)
    return 0
