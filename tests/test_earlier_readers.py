"""The audio readers and the corpora's loaders still work under their paths of earlier releases."""

import io
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest

from ritornello.audio import lossy
from ritornello.replication.datasets import demo, public


def test_an_mp3_without_a_length_tag_has_its_frames_counted():
    from ritornello import mp3

    stream = lossy.code([0.5 * np.sin(np.arange(44_100) / 10)], 44_100, 64).stream
    assert 44_100 <= mp3.unstated_length(io.BytesIO(stream), 44_100) <= 44_100 + 3 * 1152
    assert mp3.unstated_length(io.BytesIO(stream), 48_000) == 0
    assert mp3.unstated_length(io.BytesIO(stream[:21] + b"Info" + stream[25:]), 44_100) is None


@pytest.mark.parametrize("corpus", ["emotify", "musifeast", "songs", "recordings", "pop909"])
def test_each_corpus_s_module_loads_that_corpus(corpus):
    assert import_module(f"ritornello.corpora.{corpus}").load is getattr(public, corpus)


def test_the_demo_s_two_tables_of_styles_stay_apart():
    from ritornello.corpora.demo import compose, pieces

    assert compose.STYLES is demo.BANDS and list(demo.BANDS) == pieces.STYLES


def test_the_download_runs_under_its_earlier_name():
    command = [sys.executable, "-m", "ritornello.corpora.download", "gtzan"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1 and "no public corpus 'gtzan'" in result.stderr
