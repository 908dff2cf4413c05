"""`ritornello solos`: where a soloist plays."""

import argparse
import sys
from pathlib import Path

from ritornello.cli import batch
from ritornello.errors import InputError

NEARLY_ALL = 0.9


def add_parser(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "solos",
        help="divide recordings into solo and non-solo segments",
        description="Divide recordings into solo and non-solo segments, each with a confidence. The built-in "
        "detector learnt from rendered music and a few real violin recordings, and has been tested on little "
        "real music but Vivaldi's. `ritornello solos-fit` adapts it to yours.",
    )
    batch.add_audio(parser)
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        help="write DIR/<stem>.solos.txt, which Audacity and Sonic Visualiser import as labels",
    )
    parser.add_argument(
        "--model", metavar="FILE", type=Path, help="a model that solos-fit or a notebook wrote"
    )
    paper = parser.add_argument_group(
        "the five features of Fuhrmann, Herrera and Serra",
        "Either option takes the built-in model of the paper's features in place of the detector. That model "
        "calls nearly all real music solo.",
    )
    paper.add_argument(
        "--decoder",
        choices=("viterbi", "joint", "classifier"),
        help="joint is the paper's system, classifier the same without boundaries, and viterbi the default "
        "of the first release",
    )
    paper.add_argument(
        "--adapt",
        action="store_true",
        help="judge each passage against the rest of its recording, assuming that both kinds occur",
    )
    parser.set_defaults(run=run)


def _describe(record: batch.Record) -> str:
    lines = [record["file"]]
    for s in record["segments"]:
        label = f"{s['label']:8}  {s['confidence']:4.0%} sure" if "confidence" in s else s["label"]
        lines.append(f"  {s['start']:8.2f} {s['end']:8.2f}  {label}")
    return "\n".join(lines)


def run(args: argparse.Namespace) -> int:
    from ritornello import annotations
    from ritornello.solos import detector
    from ritornello.solos import model as paper

    five = bool(args.decoder or args.adapt)
    model = paper.load() if five and not args.model else detector.load(args.model)
    if five and isinstance(model, detector.Detector):
        raise InputError(
            f"{args.model}: --decoder and --adapt are for models of the paper's features, and this is not one"
        )
    outputs = batch.output_paths(args.audio, args.out, ".solos.txt") if args.out else {}

    def work(path: Path) -> batch.Record:
        rows: list[batch.Record]
        if isinstance(model, detector.Detector):
            rows = [p._asdict() | {"confidence": round(p.confidence, 3)} for p in model.passages(path)]
        else:
            found = model.segment(path, decoder=args.decoder or "viterbi", adapt=args.adapt)
            rows = [segment._asdict() for segment in found]
        segments = [annotations.Segment(row["start"], row["end"], row["label"]) for row in rows]
        solo = sum(s.end - s.start for s in segments if s.label == "solo") / segments[-1].end
        if solo > NEARLY_ALL and args.decoder and not (args.adapt or args.model):
            print(
                f"warning: {path}: {solo:.0%} is labelled solo; if that is wrong, leave out --decoder",
                file=sys.stderr,
            )
        if outputs:
            batch.refuse_overwrite(outputs[path], [args.model] if args.model else [])
            annotations.write_labels(outputs[path], segments)
        return {"segments": [row | {edge: round(row[edge], 6) for edge in ("start", "end")} for row in rows]}

    return batch.for_each(args.audio, work, _describe, as_json=args.json)
