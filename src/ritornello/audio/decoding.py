"""Decoding an audio file: by libsndfile if the file is sound, else by ffmpeg, else a refusal."""

import io
import math
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import soundfile

from ritornello.audio import formats
from ritornello.audio.diagnostics import warn
from ritornello.errors import InputError

MAX_SECONDS = 6 * 3600

# libsndfile logs a field that it does not believe as "data : 1000 (should be 400)".
_SHORT_CHUNK = re.compile(r"^\s*(?:data|SSND|BODY|Data Size)\s*: (\d+) \(should be (\d+)\)", re.MULTILINE)
_WRONG_RATE = re.compile(r"Bytes/sec\s*: \d+ \(should be")
_FRAME_SIZE = re.compile(r"Block Align\s*: (\d+).*\s*Bit Width\s*: (\d+)")
_STATED_FRAMES = re.compile(rb"NIST_1A.*sample_count -i (\d+)", re.DOTALL)
# The formats of which ffmpeg reads only the first of joined files, and the bytes that mark a header.
_ONCE = {"M4A or MP4": slice(4, 12), "WMA": slice(9), "TTA": slice(9), "Flash video": slice(9)}
_UNKNOWN_FRAMES = 2**62
_LENGTH_SLACK = 2304  # two MP3 frames: encoders differ in how they count their padding
_SECONDS_SLACK = 0.25  # the same for ffmpeg's formats
_TRUNCATED = "the file is truncated: it ends before its audio does"
_JOINED = "it holds several streams, as joined files do"
_SHIFTED = "what could be decoded is used, so later times may be off"


class Stream(soundfile.SoundFile):
    """A sound file that is read forwards.

    soundfile seeks after each read of a seekable file, which makes the MP3 decoder lose its bit reservoir.
    """

    #: The frames of an MP3 that does not state its length.
    counted: int | None = None
    #: The file to hand to ffmpeg if decoding ends too soon. None for what ffmpeg has decoded.
    origin: "Source | None" = None

    @property
    def length(self) -> int:
        """The number of frames, as far as it is known before decoding."""
        return self.counted or self.frames

    @property
    def states_length(self) -> bool:
        """Whether the file promises its length, so that less means truncation."""
        return self.counted is None and self.frames < _UNKNOWN_FRAMES

    @property
    def length_is_known(self) -> bool:
        """Whether `length` means anything: a FLAC that was written to a pipe has none."""
        return self.length < _UNKNOWN_FRAMES

    @property
    def seeks_exactly(self) -> bool:
        """Whether `seek` works, and to the sample."""
        return self.format != "OGG" and not self.subtype.startswith("MPEG") and super().seekable()

    def __bool__(self) -> bool:
        return True  # soundfile's length would make a stream of no frames false

    def seekable(self) -> bool:
        return False


def _is_cut_short(stream: Stream, head: bytes) -> bool:
    """Truncation in the rarer formats, which libsndfile reads as far as they go."""
    if stated := _STATED_FRAMES.match(head):
        return stream.frames < int(stated[1])
    if stream.format == "VOC":
        return "truncated" in stream.extra_info
    sizes = _SHORT_CHUNK.findall(stream.extra_info)
    return any(int(present) + 1 < int(stated) < formats.UNKNOWN_SIZE for stated, present in sizes)


def _contradicts_itself(stream: Stream) -> bool:
    """Whether a WAV's rate and channels disagree with its bytes a second and a frame."""
    if not stream.subtype.startswith(("PCM", "FLOAT")) or not (size := _FRAME_SIZE.search(stream.extra_info)):
        return False
    expected = stream.channels * math.ceil(int(size[2]) / 8)
    return int(size[1]) != expected or bool(_WRONG_RATE.search(stream.extra_info))


