"""The length of an MP3 that does not state it.

libsndfile estimates such a length from the file's size and first bit rate, and stops reading there. With
a variable bit rate that would drop most of a song without a word.
"""

import io
import re
from typing import BinaryIO

_KILOBITS = {
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),  # MPEG-1
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),  # MPEG-2 and 2.5
}
_LAYER_3_HEADER = re.compile(rb"\xff([\xe2\xe3\xf2\xf3\xfa\xfb])([\x10-\xef])")
_WIDEST_RATE_RATIO = 32


def _start(head: bytes) -> int:
    """The offset of what follows an ID3v2 tag, whose size is in four 7-bit bytes."""
    return 10 + sum(byte << 7 * (3 - i) for i, byte in enumerate(head[6:10])) if head[:3] == b"ID3" else 0


def unstated_length(file: BinaryIO, rate: int) -> int | None:
    """Samples a channel, counted from the frame headers; None if a Xing or Info tag states them."""
    file.seek(0)
    file.seek(_start(file.read(10)))
    if re.search(b"Xing|Info", content := file.read(64)):
        return None
    content += file.read()
    position = samples = 0
    while header := _LAYER_3_HEADER.search(content, position):
        first_version = header[1][0] >= 0xFA
        count = 1152 if first_version else 576
        position = header.start() + count * 125 * _KILOBITS[first_version][header[2][0] >> 4] // rate
        position += header[2][0] >> 1 & 1  # the padding bit
        samples += count * (position <= len(content))
    return samples


class Overstated(io.BytesIO):
    """A file in memory that claims to be far longer, so that the decoder reads to its true end."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._claimed = len(content) * _WIDEST_RATE_RATIO

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return super().seek(self._claimed + offset) if whence == io.SEEK_END else super().seek(offset, whence)

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        if self.tell() + len(buffer) == self._claimed:  # the decoder looks for an ID3v1 tag here
            return len(buffer)
        return super().readinto(buffer)
