import matplotlib.pyplot as plt

from ritornello.eds.evolution.genetic import Generation, Result
from ritornello.eds.functions.expression import parse
from ritornello.replication.figures import eds

RMS = parse("Rms(Signal)")


def result(*bests):
    history = tuple(Generation(i, best, 0, RMS, 10 * i, 5.0 * i) for i, best in enumerate(bests, start=1))
    return Result(RMS, bests[-1], 0, 10 * len(bests), 5.0 * len(bests), "patience", history)


def test_a_run_that_has_ended_keeps_its_last_value_in_the_median():
    figure = eds.convergence({"runs": [result(0.5), result(0.1, 0.2, 0.9), result(0.3, 0.6, 0.7)]})
    assert figure.axes[0].lines[-1].get_ydata().tolist() == [0.3, 0.5, 0.7]
    plt.close(figure)


def test_a_tree_shows_each_branch_with_its_constants_and_type():
    figure = eds.trees({"title": parse("Rms(MpFilter(Signal, 50Hz, MaxPos(Fft(Signal))))")})
    levels = sorted((-text.get_position()[1], text.get_text()) for text in figure.axes[0].texts)
    assert levels[:4] == [
        (0, "Rms  [a]"),
        (1, "MpFilter 50Hz  [t:a]"),
        (2, "MaxPos  [f]"),
        (2, "Signal  [t:a]"),
    ]
    plt.close(figure)


def test_each_run_stands_against_the_baseline_of_its_own_panel():
    figure = eds.gap([1, 2, 3], [4, 5, 6], baseline=([1, 1, 2], [9, 9, 0]), panels=["a", "a", "b"])
    drawn = [[points.get_offsets().tolist() for points in axes.collections] for axes in figure.axes]
    assert drawn == [[[[1, 4], [2, 5]], [[1, 9]]], [[[3, 6]], [[2, 0]]]]
    plt.close(figure)


def test_each_variant_has_a_panel_in_which_a_failed_run_never_counts():
    figure = eds.attainment({"full": [1, 2], "a": [3, float("inf")], "b": [9, 9]}, budget=5, ylabel="")
    ends = {axes.get_title(): [line.get_ydata()[-1] for line in axes.lines] for axes in figure.axes}
    assert ends == {"a": [1, 0.5], "b": [1, 0]}
    plt.close(figure)