class Source:
    """A regular file with the content of `path`, and the ways to open it. `stack` closes them all."""

    def __init__(self, path: Path, place: Path, stack: ExitStack) -> None:
        self.path, self.place, self.stack = path, place, stack
        self.file = stack.enter_context(place.open("rb"))
        self.head = self.file.read(formats.HEAD)
        if not self.head:
            raise self.refusal("the file is empty")
        self.start = self.file.seek(formats.after_tags(self.file))  # tags are put before other formats too
        self.head = self.file.read(formats.HEAD) or self.head
        self.kind = formats.name(self.head)

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{self.path}: {cause}")

    def temporary(self) -> Path:
        return Path(self.stack.enter_context(tempfile.TemporaryDirectory()), "audio")

    def libsndfile(self, content: Path | io.BytesIO) -> Stream | None:
        try:
            if isinstance(content, Path):
                # Through a descriptor the content alone decides the format, whatever the name. libsndfile
                # closes the descriptor when it fails, even if asked not to, so it gets one of its own.
                with content.open("rb", buffering=0) as file:
                    stream = Stream(os.dup(file.fileno()))
            else:
                stream = Stream(content)
        except soundfile.SoundFileError:
            return None
        stream.origin = self
        return self.stack.enter_context(stream)

    def through_ffmpeg(self, fault: str = "", options: Sequence[str] = ()) -> Stream:
        """All that ffmpeg can decode. `fault` is what is known to be wrong with the file."""
        if not shutil.which("ffmpeg"):
            raise self.refusal(f"{fault}: install ffmpeg, which may recover it" if fault else self.hint())
        target = self.temporary().with_suffix(".wav")
        said = run_ffmpeg(self.path, self.place, target, seconds=MAX_SECONDS + 1, options=options)
        if said.truncated and not fault:
            raise self.refusal(_TRUNCATED)
        if said.failed or not (stream := self.libsndfile(target)):
            cause = "truncated or damaged" if self.kind else "not audio"
            detail = f" (ffmpeg: {said.complaint})" if said.complaint else ""
            raise self.refusal((fault or f"the file is {cause}") + detail)
        stream.origin, seconds = None, stream.frames / stream.samplerate
        if not fault and seconds < min(said.promised, MAX_SECONDS) - _SECONDS_SLACK:
            fault = f"the file is truncated or damaged: it promises {said.promised:.1f} s"
        elif not fault and said.complaint:
            fault = f"the file is damaged (ffmpeg: {said.complaint})"
        elif not fault and self.kind in _ONCE and formats.repeats(self.file, self.head[_ONCE[self.kind]]):
            fault = _JOINED
        if fault and not stream.frames:
            raise self.refusal(fault)
        if fault:
            warn(self.path, f"{fault}; ffmpeg recovered {seconds:.1f} s, in which times may be off")
        return stream

    def hint(self) -> str:
        """Why a file that libsndfile cannot open is of no use without ffmpeg."""
        if self.kind in formats.FOREIGN:
            return f"{self.kind} needs ffmpeg: install it, or convert the file to FLAC or WAV"
        if self.kind:
            return f"the file is truncated or damaged, or a kind of {self.kind} that needs ffmpeg"
        if (suffix := self.path.suffix.lower()) in formats.FOREIGN_SUFFIXES:
            return f"{suffix[1:].upper()} needs ffmpeg: install it, or convert the file to FLAC or WAV"
        return "the file is not audio, or is in a rare format that needs ffmpeg"

    def whole_mp3(self, stream: Stream, content: bytes) -> Stream:
        """A stream that reads to the last frame, whatever length the file states."""
        runs = list(formats.mp3_runs(content))
        if len({(run.rate, run.mono) for run in runs}) > 1:  # the decoder would stop at the change
            return self.through_ffmpeg(_JOINED)
        stated = formats.states_length(content)
        if breaks := formats.mp3_breaks(content, runs):
            places = f"at {breaks[0]:.1f} s" + (f" and {len(breaks) - 1} more places" if breaks[1:] else "")
            warn(self.path, f"the file is damaged {places}; {_SHIFTED}")
            frames: bytes | None = formats.mended(content, runs)
        elif runs and not stated and (stray := formats.stray_bytes(content, runs)):
            warn(self.path, f"the file is damaged: {stray} bytes at its ends are no audio; {_SHIFTED}")
            frames = formats.mended(content, runs)
        else:
            frames = formats.without_short_tag(content, runs, stream.frames) if stated else None
            if runs and not stated and runs[-1].end > len(content):
                warn(self.path, "the file ends within a frame, so it may be truncated")
        if frames:
            content, runs = frames, list(formats.mp3_runs(frames))
        if frames or not stated:
            # 0 in layer I or at a free bit rate, and then the estimate stands.
            counted = formats.mp3_length(content, runs)
            if frames or counted > stream.frames:
                stream = self.libsndfile(formats.Overstated(content)) or self.through_ffmpeg()
            stream.counted = counted
        return stream

    def bare_mp3(self) -> Stream | None:
        """An MP3 that libsndfile does not know as one, since something precedes its first frame."""
        self.file.seek(self.start)
        start = self.file.read(1 << 20)
        runs = list(formats.mp3_runs(start))
        # Many short runs are the packets of some container.
        if not runs or (len(runs) > 3 and shutil.which("ffmpeg")):
            return None
        content = self.place.read_bytes()
        frames = formats.from_first_frame(content) or b""
        if not (stream := self.libsndfile(io.BytesIO(frames))):
            return None
        lost = not formats.states_length(frames) and formats.stray_bytes(start[: runs[0].end], runs[:1])
        return self.whole_mp3(stream, content if lost else frames)

    def with_true_size(self, found: formats.Samples) -> Stream:
        """A file whose recorder stopped before it had updated the header, read to its end."""
        fault = "its header states less audio than the file holds"
        stream = None
        if found.true_size:
            with shutil.copyfile(self.place, copy := self.temporary()).open("r+b") as file:
                file.seek(found.field)
                file.write(found.true_size)
            stream = self.libsndfile(copy)
        if not stream:
            return self.through_ffmpeg(fault, ["-ignore_length", "1"] if self.kind == "WAV" else [])
        warn(self.path, f"{fault}; all {stream.frames / stream.samplerate:.1f} s are read")
        return stream

    def open(self, until: float) -> Stream:
        found = formats.check_chunks(self.file)
        state = formats.check_ogg(self.file, self.start) if self.head.startswith(b"OggS") else found.state
        if state == "cut":
            raise self.refusal(_TRUNCATED)
        if state == "stale":
            return self.with_true_size(found)
        if found.state == "joined":
            raise self.refusal(f"{_JOINED}: join the recordings with an audio editor")
        if state in ("joined", "damaged"):
            return self.through_ffmpeg(_JOINED if state == "joined" else "the file is damaged")
        if state == "unfinished":
            warn(self.path, "its end is missing, so it may be truncated")
        # libsndfile takes the mark of UTF-16 text for MPEG layer I.
        foreign = self.kind in formats.FOREIGN or self.head.startswith(b"\xff\xfe")
        stream = self.libsndfile(self.place) if not foreign or self.kind == "ALAC in CAF" else None
        if not stream:
            return (self.kind in (None, "MP3") and self.bare_mp3()) or self.through_ffmpeg()
        if _is_cut_short(stream, self.head):
            raise self.refusal(_TRUNCATED)
        if _contradicts_itself(stream):
            taken = f"{stream.channels} channels at {stream.samplerate} Hz"
            warn(self.path, f"its header contradicts itself; it is read as {taken}")
        if not stream.frames:
            with suppress(InputError):
                return self.through_ffmpeg()
        beyond = until * stream.samplerate > stream.frames
        if stream.format == "MP3":
            stream = self.whole_mp3(stream, self.place.read_bytes())
        elif stream.subtype.startswith("MPEG"):  # in a WAV
            stream = self.bare_mp3() or stream
        elif stream.format == "FLAC" and beyond and formats.repeats(self.file, self.head[:8]):
            return self.through_ffmpeg(_JOINED)
        return stream

    def has_its_last_frame(self) -> bool:
        with suppress(soundfile.SoundFileError):
            if stream := self.libsndfile(self.place):
                stream.seek(stream.frames - 1)
                return len(stream.read(1)) == 1
        return False


