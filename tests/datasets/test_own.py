import zlib

import numpy as np
import pytest
import soundfile
from twins import label_files

from ritornello.errors import InputError
from ritornello.replication.datasets import own

SOUND = None  # stands for ten seconds of noise, different in each file


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("RITORNELLO_WORKERS", "1")

    def make(contents):
        for name, content in contents.items():
            path = tmp_path / "music" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                path.write_text(content, encoding="utf-8")
            else:
                noise = np.random.default_rng(zlib.crc32(name.encode())).uniform(-0.5, 0.5, 80_000)
                soundfile.write(path, noise if content is SOUND else content, 8000)
        return tmp_path / "music"

    return make


def rows(frame, *columns):
    return [tuple(row) for row in frame[["id", *columns]].to_numpy()]


def test_a_folder_for_each_class_as_gtzan(folder):
    names = [
        "genres/blues/blues.00000.au",
        "genres/hard rock/artist-01/歌.WAV",
        "genres/hard rock/artist-01/b.flac",
    ]
    root = folder(dict.fromkeys(names, SOUND) | {"genres/blues/._x.au": "junk", "readme.txt": "Hello"})
    frame = own.load(root, "genre")
    assert rows(frame, "label", "group") == [
        (names[0], "blues", names[0]),
        (names[2], "hard rock", "artist-01"),
        (names[1], "hard rock", "artist-01"),
    ]
    assert frame.attrs == {"skipped": [], "notes": []}
    assert sorted(own.load(root, "genre", limit=2)["label"]) == ["blues", "hard rock"]


def test_a_table_or_the_folder_that_holds_it(folder):
    table = "Ratings\nFile;Label;Group\nclips\\a.wav;0,5;x\nb.wav;7;x\n"
    root = folder({"clips/a.wav": SOUND, "clips/b.wav": SOUND, "clips/c.wav": SOUND, "my list.csv": table})
    for source in (root, root / "my list.csv"):
        frame = own.load(source, "energy")
        assert rows(frame, "label", "group") == [("clips/a.wav", 0.5, "x"), ("clips/b.wav", 7.0, "x")]
        assert frame.attrs["notes"] == ["my list.csv: does not list 1 of the recordings, such as clips/c.wav"]


def test_unusable_audio_is_skipped_and_named_without_a_path_of_this_machine(folder):
    root = folder(
        {
            "a.wav": SOUND,
            "b.wav": SOUND,
            "empty.wav": "",
            "silent.wav": np.zeros(8000),
            "text.wav": "Hello" * 99,
        }
    )
    (root / "copy.wav").write_bytes((root / "a.wav").read_bytes())
    (root / "cut.wav").write_bytes((root / "a.wav").read_bytes()[:50_000])
    names = ["a", "b", "copy", "cut", "empty", "gone", "silent", "text"]
    folder({"genre.csv": "file,label\n" + "".join(f"{name}.wav,{name}\n" for name in names)})
    frame = own.load(root, "genre")
    assert list(frame["id"]) == ["a.wav", "b.wav"]
    causes = ["a copy of a.wav", "truncated", "empty", "no such file", "silent", "audio"]
    for (name, reason), stem, cause in zip(frame.attrs["skipped"], names[2:], causes, strict=True):
        assert name == f"{stem}.wav" and cause in reason and str(root) not in reason
    assert "an artist may be on both sides" in frame.attrs["notes"][0]


def test_voice_from_label_files(folder):
    root = folder(
        dict.fromkeys(["x/a.wav", "x/a.b.wav", "y/c.wav", "y/d.wav"], SOUND)
        | {"x/a.lab": "0 2 nosing\n2 4 Sing\n3 6 sing\n7 7 sing\n", "x/a.txt": "the lyrics", "x/a.b.txt": ""}
        | {"y/C.wav.txt": "1\t2\t\n9\t10.5\t\n"}
    )
    frame = own.load(root, "voice")
    assert rows(frame, "group", "segments") == [
        ("x/a.b.wav", "x", []),
        ("x/a.wav", "x", [(2, 6, "voice")]),
        ("y/c.wav", "y", [(1, 2, "voice"), (9, 10, "voice")]),
    ]
    assert frame.attrs["skipped"] == [("y/d.wav", "no label file")]
    assert frame.attrs["notes"] == ["x/a.lab, line 4: the interval at 7 s has zero length and is left out"]


