"""The `even` subset: k-medoids, the points to which the whole set is nearest on average."""

import functools

import numpy as np

from fastarchive_kernels.arrays import Bools, Floats, Ints
from fastarchive_kernels.distances.euclidean import MIN_SAFE, rescaled
from fastarchive_kernels.structures.bucket_sort import lexicographic_order
from fastarchive_kernels.thinning.k_medoids import improve_medoids, kd_rows

from .._utils.scaling import scaled_beside_outliers
from .._utils.threads import NEVER_STOP, interruptibly

# More points than this for each medoid add time but little quality, so a sample stands in.
_SAMPLE_PER_MEDOID = 48
_MIN_SAMPLE = 2048
# Leaves this small make a k-d tree's order follow space down to single points.
_ORDERING_LEAF = 2
# A pass compares at most rows² × objectives values. This many take a fraction of a second.
_MAX_QUICK_VALUES = 5 * 10**7


def even_subset(
    table: Floats, size: int, stop: Ints = NEVER_STOP, required: Ints | None = None
) -> Ints:
    """Exactly `size` of some finite rows, with each objective's best or else those `required`.

    Long work stays open to Ctrl-C, also if the caller has no `stop` flag of its own.
    """
    work = functools.partial(_even_subset, table, size, required)
    is_long = len(table) * table.size > _MAX_QUICK_VALUES
    return interruptibly(work) if is_long and stop is NEVER_STOP else work(stop)


def _even_subset(table: Floats, size: int, required: Ints | None, stop: Ints) -> Ints:
    order, is_new = lexicographic_order(table)
    firsts = order[is_new].astype(np.int64)
    if len(firsts) <= size:
        return np.concatenate([firsts, np.sort(order[~is_new])[: size - len(firsts)]])
    distinct = table.take(firsts, axis=0)
    if required is None:
        pinned = _extreme_rows(distinct)[:size]
    else:
        distinct_of = np.empty(len(table), np.int64)
        distinct_of[order] = np.cumsum(is_new) - 1
        pinned = np.unique(distinct_of[required])
    if len(pinned) == size:
        return firsts[pinned]
    copies = np.diff(np.flatnonzero(is_new), append=len(table)).astype(np.float64)
    points, squared = rescaled(scaled_beside_outliers(distinct, MIN_SAFE))
    rows, weights = _stratified_sample(points, copies, pinned, size)
    medoids = _first_medoids(np.isin(rows, pinned), size)
    improve_medoids(points[rows], weights[rows], squared, medoids, len(pinned), stop)
    return firsts[rows[medoids]]


def _extreme_rows(points: Floats) -> Ints:
    """Few rows that between them hold the best value of every objective: a greedy set cover."""
    is_best = points == points.min(axis=0)
    rows = []
    while is_best.size:
        rows.append(is_best.sum(axis=1).argmax())
        is_best = is_best[:, ~is_best[rows[-1]]]
    return np.array(rows, np.int64)


def _stratified_sample(
    points: Floats, weights: Floats, pinned: Ints, size: int
) -> tuple[Ints, Floats]:
    """Rows in k-d order that stand for all the points, and the weight that each point then has."""
    rows = np.arange(len(points), dtype=np.int64)
    sample_size = max(_SAMPLE_PER_MEDOID * size, _MIN_SAMPLE)
    if len(points) > sample_size:
        order = kd_rows(points, _ORDERING_LEAF)
        starts = rows[:sample_size] * len(points) // sample_size
        middles = order[starts + len(points) // sample_size // 2]
        stratum_weights = np.add.reduceat(weights[order], starts)
        weights = np.zeros(len(points))
        weights[middles] = stratum_weights
        rows = np.union1d(middles, pinned)
    return rows[kd_rows(points[rows], _ORDERING_LEAF)], weights


def _first_medoids(is_pinned: Bools, size: int) -> Ints:
    """The pinned positions, and then others at even steps."""
    pinned = np.flatnonzero(is_pinned)
    free = np.flatnonzero(~is_pinned)
    wanted = size - len(pinned)
    steps = (2 * np.arange(wanted, dtype=np.int64) + 1) * len(free) // (2 * wanted)
    return np.concatenate([pinned, free[steps]], dtype=np.int64)
