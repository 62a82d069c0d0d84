import functools
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastarchive as fa
from fastarchive import indicators as ind
from fastarchive.thinning import k_medoids
from fastarchive.thinning.methods import METHODS

from . import samples
from .naive import exact
from .naive import thinning as naive

LARGEST = sys.float_info.max
DISTINCT = [samples.cloud, samples.front, samples.stream]
TIED = [samples.tied, samples.lattice, samples.duplicated, samples.all_equal]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("make", [*samples.FINITE, samples.ulps])
@pytest.mark.parametrize("m", [1, 2, 3, 6])
def test_exactly_the_size_asked_for(rng, method, make, m):
    longest = 300 if m > 2 else 80  # Few objectives make many ties, which slow SPEA2.
    for n, size in ((1, 1), (2, 1), (5, 0), (5, 9), (40, 1), (40, 2), (40, 39), (longest, 25)):
        rows = fa.thin(make(rng, n, m), size, method=method)
        assert len(rows) == min(size, n)
        assert rows.tolist() == sorted(set(rows.tolist()) & set(range(n)))


@pytest.mark.parametrize(
    ("method", "twin"),
    [
        ("crowding", naive.crowding),
        ("crowding-iterative", naive.crowding_iterative),
        ("spea2", naive.spea2),
    ],
)
@pytest.mark.parametrize("make", DISTINCT + TIED)
@pytest.mark.parametrize("m", [1, 2, 3, 5])
def test_truncations_equal_their_twins(rng, method, twin, make, m):
    F = make(rng, 110, m)
    kept = np.arange(110)
    for size in (100, 40, 12):
        # A twin that drops one row at a time can go on from where it stopped.
        kept = np.array(twin(F, size)) if method == "crowding" else kept[twin(F[kept], size)]
        assert_array_equal(fa.thin(F, size, method=method), kept)


@pytest.mark.parametrize("make", DISTINCT)
@pytest.mark.parametrize("m", [2, 3, 4])
def test_clustering_and_hypervolume_equal_their_twins(rng, make, m):
    F = make(rng, 30, m)
    for size in (1, 6, 25):
        assert fa.thin(F, size, method="clustering").tolist() == naive.clustering(F, size)
    F = F[fa.is_nondominated(F)]
    size = min(5, len(F) - 1)
    assert size >= 2
    assert fa.thin(F, size, method="hypervolume").tolist() == naive.greedy_hypervolume(F, size)


def test_the_tie_in_spea2():
    F = np.array([[0, 10], [1, 9], [5, 5], [10, 0]])
    for order in ([0, 1, 2, 3], [1, 0, 3, 2], [3, 2, 1, 0]):
        assert [1, 9] not in F[order][fa.thin(F[order], 3, method="spea2")].tolist()


@pytest.mark.parametrize("make", [*DISTINCT, samples.duplicated])
@pytest.mark.parametrize("m", [2, 3, 8])
def test_even_keeps_the_bests_and_no_swap_helps_much(rng, make, m):
    (F,) = ind.normalize(make(rng, 300, m))
    rows = fa.thin(F, 20)
    assert_array_equal(F[rows].min(axis=0), F.min(axis=0))
    bests = [row for row in rows if (F[row] == 0).any()]
    assert naive.best_swap_gain(F, rows, bests) < 2e-3


@pytest.mark.parametrize("method", ["even", "crowding", "hypervolume", "epsilon", "cone"])
def test_scale_sense_and_order_do_not_matter(rng, method):
    F, order = samples.front(rng, 3000, 3), rng.permutation(3000)
    rows = fa.thin(F, 30, method=method)
    scaled = F * [2.0**1000, -(2.0**-900), 8]
    assert_array_equal(fa.thin(scaled, 30, method=method, maximize=[False, True, False]), rows)
    if method != "cone":
        assert_array_equal(np.sort(order[fa.thin(F[order], 30, method=method)]), rows)


@pytest.mark.parametrize("method", ["spea2", "clustering", "crowding-iterative"])
@pytest.mark.parametrize("scale", [2.0**1023, 2.0**-900])
def test_extreme_magnitudes(rng, method, scale):
    F = samples.front(rng, 99, 2) * 2 - 1
    assert_array_equal(fa.thin(F * scale, 9, method=method), fa.thin(F, 9, method=method))


@pytest.mark.parametrize("method", ["spea2", "clustering"])
@pytest.mark.parametrize("scale", [1, 2.0**-990])
@pytest.mark.parametrize("penalty", [1e200, LARGEST, -LARGEST])
def test_a_penalty_is_kept_and_leaves_the_other_choices_alone(rng, method, scale, penalty):
    F = samples.front(rng, 99, 3)
    rows = fa.thin(np.vstack([F * scale, [penalty] * 3]), 10, method=method)
    assert rows.tolist() == [*fa.thin(F, 9, method=method), 99]


@pytest.mark.parametrize("method", ["crowding-iterative", "hypervolume"])
@pytest.mark.parametrize("penalty", [1e200, LARGEST])
@pytest.mark.parametrize("m", [2, 3])
def test_choices_beside_a_penalty_equal_exact_arithmetic(rng, method, penalty, m):
    F = np.vstack([samples.front(rng, 14, m), [penalty] * m])
    twin = naive.greedy_hypervolume if method == "hypervolume" else naive.crowding_iterative
    expected = twin(exact.fractions(F) if method == "hypervolume" else F, 7)
    assert fa.thin(F, 7, method=method).tolist() == expected


