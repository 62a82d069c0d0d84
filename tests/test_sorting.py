import itertools

import moocore
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastarchive as fa
from fastarchive._utils import threads
from fastarchive_kernels.sorting import dispatch, staircases, sweeps

from . import samples
from .naive import sorting as naive

inf = np.inf
# Both sides of each switch of algorithm, and of the size of one bitset.
SWITCHES = [dispatch.MAX_PAIRWISE_RANK_ROWS, dispatch.MAX_PAIRWISE_FILTER_ROWS, 512]
SIZES = [1, 2, 3, 200, *SWITCHES, *(rows + 1 for rows in SWITCHES), 1100]
SIZES += [dispatch.MAX_BITSET_ROWS + 1]


@pytest.mark.parametrize("make", samples.ALL)
@pytest.mark.parametrize("m", [1, 2, 3, 4, 5, 8, 9, 12])
def test_ranks_and_masks_equal_the_twin(rng, make, m):
    for n in SIZES:
        F = make(rng, n, m)
        ranks = naive.pareto_rank(F)
        assert_array_equal(fa.pareto_rank(F), ranks)
        assert_array_equal(fa.is_nondominated(F), ranks == 0)
        firsts = naive.first_of_equals(F, ranks == 0)
        assert_array_equal(fa.is_nondominated(F, keep_duplicates=False), firsts)


@pytest.mark.parametrize("make", [*samples.FINITE, samples.ulps])
@pytest.mark.parametrize("m", [1, 2, 3, 4, 6, 8, 11])
def test_ranks_and_masks_equal_moocore(rng, make, m):
    F = make(rng, 2500 if make in (samples.chain, samples.all_equal) else 6000, m)
    # moocore ranks two or more objectives; a constant one changes no dominance.
    padded = F if m > 1 else np.column_stack([F, np.zeros(len(F))])
    assert_array_equal(fa.pareto_rank(F), moocore.pareto_rank(padded))
    assert_array_equal(fa.is_nondominated(F), moocore.is_nondominated(padded, keep_weakly=True))


