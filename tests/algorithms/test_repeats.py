"""No evaluation is wasted: on a repeated design, on a known result, or on a stalled search."""

import itertools

import numba
import numpy as np
import pandas as pd
import pytest

import fastarchive as fa
from fastarchive.algorithms import seen as seen_module
from fastarchive.algorithms.seen import SeenDesigns

from .cases import (
    FAMILIES,
    Counted,
    assert_same,
    bowl,
    brief_surrogate,
    each_algorithm,
    each_class,
    each_family,
    fenced,
    problem,
)

pytestmark = brief_surrogate

GRID = {"a": fa.Integer(1, 9, log=True), "b": fa.Integer(-3, 3), "c": fa.Choice(list("xyz"))}


def on_grid(design):
    return design["a"] + abs(design["b"]), 1 / design["a"] + (design["c"] != "y")


def distinct(designs):
    return len({tuple(d.values()) if isinstance(d, dict) else tuple(d) for d in designs})


def covers(result, F):
    return (result.F[:, None] <= F).all(axis=2).any(axis=0).all()


class RandomSearch(fa.algorithms.Algorithm):
    def setup(self, problem, rng):
        return {"bounds": problem.bounds}

    def ask(self, state, n, rng):
        return rng.uniform(*state["bounds"].T, (n, len(state["bounds"])))

    def tell(self, state, X, F, violation, rng):
        pass


def test_the_memory_agrees_with_a_set(rng):
    seen, naive = SeenDesigns(fa.Problem(None, [(-9, 9)] * 5, integers=range(5))), set()
    for size in (0, 1, 700, 20_000, 3):
        X = rng.integers(-3, 4, (size, 5)) * rng.choice([-1.0, 1.0], (size, 5))
        expected = [tuple(x) not in naive and not naive.add(tuple(x)) for x in X.tolist()]
        assert seen.are_new(X).tolist() == seen.add(X).tolist() == expected
        assert len(seen) == len(naive)
    seen.forget(X[:1])
    assert seen.add(X).tolist() == [True, False, False]


def test_the_memory_of_a_continuous_space_is_bounded(monkeypatch):
    monkeypatch.setattr(seen_module, "_MAX_CONTINUOUS", 1024)
    seen, X = SeenDesigns(problem()), np.arange(20_000.0).reshape(-1, 4)
    assert seen.add(X).all()
    assert not seen.add(X[-500:]).any()
    assert seen.table.nbytes < 17_000


@pytest.mark.parametrize("algorithm", [*fa.algorithms.names(), RandomSearch()])
@pytest.mark.parametrize("log", [False, True])
def test_a_small_space_is_tried_once_and_runs_out(algorithm, log):
    function = Counted(on_grid)
    variables = GRID | {"a": fa.Integer(1, 9, log=log)}
    result = fa.minimize(fa.Problem(function, variables), algorithm, max_evaluations=999, seed=0)
    assert len(function.designs) == distinct(function.designs) == result.n_evaluations == 189
    assert result.stop_reason == "exhausted"
    assert {(design["b"], design["c"]) for design in result.designs} == {(0, "y")}


@each_algorithm
@pytest.mark.parametrize("vectorized", [False, True])
def test_real_designs_on_their_bounds_are_not_repeated(algorithm, vectorized):
    function = Counted(lambda x: (x.sum(axis=-1), x.sum(axis=-1)))
    given = fa.Problem(function, [(0, 1)] * 2, vectorized=vectorized)
    fa.minimize(given, algorithm, max_evaluations=800, seed=0)
    assert distinct(np.vstack(function.designs)) == 800


def test_a_compiled_function_of_integers_runs_out_too():
    given = fa.Problem(numba.njit(lambda x: (x[0], -x[1])), [(0, 14)] * 2, integers=[0, 1])
    result = fa.minimize(given, "demo", max_evaluations=999, seed=0)
    assert (result.n_evaluations, result.stop_reason) == (225, "exhausted")


def test_a_noisy_problem_may_repeat():
    given = fa.Problem(on_grid, GRID, noisy=True)
    assert fa.minimize(given, "nsga2", max_evaluations=500, seed=0).n_evaluations == 500


def test_what_a_repair_or_a_variation_can_reach_runs_out():
    function = Counted(lambda x: x[:2])
    given = fa.Problem(function, [(0, 1)] * 2, repair=lambda X: X.round(1))
    assert fa.minimize(given, max_evaluations=999, seed=0).stop_reason == "exhausted"
    assert len(function.designs) == distinct(function.designs) == 121

    function.designs = []
    settings = fa.algorithms.NSGA2(variation=lambda A, B, rng: rng.permuted(A, axis=1))
    given = fa.Problem(function, [(0, 3)] * 4, integers=range(4))
    result = fa.minimize(given, settings, max_evaluations=99, seed=0, initial=[range(4)])
    assert result.stop_reason == "exhausted"
    assert sorted(map(tuple, function.designs)) == list(itertools.permutations(range(4)))


