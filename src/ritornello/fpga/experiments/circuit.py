"""The steps of the hardware experiment: choosing clips, simulating and synthesising, all cached."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from operator import call
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ritornello import audio
from ritornello.errors import InputError
from ritornello.fpga import design, fixed
from ritornello.fpga.fixed.roms import Roms, make_roms
from ritornello.fpga.hardware import cxxrtl, simulation, synthesis
from ritornello.fpga.hardware.simulation import Simulation
from ritornello.fpga.hardware.stored import stored
from ritornello.runtime import parallel

EXAMPLE = design.FRAME + 2 * design.HOP
"""The samples of the worked example: three frames."""


def one_of_each_genre(
    tracks: pd.DataFrame, skip: Callable[[str, object], None], *, seconds: float, rate: int, seed: int
) -> pd.DataFrame:
    """A random track of each genre, lasting `seconds` if any does: its id, path and sound, by genre."""
    load = parallel.attempt(partial(audio.load, rate=rate, duration=max(seconds, 5)))
    clips: dict[Any, dict[str, Any]] = {}
    for track in tracks.sample(frac=1, random_state=seed).itertuples():
        longest = len(clips[track.label]["sound"]) if track.label in clips else 0
        if longest < max(int(seconds * rate), EXAMPLE):
            loaded = load(track.path)
            if isinstance(loaded, InputError) or len(loaded[0]) < EXAMPLE:
                skip(str(track.id), loaded if isinstance(loaded, InputError) else "shorter than three frames")
            elif len(loaded[0]) > longest:
                clips[track.label] = {"id": track.id, "path": track.path, "sound": loaded[0]}
    if not clips:
        raise InputError("no track of the corpus can be read")
    return pd.DataFrame(list(clips.values()), index=pd.Index(clips, name="genre")).sort_index()


def opening(sound: NDArray) -> NDArray:
    """Three frames from where a sound first reaches a quarter of its peak."""
    start = min(int(np.argmax(np.abs(sound) >= np.abs(sound).max() / 4)), len(sound) - EXAMPLE)
    return sound[start : start + EXAMPLE]


def simulated(cycles: NDArray[np.int32], words: fixed.WordLengths, **options: Any) -> Simulation:
    """The cached `simulation.simulate`."""
    return stored(simulation.simulate, cycles, words, **options)


def _flipped(words: fixed.WordLengths, rate: int) -> Roms:
    roms = make_roms(words, rate)
    cosines = roms.dct.copy()
    cosines[0, 0] ^= 1
    return replace(roms, dct=cosines)


def build_simulators(words: fixed.WordLengths, *, rate: int) -> None:
    """Compile the engine and the faulty one of `probes` side by side, since each takes half a minute."""
    builds = [partial(cxxrtl.build, words, rate=rate, roms=roms) for roms in (None, _flipped(words, rate))]
    parallel.parallel_map(call, builds)


def compared(clips: pd.DataFrame, **options: Any) -> tuple[list[Simulation], pd.DataFrame]:
    """The cached `simulation.check_clip` of each clip, and its counts with a row for each output."""
    results = parallel.parallel_map(partial(stored, simulation.check_clip, **options), clips.path)
    rows = [
        (genre, name, output, *numbers)
        for (genre, name), (_, counts) in zip(clips.id.items(), results, strict=True)
        for output, numbers in counts.items()
    ]
    columns = ["genre", "track", "output", "words compared", "words differing"]
    return [seen for seen, _ in results], pd.DataFrame(rows, columns=columns)


def cycle_counts(runs: Sequence[Simulation]) -> dict[str, int]:
    """The worst latencies and the longest frame interval, for frames that entered back to back."""
    last = slice(design.COEFFICIENTS - 1, None, design.COEFFICIENTS)
    ends = {"spectral shape": [r.shape_cycles for r in runs], "MFCC": [r.mfcc_cycles[last] for r in runs]}
    counts = {
        f"first {name} output": max(int((c - design.FRAME * np.arange(len(c))).max()) + 1 for c in cycles)
        for name, cycles in ends.items()
    }
    return counts | {"frame interval": max(int(np.diff(c).max()) for cycles in ends.values() for c in cycles)}


def synthesised(
    jobs: Sequence[tuple[int | str, str]], *, rate: int
) -> Mapping[tuple[int | str, str], synthesis.Synthesis]:
    """The cached synthesis of each pair of a word length, or a design's name, and a family."""

    def words(key: int | str) -> fixed.WordLengths:
        return fixed.WordLengths.named(key) if isinstance(key, str) else fixed.WordLengths.scaled(key)

    calls = [partial(stored, synthesis.synthesise, words(key), family, rate=rate) for key, family in jobs]
    return dict(zip(jobs, parallel.parallel_map(call, calls), strict=True))


def probes(
    example: NDArray, words: fixed.WordLengths, *, rate: int, compiled: bool, seed: int
) -> dict[str, Simulation]:
    """The example with the lowest bit of one DCT cosine flipped, and with pauses between its samples."""
    steady = simulation.stimulus(example, words)
    pauses = np.random.default_rng(seed).integers(0, 3 * design.FRAME, 200)
    attempt = partial(simulated, words=words, rate=rate, compiled=compiled)
    return {
        "one ROM bit flipped": attempt(steady, roms=_flipped(words, rate)),
        "pauses in the input": attempt(np.insert(steady, pauses, simulation.IDLE, axis=0)),
    }
