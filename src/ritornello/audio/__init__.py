"""Reading and writing audio. `docs/audio.md` lists what is read, what is warned of and what is refused."""

import stat
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

from ritornello.audio import decoding, diagnostics, formats
from ritornello.audio.diagnostics import AudioWarning as AudioWarning
from ritornello.audio.diagnostics import SilentAudio as SilentAudio
from ritornello.audio.formats import is_audio as is_audio
from ritornello.errors import InputError
from ritornello.runtime import files

__all__ = ["load"]

MAX_SECONDS = decoding.MAX_SECONDS
SUFFIXES = formats.NATIVE_SUFFIXES | formats.FOREIGN_SUFFIXES

_BLOCK = 1 << 18
_LOUDEST = 1000.0
_HIGHEST_RATE = 3_072_000


class Info(NamedTuple):
    """Sample rate in Hz, number of channels, and duration in seconds."""

    rate: int
    channels: int
    duration: float


# Decoders seek, and a pipe can be read only once, so it is copied to a temporary file.
MOST_BYTES = 16 * 2**30

# A name in these folders means another file to each process, so ffmpeg cannot be given it.
_DESCRIPTORS = (Path("/dev"), Path("/dev/fd"), Path("/proc/self/fd"))
_copies: dict[Path, tempfile.TemporaryDirectory[str]] = {}
_held: set[Path] = set()


def _copy(path: Path) -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    try:
        with path.open("rb") as pipe, Path(folder.name, path.name).open("wb") as copy:
            while block := pipe.read(1 << 20):
                copy.write(block)
                if copy.tell() > MOST_BYTES:
                    raise InputError(f"{path}: the pipe has not ended after {MOST_BYTES >> 30} GB")
    except BaseException:
        folder.cleanup()
        raise
    return folder


def _release(path: Path) -> None:
    if path not in _held and (folder := _copies.pop(path, None)):
        folder.cleanup()


@contextmanager
def as_file(path: Path, *, peek: bool = False) -> Iterator[Path]:
    """A regular file with the content of `path`. After a `peek`, the next reader gets the same content."""
    mode = path.stat().st_mode
    if stat.S_ISCHR(mode) or stat.S_ISBLK(mode):
        raise InputError(f"{path}: it is a terminal or a device, not a file or a pipe")
    if not stat.S_ISFIFO(mode) and path.parent not in _DESCRIPTORS:
        yield path
        return
    if path not in _copies:
        _copies[path] = _copy(path)
    keep = False
    try:
        yield Path(_copies[path].name, path.name)
        keep = peek
    finally:
        if not keep:
            _release(path)


@contextmanager
def held(path: Path) -> Iterator[None]:
    """Within this block, `path` can be read any number of times even if it is a pipe."""
    _held.add(path)
    try:
        yield
    finally:
        _held.discard(path)
        _release(path)


@contextmanager
def opened(path: Path, *, until: float = np.inf, peek: bool = False) -> Iterator[decoding.Stream]:
    """Open a file whose length is within the limit, to be read as far as `until` seconds.

    With `peek`, a pipe keeps its content for the next reader.
    """
    with ExitStack() as stack:
        try:
            source = decoding.Source(path, stack.enter_context(as_file(path, peek=peek)), stack)
            stream = source.open(until)
        except FileNotFoundError:
            raise InputError(f"{path}: no such file") from None
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from error
        if stream.length_is_known and stream.length > MAX_SECONDS * stream.samplerate:
            raise InputError(f"{path}: it is longer than the limit of {MAX_SECONDS // 3600} hours")
        if stream.samplerate > _HIGHEST_RATE:
            raise InputError(f"{path}: the file is damaged: it states a rate of {stream.samplerate} Hz")
        yield stream


def _between(path: Path, stream: decoding.Stream, first: int, last: float) -> Iterator[np.ndarray]:
    """The frames from `first` up to `last`. Where libsndfile gives up too soon, ffmpeg goes on."""
    # Reading on in a FLAC would meet any tag that follows, which counts as damage.
    end = min(last, stream.frames) if stream.format == "FLAC" else last
    position, failed = 0, False
    try:
        if first and stream.seeks_exactly:
            position = stream.seek(min(first, stream.frames))
        while position < end:
            block = stream.read(int(min(_BLOCK, end - position)), dtype="float32", always_2d=True)
            if not len(block):
                break
            wanted = block[max(0, first - position) :]
            position += len(block)
            if not np.isfinite(peak := np.maximum(block.max(), -block.min())):
                raise InputError(f"{path}: it holds non-finite samples (NaN or infinity)")
            if peak > _LOUDEST:
                raise InputError(
                    f"{path}: its float samples are far beyond full scale: scale them to [-1, 1]"
                )
            if position > MAX_SECONDS * stream.samplerate:
                raise InputError(f"{path}: it is longer than the limit of {MAX_SECONDS // 3600} hours")
            if len(wanted):
                yield wanted
    except soundfile.SoundFileError:
        failed = True
    if position < last and (rescue := decoding.after_the_end(path, stream, position, failed=failed)):
        yield from _between(path, rescue, max(first, position), last)


