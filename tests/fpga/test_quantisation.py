"""The errors of a track, and release 1's `survey`, which adds its feature sets."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

from ritornello import audio
from ritornello._compat.fpga import survey
from ritornello.errors import InputError
from ritornello.fpga import quantisation
from ritornello.runtime import fingerprint

OPTIONS = {"seconds": 1, "rate": 22050, "bits": [8, 16, 24], "gain_db": -6, "shift": 100}


def test_error_in_decibels_worked_by_hand():
    assert quantisation.error_db(np.array([3, 4.5]), np.array([3.0, 4])) == pytest.approx(-20)
    assert quantisation.error_db(np.array([1 + 0.01j]), np.array([1 + 0j])) == pytest.approx(-40)
    assert quantisation.error_db(np.zeros(2), np.zeros(2)) == -np.inf


def test_one_decoding_gives_every_set_and_the_errors_that_theory_expects(tmp_path, monkeypatch):
    soundfile.write(tmp_path / "a.wav", np.random.default_rng(0).uniform(-0.5, 0.5, 30000), 22050, "FLOAT")
    calls, load = [], audio.load
    monkeypatch.setattr(audio, "load", lambda *args, **options: calls.append(args) or load(*args, **options))
    found = survey(tmp_path / "a.wav", **OPTIONS)
    assert len(calls) == 1
    assert found.level == pytest.approx(10 * np.log10(1 / 12), abs=0.1)
    # Signal and rounding error are both uniform, over 1 and over 2^-15.
    assert found.stage_errors["input"] == pytest.approx(20 * np.log10(2.0**-15), abs=0.2)
    assert max(found.stage_errors.values()) < -40
    assert found.output_errors[8]["mfcc"] > found.output_errors[16]["mfcc"] > found.output_errors[24]["mfcc"]
    assert np.array_equal(found.gaussians[16], found.gaussians["fixed"])
    np.testing.assert_allclose(found.gaussians[24], found.gaussians["energy"], atol=1e-3)
    assert not np.allclose(found.gaussians["magnitude"], found.gaussians["energy"], atol=1)


def test_a_faint_lead_in_spoils_the_error_of_all_frames_but_not_of_the_non_silent_ones():
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 22050)
    found = quantisation.measure(noise * np.repeat([1e-6, 1], 11025), rate=22050, bits=[])
    assert found.sounding == pytest.approx(0.5, abs=0.03)
    assert found.stage_errors["centroid"] == pytest.approx(-3, abs=0.3)  # half the frames read 0 Hz
    assert found.sounding_errors["centroid"] < -30


def test_a_track_without_two_frames_is_named(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.linspace(-0.5, 0.5, 600), 22050)
    with pytest.raises(InputError, match=r"a\.wav: too short"):
        survey(tmp_path / "a.wav", **OPTIONS)


def test_the_cache_key_of_extraction_holds_no_classifier():
    names = {path.name for path in fingerprint.closure([Path(quantisation.__file__)])}
    assert "reference.py" in names
    assert not names & {"classify.py", "c45.py"}
