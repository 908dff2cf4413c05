"""`ritornello thumbnail`: the most representative excerpt of each recording."""

import argparse
import sys
from pathlib import Path

from ritornello.cli import batch

# Repeated from `thumbnail.methods`, whose package is too slow to import for --help. A test compares them.
METHODS = ("refrain", "fitness", "bartsch-wakefield", "cooper-foote", "chorus")


def add_parser(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "thumbnail",
        help="find the most representative excerpt of a song",
        description="Find the most representative excerpt of each recording, and where it repeats.",
    )
    batch.add_audio(parser)
    parser.add_argument("--method", choices=METHODS, default=METHODS[0], help="default: %(default)s")
    parser.add_argument(
        "--length", type=_length, metavar="S", help="seconds of excerpt (default: the method's own length)"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write each excerpt, faded in and out, to DIR/<stem>.wav"
    )
    parser.add_argument(
        "--labels",
        type=Path,
        metavar="DIR",
        help="write every occurrence to DIR/<stem>.thumbnail.txt, which Audacity imports as labels",
    )
    parser.set_defaults(run=run)


def _length(text: str) -> float:
    if (seconds := batch.positive(text)) < 2:
        raise argparse.ArgumentTypeError(f"{text} s is too short: the least is 2")
    return seconds


def run(args: argparse.Namespace) -> int:
    from ritornello.annotations import Segment, write_labels
    from ritornello.thumbnail import Settings, find_thumbnail
    from ritornello.thumbnail.methods import SILENT, write_excerpt

    reasons: set[str | None] = set()
    targets = batch.output_paths(args.audio, args.out, ".wav") if args.out else {}
    lists = batch.output_paths(args.audio, args.labels, ".thumbnail.txt") if args.labels else {}

    def work(path: Path) -> batch.Record:
        found = find_thumbnail(path, method=args.method, length=args.length)
        reasons.add(found.reason)
        if found.rate < Settings().rate:
            print(f"{path}: a long recording, analysed at {found.rate:.2g} frames a second", file=sys.stderr)
        written = None
        if found.span and targets:
            write_excerpt(path, *found.span, written := targets[path])
        listed = None
        if found.span and lists:
            write_labels(listed := lists[path], [Segment(*span, "chorus") for span in found.repeats])
        return {
            "start": found.start,
            "end": found.end,
            "score": found.score,
            "repeats": [{"start": start, "end": end} for start, end in found.repeats],
            "method": args.method,
            "feature_rate": found.rate,
            "reason": found.reason,
            "excerpt": written,
            "labels": listed,
        }

    return batch.for_each(args.audio, work, _describe, as_json=args.json) or int(SILENT in reasons)


def _describe(record: batch.Record) -> str:
    if record["start"] is None:
        return f"{record['file']}: no thumbnail: {record['reason']}"
    others = [_clock(one["start"]) for one in record["repeats"] if one["start"] != record["start"]]
    line = (
        f"{record['file']}: {_clock(record['start'])} to {_clock(record['end'])}, score {record['score']:.2f}"
    )
    if others:
        line += f", also at {', '.join(others[:8])}" + (f" and {len(others) - 8} more" if others[8:] else "")
    return line + "".join(f"; wrote {record[key]}" for key in ("excerpt", "labels") if record[key])


def _clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    return f"{minutes}:{tenths / 10:04.1f}"
