"""Each rule against its twin and against Platypus, and the papers' counts."""

import numpy as np
import platypus
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastarchive as fa
from fastarchive.archives import tree_store
from fastarchive.archives.calibration import pa_divisions
from fastarchive.archives.sizing import whole_divisions
from fastarchive_kernels.dominance.rule import BOX, IMPLICIT

from .. import samples
from ..naive import archives as naive
from .kinds import filled


def archives_and_twins(m):
    yield fa.ParetoArchive, naive.pareto_rule, None
    for epsilon, origin in ((0.125, 0.0), (0.07, 0.3)):
        grid, options = naive.uniform_grid(epsilon, origin), {"epsilon": epsilon, "origin": origin}
        yield lambda o=options, **more: fa.EpsilonArchive(**o, **more), naive.box_rule, grid
        yield (
            lambda o=options, **more: fa.EpsilonArchive(**o, implicit=True, **more),
            naive.implicit_rule,
            grid,
        )
        for kappa in (0.0, 0.5, 0.9):
            yield (
                lambda o=options, k=kappa, **more: fa.ConeEpsilonArchive(**o, kappa=k, **more),
                naive.cone_rule(epsilon, kappa, origin),
                grid,
            )
    for p, implicit in ((0.6, False), (2.2, True)):
        options = {"p": p, "implicit": implicit, "ideal": 0.11, "nadir": 0.93}
        divisions = whole_divisions(50, m)
        if m > 3:
            divisions = pa_divisions(IMPLICIT if implicit else BOX, p, 50, m)
        yield (
            lambda o=options, **more: fa.AdaptiveEpsilonArchive(50, **o, **more),
            naive.implicit_rule if implicit else naive.box_rule,
            naive.pa_grid(p, divisions, 0.11, 0.93),
        )


@pytest.mark.parametrize("make", samples.FINITE)
@pytest.mark.parametrize(("m", "n"), [(1, 40), (2, 150), (3, 135), (5, 60)])
def test_members_and_verdicts_equal_the_twin(rng, make, m, n, monkeypatch):
    monkeypatch.setattr(tree_store, "MIN_BATCH_ROWS", 32)
    F = make(rng, n, m)
    for new, rule, grid in archives_and_twins(m):
        ids, accepted = naive.run(F, rule, grid)
        archive = new()
        assert [archive.add(f) for f in F] == accepted
        assert archive.ids.tolist() == filled(new, F).ids.tolist() == ids
        if grid is not None:
            archive = new(keep_extremes=True)
            archive.extend(F)
            assert archive.ids.tolist() == naive.with_extremes(F, ids)


@pytest.mark.parametrize(
    "make", [samples.front, samples.improving, samples.ascending, samples.wild]
)
@pytest.mark.parametrize("m", [2, 3, 6])
def test_a_large_index_agrees_with_filtering(rng, make, m):
    F, archive = make(rng, 12_000, m), fa.ParetoArchive()
    F = np.concatenate([F, F[:3000] - 0.02, F[:3000]])
    for part in np.array_split(F, 60):
        archive.extend(part)
    assert_array_equal(archive.ids, np.flatnonzero(fa.is_nondominated(F, keep_duplicates=False)))


@pytest.mark.parametrize("make", [samples.stream, samples.cloud, samples.duplicated])
@pytest.mark.parametrize("m", [2, 3, 5])
def test_box_members_equal_platypus(rng, make, m):
    F, epsilon = make(rng, 700, m) - 0.4, rng.uniform(0.03, 0.2, m)
    maximize = rng.random(m) < 0.4
    problem, peer = platypus.Problem(1, m), platypus.EpsilonBoxArchive(list(epsilon))
    senses = platypus.Direction
    problem.directions[:] = [senses.MAXIMIZE if up else senses.MINIMIZE for up in maximize]
    archive = fa.EpsilonArchive(epsilon, maximize=maximize)
    for f in F:
        solution = platypus.Solution(problem)
        solution.objectives[:] = f.tolist()
        assert archive.add(f) == peer.add(solution)
    assert archive.F.tolist() == [solution.objectives[:] for solution in peer]
    assert archive.epsilon_progress == peer.improvements


