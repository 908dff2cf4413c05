import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from twins import path_families as twin

from ritornello.errors import InputError
from ritornello.thumbnail import best_segment, scape_plot, tiles
from ritornello.thumbnail.fitness import pack, path_family

PALETTES = [(-2, 1), (-2, -2, -2, 0, 0.5, 1), (-1, 0, 1), (0, 0, 1), (1,), (-2,), (-0.25, 0.25, 3)]
seeds = st.integers(0, 10**6)


def tied(seed, size, palette):
    random = np.random.default_rng(seed)
    matrix = random.choice(np.array(palette, float), (size, size))
    if seed % 2:
        np.fill_diagonal(matrix, 1)
    return matrix


def striped(seed, size):
    """Mostly penalty, with broken stripes: the kind of matrix on which most cells are pruned."""
    random = np.random.default_rng(seed)
    matrix = tied(seed, size, (-2,) * 12 + (0, 1))
    for _ in range(14):
        row, column = random.integers(size, size=2)
        while max(row, column) < size:
            matrix[row, column] = random.choice([1, 1, 1, 0.5, 0, -2])
            row, column = np.add((row, column), twin.STEPS[random.choice([0, 0, 0, 1, 2])])
    return matrix


def ranked(plot, start, length):
    at = length - 1, start
    return plot.score[at], -plot.cells[at], plot.coverage[at]


@given(seeds, st.integers(1, 6), st.sampled_from(PALETTES))
def test_every_segment_equals_the_best_of_all_families(seed, size, palette):
    matrix = tied(seed, size, palette)
    plot = scape_plot(matrix)
    for length in range(1, size + 1):
        for start in range(size - length + 1):
            best = twin.by_enumeration(matrix, start, length)
            assert ranked(plot, start, length) == best == twin.by_recursion(matrix, start, length)
            assert plot.fitness[length - 1, start] == pytest.approx(twin.fitness(best, length, size))


