"""Time and memory of work over tracks, on Emotify and on ten times as much: `python -m benchmarks.scale`."""

import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from ritornello import audio
from ritornello.fpga import fast, fixed
from ritornello.fpga.design import RATE
from ritornello.fpga.reference import flattened_gaussian
from ritornello.replication.datasets import catalogue
from ritornello.runtime import parallel


def describe(path: Path) -> np.ndarray:
    """Decode 30 s and reduce it to the Gaussians of both arithmetics. Nothing is cached."""
    samples, _ = audio.load(path, rate=RATE, duration=30)
    both = (fast.features(samples), fixed.extract(samples).features())
    return np.array([flattened_gaussian(features.mfcc) for features in both])


def resident() -> int:
    """Bytes in memory of this process and its workers."""
    total, parent = 0, psutil.Process()
    for process in (parent, *parent.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total


def main() -> None:
    """Print a Markdown table, one row a size."""
    paths = list(catalogue.load("emotify", "genre")["path"])
    parallel.parallel_map(describe, paths[:20])  # starts the workers and compiles
    print("| Clips | Workers | Seconds | Peak memory (MB) |\n| ---: | ---: | ---: | ---: |")
    for times in (1, 10):
        start, peak, results = time.perf_counter(), 0, []
        for result in parallel.parallel_iter(describe, paths * times):
            results.append(result)
            if len(results) % 20 == 0:
                peak = max(peak, resident())
        seconds = time.perf_counter() - start
        print(
            f"| {len(results):,} | {parallel.worker_count()} | {seconds:.0f} | {peak / 1e6:.0f} |", flush=True
        )


if __name__ == "__main__":
    main()
