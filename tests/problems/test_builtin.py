import pickle

import numpy as np
import pytest
from pymoo.problems import get_problem

import fastarchive as fa
from fastarchive import indicators

from ..naive.problems import BY_NAME

SCALABLE = [name for name in fa.problems.names() if name[:3] in ("dtl", "wfg")]
PUBLISHED = {
    **{f"zdt{k}": f"jmetal/ZDT{k}.csv" for k in (1, 2, 3, 4, 6)},
    **{name: f"jmetal/{name.upper()}.3D.csv" for name in ("dtlz1", "dtlz2", "dtlz5", "dtlz7")},
    **{name: f"jmetal/{name.upper()}.3D.csv" for name in ("wfg2", "wfg4")},
    "speed-reducer": "jmetal/Golinski.csv",
    "welded-beam": "pymoo/welded_beam.pf",
}


def designs(rng, problem, count=60):
    """Some are on the bounds, and some near the lower ones, where constraints bind."""
    lower, upper = problem.bounds.T
    shares = rng.uniform(-0.05, 1.05, (count, len(lower))).clip(0, 1) ** rng.choice(
        [1, 40], (count, 1)
    )
    return lower + shares * (upper - lower)


@pytest.mark.parametrize(
    ("name", "m"),
    [(n, m) for n in fa.problems.names() for m in ((2, 3, 5) if n in SCALABLE else (None,))],
)
def test_values_equal_pymoo_or_the_definition(rng, name, m):
    m = 4 if (name, m) == ("dtlz8", 2) else m
    problem = fa.problems.get(name, n_objectives=m)
    X = designs(rng, problem)
    if name in BY_NAME:
        F, G = map(np.array, zip(*map(BY_NAME[name], X), strict=True))
    else:
        sizes = {"n_obj": m, "n_var": problem.n_variables} if m else {}
        theirs = get_problem(name.replace("-", "_"), **sizes)
        assert np.array_equal(problem.bounds.T, [theirs.xl, theirs.xu])
        F, G = theirs.evaluate(X, return_values_of=["F", "G"])
    ours, violation = problem.evaluate(X)
    np.testing.assert_allclose(ours, F, rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(violation, np.maximum(G, 0).sum(axis=1), rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("name", fa.problems.names())
def test_a_front_is_nondominated_and_unbeaten(rng, name):
    problem = fa.problems.get(name)
    front = problem.pareto_front(300)
    assert 270 <= len(front) <= 360
    assert fa.is_nondominated(front, keep_duplicates=False).all()
    F, violation = problem.evaluate(designs(rng, problem, 2000))
    feasible = F[violation == 0] + 1e-3 * np.ptp(front, axis=0)
    if not problem.integers:
        assert fa.is_nondominated(np.concatenate([front, feasible]))[: len(front)].all()


@pytest.mark.parametrize("name", SCALABLE)
def test_fronts_scale_in_objectives(name):
    for m in (4, 6) if name == "dtlz8" else (2, 6):
        front = fa.problems.get(name, n_objectives=m).pareto_front(200)
        assert front.shape[1] == m
        assert 160 <= len(front) <= 240
        assert fa.is_nondominated(front.round(12)).all()


@pytest.mark.parametrize("name", PUBLISHED)
def test_fronts_agree_with_published_ones(data, name):
    theirs = fa.read_points(data / PUBLISHED[name]).F
    ours = fa.problems.get(name).pareto_front(2000 if name in SCALABLE else 300)
    ours, theirs = indicators.normalize(ours, theirs)
    assert indicators.igd(ours, theirs) < (0.012 if name in SCALABLE else 0.003)
    assert indicators.gd(ours, theirs) < (0.025 if name in SCALABLE else 0.006)


def test_published_welded_beam_values(data):
    X, F = (np.loadtxt(data / "pymoo" / f"Welded_Beam.{kind}") for kind in "xf")
    np.testing.assert_allclose(fa.problems.get("welded-beam").evaluate(X)[0], F, rtol=1e-6)


def test_the_penalty_replaces_the_violation(rng):
    plain, penalized = fa.problems.get("dtlz8"), fa.problems.get("dtlz8", penalty=1000)
    X = designs(rng, plain)
    F, violation = plain.evaluate(X)
    assert violation.any()
    found = pickle.loads(pickle.dumps(penalized)).evaluate(X)
    np.testing.assert_allclose(found[0], F + 1000 * violation[:, None])
    assert not found[1].any()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("zdt5", {}, "unknown problem.*zdt1"),
        ("zdt1", {"n_objectives": 3}, "has 2 objectives"),
        ("poloni", {"n_variables": 3}, "has 2 variables"),
        ("dtlz2", {"n_objectives": 5, "n_variables": 4}, "at least 5"),
        ("dtlz8", {"n_objectives": 2}, "at least 3"),
        ("wfg2", {"n_variables": 11}, "even"),
        ("dtlz9", {"penalty": -1}, "above 0"),
    ],
)
def test_mistakes(name, options, message):
    with pytest.raises(ValueError, match=message):
        fa.problems.get(name, **options)
