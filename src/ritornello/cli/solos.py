"""`ritornello solos`: where a soloist plays."""

import argparse
import sys
from pathlib import Path

from ritornello.cli import batch

NEARLY_ALL = 0.9


def add_parser(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "solos",
        help="divide recordings into solo and non-solo segments",
        description="Divide recordings into solo and non-solo segments, after Fuhrmann, Herrera and Serra. "
        "The built-in model learnt from rendered music (classical concertos played by a soundfont), not "
        "from real recordings, and calls nearly all real music solo unless you add --adapt. Listen before "
        "you rely on its labels.",
    )
    batch.add_audio(parser)
    parser.add_argument(
        "--adapt",
        action="store_true",
        help="judge each passage against the rest of its recording; best for real music, but it "
        "assumes that both solo and non-solo passages occur",
    )
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        help="write DIR/<stem>.solos.txt, which Audacity and Sonic Visualiser import as labels",
    )
    parser.add_argument(
        "--decoder",
        choices=("viterbi", "joint", "classifier"),
        default="viterbi",
        help="joint is the paper's system, classifier the same without boundaries (default: %(default)s)",
    )
    parser.add_argument(
        "--model", metavar="FILE", type=Path, help="a model.json that the solos notebook wrote"
    )
    parser.set_defaults(run=run)


def _describe(record: batch.Record) -> str:
    lines = (f"  {s['start']:8.2f} {s['end']:8.2f}  {s['label']}" for s in record["segments"])
    return "\n".join([record["file"], *lines])


def run(args: argparse.Namespace) -> int:
    from ritornello import annotations
    from ritornello.solos.model import load

    model = load(args.model)
    outputs = batch.output_paths(args.audio, args.out, ".solos.txt") if args.out else {}

    def work(path: Path) -> batch.Record:
        segments = model.segment(path, decoder=args.decoder, adapt=args.adapt)
        solo = sum(s.end - s.start for s in segments if s.label == "solo") / segments[-1].end
        if solo > NEARLY_ALL and not (args.adapt or args.model):
            print(
                f"warning: {path}: {solo:.0%} is labelled solo; if that is wrong, try --adapt",
                file=sys.stderr,
            )
        if outputs:
            batch.refuse_overwrite(outputs[path], [args.model] if args.model else [])
            annotations.write_labels(outputs[path], segments)
        rows = [{"start": round(s.start, 6), "end": round(s.end, 6), "label": s.label} for s in segments]
        return {"segments": rows}

    return batch.for_each(args.audio, work, _describe, as_json=args.json)