def test_voice_from_whole_clips_in_class_folders(folder):
    frame = own.load(folder({"Instrumental/a.wav": SOUND, "Vocals/a.wav": SOUND}), "voice")
    assert list(frame["segments"]) == [[], [(0, 10, "voice")]]


def test_solos_cover_the_piece_and_take_facts_from_a_table(folder):
    table = "file,label,group,instrument\na.wav,marks\\first.txt,work,Violin\nb.wav,Tutti,work,\n"
    root = folder(
        {"a.wav": SOUND, "b.wav": SOUND, "marks/first.txt": "2\t4\tSolo\n6\t9.99\tsolo\n", "list.csv": table}
    )
    assert rows(own.load(root, "solos"), "segments", "instrument", "period") == [
        (
            "a.wav",
            [(0, 2, "non-solo"), (2, 4, "solo"), (4, 6, "non-solo"), (6, 10, "solo")],
            "violin",
            "unknown",
        ),
        ("b.wav", [(0, 10, "non-solo")], "unknown", "unknown"),
    ]


def test_thumbnails_take_every_labelling_but_those_of_other_tasks(folder):
    root = folder(
        {"audio/a.wav": SOUND, "labels/a.voice.lab": "0 1 voice\n"}
        | {"labels/a.1.lab": "0 1 silence\n1 4 A\n5 8 A\n", "labels/a.2.csv": "0,verse\n5,chorus\n"}
    )
    assert own.load(root, "thumbnail")["references"][0] == [
        [(1, 4, "A"), (5, 8, "A")],
        [(0, 5, "verse"), (5, 10, "chorus")],
    ]
    assert own.load(root, "voice")["segments"][0] == [(0, 1, "voice")]


@pytest.mark.parametrize(
    ("contents", "task", "message"),
    [
        ({"readme.txt": "Hello"}, "genre", "no audio files"),
        ({"a.wav": SOUND}, "genre", "no labels for genre"),
        ({"a.wav": SOUND}, "thumbnail", "a.wav: no label file"),
        ({"a.wav": SOUND, "labels.csv": "a.wav,rock\n"}, "genre", "needs a header"),
        (
            {"a.wav": SOUND, "t.csv": "file,label\na.wav,rock\n"},
            "genre",
            "every recording has the label 'rock'",
        ),
        ({"t.csv": "file,label\n", "u.csv": "file,label\n"}, "genre", "t.csv and u.csv both list files"),
        ({"Alone/a.wav": SOUND, "duo/a.wav": SOUND}, "texture", "'duo' is neither"),
        ({"low/a.wav": SOUND, "high/a.wav": SOUND}, "energy", "'high' is not one"),
        ({"a.wav": SOUND, "a.lab": "0 5 verse\n"}, "voice", "'verse' at 0 s is neither 'voice' nor"),
        ({"a.wav": SOUND, "a.lab": "0 44100 solo\n"}, "solos", "are they in seconds"),
        (
            {"a.wav": SOUND, "a.1.lab": "0 4 solo\n", "a.2.lab": "0 5 solo\n"},
            "solos",
            "a.1.lab and a.2.lab differ",
        ),
        (
            {"a.wav": SOUND, "b.wav": SOUND, "a.lab": "5 4 solo\n", "b.lab": "0 4 solo\n3 5 tutti\n"},
            "solos",
            "a.lab, line 1: reversed.*\n.*b.lab, line 2: overlaps",
        ),
    ],
)
def test_what_cannot_be_understood_is_refused_with_its_cause(folder, contents, task, message):
    with pytest.raises(InputError, match=message):
        own.load(folder(contents), task)


