"""The kernels of `auto` against naive twins and their definitions."""

import itertools

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from fastarchive.algorithms.auto.gaussian_process import GaussianProcess, Learnt
from fastarchive_kernels.auto import cma, gaussian_process, progress, scaling
from fastarchive_kernels.auto.offspring import OPERATORS, mixed_offspring
from fastarchive_kernels.operators.space import make_space
from fastarchive_kernels.population import Population
from fastarchive_kernels.thinning import covering

from .. import samples

each_kind = pytest.mark.parametrize("kind", [samples.cloud, samples.tied, samples.duplicated])


def columns(points):
    return np.ascontiguousarray(points.T)


def state(seed):
    return np.array([seed], np.int64)


def results(F, V=None):
    return Population(np.zeros((len(F), 1)), F, np.zeros(len(F)) if V is None else V)


@each_kind
def test_scaling(rng, kind):
    F, marked = kind(rng, 30, 3), np.arange(30) < 20
    scale = scaling.range_of(F, marked)
    assert np.array_equal(scale, [F[:20].min(axis=0), np.ptp(F[:20], axis=0)])
    scaled = scaling.rescaled(F, scale)
    np.testing.assert_allclose(scaled, (F - scale[0]) / scale[1])
    shifted = np.maximum(scaled, 0) + 1e-3
    np.testing.assert_allclose(scaling.directions_of(scaled), shifted / shifted.sum(1)[:, None])


def test_a_front_of_one_point_takes_its_range_from_the_rest():
    F = np.array([[1.0, 5.0], [4.0, 5.0]])
    assert scaling.range_of(F, np.array([True, False])).tolist() == [[1, 5], [3, 1]]


@each_kind
def test_the_gain_is_the_fall_in_the_mean_achievement(rng, kind):
    F = kind(rng, 60, 3)
    F = (F - F.min(axis=0)) / (2 * np.ptp(F, axis=0))
    V = np.where(np.arange(60) % 5 == 4, 1.0, 0.0)
    references, scale = rng.random((3, 16)), np.array([[0.0] * 3, [1.0] * 3])
    records = progress.Records(
        references, np.zeros((16, 3)), np.full(16, np.inf), np.zeros((2, 3)), np.full(1, np.inf)
    )

    def mean_achievement(stop):
        points = F[:stop][V[:stop] == 0]
        values = (points[:, :, None] - references).max(axis=1) + 0.02 * points.sum(1)[:, None]
        return values.min(axis=0).mean()

    first = results(F[:10], V[:10])
    progress.measure_gain(records, scale, first, first)
    for start in range(10, 60, 10):
        batch = results(F[start : start + 10], V[start : start + 10])
        gain = progress.measure_gain(records, scale, first, batch)
        assert gain == pytest.approx(mean_achievement(start) - mean_achievement(start + 10))
    # In new units the same points gain nothing.
    everyone = results(F, V)
    assert progress.measure_gain(records, scale * [1, 3, 9], everyone, everyone) == 0


def naive_covariances(A, B):
    gaps, products = np.abs(A[:, None] - B), A[:, None] * B
    parts = cdist(A, B) ** 3, (gaps**3).sum(2), -gaps.sum(2), (A @ B.T) ** 2, (products**2).sum(2)
    return np.array(parts)


@each_kind
def test_the_covariances_and_the_means(rng, kind):
    points, probes = kind(rng, 21, 3), kind(rng, 9, 3)
    expected = naive_covariances(probes, points)
    parts = gaussian_process.covariance_parts(columns(points), probes)
    np.testing.assert_allclose(parts.reshape(5, 9, 21), expected, atol=1e-12)
    weights, coefficients = rng.random(5), rng.normal(size=25)
    basis = np.column_stack([np.tensordot(weights, expected, 1), np.ones(9), probes])
    means = gaussian_process.posterior_means(columns(points), weights, coefficients, probes)
    np.testing.assert_allclose(means, basis @ coefficients)


