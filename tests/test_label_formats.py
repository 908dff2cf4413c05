"""What the field's tools write and people type, whole and damaged."""

import json
import random
from itertools import accumulate, pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from twins import label_files as write

from ritornello.annotations import read_labels
from ritornello.errors import InputError

MS = [(0, 10_000, "intro"), (10_000, 25_500, "verse 2"), (25_500, 65_000, "thème")]
CHORUSES = [(10, 25, "chorus"), (50, 65, "chorus")]
AUDITION = "Name\tStart\tDuration\tTime Format\tType\tDescription\n"


def seconds(segments):
    return [(start / 1000, end / 1000, label) for start, end, label in segments]


def each(writers):
    return pytest.mark.parametrize("writer", writers, ids=lambda writer: writer.__name__)


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.txt", **options):
        read.remarks = []
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_labels(tmp_path / name, report=read.remarks.append, **options)

    return read


@each(write.WRITERS)
@given(
    st.lists(st.integers(1, 200_000), min_size=2, max_size=7),
    st.lists(st.sampled_from(["solo", "verse 2", "副歌", "A'", "bars 1-8", "2nd time"]), min_size=6),
)
def test_what_a_tool_writes_is_read_back_without_a_warning(read, writer, steps, labels):
    segments = [(*pair, label) for pair, label in zip(pairwise(accumulate(steps)), labels, strict=False)]
    assert read(writer(segments)) == seconds(segments)
    assert read.remarks == []


@each(write.WRITERS)
def test_windows_line_ends_and_utf_16_change_nothing(read, writer):
    assert read(writer(MS).replace("\n", "\r\n").encode("utf-16")) == seconds(MS)


@pytest.mark.parametrize(
    "content",
    [
        "0:10 - 0:25 chorus\n0:50 - 1:05 chorus\n",
        "Take 2, 2024-03-01\n\n0:10-0:25 chorus\n0:50\u20131:05\tchorus\n",
        "0:10 to 0:25: chorus\nfrom 0:50 until 1:05 - chorus\n",
        "10-25 chorus\n50 \u2014 65 chorus\n",
        "10s -> 25s chorus\n50s..1m05s chorus\n",
        "0'10\" - 0'25\" chorus\n0'50 ~ 1'05 chorus\n",
        "- [0:10 - 0:25] chorus\n* (0:50 --> 1:05) chorus\n",
        "1. 0:10 - 0:25 chorus\n2) 0:50 - 1:05 chorus\n",
        "chorus: 0:10 - 0:25\nchorus (0:50-1:05)\n",
        "chorus 10-25\nchorus (50-65)\n",
        "chorus 0:10-0:25, 0:50-1:05\n",
        "0:10-0:25 and 0:50-1:05 chorus\n",
        "time,label\n0:10-0:25,chorus\n0:50-1:05,chorus\n",
        "0:10\t-\t0:25\tchorus\n0:50,-,1:05,chorus\n",
        "0:10 - 0:25 chorus\n0:50 1:05 chorus\n",
        "Start (m:ss);End (m:ss);Label\n0:10;0:25;chorus\n0:50;1:05;chorus\n",
    ],
)
@pytest.mark.parametrize("duration", [None, 90])
def test_typed_ranges(read, content, duration):
    assert read(content, duration=duration) == CHORUSES
    assert read.remarks == []


def test_a_dash_or_a_range_in_a_label_makes_no_range(read):
    assert read("0:00 - intro\n0:10 - verse\n0:25 - end\n") == [(0, 10, "intro"), (10, 25, "verse")]
    assert read("0 bars 1-8\n16 bars 9-16\n", duration=32) == [(0, 16, "bars 1-8"), (16, 32, "bars 9-16")]
    assert read("0\t5\t1-2\n5\t9\t3-4\n") == [(0, 5, "1-2"), (5, 9, "3-4")]
    assert read("time,label\n0,1-8\n16,9-16\n", duration=32) == [(0, 16, "1-8"), (16, 32, "9-16")]
    assert read("0:00 - 1. Grave\n0:30 - 2. Vivo\n", duration=50) == [
        (0, 30, "1. Grave"),
        (30, 50, "2. Vivo"),
    ]
    assert read("0.50 - 1.05 a\n") == [(0.5, 1.05, "a")] and "for minutes write 1:05" in read.remarks.pop()
    assert read("1-2 Step\n0 5 a\n5 9 b\n") == [(0, 5, "a"), (5, 9, "b")]
    assert read("Season 2023-2024\n0:10-0:25 chorus\n0:50-1:05 chorus\n") == CHORUSES
    assert "line 1" in read.remarks.pop()


