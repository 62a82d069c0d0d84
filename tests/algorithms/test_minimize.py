import itertools
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numba
import numpy as np
import pandas as pd
import pytest

import fastarchive as fa
from fastarchive import algorithms
from fastarchive.algorithms.differential import REPAIRS, SCHEMES

from ..archives import kinds
from .cases import (
    Counted,
    assert_same,
    bowl,
    brief_surrogate,
    each_algorithm,
    each_class,
    each_family,
    fenced,
    flaky,
    problem,
    settings_with,
)

pytestmark = brief_surrogate

jitted_bowl = numba.njit(bowl)


@numba.njit
def jitted_fenced(x):
    return np.array(jitted_bowl(x)), (0.2 - x[0], x[1] - 0.5)


@numba.njit
def jitted_flaky(x):
    luck = int(x[0] * 987654.321 + x[1] * 12345.6789 + 1e6) % 10
    if luck == 0:
        raise ArithmeticError("the mesh did not converge")
    return (np.nan, np.nan) if luck == 1 else jitted_bowl(x)


def run(given, algorithm, budget=500, seed=1, **options):
    return fa.minimize(given, algorithm, max_evaluations=budget, seed=seed, **options)


def assert_converged(result):
    assert len(result.F) >= 8
    assert np.median(result.F.sum(axis=1)) < 1.06


@each_algorithm
def test_constraints_integers_and_bounds(algorithm):
    function = Counted(fenced)
    given, compiled = (problem(each, n_constraints=2) for each in (function, jitted_fenced))
    assert_same(run(given, algorithm, 703), run(compiled, algorithm, 703))
    designs, (lower, upper) = np.array(function.designs), given.bounds.T
    assert len(designs) == 703
    assert ((lower <= designs) & (designs <= upper)).all()
    assert np.array_equal(designs[:, 3], designs[:, 3].round())

    result = run(compiled, algorithm, 2503)
    assert result.n_evaluations == 2503
    assert result.feasible
    assert np.array_equal(given.evaluate(result.X)[0], result.F)
    assert fa.is_nondominated(result.F, keep_duplicates=False).all()
    assert result.X[:, 0].min() >= 0.2
    assert_converged(result)
    counts = [snapshot.n_evaluations for snapshot in result.history]
    assert counts == sorted(set(counts))
    assert (counts[-1], result.stop_reason) == (2503, "budget")


@each_class
def test_failures_are_counted_alike_in_compiled_code(algorithm):
    function = Counted(flaky)
    result = run(problem(function), algorithm, batch_size=3)
    assert (
        result.n_failed
        == sum(int(x[0] * 987654.321 + x[1] * 12345.6789 + 1e6) % 10 < 2 for x in function.designs)
        > 0
    )
    assert np.isfinite(result.F).all()
    assert_same(run(problem(jitted_flaky), algorithm, batch_size=3), result)


@each_algorithm
def test_maximising_mirrors_minimising(algorithm):
    def mirrored(X):
        return np.array([bowl(x) for x in X]) * [1, -1]

    result = run(problem(mirrored, vectorized=True, maximize=[False, True]), algorithm)
    assert np.array_equal(result.F * [1, -1], run(problem(jitted_bowl), algorithm).F)
    assert result.maximize == (False, True)


@each_algorithm
@pytest.mark.parametrize("budget", [1, 7, 101])
def test_tiny_budgets(algorithm, budget):
    function = Counted()
    result = run(problem(function), algorithm, budget)
    assert len(function.designs) == result.n_evaluations == budget
    assert len(result.F) >= 1


@each_class
@pytest.mark.parametrize("m", [1, 6])
def test_one_and_many_objectives_with_a_fixed_variable(algorithm, m):
    centres = np.linspace(0, 1, m)[:, None] ** [1, 2, 3]
    given = fa.Problem(lambda x: ((x - centres) ** 2).sum(axis=1), [(0, 1), (0.5, 0.5), (0, 1)])
    result = run(given, algorithm, 500)
    assert (result.X[:, 1] == 0.5).all()
    assert result.F.shape[1] == m
    assert len(result.F) >= min(m, 2)
    assert np.array_equal(given.evaluate(result.X)[0], result.F)
    assert fa.is_nondominated(result.F).all()
    assert m > 1 or result.F[0, 0] == pytest.approx(0.25, abs=0.05)