def test_label_files_are_found_beside_audio_outside_the_tables_folder(folder):
    table = "file,label\n../audio/a.wav,voice\n../audio/b.wav,instrumental\n"
    root = folder(
        {"meta/t.csv": table, "audio/a.wav": SOUND, "audio/b.wav": SOUND, "audio/a.lab": "1 2 sing"}
    )
    assert list(own.load(root / "meta/t.csv", "voice")["segments"]) == [[(1, 2, "voice")], []]


def test_a_table_of_intervals_is_not_taken_for_one_of_whole_clips(folder):
    root = folder({"t.csv": "file,start,end,label\na.wav,1,2,voice\n", "a.wav": SOUND})
    with pytest.raises(InputError, match=r"t\.csv: has the columns start and end"):
        own.load(root, "voice")


def test_salami_as_its_repository_has_it(folder):
    parsed = "salami-data-public/annotations/{}/parsed/textfile{}.txt".format
    root = folder(
        dict.fromkeys(["audio/2.mp3", "audio/956/audio.mp3", "audio/7.wav", "audio/8.wav"], SOUND)
        | {
            parsed(2, "1_uppercase"): "0.0\tSilence\n0.0\tA\n4.5\tA'\n8.0\tZ\n9.0\tEnd\n9.0\tSilence",
            parsed(2, "2_uppercase"): "0.0\tA\n9.0\tEnd",
            parsed(2, "1_lowercase"): "0.0\ta\n9.0\tEnd",
            parsed(956, "2_uppercase"): "1.0\tB\n9.0\tEnd",
            parsed(7, "1_uppercase"): "0.0\tZ\n9.0\tEnd",
            parsed(12, "1_uppercase"): "0.0\tA\n9.0\tEnd",
            "salami-data-public/annotations/2/textfile1.txt": "0.0\tA, a, Intro\n9.0\tEnd",
            "salami-data-public/metadata/metadata.csv": "SONG_ID,SOURCE,ARTIST\n2,IA,Band_1\n956,IA,\n",
        }
    )
    frame = own.load(root, "thumbnail")
    assert rows(frame, "group", "references") == [
        ("audio/2.mp3", "Band_1", [[(0, 4.5, "A"), (4.5, 8, "A'")], [(0, 9, "A")]]),
        ("audio/956/audio.mp3", "SALAMI 956", [[(1, 9, "B")]]),
    ]
    skipped = {"audio/8.wav": "no label file", "audio/7.wav": "its labels mark no section"}
    assert dict(frame.attrs["skipped"]) == skipped
    assert "Read as SALAMI: 3 of the 4 labelled songs have a recording." in frame.attrs["notes"]


@pytest.mark.parametrize("top", ["", "dataset"])
def test_harmonix_as_its_repository_has_it(folder, top):
    root = folder(
        {
            "dataset/audio/0001_one.mp3": SOUND,
            "dataset/audio/0002_two.wav": SOUND,
            "dataset/segments/0001_one.txt": "0.0 intro\n2.5 chorus\n9.0 end\n9.5 end\n",
            "dataset/segments/0002_two.txt": "0.0 verse\n6.0 outro\n",
            "dataset/beats_and_downbeats/0001_one.txt": "0.0\t1\t1\n0.5\t2\t1\n",
            "dataset/jams/0001_one.jams": label_files.jams([(0, 1000, "other")]),
            "dataset/metadata.csv": "File,Artist,Ratio Bars in 4\n0001_one,Band,100\n0002_two,band,98\n",
            "dataset/youtube_urls.csv": "File,URL\n0001_one,\n",
        }
    )
    frame = own.load(root / top, "thumbnail")
    assert list(frame["group"]) == ["Band", "Band"]
    expected = [[[(0, 2.5, "intro"), (2.5, 9, "chorus")]], [[(0, 6, "verse"), (6, 10, "outro")]]]
    assert list(frame["references"]) == expected
    folder({"mine.csv": "file\n0002_two\n0001_one\n"})  # a table of one's own comes first
    frame = own.load(root, "thumbnail")
    assert list(frame["title"]) == ["0002_two", "0001_one"] and len(frame["references"][1]) == 1


