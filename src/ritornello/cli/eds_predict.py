"""`ritornello eds predict` and `features`: apply a stored extractor to audio files."""

import argparse
import csv
import sys
from pathlib import Path

from ritornello.cli import batch
from ritornello.cli.eds_options import add_model, check_writable, describe
from ritornello.errors import InputError

_DETAILS = {"probabilities": "probability", "shares": "share"}


def add_predict(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `predict`."""
    add_model(parser)
    batch.add_audio(parser)
    add = parser.add_argument
    add("--out", metavar="FILE", type=Path, help="also save the values as CSV")
    add("--details", action="store_true", help="add each class's probability and its share of the time")
    add("--timeline", metavar="DIR", type=Path, help="write DIR/<stem>.timeline.txt, labels for Audacity")


def add_features(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `features`."""
    add_model(parser)
    batch.add_audio(parser)
    add = parser.add_argument
    add("--out", metavar="FILE", type=Path, required=True, help="the CSV to write, with a row a window")
    add("--standardised", action="store_true", help="write the z-scores that the learner is given")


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
    from ritornello.runtime import files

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
    from ritornello.runtime import files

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