def test_subtitles_with_names_notes_styles_and_several_lines(read):
    content = (
        "WEBVTT - form\nKind: chapters\n\nNOTE by ear,\n0:01.000 or so\n\n"
        "first\n00:10.000 --> 00:25.000 line:0\n"
        "<v Ann><i>call</i> &amp;\nresponse\n\n00:25.000 --> 00:30.000\n\n00:30.000 --> 01:00:00.000\n12\n"
    )
    assert read(content) == [(10, 25, "call & response"), (25, 30, ""), (30, 3600, "12")]
    assert read(write.srt(MS).replace("\n\n", "\n")) == seconds(MS)
    assert read("WEBVTT\n") == []


def test_auditions_points_and_samples(read):
    points = "#1\t0:00.000\t0:00.000\tdecimal\tCue\t\nb\t1:00:05.000\t0:00.000\tdecimal\tCue\tloud\n"
    assert read(AUDITION + points, duration=4000) == [(0, 3605, "#1"), (3605, 4000, "b")]
    assert read(AUDITION + "a\t24000\t96000\t48000 Hz\tCue\t\n") == [(0.5, 2.5, "a")]


def test_a_marker_among_reapers_regions_is_reported(read):
    assert read(write.reaper_regions(MS) + "M1,cough,0:12.000,,,\n") == seconds(MS)
    assert "line 5" in read.remarks.pop()


@pytest.mark.parametrize("first", ["0.000000000", "0"])  # a spreadsheet drops the zeros
def test_sonic_visualisers_layers_without_names(read, first):
    assert read(f"{first},0,10\n10,1,15.5\n25.5,0,14.5\n") == [(0, 10, ""), (10, 25.5, ""), (25.5, 40, "")]
    assert read(f"{first},0.52,a\n10,0.48,b\n40,0.5,end\n") == [(0, 10, "a"), (10, 40, "b")]
    assert read(f"{first},1\n0.5,2\n1.1,3\n1.5,4\n") == [(0, 0.5, "1"), (0.5, 1.1, "2"), (1.1, 1.5, "3")]
    assert "the last one, '4', has no end and is left out" in read.remarks.pop()


def test_sonic_visualisers_nine_decimals_tell_counters_from_ends(read):
    assert read("0.500000000,1.1\n1.500000000,1.2\n", duration=3) == [(0.5, 1.5, "1.1"), (1.5, 3, "1.2")]
    assert read("0.5,1\n1.5,2\n2.5,3\n") == [(0.5, 1, ""), (1.5, 2, ""), (2.5, 3, "")]
    assert read("2.000000000,7,3.000000000,12\n") == [(2, 5, "12")]


@pytest.mark.parametrize("tail", ["40.0\tEnd\n40.0\tSilence", "40.0\tSilence\n40.0\tEnd", "40.0\tSilence"])
def test_salamis_silences_at_either_end(read, tail):
    for duration in (None, 40):
        content = "0.0\tSilence\n0.0\tIntro\n10.0\tVerse\n" + tail
        assert read(content, duration=duration) == [(0, 10, "Intro"), (10, 40, "Verse")]
        assert read.remarks == []


def test_rwc_counts_hundredths_and_a_like_name_alone_does_not(read):
    content = '0\t1650\t"intro"\n1650\t3310\t"verse A"\n3310\t4985\t"chorus A"\t(+2)\n'
    expected = [(0, 16.5, "intro"), (16.5, 33.1, "verse A"), (33.1, 49.85, "chorus A")]
    assert read(content, "RM-P001.CHORUS.TXT") == read(content) == expected
    assert read(content.replace('"', ""), "RM-P001.CHORUS.TXT") == expected
    assert read("0\t150\tchorus\n", "song.chorus.txt") == [(0, 150, "chorus")]
    assert read('10\t25\t"chorus A"\n', "song.chorus.txt") == [(10, 25, "chorus A")]


