"""The sentences of the hardware report follow the verdicts, whichever way those go."""

import pandas as pd

from ritornello.fpga.experiments import hardware_findings as findings
from ritornello.replication import verdicts
from ritornello.stats import Estimate


def row(figure, **rule):
    return verdicts.judge({"first": figure}, **rule)


def test_the_hardwares_findings_go_either_way():
    def text(speed, share, exact):
        f3, f4 = row(speed, above=10), row(share, below=1, inclusive=True)
        return findings.hardware(exact=exact, f3=f3, f4=f4, mhz=60.3, published=11)

    good, bad = text(Estimate(12, 11, 13), 1.0, True), text(Estimate(1, 0.9, 1.1), 1.2, False)
    assert all(words in good and words not in bad for words in ("**holds**", "**fits**", "same bits"))
    assert all(words in bad for words in ("**does not hold**", "**does not fit**", "120%", "**differs"))
    assert "undecided" in text(Estimate(10, 9, 11), 1.0, True)
    assert "speed or size" in findings.hardware(exact=True, f3=None, f4=None, mhz=None, published=11)


def test_our_circuit_is_said_to_be_behind_where_it_is():
    table = pd.DataFrame({"ours": [1, 5, 2], "paper": [3, 4, 2]}, index=["gates", "cycles", "pins"])
    assert findings.leaner(table) == "Ours takes fewer gates (1 against 3), but more cycles (5 against 4)."