@each_class
def test_nothing_feasible_and_nothing_to_choose(algorithm):
    given = fa.Problem(lambda x: ((1, 1), [3.0]), [(0, 1), (2, 2)], n_constraints=1)
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    result = run(given, algorithm, 300)
    assert (result.F.tolist(), result.violation.tolist(), result.feasible) == ([[1, 1]], [3], False)
    assert "infeasible" in repr(result)
    assert np.array_equal(np.random.get_state()[1], before)  # noqa: NPY002


@each_family
def test_any_number_of_workers_gives_one_result(algorithm):
    expected = run(problem(flaky), algorithm, 300, batch_size=8)
    for workers in (1, 4):
        with ThreadPoolExecutor(workers) as pool:
            assert_same(run(problem(flaky), algorithm, 300, batch_size=8, executor=pool), expected)
    assert not np.array_equal(run(problem(flaky), algorithm, 300, 2, batch_size=8).F, expected.F)


@pytest.mark.slow
def test_a_process_pool():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for given in (problem(flaky), fa.problems.get("zdt1")):
            assert_same(run(given, "nsga2", 300, executor=pool), run(given, "nsga2", 300))
        with pytest.raises(TypeError, match=r"pickle the problem.*top level"):
            run(problem(lambda x: x), "nsga2", executor=pool)


@pytest.mark.parametrize("size", [2, 5, 7, 300])
@pytest.mark.parametrize("kind", settings_with("population_size"))
def test_odd_populations(kind, size):
    result = run(problem(jitted_bowl), kind(population_size=size), 1200)
    assert result.n_evaluations == 1200
    assert fa.is_nondominated(result.F).all()
    assert len(result.F) > 0
    assert size < 100 or result.F.sum(axis=1).min() < 1.1
    assert np.array_equal(problem().evaluate(result.X)[0], result.F)


@kinds.each(kinds.ALL)
@pytest.mark.parametrize("kind", settings_with("archive"))
def test_any_archive_holds_what_it_would_alone(new, kind):
    template, function = new(), Counted(fenced)
    settings = kind(archive=template)
    result = run(problem(function, n_constraints=2), settings, 450)
    assert template.n_seen == 0
    if isinstance(template, fa.AdaptiveGridArchive):  # It draws on the run's seed.
        assert len(result.F) == 20
        return
    F, violation = problem(fenced, n_constraints=2).evaluate(function.designs)
    template.extend(F, function.designs, violation=violation)
    assert sorted(result.X.tolist()) == sorted(template.X.tolist())


@pytest.mark.parametrize(("scheme", "repair"), [*zip(SCHEMES, itertools.cycle(REPAIRS))])
@pytest.mark.parametrize("kind", settings_with("scheme"))
def test_every_differential_scheme_converges(kind, scheme, repair):
    settings = kind(scheme=scheme, repair=repair, start="orthogonal")
    assert_converged(run(problem(jitted_bowl), settings, 5000))


@each_family
def test_warm_starts(algorithm):
    best = np.array([[share, 0.3, -0.2, 6] for share in np.linspace(0, 1, 150)])
    function = Counted()
    result = run(problem(function), algorithm, 400, initial=best)
    assert np.array_equal(function.designs[:150], best)
    assert_converged(result)
    assert_converged(run(problem(), algorithm, 120, initial=result))


@each_family
def test_a_callback_sees_progress_and_can_stop(algorithm):
    seen = []

    def callback(result):
        seen.append(result.n_evaluations)
        return result.n_evaluations >= 600

    result = run(problem(jitted_bowl), algorithm, 1500, callback=callback)
    assert (result.stop_reason, result.n_evaluations) == ("callback", seen[-1])
    assert 600 <= seen[-1] < 730
    assert len(seen) >= 5
    assert_same(
        run(problem(jitted_bowl), algorithm, callback=lambda _: None), run(problem(), algorithm)
    )


