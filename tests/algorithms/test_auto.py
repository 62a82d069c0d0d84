"""Each mechanism of `auto` on a problem that needs it, and what they must all keep to."""

import copy
import shutil

import numpy as np
import pytest

import fastarchive as fa
from fastarchive.algorithms.auto.cma import LocalCMA
from fastarchive.algorithms.auto.line_searches import LineSearches, next_positions
from fastarchive.algorithms.auto.pending import Pending
from fastarchive.algorithms.auto.weight_sweep import WeightSweep
from fastarchive.algorithms.final_subset import final_subset, quick_subset

from ..conftest import PROJECT
from .cases import assert_same, bowl, fenced, flaky, problem

LINE = np.linspace([0, 1], [1, 0], 500)


def line_problem(distance, variables, **options):
    """The front is `LINE`, where the distance of all variables but the first is 0."""
    optimum = np.random.default_rng(0).uniform(0.2, 0.8, variables - 1)

    def function(X):
        g = distance(X[:, 1:] - optimum)
        F = np.column_stack([X[:, 0] + g, 1 - X[:, 0] + g])
        return (F, ((g - 0.2) * (3 - g))[:, None]) if options else F

    return fa.Problem(function, [(0, 1)] * variables, vectorized=True, **options)


def sphere(offsets):
    return (offsets**2).sum(axis=1)


def error(given, budget, **options):
    result = fa.minimize(given, max_evaluations=budget, seed=0, **options)
    assert result.feasible
    return fa.indicators.igd_plus(result.F, LINE)


def test_the_surrogate_finds_a_smooth_front_in_100_evaluations():
    assert error(line_problem(sphere, 8), 100) < 0.02


def test_known_results_feed_the_surrogate(rng):
    given, X = line_problem(sphere, 8), rng.random((5000, 8))
    known = X, given.evaluate(X)[0]
    before = fa.indicators.igd_plus(known[1], LINE)
    assert error(given, 40, evaluated=known) < before / 2


def gain_from(source, given, budget, monkeypatch):
    """How many times farther from the front the result is without a source, over three seeds."""

    def distance():
        results = (fa.minimize(given, max_evaluations=budget, seed=seed) for seed in range(3))
        return np.prod([np.median(result.F.sum(axis=1) - 1) for result in results]) ** (1 / 3)

    with_it = distance()
    monkeypatch.setattr(source, "step", lambda _: 0)
    return distance() / with_it


def test_cma_converges_in_many_variables(monkeypatch):
    assert gain_from(LocalCMA, line_problem(sphere, 150), 12_000, monkeypatch) > 3


def test_line_searches_leave_local_optima(monkeypatch):
    def rastrigin(offsets):
        """DTLZ1's distance, whose bowl is too shallow beside its ripples for CMA-ES to follow."""
        return (offsets**2 + 1 - np.cos(20 * np.pi * offsets)).sum(axis=1)

    assert gain_from(LineSearches, line_problem(rastrigin, 30), 15_000, monkeypatch) > 2


def test_the_weight_sweep_reaches_the_rugged_end_of_a_front(monkeypatch):
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(10, 10)))[0]

    def function(X):
        z = 15 * (X - 0.3) @ rotation
        rastrigin = (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1)
        return np.column_stack([sphere(X - 0.7), rastrigin])

    def best_rastrigin():
        given = fa.Problem(function, [(0, 1)] * 10, vectorized=True)
        results = (fa.minimize(given, max_evaluations=12_000, seed=seed) for seed in range(4))
        return np.mean([result.F[:, 1].min() for result in results])

    with_it = best_rastrigin()
    monkeypatch.setattr(WeightSweep, "step", lambda _: 0)
    assert best_rastrigin() > 1.5 * with_it


def test_the_weight_sweep_sits_out_a_budget_that_is_too_small_for_it(monkeypatch):
    assert gain_from(WeightSweep, line_problem(sphere, 10), 5000, monkeypatch) == 1