@pytest.mark.parametrize("scale", [1, 2.0**-990])
@pytest.mark.parametrize("penalty", [1e200, LARGEST, -1e30, -LARGEST])
def test_even_is_even_beside_a_penalty(rng, scale, penalty):
    F = samples.front(rng, 300, 3)
    rows = fa.thin(np.vstack([F * scale, [penalty] * 3]), 21)
    assert rows[-1] == 300
    assert naive.best_swap_gain(F, rows[:-1], F.argmin(axis=0) if penalty > 0 else []) < 2e-3


def test_even_needs_no_default_integer_of_64_bits(rng, monkeypatch):
    F = samples.front(rng, 60_000, 2)  # Times the 48,000 rows of the sample, this passes 2**31.
    monkeypatch.setattr(k_medoids, "improve_medoids", lambda *_: None)  # It has no default types.
    expected = fa.thin(F, 1000)
    monkeypatch.setattr(np, "arange", functools.partial(np.arange, dtype=np.int32))
    assert_array_equal(fa.thin(F, 1000), expected)


def test_long_k_medoids_leave_the_main_thread_free_for_ctrl_c(rng, monkeypatch):
    threads = []
    monkeypatch.setattr(
        k_medoids, "improve_medoids", lambda *_: threads.append(threading.current_thread())
    )
    k_medoids.even_subset(samples.front(rng, 15_000, 30), 1000)
    assert len(threads) == 1
    assert threads[0] is not threading.main_thread()


@pytest.mark.parametrize(
    ("method", "kind"), [("epsilon", fa.EpsilonArchive), ("cone", fa.ConeEpsilonArchive)]
)
@pytest.mark.parametrize("m", [2, 3])
def test_grid_methods_give_an_archives_members(rng, method, kind, m):
    F = samples.front(rng, 2000, m)
    F = (F - F.min(axis=0)) / np.ptp(F, axis=0)
    archive = kind(1 / 16)  # The search doubles the divisions from 1, so it meets this grid.
    archive.extend(F)
    assert len(archive) > 8
    assert_array_equal(fa.thin(F, len(archive), method=method), archive.ids)


@pytest.mark.parametrize("method", ["even", "crowding", "crowding-iterative", "spea2"])
@pytest.mark.parametrize("make", [samples.front, samples.lattice])
@pytest.mark.parametrize("rows", [10**4, pytest.param(10**5, marks=pytest.mark.slow)])
def test_many_rows(rng, method, make, rows):
    assert len(fa.thin(make(rng, rows, 3), 100, method=method)) == 100


@pytest.mark.parametrize(
    ("shape", "size", "method", "message"),
    [
        ((5001, 2), 9, "clustering", "limit of 5,000 rows"),
        ((500, 12), 100, "hypervolume", "points kept in 12 objectives"),
        ((10**5, 2), 50_000, "hypervolume", "rows × size"),
        ((10**5, 2), 50_000, "cone", "rows × size"),
        ((5, 2), -1, "even", "size must be at least 0"),
        ((5, 2), 1, "best", "method must be one of even, crowding"),
    ],
)
def test_limits_are_named(rng, shape, size, method, message):
    with pytest.raises(ValueError, match=message):
        fa.thin(rng.random(shape), size, method=method)


def test_infinity_needs_the_crowding_method():
    F = [[0, np.inf], [1, 2], [1.5, 1.5], [2, 1]]
    assert fa.select(F, 3).tolist() == [0, 1, 3]
    with pytest.raises(ValueError, match="row 0, column 1 of F is inf"):
        fa.thin(F, 3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [0, 1, 37, 150, 999])
def test_select_takes_whole_fronts_then_thins(rng, method, size):
    F, violation = samples.cloud(rng, 150, 3), rng.integers(2, size=150)
    rows = fa.select(-F, size, method=method, maximize=True, violation=violation)
    ranks = fa.pareto_rank(F, violation=violation)
    assert sorted(ranks[rows]) == sorted(ranks)[:size]
    last = np.flatnonzero(ranks == ranks[rows].max(initial=0))
    taken = np.intersect1d(rows, last)
    assert_array_equal(taken, last[fa.thin(F[last], len(taken), method=method)])
    assert fa.select([], 3, method=method).shape == (0,)


def test_even_and_the_bounded_archive_beat_spea2_on_public_fronts(rng, data):
    ratios = []
    for path in [*(data / "jmetal").iterdir(), *(data / "moeaframework").iterdir()]:
        (F,) = ind.normalize(fa.read_points(path).F)
        archive = fa.BoundedArchive(min(100, len(F) // 5))
        archive.extend(rng.permutation(F))
        subsets = [F[fa.thin(F, archive.capacity, method=name)] for name in ("spea2", "even")]
        gaps = [ind.igd(subset, F) for subset in (*subsets, archive.F)]
        ratios.append(np.divide(gaps[1:], gaps[0]))
    assert len(ratios) >= 8
    assert (np.exp(np.log(ratios).mean(axis=0)) <= [0.92, 0.97]).all()