@pytest.mark.parametrize("workers", [0, 2])
def test_a_time_limit_ends_a_batch_and_keeps_its_results(workers):
    run(problem(), "nsga2", 200)  # Loading the kernels must not use up the time.
    function = Counted(lambda x: time.sleep(0.01) or bowl(x))
    with ThreadPoolExecutor(2) as pool:
        executor = pool if workers else None
        result = run(problem(function), "nsga2", 10**9, max_seconds=0.1, executor=executor)
    assert result.stop_reason == "time"
    assert 0 < result.n_evaluations == len(function.designs) < 100


@each_family
def test_a_broken_function_raises_with_its_traceback(algorithm):
    with pytest.raises(RuntimeError, match=r"all failed.*ZeroDivisionError") as caught:
        run(problem(lambda x: 1 / 0), algorithm)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    with pytest.raises(RuntimeError, match="first 9 evaluations all failed; they gave NaN"):
        run(problem(lambda x: np.nan), algorithm, 9)


@pytest.mark.parametrize("failure", [np.nan, (np.nan, np.nan), np.full(2, np.nan), None])
def test_a_constrained_function_may_fail_in_any_form(failure):
    result = run(problem(lambda x: failure if x[2] > 0.5 else fenced(x), n_constraints=2), "nsga2")
    assert result.n_failed > 0
    assert isinstance(result.first_error, TypeError) == (failure is None)


def test_a_time_limit_does_not_hide_a_broken_function():
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        run(problem(lambda x: time.sleep(0.02) or 1 / 0), "nsga2", max_seconds=0.1)


def test_a_frame_with_a_column_named_x_is_a_warm_start():
    function, frame = Counted(), pd.DataFrame(np.eye(4), columns=list("XYZN"))
    run(problem(function), "nsga2", 4, initial=frame)
    assert np.array_equal(function.designs, np.eye(4))


def test_the_progress_bar(capsys):
    run(problem(), "nsga2", 300)
    assert capsys.readouterr().err == ""
    run(problem(), "nsga2", 300, progress=True)
    assert "300/300" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "nsga9"}, "unknown algorithm.*nsga2"),
        ({"algorithm": algorithms.NSGA2}, "such as NSGA2"),
        ({"problem": bowl}, "must be a Problem"),
        ({"problem": problem(None)}, "no function"),
        ({"problem": problem(maximize=[True] * 3)}, "3 values for 2 objectives"),
        ({"problem": problem(lambda x: x[: 2 + (x[0] > 0.5)])}, "but earlier it returned"),
        ({"max_evaluations": 0}, "at least 1"),
        ({"max_seconds": 0}, "above 0"),
        ({"batch_size": 0}, "at least 1"),
        ({"executor": 4}, "executor"),
        ({"initial": [[0, 0, 2, 0]]}, "row 0, column 2 of initial is 2.0, which is outside"),
        ({"initial": [[0, 0, 0, 0.5]]}, "must be an integer"),
        ({"initial": [[0, 0]]}, r"shape \(designs, 4\)"),
        ({"algorithm": algorithms.MyDE(archive=fa.EpsilonArchive([1] * 3))}, "3 values for 2"),
        ({"algorithm": algorithms.PAES(archive=fa.ParetoArchive(maximize=True))}, "differ"),
        ({"algorithm": algorithms.MyDE(archive=fa.EpsilonArchive(1e-20))}, "epsilon is too small"),
        ({"algorithm": algorithms.SPEA2(population_size=5000)}, "limit of 5,000"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fa.minimize(**{"problem": problem(), "max_evaluations": 300} | options)


@pytest.mark.parametrize(
    "options",
    [{"population_size": 1}, {"crossover_rate": 2}, {"scheme": "rand/3/bin"}, {"archive": 0.1}],
)
def test_settings_are_checked_at_once(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        algorithms.ODEMO(**options)
