"""Released names whose modules were merged still mean what they meant."""

from importlib import import_module

import numpy as np
import pandas as pd

from ritornello.solos import descriptors, frames, model
from ritornello.stats import Estimate


def test_the_earlier_shape_module_has_its_own_names_and_describe():
    shape, batch = import_module("ritornello.solos.shape"), np.ones((2, frames.SIZE), np.float32)
    assert descriptors.NAMES[5:] == shape.NAMES == tuple(shape.describe(batch, frames.magnitudes(batch)))


def test_the_earlier_classifier_module_fits_a_machine():
    classifier, rows = import_module("ritornello.solos.classifier"), np.arange(8.0)[:, None]
    machine = classifier.fit(rows, rows[:, 0] > 3, cost=1, width=1)
    assert type(machine) is classifier.Machine is model.SVM
    assert (machine.decide(rows) > 0).tolist() == [False] * 4 + [True] * 4


def test_the_earlier_comparison_plot_draws_estimates_published_values_and_aims():
    table = pd.DataFrame({"CD": [Estimate(80, 70, 90)]}, ["joint"])
    figure = import_module("ritornello.plots.solos").comparison(table, {"joint": {"CD": 77}}, {"CD": 85})
    drawn = [list(line.get_xdata()) for line in figure.axes[0].lines]
    assert drawn == [[70, 90], [80], [77], [85, 85]]