def after_the_end(path: Path, stream: Stream, position: int, *, failed: bool) -> Stream | None:
    """Check a decoder that stopped at frame `position`: None if that is the end, else ffmpeg's stream."""
    source, place = stream.origin, f"at {position / stream.samplerate:.1f} s"
    # Where the length is an estimate from the file's size, tags count towards it.
    promised = 0.9 * stream.frames if stream.counted == 0 else stream.length
    short = stream.length_is_known and position < promised - _LENGTH_SLACK * (stream.format != "FLAC")
    if not failed and not short:
        if not (source and stream.format == "FLAC" and stream.states_length):
            return None
        if not formats.goes_on(source.file, os.lseek(stream.name, 0, os.SEEK_CUR)):
            return None
        fault = "its header states less audio than the file holds"
    elif stream.states_length and stream.format == "MP3" and not failed:
        raise InputError(f"{path}: the file is truncated {place}")
    elif not source or (stream.states_length and stream.format == "FLAC" and not source.has_its_last_frame()):
        raise InputError(f"{path}: the file is truncated or damaged")
    else:
        fault = "the file is truncated or damaged" if stream.format != "FLAC" else "the file is damaged"
    rescue = source.through_ffmpeg(fault)
    if (rescue.samplerate, rescue.channels) != (stream.samplerate, stream.channels):
        raise InputError(f"{path}: {fault}")
    return rescue


