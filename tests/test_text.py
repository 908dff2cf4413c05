import pytest

from ritornello import textfiles
from ritornello.errors import InputError
from ritornello.textfiles.tables import read_clips, read_table

CLEAN = "file,label,group\nrock/Café one.wav,0.25,artist 01\nrock/b.wav,1234.5,artist 01\n"


@pytest.fixture
def read(tmp_path):
    (tmp_path / "rock").mkdir()
    for name in ("Café one.wav", "b.wav", "песня.wav", "żółć.wav", "歌曲.wav"):
        (tmp_path / "rock" / name).touch()

    def read(content, encoding="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(content.encode(encoding))
        clips = read_clips(tmp_path / "t.csv", report=read.remarks.append, **options)
        return [
            (row.path.relative_to(tmp_path).as_posix(), row.label, row.group) for row in clips.itertuples()
        ]

    read.remarks = []
    return read


SPELLINGS = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": "sep=;\n"
    + CLEAN.replace(",", ";").replace("0.25", "0,25").replace("4.5", "4,5"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "title": "My clips, 2nd try\n,,\n" + CLEAN,
    "empty rows and columns": CLEAN.replace("\n", ",,\n,,,,\n\n"),
    "spaces": CLEAN.replace(",", " , "),
    "letter case": CLEAN.replace("file,label,group", "FILE,Label,Group").replace("rock/b.wav", "ROCK/B.WAV"),
    "case of a group": CLEAN.replace("5,artist 01\n", "5,Artist  01\n").replace("Artist  01", "artist 01", 1),
    "synonyms": CLEAN.replace("file,label,group", "File name,Class,Artist"),
    "backslashes": CLEAN.replace("rock/", ".\\rock\\"),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "remarks of two lines": CLEAN.replace("group", "group,notes").replace("01\n", '01,"one\ntwo"\n'),
}


@pytest.mark.parametrize("name", SPELLINGS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_spelling_gives_the_same_clips(read, name, encoding):
    truth = [("rock/Café one.wav", 0.25, "artist 01"), ("rock/b.wav", 1234.5, "artist 01")]
    assert read(SPELLINGS[name], encoding) == truth
    assert read.remarks == []


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Café one"),
        ("mac_roman", "Café one"),
        ("cp1251", "песня"),
        ("cp1250", "żółć"),
        ("gbk", "歌曲"),
    ],
)
def test_the_files_on_disk_settle_the_code_page(read, encoding, name):
    assert read(f"file;label;group\nrock\\{name}.wav;{name};x\n", encoding) == [
        (f"rock/{name}.wav", name, "x")
    ]
    assert read.remarks == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("file,label\n", "no rows"),
        ("a.wav,rock\nb.wav,jazz\n", "needs a header with file, label"),
        ("file,lable\na.wav,rock\n", "line 1: no column 'label'"),
        ("file,label,Label\na.wav,rock,pop\n", "2 columns could be 'label'"),
        ("file,label\na.wav,0,5\n", "line 2: more cells"),
        ("file,label\n\na.wav,\n", "line 3: the cell for 'label' is empty"),
        ('file,label\na.wav,"rock\nb.wav,jazz\n', "line 2: a quotation mark is left open"),
        ("file,label\na.wav,1\nb.wav,NaN\n", "line 3: the label 'NaN' marks a missing value"),
        ("file,label\na,0.1\nb,0.2\nc,0.3\nd,O.4\n", "line 5: the label 'O.4' is not a number"),
        ("file;label\na.wav;0,5\nb.wav;1.234\n", "line 3: '1.234' may be a thousands"),
        ("file,label\na.wav,rock\n./a.wav,jazz\n", "line 3: ./a.wav is already on line 2"),
    ],
)
def test_faults_are_refused_with_file_and_cause(read, content, message):
    with pytest.raises(InputError, match=r"t\.csv") as error:
        read(content)
    assert message in str(error.value)


def test_classes_differing_in_case_are_one_and_files_without_a_group_stand_alone(read):
    clips = read("file,label\na,Rock\nb,rock\nc,ROCK \nd,rock\n")
    assert clips == [(name, "rock", name) for name in "abcd"]


def test_numbers_can_be_names_of_classes(read):
    assert [label for _, label, _ in read("file,label\na,1\nb,02\n", numeric=False)] == ["1", "02"]


def test_a_repeated_row_counts_once_and_is_reported(read):
    assert len(read("file,label\na,x\nb,y\na,x\n")) == 2
    assert "line 4: a is already on line 2" in read.remarks.pop()


def test_a_comma_that_nothing_settles_is_decimal_and_reported(read):
    assert read("file;label\na;1,234\n")[0][1] == 1.234
    assert "'1,234' is read as 1.234" in read.remarks.pop()


def test_rows_are_indexed_by_their_line_in_the_file(tmp_path):
    (tmp_path / "t.csv").write_text('Title\nb,a\n"1\n2",007\n\n3,NA\n')
    table = read_table(tmp_path / "t.csv", required=["a"], optional=["b", "c"])
    assert table.to_dict("index") == {3: {"a": "007", "b": "1\n2"}, 6: {"a": "NA", "b": "3"}}


def test_a_file_over_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(textfiles, "MAX_BYTES", 20)
    with pytest.raises(InputError, match="over the limit"):
        read(CLEAN)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("−1,5", -1.5),
        ("1.234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1,5E-03", 0.0015),
        (".5", 0.5),
        ("1,234,567", 1234567),
    ]
    + [(cell, None) for cell in ("", "inf", "1e999", "1_0", "1.2.3", "1,23,4")],
)
def test_numbers(cell, value):
    assert textfiles.number(cell) == value
