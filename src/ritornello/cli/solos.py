"""`ritornello solos` finds where a soloist plays, and `ritornello solos-fit` fine-tunes its detector."""

import argparse
import math
import sys
from pathlib import Path

from ritornello.cli import batch
from ritornello.cli.eds_options import check_writable, whole
from ritornello.errors import InputError

NEARLY_ALL = 0.9


def add_parser(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "solos",
        help="divide recordings into solo and non-solo segments",
        description="Divide recordings into solo and non-solo segments, each with a confidence. The built-in "
        "detector was trained on rendered music and a few real violin recordings, and tested on little "
        "real music but Vivaldi's. `ritornello solos-fit` fine-tunes it on yours.",
    )
    batch.add_audio(parser)
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        help="write DIR/<stem>.solos.txt, which Audacity and Sonic Visualiser import as labels",
    )
    parser.add_argument("--model", metavar="FILE", type=Path, help="a model from solos-fit or a notebook")
    paper = parser.add_argument_group(
        "the five features of Fuhrmann, Herrera and Serra",
        "Either option takes the built-in model of the paper's features in place of the detector. That model "
        "calls nearly all real music solo.",
    )
    paper.add_argument(
        "--decoder",
        choices=("viterbi", "joint", "classifier"),
        help="joint is the paper's system, classifier the same without boundaries, and viterbi finds the "
        "likeliest sequence of labels",
    )
    paper.add_argument(
        "--adapt",
        action="store_true",
        help="judge each passage against the rest of its recording, assuming that both kinds occur",
    )
    parser.set_defaults(run=run)
    _add_fit(commands)


def _add_fit(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "solos-fit",
        help="fine-tune the solo detector on labelled recordings of your own",
        description="Fine-tune the detector on your recordings, and write a model for `ritornello solos "
        "--model`. It prints the balanced accuracy on held-out works, before and after.",
    )
    add = parser.add_argument
    add("music", metavar="FOLDER|TABLE", type=Path, help="recordings with label files, or a CSV of them")
    add("--out", metavar="MODEL", type=Path, required=True, help="the model to write")
    add("--start", metavar="FILE", type=Path, help="the detector to start from (default: the built-in one)")
    add("--seed", metavar="N", type=whole(0, 2**32 - 1), default=0, help="default: 0")
    batch.add_json(parser)
    parser.set_defaults(run=fit)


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
        raise InputError(f"{args.model}: --decoder and --adapt are only for models of the paper's features")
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
            advice = "if that is wrong, leave out --decoder"
            print(f"warning: {path}: {solo:.0%} is labelled solo; {advice}", file=sys.stderr)
        if outputs:
            batch.refuse_overwrite(outputs[path], [args.model] if args.model else [])
            annotations.write_labels(outputs[path], segments)
        return {"segments": [row | {edge: round(row[edge], 6) for edge in ("start", "end")} for row in rows]}

    return batch.for_each(args.audio, work, _describe, as_json=args.json)


def fit(args: argparse.Namespace) -> int:
    from ritornello.replication.datasets import catalogue
    from ritornello.solos import detector
    from ritornello.solos.detector import training

    start = detector.load(args.start)
    if not isinstance(start, detector.Detector):
        raise InputError(
            f"{args.start}: a model of the paper's features cannot be fine-tuned; leave out --start"
        )
    tracks = catalogue.load(args.music, "solos")
    for track, reason in tracks.attrs.get("skipped", ()):
        print(f"warning: {track} is left out: {reason}", file=sys.stderr)
    for note in tracks.attrs.get("notes", ()):
        print(f"note: {note}", file=sys.stderr)
    batch.refuse_overwrite(args.out, [args.music, *tracks["path"]])
    if args.out.exists():
        try:
            detector.load(args.out)
        except InputError:
            raise InputError(f"{args.out}: it exists and is no solo model, so it is not replaced") from None
    check_writable(args.out)
    try:
        tuned, before, after = training.fine_tune(start, tracks, args.seed)
    except InputError as error:
        raise InputError(f"{args.music}: {error}") from error
    tuned.save(args.out)
    if args.json:
        interval = None if math.isnan(after.low) else (after.low, after.high)
        scores = {"before": before, "held_out": after.value, "interval": interval}
        print(batch.json_line({"model": args.out, "recordings": len(tracks), **scores}))
        return 0
    print(f"{args.out}: {tuned.note}")
    if math.isnan(after.value):
        print("No held-out score: with one work left out, the others must still have both labels.")
    else:
        print(f"Balanced accuracy on works left out: {after.percent()}; before, {before:.0f}%")
    return 0
