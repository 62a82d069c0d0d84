"""A user's repair, variation and algorithm."""

import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastarchive as fa
from examples import permutations
from examples.own_algorithm import EvolutionStrategy
from fastarchive import algorithms

from ..conftest import PROJECT
from .cases import (
    Counted,
    assert_same,
    bowl,
    brief_surrogate,
    each_class,
    fenced,
    flaky,
    problem,
    settings_with,
)
from .test_minimize import jitted_bowl

pytestmark = brief_surrogate

WITH_SBX = settings_with("variation")
each_with_sbx = pytest.mark.parametrize("kind", WITH_SBX)
BAD_RETURNS = [
    (lambda X: None, "returned None"),
    (lambda X: X[1:], r"returned shape \(\d+, 4\), but must return shape"),
    (lambda X: X * np.nan, "is NaN, but must be finite"),
    (lambda X: X.astype(str), "must hold real numbers"),
    (lambda X: np.ma.masked_all(X.shape), "masked"),
]


def run(given, algorithm, budget=600, **options):
    return fa.minimize(given, algorithm, max_evaluations=budget, seed=2, **options)


def to_tenths(X):
    X[:, 0] = X[:, 0].round(1)
    return X


def blend(A, B, rng):
    return A + rng.uniform(-0.5, 1.5, A.shape) * (B - A) + rng.normal(0, 0.02, A.shape)


@each_class
def test_every_design_is_repaired(algorithm):
    function = Counted()
    result = run(problem(function, repair=to_tenths), algorithm, 300, initial=[[0.33, 0, 0, 1]])
    firsts = np.array(function.designs)[:, 0]
    assert (len(firsts), firsts[0]) == (300, 0.3)
    assert np.array_equal(firsts, firsts.round(1))
    assert np.array_equal(problem().evaluate(result.X)[0], result.F)
    compiled = problem(jitted_bowl, repair=to_tenths)
    assert_same(run(compiled, algorithm, 300, initial=[[0.33, 0, 0, 1]]), result)


@pytest.mark.parametrize(
    ("repair", "message"),
    [
        *BAD_RETURNS,
        (lambda X: X + 5, "outside the bounds"),
        (lambda X: X / 2, "must be an integer"),
    ],
)
def test_a_bad_repair(repair, message):
    with pytest.raises((TypeError, ValueError), match=message) as caught:
        run(problem(repair=repair), "nsga2")
    assert "repair" in str(caught.value)


@pytest.mark.parametrize(("change", "message"), BAD_RETURNS)
def test_a_bad_variation(change, message):
    with pytest.raises((TypeError, ValueError), match=message) as caught:
        run(problem(), algorithms.NSGA2(variation=lambda A, B, rng: change(A)))
    assert "variation" in str(caught.value)


def test_every_algorithm_with_sbx_takes_a_variation():
    assert {algorithms.Auto, *settings_with("crossover_eta")} <= set(WITH_SBX)


def test_parts_must_be_callable():
    with pytest.raises(TypeError, match="repair must be callable"):
        problem(repair="clip")
    with pytest.raises(TypeError, match="variation must be a function"):
        algorithms.SPEA2(variation="sbx")


@pytest.mark.parametrize("algorithm", ["auto", "demo", "eps-moea", "moead", EvolutionStrategy()])
def test_an_ask_whose_repair_raises_changes_nothing(algorithm):
    def finish(repair):
        given = problem(None, repair=repair)
        optimizer, errors = fa.Optimizer(given, algorithm, max_evaluations=400, seed=0), 0
        while not optimizer.done:
            try:
                X = optimizer.ask(25)
                optimizer.tell(X, *problem().evaluate(X))
            except ZeroDivisionError:
                errors += 1
        return optimizer.result(), errors

    # One `ask` calls the repair again for the designs that it has made into repeats.
    calls, raising = iter(range(10_000)), range(0, 24, 3)
    result, errors = finish(lambda X: 1 / 0 if next(calls) in raising else to_tenths(X))
    assert errors == len(raising)
    assert_same(result, finish(to_tenths)[0])


@each_with_sbx
@pytest.mark.parametrize("given", [5, 100])
def test_a_variation_searches_permutations(rng, kind, given):
    function = Counted(permutations.lengths)
    tours = fa.Problem(function, permutations.problem.bounds, integers=range(20))
    initial = [rng.permutation(20) for _ in range(given)]
    algorithm = kind(variation=permutations.order_crossover_and_inversion)
    result = run(tours, algorithm, 900, initial=initial, batch_size=30)
    assert (np.sort(function.designs) == np.arange(20)).all()
    assert result.F.sum(axis=1).min() < 0.9 * tours.evaluate(initial)[0].sum(axis=1).min()


