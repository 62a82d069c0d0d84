"""Named variables, log scales, choices and equalities, in every algorithm."""

import math
import pickle

import numpy as np
import pytest

import fastarchive as fa

from .cases import Counted, assert_same, brief_surrogate, each_class, each_family

pytestmark = brief_surrogate

VARIABLES = {
    "rate": fa.Real(1e-6, 1, log=True),
    "layers": fa.Integer(1, 8),
    "kind": fa.Choice(["adam", "sgd", None, ("a", 1)]),
    "drop": (0, 0.5),
    "width": fa.Integer(1, 1024, log=True),
}


def train(design):
    miss = (math.log10(design["rate"]) + 4) ** 2 + (design["kind"] is not None) + design["drop"]
    error = miss + 1 / design["layers"] + abs(math.log2(design["width"]) - 4)
    return {"speed": -design["layers"] - miss, "error": error, "note": "ignored"}


def named(function=train, **options):
    return fa.Problem(
        function, VARIABLES, objectives=["error", "speed"], maximize=["speed"], **options
    )


@each_class
def test_every_algorithm_takes_every_kind_of_variable(algorithm):
    function = Counted(train)
    result = fa.minimize(named(function), algorithm, max_evaluations=1500, seed=1)
    assert {tuple(map(type, [d["rate"], d["layers"], d["width"]])) for d in function.designs} == {
        (float, int, int)
    }
    assert all(1e-6 <= d["rate"] <= 1 and 1 <= d["width"] <= 1024 for d in function.designs)
    assert all(design in function.designs for design in result.designs)
    assert np.array_equal(named().evaluate(result.designs)[0], result.F)
    assert np.array_equal(named().evaluate(result.X)[0], result.F)
    best = result.designs[0]
    assert (best["kind"], result.X[0, 2], result.maximize) == (None, 2, (False, True))
    assert 2e-5 < best["rate"] < 5e-4


def test_a_log_scale_is_sampled_evenly_by_decade():
    function = Counted(train)
    fa.minimize(named(function), fa.algorithms.NSGA2(population_size=3000), max_evaluations=3000)
    decades = np.floor(np.log10([design["rate"] for design in function.designs]))
    assert np.unique(decades, return_counts=True)[1] == pytest.approx([500] * 6, abs=120)
    assert np.median([design["width"] for design in function.designs]) == pytest.approx(23, abs=9)


@each_family
def test_designs_on_a_log_scale_come_back_exactly_after_a_resume(rng, tmp_path, algorithm):
    given = fa.Problem(lambda x: (x[0], -x[0]), [fa.Real(1e-30, 1e-20, log=True)])
    initial = rng.uniform(1e-30, 1e-20, (40, 1))
    options = {"seed": 0, "initial": initial}
    fa.minimize(given, algorithm, max_evaluations=40, checkpoint=tmp_path / "run", **options)
    result = fa.minimize(
        given, algorithm, max_evaluations=40, checkpoint=tmp_path / "run", **options
    )
    assert np.array_equal(result.X[:, 0], result.F[:, 0])
    assert np.isin(result.X, initial).all()


@pytest.mark.parametrize(("lower", "first"), [(0.3, 1), (1.4, 2)])
def test_a_real_on_a_log_scale_that_is_made_whole_takes_each_integer(lower, first):
    given = fa.Problem(lambda x: (x[0], -x[0]), [fa.Real(lower, 5.7, log=True)], integers=[0])
    result = fa.minimize(given, "nsga2", max_evaluations=50, seed=0)
    assert result.X[:, 0].tolist() == list(range(first, 6))


def test_a_variation_and_a_repair_see_values_and_not_logarithms():
    def vary(A, B, rng):
        assert min(A[:, 0].min(), B[:, 0].min()) >= 1e-6
        return (A + B) / 2 * rng.uniform(0.9, 1.1, A.shape)

    def repair(X):
        X[:, 0] = np.maximum(X[:, 0], 1e-3)
        return X

    settings = fa.algorithms.NSGA2(variation=vary)
    result = fa.minimize(named(repair=repair), settings, max_evaluations=500, seed=0)
    assert result.X[:, 0].min() == 1e-3


def test_a_vectorised_function_takes_and_gives_columns():
    def columns(design):
        assert (design["layers"].dtype, design["kind"].dtype) == (np.int64, object)
        rows = [
            train(dict(zip(design, row, strict=True))) for row in zip(*design.values(), strict=True)
        ]
        return {name: [row[name] for row in rows] for name in rows[0]}

    options = {"max_evaluations": 300, "seed": 0}
    result = fa.minimize(named(columns, vectorized=True), "nsga2", **options)
    assert_same(result, fa.minimize(named(), "nsga2", **options))