@pytest.mark.parametrize(
    "name", ["RM-P017.wav", "RWC-P/RWC_P017.wav", "audio/rwc-p-m02/1.wav", "RWC-MDB-P-2001-M02/Track 01.flac"]
)
def test_rwc_by_piece_or_by_disc_and_track(folder, name):
    sections = '0\t100\t"nothing"\n100\t450\t"verse A"\n450\t925\t"chorus A"\t(+2)\n'
    pieces = (
        "Piece No.,Cat. Suffix,Tr. No.,Artist (Vocal)\nNo. 1,M01,Tr. 01,First\nNo. 17,M02,Tr. 01,Second\n"
    )
    root = folder(
        {
            name: SOUND,
            "AIST.RWC-MDB-P-2001.CHORUS/RM-P001.CHORUS.TXT": '0\t900\t"intro"\n',
            "AIST.RWC-MDB-P-2001.CHORUS/RM-P017.CHORUS.TXT": sections,
            "AIST.RWC-MDB-P-2001.BEAT/RM-P017.BEAT.TXT": "4\t4\t384\n49\t49\t48\n",
            "metadata-master/rwc-p.csv": pieces,
        }
    )
    assert rows(own.load(root, "thumbnail"), "group", "references") == [
        (name, "Second", [[(1, 4.5, "verse A"), (4.5, 9.25, "chorus A")]])
    ]


@pytest.mark.parametrize("top", ["", "genres_original"])
def test_gtzan_as_kaggle_has_it(folder, top):
    names = [f"genres_original/{genre}/{genre}.00000.wav" for genre in ("blues", "jazz")]
    table = "filename,length,label\nblues.00000{0}.wav,9,blues\njazz.00000{0}.wav,9,jazz\n"
    tables = {"features_30_sec.csv": table.format(""), "features_3_sec.csv": table.format(".0")}
    frame = own.load(folder(dict.fromkeys(names, SOUND) | tables) / top, "genre")
    assert list(zip(frame["title"], frame["label"], strict=True)) == [
        ("blues.00000", "blues"),
        ("jazz.00000", "jazz"),
    ]


def test_subtitles_count_only_where_there_are_no_other_labels(folder):
    lyrics = label_files.srt([(1000, 2000, "la la")])
    root = folder(
        dict.fromkeys(["a.wav", "b.wav", "c.wav"], SOUND)
        | {"a.lab": "3 4 voice", "a.en.srt": lyrics, "b.srt": lyrics, "labels/b.txt": "5 6 voice"}
        | {"c.vtt": label_files.vtt([(7000, 8000, "voice")])}
    )
    assert list(own.load(root, "voice")["segments"]) == [[(n, n + 1, "voice")] for n in (3, 5, 7)]


def test_a_table_names_the_tier_and_the_unit(folder):
    grid = label_files.textgrid([(0, 9000, "verse")], singing=[(0, 2000, ""), (2000, 9000, "voice")])
    root = folder({"a.wav": SOUND, "b.wav": SOUND, "a.TextGrid": grid, "b.txt": "8000 24000 voice"})
    with pytest.raises(InputError, match=r"a\.TextGrid: has several tiers.*\n.*b\.txt.*are they in seconds"):
        own.load(root, "voice")
    folder({"voice.csv": "file,tier,unit\na.wav,singing,\nb.wav,,8000\n"})
    assert list(own.load(root, "voice")["segments"]) == [[(2, 9, "voice")], [(1, 3, "voice")]]
