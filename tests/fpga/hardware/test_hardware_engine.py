"""The whole engine against the compiled integer model."""

import json
import os
import shutil
from dataclasses import replace
from importlib import metadata

import numpy as np
import pytest

pytest.importorskip("amaranth")

from cells import definitions

from ritornello.errors import InputError
from ritornello.fpga.fixed import WordLengths, extract
from ritornello.fpga.fixed.words import make_roms
from ritornello.fpga.hardware import synthesis, tools
from ritornello.fpga.hardware.simulation import IDLE, RESET, TAIL, TAKE, check_clip, simulate, stimulus
from ritornello.replication import checks
from ritornello.replication.datasets import catalogue

WORDS = WordLengths()
XC2VP30 = {"luts": 27000, "flip_flops": 27000, "multipliers": 136, "block_ram_kb": 2448}
needs_compiler = pytest.mark.skipif(
    not (os.environ.get("CXX") or shutil.which("c++")), reason="no C++ compiler"
)


def sound(length, seed=0):
    rng = np.random.default_rng(seed)
    return 0.4 * np.sin(0.13 * np.arange(length)) + 0.1 * rng.standard_normal(length)


def differing(seen, samples, words=WORDS, rate=22050):
    counts = seen.compare(extract(samples, words=words, rate=rate))
    return {name: wrong for name, (_, wrong) in counts.items() if wrong}


@pytest.fixture(scope="module")
def four_frames():
    samples = np.concatenate([-np.ones(512), sound(768)])  # The first frame saturates.
    return samples, simulate(stimulus(samples, WORDS), WORDS)


def test_the_engine_equals_the_model(four_frames):
    samples, seen = four_frames
    expected = {"mfcc": (80, 0), "centroid": (4, 0), "flux": (4, 0), "rolloff": (4, 0), "overflows": (1, 0)}
    assert seen.compare(extract(samples)) == expected
    assert seen.overflows > 0


def test_it_is_as_quick_as_the_papers(four_frames):
    _, seen = four_frames
    assert seen.shape_cycles[0] < 2048
    assert seen.mfcc_cycles[19] < 2560
    assert np.diff(seen.shape_cycles).tolist() == np.diff(seen.mfcc_cycles[19::20]).tolist() == [512] * 3


def test_the_reports_checks_of_words_fail_on_a_wrong_or_an_idle_circuit(four_frames):
    samples, seen = four_frames
    wrong = replace(seen, outputs=seen.outputs | {"flux": seen.outputs["flux"] ^ 1})
    counts = [np.sum(list(one.compare(extract(samples)).values()), axis=0) for one in (seen, wrong)]
    check = definitions("hardware").words_check
    assert [check(*pair)["passed"] for pair in [*counts, (0, 0)]] == [True, False, False]
    assert [check(*pair, equal=False)["passed"] for pair in [*counts, (0, 0)]] == [False, True, False]


def test_the_reports_check_of_counts_fails_on_a_late_frame(four_frames):
    _, seen = four_frames
    limits = {"first spectral shape output": 2048, "first MFCC output": 2560, "frame interval": 512}
    late = replace(seen, shape_cycles=seen.shape_cycles + np.array([0, 0, 0, 1]))
    cycle_counts = definitions("hardware").cycle_counts
    assert checks.at_most(cycle_counts(seen), limits)["passed"]
    assert not checks.at_most(cycle_counts(late), limits)["passed"]


def test_missing_and_misnumbered_words_differ(four_frames):
    samples, seen = four_frames
    assert differing(seen, np.concatenate([samples, np.zeros(256)]))["mfcc"] == 20
    assert differing(replace(seen, mfcc_index=seen.mfcc_index[::-1]), samples) == {"mfcc": 80}


@pytest.mark.parametrize(
    ("table", "place"),
    [
        ("dct", (7, 3)),
        pytest.param("mel", (0, 11), marks=pytest.mark.slow),
        pytest.param("window", 200, marks=pytest.mark.slow),
    ],
)
def test_one_changed_rom_word_is_caught(table, place):
    changed = getattr(make_roms(WORDS), table).copy()
    changed[place] ^= 1 if table != "window" else 256
    seen = simulate(stimulus(sound(512), WORDS), WORDS, roms=replace(make_roms(WORDS), **{table: changed}))
    assert "mfcc" in differing(seen, sound(512))


def interrupted(samples, words):
    """Another signal, cut off by a reset while every block is at work; then `samples` with pauses."""
    before = stimulus(np.sign(sound(1280, seed=1)), words)[:1701]
    before[:512, 1], before[-1, 0] = -(2 ** (words.sample - 1)), RESET
    after = stimulus(samples, words)
    pauses = np.random.default_rng(0).integers(0, len(after) - TAIL, 150)
    return np.concatenate([before, np.insert(after, pauses, [IDLE, 1], axis=0)])


