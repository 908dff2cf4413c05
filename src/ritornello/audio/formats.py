"""What a file's bytes say: its format, whether it holds what its header promises, and its MP3 frames.

libsndfile takes a header at its word. It estimates the length of an MP3 that states none from the file's size
and first bit rate, and stops reading there, which at a variable bit rate would drop most of a song. It may
also stop where frames are broken.
"""

import io
import re
import zlib
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple

HEAD = 512  # bytes that `name` looks at

#: What libsndfile reads.
NATIVE = {
    "WAV": rb"(RIFF|RIFX|RF64|BW64)....WAVE",
    "Wave64": rb"riff\x2e\x91",
    "AIFF": rb"FORM....AIF[FC]",
    "AU": rb"\.snd\0|dns\...\0",
    "FLAC": rb"fLaC[\0\x80]",
    "MP3": rb"ID3[\2-\4]|\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd]",
    "OGG": rb"OggS\0",
    "CAF": rb"caff\0",
}
#: What needs ffmpeg. These are tried first.
FOREIGN = {
    "M4A or MP4": rb"....ftyp(?!hei|mif1|avif|crx)|\0...(moov|mdat|wide)",
    "WebM": rb"\x1a\x45\xdf\xa3.{,40}webm",
    "Matroska": rb"\x1a\x45\xdf\xa3",
    "WMA": rb"\x30\x26\xb2\x75",
    "WavPack": rb"wvpk...\0",
    "AVI": rb"RIFF....AVI ",
    "AAC": rb"\xff[\xf0\xf1\xf8\xf9]|ADIF.?[\0-\x08]",
    "ALAC in CAF": rb"caff.{24}alac",
    "AAC in CAF": rb"caff.{24}aac ",
    "FLAC in OGG": rb"OggS.{24}\x7fFLAC",
    "Speex in OGG": rb"OggS.{24}Speex",
    "OGG video": rb"OggS.{24}(\x80theora|fishead)",
    "AC-3": rb"\x0b\x77",
    "DTS": rb"\x7f\xfe\x80\x01",
    "AMR": rb"#!AMR",
    "Monkey's Audio": rb"MAC .[\x0e\x0f]",
    "Musepack": rb"MPCKSH|MP\+[\x07\x17]",
    "TTA": rb"TTA1.\0",
    "TAK": rb"tBaK",
    "Shorten": rb"ajkg[\0-\3]",
    "DSD": rb"DSD \x1c|FRM8\0",
    "RealAudio": rb"\.RMF\0|\.ra\xfd",
    "Flash video": rb"FLV\x01",
    "MPEG video": rb"\0\0\x01\xba|G[\x40-\x5f].[\x10-\x3f](?=.{,184}\0).{184}G.{187}G",
}
_NATIVE_ENDINGS = "wav wave bwf rf64 w64 flac ogg oga opus mp3 mp2 mpga aif aiff aifc au snd caf sph voc"
_FOREIGN_ENDINGS = """m4a m4b m4r mp4 m4v mov 3gp aac webm weba mka mkv wma wmv asf wv avi spx ogv ac3 eac3
    dts amr ape mpc tta tak shn dsf dff ra rm flv mpg mpeg mts m2ts"""
NATIVE_SUFFIXES = frozenset(f".{ending}" for ending in _NATIVE_ENDINGS.split())
FOREIGN_SUFFIXES = frozenset(f".{ending}" for ending in _FOREIGN_ENDINGS.split())


def name(head: bytes) -> str | None:
    """The format of a file that begins with these bytes, if it is a common one."""
    return next((key for key, mark in (FOREIGN | NATIVE).items() if re.match(mark, head, re.DOTALL)), None)


def is_audio(path: Path) -> bool:
    """Whether a file is meant as a recording, by its ending or else by its first bytes."""
    if path.suffix.lower() in NATIVE_SUFFIXES | FOREIGN_SUFFIXES:
        return True
    try:
        if not path.is_file():  # opening a pipe would wait for its writer
            return False
        with path.open("rb") as file:
            return name(file.read(HEAD)) is not None
    except OSError:
        return False


