from itertools import accumulate, pairwise
from pathlib import Path

import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.annotations import FORMAT_VERSION, merge, read_labels, write_labels
from ritornello.errors import InputError

FIXTURES = Path(__file__).parent / "fixtures"
TRUTH = [(0.0, 12.5, "intro"), (12.5, 61.25, "thème one")]
CLEAN = "0\t12.5\tintro\n12.5\t61.25\tthème one\n"
SVL = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE sonic-visualiser>
<sv><data>
<model id="1" sampleRate="44100" type="sparse" dimensions="{}" resolution="1" dataset="0"/>
<dataset id="0">{}</dataset>
</data><display><layer id="2" model="1"/></display></sv>"""


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", **options):
        (tmp_path / "a.txt").write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return read_labels(tmp_path / "a.txt", report=read.remarks.append, **options)

    read.remarks = []
    return read


SPELLINGS = {
    "audacity": CLEAN,
    "spectral selection": "0\t12.5\tintro\n\\\t100.0\t4000.0\n12.5\t61.25\tthème one\n\\\t-1.0\t-1.0\n",
    "lab": "0.0 12.5 intro\n12.5   61.25 thème one",
    "tabs and spaces": "0 12.5\tintro\n12.5\t61.25 thème one\n",
    "crlf and empty rows": "\r\n0;12.5;intro\r\n;;\r\n12.5;61.25;thème one\r\n\r\n",
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas, tabs": CLEAN.replace(".", ","),
    "decimal commas, spaces": "0,0 12,5 intro\n12,5 61,25 thème one\n",
    "decimal commas, quoted": '0,"12,5",intro\n"12,5","61,25","thème one"\n',
    "title and header": "My labels, take 2\n\nStart (s);END;Label\n0;12,5;intro\n12,5;61,25;thème one\n",
    "other order": "label,notes,duration,onset\nintro,,12.5,0\nthème one,loud,48.75,12.5\n",
    "milliseconds": "start_ms,end_ms,label\n0,12500,intro\n12500,61250,thème one\n",
    "comments": "# start end label\n" + CLEAN + "# checked\n",
    "minutes": "0:00\t0:12.5\tintro\n0:00:12.500\t1:01,25\tthème one\n",
    "unsorted": "12.5\t61.25\tthème one\n0\t12.5\tintro\n",
    "decomposed accent": CLEAN.replace("è", "e\u0300"),
    "rounding overlap": "-0.001\t12.53\tintro\n12.5\t61.25\tthème one\n",
    "regions": "0.000000000,0,12.500000000,intro\n12.500000000,1,48.750000000,thème one\n",
    "regions, header": "TIME,VALUE,DURATION,LABEL\n0,0,12.5,intro\n12.5,1,48.75,thème one\n",
    "regions, text": "0\t7\t12.5\tintro\n12.5\t7\t48.75\tthème one\n",
    "instants": '0.000000000,"intro"\n12.500000000,"thème one"\n61.250000000,End\n',
    "svl regions": SVL.format(
        3,
        '<point frame="0" value="0" duration="551250" label="intro"/>'
        '<point frame="551250" value="1" duration="2149875" label="th&#232;me one"/>',
    ),
    "svl instants": SVL.format(
        1, '<point frame="0" label="intro"/><point frame="551250" label="thème one"/><point frame="2701125"/>'
    ),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_segments_without_a_warning(read, name):
    assert read(SPELLINGS[name]) == TRUTH
    assert read.remarks == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings_are_recognised(read, encoding):
    assert read(CLEAN, encoding) == TRUTH
    assert read.remarks == []


def test_a_guessed_code_page_is_reported_and_can_be_named(read, monkeypatch):
    assert read(CLEAN, "cp1252") == TRUTH
    assert "line 2: not UTF-8, so read as Windows-1252" in read.remarks.pop()
    monkeypatch.setenv("RITORNELLO_ENCODING", "cp1251")
    assert read("0\t1\tприпев\n", "cp1251") == [(0, 1, "припев")]
    assert read(CLEAN) == TRUTH
    assert read.remarks == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0\t5\ta\n\n9\t7\tb\n", "line 3: reversed"),
        ("0\t5\ta\n4\t7\tb\n", "line 2: overlaps line 1 by 1 s"),
        ("-3\t5\ta\n", "line 1: starts at a negative time"),
        ("0\t5\ta\n5\tnan\tb\n7\t8\tc\n", "line 2: 'nan' is not a time"),
        ("NaN\t5\ta\n5\t7\tb\n", "line 1: 'NaN' is not a time"),
        ("0.O 5 a\n5 7 b\n", "line 1: '0.O' is not a time"),
        ("\t5\ta\n5\t7\tb\n", "line 1: has one time"),
        (",5,a\n5,7,b\n", "line 1: '' is not a time"),
        ("start,end,label\n#REF!,5,a\n5,7,b\n", "line 2: '#REF!' is not a time"),
        ("0,0,12,5,a\n12,5,20,0,b\n", "commas both between cells and for decimals"),
        ("0,5,1,a\n5,9,2,b\n", "may be an end or a value"),
        ("10,1\n20,2\n30,1\n", "may be an end, a duration or a label"),
        ("0\t12.5\ta\n12.5\t1,400\tb\n", "line 2: '1,400' may be a thousands"),
        ("start (samples),end (samples),label\n0,44100,a\n", "must be in seconds"),
        ("0,verse\n5,chorus\n", "line 2: the file holds time instants"),
        ("some lyrics\nand more\n", "no line begins with a time"),
        ("<sv><data>", "broken XML"),
        ("<html></html>", "not one layer"),
        (b"PK\x03\x04rest", "spreadsheet"),
        (b"RIFF\x24\x00\x00\x00WAVEfmt ", "not a text file"),
        ("0\t1\tthème é\n".encode() + b"1\t2\t\xe9\n", "line 2: a byte is not valid in utf-8"),
    ],
)
def test_faults_are_refused_with_file_and_cause(read, content, message):
    with pytest.raises(InputError, match=r"a\.txt") as error:
        read(content)
    assert message in str(error.value)


def test_a_zero_length_interval_is_reported_and_left_out(read):
    assert read("0\t5\ta\n3\t3\tcough\n5\t7\tb\n") == [(0, 5, "a"), (5, 7, "b")]
    assert "line 2: the interval at 3 s has zero length" in read.remarks.pop()


def test_point_labels_last_until_the_next_and_the_last_until_the_end(read):
    assert read("0\t0\ta\n5\t5\tb\n", duration=9) == [(0, 5, "a"), (5, 9, "b")]


def test_overlaps_can_be_allowed(read):
    assert read("0\t5\ta\n4\t7\tb\n", allow_overlap=True) == [(0, 5, "a"), (4, 7, "b")]


def test_letter_case_is_unified_except_in_single_letters(read):
    labels = [segment.label for segment in read("0 1 Solo\n1 2 solo\n2 3 solo\n3 4 A\n4 5 a\n")]
    assert labels == ["solo", "solo", "solo", "A", "a"]


def test_numbers_are_labels_too_and_an_empty_file_has_none(read):
    assert read("0\t5\t1\n5\t9\t2\n") == [(0, 5, "1"), (5, 9, "2")]
    assert read("") == []


def test_version_1_is_read_and_still_written(tmp_path):
    segments = read_labels(FIXTURES / "labels-v1.txt")
    assert segments == [(0, 12.5, "non-solo"), (12.5, 61.25, "solo"), (61.25, 90.02322, "première partie")]
    write_labels(tmp_path / "a.txt", segments)
    assert (tmp_path / "a.txt").read_bytes() == (FIXTURES / f"labels-v{FORMAT_VERSION}.txt").read_bytes()


@given(
    st.lists(st.integers(1, 10**8), min_size=2, max_size=8),
    st.sampled_from(["solo", "verse, 2; b", "副歌", "12", '5" tape', "start end", "# 1", "a|b"]),
)
def test_written_files_are_read_back_by_us_and_by_mir_eval(tmp_path, steps, label):
    segments = [(a / 1e6, b / 1e6, label) for a, b in pairwise(accumulate(steps))]
    write_labels(tmp_path / "a.lab", segments)
    assert read_labels(tmp_path / "a.lab") == segments
    intervals, labels = mir_eval.io.load_labeled_intervals(str(tmp_path / "a.lab"))
    assert [(*pair, name) for pair, name in zip(intervals, labels, strict=True)] == segments


@given(st.text('0123456789.,;:\t \n"#\\-ae<', max_size=40))
def test_any_text_gives_valid_segments_or_an_input_error(read, content):
    try:
        segments = read(content, duration=100)
    except InputError as error:
        assert "a.txt" in str(error)
    else:
        assert all(0 <= start < end for start, end, _ in segments)


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 6))))
def test_merge_covers_exactly_the_union(pairs):
    expected, found = np.zeros(40), np.zeros(40)
    for start, length in pairs:
        expected[start : start + length] = 1
    merged = merge([(start, start + length) for start, length in pairs], "x")
    for start, end, _ in merged:
        found[start:end] += 1
    assert (found == expected).all()
    assert all(a.end < b.start for a, b in pairwise(merged))


def test_labels_that_are_aligned_with_several_tabs_are_kept(tmp_path):
    (tmp_path / "a.lab").write_text("1.5\t2.5\t\tverse\n100.5\t104.5\tchorus\n")
    assert read_labels(tmp_path / "a.lab") == [(1.5, 2.5, "verse"), (100.5, 104.5, "chorus")]


@pytest.mark.parametrize("time", ["", "NaN", "#DIV/0!", "about 1.0"])
def test_a_first_instant_with_a_damaged_time_is_not_dropped_in_silence(tmp_path, time):
    (tmp_path / "a.csv").write_text(f"{time},intro\n12.5,chorus\n40.25,verse\n")
    notes = []
    read_labels(tmp_path / "a.csv", duration=60, report=notes.append)
    assert len(notes) == 1 and "line 1" in notes[0]