@pytest.mark.parametrize(
    ("content", "unit"),
    [
        ("FRAME,VALUE,DURATION,LABEL\n0,0,441000,a\n441000,1,683550,b\n", 44100),
        ("FRAME,LABEL\n0,a\n441000,b\n1124550,end\n", "44100 Hz"),
        ("0,0,441000,a\n441000,1,683550,b\n", 44100),
        ("start_sample,end_sample,label\n0,80000,a\n80000,204000,b\n", 8000),
        ("start,end,label\n0,10000,a\n10000,25500,b\n", "ms"),
        ("start_ms,duration,label\n0,10000,a\n10000,15500,b\n", "ms"),
        ("0.0 441000.0 a\n441000.0 1124550.0 b\n", 44100),
        ("0-10000 a\n10000-25500 b\n", "ms"),
        ("# times in frames\n0 20 a\n20 51 b\n", 2),
    ],
)
def test_a_doubtful_unit_is_asked_for_and_can_be_given(read, content, unit):
    with pytest.raises(InputError, match=r"a\.txt, line \d.*give the times in seconds"):
        read(content)
    assert read(content, unit=unit) == [(0, 10, "a"), (10, 25.5, "b")]


def test_long_sections_are_seconds_if_something_says_so(read):
    acts = [(0, 3000, "a"), (3000, 7000, "b")]
    for content, options in [
        ("0 3000 a\n3000 7000 b\n", {"duration": 7001}),
        ("0 3000 a\n3000 7000 b\n", {"unit": "s"}),
        ("0.0 3000.0 a\n3000.0 7000.0 b\n", {}),
        ("0:00 50:00 a\n50:00 1:56:40 b\n", {"unit": "ms"}),
        ("start (s),end (s),start (samples),label\n0,3000,0,a\n3000,7000,9,b\n", {}),
    ]:
        assert (read(content, **options), read.remarks) == (acts, [])
    assert read("0 1000 a\n1000 2550 b\n")[1] == (1000, 2550, "b")
    assert "taken as seconds" in read.remarks.pop()


@pytest.mark.parametrize("writer", [write.jams, write.textgrid])
def test_of_several_labellings_one_must_be_named(read, writer):
    content = writer(MS, segment_tut=MS[1:])
    with pytest.raises(InputError, match=r"a\.txt: has several tiers.*\d 'segment_tut'"):
        read(content)
    with pytest.raises(InputError, match=r"a\.txt: has no tier 'chords'"):
        read(content, tier="chords")
    number = 3 if writer is write.jams else 2
    assert read(content, tier="Segment_TUT") == read(content, tier=number) == seconds(MS[1:])


def test_jams_levels_columns_and_other_namespaces(read):
    levels = [(0, 9000, {"label": "A", "level": 0}), (0, 4000, {"label": "a", "level": 1})]
    assert read(write.jams([], multi_segment=levels), tier="multi_segment 1") == [(0, 4, "a")]
    dense = {"namespace": "tag_open", "data": {"time": [1, 3], "duration": [2, 1], "value": ["solo", 7]}}
    assert read(json.dumps({"annotations": [dense]})) == [(1, 3, "solo"), (3, 4, "7")]


@pytest.mark.parametrize("short", [False, True])
def test_textgrid_gaps_points_and_quotation_marks(read, short):
    form = [(0, 1000, ""), (1000, 4000, 'the "7"\n! [1] = 2'), (4000, 9000, " ")]
    content = write.textgrid(form, short, cues=[(2000, "a"), (5000, "b")])
    assert read(content) == [(1, 4, 'the "7" ! [1] = 2')]
    assert read(content, tier="cues") == [(2, 5, "a"), (5, 9, "b")]
    assert read(write.textgrid([(0, 9000, "")], short)) == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "#,Name,Start,End,Length\nM1,a,1.1.00,,\n",
            "line 2: '1.1.00' is not a time in seconds; if it counts bars",
        ),
        ("#,Name,Start,End,Length\nM1,a,00:00:05:15,,\n", "if it ends in frames"),
        (AUDITION + "a\t0:10:00\t0:05:00\tCDDA 75 fps\tCue\t\n", "line 2: the time format is 'cdda 75 fps'"),
        ("0,10,a\n10,5,b\n15,9,c\n", "may be an end, a duration or a value"),
        ("0:10 - 0:25 a\n0:50 - end b\n", "line 2: '0:50 - end b' is not a range"),
        ("0:00 a\n0:10 - 0:25 b\n0:50 c\n1:00 end\n", "line 2: a range among time instants"),
        ("0:10 bis 0:25 a\n", "line 1: a range among time instants"),
        ("10 / 25 a\n50 / 65 b\n", "25 may be an end or part of the label"),
        ("1.5 min - 2 min a\n", "give the times in seconds"),
        ("0:10-0:25,1\n", "may begin decimals or a label"),
        ("Verse 1 - 0:10\nVerse 2 - 0:50\n", "no line begins with a time"),
        (write.srt(MS).replace("10,000 -->", "10,000 ->"), "line 6"),
        (write.jams([(0, 5000, "a"), (2000, 6000, "b")]), "observation 2: overlaps observation 1"),
        (write.jams(MS).replace("15.5", "NaN"), "observation 2: a time is not finite"),
        (write.jams(MS).replace("15.5", "true"), "annotation 2, observation 2: needs a time"),
        ('{"segments": []}', "JSON, but not JAMS"),
        ("[" * 100_000, "broken JSON"),
        (write.textgrid(MS).replace("size = 3", "size = 2"), "goes on past"),
        (write.textgrid(MS).replace("size = 3", "size = 1e18"), "cut short"),
        ('File type = "ooTextFile"\nObject class = "Pitch 1"\n', "not a TextGrid"),
        (b"ooBinaryFile\x08TextGrid", "binary file from Praat"),
        (b"\x1f\x8b\x08", "gzip"),
    ],
    ids=lambda value: repr(value[:25]),
)
def test_refusals_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=r"a\.txt") as error:
        read(content)
    assert message in str(error.value)


