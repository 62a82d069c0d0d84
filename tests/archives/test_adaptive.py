import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastarchive as fa
from fastarchive.archives.curvature import fit_curvature

from .. import samples


def line(rng, n):
    x = rng.random(n)
    return np.column_stack([x, 1 - x])


@pytest.mark.parametrize("m", [2, 3, 6])
@pytest.mark.parametrize("p", [0.4, 1.0, 3.0])
def test_the_fit_recovers_p(rng, m, p):
    assert fit_curvature(samples.front(rng, 5000, m) ** (2 / p)) == pytest.approx(p, rel=2e-3)


def test_it_is_a_pareto_archive_until_warm(rng):
    F, archive = line(rng, 150), fa.AdaptiveEpsilonArchive(10, maximize=True)
    assert archive.extend(F[:149]) == 149
    assert archive.p is archive.edges is archive.epsilon is None
    archive.add(F[149])
    assert 9 <= len(archive) <= 11
    assert archive.p == pytest.approx(1)
    assert_allclose(archive.edges[:, [0, -1]].T, [F.max(axis=0), F.min(axis=0)], atol=1e-15)
    assert archive.epsilon.shape == (2, 10)


@pytest.mark.parametrize(
    "move", [lambda F: F / 1000, lambda F: F - 50, lambda F: F * 100 - 200, lambda F: F / 1e3 - 7]
)
def test_refitting_follows_the_front(rng, move):
    F = np.concatenate([line(rng, 3000), move(line(rng, 6000))])
    following, fixed = fa.AdaptiveEpsilonArchive(100), fa.AdaptiveEpsilonArchive(100, refit=False)
    assert 90 <= following.extend(F) <= 120
    assert_allclose(np.ptp(following.edges, axis=1), np.ptp(F[3000:], axis=0), rtol=0.25)
    fixed.extend(F)
    assert_allclose(fixed.edges[:, [0, -1]], [[0, 1], [0, 1]], atol=0.05)


@pytest.mark.parametrize("m", [2, 3])
def test_the_grid_grows_with_a_sorted_stream(rng, m):
    F = rng.dirichlet(np.ones(m), 30_000)
    archive = fa.AdaptiveEpsilonArchive(100)
    assert archive.extend(F[F[:, 0].argsort()]) <= 126
    assert (np.ptp(archive.edges, axis=1) > 0.75).all()


def test_given_settings_are_kept(rng):
    F = np.concatenate([line(rng, 500), line(rng, 500) - 3])
    bounded, shaped = (
        fa.AdaptiveEpsilonArchive(20, ideal=0, nadir=2),
        fa.AdaptiveEpsilonArchive(20, p=3),
    )
    bounded.extend(F), shaped.extend(F)
    assert bounded.edges[:, [0, -1]].tolist() == [[0, 2], [0, 2]]
    assert shaped.p == 3


@pytest.mark.parametrize("implicit", [False, True])
def test_constant_and_huge_objectives_keep_the_grid_finite(rng, implicit):
    for F in (np.insert(line(rng, 900), 1, 7.0, axis=1), (line(rng, 900) - 0.5) * 1.7e308 * 2):
        archive = fa.AdaptiveEpsilonArchive(100, implicit=implicit)
        assert archive.extend(F) >= 9
        assert np.isfinite(archive.edges).all()
        assert fa.is_nondominated(archive.F).all()


@pytest.mark.parametrize("refit", [False, True])
def test_far_points_that_are_nondominated_by_a_hair_do_not_stretch_the_grid(rng, refit):
    F = rng.dirichlet(np.ones(3), 5000)
    F[:3] = [[0, 90, 40], [300, 0, 7], [25, 60, 0]]
    archive = fa.AdaptiveEpsilonArchive(100, refit=refit)
    assert 40 <= archive.extend(F) <= 100
    assert (archive.edges < 1).all()


def test_the_sparse_part_of_a_front_is_no_outlier(rng):
    x = np.concatenate([np.linspace(0, 1, 8), rng.random(142) / 1000, rng.random(5000)])
    archive = fa.AdaptiveEpsilonArchive(100, refit=False)
    assert 90 <= archive.extend(np.column_stack([x, 1 - x])) <= 102


def test_a_front_that_shrinks_behind_far_extremes_is_followed(rng):
    far = np.concatenate([[[0, 1], [1, 0]], line(rng, 500)])
    archive = fa.AdaptiveEpsilonArchive(100)
    archive.extend(far)
    archive = archive.copy()
    assert archive.extend(0.0001 + line(rng, 5000) / 500) >= 60