@each_family
def test_an_equality_is_met_within_its_tolerance(algorithm):
    given = fa.Problem(
        lambda x: (x, [0.2 - x[0], x[0] + x[1] - 1]),
        [(0, 1)] * 2,
        n_constraints=2,
        n_equalities=1,
        tolerance=0.01,
    )
    assert given.evaluate([[0.1, 0.4], [0.5, 0.505]])[1] == pytest.approx([0.59, 0])
    result = fa.minimize(given, algorithm, max_evaluations=2000, seed=0)
    assert result.feasible
    assert np.abs(result.X.sum(axis=1) - 1).max() <= 0.01 + 1e-15


def test_frames():
    result = pickle.loads(pickle.dumps(fa.minimize(named(), max_evaluations=300, seed=0)))
    frame = result.to_frame()
    assert list(frame) == [*VARIABLES, "error", "speed", "violation"]
    assert frame["layers"].dtype == np.int64
    assert np.array_equal(frame[["error", "speed"]], result.F)
    for library in ("pandas", "polars", "pyarrow"):
        assert np.array_equal(named().evaluate(result.to_frame(library))[0], result.F)
    plain = fa.minimize(fa.problems.get("poloni"), max_evaluations=9, seed=0)
    assert list(plain.to_frame()) == ["x1", "x2", "f1", "f2", "violation"]
    assert plain.designs[0] == {"x1": plain.X[0, 0], "x2": plain.X[0, 1]}
    empty = fa.Optimizer(named(None), max_evaluations=9).result()
    assert (empty.designs, list(empty.to_frame())) == ([], list(frame))


def test_a_checkpoint_of_other_options_is_refused(tmp_path):
    def run(options):
        given = fa.Problem(lambda d: 0, {"a": fa.Choice(options)})
        fa.minimize(given, max_evaluations=2, checkpoint=tmp_path / "run")

    run(["x", "y"])
    run(["x", "y"])
    with pytest.raises(ValueError, match=r"different problem \(options\)"):
        run(["y", "x"])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fa.Real(0, 1, log=True), "above 0"),
        (lambda: fa.Real(2, 1), "above upper"),
        (lambda: fa.Real(0, np.nan), "within"),
        (lambda: fa.Integer(0.5, 3), "whole"),
        (lambda: fa.Choice([]), "at least one"),
        (lambda: fa.Choice("ab"), "must be a list"),
        (lambda: fa.Choice({"a", "b"}), "must be a list"),
        (lambda: fa.Choice(["a", "a"]), "twice"),
        (lambda: fa.Problem(None, {}), "at least one variable"),
        (lambda: fa.Problem(None, {1: (0, 1)}), "must be text"),
        (lambda: fa.Problem(None, {"a": ["x", "y"]}), "'a' must be Real, Integer, Choice"),
        (lambda: fa.Problem(None, {"a": (1, 0)}), "'a'.*above upper"),
        (lambda: named(integers=[0]), "use Integer"),
        (lambda: named(n_equalities=1), "includes the equalities"),
        (lambda: named(tolerance=-1), "tolerance"),
        (lambda: named(noisy="yes"), "noisy"),
        (lambda: fa.Problem(None, VARIABLES, objectives=["rate"]), "used twice"),
        (lambda: fa.Problem(None, VARIABLES, objectives=["a"], maximize=["b"]), "names 'b'"),
        (lambda: fa.Problem(None, VARIABLES, objectives=["a"], maximize=[True] * 2), "2 values"),
        (lambda: fa.Problem(None, VARIABLES, maximize=["b"]), "only if `objectives`"),
        (lambda: named().evaluate({"rate": 1}), "lacks the variable 'layers'"),
        (lambda: named().evaluate(dict.fromkeys(VARIABLES, 1)), "'kind' of X is 1, but the opt"),
        (lambda: named().evaluate([1, 1, -1, 0, 1]), "no option's index"),
        (lambda: fa.minimize(named(lambda d: {"error": 1}), max_evaluations=5), "without 'speed'"),
        (lambda: fa.minimize(named(lambda d: (1, 2, 3)), max_evaluations=5), "names 2"),
        (lambda: fa.minimize(fa.Problem(train, VARIABLES), max_evaluations=5), "`objectives`"),
    ],
)
def test_mistakes(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