def outcome(read, content, **options):
    """The segments of a file that is read in silence, or None after a remark or refusal that names it."""
    try:
        segments = read(content, **options)
    except InputError as error:
        assert "a.txt" in str(error)
        return None
    assert all(0 <= start < end < 1e300 for start, end, _ in segments)
    assert all(one.end <= other.start for one, other in pairwise(segments))
    assert all("a.txt" in remark for remark in read.remarks)
    return None if read.remarks else segments


LONG = [(*pair, f"part {chr(97 + n)}") for n, pair in enumerate(pairwise(range(1250, 80_000, 9125)))]


@each(write.CLOSED)
def test_a_cut_is_noticed_in_a_format_that_shows_its_end(read, writer):
    content = writer(MS).rstrip().encode()
    for length in range(30, len(content), 3):
        assert outcome(read, content[:length]) is None, content[:length]


@each(write.INTERVALS + write.INSTANTS)
def test_a_cut_in_a_list_of_lines_touches_only_its_last_entry(read, writer):
    content = writer(LONG).encode()
    for length in range(len(writer(LONG[:2]).encode()), len(content), 2):
        if (found := outcome(read, content[:length])) is not None:
            assert len(found) >= 2 and found[:-1] == seconds(LONG)[: len(found) - 1], content[:length]


@each(write.WRITERS)
def test_local_damage_is_told_or_stays_local(read, writer):
    """A changed digit or letter cannot be told. But it must not change how the rest is understood."""
    content, rng = writer(LONG).encode(), random.Random(0)
    for _ in range(80):
        at = rng.randrange(len(content))
        junk = bytes(rng.choices(b'0159.,:;-"\t \n<>#e\x00\xff', k=rng.randrange(3)))
        damaged = content[:at] + junk + content[at + rng.randrange(4) :]
        if (found := outcome(read, damaged)) is not None:
            assert len(set(seconds(LONG)) - set(found)) <= 2 + (writer in write.INSTANTS), damaged


@each(write.WRITERS)
def test_a_second_file_joined_on_is_read_or_told(read, writer):
    for other in write.WRITERS:
        found = outcome(read, writer(LONG[:4]) + other(LONG[4:]))
        assert found in (None, seconds(LONG)), other.__name__


@given(st.sampled_from(write.WRITERS), st.sampled_from(write.WRITERS), st.randoms(use_true_random=False))
def test_any_splice_gives_valid_segments_or_names_the_file(read, one, other, rng):
    head, tail = one(LONG).encode(), other(MS).encode()
    for _ in range(10):
        outcome(read, head[: rng.randrange(len(head))] + tail[rng.randrange(len(tail)) :], duration=100)


@pytest.mark.parametrize("piece", ["1", "\r", " ", "1-", "0:10-0:25,", '"', "1:", "<i "])
def test_a_very_long_line_does_not_stall(read, piece):
    for head in ("", "0:10 - 0:25 a", write.srt(MS).rstrip()):
        outcome(read, head + piece * (100_000 // len(piece)) + "x")


def test_the_manuals_typed_example(read):
    example = (
        (Path(__file__).parents[1] / "docs/labels.md").read_text("utf-8").split("```text")[1].split("```")[0]
    )
    assert read(example) == [
        (10, 25, "chorus"),
        (65, 80, "bridge"),
        (90, 105, "chorus"),
        (130, 145, "chorus"),
    ]
