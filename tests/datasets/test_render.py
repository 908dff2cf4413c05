import dataclasses
import io

import midirenderer
import mido
import numpy as np
import pretty_midi
import pytest
import scipy.signal
import soundfile

from ritornello.errors import InputError
from ritornello.replication.datasets import render, sampler, scores

SETTINGS = render.Settings(22_050, reverberation=0.5, wet=-10.0)


def on(note, velocity=100, channel=0):
    return mido.Message("note_on", note=note, velocity=velocity, channel=channel)


def control(number, value, channel=0):
    return mido.Message("control_change", control=number, value=value, channel=channel)


def write_midi(path, *tracks):
    """Each track is a list of (tick, message). A tick is a millisecond until a tempo is set."""
    midi = mido.MidiFile(ticks_per_beat=500)
    for events in tracks:
        ticks = [0, *(tick for tick, _ in events)]
        midi.tracks.append(mido.MidiTrack(m.copy(time=t - ticks[i]) for i, (t, m) in enumerate(events)))
    midi.save(path)
    return path


def score(*notes):
    """Each note is (start, end, pitch, program, solo)."""
    rows = [(start, end, end, pitch, 127, program, 0, 0, solo) for start, end, pitch, program, solo in notes]
    return scores.Score(np.array(rows, dtype=scores.NOTE))


def both_ways(path):
    """A MIDI file through the sampler, and through the synthesiser."""
    wave = midirenderer.render_wave_from(sampler.soundfont(), path.read_bytes())
    theirs = soundfile.read(io.BytesIO(wave))[0].mean(axis=1)
    read = scores.read_midi(path)
    return sampler.play(read.notes, read.dynamics, seconds=len(theirs) / sampler.RATE), theirs


def test_times_follow_the_tempo_map_as_in_pretty_midi(tmp_path):
    tempi = [
        (t, mido.MetaMessage("set_tempo", tempo=tempo)) for t, tempo in ((700, 900_000), (1500, 250_000))
    ]
    notes = [event for i in range(8) for event in ((300 * i, on(60 + i)), (300 * i + 250, on(60 + i, 0)))]
    path = write_midi(tmp_path / "a.mid", tempi, notes)
    theirs = [(note.start, note.end) for note in pretty_midi.PrettyMIDI(str(path)).instruments[0].notes]
    np.testing.assert_allclose(scores.read_midi(path).notes[["start", "end"]].tolist(), theirs)


def test_tracks_share_their_channel_s_program_and_pedal(tmp_path):
    setup = [(0, mido.Message("program_change", program=6)), (100, control(64, 127)), (900, control(64, 0))]
    keys = [(0, on(60)), (0, on(36, channel=9)), (200, on(60)), (200, on(60, 0)), (1000, on(60, 0))]
    notes = scores.read_midi(write_midi(tmp_path / "a.mid", setup, keys)).notes
    assert notes[["start", "end", "damped", "program", "track"]].tolist() == [
        (0, 0.2, 0.9, 6, 1),
        (0.2, 1, 1, 6, 1),
    ]


@pytest.mark.parametrize("content", [b"", b"not a score", b"MThd\0\0\0\6\0\1\0\1\1\0MTrk\0\0\0\x09\0"])
def test_a_broken_midi_file_is_named(tmp_path, content):
    (path := tmp_path / "broken.mid").write_bytes(content)
    with pytest.raises(InputError, match=r"broken\.mid: not a readable MIDI file"):
        scores.read_midi(path)


@pytest.mark.parametrize("program", [0, 40, 68, 71])
def test_summed_notes_sound_as_the_synthesiser_playing_the_file(tmp_path, program):
    events = [(0, control(91, 0)), (0, mido.Message("program_change", program=program))]
    events += [(100, on(60, 120)), (400, on(67, 70)), (700, on(60, 0)), (900, control(11, 80))]
    events += [(1200, control(64, 127)), (1300, on(67, 0)), (1400, on(74, 127)), (1500, on(74, 0))]
    events += [(1900, control(64, 0)), (2500, control(7, 100))]
    ours, theirs = both_ways(write_midi(tmp_path / "a.mid", events))
    ours, theirs = (np.abs(scipy.signal.stft(x, nperseg=4096)[2]) for x in (ours, theirs))
    assert np.linalg.norm(ours - theirs) < 0.1 * np.linalg.norm(theirs)