def test_box_ties_go_to_the_first():
    for copies in (1, 400):
        F = [[0.25, 0.5], [0.5, 0.25], [0.25, 0.5]] * copies
        assert filled(lambda: fa.EpsilonArchive(1), F).ids.tolist() == [0]


SHAPES = {"zdt1": 0.5, "deb24": 0.25, "zdt2": 2.0}


def dense_front(name):
    """Fine in both objectives, so that the steep end misses no box."""
    t = np.linspace(0, 1, 20_001)
    x = np.unique(np.concatenate([t, t ** (1 / SHAPES[name])]))
    return np.column_stack([x, 1 - x ** SHAPES[name]])


@pytest.mark.parametrize(
    ("name", "published", "p"),
    [
        ("zdt1", [75, 126, 90, 107, 83], 0.721),
        ("deb24", [52, 148, 81, 108, 98], None),
        ("zdt2", [77, 126, 90, 105, 84], 1.436),
    ],
)
def test_counts_of_the_grids_paper(name, published, p):
    F = dense_front(name)
    fitted = filled(
        lambda: fa.AdaptiveEpsilonArchive(100, warmup=len(F) // 2, refit=False), F[::2]
    ).p
    if p is not None:
        assert fitted == pytest.approx(p, abs=1e-3)
    archives = [
        fa.EpsilonArchive.for_capacity(100, [0, 0], [1, 1]),
        fa.EpsilonArchive(0.01, implicit=True),
        fa.AdaptiveEpsilonArchive(100, p=fitted, ideal=0, nadir=1),
        fa.AdaptiveEpsilonArchive(100, p=fitted, ideal=0, nadir=1, implicit=True),
        fa.EpsilonArchive.for_capacity(100, [0, 0], [1, 1], implicit=True),
    ]
    assert_allclose([archive.extend(F) for archive in archives], published, rtol=0, atol=4)


def test_counts_of_the_cone_paper(rng):
    x = np.linspace(0, 1, 200_001)
    first = rng.permutation(1 - np.exp(-4 * x) * np.sin(10 * np.pi * x) ** 4)
    F = np.column_stack([first, 1 - first**10])
    counts = [fa.ConeEpsilonArchive([0.0164, 0.0198], kappa=k / 10).extend(F) for k in range(6)]
    assert_allclose(counts, [19, 51, 74, 93, 101, 101], rtol=0, atol=1)


def test_epsilon_for_a_capacity():
    box, cone = fa.EpsilonArchive.for_capacity, fa.ConeEpsilonArchive.for_capacity
    assert_allclose(box(100, [0, 5, 7], [1, 25, 7]).epsilon, [0.1, 2, 0.1])
    assert_allclose(1 / box(100, [0, 0], [1, 1], implicit=True).epsilon, 66)
    assert_allclose(1 / box(100, [0] * 3, 1, implicit=True).epsilon, 7.31, atol=0.005)
    assert_allclose(cone(100, [0, 0], [1, 1]).epsilon, 0.0198, atol=5e-5)
    assert_allclose(cone(100, [0] * 3, [1] * 3).epsilon, 0.1596, atol=5e-5)
    assert_allclose(box(10, [9, 0], [4, 1], maximize=[True, False]).epsilon, [0.5, 0.1])
    assert [whole_divisions(*given) for given in ((125, 4), (126, 4), (9, 1))] == [5, 6, 1]
    for capacity, most_objectives in ((1, 1024), (2, 4), (10**6, 1024)):
        for m in (1, 2, most_objectives):
            assert box(capacity, [0] * m, 1, implicit=True).add([0.5] * m)
            assert cone(capacity, [0] * m, 1).add([0.5] * m)
