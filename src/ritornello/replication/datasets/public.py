"""The loaders of the public corpora, each under the corpus's name. `concertos` has a module of its own."""

import re
import zlib
from difflib import SequenceMatcher
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from mutagen.id3 import ID3

from ritornello import textfiles
from ritornello.annotations import Segment, merge
from ritornello.errors import InputError
from ritornello.replication.datasets import download, manifest, render, scores, tracks
from ritornello.runtime import workspace
from ritornello.textfiles import read_text
from ritornello.textfiles.tables import read_table


def _with_audio(corpus: str, folder: Path, frame: pd.DataFrame) -> pd.DataFrame:
    """Download the audio of these tracks alone."""
    download.ensure(corpus, paths=[path.relative_to(folder).as_posix() for path in frame["path"]])
    return frame


# Emotify (Aljanaki, Wiering and Veltkamp): 400 one-minute Magnatune clips and listeners' ratings.

GENRES = ("classical", "rock", "electronic", "pop")  # in the order of the ratings' track ids
PER_GENRE = 100

# The artist tag of a compilation names the label or the compiler. These performers are read from the titles.
PERFORMERS = dict(pd.read_csv(Path(__file__).with_name("emotify_performers.csv")).to_numpy())
# Tags that share a player are one group, or that player could be on both sides of a split.
PARTNERS = dict.fromkeys(
    ("Edward Martin and Paul Berget", "Edward Martin and William Bastian", "Paul Berget"), "Edward Martin"
)


