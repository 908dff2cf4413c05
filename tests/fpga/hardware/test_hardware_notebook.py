"""The timed software does the whole work, and the stopwatch counts right. Nothing is timed here."""

from types import SimpleNamespace

import librosa
import numpy as np
import pandas as pd
import pytest
import soundfile
from cells import definitions

pytest.importorskip("amaranth")

from ritornello.errors import InputError

NOISE = np.random.default_rng(0).uniform(-0.5, 0.5, 140_000).astype(np.float32)


def test_the_tuned_forms_give_what_librosas_own_functions_do():
    notebook = definitions("hardware")
    energy = np.abs(librosa.stft(NOISE, n_fft=512, hop_length=256, center=False)) ** 2
    decibels = librosa.power_to_db(librosa.feature.melspectrogram(S=energy, n_mels=40), top_db=None)
    whole, blocks = notebook.tuned(NOISE, 22050), notebook.tuned_in_blocks(NOISE, 22050)
    np.testing.assert_allclose(whole.mfcc.T, librosa.feature.mfcc(S=decibels, n_mfcc=21)[1:], atol=1e-3)
    np.testing.assert_allclose(whole.centroid, librosa.feature.spectral_centroid(S=energy)[0], rtol=1e-4)
    np.testing.assert_allclose(whole.rolloff, librosa.feature.spectral_rolloff(S=energy)[0], atol=44)
    np.testing.assert_allclose(whole.flux, (np.diff(energy, prepend=0) ** 2).sum(axis=0), rtol=1e-4)
    assert len(blocks) > 1
    np.testing.assert_allclose(np.vstack([b.matrix() for b in blocks]), whole.matrix(), rtol=1e-4, atol=1e-3)


def test_times_are_per_call_and_leave_out_the_warm_up():
    spent = []
    calls = {"quick": lambda: spent.append(0.002 if spent else 9), "slow": lambda: spent.append(0.3)}
    times = definitions("hardware").cpu_times(calls, 3, timer=lambda: sum(spent))
    assert times.to_dict("list") == {"quick": pytest.approx([0.002] * 3), "slow": pytest.approx([0.3] * 3)}


def test_librosas_form_is_chosen_on_rounds_that_do_not_measure_it():
    first, second, third, fast = definitions("hardware").SOFTWARE
    rounds = pd.DataFrame({first: [2] * 4 + [1] * 8, second: [1] * 4 + [3] * 8, third: 5, fast: 0.1})
    notebook = definitions("hardware", RATE=8000, cpu_times=lambda calls, count: rounds[list(calls)][:count])
    rows, best = notebook.time_software(NOISE, 8)
    assert (best, len(rows)) == (second, 4 * 8)
    assert notebook.speedup(rows[rows.method == best], 0.25) == (12, 12, 12)


def test_each_genre_gives_its_first_clip_of_full_length_or_else_its_longest(tmp_path):
    lengths = {
        "a_tiny": 600,
        "a_short": 2000,
        "a_full": 9000,
        "a_later": 9000,
        "b_long": 3000,
        "b_short": 2000,
    }
    for name, length in lengths.items():
        soundfile.write(tmp_path / f"{name}.wav", NOISE[:length], 8000)
    rows = [{"id": name, "label": name[0], "path": tmp_path / f"{name}.wav"} for name in [*lengths, "c_gone"]]
    skipped = {}
    notebook = definitions("hardware", RATE=8000, SECONDS=1, run=SimpleNamespace(skip=skipped.__setitem__))
    assert notebook.one_of_each_genre(pd.DataFrame(rows)).id.tolist() == ["a_full", "b_long"]
    assert list(skipped) == ["a_tiny", "c_gone"]
    with pytest.raises(InputError, match="no track"):
        notebook.one_of_each_genre(pd.DataFrame(rows[:1]))
