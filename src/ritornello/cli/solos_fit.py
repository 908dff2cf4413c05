"""`ritornello solos-fit`: teach the solo detector with labelled recordings."""

import argparse
import sys
from pathlib import Path

from ritornello.cli import batch
from ritornello.cli.eds_options import check_writable, whole
from ritornello.errors import InputError


def add_parser(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "solos-fit",
        help="teach the solo detector with labelled recordings of your own",
        description="Let the detector learn on from your recordings, and write a model for `ritornello solos "
        "--model`. It says how well works are labelled that were left out of the learning, before and after.",
    )
    add = parser.add_argument
    add(
        "music",
        metavar="FOLDER|TABLE",
        type=Path,
        help="recordings with label files, or a CSV that lists them",
    )
    add("--out", metavar="MODEL", type=Path, required=True, help="the model to write")
    add("--start", metavar="FILE", type=Path, help="the detector to start from (default: the built-in one)")
    add("--seed", metavar="N", type=whole(0, 2**32 - 1), default=0, help="default: 0")
    batch.add_json(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from ritornello.replication.datasets import catalogue
    from ritornello.solos import detector
    from ritornello.solos.detector import teaching

    start = detector.load(args.start)
    if not isinstance(start, detector.Detector):
        raise InputError(f"{args.start}: a model of the paper's features cannot learn on; leave out --start")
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
        taught = teaching.teach(start, tracks, seed=args.seed)
    except InputError as error:
        raise InputError(f"{args.music}: {error}") from error
    taught.detector.save(args.out)
    if args.json:
        scores = {"before": taught.before, "held_out": taught.held_out, "interval": taught.interval}
        print(batch.json_line({"model": args.out, "recordings": len(tracks), **scores}))
        return 0
    print(f"{args.out}: {taught.detector.note}")
    if taught.held_out is None:
        print("No held-out score: with one work left out, the others must still have both labels.")
    else:
        ends = f" [{taught.interval[0]:.0f}, {taught.interval[1]:.0f}]" if taught.interval else ""
        print(
            f"Balanced accuracy on works left out: {taught.held_out:.0f}%{ends}; before, {taught.before:.0f}%"
        )
    return 0