@pytest.mark.parametrize("stride", [7, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("palette", [*PALETTES[:4], None])
def test_pruning_changes_no_segment_of_a_matrix_wider_than_the_lanes(palette, stride):
    size = tiles.LANES + 5
    matrix = tied(1, size, palette) if palette else striped(1, size)
    plot = scape_plot(matrix)
    for length in range(1, size + 1):
        for start in range(size - length, -1, -stride):
            assert ranked(plot, start, length) == twin.by_recursion(matrix, start, length)
        assert not plot.cells[length - 1, size - length + 1 :].any()


@given(seeds, st.integers(60, 130))
def test_pruning_and_bounds_are_exact_on_sparse_matrices(seed, size):
    matrix, random = striped(seed, size), np.random.default_rng(seed)
    shortest, longest = np.sort(random.integers(1, size // 2, 2))
    plot, whole = scape_plot(matrix, shortest=shortest, longest=longest), scape_plot(matrix)
    assert np.array_equal(plot.fitness[shortest - 1 :], whole.fitness[shortest - 1 : longest])
    assert not plot.fitness[: shortest - 1].any()
    for length in random.integers(shortest, longest + 1, 6):
        start = random.integers(size - length + 1)
        assert ranked(plot, start, length) == twin.by_recursion(matrix, start, length)


@given(
    seeds, st.integers(40, 140), st.sampled_from([*PALETTES, None, None, None]), st.sampled_from([1, 0.5, 4])
)
def test_the_best_segment_is_the_first_maximum_of_the_scape_plot(seed, size, palette, scale):
    matrix = scale * (tied(seed, size, palette) if palette else striped(seed, size))
    fitness, best = (
        scape_plot(matrix, shortest=1 + seed % 20).fitness,
        best_segment(matrix, shortest=1 + seed % 20),
    )
    if fitness.any():
        assert ((best.length - 1) * size + best.start, best.fitness) == (fitness.argmax(), fitness.max())
    else:
        assert best is None


@given(seeds, st.integers(20, 90), st.sampled_from([*PALETTES, None]))
def test_a_second_thread_changes_nothing(seed, size, palette):
    matrix = tied(seed, size, palette) if palette else striped(seed, size)
    assert np.array_equal(scape_plot(matrix, workers=2), scape_plot(matrix))
    one, two = best_segment(matrix), best_segment(matrix, workers=2)
    assert (one and one[:3]) == (two and two[:3])


def test_rounding_is_negligible_on_real_numbers():
    matrix = np.random.default_rng(0).uniform(-1, 1, (70, 70))
    plot = scape_plot(matrix)
    for start, length in [(0, 3), (5, 12), (20, 30), (31, 2), (1, 64)]:
        assert ranked(plot, start, length) == pytest.approx(
            twin.by_recursion(matrix, start, length), abs=1e-9
        )


@given(seeds, st.integers(2, 40), st.sampled_from(PALETTES))
def test_the_traced_paths_are_a_family_with_the_optimal_rank(seed, size, palette):
    matrix, start, length = tied(seed, size, palette), seed % (size // 2), 1 + seed % 7 % (size // 2)
    paths = path_family(matrix, start, length)
    assert twin.rank(matrix, paths) == twin.by_recursion(matrix, start, length)
    for path in paths:
        assert (path[0, 1], path[-1, 1]) == (start, start + length - 1)
        assert set(map(tuple, np.diff(path, axis=0))) <= set(twin.STEPS)
    assert all(paths[k][-1, 0] < paths[k + 1][0, 0] for k in range(len(paths) - 1))


def test_a_form_worked_by_hand():
    frames = np.array([0, 1, 2, 3, 4, 5, 0, 1, 2, 3, 6, 7, 0, 1, 2, 3])
    best = best_segment(np.where(frames[:, None] == frames, 1.0, -2.0), shortest=4)
    assert (best.start, best.length) == (0, 4)
    assert best.fitness == pytest.approx(2 / (12 / 8 + 16 / 8))
    assert [path[0, 0] for path in best.paths] == [0, 6, 12]


def test_a_path_may_not_skip_the_first_column():
    matrix = np.full((4, 4), -2.0)
    matrix[1, 1] = matrix[2, 2] = 1
    assert scape_plot(matrix).score[2, 0] == 0


def test_a_huge_penalty_costs_no_precision_and_a_lone_diagonal_has_no_thumbnail():
    matrix = np.where(np.eye(9) > 0, 1.0, -1e300)
    assert scape_plot(matrix).score[4, 2] == 5
    assert best_segment(matrix) is None


@pytest.mark.parametrize("matrix", [np.zeros((2, 3)), np.zeros((0, 0)), np.zeros(4), [[np.nan]], [["a"]]])
def test_what_is_no_matrix_is_refused(matrix):
    with pytest.raises(InputError, match="self-similarity matrix"):
        scape_plot(matrix)


def test_impossible_bounds_and_sizes_are_refused():
    with pytest.raises(InputError, match="no segment"):
        scape_plot(np.eye(4), shortest=5)
    with pytest.raises(InputError, match="do not lie within"):
        path_family(np.eye(4), 2, 3)
    with pytest.raises(InputError, match="limited to"):
        pack(np.broadcast_to(0.0, (4096, 4096)))


@pytest.mark.peer
def test_libfmp_agrees_wherever_its_paths_add_up_to_its_score():
    from libfmp import c4

    random = np.random.default_rng(3)
    matrix = random.uniform(-1.5, 1, (30, 30))  # no ties, which libfmp breaks in another way
    np.fill_diagonal(matrix, 1)
    ours, compared = scape_plot(matrix), 0
    for row, start in np.argwhere(ours.fitness > 0):
        columns = matrix[:, start : start + row + 1].copy()
        table, score = c4.compute_accumulated_score_matrix(columns)
        family = c4.compute_optimal_path_family(table)
        assert ours.score[row, start] <= score + 1e-9  # skipping the first column can only add
        if np.isclose(twin.rank(columns, family)[0], score):
            compared += 1
            assert ours.fitness[row, start] == pytest.approx(c4.compute_fitness(family, score, 30)[0])
    assert compared > 30
