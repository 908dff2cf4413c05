"""The `ritornello` command. Each subcommand is a module that imports its libraries only when it runs."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from ritornello import __version__
from ritornello.errors import InputError

__all__ = ["main"]

_COMMANDS = ("thumbnail", "features", "verilog", "eds", "solos", "compare", "workspace")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ritornello",
        description="The methods of five music information retrieval papers, for your music.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMANDS:
        import_module(f"ritornello.cli.{name}").add_parser(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    r"""Run a command of `ritornello`.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments, without the program's name. By default those of the process.

    Returns
    -------
    int
        The exit status: 0 if all went well, 1 after bad input.

    Examples
    --------
    >>> _ = Path("solos.lab").write_text("0 10 non-solo\n10 30 solo\n")
    >>> main(["compare", "solos.lab", "solos.lab"])  # doctest: +ELLIPSIS
    precision  1.000 ...
    0
    """
    args = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
            return int(args.run(args))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except MemoryError:  # outside a batch, which names the one file and goes on
        inputs = [str(value) for key, value in vars(args).items() if isinstance(value, Path) and key != "out"]
        where = f"{', '.join(inputs)}: " if inputs else ""
        print(f"error: {where}there is not enough memory for this command", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
