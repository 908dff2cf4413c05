import numpy as np
import pytest
import soundfile
from twins import sections

from ritornello.thumbnail import Settings, chorus, features, find_thumbnail, refrain
from ritornello.thumbnail.experiments import hearing, steps

WEIGHTS = {"chorus": chorus.WEIGHTS, "refrain": refrain.WEIGHTS}


@pytest.mark.parametrize("method", WEIGHTS)
def test_under_the_shipped_weights_the_experiment_answers_as_the_command_does(method):
    spectra = features.from_blocks([sections.tune(letter) for letter in "VRVRB"])
    song = hearing.heard(spectra, method, Settings())
    for length in (None, 12):
        picked = song.pick(WEIGHTS[method], length)
        assert picked.span is not None and picked == find_thumbnail(spectra, method=method, length=length)


def test_a_disturbed_recording_in_which_nothing_repeats_has_no_thumbnail(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.1, 60 * features.SAMPLE_RATE)
    soundfile.write(tmp_path / "noise.wav", noise, features.SAMPLE_RATE)
    found = steps.disturbed(
        (tmp_path / "noise.wav", refrain.WEIGHTS, chorus.WEIGHTS), {}, Settings(), gain=-6
    )
    assert {method: one.span for method, one in found.items()} == {"chorus": None, "refrain": None}
