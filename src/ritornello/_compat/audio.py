"""What the first release's `mp3` module offered, and no reader needs now."""

from typing import BinaryIO

from ritornello.audio import formats


def unstated_length(file: BinaryIO, rate: int) -> int | None:
    """Samples a channel in the frames of this rate; None if a Xing or Info tag states them."""
    file.seek(0)
    if formats.states_length(content := file.read()):
        return None
    return formats.mp3_length(content, [run for run in formats.mp3_runs(content) if run.rate == rate])
