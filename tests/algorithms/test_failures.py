"""Awkward exceptions, masked results and labelled results."""

import os
import pickle
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fastarchive as fa

from .cases import BOUNDS, Counted, assert_same, bowl, problem


class MeshError(Exception):
    def __init__(self, cells, reason):
        super().__init__(f"{cells} cells: {reason}")
        self.cells = cells


def meshing(x):
    if x[0] > 0.8:
        raise MeshError(12, "too skewed")
    return bowl(x)


def always_meshing(x):
    raise MeshError(12, "too skewed")


def local_error():
    class LocalError(Exception):
        pass

    return LocalError("too skewed")


def error_with_a_lock():
    error = MeshError(12, "too skewed")
    error.lock = threading.Lock()
    return error


def run(given, algorithm="nsga2", budget=300, **options):
    return fa.minimize(given, algorithm, max_evaluations=budget, seed=1, **options)


def assert_is_the_mesh_error(error):
    assert (type(error), str(error), error.cells) == (MeshError, "12 cells: too skewed", 12)
    assert 'raise MeshError(12, "too skewed")' in str(error.__cause__)


@pytest.mark.slow
def test_an_exception_that_cannot_be_unpickled_is_a_counted_failure():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        result = run(problem(meshing), executor=pool)
    assert_same(result, run(problem(meshing)))
    assert_is_the_mesh_error(result.first_error)


@pytest.mark.parametrize(
    "make", [local_error, error_with_a_lock, lambda: MeshError(1, "too skewed")]
)
def test_a_result_pickles_whatever_its_error(make):
    result = run(problem(Counted(raise_at=3, error=make())))
    copy = pickle.loads(pickle.dumps(result))
    assert_same(copy, result)
    assert "too skewed" in str(copy.first_error)
    assert "raise self.error" in str(copy.first_error.__cause__)


@pytest.fixture
def client():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(processes=False, **options) as client:
        yield client


@pytest.mark.slow
def test_minimize_seeds_keeps_such_an_exception():
    from fastarchive.integrations.dask import minimize_seeds

    options = {"seeds": [1], "max_evaluations": 300, "client": "processes"}
    (result,) = minimize_seeds(problem(meshing), "nsga2", **options)
    assert_is_the_mesh_error(result.first_error)
    with pytest.raises(RuntimeError, match="all failed") as caught:
        minimize_seeds(problem(always_meshing), "nsga2", **options)
    assert_is_the_mesh_error(caught.value.__cause__)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_dask_evaluations_under_way_at_the_time_limit_are_kept(client, tmp_path):
    def slow(x):
        (tmp_path / x.tobytes().hex()).touch()
        time.sleep(2)
        return x[0], -x[0]

    result = run(problem(slow), executor=client, max_seconds=1.5, batch_size=8)
    assert (result.stop_reason, result.n_evaluations, len(os.listdir(tmp_path))) == ("time", 2, 2)


def hidden(x):
    """Better than any real result where it is masked."""
    return np.ma.array(np.array(bowl(x)) - 9 * (x[2] > 0), mask=[False, x[2] > 0])


def hidden_rows(X):
    return np.ma.stack([hidden(x) for x in X])


MASKED = {
    "array": (hidden, {}),
    "list": (lambda x: list(hidden(x)), {}),
    "objects": (lambda x: np.array(list(hidden(x)), object), {}),
    "constant": (lambda x: np.ma.masked if x[2] > 0 else bowl(x), {}),
    "nullable": (lambda x: pd.Series(hidden(x).tolist(), dtype="Float64"), {}),
    "table": (hidden_rows, {"vectorized": True}),
    "rows": (lambda X: [hidden(x) for x in X], {"vectorized": True}),
    "columns": (lambda X: tuple(hidden_rows(X).T), {"vectorized": True}),
    "objectives": (lambda x: (hidden(x), [0]), {"n_constraints": 1}),
    "all": (lambda x: np.ma.masked if x[2] > 0 else (bowl(x), [0]), {"n_constraints": 1}),
    "constraint": (lambda x: (bowl(x), np.ma.array([-1], mask=x[2] > 0)), {"n_constraints": 1}),
}