def test_the_scale_gradient_is_the_finite_difference(rng):
    points, pulls, weights = rng.normal(size=(12, 3)), rng.normal(size=(12, 12)), rng.random(5)

    def total(logs):
        scaled = points * np.exp(logs)
        return (pulls * np.tensordot(weights, naive_covariances(scaled, scaled), 1)).sum() / 2

    expected = [(total(step) - total(-step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    terms = gaussian_process.scale_gradient(columns(points), weights, pulls)
    np.testing.assert_allclose(terms.sum(axis=1), expected, rtol=1e-5)


@pytest.mark.parametrize("size", [1, 2, 30])
def test_the_inverse_of_a_matrix_that_needs_pivoting(rng, size):
    matrix = rng.normal(size=(size, size)) * (1 - np.eye(size) if size > 1 else 1)
    inverse = matrix.copy()
    gaussian_process.invert(inverse)
    np.testing.assert_allclose(inverse, np.linalg.inv(matrix), atol=1e-9)


def test_the_radial_part_alone_is_scipys_interpolant(rng):
    points, probes = rng.random((40, 3)), rng.random((9, 3))
    points = (points - points.mean(axis=0)) / points.std(axis=0)
    values = rng.random(40)
    radial = Learnt(np.array([1.0, 0, 0, 0, 0]), np.zeros(3), np.array([0.0, 1e9, 1e9]))
    expected = RBFInterpolator(points, values, kernel="cubic", degree=1)(probes)
    np.testing.assert_allclose(
        GaussianProcess(points, values, radial).predict(probes), expected, atol=1e-4
    )


@pytest.mark.parametrize(
    "function",
    [
        lambda X: np.abs(X - 0.4).sum(axis=1),
        lambda X: ((X @ np.tri(5) - 1) ** 2).sum(axis=1),
        lambda X: np.sin(5 * X[:, 0] * X[:, 1]),
    ],
    ids=["kinks", "quadratic", "two variables of five"],
)
def test_the_process_learns_a_functions_form_despite_duplicates(rng, function):
    points, probes = rng.random((60, 5)), rng.random((200, 5))
    points = np.vstack([points, points[:5]])
    learnt, errors = Learnt.nothing(5), []
    for _ in range(15):
        process = GaussianProcess(points, function(points), learnt)
        learnt = process.learnt
        errors.append(np.abs(process.predict(probes) - function(probes)).mean())
    assert errors[-1] < errors[0] / 3


@each_kind
def test_the_greedy_epsilon_subset(rng, kind):
    F = kind(rng, 45, 3)
    covered, left = list(F[40:]), list(range(40))
    chosen, gains = covering.greedy_epsilon_subset(columns(F[:40]), F[40:], 40)
    for row, gain in zip(chosen, gains, strict=True):
        shortfalls = [min((point - F[other]).max() for point in covered) for other in left]
        assert (row, gain) == (left.pop(np.argmax(shortfalls)), max(shortfalls))
        covered.append(F[row])


@each_kind
@pytest.mark.parametrize("slack", [0.1, 1.0])
def test_no_swap_improves_the_cover(rng, kind, slack):
    F = np.unique(kind(rng, 24, 2), axis=0)
    differences = F[:, None] - F
    distances = np.linalg.norm(np.maximum(differences, -slack * differences), axis=2)
    medoids = np.arange(4, dtype=np.int64)
    for _ in range(3):  # One call stops after a few passes.
        covering.improve_cover(columns(F), slack, medoids, 1)
    assert medoids[0] == 0
    assert len(set(medoids)) == 4
    cost = distances[medoids].min(axis=0).sum()
    for place, other in itertools.product(range(1, 4), range(len(F))):
        swapped = np.where(np.arange(4) == place, other, medoids)
        assert distances[swapped].min(axis=0).sum() >= cost * (1 - 1e-6)


def gaussian_of(mean, scales, factor):
    return cma.Gaussian(mean, scales, factor, np.zeros(len(mean)), np.zeros(len(mean)))


def test_samples_have_the_mean_and_the_covariance(rng):
    lower, scales = np.tril(rng.normal(size=(3, 3))), np.array([1.0, 2.0, 0.5])
    X = cma.sample_gaussian(gaussian_of(np.ones(3), scales, columns(lower)), state(1), 40_000)
    whitened = np.linalg.solve(lower, ((X - 1) / scales).T)
    np.testing.assert_allclose(whitened.mean(axis=1), 0, atol=0.03)
    np.testing.assert_allclose(np.cov(whitened), np.eye(3), atol=0.03)


def weights_of(count):
    raw = np.log((count + 1) / 2 / np.arange(1, count + 1))
    return raw / np.where(raw > 0, raw[raw > 0].sum(), -raw[raw < 0].sum())


def test_the_update_moves_the_mean_and_keeps_a_correlation_matrix(rng):
    gaussian = gaussian_of(np.zeros(4), np.ones(4), np.eye(4))
    X, weights = rng.uniform(-1, 1, (10, 4)), weights_of(10)
    cma.adapt_gaussian(gaussian, X, weights)
    np.testing.assert_allclose(gaussian.mean, np.maximum(weights, 0) @ X)
    np.testing.assert_allclose((gaussian.factor**2).sum(axis=0), 1)
    assert np.array_equal(gaussian.factor, np.triu(gaussian.factor))


@pytest.mark.parametrize(("size", "rotated", "generations"), [(6, True, 200), (30, False, 450)])
def test_cma_learns_an_ellipsoid(rng, size, rotated, generations):
    axes = np.linalg.qr(rng.normal(size=(size, size)))[0] if rotated else np.eye(size)
    axes = axes * np.geomspace(1, 1000, size)
    gaussian, random = gaussian_of(np.ones(size), np.ones(size), np.eye(size * rotated)), state(2)
    for _ in range(generations):
        X = cma.sample_gaussian(gaussian, random, 20)
        cma.adapt_gaussian(gaussian, X[np.argsort(((X @ axes) ** 2).sum(axis=1))], weights_of(20))
    assert ((gaussian.mean @ axes) ** 2).sum() < 1e-6


def test_samples_are_mirrored_into_the_bounds():
    space = make_space(np.zeros(3), np.full(3, 10.0), np.array([False, False, True]))
    shares = np.array([[0.25, 0.5], [-0.25, 1.0], [1.25, 2.0], [3.75, -0.1]])
    X = cma.fold_into_space(shares, np.array([0, 2], np.int64), np.full(3, 7.0), space)
    assert X.tolist() == [[2.5, 7, 5], [2.5, 7, 10], [7.5, 7, 0], [2.5, 7, 1]]


def test_no_operator_favours_the_options_between_the_parents(rng):
    is_choice = np.array([True, False])
    space = make_space(np.zeros(2), np.array([8.0, 1.0]), is_choice, is_choice)
    X = np.column_stack([np.resize([2.0, 4.0], 20), rng.random(20)])
    parents, shares = Population(X, rng.random((20, 2)), np.zeros(20)), np.ones(OPERATORS) / 6
    children = mixed_offspring(parents, np.ones(20), space, shares, state(4), 40_000)[0]
    others = np.delete(np.bincount(children[:, 0].astype(int)), [2, 4])
    assert others.max() < 1.25 * others.min()
