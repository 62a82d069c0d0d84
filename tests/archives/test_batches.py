"""The quick paths for long batches, against offering the rows in turn."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastarchive as fa
from fastarchive.archives import batches
from fastarchive.archives.reading import Rows
from fastarchive_kernels.archives import box_sets
from fastarchive_kernels.archives.box_prefilter import make_box_table, rows_under_ceilings
from fastarchive_kernels.archives.extremes import make_extremes, update_extremes_by_rows
from fastarchive_kernels.archives.representatives import box_representatives
from fastarchive_kernels.dominance.rule import BOX, CONE, IMPLICIT, PARETO, Rule, pareto_rule
from fastarchive_kernels.grids.locating import boxes_of
from fastarchive_kernels.grids.pa_epsilon import make_pa_grid
from fastarchive_kernels.grids.uniform import make_uniform_grid

from .. import samples
from ..naive import archives as naive
from .kinds import EXTREMES, FIXED_PA, GRIDS, each, inputs

INPUTS = [*samples.FINITE, samples.ulps]


def with_strays(rng, F):
    """Some rows beyond a table of boxes, or stretching it."""
    F[7::1000] *= rng.choice([1.7, 9], (len(F[7::1000]), 1))
    F[9::2000, 0] -= 2
    return F


def in_small_parts(archive, F):
    """Insert rows through the tree alone, with no prefilter."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "MIN_PREFILTER_ROWS", 2**62)
        for start in range(0, len(F), 300):
            archive.extend(F[start : start + 300])
    return archive


