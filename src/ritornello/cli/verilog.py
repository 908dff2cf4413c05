"""`ritornello verilog`: the whole feature engine as one Verilog file, or as a kit."""

import argparse
from pathlib import Path
from typing import Any

from ritornello.cli import batch
from ritornello.cli.features import add_engine_options, check_rate, chosen_words
from ritornello.errors import InputError


def _word(text: str) -> tuple[str, int]:
    name, _, bits = text.partition("=")
    if not bits.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=BITS, such as energy=36")
    return name, int(bits)


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "verilog",
        help="export the feature engine as Verilog",
        description="Write the streaming engine for MFCCs, centroid, flux and rolloff as one Verilog file. "
        "It equals `ritornello features --arithmetic fixed` bit for bit. Its header describes the ports.",
    )
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument("--out", metavar="FILE", type=Path, help="the Verilog file to write")
    target.add_argument(
        "--kit",
        metavar="DIR",
        type=Path,
        help="write a folder with that file, AXI4-Stream ports, a test bench, constraints and a data sheet",
    )
    add_engine_options(parser)
    parser.add_argument(
        "--word",
        type=_word,
        action="append",
        default=[],
        metavar="NAME=BITS",
        help="then set a word: sample, window, fft, twiddle, energy, mel, log, dct, centroid or flux",
    )
    batch.add_json(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    check_rate(args.rate)
    if args.out and args.out.is_dir():
        raise InputError(f"{args.out}: it is a folder: name the file to write")

    from dataclasses import asdict

    from ritornello.fpga.fixed import WordLengths
    from ritornello.runtime import files

    lengths = asdict(chosen_words(args))
    for name, bits in args.word:
        if name not in lengths:
            raise InputError(f"--word: there is no word {name!r}: choose from {', '.join(lengths)}")
        lengths[name] = bits
    words = WordLengths(**lengths)
    try:
        from ritornello.fpga.hardware import TOP, kit, to_verilog
    except ModuleNotFoundError as error:
        raise InputError(str(error)) from error

    if args.kit:
        kit.write(args.kit, words, rate=args.rate)
        record = {"file": args.kit / f"{TOP}.v", "kit": args.kit}
        said = f"{args.kit}: modules {TOP} and {TOP}_axis. Begin with {args.kit / 'README.md'}"
    else:
        files.write_text(args.out, to_verilog(words, rate=args.rate))
        record, said = {"file": args.out}, f"{args.out}: module {TOP}"
    record |= {"module": TOP, "rate": args.rate, "words": lengths}
    print(batch.json_line(record) if args.json else said)
    return 0