def emotify(task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks for `genre`, `energy` or `texture`, grouped by artist.

    A recording that occurs twice (same artist, title and album) is noted; both copies are in one
    group. The texture labels, which cover some of the classical clips, are model-labelled from the titles.
    """
    tracks.check_task("emotify", task, ("genre", "energy", "texture"))
    folder = download.ensure("emotify") / "data"
    labels = _emotify_labels(task, folder)
    rows, notes = [], []
    first: dict[tuple[str, ...], str] = {}
    for name, label in labels.items():
        path = folder / "emotifymusic" / f"{name}.mp3"
        tags = ID3(path)
        artist, title, album = (str(tags.get(key, "")).strip() for key in ("TPE1", "TIT2", "TALB"))
        if (original := first.setdefault((artist, title, album), name)) != name:
            notes.append(f"{name} is the same recording as {original}")
        group = PERFORMERS.get(name) or PARTNERS.get(artist, artist)
        rows.append(tracks.row(name, path, group, title, label=label))
    return tracks.spread(tracks.table(rows, notes=notes), limit, seed)


def clip_name(track_id: int) -> str:
    """Name the clip of a track id. Ids run through all genres; file names restart at 1 in each."""
    genre, position = divmod(track_id - 1, PER_GENRE)
    return f"{GENRES[genre]}/{position + 1}"


def energy(ratings: Path) -> dict[str, float]:
    """Return each clip's mean of power + joyful activation - calmness - tenderness, scaled to [0, 1].

    Each listener ticks an emotion or not, so the sum lies in [-2, 2]. That range is what is scaled:
    no clip's label depends on another's. It is felt emotion, a proxy for perceived energy.
    """
    responses = pd.read_csv(ratings, skipinitialspace=True)
    balance = responses.power + responses.joyful_activation - responses.calmness - responses.tenderness
    means = balance.groupby(responses["track id"]).mean()
    return {clip_name(track_id): (mean + 2) / 4 for track_id, mean in means.items()}


def _emotify_labels(task: str, folder: Path) -> dict[str, str] | dict[str, float]:
    if task == "energy":
        return energy(folder / "data.csv")
    if task == "texture":
        listing = pd.read_csv(Path(__file__).with_name("emotify_texture.csv"))
        return dict(zip(listing["file"].str.removesuffix(".mp3"), listing["texture"], strict=True))
    return {f"{genre}/{number}": genre for genre in GENRES for number in range(1, PER_GENRE + 1)}


# MUSIFEAST-17 (van der Walle, Wu, Margulis and Jakubowski): 356 instrumental clips of 30 s in 17 genres.
#
# It is for confirming a result: settle code and settings on the other corpora before scoring here.

RATINGS = "data/MUSIFEAST17_all.csv"
SCALE = (1, 5)  #: on which the listeners rated arousal


def musifeast(task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks for `genre` or `energy`, grouped by artist.

    Energy is the listeners' mean of expressed arousal. As in `emotify`, the range of the scale is what
    is mapped to [0, 1], so no clip's label depends on another's. Only the audio of the tracks that are
    returned is downloaded.
    """
    tracks.check_task("musifeast", task, ("genre", "energy"))
    folder = download.ensure("musifeast", paths=[RATINGS])
    clips = pd.read_csv(folder / RATINGS, dtype=str, keep_default_na=False)
    low, high = SCALE
    rows = []
    for clip in clips.to_dict("records"):
        name, group, title = clip["CLIP_NAME"], clip["ARTIST"].strip(), clip["TRACK_TITLE"].strip()
        label = clip["GENRE"] if task == "genre" else (float(clip["arousal_M"]) - low) / (high - low)
        rows.append(tracks.row(name, folder / "stimuli" / f"{name}.mp3", group, title, label=label))
    return _with_audio("musifeast", folder, tracks.spread(tracks.table(rows), limit, seed))


# Whole Creative Commons songs with timed lyrics, from JamendoLyrics and UltraStar Deluxe.


def songs(task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks for `voice` or `thumbnail`, grouped by artist.

    Sung intervals are the union of the timed words or syllables, so the pauses between them are not
    sung. The choruses are derived from the lyrics (`chorus`), not annotated. Only the audio of
    the tracks that are returned is downloaded.
    """
    tracks.check_task("songs", task, ("voice", "thumbnail"))
    paths = [entry.path for entry in manifest.entries("songs")]
    recordings = [path for path in paths if path.endswith((".mp3", ".ogg"))]
    folder = download.ensure("songs", paths=[path for path in paths if path not in recordings])
    rows, skipped = [], []
    for recording in map(PurePosixPath, recordings):
        name, song = _song_lyrics(folder, recording)
        row = tracks.row(name, folder / recording, song.artist, song.title)
        if task == "voice":
            rows.append(row | {"segments": merge(song.sung, "voice")})
        elif repeats := chorus(song.lines):
            rows.append(row | {"references": [repeats]})
        elif song.lines:
            skipped.append((name, "no chorus can be derived from its lyrics"))
    return _with_audio("songs", folder, tracks.spread(tracks.table(rows, skipped=skipped), limit, seed))


def _song_lyrics(folder: Path, recording: PurePosixPath) -> tuple[str, "Lyrics"]:
    """Return a recording's id and lyrics."""
    if recording.parent.name == "mp3":
        return recording.stem, read_jamendo(folder, recording.stem)
    name = recording.parent.name
    if recording.stem == "instrumental":
        artist, _, title = name.partition(" - ")  # spelt as in the sung version, so both share a group
        return f"{name} (instrumental)", Lyrics(artist, f"{title} (instrumental)", [], [])
    return name, read_ultrastar(folder / recording.parent / "song.txt")


# Timed lyrics in the UltraStar and JamendoLyrics formats, and the chorus that they imply.

SIMILAR = 0.8  # difflib's ratio from which two lines are the same
SHORTEST, LONGEST = 10.0, 60.0  # seconds that a candidate chorus may last
SHORTEST_REPEAT = 8.0


class Lyrics(NamedTuple):
    """A song's lines, labelled with their text, and the (start, end) of its words or syllables."""

    artist: str
    title: str
    lines: list[Segment]
    sung: list[tuple[float, float]]


def read_ultrastar(path: Path) -> Lyrics:
    """Read a song file: `#KEY:value` lines, notes as `kind beat length pitch text`, `-` after a line.

    A beat is a quarter of the stated one, so seconds = GAP / 1000 + beat * 15 / BPM.
    """
    rows = read_text(path).split("\n")
    header = {
        key.upper(): value.strip() for key, _, value in (r[1:].partition(":") for r in rows if r[:1] == "#")
    }
    tempo, gap = textfiles.number(header.get("BPM", "")), textfiles.number(header.get("GAP", "0"))
    if not tempo or gap is None or header.get("RELATIVE", "").lower() == "yes":
        raise InputError(f"{path}: needs #BPM, a numeric #GAP, and beats counted from the song's start")
    phrases: list[list[Segment]] = [[]]
    for number, row in enumerate(rows, 1):
        if row.startswith("-"):
            phrases.append([])
        elif row.startswith((":", "*", "F", "R", "G")):  # plain, golden, freestyle, rap, golden rap
            try:
                beat, length, _, *text = row[1:].split(maxsplit=3)
                start, end = (gap / 1000 + b * 15 / tempo for b in (int(beat), int(beat) + int(length)))
            except ValueError:
                raise InputError(f"{path}, line {number}: not a note") from None
            phrases[-1].append(Segment(start, end, "".join(text)))
    lines = [Segment(p[0].start, p[-1].end, "".join(note.label for note in p)) for p in phrases if p]
    sung = [(note.start, note.end) for phrase in phrases for note in phrase]
    return Lyrics(header.get("ARTIST", ""), header.get("TITLE", ""), lines, sung)


def read_jamendo(folder: Path, name: str) -> Lyrics:
    """Read the line and word times of one song of JamendoLyrics, by the stem of its file name."""
    songs = read_table(folder / "JamendoLyrics.csv", required=("Filepath", "Artist", "Title"))
    song = songs.set_index("Filepath").loc[f"{name}.mp3"]
    rows = read_table(
        folder / f"annotations/lines/{name}.csv", required=("start_time", "end_time", "lyrics_line")
    )
    words = read_table(folder / f"annotations/words/{name}.csv", required=("word_start", "word_end"))
    lines = [Segment(float(start), float(end), text) for start, end, text in rows.to_numpy()]
    sung = [(float(start), float(end)) for start, end in words.to_numpy()]
    return Lyrics(song["Artist"], song["Title"], lines, sung)


def chorus(lines: list[Segment]) -> list[Segment]:
    """Return every occurrence of the block of lines that is repeated most, or none.

    Among blocks of two or more lines that last 10 to 60 s, the chorus is the one whose other,
    non-overlapping occurrences last longest. A song in which one of them is under 8 s has none.
    """
    texts = ["".join(filter(str.isalnum, line.label.lower())) for line in lines]
    same = {(a, b): _similar(a, b) for a in set(texts) for b in set(texts)}

    def span(first: int, size: int) -> Segment:
        return Segment(lines[first].start, lines[first + size - 1].end, "chorus")

    best: list[Segment] = []
    longest = 0.0
    for first in range(len(lines)):
        alike = [other for other, text in enumerate(texts) if same[texts[first], text]]
        for size in range(2, len(lines) - first + 1):
            block = span(first, size)
            if not SHORTEST <= block.end - block.start <= LONGEST:
                continue
            taken = [first]
            for other in alike:
                if other + size > len(lines):
                    break
                free = all(abs(other - start) >= size for start in taken)
                if free and all(same[texts[first + k], texts[other + k]] for k in range(size)):
                    taken.append(other)
            repeats = [span(start, size) for start in taken[1:]]
            if (total := sum(repeat.end - repeat.start for repeat in repeats)) > longest:
                best, longest = sorted([block, *repeats]), total
    return best if all(end - start >= SHORTEST_REPEAT for start, end, _ in best) else []


def _similar(one: str, other: str) -> bool:
    matcher = SequenceMatcher(None, one, other)
    return matcher.quick_ratio() >= SIMILAR and matcher.ratio() >= SIMILAR  # the first bounds the second


# Real recordings for the solo detector: parts of Vivaldi's Four Seasons, and Bach for violin alone.
#
# `seasons.csv` holds the solo passages of the Vivaldi. They are model-labelled, by alignment with a score;
# nobody listened.

VIOLIN = "bach-violin/audio/"


def recordings(task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks: the Vivaldi by work for `solos`, the Bach by player for `texture`.

    For `solos` the columns are those of `concertos`, and `end`: the second at which the music and its
    `segments` end. What a file holds after that is padding, and is not to be scored. For `texture` every
    label is `alone`. Only the audio of the tracks that are returned is downloaded.
    """
    tracks.check_task("recordings", task, ("solos", "texture"))
    folder = workspace.data_dir() / "recordings"
    rows = _seasons(folder) if task == "solos" else _violin(folder)
    return _with_audio("recordings", folder, tracks.spread(tracks.table(rows), limit, seed))


def _seasons(folder: Path) -> list[dict[str, Any]]:
    spans = pd.read_csv(Path(__file__).with_name("seasons.csv"))
    rows = []
    for (path, work), passages in spans.groupby(["path", "work"], sort=False):
        name = PurePosixPath(path).stem.removeprefix("clip-vln-").removeprefix("vivaldi-").removesuffix("-h")
        group = f"Vivaldi, {work.capitalize()}"
        row = tracks.row(f"seasons-{name}", folder / path, group, f"{group} ({name})")
        segments, end = passages[["start", "end", "label"]].to_numpy().tolist(), passages["end"].max()
        rows.append(
            row | dict(segments=segments, instrument="violin", period="baroque", reassigned=False, end=end)
        )
    return rows


def _violin(folder: Path) -> list[dict[str, Any]]:
    rows = []
    for entry in manifest.entries("recordings"):
        if entry.path.startswith(VIOLIN):
            name = PurePosixPath(entry.path).stem
            player, work, movement = name.split("_")
            title = f"Bach, BWV {work.removeprefix('bwv')}, movement {movement.removeprefix('mov')}"
            rows.append(tracks.row(name, folder / entry.path, player, title, label="alone"))
    return rows


# Pop songs of POP909, rendered from their melody and chords, with two human labellings of their phrases.
#
# The labellings are those of the repository `Dsqvival/hierarchical-structure-analysis`. It does not name
# the artists, so each song is its own group.

RATE = 22_050
FILES = ("melody.txt", "finalized_chord.txt", "tempo.txt", "human_label1.txt", "human_label2.txt")
LEADS = (65, 68, 71, 73)  #: General MIDI's alto saxophone, oboe, clarinet and flute: one a song
PIANO, BASS = 0, 33
BALANCE = 3.0  #: dB of the melody over the chords
FIRST_CONFIRMING = 66  #: no method was designed on the songs from this number on


def pop909(task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks, rendering what is not in the cache.

    The column ``confirming`` marks the 180 songs that are kept for confirming a result. A ``limit`` takes
    the other 60 first. ``seed`` only decides which songs it keeps: a song always sounds the same.
    """
    tracks.check_task("pop909", task, ["thumbnail"])
    numbers = _pop909_numbers(limit, seed)
    wanted = [f"POP909/{number}/{name}" for number in numbers for name in FILES]
    folder = download.ensure("pop909", paths=["LICENSE", *wanted]) / "POP909"
    return tracks.built(_pop909_track, {f"pop909-{number}": folder / number for number in numbers})


def read_phrases(path: Path, *, beat: float, duration: float) -> list[Segment]:
    """Return the phrases that carry the melody in a labelling such as ``i4A8B8X2``, cut at ``duration``.

    A capital is such a phrase, and its number counts bars of four beats of ``beat`` seconds. ``X`` marks a
    phrase that repeats no other, so each is given a label of its own.
    """
    (labelling,) = _lines(path, r"((?:[A-Za-z]\d+)+)")[0]
    phrases, bars = [], 0
    for place, (letter, length) in enumerate(re.findall(r"(\D)(\d+)", labelling), start=1):
        start, end = 4 * beat * bars, min(4 * beat * (bars + int(length)), duration)
        bars += int(length)
        if letter.isupper() and end > start:
            phrases.append(Segment(round(start, 3), round(end, 3), f"X{place}" if letter == "X" else letter))
    return phrases


def read_song(folder: Path, *, seed: int = 0) -> tuple[scores.Score, float]:
    """Return a song as a score for a wind instrument, piano and bass, and the length of its beat in seconds.

    A chord is struck again every two beats. Touch and timing vary a little from note to note, so that no
    repeat is a copy of the same samples.
    """
    rng = np.random.default_rng(seed)
    beat = 60 / int(_lines(folder / "tempo.txt", r"([1-9]\d*)")[0][0])
    lead = int(rng.choice(LEADS))
    notes = []

    def add(start: float, beats: float, pitch: int, program: int, velocity: int) -> None:
        onset, end = start * beat + rng.uniform(0, 0.015), (start + beats) * beat
        notes.append((onset, end, end, pitch, velocity + rng.integers(-8, 9), program, 0, 0, program == lead))

    time = 0.0
    for pitch, sixteenths in _lines(folder / "melody.txt", r"(\d+) (\d+)"):
        if int(pitch) and int(sixteenths):
            add(time, int(sixteenths) / 4, int(pitch), lead, 96)
        time += int(sixteenths) / 4
    time = 0.0
    for classes, bass, beats in _lines(folder / "finalized_chord.txt", r"\S+ \[([\d, ]*)\] (\d+) (\d+)"):
        for offset in range(0, int(beats), 2):
            length = min(2, int(beats) - offset)
            add(time + offset, length, 36 + int(bass) % 12, BASS, 70)
            for pitch_class in re.findall(r"\d+", classes):
                add(time + offset, length, 53 + (int(pitch_class) - 53) % 12, PIANO, 84)
        time += int(beats)
    return scores.Score(np.array(notes, dtype=scores.NOTE)), beat


def _pop909_numbers(limit: int | None, seed: int) -> list[str]:
    """Return the numbers of the songs to keep, in order."""
    paths = [Path(entry.path) for entry in manifest.entries("pop909")]
    numbers = sorted(path.parent.name for path in paths if path.name == FILES[0])
    songs = pd.DataFrame({"id": numbers, "group": numbers})
    confirming = songs["id"].astype(int) >= FIRST_CONFIRMING
    kept = list(tracks.spread(songs[~confirming], limit, seed)["id"])
    if len(kept) != limit:
        kept += list(tracks.spread(songs[confirming], limit and limit - len(kept), seed)["id"])
    return kept


def _lines(path: Path, pattern: str) -> list[tuple[str, ...]]:
    """Return the groups of ``pattern`` in each line that is not blank."""
    rows = []
    for number, line in enumerate(path.read_text(encoding="utf-8", errors="replace").splitlines(), start=1):
        if match := re.fullmatch(pattern, line.strip()):
            rows.append(match.groups())
        elif line.strip():
            raise InputError(f"{path}, line {number}: cannot read {line.strip()!r}")
    if not rows:
        raise InputError(f"{path}: the file is empty")
    return rows


def _pop909_track(folder: Path) -> dict:
    name = f"pop909-{folder.name}"
    seed = zlib.crc32(name.encode())
    score, beat = read_song(folder, seed=seed)
    references = [read_phrases(folder / file, beat=beat, duration=score.duration) for file in FILES[3:]]
    settings = render.Settings(RATE, reverberation=0.8, wet=-12.0, balance=BALANCE, seed=seed)
    path, title = render.rendered(name, score, settings), f"POP909 song {folder.name}"
    confirming = int(folder.name) >= FIRST_CONFIRMING
    return tracks.row(name, path, name, title, references=references, confirming=confirming)
