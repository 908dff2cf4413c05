"""Running the engine clock by clock, and comparing its words with the integer model's."""

import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from amaranth import Cat, ClockDomain, Module, Signal
from amaranth.sim import Simulator
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ritornello import audio
from ritornello.fpga import fixed
from ritornello.fpga.design import COEFFICIENTS, FRAME, HOP, RATE
from ritornello.fpga.fixed.words import Roms, WordLengths, Words
from ritornello.fpga.hardware import TOP, Engine, to_verilog, tools
from ritornello.runtime import memo

TAIL = 3 * FRAME
"""Idle cycles after the last sample, in which its frame's results appear."""
IDLE, TAKE, RESET = 0, 1, 2
"""What a cycle of a stimulus does."""
_SHAPE, _MFCC, _END = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Simulation:
    """What appeared on the engine's ports. Cycle 0 is the first of the stimulus.

    Parameters
    ----------
    outputs : dict of str to ndarray
        The words of mfcc, centroid, flux and rolloff, each flat and in order of appearance.
    mfcc_index : ndarray
        The index that came with each MFCC.
    shape_cycles, mfcc_cycles : ndarray
        The cycles in which `shape_valid` and `mfcc_valid` were high.
    overflows : int
        The counter at the end.
    activity : dict of str to ndarray
        The cycles in which the input and each block gave a word. Empty after compiled simulation.

    Examples
    --------
    >>> words = WordLengths.scaled(4)
    >>> seen = simulate(stimulus(np.zeros(512), words), words)
    >>> len(seen.shape_cycles), len(seen.mfcc_cycles), seen.overflows
    (1, 20, 0)
    """

    outputs: dict[str, Words]
    mfcc_index: Words
    shape_cycles: Words
    mfcc_cycles: Words
    overflows: int
    activity: dict[str, Words]

    def compare(self, expected: fixed.Result) -> dict[str, tuple[int, int]]:
        """For each output and for the overflow counter: how many words were compared, and how many differ.

        A missing word differs, and so does a surplus word or an MFCC under the wrong index.
        """
        counts = {}
        for name, got in self.outputs.items():
            wanted = expected.stages[name].ravel()
            common, compared = sorted((len(got), len(wanted)))
            equal = got[:common] == wanted[:common]
            if name == "mfcc":
                equal &= self.mfcc_index[:common] == np.arange(common) % COEFFICIENTS
            counts[name] = (compared, compared - int(equal.sum()))
        saturated = sum(expected.overflows.values()) - expected.overflows["input"]
        return counts | {"overflows": (1, int(self.overflows != saturated % 2**32))}


def stimulus(samples: NDArray[np.floating], words: WordLengths) -> NDArray[np.int32]:
    """The engine's input for some audio: the overlapping frames back to back, then TAIL idle cycles.

    Parameters
    ----------
    samples : ndarray of float, shape (n,)
        Mono audio with full scale at 1, of at least 512 samples.
    words : WordLengths
        The length of every word.

    Returns
    -------
    ndarray, shape (cycles, 2)
        Each cycle's action (IDLE, TAKE or RESET) and sample word.

    Examples
    --------
    >>> stimulus(np.full(512, 0.25), WordLengths())[511:513].tolist()
    [[1, 8192], [0, 0]]
    """
    frames = sliding_window_view(fixed.convert(samples, words)[0], FRAME)[::HOP]
    cycles = np.zeros((frames.size + TAIL, 2), np.int32)
    cycles[: frames.size, 0], cycles[: frames.size, 1] = TAKE, frames.ravel()
    return cycles


def simulate(
    cycles: NDArray, words: WordLengths, *, rate: int = RATE, compiled: bool = False, roms: Roms | None = None
) -> Simulation:
    """Run the engine clock by clock.

    Parameters
    ----------
    cycles : ndarray, shape (cycles, 2)
        A `stimulus`.
    words : WordLengths
        The length of every word.
    rate : int
        The sample rate in Hz, which places the mel filters.
    compiled : bool
        Amaranth's own simulator needs no other tool, and suits a few frames. With `compiled`, the exported
        Verilog goes through Yosys's CXXRTL and a C++ compiler, which suits whole clips.
    roms : Roms, optional
        Tables in place of those that `words` and `rate` would give.

    Returns
    -------
    Simulation
        What appeared on the ports.

    Examples
    --------
    >>> samples, words = 0.5 * np.sin(0.2 * np.arange(512)), WordLengths.scaled(4)
    >>> seen = simulate(stimulus(samples, words), words)
    >>> seen.compare(fixed.extract(samples, words=words))["mfcc"]
    (20, 0)
    """
    activity: dict[str, Words] = {}
    if compiled:
        records = run(build(words, rate=rate, roms=roms), cycles)
    else:
        records, activity = _run_python(Engine(words, rate=rate, roms=roms), cycles)
    shape, mfcc, end = (records[records[:, 0] == kind, 1:] for kind in (_SHAPE, _MFCC, _END))
    spare = 64 - words.mfcc
    outputs = dict(zip(fixed.OUTPUTS, (mfcc[:, 2] << spare >> spare, *shape[:, 1:].T), strict=True))
    return Simulation(outputs, mfcc[:, 1], shape[:, 0], mfcc[:, 0], int(end[0, 1]), activity)


