import copy
import pickle

import numpy as np
import pytest
from pymoo.algorithms.moo.gde3 import GDE3
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.archive import MultiObjectiveArchive
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

import fastarchive as fa
from fastarchive.integrations import pymoo as ours

from .templates import EVERY, filled


def run(name, algorithm=NSGA2, **settings):
    return minimize(get_problem(name), algorithm(pop_size=20, **settings), ("n_gen", 10), seed=1)


def individuals(F, **more):
    F = np.array(F, float)
    return Population.new(X=F, F=F, **more)


@pytest.mark.parametrize("rows", [0, 1, 100])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"only_non_dominated_front": True, "return_rank": True},
        {"return_rank": True},
        {"return_rank": True, "n_stop_if_ranked": 30},
        {"return_rank": True, "n_fronts": 2},
        {"n_stop_if_ranked": 0},
        {"n_stop_if_ranked": 500},
    ],
)
def test_sorting_matches(rng, rows, options):
    F = rng.integers(0, 5, (rows, 3))
    expected = NonDominatedSorting().do(F, **options)
    np.testing.assert_equal(ours.NonDominatedSorting().do(F, **options), expected)


@pytest.mark.parametrize("algorithm", [NSGA2, GDE3])
@pytest.mark.parametrize("name", ["zdt1", "dtlz2", "tnk"])
def test_a_seeded_run_is_the_same(name, algorithm):
    expected = run(name, algorithm, survival=RankAndCrowding()).pop.get("X", "rank")
    for survival in (ours.Survival(), RankAndCrowding(nds=ours.NonDominatedSorting())):
        np.testing.assert_equal(
            run(name, algorithm, survival=survival).pop.get("X", "rank"), expected
        )


def test_survivors_carry_the_same_crowding(rng):
    F, problem = rng.random((100, 3)), Problem(n_obj=3)
    mine, theirs = (
        survival.do(problem, individuals(F), n_survive=50, seed=1).get("crowding")
        for survival in (ours.Survival(), RankAndCrowding())
    )
    np.testing.assert_allclose(mine, theirs)


@pytest.mark.parametrize("method", ["even", "spea2", "hypervolume"])
def test_other_methods_choose_as_select_does(rng, method):
    F, G = rng.random((100, 2)), rng.normal(size=(100, 1))
    for size in (1, 20, 80):
        rows = ours.Survival(method).do(
            Problem(n_obj=2, n_ieq_constr=1),
            individuals(F, G=G),
            n_survive=size,
            return_indices=True,
        )
        assert sorted(rows) == fa.select(F, size, method=method, violation=G.clip(0)).tolist()
    assert len(run("zdt1", survival=ours.Survival(method)).pop) == 20


@pytest.mark.parametrize("name", ["dtlz2", "tnk"])
def test_the_default_archive_matches_pymoo_without_a_limit(name):
    archive = ours.Archive()
    expected = run(name, archive=MultiObjectiveArchive(max_size=10**6)).archive.get("X", "F")
    for _ in range(2):  # A run must leave nothing in the archive that it was given.
        np.testing.assert_equal(run(name, archive=archive).archive.get("X", "F"), expected)
    assert len(archive) == 0


def test_violations_decide_until_one_is_feasible():
    archive = ours.Archive().add(individuals([[0, 0], [5, 5]], G=np.array([[2.0], [1.0]])))
    assert archive.get("F").tolist() == [[5, 5]]
    nearly_equal = individuals([[7, 7], [8, 8], [6, 6]], H=np.array([[1e-5], [0], [0.1]]))
    assert archive.add(nearly_equal).get("F").tolist() == [[7, 7]]


@pytest.mark.parametrize("kind", EVERY)
@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))]
)
def test_any_archive_goes_on_after_copying(rng, kind, clone):
    x = rng.random(100)
    F = np.column_stack([x, 1 - x**2])
    first = clone(ours.Archive(EVERY[kind])).add(individuals(F[:50]))
    for archive in (clone(first), first):
        assert np.array_equal(archive.add(individuals(F[50:])).get("F"), filled(EVERY[kind], F).F)
    assert np.array_equal(first.get("F"), filled(EVERY[kind], F[:50]).F)


def test_a_slice_goes_on_from_its_own_members():
    archive = ours.Archive().add(individuals([[0, 3], [1, 2]])).add(Population())
    assert archive[:1].add(individuals([[2, 2]])[0]).get("F").tolist() == [[0, 3], [2, 2]]


def test_history_holds_the_archive_of_each_generation():
    result = run("dtlz2", archive=ours.Archive(), save_history=True)
    sizes = [len(step.archive) for step in result.history]
    assert sizes[0] == 0 < sizes[1] < sizes[-1]


def test_bad_input():
    with pytest.raises(ValueError, match="method must be one of"):
        ours.Survival("cd")
    with pytest.raises(ValueError, match="pymoo minimises"):
        ours.Archive(fa.ParetoArchive(maximize=True))
    with pytest.raises(ValueError, match="evaluate it first"):
        ours.Archive().add(Population.new(X=np.ones((2, 2))))
    with pytest.raises(TypeError, match="Population or Individual"):
        ours.Archive().add(np.ones((2, 2)))
    with pytest.raises(ValueError, match="NaN"):
        ours.Survival().do(Problem(n_obj=2), individuals([[0, np.nan]]))