@pytest.mark.parametrize("form", MASKED)
def test_a_masked_return_is_a_failure(form):
    function, options = MASKED[form]
    given = problem(function, **options)
    expected = run(problem(lambda x: np.nan if x[2] > 0 else bowl(x)))
    assert expected.n_failed > 30
    assert_same(run(given), expected)
    F, violation = given.evaluate([[0, 0, 1, 0], [0, 0, -1, 0]])
    assert np.isnan(F.sum(axis=1) + violation).tolist() == [True, False]


@pytest.mark.parametrize("form", ["table", "rows", "lists", "violation"])
def test_a_masked_result_is_told_as_a_failure(form):
    optimizer = fa.Optimizer(problem(None), "nsga2", max_evaluations=100, seed=0)
    X = optimizer.ask()
    F, failed = hidden_rows(X), X[:, 2] > 0
    told = {
        "table": (F,),
        "rows": (list(F),),
        "lists": ([list(row) for row in F],),
        "violation": (F.data, np.ma.array(np.zeros(100), mask=failed)),
    }
    optimizer.tell(X, *told[form])
    assert optimizer.result().n_failed == failed.sum() > 0
    assert (optimizer.result().X[:, 2] <= 0).all()


def labelled(x):
    """The labels come in either order, but cost is first for the first design of seed 1."""
    series = pd.Series(bowl(x), ["cost", "mass"])
    return series if int(x[0] * 1e6) % 2 == int(FIRST[0] * 1e6) % 2 else series[::-1]


FIRST = fa.Optimizer(problem(None), "nsga2", max_evaluations=1, seed=1).ask()[0]


@pytest.mark.parametrize("algorithm", ["nsga2", "paes"])
def test_returned_series_are_matched_by_label(tmp_path, algorithm):
    expected = run(problem(), algorithm, batch_size=4)
    with ThreadPoolExecutor(3) as pool:
        assert_same(run(problem(labelled), algorithm, batch_size=4, executor=pool), expected)
    function = Counted(labelled)
    for function.raise_at in (2, 150, None):
        result = run(problem(function), algorithm, batch_size=4, checkpoint=tmp_path / "run")
    assert_same(result, expected)
    X = [FIRST, *expected.X]
    assert np.array_equal(problem(labelled).evaluate(X)[0], problem().evaluate(X)[0])


def test_labelled_senses_fix_the_order():
    senses = pd.Series({"mass": True, "cost": False})
    expected = run(problem(lambda x: bowl(x)[::-1], maximize=[True, False]))
    assert_same(run(problem(labelled, maximize=senses)), expected)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_told_frames_are_matched_by_label(frame):
    optimizer = fa.Optimizer(problem(None), "nsga2", max_evaluations=300, seed=1)
    for order in (["cost", "mass"], ["mass", "cost"], ["mass", "cost"]):
        X = optimizer.ask()
        columns = dict(zip(["cost", "mass"], problem().evaluate(X)[0].T, strict=True))
        optimizer.tell(X, frame(columns)[order])
        optimizer = pickle.loads(pickle.dumps(optimizer))
    assert_same(optimizer.result(), run(problem()))


def test_told_rows_are_matched_by_index():
    optimizer = fa.Optimizer(problem(None), "nsga2", max_evaluations=100, seed=1)
    X = optimizer.ask()
    violation = pd.Series(np.maximum(X[:, 1], 0)).sample(frac=1, random_state=0)
    optimizer.tell(pd.DataFrame(X), pd.DataFrame(problem().evaluate(X)[0])[::-1], violation)
    fenced = problem(lambda x: (bowl(x), x[1]), n_constraints=1)
    assert_same(optimizer.result(), run(fenced, budget=100))


def test_labelled_bounds_order_the_initial_designs():
    function = Counted()
    given = fa.Problem(function, pd.DataFrame(BOUNDS, index=list("abcd")))
    run(given, budget=1, initial=pd.DataFrame({"d": [0.4], "a": 0.1, "c": 0.3, "b": 0.2}))
    assert function.designs[0].tolist() == [0.1, 0.2, 0.3, 0.4]


def test_a_labelled_front_is_matched_to_the_function(tmp_path):
    def series(x):
        return pd.Series(bowl(x), ["cost", "mass"])

    front = pd.DataFrame({"cost": [0, 0.1, 1], "mass": [1, 0.5, 0.2]})
    options = {"max_evaluations": 100, "checkpoint": tmp_path}
    first, second = (
        fa.compare([problem(series)], ["nsga2"], 1, fronts={"series": given}, **options).scores[0]
        for given in (front, front[["mass", "cost"]])
    )
    assert first == second