def _run_python(engine: Engine, cycles: NDArray[np.int32]) -> tuple[Words, dict[str, Words]]:
    top = Module()
    top.domains.sync = domain = ClockDomain()
    top.submodules.engine = engine
    valids = {"input": engine.sample_valid} | {name: block.o.valid for name, block in engine.blocks.items()}
    busy = Signal(len(valids))
    top.d.comb += busy.eq(Cat(valids.values()))
    records, flags = [], np.zeros(len(cycles), np.int64)

    shape = engine.centroid, engine.flux, engine.rolloff

    async def bench(context: Any) -> None:
        for cycle, (action, sample) in enumerate(cycles.tolist()):
            context.set(engine.sample_valid, action == TAKE)
            context.set(domain.rst, action == RESET)
            context.set(engine.sample, sample)
            if context.get(engine.shape_valid):
                records.append([_SHAPE, cycle, *map(context.get, shape)])
            if context.get(engine.mfcc_valid):
                records.append([_MFCC, cycle, context.get(engine.mfcc_index), context.get(engine.mfcc), 0])
            flags[cycle] = context.get(busy)
            await context.tick()
        records.append([_END, len(cycles), context.get(engine.overflows), 0, 0])

    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    activity = {name: np.flatnonzero(flags >> bit & 1) for bit, name in enumerate(valids)}
    return np.array(records, dtype=np.int64), activity


def check_clip(
    path: Path, *, words: WordLengths, rate: int, seconds: float, compiled: bool
) -> tuple[Simulation, dict[str, tuple[int, int]]]:
    """Simulate the first `seconds` of an audio file, and `compare` the result with the integer model's."""
    samples, _ = audio.load(path, rate=rate, duration=seconds, allow_silence=True)
    expected = fixed.extract(samples, rate=rate, words=words)
    seen = simulate(stimulus(samples, words), words, rate=rate, compiled=compiled)
    return seen, seen.compare(expected)


# Reads (action, sample) for each cycle; writes (kind, cycle, three words) for each result.
_DRIVER = """\
#include <cstdint>
#include <cstdio>
#include <memory>
#include "engine.cc"

int main(int, char **arguments) {
    auto top = std::make_unique<cxxrtl_design::p_feature__engine>();
    FILE *in = std::fopen(arguments[1], "rb"), *out = std::fopen(arguments[2], "wb");
    if (!in || !out) return 1;
    int64_t cycle = 0;
    auto write = [&](int64_t kind, int64_t a, int64_t b, int64_t c) {
        int64_t record[] = {kind, cycle, a, b, c};
        std::fwrite(record, sizeof record, 1, out);
    };
    for (int32_t input[2]; std::fread(input, sizeof input, 1, in) == 1; cycle++) {
        top->p_sample__valid.set<bool>(input[0] == 1);
        top->p_rst.set<bool>(input[0] == 2);
        top->p_sample.set<uint32_t>(input[1]);
        top->p_clk.set<bool>(false);
        top->step();  // This also settles the outputs after the last rising edge.
        if (top->p_shape__valid.get<bool>())
            write(0, top->p_centroid.get<uint64_t>(), top->p_flux.get<uint64_t>(),
                  top->p_rolloff.get<uint64_t>());
        if (top->p_mfcc__valid.get<bool>())
            write(1, top->p_mfcc__index.get<uint64_t>(), top->p_mfcc.get<uint64_t>(), 0);
        top->p_clk.set<bool>(true);
        top->step();
    }
    write(2, top->p_overflows.get<uint64_t>(), 0, 0);
    return std::fclose(out) != 0;
}
"""


def build(words: WordLengths, *, rate: int = RATE, roms: Roms | None = None) -> Path:
    """Compile the exported Verilog into a simulator, and return its path. The file is cached."""
    return memo.cached_file("simulator.exe", _compile, words, rate, roms, tools.compiler(), tools.versions())


def _compile(
    path: Path, words: WordLengths, rate: int, roms: Roms | None, compiler: list[str], versions: list[str]
) -> None:
    headers = tools.package("yosys") / "share" / "include" / "backends" / "cxxrtl" / "runtime"
    script = f"hierarchy -top {TOP}; proc; flatten; opt; write_cxxrtl -g0 engine.cc"
    options = ["-std=c++14", "-O2", "-DCXXRTL_NDEBUG", f"-I{headers}", "-o", "simulator.exe"]
    with tools.after_yosys(to_verilog(words, rate=rate, roms=roms), script) as folder:
        (folder / "driver.cc").write_text(_DRIVER)
        tools.execute("the C++ compiler", [*compiler, *options, "driver.cc"], folder)
        shutil.copy(folder / "simulator.exe", path)


def run(program: Path, cycles: NDArray[np.int32]) -> Words:
    """The records that a built simulator writes for a stimulus, shape (results + 1, 5)."""
    with tempfile.TemporaryDirectory() as name:
        cycles.astype(np.int32).tofile(Path(name, "in"))
        tools.execute("the simulator", [str(program), "in", "out"], Path(name))
        return np.fromfile(Path(name, "out"), np.int64).reshape(-1, 5)
