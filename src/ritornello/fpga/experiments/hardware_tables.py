"""The tables of the hardware report."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ritornello import stats
from ritornello.fpga import fixed
from ritornello.fpga.experiments.hardware_plots import BLOCKS, NAMES
from ritornello.fpga.hardware import synthesis
from ritornello.fpga.hardware.simulation import Simulation
from ritornello.fpga.hardware.synthesis import Synthesis

SPECTRUM = "FFT and energy"


def first_words(seen: Simulation, modelled: fixed.Result) -> pd.DataFrame:
    """Some output words of the first frame, from the circuit and from the model, and their value."""
    shown = {"MFCC 1": ("mfcc", 0), "MFCC 2": ("mfcc", 1), "MFCC 20": ("mfcc", 19)}
    shown |= {"centroid (Hz)": ("centroid", 0), "flux": ("flux", 0), "rolloff (Hz)": ("rolloff", 0)}
    rows = {
        label: (str(seen.outputs[name][n]), str(modelled.stages[name].flat[n]), modelled.real(name).flat[n])
        for label, (name, n) in shown.items()
    }
    return pd.DataFrame(rows, index=["circuit's word", "model's word", "value"]).T.rename_axis("output")


def differences(runs: Mapping[str, Simulation], modelled: fixed.Result) -> pd.DataFrame:
    """For each simulation, how many words were compared with the model's, and how many differ."""
    found = {name: np.sum(list(seen.compare(modelled).values()), axis=0) for name, seen in runs.items()}
    return pd.DataFrame(found, index=["words compared", "words differing"]).T.rename_axis("circuit")


def resources(
    virtex: Synthesis, series_7: Synthesis, capacity: Mapping[str, int], paper: Mapping[str, Any]
) -> pd.DataFrame:
    """The chip, the paper's design and ours in both families."""
    used = virtex.resources
    slices = -(-max(used["luts"], used["flip_flops"]) // 2)
    columns = {"the XC2VP30 has": paper["chip"] | capacity, "paper": paper["full_design"]}
    columns |= {"ours, Virtex-II Pro": used | {"slices": slices}, "ours, 7 series": series_7.resources}
    table = pd.DataFrame(columns, index=[*synthesis.RESOURCES, "slices"]).astype("Int64").astype(object)
    return (
        table.fillna("").rename(index=NAMES | {"slices": "slices (ours: at least)"}).rename_axis("resource")
    )


def multipliers(virtex: Synthesis, paper: Mapping[str, Any]) -> pd.DataFrame:
    """The multipliers of each block, beside those that the paper states."""
    blocks = ("window", "fft", "energy", "mel", "log", "dct", "centroid", "flux", "rolloff")
    own = pd.Series(virtex.multipliers).reindex(blocks, fill_value=0)
    if own.sum() != virtex.resources["multipliers"]:
        raise RuntimeError("Yosys renamed a multiplier, so its block is not known")
    own = pd.concat([own.iloc[:1], pd.Series({SPECTRUM: own["fft"] + own["energy"]}), own.iloc[3:]])
    stated = pd.Series(paper["multipliers"] | {SPECTRUM: paper["spectrum"]["multipliers"]}, dtype=object)
    table = pd.DataFrame({"paper": stated, "ours": own}, index=own.index).fillna("")
    return table.rename(index=BLOCKS).rename_axis("multipliers")


def beside_the_papers(
    virtex: Synthesis, cycles: Mapping[str, int], mhz: float | None, published: Mapping[str, Any]
) -> pd.DataFrame:
    """Counts of which fewer is better, for our circuit and for the paper's."""
    paper, used = published["hardware"], virtex.resources
    rows = {
        "multipliers in all": (used["multipliers"], paper["full_design"]["multipliers"]),
        "Kb of block RAM": (used["block_ram_kb"], paper["full_design"]["block_ram_kb"]),
        "cycles until a frame's last MFCC": (cycles["first MFCC output"], published["latency"]["MFCC"]),
        "multipliers for the spectrum": tuple(multipliers(virtex, paper).loc[SPECTRUM, ["ours", "paper"]]),
    }
    if mhz is not None:
        frame = 1e3 * cycles["frame interval"] / mhz, 1e3 * paper["frame_interval"] / published["clock_mhz"]
        rows["nanoseconds a frame"] = tuple(map(round, frame))
    table = pd.DataFrame(rows, index=["ours", "paper"]).T.rename_axis("count")
    return table.assign(ratio=table.ours / table.paper)


def costs(
    lengths: Sequence[int],
    mapped: Mapping[tuple[int | str, str], Synthesis],
    capacity: Mapping[str, int],
    rate: int,
) -> pd.DataFrame:
    """The size of the ROMs at each word length and, if anything was synthesised, the resources."""
    sizes = {n: synthesis.rom_bits(fixed.WordLengths.scaled(n), rate=rate) / 1024 for n in lengths}
    table = pd.DataFrame({"rom_kb": sizes}).rename_axis("bits")
    if mapped:
        table = table.join(pd.DataFrame({n: mapped[n, "xc2vp"].resources for n in lengths}).T)
        table["engines"] = [mapped[n, "xc2vp"].copies(capacity) for n in lengths]
    return table


def designs(mapped: Mapping[str, Synthesis], capacity: Mapping[str, int]) -> pd.DataFrame:
    """The resources of each design, and how many engines of it the chip holds by count."""
    columns = {name: one.resources | {"engines": one.copies(capacity)} for name, one in mapped.items()}
    return pd.DataFrame(columns).rename(index=NAMES).rename_axis("Virtex-II Pro")


def with_accuracy(table: pd.DataFrame, curve: pd.DataFrame) -> pd.DataFrame:
    """`costs` with the genre experiment's accuracy at each word length."""
    rows = curve[["bits", "accuracy", "low", "high"]].to_numpy()
    scores = {bits: stats.Estimate(*accuracy).scaled(100) for bits, *accuracy in rows}
    column = pd.Series([scores.get(n, "") for n in table.index], index=table.index, dtype=object)
    return table.assign(**{"accuracy (%)": column}).rename(columns=NAMES)
