"""`ritornello eds`: learn a descriptor from labelled clips, and compute it on any audio."""

import argparse
from collections.abc import Callable
from pathlib import Path

from ritornello.cli import batch, eds_fit, eds_predict
from ritornello.cli.eds_fit import run_fit
from ritornello.cli.eds_options import add_model, add_rate, describe
from ritornello.cli.eds_predict import run_features, run_predict
from ritornello.errors import InputError


def add_parser(commands: argparse._SubParsersAction) -> None:
    """Add `eds` and its five actions."""
    summary = "discover audio features for your own labels (the Extractor Discovery System)"
    actions = commands.add_parser("eds", help=summary, description=summary).add_subparsers(
        title="actions", metavar="ACTION", required=True
    )

    def action(
        name: str, function: Callable[[argparse.Namespace], int], text: str
    ) -> argparse.ArgumentParser:
        parser = actions.add_parser(name, help=text, description=text)
        parser.set_defaults(run=function)
        return parser

    eds_fit.add_arguments(action("fit", run_fit, "learn an extractor from labelled clips"))
    eds_predict.add_predict(action("predict", run_predict, "compute an extractor's value for audio files"))
    eds_predict.add_features(action("features", run_features, "tabulate an extractor's features by window"))

    evaluate = action("eval", run_eval, "compute one expression on whole audio files")
    evaluate.add_argument("expression", metavar="EXPRESSION", help="such as 'MaxPos(Fft(Signal))'")
    batch.add_audio(evaluate)
    add_rate(evaluate)

    export = action("export", run_export, "generate a program that computes an extractor")
    add_model(export)
    export.add_argument("--out", metavar="PROGRAM", type=Path, required=True, help="the program to write")


def run_eval(args: argparse.Namespace) -> int:
    """Print an expression's value on each file, taken whole and at its own loudness."""
    import math

    from ritornello import audio
    from ritornello.eds.functions.evaluator import evaluate
    from ritornello.eds.functions.language import parse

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
    from ritornello.eds.models.executable import write_executable
    from ritornello.eds.models.extractor import Extractor

    batch.refuse_overwrite(args.out, [args.model])
    write_executable(Extractor.load(args.model), args.out)
    print(args.out)
    return 0
