import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastarchive_kernels.archives.representatives import box_representatives
from fastarchive_kernels.dominance.cone import in_cone
from fastarchive_kernels.grids.grid import Grid
from fastarchive_kernels.grids.locating import boxes_of
from fastarchive_kernels.grids.pa_epsilon import pa_edges
from fastarchive_kernels.grids.uniform import make_uniform_grid

from .. import samples
from ..naive import archives as naive


def unit_grid(p, divisions):
    return Grid(np.array([[0.0], [1.0]]), *pa_edges(p, float(divisions)))


def test_boxes_come_from_true_division():
    F = np.array([[0.3, -0.05, 0.7, -0.0]])
    grid = make_uniform_grid(np.zeros(4), np.full(4, 0.1))
    assert boxes_of(grid, F).tolist() == [[2, -1, 6, 0]]
    # 0.3 shares box 2 with 0.25 on the batch path too; by the reciprocal it would be in box 3.
    F = np.tile([[0.3], [0.25]], (300, 1))
    assert box_representatives(make_uniform_grid(np.zeros(1), np.full(1, 0.1)), F).tolist() == [1]


@pytest.mark.parametrize("p", [0.05, 0.5, 0.999, 1.436, 10.0])
@pytest.mark.parametrize("divisions", [1, 2, 7.25, 10, 1000])
def test_pa_index_equals_the_closed_form(rng, p, divisions):
    values = np.concatenate([rng.random(300), rng.random(300) ** 9, rng.uniform(1, 2, 50)])
    values = np.append(values, -rng.random(50) * unit_grid(p, divisions).edges[1] * 5)
    expected = [naive.pa_index(value, p, divisions)[0] for value in values]
    assert_array_equal(boxes_of(unit_grid(p, divisions), values[:, None])[:, 0], expected)


@pytest.mark.parametrize("p", [0.01, 0.3, 1 - 1e-13, 1.0, 1 + 1e-15, 2.0, 100.0])
@pytest.mark.parametrize("divisions", [1, 7, 100, 5000])
def test_pa_index_and_edges_agree_exactly(p, divisions):
    grid = unit_grid(p, divisions)
    edges, boxes = grid.edges[:, None].copy(), np.arange(divisions + 1)
    assert (edges[0], edges[-1]) == (0, 1)
    assert_array_equal(boxes_of(grid, edges)[:, 0], boxes)
    assert_array_equal(boxes_of(grid, np.nextafter(edges, -1))[:, 0], boxes - 1)


@pytest.mark.parametrize("p", [1 - 1e-13, 1.0, 1 + 1e-15])
def test_pa_grid_near_one_is_uniform(p):
    assert_allclose(pa_edges(p, 100)[0], np.linspace(0, 1, 101), rtol=1e-11)


@pytest.mark.parametrize("make", samples.FINITE)
@pytest.mark.parametrize(
    ("m", "epsilon"), [(1, 0.25), (2, 0.001), (3, 0.125), (6, 0.25), (6, 0.001), (60, 0.9)]
)
def test_box_representatives_equal_the_twin(rng, make, m, epsilon):
    F = make(rng, 6000 if m < 60 else 1000, m)
    place, best = naive.uniform_grid(epsilon), {}
    for row, f in enumerate(F.tolist()):
        box, corner, _ = place(f)
        entry = (*naive.in_box_key(f, corner), row)
        best[tuple(box)] = min(best.get(tuple(box), entry), entry)
    winners = box_representatives(make_uniform_grid(np.zeros(m), np.full(m, epsilon)), F)
    assert sorted(winners) == sorted(entry[-1] for entry in best.values())


@numba.njit
def compiled_in_cone(apex, point, kappa):
    return in_cone(apex, point, kappa)


@pytest.mark.parametrize("m", [1, 2, 3, 5, 12])
@pytest.mark.parametrize("kappa", [0.0, 0.1, 0.5, 0.95])
def test_cone_check_equals_solving_the_system(rng, m, kappa):
    answers = []
    for _ in range(400):
        epsilon, box = 10 ** rng.uniform(-3, 3, m), rng.integers(-9, 9, m).astype(float)
        point = box + rng.uniform(-1, 4) + rng.normal(size=m) * 10 ** rng.uniform(-3, 0.5)
        coefficients = naive.cone_coefficients(box * epsilon, point * epsilon, epsilon, kappa)
        answers.append(compiled_in_cone(box, point, kappa))
        assert answers[-1] == (coefficients >= 0).all()
    assert 20 < sum(answers) < 380