@each_family
def test_the_memory_survives_a_resume_and_an_error_in_the_repair(tmp_path, algorithm):
    function, repair = Counted(on_grid), Counted(lambda X: X, raise_at=2)

    def run(**options):
        given = fa.Problem(function, GRID, repair=repair)
        return fa.minimize(given, algorithm, max_evaluations=999, seed=0, **options)

    assert run(checkpoint=tmp_path / "run").stop_reason == "interrupt"
    function.raise_at = 150
    assert run(checkpoint=tmp_path / "run").stop_reason == "interrupt"
    resumed = run(checkpoint=tmp_path / "run")
    assert len(function.designs) == distinct(function.designs) == 189
    assert_same(resumed, run())


@each_class
def test_known_results_are_free_and_never_lost(algorithm):
    X = np.array([[share, 0.3, -0.2, 6] for share in np.linspace(0, 1, 300)])
    F = problem().evaluate(X)[0]
    function = Counted()
    result = fa.minimize(
        problem(function), algorithm, max_evaluations=150, evaluated=(X, F), seed=0
    )
    assert result.n_evaluations == len(function.designs) == 150
    assert distinct([*function.designs, *X]) == 450
    assert covers(result, F)
    assert np.array_equal(problem().evaluate(result.X)[0], result.F)
    assert covers(fa.minimize(problem(), algorithm, max_evaluations=500, initial=X, seed=0), F)


def test_known_results_outlast_a_few_failures_but_do_not_hide_a_broken_function():
    broken, known = problem(lambda x: 1 / 0), ([[0, 0, 0, 0]], [[1, 2]])
    result = fa.minimize(broken, "nsga2", max_evaluations=2, evaluated=known)
    assert (result.F.tolist(), result.n_failed) == ([[1, 2]], 2)
    with pytest.raises(RuntimeError, match="all failed"):
        fa.minimize(broken, "nsga2", max_evaluations=500, evaluated=known)


def test_known_results_replace_the_sample_but_not_the_initial_designs():
    X = np.array([[share, 0.3, -0.2, 6] for share in np.linspace(0, 1, 3000)])
    function, initial = Counted(), [[0.5, 1, 1, 0], [0.6, 1, 1, 0]]
    options = {"evaluated": (X, problem().evaluate(X)[0]), "initial": initial, "batch_size": 1}
    fa.minimize(problem(function), "nsga2", max_evaluations=60, seed=0, **options)
    assert np.array_equal(function.designs[:2], initial)
    assert np.median(np.array(function.designs)[:, 1]) == 0.3


def test_every_form_of_known_results_gives_the_same(tmp_path):
    given = problem(fenced, n_constraints=2, maximize=[False, True])
    first = fa.minimize(given, "nsga2", max_evaluations=100, seed=0)
    archive = fa.ParetoArchive(maximize=[False, True])
    archive.extend(first.F, first.X)
    first.to_frame().to_csv(tmp_path / "front.csv", index=False)
    forms = [first, archive, (first.X, first.F, first.violation), tmp_path / "front.csv"]
    results = [fa.minimize(given, "nsga2", max_evaluations=200, seed=1, evaluated=f) for f in forms]
    for result in results[1:]:
        assert_same(result, results[0])


def test_a_known_result_goes_by_name():
    def make(variables, objectives):
        function = lambda d: dict(zip("fg", on_grid(d), strict=True))  # noqa: E731
        return fa.Problem(function, variables, objectives=objectives)

    first = fa.minimize(make(GRID, ["f", "g"]), max_evaluations=999, seed=0)
    other = make({"c": fa.Choice(list("yzx")), "b": GRID["b"], "a": GRID["a"]}, ["g", "f"])
    result = fa.minimize(other, max_evaluations=1, evaluated=first, seed=0)
    assert result.designs == first.designs[::-1]
    assert np.array_equal(other.evaluate(result.X)[0], result.F)


@each_family
def test_known_results_and_patience_resume_exactly(tmp_path, algorithm):
    known = fa.minimize(problem(), "nsga2", max_evaluations=200, seed=0)
    options = {"max_evaluations": 20_000, "seed": 1, "evaluated": known, "patience": 40}
    expected = fa.minimize(problem(), algorithm, **options)
    function = Counted(raise_at=expected.n_evaluations - 10)
    for _ in range(2):
        result = fa.minimize(problem(function), algorithm, checkpoint=tmp_path / "run", **options)
    assert_same(result, expected)
    assert result.stop_reason == "stalled"