@pytest.mark.parametrize("make", [samples.cloud, samples.stream])
@pytest.mark.parametrize("m", [2, 3, 5])
def test_large_inputs_with_any_number_of_workers(rng, make, m):
    F = make(rng, threads.THREADED_VALUES // m + 1, m)
    ranks = moocore.pareto_rank(F)
    for workers in (1, 2, 5, -1):
        assert_array_equal(fa.pareto_rank(F, workers=workers), ranks)
        assert_array_equal(fa.is_nondominated(F, workers=workers), ranks == 0)


@pytest.mark.parametrize("m", [1, 2, 3, 6])
@pytest.mark.parametrize("n", [9, 150, 1500])
@pytest.mark.parametrize("levels", [1, 3, 40, 10**6])
def test_maximised_objectives_and_violations(rng, m, n, levels):
    F, maximize = samples.tied(rng, n, m), rng.random(m) < 0.5
    violation = rng.integers(levels, size=n) + rng.integers(2)
    ranks = naive.pareto_rank(np.where(maximize, -F, F), violation)
    options = {"maximize": maximize, "violation": violation}
    assert_array_equal(fa.pareto_rank(F, **options), ranks)
    assert_array_equal(fa.is_nondominated(F, **options), ranks == 0)
    firsts = naive.first_of_equals(F, ranks == 0)
    assert_array_equal(fa.is_nondominated(F, keep_duplicates=False, **options), firsts)


@pytest.mark.parametrize("copies", [1, 7, 1000])
def test_duplicates_share_a_rank_in_every_order(copies):
    a, c = [1, 2, 3, 4, 5], [6] * 5
    F, ranks = np.array([a, a, a[::-1], c, c]), np.array([0, 0, 0, 1, 1])
    for order in itertools.permutations(range(5)):
        rows = np.tile(order, copies)
        assert_array_equal(fa.pareto_rank(F[rows]), ranks[rows])


def test_small_worked_examples():
    assert fa.is_nondominated([[4], [2], [7], [2]]).tolist() == [False, True, False, True]
    assert fa.is_nondominated([[1, 1, 1], [inf, 0, 0]]).all()
    assert fa.is_nondominated([[0.0, 1], [-0.0, 1]], keep_duplicates=False).tolist() == [1, 0]
    assert fa.is_nondominated([[4, 3], [2, 1]], maximize=[True, False]).all()
    assert fa.pareto_rank([[4, 3], [2, 1]], maximize=True).tolist() == [0, 1]
    assert fa.is_nondominated([[0], [1], [2]], violation=[3, 1, 2]).tolist() == [0, 1, 0]
    assert fa.pareto_rank(np.array([[0] * 64, [1] * 64] * 40)).tolist() == [0, 1] * 40


@pytest.mark.parametrize("m", [2, 3, 4])
def test_values_one_ulp_apart_in_a_million_rows(rng, m):
    steps = rng.permutation(10**6)
    F = np.ones((10**6, m))
    F[:, -1] += steps * 2.0**-52
    assert_array_equal(fa.pareto_rank(F), steps)
    assert_array_equal(fa.is_nondominated(F), steps == 0)


@pytest.mark.parametrize("F", [np.empty((0, 1)), np.empty((0, 5)), []])
def test_empty_input(F):
    assert fa.is_nondominated(F, violation=[]).shape == (0,)
    assert fa.pareto_rank(F, violation=[], maximize=True).shape == (0,)
    assert fa.crowding_distance(F).shape == (0,)


@pytest.mark.parametrize("make", [*samples.FINITE, samples.ulps])
@pytest.mark.parametrize("m", [1, 2, 3, 7])
def test_crowding_equals_the_twin(rng, make, m):
    for n in (1, 2, 3, 8, 9, 16, 17, 32, 33, 700):
        F = make(rng, n, m)
        assert_allclose(fa.crowding_distance(F), naive.crowding_distance(F), rtol=1e-14)


def test_crowding_with_constant_infinite_and_huge_values():
    F = [[0, 4, 7], [1, 2, 7], [3, 1, 7], [4, 0, 7]]
    assert fa.crowding_distance(F).tolist() == [inf, 1.5, 1.25, inf]
    assert fa.crowding_distance([[0], [1], [4], [inf], [-inf]]).tolist() == [inf, 1, inf, inf, inf]
    assert fa.crowding_distance([[-1e308], [0], [1e308]]).tolist() == [inf, 1, inf]
    assert fa.crowding_distance([[inf], [-inf], [inf]]).tolist() == [inf] * 3


@pytest.mark.parametrize("make", [samples.cloud, samples.front, samples.lattice, samples.chain])
@pytest.mark.parametrize("m", [3, 5, 9])
def test_threads_share_the_leaves(rng, monkeypatch, make, m):
    monkeypatch.setattr(threads, "available_cores", lambda: 7)
    F = make(rng, 21_000, m)
    ranks = fa.pareto_rank(F)
    for workers in (2, 3, 7):
        assert np.array_equal(fa.pareto_rank(F, workers=workers), ranks)
        assert np.array_equal(fa.is_nondominated(F, workers=workers), ranks == 0)


def test_there_are_no_more_threads_than_cores(monkeypatch):
    monkeypatch.setattr(threads, "available_cores", lambda: 3)
    assert [threads.as_workers(workers) for workers in (1, 2, 64, -1)] == [1, 2, 3, 3]


@pytest.mark.parametrize("m", [4, 8, 9, 17])
def test_the_prefilter_leaves_a_nan_anywhere_in_wide_rows(rng, m):
    F = samples.chain(rng, 20_000, m)
    for row, column in ((1500, 0), (2047, m - 1), (2048, 0), (19_999, m - 1)):
        damaged = F.copy()
        damaged[row, column] = np.nan
        with pytest.raises(ValueError, match=f"row {row}, column {column} "):
            fa.is_nondominated(damaged)


@pytest.mark.parametrize("make", samples.ALL)
@pytest.mark.parametrize("run", [1, 50])
def test_a_staircase_carries_over_between_runs(rng, monkeypatch, make, run):
    monkeypatch.setattr(sweeps, "_ROWS_PER_RUN", run)
    monkeypatch.setattr(sweeps, "_ROWS_PER_CARRIED_STEP", 1)
    # Compiled code has its constants built in.
    uncompiled = getattr(sweeps.filter_3d, "py_func", sweeps.filter_3d)
    F = np.unique(make(rng, 400, 3), axis=0)
    assert_array_equal(uncompiled(*F.T[1:].copy()), naive.pareto_rank(F) > 0)


@pytest.mark.parametrize("m", [2, 3])
def test_fronts_that_mostly_follow_one_another(rng, m):
    F = np.arange(2500.0)[:, None] + rng.integers(-4, 5, (2500, m)) * (rng.random((2500, 1)) < 0.05)
    assert_array_equal(fa.pareto_rank(F), naive.pareto_rank(F))


@pytest.mark.parametrize("n", [3, 100, 3000, 30_000])
@pytest.mark.parametrize(
    "function",
    [fa.is_nondominated, fa.pareto_rank, fa.crowding_distance, lambda F: fa.select(F, 2)],
)
def test_a_nan_is_named_on_every_path(rng, n, function):
    F = rng.random((n, 3))
    F[-1, 2] = np.nan
    with pytest.raises(ValueError, match=f"row {n - 1}, column 2 of F is NaN"):
        function(F)


@pytest.mark.parametrize("n", [25, 64, 203])
def test_pivots_whose_sums_are_not_finite(rng, n):
    F = rng.choice([-np.inf, -1.7e308, 0, 1e308, 1.7e308, np.inf], (n, 3))
    for rows in (F, np.abs(F), np.abs(F).clip(1e308)):
        assert_array_equal(fa.is_nondominated(rows), naive.pareto_rank(rows) == 0)


@pytest.mark.parametrize("layers", [1, 2, 30])
def test_staircases_too_long_to_sweep(rng, layers):
    x = rng.random(60_000)
    F = np.column_stack([rng.random(len(x)), x, 1 - x]) + rng.integers(layers, size=(len(x), 1))
    assert not staircases._sweep(*F[F[:, 0].argsort(), 1:].T.copy())[1]
    assert_array_equal(fa.pareto_rank(F, workers=2), moocore.pareto_rank(F))


@pytest.mark.parametrize("shares", [(0.6, 0.3, 0.1), (0.4, 0.05), (0.1,)])
def test_large_fronts_are_peeled_off_before_the_rest(rng, shares):
    fronts = [samples.front(rng, int(9000 * share), 3) + k for k, share in enumerate(shares)]
    rest = rng.random((9000 - sum(map(len, fronts)), 3)) + len(shares)
    F = rng.permutation(np.concatenate([*fronts, rest]))
    assert_array_equal(fa.pareto_rank(F), moocore.pareto_rank(F))


@pytest.mark.parametrize("make", samples.ALL)
def test_selection_is_by_rank_then_crowding_then_row(rng, make):
    for n in (0, 1, 9, 20, 150):
        F = make(rng, n, 3)
        ranks = naive.pareto_rank(F)
        distances = np.empty(n)
        for rank in set(ranks):
            distances[ranks == rank] = fa.crowding_distance(F[ranks == rank])
        best_first = np.lexsort((-distances, ranks))
        for size in (*range(min(n, 21)), n // 2, n, n + 3):
            assert_array_equal(fa.select(F, size), np.sort(best_first[:size]))