def test_the_weight_sweep_does_not_starve_the_line_searches_while_they_gain():
    def rastrigin(offsets):
        z = 10 * offsets
        return (z**2 + 10 - 10 * np.cos(4 * np.pi * z)).sum(axis=1)

    given = line_problem(rastrigin, 10)
    results = (fa.minimize(given, max_evaluations=12_000, seed=seed) for seed in range(3))
    assert np.median([fa.indicators.igd_plus(result.F, LINE) for result in results]) < 0.01


def test_the_helper_crosses_an_infeasible_band():
    assert (
        error(line_problem(lambda offsets: 20 * sphere(offsets), 12, n_constraints=1), 6000) < 0.02
    )


def test_the_surrogate_learns_which_option_is_best():
    costs = dict(zip("abcdefg", (0.5, 0.9, 0.3, 0.8, 0.0, 0.7, 0.4), strict=True))

    def function(design):
        g = costs[design["kind"]] + (design["y"] - 0.3) ** 2
        return design["x"] + g, 1 - design["x"] + g

    given = fa.Problem(function, {"x": (0, 1), "y": (0, 1), "kind": fa.Choice(list(costs))})
    assert error(given, 100) < 0.02


def test_the_surrogate_avoids_where_evaluations_fail():
    def function(x):
        return (np.nan, np.nan) if x[0] > 0.6 else bowl(x)

    assert fa.minimize(problem(function), max_evaluations=200, seed=0).n_failed < 60


@pytest.mark.parametrize("budget", [300, 5000])
def test_the_objectives_units_do_not_matter(budget):
    plain = line_problem(sphere, 5)
    units = np.array([2.0**-40, 2.0**300])
    scaled = fa.Problem(lambda X: plain.evaluate(X)[0] * units, plain.bounds, vectorized=True)
    first, second = (fa.minimize(p, max_evaluations=budget, seed=0) for p in (plain, scaled))
    assert np.array_equal(first.X, second.X)


@pytest.mark.parametrize("budget", [150, 4500])
@pytest.mark.parametrize(
    ("function", "bounds"),
    [
        (lambda X: np.ones((len(X), 2)), [(0, 1)] * 3),
        (lambda X: X**2, [(-1, 1)]),
        (lambda X: np.where(X[:, :1] > 0.5, 1e150, X[:, :2] * [1e-300, -1]), [(0, 1)] * 2),
        (lambda X: X[:, :2] * [1, -1], [(-1e140, 1e140), (2, 2), (0, 1e-300)]),
        (lambda X: np.floor(3 * X), [(0, 1)] * 12),
    ],
    ids=["flat", "one objective", "cliff", "odd bounds", "steps"],
)
def test_degenerate_problems_give_true_results_without_warnings(function, bounds, budget):
    given = fa.Problem(function, bounds, vectorized=True)
    result = fa.minimize(given, max_evaluations=budget, seed=0)
    assert (result.n_evaluations, result.n_failed) == (budget, 0)
    assert np.array_equal(function(result.X), result.F)


def shuffled_run(budget, stop, copies):
    """Keep 30 designs out, and tell a random few at a time. `copies` may replace the optimizer."""
    rng = np.random.default_rng(1)
    given = problem(lambda x: (flaky(x), fenced(x)[1]), n_constraints=2)
    optimizer = fa.Optimizer(given, max_evaluations=budget, seed=2)
    out = optimizer.ask(30)
    while optimizer.n_evaluations < stop:
        out = rng.permutation(out)
        count = rng.integers(1, 25)
        for x in out[:count]:
            try:
                F, violation = given.evaluate(x)
            except ArithmeticError:
                F, violation = [[np.nan, np.nan]], [0.0]
            optimizer.tell(x, F, violation)
        out = np.vstack([out[count:], optimizer.ask(count)])
        optimizer = copies(optimizer)
    return optimizer.result()


@pytest.mark.parametrize(("budget", "stop"), [(400, 300), (10**6, 2500)])
def test_results_may_come_in_any_order_and_the_state_is_whole(budget, stop):
    expected = shuffled_run(budget, stop, lambda optimizer: optimizer)
    assert_same(shuffled_run(budget, stop, copy.deepcopy), expected)
    assert fa.indicators.igd_plus(expected.F, LINE[100:]) < 0.03