@pytest.mark.parametrize(
    "algorithm", [*(kind(variation=blend) for kind in WITH_SBX), EvolutionStrategy()]
)
def test_users_parts_keep_to_the_space_and_resume_exactly(tmp_path, algorithm):
    function, path = Counted(fenced, raise_at=333), tmp_path / "run"
    given = problem(function, n_constraints=2)
    assert run(given, algorithm, checkpoint=path).stop_reason == "interrupt"
    result = run(given, algorithm, checkpoint=path)
    designs, (lower, upper) = np.array(function.designs), given.bounds.T
    assert len(designs) == 600
    assert np.array_equal(designs, designs.clip(lower, upper))
    assert np.array_equal(designs[:, 3], designs[:, 3].round())
    assert_same(result, run(given, algorithm))


def test_a_checkpoint_without_a_part_is_another_run(tmp_path):
    run(problem(), "nsga2", 100, checkpoint=tmp_path / "run")
    with pytest.raises(ValueError, match=r"different algorithm \(variation\)"):
        run(problem(), algorithms.NSGA2(variation=blend), checkpoint=tmp_path / "run")
    with pytest.raises(ValueError, match=r"different problem \(repair\)"):
        run(problem(repair=to_tenths), "nsga2", checkpoint=tmp_path / "run")


def test_a_users_algorithm_gets_all_that_a_run_offers(tmp_path):
    algorithm = EvolutionStrategy()
    result = run(problem(flaky), algorithm, 2010)
    assert (result.n_evaluations, len(result.F)) == (2010, 100)
    assert result.n_failed > 200
    assert len(result.history) > 10
    assert np.median(result.F.sum(axis=1)) < 1.06
    with ThreadPoolExecutor(3) as pool:
        assert_same(run(problem(flaky), algorithm, 2010, executor=pool), result)
    mirrored = problem(lambda x: np.negative(bowl(x)), maximize=True)
    assert np.array_equal(-run(mirrored, algorithm).F[::-1], run(problem(), algorithm).F)
    scores = fa.compare(["zdt1"], [algorithm, "nsga2"], 1, max_evaluations=300, checkpoint=tmp_path)
    assert [score.algorithm for score in scores.scores] == ["EvolutionStrategy", "nsga2"]
    optimizer = fa.Optimizer(problem(None), algorithm, max_evaluations=99, initial=result.X[:3])
    assert np.array_equal(optimizer.ask(), result.X[:3])
    assert np.array_equal(pickle.loads(pickle.dumps(optimizer)).ask(), optimizer.ask())


def test_compare_tells_two_lambdas_apart(tmp_path):
    choices = {
        "first": algorithms.NSGA2(variation=lambda A, B, rng: A),
        "blend": algorithms.NSGA2(variation=lambda A, B, rng: blend(A, B, rng)),
    }
    fa.compare(["zdt1"], choices, 1, max_evaluations=300, checkpoint=tmp_path)
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"tell": algorithms.Algorithm.tell}, "Mine lacks 1 method: tell"),
        ({"setup": lambda *_: None}, "Mine.setup must return the state as a dict"),
        ({"setup": lambda _, problem, rng: {"rng": rng}}, r"state\['rng'\] is of type Generator"),
        ({"ask": lambda *_: np.zeros((1, 4))}, r"Mine.ask returned shape \(1, 4\)"),
        ({"tell": lambda *_: {}}, "must change the state in place"),
        ({"tell": lambda self, *_: setattr(self, "best", 1)}, "set self.best"),
        ({"batch_size": 0}, "batch_size must be at least 1"),
    ],
)
def test_a_bad_algorithm(methods, message):
    working = {
        "setup": lambda *_: {},
        "ask": lambda _, state, n, rng: rng.random((n, 4)),
        "tell": lambda *_: None,
    }
    with pytest.raises((TypeError, ValueError), match=message):
        run(problem(), type("Mine", (algorithms.Algorithm,), working | methods)())


def test_format_2_still_resumes(tmp_path):
    path = shutil.copy(PROJECT / "tests" / "fixtures" / "checkpoint-2-own.npz", tmp_path)
    function = Counted()
    result = run(problem(function), EvolutionStrategy(), checkpoint=path)
    assert (len(function.designs), result.n_evaluations) == (600 - 130, 600)
    assert np.array_equal(problem().evaluate(result.X)[0], result.F)
