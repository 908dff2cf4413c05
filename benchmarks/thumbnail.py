"""The exact scape plot and the best segment beside libfmp, on the first 400 frames of a real song."""

from libfmp.c4 import compute_fitness_scape_plot, seg_max_sp

from benchmarks.harness import Row, best_time
from benchmarks.songs import song
from ritornello.thumbnail import best_segment, scape_plot

FRAMES = 400


def run() -> list[Row]:
    matrix = song(FRAMES)

    # libfmp finds the best segment by searching its whole scape plot, so one slow run serves both rows.
    plots = [compute_fitness_scape_plot(matrix[:20, :20].copy())]
    plot = best_time(lambda: plots.append(compute_fitness_scape_plot(matrix)), repeats=1, warm_up=False)
    search = best_time(lambda: seg_max_sp(plots[-1][0]))
    return [
        Row(f"Scape plot, N = {FRAMES}", "libfmp", best_time(lambda: scape_plot(matrix)), plot),
        Row(f"Best segment, N = {FRAMES}", "libfmp", best_time(lambda: best_segment(matrix)), plot + search),
    ]