# Chunked files (WAV, AIFF, CAF) and Ogg

State = Literal["whole", "cut", "stale", "joined", "damaged", "unfinished"]

TAG = re.compile(rb"ID3[\2-\4]\0|APETAGEX|LYRICSBEGIN|TAG.{125}\Z", re.DOTALL)
# A writer that cannot seek back leaves a size near 2 or 4 GiB in the header, meaning "unknown".
UNKNOWN_SIZE = 0x7F000000
_PIECE = 1 << 20
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class _Layout(NamedTuple):
    """A family of chunked files: where the chunks begin, and the bytes of a chunk's name and size."""

    first: int
    name: int
    size: int
    order: Literal["little", "big"]
    alignment: int
    counted_header: int = 0


_LAYOUTS = {
    **dict.fromkeys((b"RIFF", b"RF64", b"BW64"), _Layout(12, 4, 4, "little", 2)),
    **dict.fromkeys((b"RIFX", b"FORM"), _Layout(12, 4, 4, "big", 2)),
    b"riff": _Layout(40, 16, 8, "little", 8, counted_header=24),
    b"caff": _Layout(8, 4, 8, "big", 1),
    b".snd": _Layout(0, 4, 4, "big", 1),
    b"dns.": _Layout(0, 4, 4, "little", 1),
}


class Samples(NamedTuple):
    """The state of a file's chunk of samples; the offset of its size, and the true size if that fits."""

    state: State
    field: int = 0
    true_size: bytes = b""


def _at(file: BinaryIO, position: int, count: int) -> bytes:
    file.seek(position)
    return file.read(count)


def _only_zeros(file: BinaryIO, position: int) -> bool:
    file.seek(position)
    return not any(piece.strip(b"\0") for piece in iter(lambda: file.read(_PIECE), b""))


def _find_samples(file: BinaryIO, layout: _Layout, total: int) -> tuple[int, int, int] | None:
    """The offset of the samples, and the offset and width of the field that holds their size."""
    if not layout.first:  # AU has no chunks
        return int.from_bytes(_at(file, 4, 4), layout.order), 8, 4
    position, long_field = layout.first, None
    while (start := position + layout.name + layout.size) <= total:
        head = _at(file, position, start - position)
        if head[:4] == b"ds64":
            long_field = (start + 8, 8)
        elif head[:4] in (b"data", b"SSND"):
            return start, *(long_field or (position + layout.name, layout.size))
        elif not head.strip(b"\0"):
            break
        size = max(0, int.from_bytes(head[layout.name :], layout.order) - layout.counted_header)
        position = start + size + -size % layout.alignment
    return None


def _is_metadata(following: bytes, layout: _Layout, padding: int, room: int) -> bool:
    """Whether the bytes after the samples begin a chunk or a tag."""
    for rest in (following, following[padding:], following.lstrip(b"\0")):
        size = int.from_bytes(rest[layout.name :][: layout.size], layout.order)
        if re.match(rb"\w[\w ]{3}", rest) and size <= room:
            return True
        if TAG.match(rest) or rest.startswith((b"LIST", b"id3 ", b"JUNK", b"PAD ", b"TAG+")):
            return True
    return False


def check_chunks(file: BinaryIO) -> Samples:
    """Compare the stated size of the samples of a WAV, Wave64, AIFF, CAF, AU or AVI with the file's."""
    total, magic = file.seek(0, io.SEEK_END), _at(file, 0, 4)
    if magic == b"RIFF" and _at(file, 8, 4) == b"AVI ":
        stated = int.from_bytes(_at(file, 4, 4), "little")
        return Samples("damaged" if total < stated + 8 < UNKNOWN_SIZE else "whole")
    if not (layout := _LAYOUTS.get(magic)) or not (found := _find_samples(file, layout, total)):
        return Samples("whole")
    start, field, width = found
    stated = int.from_bytes(_at(file, field, width), layout.order)
    end = start + max(0, stated - layout.counted_header)
    if end > total + 1:
        return Samples("whole" if stated >= (UNKNOWN_SIZE if width == 4 else 2**62) else "cut")
    if end > total:  # some writers count a byte of padding that they do not write
        return Samples("unfinished")
    following, padding = _at(file, end, 4096), -stated % layout.alignment
    if magic in following[: layout.alignment + 3]:
        return Samples("joined")
    room = total - end
    if room <= padding or _is_metadata(following, layout, padding, room) or _only_zeros(file, end):
        return Samples("whole")
    size = total - start + layout.counted_header
    return Samples("stale", field, size.to_bytes(width, layout.order) if size < 256**width else b"")


