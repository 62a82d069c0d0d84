"""Filtering and ranking of any size in one compiled call.

The wrappers make the same choices in Python, so as to compile only the path that they take.
"""

import numpy as np

from ..arrays import Bools, Floats, Indices, Ints, SmallInts
from ..bitsets import SET_SIZE
from ..compiling import kernel
from ..ordering import fill_places, lexicographic_order
from ..sorting.distinct import best_rows, distinct_columns, ranks_of_rows
from ..sorting.kd_ranking import (
    into_leaves,
    new_worker,
    nothing_finished,
    order_by_leaf,
    points_of,
    rank_leaves,
)
from ..sorting.sieve import choose_pivots, surviving_rows
from ..sorting.small import filter_small, rank_small
from ..sorting.sweeps import rank_2d
from ..words import as_int


@kernel
def _rank_distinct(F: Floats, limit: int) -> tuple[SmallInts, Indices, Bools]:
    order, is_new = lexicographic_order(F)
    columns = distinct_columns(F, order, is_new)
    places, stop = np.empty(columns.shape, np.uint32), np.empty(1, np.int64)
    if F.shape[1] == 2:
        ranks = rank_2d(columns[0])
    else:
        stop[0] = 0
        fill_places(columns, places)
        points, rows = points_of(places), np.empty(columns.shape[1], np.uint32)
        for row in range(rows.size):
            rows[row] = row
        order_by_leaf(points, rows, as_int(SET_SIZE))
        points = into_leaves(points, rows)
        done = nothing_finished(points)
        rank_leaves(points, done, new_worker(done, limit), limit, stop)
        ranks = done.results
    return ranks, order, is_new


@kernel
def pareto_rank(F: Floats) -> Ints:
    """The front of each row of an (n, m) array, from 0. Equal rows share one."""
    if F.shape[0] <= SET_SIZE:
        return rank_small(F)
    ranks, order, is_new = _rank_distinct(F, F.shape[0])
    return ranks_of_rows(ranks, order, is_new)


@kernel
def is_nondominated(F: Floats) -> Bools:
    """Mark the rows of an (n, m) array that no other dominates, equal rows included."""
    size, m = F.shape
    keep_duplicates = size >= 0  # A literal True would compile the callees a second time.
    if size <= SET_SIZE:
        return filter_small(F, keep_duplicates)
    rows = surviving_rows(F, choose_pivots(F)[0], as_int(0), size)
    survivors, mask = np.empty((rows.size, m)), np.empty(size, np.bool_)
    for position in range(rows.size):
        for j in range(m):
            survivors[position, j] = F[rows[position], j]
    ranks, order, is_new = _rank_distinct(survivors, as_int(1))
    best = best_rows(ranks, order, is_new, keep_duplicates)
    for row in range(size):
        mask[row] = False
    for position in range(rows.size):
        mask[rows[position]] = best[position]
    return mask