@pytest.mark.parametrize(
    ("algorithm", "scale", "offset"),
    [*((name, 1, 0) for name in FAMILIES), ("nsga2", 1e-9, 0), ("nsga2", 1, 1e6)],
)
def test_patience_ends_a_run_that_has_converged(algorithm, scale, offset):
    given = problem(lambda x: np.array(bowl(x)) * scale + offset)
    result = fa.minimize(given, algorithm, max_evaluations=50_000, seed=0, patience=300)
    assert result.stop_reason == "stalled"
    assert np.median(((result.F - offset) / scale).sum(axis=1)) < 1.05


def test_patience_counts_evaluations_since_the_last_gain():
    def run(value):
        calls = itertools.count()
        given = problem(lambda x: value(next(calls)))
        result = fa.minimize(given, "demo", max_evaluations=600, seed=0, patience=50)
        return result.n_evaluations, result.stop_reason

    assert run(lambda call: (1, 1)) == (150, "stalled")
    assert run(lambda call: (-min(call, 199), 0)) == (250, "stalled")
    assert run(lambda call: (-call, 0)) == (600, "budget")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"evaluated": 3}, "must be a result"),
        ({"evaluated": ([[0, 0, 0, 0]], [[1, 1]])}, "in evaluated.*give each row's violation"),
        ({"evaluated": ([[0, 0, 0, 0]] * 2, [[1, 1]], [0])}, "1 row for 2 designs"),
        ({"evaluated": ([[0, 0, 5, 0]], [[1, 1]], [0])}, "column 2 of evaluated is 5.0"),
        ({"patience": 0}, "patience must be at least 1"),
        ({"workers": 0}, "workers must be at least 1"),
        ({"workers": 1.5}, "workers must be a whole number"),
        ({"timeout": -1}, "timeout is -1"),
        ({"asynchronous": "yes"}, "asynchronous must be"),
        ({"log": 3}, "log must be a path"),
        ({"log": "a", "checkpoint": "a"}, "different files"),
        ({"log": b"a", "checkpoint": "a"}, "different files"),
    ],
)
def test_mistakes_show_before_any_evaluation(options, message):
    function = Counted(fenced)
    with pytest.raises((TypeError, ValueError), match=message):
        fa.minimize(problem(function, n_constraints=2), max_evaluations=9, **options)
    assert not function.designs


@each_family
def test_ask_and_tell_with_names_run_out_too(algorithm):
    given = fa.Problem(None, GRID, objectives=["f", "g"])
    known = [{"a": 1, "b": 0, "c": "y"}]
    optimizer = fa.Optimizer(
        given, algorithm, max_evaluations=999, seed=0, evaluated=(known, [{"g": 1, "f": 1}])
    )
    forms = itertools.cycle([list, pd.DataFrame])
    while not optimizer.done:
        designs, form = optimizer.ask(25), next(forms)
        assert optimizer.pending == designs
        results = [dict(zip("gf", on_grid(d)[::-1], strict=True)) for d in designs]
        optimizer.tell(designs[0], results[0])
        optimizer.tell(form(designs[1:]), form(results[1:]))
        known += designs
    result = optimizer.result()
    assert (len(known), distinct(known), result.stop_reason) == (189, 189, "exhausted")
    assert result.F.tolist() == [list(on_grid(design)) for design in result.designs]
    assert optimizer.ask() == []


@pytest.mark.parametrize("digits", ["%.7g", "%.6e", "%.7f", None])
def test_tell_knows_a_rounded_design(rng, digits):
    given = fa.Problem(None, [fa.Real(1e-3, 1, log=True), (-1e6, 1e6), fa.Integer(0, 10**9)])
    exact, rounded = (fa.Optimizer(given, "nsga2", max_evaluations=600, seed=0) for _ in range(2))
    while not exact.done:
        X = exact.ask()[order := rng.permutation(100)]
        assert np.array_equal(rounded.ask()[order], X)
        back = X.astype(np.float32) if digits is None else np.char.mod(digits, X).astype(float)
        with pytest.raises(ValueError, match="not asked for"):
            rounded.tell(back * [1, 1.00001, 1], X[:, :2])
        exact.tell(X, X[:, :2])
        rounded.tell(back, X[:, :2])
    assert_same(rounded.result(), exact.result())
