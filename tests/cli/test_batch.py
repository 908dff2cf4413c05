import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ritornello.cli import batch
from ritornello.errors import InputError


def test_inputs_with_one_stem_get_outputs_of_their_own(tmp_path):
    inputs = [Path("a/song.wav"), Path("b/Song.mp3"), Path("song-2.ogg")]
    names = [path.name for path in batch.output_paths(inputs, tmp_path, ".csv").values()]
    assert names == ["song.csv", "Song-2.csv", "song-2-2.csv"]


def test_no_output_is_an_input(tmp_path):
    (song := tmp_path / "song.wav").touch()
    (tmp_path / "link").symlink_to(tmp_path)
    assert batch.output_paths([song], tmp_path / "link", ".wav")[song].name == "song-2.wav"
    with pytest.raises(InputError, match="is an input"):
        batch.refuse_overwrite(tmp_path / "link/song.wav", [song])


def test_a_batch_goes_on_past_a_bad_file_and_fails(capsys):
    def work(path):
        if path.name == "bad":
            raise InputError("it is silent")
        return {"value": np.float32("nan"), "repeats": np.eye(1)}

    assert batch.for_each([Path("bad"), Path("good")], work, str, as_json=True) == 1
    out, err = capsys.readouterr()
    assert json.loads(out) == {"file": "good", "value": None, "repeats": [[1.0]]}
    assert "bad: it is silent" in err


def test_help_imports_no_numerical_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ritornello", "--help"], capture_output=True, text=True
    )
    assert done.returncode == 0 and "thumbnail" in done.stdout
    assert "numpy" not in done.stderr
