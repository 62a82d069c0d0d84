import copy
import operator
import pickle
import random

import numpy as np
import pytest
from deap import algorithms, base, benchmarks, tools

from fastarchive.integrations import deap as ours


class Fitness(base.Fitness):
    weights = (-1.0, 3.0, -0.1)


class Constrained(base.ConstrainedFitness):
    weights = (-1.0, -1.0)


class Individual(list):
    def __init__(self, genes, fitness):
        super().__init__(genes)
        self.fitness = fitness


def population(F, genes=None):
    genes = range(len(F)) if genes is None else genes
    rows = np.asarray(F, float).tolist()
    return [Individual([gene], Fitness(f)) for gene, f in zip(genes, rows, strict=True)]


@pytest.fixture(params=["distinct", "ties", "constant column", "one", "none"])
def F(request, rng):
    return {
        "distinct": rng.random((80, 3)),
        "ties": rng.integers(0, 4, (80, 3)),
        "constant column": rng.integers(0, 9, (80, 3)) * [1, 0, 1],
        "one": np.ones((1, 3)),
        "none": np.ones((0, 3)),
    }[request.param]


@pytest.mark.parametrize("k", [0, 1, 30, 80, 99])
def test_sorting_matches_in_order(F, k):
    individuals = population(F)
    for first_only in (False, True):
        expected = tools.sortNondominated(individuals, k, first_only)
        assert ours.sortNondominated(individuals, k, first_only) == expected


def test_large_fronts_are_ordered_in_parts(rng, monkeypatch):
    monkeypatch.setattr(ours._selection, "_PAIRS_AT_ONCE", 40)
    individuals = population(rng.random((100, 3)))
    assert ours.sortNondominated(individuals, 100) == tools.sortNondominated(individuals, 100)


@pytest.mark.parametrize("k", [0, 1, 30, 80, 99])
def test_selection_matches_in_order_and_crowding(F, k):
    for nd in ("standard", "log") if len(F) else ("standard",):
        mine, theirs = population(F), population(F)
        assert ours.selNSGA2(mine, k, nd) == tools.selNSGA2(theirs, k, nd)
        assert [vars(each.fitness) for each in mine] == [vars(each.fitness) for each in theirs]


def test_infinite_values_get_usable_distances():
    individuals = population([[0, 0, 0], [1, 1, 0], [2, 2, 0], [np.inf, 9, 0]])
    assert ours.selNSGA2(individuals, 3) == [[0], [2], [3]]
    assert 0 < individuals[1].fitness.crowding_dist < np.inf


@pytest.mark.parametrize("similar", [operator.eq, lambda a, b: True, lambda a, b: False])
def test_the_front_matches_after_each_update(F, rng, similar):
    individuals = population(F, rng.integers(0, 2, len(F)).tolist())
    mine, theirs = ours.ParetoFront(similar), tools.ParetoFront(similar)
    for start in (0, 20, 10, 40, 60):
        for front in (mine, theirs):
            front.update(individuals[start : start + 20])
        assert (mine.items, mine.keys) == (theirs.items, theirs.keys)
    assert not {*map(id, mine)} & {*map(id, individuals)}


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_copied_front_goes_on_alone(clone):
    first = ours.ParetoFront()
    first.update(population([[1, 1, 1]]))
    second = clone(first)
    second.update(population([[0, 2, 0]], [7]))
    assert (first.items, second.items) == ([[0]], [[7]])


def test_a_seeded_run_is_the_same():
    state, results = random.getstate(), []
    for module in (tools, ours):
        random.seed(3)
        toolbox, front = base.Toolbox(), module.ParetoFront()
        limits = {"eta": 20, "low": 0, "up": 1}
        toolbox.register("evaluate", benchmarks.dtlz2, obj=3)
        toolbox.register("mate", tools.cxSimulatedBinaryBounded, **limits)
        toolbox.register("mutate", tools.mutPolynomialBounded, indpb=0.2, **limits)
        toolbox.register("select", module.selNSGA2)
        start = [Individual([random.random() for _ in range(5)], Fitness()) for _ in range(20)]
        last, _ = algorithms.eaMuPlusLambda(
            start, toolbox, 20, 20, 0.6, 0.3, 15, halloffame=front, verbose=False
        )
        results.append((last, front.items))
    random.setstate(state)
    assert results[0] == results[1]


def test_violators_of_constraints_come_last():
    fitnesses = [Constrained((), [True]), Constrained((2, 2)), Constrained((1, 1), [False])]
    individuals = [Individual([gene], fitness) for gene, fitness in enumerate(fitnesses)]
    fronts = ours.sortNondominated(individuals, 3)
    assert fronts == [[[2]], [[1]], [[0]]]
    assert fronts[1][0].fitness.dominates(fronts[2][0].fitness)
    assert ours.selNSGA2(individuals, 2) == [[2], [1]]
    assert ours.selNSGA2(individuals, 3) == [[2], [1], [0]]
    assert ours.selNSGA2(individuals[:1], 1) == [[0]]
    front = ours.ParetoFront()
    front.update(individuals[:1])
    assert len(front) == 0
    front.update(individuals)
    assert front.items == [[2]]


def test_bad_input_changes_nothing():
    class Lenient(Fitness):
        def dominates(self, other):
            return False

    front = ours.ParetoFront()
    front.update(population([[1, 1, 1]]))
    for fitness, error, words in [
        (Fitness(), ValueError, "individual 1 has no fitness values"),
        (Fitness((np.nan, 0, 0)), ValueError, "NaN cannot be compared"),
        (Lenient((0, 0, 0)), TypeError, "Lenient does not use DEAP's own"),
    ]:
        offered = [*population([[0, 2, 0]], [5]), Individual([6], fitness)]
        with pytest.raises(error, match=words):
            front.update(offered)
        with pytest.raises(error, match=words):
            ours.selNSGA2(offered, 1)
    assert front.items == [[0]]
    with pytest.raises(ValueError, match="nd must be"):
        ours.selNSGA2([], 1, "fast")
    with pytest.raises(ValueError, match="k must be at least 0"):
        ours.sortNondominated([], -1)
