import copy
import pickle
import random

import numpy as np
import platypus
import pytest

import fastarchive as fa
from fastarchive.integrations.platypus import Archive

from .templates import EVERY, filled


@pytest.fixture(autouse=True)
def _restore_random_state():
    state = random.getstate()
    yield
    random.setstate(state)


def mixed_problem():
    """A maximised objective, and a constraint that few random designs meet."""
    problem = platypus.Problem(3, 2, 1, lambda x: ([x[0], x[0] ** 0.5 - x[1]], [x[2] - 0.01]))
    problem.types[:] = platypus.Real(0, 1)
    problem.directions[1] = platypus.Direction.MAXIMIZE
    problem.constraints[:] = "<=0"
    return problem


def solutions(F, violation=None, problem=None):
    problem = problem or platypus.Problem(0, len(F[0]), 1)
    made = [platypus.Solution(problem) for _ in F]
    for row, solution in enumerate(made):
        solution.objectives[:] = list(F[row])
        solution.constraint_violation = 0 if violation is None else violation[row]
    return made


def values(archive):
    return [solution.objectives[:] for solution in archive]


@pytest.mark.parametrize("make", [lambda: platypus.DTLZ2(3), mixed_problem])
@pytest.mark.parametrize("algorithm", [platypus.EpsMOEA, platypus.EpsNSGAII])
def test_a_seeded_run_is_the_same(algorithm, make):
    results = []
    for ours in (False, True):
        random.seed(1)
        # Small enough that ε-NSGA-II reaches a restart, which reads the archive in other ways.
        run = algorithm(make(), [0.1], population_size=8)
        if ours:
            run.archive = Archive(fa.EpsilonArchive(0.1))
        run.run(1000)
        results.append((values(run.result), values(run.population)))
    assert len(results[0][0]) > 3
    assert results[0] == results[1]
    assert algorithm is platypus.EpsMOEA or run.population_size != 8


def test_each_answer_and_the_improvements_match(rng):
    F, violation = rng.random((600, 2)), np.maximum(3 - np.arange(600) // 50, 0) * 1.0
    F[1::5] = F[::5]
    ours, theirs = (
        Archive(fa.EpsilonArchive([0.02, 0.05])),
        platypus.EpsilonBoxArchive([0.02, 0.05]),
    )
    for solution in solutions(F, violation, mixed_problem()):
        assert ours.add(solution) == theirs.add(solution)
        assert (ours[:], ours.improvements) == (theirs[:], theirs.improvements)


def test_the_default_is_the_pareto_archive(rng):
    ours, theirs = Archive(), platypus.Archive()
    offered = solutions(rng.random((200, 3)))
    for archive in (ours, theirs):
        archive += offered[0]
        archive += offered[1:100]
        archive.extend(iter(offered[100:150]))
        archive.extend([])
        assert archive.remove(archive[1])
        assert not archive.remove(offered[-1])
        archive.append(offered[150])
    assert list(ours) == list(theirs)
    assert ours.improvements > len(ours) > 5
    while len(ours):
        ours.remove(ours[0])
    assert ours.add(offered[0])


@pytest.mark.parametrize("kind", EVERY)
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_any_archive_goes_on_after_copying(rng, kind, clone):
    x = rng.random(200)
    F = np.column_stack([x, 1 - x**2])
    first = Archive(EVERY[kind])
    first += solutions(F[:100])
    second = clone(first)
    for solution in solutions(F[100:]):
        second.add(solution)
        assert len(second)  # Reading caches the members, which a later change must renew.
    assert values(second) == filled(EVERY[kind], F).F.tolist()
    assert values(first) == filled(EVERY[kind], F[:100]).F.tolist()


def test_platypus_can_save_it(tmp_path):
    archive = Archive()
    archive += solutions([[1.0, 2.0], [2.0, 1.0]], problem=platypus.Problem(0, 2))
    platypus.save_json(tmp_path / "set.json", archive)
    assert values(platypus.load_json(tmp_path / "set.json")) == [[1, 2], [2, 1]]


def test_bad_input_changes_nothing():
    archive = Archive(fa.EpsilonArchive(0.1))
    archive += solutions([[5.0, 5.0]])
    better = solutions([[1.0, 1.0]])
    with pytest.raises(ValueError, match="evaluate it first"):
        archive.extend([*better, platypus.Solution(mixed_problem())])
    with pytest.raises(ValueError, match="NaN"):
        archive.extend(better + solutions([[np.nan, 1.0]]))
    with pytest.raises(TypeError, match="Platypus solutions"):
        archive.add([1.0, 1.0])
    assert (values(archive), archive.improvements) == ([[5, 5]], 1)
    with pytest.raises(ValueError, match="the problem has maximize"):
        Archive(fa.ParetoArchive(maximize=True)).extend(better)
