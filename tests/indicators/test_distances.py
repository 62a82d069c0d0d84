import moocore
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastarchive as fa
from fastarchive import indicators as ind

from .. import samples
from ..naive import indicators as naive

inf = np.inf
KINDS = [samples.front, samples.cloud, samples.tied, samples.lattice, samples.duplicated]


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-300)


# The last pair of sizes takes the tree.
SIZES = [(1, 1), (2, 1500), (700, 100), (150, 603), (530, 513)]
CASES = [(make, m, n, k) for make in KINDS for m in (1, 2, 3, 9) for n, k in SIZES]
# Sets of very different sizes give the tree larger leaves, or its queries a coarser order.
CASES += [(samples.front, 3, 4500, 513), (samples.lattice, 2, 4500, 513)]
CASES += [(samples.cloud, 3, 530, 2100), (samples.tied, 2, 530, 2100)]


@pytest.mark.parametrize(("make", "m", "n", "k"), CASES)
def test_distances_equal_their_twins(rng, make, m, n, k):
    F, front = make(rng, n, m), make(rng, k, m)
    gaps, excess = naive.distances(F, front), F[:, None] - front
    assert ind.gd(F, front) == close(gaps.min(axis=1).mean())
    assert ind.igd(F, front) == close(gaps.min(axis=0).mean())
    plus = np.linalg.norm(np.maximum(excess, 0), axis=2).min(axis=0).mean()
    assert ind.igd_plus(-F, -front, maximize=True) == close(plus)
    assert ind.additive_epsilon(-F, -front, maximize=True) == excess.max(axis=2).min(axis=0).max()
    assert ind.coverage(-F, -front, maximize=True) == (excess <= 0).all(axis=2).any(axis=0).mean()
    powers = [np.mean(gaps.min(axis=axis) ** 3) ** (1 / 3) for axis in (0, 1)]
    assert ind.hausdorff(F, front, p=3) == close(max(powers))
    F, front = F + 4, front + 4
    maximize = np.arange(m) % 2 == 0
    factors = np.where(maximize, front / F[:, None], F[:, None] / front)
    found = ind.multiplicative_epsilon(F, front, maximize=maximize)
    assert found == factors.max(axis=2).min(axis=0).max()
    if 1 < n < 1000:
        manhattan = np.abs(F[:, None] - F).sum(axis=2) + np.diag([inf] * n)
        assert ind.spacing(F) == pytest.approx(manhattan.min(axis=1).std(), abs=1e-12)


def test_worked_distances_and_diversity():
    assert ind.igd(np.zeros((1, 64)), np.ones((1, 64))) == 8
    assert ind.gd([[3e200, 0]], [[0, 4e200]]) == close(5e200)
    assert ind.gd([[3e-200, 0]], [[0, 4e-200]]) == close(5e-200)
    # Neighbours are at 5, 5 and 10; one end is met, and the other is 5 away.
    F, front = [[0, 12], [3, 8], [9, 0]], [[0, 12], [12, -4]]
    assert ind.spread(F, front) == close((5 + 20 / 3) / 25)
    assert ind.spread(front, front) == ind.spread([[1, 1]], [[1, 1]]) == 0
    assert ind.spacing(F) == close(np.std([7, 7, 14]))
    assert ind.crowding_deviation([[0, 4, 7], [1, 2, 7], [3, 1, 7], [4, 0, 7]]) == 0.125
    assert ind.spacing([[1, 2]]) == ind.crowding_deviation(front) == 0
    assert ind.coverage([[1, 1]], [[1, 1], [0, 2]], [], [[inf, 1], [2, 2]]) == 0.75
    assert ind.coverage([], [[1, 1]]) == 0


def test_normalize_shares_its_bounds():
    first, second, empty = ind.normalize([[0, 7, -1e308]], [[4, 7, 1e308], [1, 7, 0]], [])
    assert (first.tolist(), second.tolist()) == ([[0, 0, 0]], [[1, 0, 1], [0.25, 0, 0.5]])
    assert len(empty) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ind.gd([], [[1, 2]]), "F has no points"),
        (lambda: ind.igd([[1, 2]], [[1, 2, 3]]), "F has 2 and front has 3"),
        (lambda: ind.igd_plus([[1, 2]], [[1, inf]]), "row 0, column 1 of front is inf"),
        (lambda: ind.additive_epsilon(np.array([[1, np.nan]]), np.ones((1, 2))), "of F is NaN"),
        (lambda: ind.multiplicative_epsilon([[1, 2]], [[1, 0]]), "1 of front is 0.0, but a factor"),
        (lambda: ind.hausdorff([[1]], [[1]], p=0), "p must be above 0"),
        (lambda: ind.coverage([[1, 2]]), "at least one point"),
        (lambda: ind.normalize([[1]], [[np.nan]]), "of set 1 is NaN"),
    ],
)
def test_bad_sets_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_public_files_agree_with_moocore(data):
    paths = list((data / "moocore").iterdir())
    assert paths
    for path in paths:
        points = fa.read_points(path, "2-3" if path.suffix == ".csv" else None)
        front, ref = points.F[fa.is_nondominated(points.F)][:3000], points.F.max(axis=0) * 1.05
        for F in points.split()[:3]:
            assert ind.hypervolume(F, ref) == close(moocore.hypervolume(F, ref=ref))
            assert ind.gd(F, front) == close(moocore.igd(front, ref=F))
            assert ind.igd(F, front) == close(moocore.igd(F, ref=front))
            assert ind.igd_plus(F, front) == close(moocore.igd_plus(F, ref=front))
            assert ind.additive_epsilon(F, front) == close(moocore.epsilon_additive(F, ref=front))
            for p in (1, 2):
                theirs = moocore.avg_hausdorff_dist(F, ref=front, p=p)
                assert ind.hausdorff(F, front, p=p) == close(theirs)
            if front.min() > 0:
                theirs = moocore.epsilon_mult(F, ref=front)
                assert ind.multiplicative_epsilon(F, front) == close(theirs)
            if F.shape[1] <= 3:
                F = F[fa.is_nondominated(F)]
                theirs = moocore.hv_contributions(F, ref=ref)
                assert_allclose(ind.hypervolume_contributions(F, ref), theirs, rtol=1e-9)


@pytest.mark.parametrize("m", [2, 3, 6])
def test_epsilon_between_two_dense_fronts(rng, m):
    F, front = samples.front(rng, 6000, m), samples.front(rng, 7000, m)
    assert ind.additive_epsilon(F, front) == moocore.epsilon_additive(F, ref=front)
    theirs = moocore.epsilon_mult(F, ref=front, maximise=True)
    assert ind.multiplicative_epsilon(F, front, maximize=True) == theirs


def test_coverage_of_large_sets_with_infinities(rng):
    A, B = rng.choice([-inf, 0, 1, inf], (2, 600, 9))
    expected = (A[:, None] <= B).all(axis=2).any(axis=0).mean()
    assert 0 < ind.coverage(A, B) == expected < 1


def test_spread_takes_the_worst_ends_in_each_sense(rng):
    F, front = samples.front(rng, 30, 3), samples.front(rng, 200, 3)
    signs = [1, -1, 1]
    found = ind.spread(F * signs, front * signs, maximize=[False, True, False])
    assert found == ind.spread(F, front) != ind.spread(F * signs, front * signs)