def _frames(
    path: Path, stream: decoding.Stream, start: float, duration: float | None
) -> Iterator[np.ndarray]:
    """Blocks of shape (frames, channels), from `start` for `duration` seconds or to the end."""
    if start < 0 or (duration is not None and duration <= 0):
        raise InputError(f"{path}: cannot read {duration} s from {start} s on")
    first = round(start * stream.samplerate)
    last = np.inf if duration is None else first + round(duration * stream.samplerate)
    block = None
    for block in _between(path, stream, first, last):
        yield block
    if block is None:
        cause = f"it ends before {start:g} s" if first else "its header states no samples"
        raise InputError(f"{path}: {cause}")


def _mono(
    path: Path, stream: decoding.Stream, frames: Iterator[np.ndarray], rate: int | None, allow_silence: bool
) -> Iterator[np.ndarray]:
    resampler = None
    if rate is not None and rate != stream.samplerate:
        resampler = soxr.ResampleStream(stream.samplerate, rate, 1, dtype="float32", quality="HQ")
    # A swing of one step either way is dither, and a constant is no sound.
    silence = 2.0**-6 if stream.subtype in ("PCM_U8", "PCM_S8") else 2.0**-14
    mixer = diagnostics.Mixer(stream.channels, stream.samplerate, silence=silence)
    for mono in map(mixer.mix, frames):
        if len(result := resampler.resample_chunk(mono) if resampler else mono):
            yield result
    mixer.check(path, allow_silence=allow_silence)
    if resampler and len(rest := resampler.resample_chunk(np.zeros(0, np.float32), last=True)):
        yield rest


def blocks(path: str | Path, *, rate: int | None, allow_silence: bool = False) -> Iterator[np.ndarray]:
    """The samples of `load`, in blocks of a few seconds. Most faults show only at the end."""
    path = Path(path)
    with opened(path) as stream:
        yield from _mono(path, stream, _frames(path, stream, 0.0, None), rate, allow_silence)


def load(
    path: str | Path,
    *,
    rate: int | None = None,
    start: float = 0.0,
    duration: float | None = None,
    allow_silence: bool = False,
) -> tuple[np.ndarray, int]:
    """Read an audio file as mono samples. Its channels are averaged.

    Parameters
    ----------
    path : str or Path
        A file or a pipe, in any format of `docs/audio.md`.
    rate : int, optional
        The sample rate to resample to, in Hz. By default the file's own is kept.
    start : float, optional
        The second at which to begin.
    duration : float, optional
        The most seconds to read. By default the file is read to its end.
    allow_silence : bool, optional
        Whether to return a silent recording, in place of refusing it.

    Returns
    -------
    samples : numpy.ndarray
        float32, shape (n,), with full scale at 1.
    rate : int
        Their sample rate, in Hz.

    Raises
    ------
    InputError
        If the file is missing, truncated, silent or not audio. One that is damaged but can be used gives an
        `AudioWarning`.

    Examples
    --------
    >>> write("tone.flac", 0.5 * np.sin(2 * np.pi * 440 * np.arange(88200) / 44100), 44100)
    >>> samples, rate = load("tone.flac", rate=22050, start=0.5, duration=1)
    >>> samples.shape, samples.dtype.name, rate
    ((22050,), 'float32', 22050)
    """
    path = Path(path)
    try:
        with opened(path, until=start + (duration or np.inf)) as stream:
            parts = list(_mono(path, stream, _frames(path, stream, start, duration), rate, allow_silence))
            if not parts:
                raise InputError(f"{path}: it is too short to give one sample at {rate} Hz")
            return np.concatenate(parts), rate or stream.samplerate
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to hold it: split it") from None


def excerpt(path: str | Path, start: float, end: float) -> tuple[np.ndarray, int]:
    """The samples between two times in seconds, shape (frames, channels), and the file's own rate."""
    path = Path(path)
    with opened(path, until=end) as stream:
        return np.concatenate(list(_frames(path, stream, start, end - start))), stream.samplerate


def info(path: str | Path) -> Info:
    """What the headers say. A file is decoded only if it needs ffmpeg or its headers give no length."""
    path = Path(path)
    with opened(path, peek=True) as stream:
        if not stream.length_is_known:
            length = sum(map(len, _frames(path, stream, 0.0, None)))
        elif stream.format == "FLAC":  # its last frame shows whether more follows
            length = stream.frames - 1 + sum(map(len, _between(path, stream, stream.frames - 1, np.inf)))
        else:
            length = stream.length
        return Info(stream.samplerate, stream.channels, length / stream.samplerate)


def write(path: str | Path, samples: np.ndarray, rate: int) -> None:
    """Write samples in [-1, 1], shape (n,) or (n, channels), atomically, in the format of the suffix."""
    samples = np.asarray(samples)
    path, channels = Path(path), 1 if samples.ndim == 1 else samples.shape[1]
    with files.atomic(path) as temporary:
        try:
            with soundfile.SoundFile(temporary, "w", rate, channels) as sound:
                for first in range(0, len(samples), _BLOCK):
                    sound.write(np.clip(samples[first : first + _BLOCK], -1.0, 1.0))
        except (soundfile.SoundFileError, TypeError) as error:
            raise InputError(f"{path}: cannot be written as {path.suffix} audio at {rate} Hz") from error