def _has_its_checksum(page: bytes) -> bool:
    """Ogg's CRC is zlib's with the bits in the other order, and without the inversions."""
    blank = (page[:22] + bytes(4) + page[26:]).translate(_REVERSED_BITS)
    crc = zlib.crc32(blank, 0xFFFFFFFF) ^ 0xFFFFFFFF
    return crc.to_bytes(4, "big").translate(_REVERSED_BITS) == page[22:26]


def check_ogg(file: BinaryIO, start: int) -> State:
    """Follow the pages of an Ogg file, whose decoders pass over a bad one without a word."""
    file.seek(start)
    numbers: dict[bytes, int] = {}  # of the last page of each stream that has not ended
    state: State = "whole"
    begun = False
    while (head := file.read(27)).startswith(b"OggS\0") and len(head) == 27:
        sizes = file.read(head[26])
        page = head + sizes + file.read(sum(sizes))
        if len(page) < 27 + head[26] + sum(sizes):
            return "cut"
        serial, number = head[14:18], int.from_bytes(head[18:22], "little")
        if not _has_its_checksum(page) or numbers.get(serial, number - 1) != number - 1:
            return "damaged"
        if begun and serial not in numbers and head[5] & 2:
            state = "joined"
        begun, numbers[serial] = begun or not head[5] & 2, number
        if head[5] & 4:
            del numbers[serial]
    if b"OggS\0" in head + file.read(_PIECE) and len(head) == 27:
        return "damaged" if numbers else "joined"
    if numbers and head and not TAG.match(head):
        return "cut"
    return "unfinished" if numbers else state


def repeats(file: BinaryIO, mark: bytes) -> bool:
    """Whether the mark of a header occurs twice, as in files that were joined byte for byte."""
    total = file.seek(0, io.SEEK_END)
    pieces = (_at(file, start, _PIECE + len(mark) - 1) for start in range(0, total, _PIECE))
    return sum(piece.count(mark) for piece in pieces) > 1


def goes_on(file: BinaryIO, position: int) -> bool:
    """Whether more than tags or padding follows the place to which a decoder has read ahead."""
    total = file.seek(0, io.SEEK_END)
    if position >= total or _only_zeros(file, position):
        return False
    near, last = _at(file, max(0, position - (1 << 16)), 1 << 16), _at(file, max(0, total - 160), 160)
    return total - position > 128 and not re.search(rb"ID3[\2-\4]\0", near) and b"APETAGEX" not in last


# MP3 frames