@pytest.mark.parametrize("velocity", [40, 70, 100, 127])
def test_strings_keep_their_level_without_their_velocity_layers(tmp_path, velocity):
    events = [(0, control(91, 0)), (0, mido.Message("program_change", program=48))]
    events += [(0, on(60, velocity)), (1000, on(60, 0)), (2000, control(7, 100))]
    ours, theirs = both_ways(write_midi(tmp_path / "a.mid", events))
    assert 20 * np.log10(ours.std() / theirs.std()) == pytest.approx(0, abs=2)


def test_a_late_note_sounds_when_the_score_says():
    samples = render.render(score((61.5, 62, 72, 0, False), (0, 0.1, 72, 0, False)), SETTINGS)
    assert len(samples) == (62 + render.TAIL) * SETTINGS.rate
    onset = 10 + np.argmax(np.abs(samples[10 * SETTINGS.rate :]) > 0.02) / SETTINGS.rate
    assert onset == pytest.approx(61.5, abs=0.01)


def test_two_hundred_voices_do_not_clip():
    one, crowd = (render.render(score(*[(0, 0.5, 60, 60, False)] * n), SETTINGS) for n in (1, 200))
    np.testing.assert_allclose(crowd, one, atol=1e-4)
    assert np.abs(crowd).max() == pytest.approx(render.PEAK)


@pytest.mark.parametrize("balance", [-3.0, 8.0])
def test_the_balance_is_heard_in_the_mix(balance):
    duet = score((0, 2, 96, 73, True), (0, 2, 48, 60, False))  # a flute at 2093 Hz over a low horn
    samples = render.render(duet, dataclasses.replace(SETTINGS, wet=-80.0, balance=balance))
    frequencies, power = scipy.signal.periodogram(samples, SETTINGS.rate)
    heard = 10 * np.log10(power[frequencies > 1900].sum() / power[frequencies <= 1900].sum())
    assert heard == pytest.approx(balance, abs=1)


def test_the_room_has_its_level_and_its_decay():
    response = render.room(render.Settings(44_100, reverberation=2.0, wet=-6.0))
    assert 10 * np.log10((response[1:] ** 2).sum()) == pytest.approx(-6, abs=0.01)
    early, late = (np.mean(response[at : at + 8000] ** 2) for at in (22_050, 66_150))
    assert 10 * np.log10(early / late) == pytest.approx(30, abs=1.5)


def test_the_cache_renders_once_for_each_score_and_setting(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path))
    tune = score((0, 0.5, 64, 0, False))
    first = render.rendered("a", tune, SETTINGS)
    content, written = first.read_bytes(), first.stat().st_mtime_ns
    assert render.rendered("a", tune, SETTINGS).stat().st_mtime_ns == written
    assert render.rendered("a", tune, dataclasses.replace(SETTINGS, seed=1)).read_bytes() != content
    assert render.rendered("a", score((0, 4, 64, 0, False)), SETTINGS) != first
    first.unlink()  # the sampler now holds a longer take of the note, which must not show
    assert render.rendered("a", tune, SETTINGS).read_bytes() == content


def test_other_dynamics_or_another_soundfont_are_rendered_anew(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path))
    tune = score((0, 0.5, 64, 0, False))
    first = render.rendered("a", tune, SETTINGS)
    fading = dataclasses.replace(tune, dynamics={0: np.array([[0.0, 1.0], [0.2, 0.1]])})
    assert render.rendered("a", fading, SETTINGS).read_bytes() != first.read_bytes()
    (tmp_path / "other.sf2").write_bytes(sampler.soundfont() + bytes(2))
    monkeypatch.setattr(sampler, "soundfont_file", lambda: tmp_path / "other.sf2")
    assert render.rendered("a", tune, SETTINGS) != first