@inputs(INPUTS, [1, 2, 3, 5])
@pytest.mark.parametrize("p", [0.4, 2.0])
def test_box_representatives_equal_the_twin(rng, make, m, p):
    # The twin's edges differ in the last digit, so distances that tie only by symmetry are parted.
    F = with_strays(rng, make(rng, 1203, m)) * (1 + np.arange(m) / 97)
    grid = make_pa_grid(np.full(m, 0.11), np.full(m, 1.23), p, 12 // m)
    place, best = naive.pa_grid(p, 12 // m, 0.11, 0.11 + 1.23), {}
    for row, f in enumerate(F.tolist()):
        box, corner, _ = place(f)
        entry = naive.in_box_key(f, corner), row
        best[tuple(box)] = min(best.get(tuple(box), entry), entry)
    assert box_representatives(grid, F).tolist() == sorted(row for _, row in best.values())


def surviving(table, F):
    points, numbers = np.empty_like(F), np.empty(len(F), np.int64)
    count = rows_under_ceilings(table, F, 0, points, numbers)
    assert_array_equal(points[:count], F[numbers[:count]])
    assert (np.diff(numbers[:count]) > 0).all()
    return numbers[:count]


@pytest.mark.parametrize("make", INPUTS)
@pytest.mark.parametrize(
    ("m", "epsilon"), [(1, 0.1), (2, 0.0625), (2, 0.1), (3, 0.125), (3, 0.001), (4, 0.4), (3, None)]
)
@pytest.mark.parametrize("kind", [PARETO, BOX, IMPLICIT])
@pytest.mark.parametrize("tracked", [False, True])
def test_the_box_prefilter_discards_only_dominated_rows(rng, make, m, epsilon, kind, tracked):
    F, members = with_strays(rng, make(rng, 3003, m)), make(rng, 20, m)
    if epsilon is None:
        grid = make_pa_grid(np.full(m, 0.11), np.full(m, 0.9), 2.0, 10.0)
    else:
        grid = make_uniform_grid(np.zeros(m), np.full(m, epsilon))
        F[::3] = np.round(F[::3] / epsilon) * epsilon  # On the edges, where rounding matters.
    F[1:21] = members
    extremes = make_extremes(m, tracked)
    update_extremes_by_rows(extremes, members, np.arange(20, dtype=np.int64))
    table = make_box_table(Rule(kind, 0.0, grid), members, extremes)
    if table is None:
        assert make is samples.ulps
        return
    gone = np.delete(F, surviving(table, F), axis=0)
    held, lost = (P if kind == PARETO else boxes_of(grid, P) for P in (members, gone))
    below, not_above = held < lost[:, None], held <= lost[:, None]
    is_dominated = not_above.all(axis=2) & below.any(axis=2) if kind == BOX else below.all(axis=2)
    assert is_dominated.any(axis=1).all()
    assert not tracked or (gone > members.min(axis=0)).all()
    assert len(gone) > 500 or make not in (samples.cloud, samples.chain) or m == 4


@pytest.mark.parametrize(("shift", "epsilon"), [(1e13, 1.0), (0.0, 1e-310)])
def test_the_box_prefilter_declines_where_it_would_round(rng, shift, epsilon):
    F = shift + rng.random((50, 2)) * epsilon * 10
    rule = Rule(BOX, 0.0, make_uniform_grid(np.zeros(2), np.full(2, epsilon)))
    assert make_box_table(rule, F, make_extremes(2, False)) is None


def test_the_box_prefilter_is_sharp_where_members_crowd_at_the_low_end(rng):
    seen, F = samples.cloud(rng, 100_000, 5), samples.cloud(rng, 5000, 5)
    members = seen[fa.is_nondominated(seen)]
    passed = surviving(make_box_table(pareto_rule(), members, make_extremes(5, False)), F)
    assert len(passed) < 0.12 * len(F)
    assert (members < np.delete(F, passed, axis=0)[:, None]).all(axis=2).any(axis=1).all()


def test_the_box_prefilter_bears_infinite_values(rng):
    members = samples.front(rng, 100, 3)
    members[:2] = [[-np.inf, 5, 5], [np.inf, -1, -np.inf]]
    F = rng.choice([-np.inf, -1, 0.2, 0.9, 6, 1e308, np.inf], (1000, 3))
    table = make_box_table(pareto_rule(), members, make_extremes(3, False))
    if table is not None:
        gone = np.delete(F, surviving(table, F), axis=0)
        assert (members < gone[:, None]).all(axis=2).any(axis=1).all()
    archive = fa.ParetoArchive()
    stream = np.concatenate([members, samples.stream(rng, 6000, 3), F])
    for chunk in np.array_split(stream, 50):
        archive.extend(chunk)
    assert_array_equal(
        archive.ids, np.flatnonzero(fa.is_nondominated(stream, keep_duplicates=False))
    )


@inputs(INPUTS, [1, 2, 3, 5])
@pytest.mark.parametrize("kind", [IMPLICIT, CONE])
def test_box_sets_equal_the_twin(rng, make, m, kind):
    size = 400 // m + 256
    rows = Rows(make(rng, size, m), np.arange(size, dtype=np.int64))
    rule = Rule(kind, 0.5, make_uniform_grid(np.zeros(m), np.full(m, 0.25)))
    kept, rest = batches.insert_by_box_sets(rule, rows.span(0, 0), rows)
    done = size - rest.size
    assert done >= box_sets.BLOCK
    twin = naive.implicit_rule if kind == IMPLICIT else naive.cone_rule(0.25, 0.5)
    assert kept.ids.tolist() == naive.run(rows.points[:done], twin, naive.uniform_grid(0.25))[0]


IMPLICIT_PA = {
    "implicit-pa": lambda: fa.AdaptiveEpsilonArchive(100, implicit=True, **FIXED_PA),
    "fine-cone": lambda: fa.ConeEpsilonArchive(0.002, kappa=0.8, origin=0.3),
}


@each(GRIDS | EXTREMES | IMPLICIT_PA)
@inputs([samples.lattice, samples.stream, samples.improving, samples.tied], [2, 3, 5])
def test_long_batches_equal_small_ones(rng, new, make, m):
    F, whole = with_strays(rng, make(rng, 24_000 if m < 5 else 10_000, m)), new()
    for part in np.array_split(F, 2):
        whole.extend(part)
    assert_array_equal(whole.ids, in_small_parts(new(), F).ids)


@pytest.mark.parametrize("settings", [FIXED_PA, {}, {"keep_extremes": True}])
@pytest.mark.parametrize("make", [samples.stream, samples.lattice, samples.improving, samples.tied])
@pytest.mark.parametrize("m", [2, 3])
def test_the_prefilter_of_a_pa_grid_drops_no_row_that_matters(rng, settings, make, m):
    F = with_strays(rng, make(rng, 100_000, m))
    whole, in_parts = (fa.AdaptiveEpsilonArchive(100, **settings) for _ in range(2))
    whole.extend(F)
    assert_array_equal(whole.ids, in_small_parts(in_parts, F).ids)


@pytest.mark.parametrize("kind", [fa.ConeEpsilonArchive, fa.EpsilonArchive])
@pytest.mark.parametrize("outlier", [1, 1e6])
def test_an_archive_that_outgrows_the_sets_goes_on(rng, kind, outlier):
    F = samples.front(rng, 3 * box_sets.SLOTS, 3)
    F[0] *= outlier  # All the other rows then share a level.
    options = {"implicit": True} if kind is fa.EpsilonArchive else {}
    whole = kind(0.001, **options)
    assert whole.extend(F) == whole.epsilon_progress > box_sets.SLOTS
    assert_array_equal(whole.ids, in_small_parts(kind(0.001, **options), F).ids)


@each({name: GRIDS[name] for name in ("box", "implicit", "cone")})
def test_a_long_batch_counts_its_new_boxes(rng, new):
    archive = new()
    archive.extend(samples.stream(rng, 300, 3))
    before, progress = {*map(tuple, archive.F // 0.0625)}, archive.epsilon_progress
    archive.extend(samples.stream(rng, 20_000, 3))
    assert archive.epsilon_progress - progress == len({*map(tuple, archive.F // 0.0625)} - before)