_KILOBITS = {
    "MPEG-1 layer II": (0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    "MPEG-1 layer III": (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    "MPEG-2": (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
_HEADER = re.compile(rb"\xff[\xe2\xe3\xf2-\xf5\xfa-\xfd][\x10-\xef].", re.DOTALL)  # layers II and III
_MPEG_1_RATES = (44100, 48000, 32000)
_RATE_DIVISORS = {3: 1, 2: 2, 0: 4}  # by the version bits: MPEG-1, 2 and 2.5
_WIDEST_RATE_RATIO = 32
_RUN = 4  # frames in a row that cannot be chance
_UNSTATED_FRAMES = 8  # more than the tag's own frame and an encoder's delay and padding
_PADDING = 4096  # bytes at either end that may be no frames and no tag


def after_tags(file: BinaryIO) -> int:
    """The offset of what follows the ID3v2 tags, whose sizes are in four 7-bit bytes."""
    position = file.seek(0)
    while (head := file.read(10))[:3] == b"ID3":
        size = sum(byte << 7 * (3 - i) for i, byte in enumerate(head[6:]))
        position = file.seek(position + 10 + size)
    return position


class Span(NamedTuple):
    """One frame or several in a row: their offsets, their samples a channel, and their kind."""

    start: int
    end: int
    samples: int
    rate: int
    mono: bool


@cache
def _decoded(header: bytes) -> tuple[int, tuple[int, int, bool]] | None:
    """A frame's bytes, and its samples, rate and whether it is mono."""
    if (rate_bits := header[2] >> 2 & 3) == 3:
        return None
    divisor, second_layer = _RATE_DIVISORS[header[1] >> 3 & 3], header[1] & 4
    table = "MPEG-2" if divisor > 1 else "MPEG-1 layer II" if second_layer else "MPEG-1 layer III"
    count, rate = 1152 if divisor == 1 or second_layer else 576, _MPEG_1_RATES[rate_bits] // divisor
    size = count * 125 * _KILOBITS[table][header[2] >> 4] // rate + (header[2] >> 1 & 1)
    return size, (count, rate, header[3] >> 6 == 3)


def _frame(content: bytes, position: int) -> tuple[int, tuple[int, int, bool]] | None:
    header = _HEADER.match(content, position)
    return _decoded(header[0]) if header else None


def mp3_runs(content: bytes) -> Iterator[Span]:
    """The unbroken runs of frames of one rate and channel count."""
    position = after_tags(io.BytesIO(content))
    while header := _HEADER.search(content, position):
        position = header.start() + 1
        if first := _frame(content, header.start()):
            end, frames, (count, rate, mono) = header.start(), 0, first[1]
            while (frame := _frame(content, end)) and frame[1] == first[1]:
                end, frames = end + frame[0], frames + 1
            if frames >= _RUN:
                position = end
                yield Span(header.start(), end, frames * count, rate, mono)


def states_length(content: bytes) -> bool:
    """Whether the first frame is a Xing or Info tag."""
    start = after_tags(io.BytesIO(content))
    return bool(re.search(b"Xing|Info", content[start : start + 64]))


def mp3_length(content: bytes, found: list[Span]) -> int:
    """The samples a channel in the runs `found`, without a last frame that is incomplete."""
    cut = found and found[-1].end > len(content) and _frame(content, found[-1].start)
    return sum(run.samples for run in found) - (cut[1][0] if cut else 0)


def mp3_breaks(content: bytes, found: list[Span]) -> list[float]:
    """The times in seconds at which something other than a tag lies between two runs."""
    times, samples = [], 0
    for run, following in pairwise(found):
        samples += run.samples
        gap = content[run.end : following.start]
        if gap and not TAG.match(gap) and not gap.startswith(b"TAG") and b"APETAGEX" not in gap:
            times.append(samples / run.rate)
    return times


def stray_bytes(content: bytes, found: list[Span]) -> int:
    """The bytes before the first run and after the last that are too many for padding, and no tags."""
    before, after = found[0].start - after_tags(io.BytesIO(content)), len(content) - found[-1].end
    if (tag := TAG.search(content, found[-1].end)) is not None:
        after = 0 if tag[0] == b"APETAGEX" else tag.start() - found[-1].end
    return sum(size for size in (before, after) if size > _PADDING)


def mended(content: bytes, found: list[Span]) -> bytes:
    """The frames of the runs alone, without a tag that states their length."""
    frames = b"".join(content[run.start : run.end] for run in found)
    return frames[tag[0] :] if states_length(frames) and (tag := _frame(frames, 0)) else frames


def from_first_frame(content: bytes) -> bytes | None:
    """A file without the tags, padding or part of a frame that it begins with. None if it has no frames."""
    return next((content[run.start :] for run in mp3_runs(content)), None)


def without_short_tag(content: bytes, found: list[Span], stated: int) -> bytes | None:
    """The frames after a length tag that states fewer samples than the runs `found`; otherwise None."""
    if not found or not (tag := _frame(content, found[0].start)):
        return None
    too_few = sum(run.samples for run in found) > stated + _UNSTATED_FRAMES * tag[1][0]
    return content[found[0].start + tag[0] :] if too_few else None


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
