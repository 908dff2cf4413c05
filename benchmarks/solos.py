"""The five descriptors of the solo detector, beside essentia's, on a real recording."""

import runpy
from pathlib import Path

from benchmarks import harness
from ritornello import audio
from ritornello.replication.datasets import catalogue
from ritornello.solos import descriptors


def run() -> list[harness.Row]:
    # The same calls of essentia that the peer tests compare values with.
    peer = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "twins" / "essentia_descriptors.py"))
    clips = catalogue.load("emotify", "texture", limit=2)
    recordings = [audio.load(path, rate=44100)[0] for path in clips.path]
    seconds = sum(map(len, recordings)) / 44100
    ours, theirs = harness.in_turns(
        lambda: [descriptors.describe(x, names=descriptors.FIVE) for x in recordings],
        lambda: [peer["five"](x) for x in recordings],
    )
    return [harness.Row(f"Five solo descriptors of {seconds:.0f} s of music", "essentia", ours, theirs)]
