"""Nearest-neighbour distances between sets: the choice of search, and values of extreme size."""

import functools
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.distances.euclidean import MAX_SAFE, MIN_SAFE, RESCALE
from fastarchive_kernels.distances.exhaustive import scan_distances, scan_worst_distance
from fastarchive_kernels.distances.packets import MANHATTAN
from fastarchive_kernels.distances.tree_search import EACH, EACH_OTHER, WORST, tree_distances

from .threads import NEVER_STOP, interruptibly

Result = TypeVar("Result")

# If either set has at most this many rows, trying all pairs is quicker than a tree: 1.9× for the
# IGD of 100,000 × 2 against 100.
MAX_SCANNED_ROWS = 512
# Building a tree takes about as long as packets take to pass this many rows, for each row of the
# two sets. An early-exit scan gets that long before the tree takes over. It gains 22× for the
# additive ε of a cloud of 100,000 × 3 against 100.
SCAN_BUDGET_PER_ROW = 32
# Comparing this many values takes a fraction of a second at most.
_MAX_QUICK_COMPARISONS = 2**30
# In this unit, a sum of 2**31 distances between finite points is finite.
LARGE_UNIT = 2.0**44
MAX_SUMMABLE = 2.0**992


def _run(kernel: Callable[..., Result], points: Floats, queries: Floats, *options: int) -> Result:
    """Call a search, on another thread if it may take long."""
    if points.size * len(queries) <= _MAX_QUICK_COMPARISONS:
        return kernel(points, queries, *options, NEVER_STOP)
    return interruptibly(functools.partial(kernel, points, queries, *options))


def search(points: Floats, queries: Floats | None, metric: int) -> Floats:
    """Each query's distance to the nearest point; with None, each point's to the nearest other.

    A Euclidean metric needs values that have safe squares. `nearest_distances` takes any.
    """
    if queries is None:
        return _run(tree_distances, points, points, metric, EACH_OTHER)
    if _suits_scan(points, queries):
        return _run(scan_distances, points, queries, metric)[0]
    return _run(tree_distances, points, queries, metric, EACH)


def _suits_scan(points: Floats, queries: Floats) -> bool:
    return len(points) <= MAX_SCANNED_ROWS or len(queries) <= MAX_SCANNED_ROWS


def mean_distance(points: Floats, queries: Floats, metric: int, is_safe: bool) -> float:
    """The mean of the `nearest_distances`."""
    if is_safe and _suits_scan(points, queries):
        return _run(scan_distances, points, queries, metric)[1] / len(queries)
    distances, unit = nearest_distances(points, queries, metric, is_safe)
    return float(distances.mean()) * unit


def worst_distance(points: Floats, queries: Floats, metric: int) -> float:
    """The greatest distance from a query to the nearest point, for `DIFFERENCE` or `RATIO`."""
    budget = SCAN_BUDGET_PER_ROW * (len(points) + len(queries))
    worst, has_finished = _run(scan_worst_distance, points, queries, metric, budget)
    if has_finished:
        return worst
    return float(_run(tree_distances, points, queries, metric, WORST).max())


def nearest_distances(
    points: Floats, queries: Floats | None, metric: int, is_safe: bool
) -> tuple[Floats, float]:
    """`search` among finite values of any size: the distances in some unit, and that unit.

    `is_safe` says whether all the values have safe squares. The unit is 1, or `LARGE_UNIT` if the
    distances or their sum could overflow. A distance whose square overflowed or vanished is
    measured again at a scale that suits it.
    """
    distances = search(points, queries, metric)
    if is_safe:
        return distances, 1.0
    tables = [points] if queries is None else [points, queries]

    def measured_again(scaled: list[Floats], rows: Ints) -> Floats:
        if queries is None:
            return search(scaled[0], None, metric)[rows]
        return search(scaled[0], scaled[1][rows], metric)

    too_near = np.flatnonzero(distances < MIN_SAFE * 2.0**-54)
    if len(too_near) and metric != MANHATTAN:
        distances[too_near] = measured_again(_magnified(tables), too_near) / RESCALE
    too_far = np.flatnonzero(distances > MAX_SAFE)
    if len(too_far) == 0:
        return distances, 1.0
    shrunk = measured_again([table / RESCALE for table in tables], too_far)
    unit = LARGE_UNIT if shrunk.max() > MAX_SUMMABLE / RESCALE else 1.0
    distances /= unit
    distances[too_far] = shrunk * (RESCALE / unit)
    return distances, unit


def _magnified(tables: list[Floats]) -> list[Floats]:
    """The tables times `RESCALE`, as far as gaps below `MIN_SAFE` × 2**-54 can tell.

    A value from `MIN_SAFE` up is farther than that from any other, so only its order and its ties
    matter. It would overflow, and is replaced by a multiple of its rank in magnitude.
    """
    magnitudes = np.unique(np.abs(np.concatenate(tables)))
    step = 2 * MIN_SAFE * RESCALE
    magnified = []
    for table in tables:
        by_rank = np.copysign(step * (1.0 + magnitudes.searchsorted(np.abs(table))), table)
        by_value = table.clip(-MIN_SAFE, MIN_SAFE) * RESCALE
        magnified.append(np.where(np.abs(table) < MIN_SAFE, by_value, by_rank))
    return magnified
