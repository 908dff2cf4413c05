"""The package as pip installs it, away from the checkout and without its extras."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ritornello import audio

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
def test_every_base_command_works_from_a_wheel_and_the_others_name_their_extra(tmp_path, monkeypatch):
    def call(*command, status=0):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stderr if status else done.stdout

    def record(*arguments):
        return json.loads(call(ritornello, *arguments, "--json"))

    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path / "cache"))
    uv, ritornello = (sys.executable, "-m", "uv", "--quiet"), tmp_path / "env/bin/ritornello"
    call(*uv, "build", "--out-dir", "dist", ROOT)  # the wheel is built from the source archive
    call(*uv, "venv", "--python", sys.executable, "env")
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    call(*uv, "pip", "install", "--python", "env", "--constraint", ROOT / "requirements.txt", wheel)
    assert not [name for name in ("dvc", "jupyter") if (tmp_path / "env/bin" / name).exists()]

    def tones(hertz, seconds):
        return 0.5 * np.sin(2 * np.pi * np.cumsum(np.repeat(hertz, round(11025 * seconds))) / 11025)

    verse, chorus, bridge = 220 * 2 ** (np.random.default_rng(0).integers(24, size=(3, 32)) / 12)
    audio.write(tmp_path / "song.wav", tones(np.r_[verse, chorus, bridge, chorus], 0.5), 11025)
    for hertz in range(200, 1400, 100):
        audio.write(tmp_path / f"{hertz}.wav", tones([hertz], 0.5), 11025)
    (tmp_path / "clips.csv").write_text(
        "file,label\n" + "".join(f"{h}.wav,{h}\n" for h in range(200, 1400, 100))
    )

    assert record("thumbnail", "song.wav")["start"] % 32 == pytest.approx(16, abs=3)
    assert record("features", "song.wav", "--arithmetic", "fixed", "--out", "out")["frames"] > 5000
    assert record("solos", "song.wav", "--out", "out")["segments"][-1]["end"] == pytest.approx(64, abs=0.1)
    assert record("compare", "out/song.solos.txt", "out/song.solos.txt")["cd"] == 100
    call(ritornello, "eds", "fit", "clips.csv", "--out", "pitch.json", "--runs", "1", "--budget", "200")
    assert record("eds", "predict", "pitch.json", "700.wav")["value"] == pytest.approx(700, abs=100)
    assert "hardware" in call(ritornello, "verilog", "--out", "engine.v", status=1)
    assert "`pipeline` extra" in call(ritornello, "init", "workspace", status=1)
