"""What the commands that take many audio files share: the loop, JSON lines, and output names."""

import argparse
import json
import math
import sys
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from ritornello.errors import InputError

Record = dict[str, Any]


def add_json(parser: argparse.ArgumentParser) -> None:
    """Add the `--json` flag."""
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")


def _audio_path(text: str) -> Path:
    return Path("/dev/stdin" if text == "-" else text)


def add_audio(parser: argparse.ArgumentParser) -> None:
    """Add the `AUDIO...` arguments and the `--json` flag."""
    parser.add_argument(
        "audio", metavar="AUDIO", nargs="+", type=_audio_path, help="audio files; - for a pipe"
    )
    add_json(parser)


def positive(text: str) -> float:
    """An argparse type: a finite number above zero."""
    try:
        if 0 < (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above zero")


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def json_line(record: Record) -> str:
    """A record as strict JSON: arrays become lists, and a non-finite number becomes null."""
    return json.dumps(_plain(record))


def _is_one_of(path: Path, others: Iterable[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def refuse_overwrite(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output that is one of the inputs, under whatever name."""
    if _is_one_of(output, inputs):
        raise InputError(f"{output}: it is an input, and would be overwritten: choose another output")


def output_paths(inputs: Sequence[Path], folder: Path, suffix: str) -> dict[Path, Path]:
    """`folder/<stem><suffix>` for each input; `<stem>-2<suffix>` and so on where that name is taken.

    A name is taken if it is an input, or an earlier input's output. Letter case and Unicode form do
    not tell names apart, since some file systems ignore them.
    """

    def folded(path: Path) -> str:
        return unicodedata.normalize("NFC", path.name).casefold()

    outputs: dict[Path, Path] = {}
    taken: set[str] = set()
    for path in dict.fromkeys(inputs):
        target, count = folder / f"{path.stem}{suffix}", 1
        while folded(target) in taken or _is_one_of(target, inputs):
            count += 1
            target = folder / f"{path.stem}-{count}{suffix}"
        taken.add(folded(target))
        outputs[path] = target
    return outputs


def _attempt(path: Path, work: Callable[[Path], Record]) -> Record | str:
    """A file's record, or why it has none. Warnings about its audio are printed, and join the record."""
    from ritornello.audio import diagnostics, held

    with held(path), diagnostics.collected() as warnings:
        try:
            return {"file": str(path), **work(path)} | ({"warnings": warnings} if warnings else {})
        except InputError as error:
            return str(error) if str(path) in str(error) else f"{path}: {error}"
        except MemoryError:
            return f"{path}: there is not enough memory to analyse it: split it"
        finally:
            for message in warnings:
                print(f"warning: {message}", file=sys.stderr)


def for_each(
    paths: Sequence[Path], work: Callable[[Path], Record], describe: Callable[[Record], str], *, as_json: bool
) -> int:
    """Print each file's record, with its `file` key added, and go on past files that cannot be used.

    Returns the exit status: 1 if any file failed.
    """
    failed = 0
    for path in paths:
        record = _attempt(path, work)
        if isinstance(record, str):
            failed += 1
            print(f"error: {record}", file=sys.stderr)
        else:
            line = json_line(record) if as_json else describe(record)
            print(
                line.encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding), flush=True
            )
    if failed and len(paths) > 1:
        print(f"{failed} of {len(paths)} files failed", file=sys.stderr)
    return int(failed > 0)