def test_a_long_run_resumes_exactly_in_every_phase(tmp_path):
    given, path = line_problem(sphere, 4, n_constraints=1), tmp_path / "run"
    options = {"max_evaluations": 24_000, "seed": 3}
    for stop in (150, 3000, 21_000, 22_000, 24_000):
        result = fa.minimize(
            given, checkpoint=path, callback=lambda r, n=stop: r.n_evaluations >= n, **options
        )
    assert_same(result, fa.minimize(given, **options))


@pytest.mark.parametrize("budget", [200, 5000])
def test_a_repair_that_raises_changes_nothing(budget):
    def run(raises):
        errors = []

        def repair(X):
            if errors:
                raise errors.pop()
            return X

        given = problem(fenced, n_constraints=2, repair=repair)
        optimizer = fa.Optimizer(given, max_evaluations=budget, seed=0)
        while optimizer.n_evaluations < budget // 2:
            if raises:
                errors.append(OSError("no licence"))
                with pytest.raises(OSError, match="no licence"):
                    optimizer.ask(33)
            X = optimizer.ask(45 if budget > 200 else 7)
            optimizer.tell(X, *given.evaluate(X))
        return optimizer.result()

    assert_same(run(raises=True), run(raises=False))


@pytest.mark.parametrize(
    ("name", "budget"),
    [("2-auto-surrogate", 300), ("2-auto-search", 5000), ("4-auto-surrogate", 300)],
)
def test_a_saved_checkpoint_still_resumes(tmp_path, name, budget):
    path = shutil.copy(PROJECT / "tests" / "fixtures" / f"checkpoint-{name}.npz", tmp_path)
    given = problem(fenced, n_constraints=2)
    result = fa.minimize(given, max_evaluations=budget, seed=5, checkpoint=path)
    assert result.n_evaluations == budget
    assert fa.indicators.igd_plus(result.F, LINE[100:]) < 0.02


def test_a_line_search_finds_the_least_of_a_parabola_or_the_bound():
    positions, lowest = np.array([[0.5] * 3, [0.55] * 3]), np.array([0.21, 0.6, 1.5])
    for _ in range(6):
        following = next_positions(positions, (positions - lowest) ** 2)
        positions = np.vstack([positions, following])
    np.testing.assert_allclose(np.abs(positions - lowest).min(axis=0), [0, 0, 0.5], atol=1e-9)


def test_pending_rows_are_found_in_any_order_and_old_ones_are_forgotten():
    pending, tags = Pending.empty(1).added(np.arange(4.0)[:, None])
    pending, known, rows = pending.taken(np.array([2, 9, 0]))
    assert (known.tolist(), rows.ravel().tolist()) == ([True, False, True], [2, 0])
    assert pending.tags.tolist() == tags[[1, 3]].tolist()
    for _ in range(20):
        pending = pending.added(np.zeros((100, 1)))[0]
    assert len(pending.tags) < 700


@pytest.mark.parametrize("choose", [final_subset, quick_subset])
@pytest.mark.parametrize("objectives", [2, 3, 10])
def test_a_subset_keeps_each_best_of_an_inverted_front(rng, choose, objectives):
    F = np.abs(rng.normal(size=(3000, objectives)))
    F /= -np.linalg.norm(F, axis=1, keepdims=True)
    rows = choose(F, 50)
    assert len(set(rows)) == 50
    assert np.array_equal(F[rows].min(axis=0), F.min(axis=0))


def test_the_final_subset_drops_a_point_that_wins_by_a_hair():
    F = np.vstack([LINE, [[-1e-9, 40]]])
    kept = F[final_subset(F, 21)]
    assert kept.max() == 1
    assert np.diff(np.sort(kept[:, 0])).max() < 0.07


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_a_subset_may_be_smaller_than_the_number_of_objectives(rng, size):
    assert len(set(final_subset(rng.dirichlet(np.ones(3), 200), size))) == size
