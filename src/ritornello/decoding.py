"""Opening an audio file for reading, and saying why when that fails."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import soundfile

from ritornello import mp3
from ritornello.errors import InputError

MAX_SECONDS = 6 * 3600
FFMPEG_SUFFIXES = frozenset({".m4a", ".mp4", ".aac"})

# libsndfile logs a chunk that is longer than the file as "data : 1000 (should be 400)".
_SHORT_CHUNK = re.compile(r"^\s*(?:data|SSND|Data Size)\s*: (\d+) \(should be (\d+)\)", re.MULTILINE)
# A writer that cannot seek back leaves a size near 2 or 4 GiB in the header, meaning "unknown".
_UNKNOWN_SIZE = 0x7F000000
_UNKNOWN_FRAMES = 2**62
_LONGEST_OGG_PAGE = 65307


class Stream(soundfile.SoundFile):
    """A sound file that is read forwards.

    soundfile seeks after each read of a seekable file, which makes the MP3 decoder lose its bit reservoir.
    """

    #: The frames of an MP3 that does not state its length.
    counted: int | None = None

    @property
    def length(self) -> int:
        """The number of frames, as far as it is known before decoding."""
        return self.counted or self.frames

    @property
    def states_length(self) -> bool:
        """Whether the file promises its length, so that less means truncation."""
        return self.counted is None and self.frames < _UNKNOWN_FRAMES

    def seekable(self) -> bool:
        return False


def _ogg_is_whole(path: Path) -> bool:
    """Whether the last page is complete and carries the end-of-stream flag."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2 * _LONGEST_OGG_PAGE))
        tail = file.read()
    page = tail[tail.rfind(b"OggS\0") :]
    return len(page) > 27 and bool(page[5] & 4) and len(page) >= 27 + page[26] + sum(page[27 : 27 + page[26]])


def _is_cut_short(path: Path, stream: Stream) -> bool:
    if stream.format == "OGG":
        return not _ogg_is_whole(path)
    sizes = _SHORT_CHUNK.findall(stream.extra_info)
    return any(int(present) + 1 < int(stated) < _UNKNOWN_SIZE for stated, present in sizes)


def _through_ffmpeg(path: Path, folder: Path) -> Path:
    ffmpeg = shutil.which("ffmpeg")
    if ffmpeg is None:
        raise InputError(f"{path}: this format needs ffmpeg: install it, or convert the file to FLAC or WAV")
    target = folder / "decoded.wav"
    source = ["-protocol_whitelist", "file", "-i", f"file:{path.absolute()}"]
    output = ["-vn", "-t", str(MAX_SECONDS + 1), "-c:a", "pcm_f32le", "-rf64", "auto", str(target)]
    done = subprocess.run(
        [ffmpeg, "-nostdin", "-v", "error", "-xerror", *source, *output], capture_output=True
    )
    if done.returncode or b"partial file" in done.stderr:
        raise InputError(f"{path}: ffmpeg cannot decode it: it is truncated, damaged or not audio")
    return target


def _first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            head = file.read(12)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if not head:
        raise InputError(f"{path}: the file is empty")
    return head


@contextmanager
def opened(path: Path) -> Iterator[Stream]:
    """Open a file whose header is sound and whose length is within the limit."""
    head = _first_bytes(path)
    with ExitStack() as stack:
        source = path
        if head[4:8] == b"ftyp" or path.suffix.lower() in FFMPEG_SUFFIXES:
            source = _through_ffmpeg(path, Path(stack.enter_context(tempfile.TemporaryDirectory())))
        try:
            # Through a descriptor the content alone decides the format, whatever the name.
            file = stack.enter_context(source.open("rb", buffering=0))
            stream = stack.enter_context(Stream(file.fileno(), closefd=False))
        except soundfile.SoundFileError as error:
            known = head.startswith((b"RIFF", b"RF64", b"fLaC", b"OggS", b"FORM", b".snd", b"ID3", b"\xff"))
            cause = "truncated or damaged" if known else "not audio (WAV, FLAC, OGG, MP3, AIFF, AU or M4A)"
            raise InputError(f"{path}: the file is {cause}") from error
        if _is_cut_short(source, stream):
            raise InputError(f"{path}: the file is truncated: it ends before its audio does")
        if stream.format == "MP3":
            with source.open("rb") as again:
                counted = mp3.unstated_length(again, stream.samplerate)
            if counted is not None and counted > stream.frames:
                stream = stack.enter_context(Stream(mp3.Overstated(source.read_bytes())))
            stream.counted = counted
        if _UNKNOWN_FRAMES > stream.length > MAX_SECONDS * stream.samplerate:
            raise InputError(f"{path}: it is longer than the limit of {MAX_SECONDS // 3600} hours")
        yield stream
