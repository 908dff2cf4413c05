import hashlib
import os
import time
from pathlib import Path

import pandas as pd
import pytest

from ritornello.errors import InputError
from ritornello.runtime import files


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    files.write_text(tmp_path / "a.txt", "old")
    with pytest.raises(KeyboardInterrupt), files.atomic(tmp_path / "a.txt") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.txt", "old")]


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"a\.txt: cannot be written"):
        files.write_text(tmp_path / "file" / "a.txt", "text")


def test_names_stay_text_in_a_spreadsheet_and_numbers_stay_numbers(tmp_path):
    files.write_csv(tmp_path / "a.csv", pd.DataFrame({"file": ["=1+1.wav", "a,b", "-3"], "x": [-1.5, 2, 3]}))
    assert (tmp_path / "a.csv").read_text() == 'file,x\n\'=1+1.wav,-1.5\n"a,b",2\n-3,3\n'


def test_a_path_that_looks_like_a_formula_stays_text(tmp_path):
    files.write_csv(tmp_path / "a.csv", pd.DataFrame({"path": [Path("=1+1.wav"), Path("b.wav")]}))
    assert (tmp_path / "a.csv").read_text() == "path\n'=1+1.wav\nb.wav\n"


def test_a_checksum_is_remembered_only_while_the_file_is_untouched(tmp_path, monkeypatch):
    path = tmp_path / "a.txt"
    for text in (b"one", b"two"):  # in one tick of the file system's clock
        path.write_bytes(text)
        assert files.sha256(path) == hashlib.sha256(text).hexdigest()
    monkeypatch.setattr(files, "_SETTLED", -1)
    before, state = files.sha256(path), path.stat()
    time.sleep(0.02)
    path.write_bytes(b"six")
    os.utime(path, ns=(state.st_atime_ns, state.st_mtime_ns))  # as `cp -p` does
    assert before != files.sha256(path) == hashlib.sha256(b"six").hexdigest()
