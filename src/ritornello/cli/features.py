"""`ritornello features`: MFCCs, centroid, flux and rolloff of each frame, as CSV files."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ritornello.cli import batch
from ritornello.errors import InputError

if TYPE_CHECKING:
    from ritornello.fpga.fixed import WordLengths

LOWEST_RATE, HIGHEST_RATE = 8000, 48000
DESIGNS = ("paper", "precise")


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "features",
        help="compute MFCCs and spectral shape in floating or fixed point",
        description="Write DIR/<stem>.csv with time, mfcc_1 to mfcc_20, centroid, flux and rolloff for every "
        "frame of 512 samples, 256 apart (Schmidt, West and Kim 2009).",
    )
    batch.add_audio(parser)
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder for the CSV files")
    parser.add_argument(
        "--arithmetic",
        choices=("float", "fixed"),
        help="floating point, or the bit-true model of the hardware (default: float; with --design, fixed)",
    )
    parser.add_argument(
        "--spectrum",
        choices=("magnitude", "energy"),
        help="the spectrum that the features read (default: magnitude; fixed point has energy only)",
    )
    add_engine_options(parser)
    parser.set_defaults(run=run)


def add_engine_options(parser: argparse.ArgumentParser) -> None:
    """Add `--design`, `--bits` and `--rate`, which `ritornello verilog` takes too."""
    parser.add_argument(
        "--design",
        choices=DESIGNS,
        help="fixed point's word lengths: the paper's, or those for dull and quiet music (default: paper)",
    )
    parser.add_argument(
        "--bits", type=int, metavar="N", help="scale the paper's design to N bits, 4 to 24 (default: 16)"
    )
    parser.add_argument(
        "--rate",
        type=int,
        default=22050,
        metavar="HZ",
        help=f"the sample rate of the analysis, {LOWEST_RATE} to {HIGHEST_RATE} (default: %(default)s)",
    )


def check_rate(rate: int) -> None:
    """Refuse a `--rate` out of range."""
    if not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise InputError(f"--rate must be from {LOWEST_RATE} to {HIGHEST_RATE} Hz, not {rate}")


def chosen_words(args: argparse.Namespace) -> "WordLengths":
    """The word lengths that `--design` and `--bits` ask for."""
    if args.design == "precise" and args.bits is not None:
        raise InputError("--bits scales the paper's design: leave it out with --design precise")
    from ritornello.fpga.fixed import WordLengths

    return WordLengths.named(args.design or "paper") if args.bits is None else WordLengths.scaled(args.bits)


def run(args: argparse.Namespace) -> int:
    check_rate(args.rate)
    fixed = args.arithmetic == "fixed" or args.design is not None
    if fixed and args.arithmetic == "float":
        raise InputError("--design chooses a fixed-point engine: leave out --arithmetic float")
    if fixed and args.spectrum == "magnitude":
        raise InputError("--spectrum magnitude needs --arithmetic float: the hardware takes no square root")
    if not fixed and args.bits is not None:
        raise InputError("--bits needs --arithmetic fixed")

    from ritornello.fpga.export import write_features

    engine: Any = chosen_words(args) if fixed else args.spectrum or "magnitude"
    outputs = batch.output_paths(args.audio, args.out, ".csv")

    def work(path: Path) -> batch.Record:
        written = write_features(path, outputs[path], rate=args.rate, engine=engine)
        if written.overflows:
            counts = ", ".join(f"{count} at {stage}" for stage, count in written.overflows.items())
            print(f"warning: {path}: values were saturated: {counts}", file=sys.stderr)
        return {"output": outputs[path], **written._asdict()}

    return batch.for_each(
        args.audio, work, "{file}: {frames} frames in {output}".format_map, as_json=args.json
    )