def since_reset(seen):
    shape, mfcc = seen.shape_cycles > 1700, seen.mfcc_cycles > 1700
    outputs = {name: words[mfcc if name == "mfcc" else shape] for name, words in seen.outputs.items()}
    return replace(seen, outputs=outputs, mfcc_index=seen.mfcc_index[mfcc])


def test_a_reset_forgets_everything_and_pauses_change_nothing():
    words = WordLengths.scaled(8)
    seen = simulate(interrupted(sound(768), words), words, rate=44100)
    assert differing(since_reset(seen), sound(768), words, rate=44100) == {}


def test_the_stimulus_sends_each_hop_twice():
    cycles = stimulus(np.arange(768) / 2**15, WORDS)
    assert cycles[cycles[:, 0] == TAKE, 1].tolist() == [*range(512), *range(256, 768)]


def test_a_missing_compiler_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    with pytest.raises(InputError, match=r"needs a C\+\+ compiler"):
        simulate(stimulus(sound(512), WORDS), WORDS, compiled=True)


def test_a_missing_tool_names_its_extra(monkeypatch):
    monkeypatch.setattr(tools, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="`place-and-route` extra"):
        synthesis.ecp5_clock(WORDS)


def test_a_synthesis_is_cached_by_the_design_and_by_the_tools_versions(monkeypatch, tmp_path):
    calls = []

    def yosys(tool, arguments, folder):
        calls.append(arguments)
        (folder / "cells.json").write_text(json.dumps({"design": {"num_cells_by_type": {"LUT2": 1}}}))
        (folder / "multipliers.txt").write_text("")

    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path))
    monkeypatch.setattr(tools, "run", yosys)
    monkeypatch.setattr(synthesis, "to_verilog", lambda words, rate: "")
    assert metadata.version("amaranth") in tools.versions()
    for bits, version, expected in [(8, "1", 1), (8, "1", 1), (9, "1", 2), (8, "2", 3)]:
        monkeypatch.setattr(tools, "versions", lambda version=version: [version])
        synthesis.synthesise(WordLengths.scaled(bits), "xc7")
        assert len(calls) == expected


def test_resources_by_hand():
    cells = {
        "LUT2": 5,
        "INV": 1,
        "RAM32M": 2,
        "FDRE": 7,
        "FDSE": 1,
        "MULT18X18": 30,
        "RAMB36E1": 1,
        "MUXCY": 9,
    }
    counted = synthesis.Synthesis(cells, {})
    assert counted.resources == {"luts": 14, "flip_flops": 8, "multipliers": 30, "block_ram_kb": 36}
    assert counted.copies(XC2VP30) == 4
    with pytest.raises(ValueError, match="not known"):
        synthesis.Synthesis({"$mul": 1}, {}).copies(XC2VP30)


@pytest.mark.parametrize(
    ("cell", "virtex", "series_7"),
    [("RAM16X1D", 2, 2), ("RAM32X1D", 4, 2), ("RAM64X1D", 8, 2), ("RAM32X1S", 2, 1), ("RAM128X1S", 8, 2)],
)
def test_a_memory_takes_more_of_the_virtexs_smaller_luts(monkeypatch, cell, virtex, series_7):
    def yosys(tool, arguments, folder):
        (folder / "cells.json").write_text(json.dumps({"design": {"num_cells_by_type": {cell: 1}}}))
        (folder / "multipliers.txt").write_text("")

    monkeypatch.setattr(tools, "run", yosys)
    monkeypatch.setattr(synthesis, "to_verilog", lambda words, rate: "")
    luts = [synthesis._synthesise(WORDS, family, 22050, []).resources["luts"] for family in ("xc2vp", "xc7")]
    assert luts == [virtex, series_7]


@pytest.mark.slow
@needs_compiler
@pytest.mark.parametrize("bits", [4, 16, 24])
def test_the_exported_verilog_equals_the_model(bits):
    words, squares = WordLengths.scaled(bits), np.sign(np.sin(0.2 * np.arange(2048)))
    samples = np.concatenate([sound(9000), np.zeros(1024), -np.ones(1024), squares, sound(4000) / 1000])
    seen = simulate(interrupted(samples, words), words, compiled=True)
    assert differing(since_reset(seen), samples, words) == {}


@pytest.mark.mirror
@needs_compiler
def test_a_whole_clip_of_real_music():
    path = catalogue.load("emotify", "genre", limit=4).path.iloc[0]
    _, counts = check_clip(path, words=WORDS, rate=22050, seconds=30, compiled=True)
    assert np.sum(list(counts.values()), axis=0).tolist() == [2582 * 23 + 1, 0]


@pytest.mark.slow
@pytest.mark.parametrize("family", synthesis.FAMILIES)
def test_the_engine_fits(family):
    counted = synthesis.synthesise(WORDS, family)
    assert counted.copies(XC2VP30) >= 1
    assert 0 < sum(counted.multipliers.values()) == counted.resources["multipliers"] <= 64
