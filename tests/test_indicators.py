import moocore
import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastarchive as fa
from fastarchive import indicators as ind

from . import samples
from .naive import indicators as naive

inf = np.inf
KINDS = [samples.front, samples.cloud, samples.tied, samples.lattice, samples.duplicated]


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-300)


@pytest.mark.parametrize("make", [*KINDS, samples.all_equal, samples.chain])
@pytest.mark.parametrize(("n", "m"), [(9, 1), (30, 2), (20, 3), (4, 4), (12, 4), (8, 6), (5, 8)])
def test_volumes_equal_the_twin(rng, make, n, m):
    F = make(rng, n, m)
    ref = F.max(axis=0) + rng.choice([0, 0.3], m)
    F[0] = np.minimum(F[0], ref - 0.01)
    whole = naive.hypervolume(F, ref)
    assert ind.hypervolume(F, ref) == close(whole)
    losses = [whole - naive.hypervolume(np.delete(F, row, axis=0), ref) for row in range(n)]
    assert_allclose(ind.hypervolume_contributions(F, ref), losses, rtol=0, atol=1e-12 * whole)


@pytest.mark.parametrize("make", KINDS)
@pytest.mark.parametrize(
    ("n", "m"), [(3000, 2), (3000, 3), (800, 4), (200, 5), (80, 6), (50, 7), (35, 8), (20, 11)]
)
def test_volumes_equal_moocore(rng, make, n, m):
    F, maximize = make(rng, n, m), rng.random(m) < 0.5
    signs = np.where(maximize, -1, 1)
    F, ref = F * signs, (F.max(axis=0) + 0.1) * signs
    whole = moocore.hypervolume(F, ref=ref, maximise=maximize)
    assert ind.hypervolume(F, ref, maximize=maximize) == close(whole)
    if m <= 6:
        F = F[fa.is_nondominated(F, maximize=maximize)][:300]
        theirs = moocore.hv_contributions(F, ref=ref, maximise=maximize)
        ours = ind.hypervolume_contributions(F, ref, maximize=maximize)
        assert_allclose(ours, theirs, rtol=1e-9, atol=1e-13 * whole)


def test_worked_volumes():
    assert ind.hypervolume([[1, 1, 1], [inf, 0, 0]], [3, 3, 3]) == 8
    assert ind.hypervolume([[4, 3], [2, 1]], [0, 5], maximize=[True, False]) == 12
    assert ind.hypervolume([[0.5, 0.5, 1.5], [1.5, 1.5, 0.5]], np.array([2, 2, 2])) == 1.375
    assert ind.hypervolume([[-1, -2, -3], [-3, -2, -1]], 0) == 10
    assert ind.hypervolume([[-inf, 1], [0, 0]], 2) == inf
    assert ind.hypervolume([[0] * 64, [1] * 64], 2) == 2.0**64
    for F in (np.empty((0, 1)), np.empty((0, 5)), []):
        assert ind.hypervolume(F, [1] * 5) == 0
        assert ind.hypervolume_contributions(F, [1] * 5).shape == (0,)
        assert ind.hypervolume_estimate(F, [1] * 5) == (0, 0)


@pytest.mark.parametrize(
    "measure", [ind.hypervolume, ind.hypervolume_contributions, ind.hypervolume_estimate]
)
def test_a_useless_or_wrong_reference_point(measure):
    with pytest.warns(UserWarning, match="no row is better than ref") as caught:
        assert not np.any(measure([[1, 2], [2, 1]], [2, 2]))
    assert caught[0].filename == __file__
    for ref, message in (([1, 2, 3], "3 values for 2 objectives"), ([1, inf], "must be finite")):
        with pytest.raises(ValueError, match=message):
            measure([[0, 0]], ref)
    with pytest.raises(ValueError, match="row 0, column 1 of F is NaN"):
        measure([[0, np.nan]], 1)


@pytest.mark.parametrize("measure", [ind.hypervolume, ind.hypervolume_contributions])
def test_a_hopeless_volume_is_refused_but_a_degenerate_one_is_not(rng, measure):
    with pytest.raises(ValueError, match=r"hypervolume_estimate.*force=True"):
        measure(samples.front(rng, 1000, 15), 1.1)
    curve = np.repeat(samples.front(rng, 300, 2), [14, 1], axis=1)
    assert np.all(measure(curve, 1.1) > 0)


@pytest.mark.parametrize(("n", "m", "ref"), [(500, 3, 1.1), (40, 7, 1.1), (5, 30, 0.6)])
def test_the_estimate_and_its_error(rng, n, m, ref):
    F = samples.front(rng, n, m) * 0.9
    estimates = np.array(
        [ind.hypervolume_estimate(F, ref, samples=4000, seed=s) for s in range(40)]
    )
    scores = (estimates[:, 0] - ind.hypervolume(F, ref)) / estimates[:, 1]
    assert abs(scores.mean()) < 0.6
    assert 0.6 < scores.std() < 1.4
    assert ind.hypervolume_estimate(-F, -ref, maximize=True, samples=4000, seed=0) == tuple(
        estimates[0]
    )


@pytest.mark.parametrize("make", KINDS)
@pytest.mark.parametrize("m", [1, 2, 3, 9])
@pytest.mark.parametrize(("n", "k"), [(1, 1), (2, 1500), (700, 400), (150, 1203)])
def test_distances_equal_their_twins(rng, make, m, n, k):
    F, front = make(rng, n, m), make(rng, k, m)
    gaps, excess = naive.distances(F, front), F[:, None] - front
    assert ind.gd(F, front) == close(gaps.min(axis=1).mean())
    assert ind.igd(F, front) == close(gaps.min(axis=0).mean())
    plus = np.linalg.norm(np.maximum(excess, 0), axis=2).min(axis=0).mean()
    assert ind.igd_plus(-F, -front, maximize=True) == close(plus)
    assert ind.additive_epsilon(-F, -front, maximize=True) == excess.max(axis=2).min(axis=0).max()
    assert ind.coverage(-F, -front, maximize=True) == (excess <= 0).all(axis=2).any(axis=0).mean()
    if n > 1:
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
        (lambda: ind.coverage([[1, 2]]), "at least one point"),
        (lambda: ind.normalize([[1]], [[np.nan]]), "of set 1 is NaN"),
    ],
)
def test_bad_sets_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_public_files_agree_with_moocore(data):
    for path in (data / "moocore").iterdir():
        points = fa.read_points(path, "2-3" if path.suffix == ".csv" else None)
        front, ref = points.F[fa.is_nondominated(points.F)][:3000], points.F.max(axis=0) * 1.05
        for F in points.split()[:3]:
            assert ind.hypervolume(F, ref) == close(moocore.hypervolume(F, ref=ref))
            assert ind.gd(F, front) == close(moocore.igd(front, ref=F))
            assert ind.igd(F, front) == close(moocore.igd(F, ref=front))
            assert ind.igd_plus(F, front) == close(moocore.igd_plus(F, ref=front))
            assert ind.additive_epsilon(F, front) == close(moocore.epsilon_additive(F, ref=front))
            if F.shape[1] <= 3:
                F = F[fa.is_nondominated(F)]
                theirs = moocore.hv_contributions(F, ref=ref)
                assert_allclose(ind.hypervolume_contributions(F, ref), theirs, rtol=1e-9)
