import numpy as np
import pandas as pd
import pytest
import scipy.signal

from ritornello.fpga import precision
from ritornello.fpga.experiments import faint


def test_dull_and_quiet_sound_needs_the_precise_design():
    noise = np.random.default_rng(0).normal(0, 0.1, 8192)
    dull = scipy.signal.lfilter(*scipy.signal.butter(2, 0.03), noise) / 3
    bright, faded = (precision.ratios(x, precision.designs(), rate=22050) for x in (noise, dull))
    assert bright["paper"] > 40 > faded["paper"] and faded["precise"] > faded["paper"] + 20
    assert bright["level"] == pytest.approx(-20, abs=0.2)
    assert bright["brightness"] == pytest.approx(-3, abs=0.3) and faded["brightness"] < -40
    assert precision.ratios(noise / 1000, precision.designs(), rate=22050) == {}


def test_the_shares_by_hand():
    index = pd.MultiIndex.from_product([list("abcd"), [0, -20]], names=["id", "gain"])
    ratios = {"paper": [50, 30, 45, 41, 20, 7, 60, np.nan], "precise": [50, 45, 50, 45, 50, 39, 60, np.nan]}
    rows = pd.DataFrame({"level": 0, "brightness": 1, **ratios}, index=index)
    table = faint.kept(rows, pd.Series(list("wxyz"), index=list("abcd")), 40)
    assert [share.value for share in table["kept at 0 dB (%)"]] == [75, 100]
    said = faint.sentence(table, 40)
    assert "on 75.0% of" in said and "on 33.3% when" in said and "100% and 67%" in said