# ffmpeg, for the formats that libsndfile lacks and for damaged files

TIMEOUT = 30.0  # seconds without output, after which ffmpeg is taken to be waiting for ever

# Some releases of these readers open addresses without asking the list of protocols.
_UNSAFE = {"dash", "imf"}
_COMPLAINT = re.compile(
    r"^(?:\[(\S+) @ \S+\] )*\[(?:error\]|fatal\]|warning\](?=.*(?:corrupt|CRC|Failed to open))) *(.*)", re.M
)
_ENDS_EARLY = re.compile("partial file|ended prematurely")
_CLOCK = r"(\d+):(\d\d):(\d\d\.\d+)"


class Outcome(NamedTuple):
    """What ffmpeg said: its first complaint, whether it failed, and the seconds that the file promises."""

    complaint: str
    failed: bool
    truncated: bool
    promised: float


@cache
def _safe_readers() -> str:
    listing = subprocess.run(["ffmpeg", "-v", "quiet", "-demuxers"], input=b"", capture_output=True).stdout
    names = re.findall(r"^ D[ Ed]+ (\w\S*)", listing.decode(errors="replace"), re.M)
    return ",".join(name for name in names if name not in _UNSAFE)


def _seconds(clock: Sequence[str]) -> float:
    return 3600 * int(clock[0]) + 60 * int(clock[1]) + float(clock[2])


def _promised(log: str) -> float:
    """The time of the last packet or, where the audio is the only stream, the length in the header."""
    lengths = [_seconds(clock) for clock in re.findall(rf"size=.* time={_CLOCK} bitrate", log)[-1:]]
    header = log.partition("Stream mapping:")[0]
    alone = len(re.findall(r"\] +Stream #0:(?!.*attached pic)", header)) == 1
    stated = re.search(rf"\] +Duration: {_CLOCK}(?:, start: (\d+\.\d+))?", header)
    if stated and alone and "Estimating duration" not in header:
        lengths.append(_seconds(stated.groups()) - float(stated[4] or 0))
    return max(lengths, default=0.0)


def _outcome(log: str, status: int) -> Outcome:
    pictures = re.findall(r"Stream #0:.*: Video: (\w+)", log)  # a broken cover does no harm to the sound
    complaints = [text.strip() for part, text in _COMPLAINT.findall(log) if part not in pictures]
    guessed = bool(complaints) and "misdetection possible" in log
    first = re.sub(r"^file:.*: ", "", complaints[0]).rstrip(".!") if complaints else ""
    if "not on whitelist" in log:
        return Outcome("it is a playlist of something other than local files", True, False, 0.0)
    if "does not contain any stream" in log and "Input #0" in log:
        return Outcome("it has no sound track", True, False, 0.0)
    truncated = any(map(_ENDS_EARLY.search, complaints))
    return Outcome(first, bool(status) or guessed, truncated, _promised(log))


def run_ffmpeg(
    path: Path, source: Path, target: Path, *, seconds: float, options: Sequence[str] = ()
) -> Outcome:
    """Write at most `seconds` of the audio of `source` to a float WAV. Errors name `path`."""
    with source.open("rb") as file:
        head = file.read(1 << 20)
    if head.startswith(b"#EXTM3U") and b"#EXTINF" in head and b"#EXT-X-ENDLIST" not in head:
        raise InputError(f"{path}: it is a playlist with no end, not a recording: name the audio files")
    readers = "mov" if head[4:8] == b"ftyp" else _safe_readers()
    command = [
        *("ffmpeg", "-nostdin", "-hide_banner", "-nostats", "-v", "level+info", "-err_detect", "crccheck"),
        *("-protocol_whitelist", "file", "-format_whitelist", readers, *options),
        *("-i", f"file:{source.absolute()}", "-vn", "-t", str(seconds), "-map_metadata", "-1"),
        *("-c:a", "pcm_f32le", "-rf64", "auto", "-y", f"file:{target}"),
    ]
    target.touch()
    written = 0
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        try:
            while True:
                try:
                    log = process.communicate(timeout=TIMEOUT)[1].decode(errors="replace")
                    return _outcome(re.sub(r"\x1b\[[\d;]*m", "", log), process.returncode)
                except subprocess.TimeoutExpired:
                    if written == (written := target.stat().st_size):
                        raise InputError(f"{path}: ffmpeg gave no audio for {TIMEOUT:g} s") from None
        finally:
            process.kill()
