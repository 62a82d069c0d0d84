"""Filters or ranks a population of up to 512 rows in one call, where each call counts."""

import numpy as np

from ..arrays import Bools, Floats, Indices, Ints, SmallInts
from ..bitsets import both, either, has_members, load_set, no_members, only, store_set
from ..compiling import kernel
from ..lanes import LANES
from ..ordering import lexicographic_order, sort_by, sort_space
from ..words import as_int, unsigned
from .distinct import best_rows, distinct_columns, ranks_of_rows
from .pairwise import PAIRWISE_ROWS, compare_rows, filter_pairwise
from .sweeps import rank_2d


@kernel
def _rank_distinct(F: Floats, order: Indices, is_new: Bools) -> SmallInts:
    """Rank by exact sets of dominators: the rows before a row in every objective's order.

    A row joins the first front that holds none of them, found by bisection. O(m n + n log n).
    """
    columns = distinct_columns(F, order, is_new)
    if columns.shape[0] == 1:
        return rank_2d(columns[0])
    size = columns.shape[1]
    sets = np.empty((2 * size, LANES), np.int64)  # Each row's dominators, then the fronts.
    earlier = no_members()
    for row in range(size):
        store_set(sets, row, earlier)
        earlier = either(earlier, only(row))
    space = sort_space(size)
    for column in range(columns.shape[0]):
        sort_by(space, columns[column])
        earlier = no_members()
        for place in range(size):
            row = as_int(space.order[place])
            store_set(sets, row, both(load_set(sets, row), earlier))
            earlier = either(earlier, only(row))
    ranks = np.empty(size, np.int32)
    fronts = 0
    for row in range(size):
        dominators, rank, span = load_set(sets, row), 0, fronts + 1
        while span > 1:
            half = span >> 1
            front = load_set(sets, size + rank + half - 1)
            rank += half * as_int(has_members(both(dominators, front)))
            span -= half
        front = load_set(sets, size + rank) if rank < fronts else no_members()
        store_set(sets, size + rank, either(front, only(row)))
        ranks[row], fronts = rank, max(fronts, rank + 1)
    return ranks


@kernel
def rank_small(F: Floats) -> Ints:
    """The front of each row."""
    order, is_new = lexicographic_order(F)
    return ranks_of_rows(_rank_distinct(F, order, is_new), order, is_new)


@kernel
def first_front(F: Floats, keep_duplicates: bool) -> Bools:
    """Mark the rows of rank 0."""
    order, is_new = lexicographic_order(F)
    return best_rows(_rank_distinct(F, order, is_new), order, is_new, keep_duplicates)


@kernel
def rank_small_constrained(F: Floats, violations: Floats) -> Ints:
    """The fronts of each level of violation, numbered on from those of the level before."""
    size, m = F.shape
    space, ranks = sort_space(size), np.empty(size, np.int64)
    sort_by(space, violations)
    level, start, first_rank = np.empty((size, m)), 0, 0
    while start < size:
        count = 0
        while start + count < size and space.keys[start + count] == space.keys[start]:
            for objective in range(m):
                level[count, objective] = F[space.order[start + count], objective]
            count += 1
        ranks[space.order[start]] = last_rank = first_rank
        if count > 1:
            within = rank_small(level[:count])
            for position in range(count):
                ranks[space.order[start + position]] = first_rank + within[position]
                last_rank = max(last_rank, first_rank + within[position])
        start, first_rank = start + count, last_rank + 1
    return ranks


@kernel
def filter_small(F: Floats, keep_duplicates: bool) -> Bools:
    """Mark the nondominated rows.

    While it pays, the row of least sum discards those that it dominates. The rest are ranked.
    """
    size, m = F.shape
    rows, sums = np.empty(size, np.uint32), np.empty(size)
    mask = np.empty(size, np.bool_)
    for row in range(size):
        total = 0.0
        for objective in range(m):
            total += F[row, objective]
        rows[row], sums[row], mask[row] = row, total, False
    count, before = size, 2 * size
    while count > PAIRWISE_ROWS and 16 * count < 15 * before:
        pivot, least = as_int(rows[0]), np.inf
        for position in range(count):
            if sums[rows[position]] < least:
                pivot, least = as_int(rows[position]), sums[rows[position]]
        sums[pivot] = np.inf  # It has had its turn.
        before, count = count, 0
        for position in range(before):
            row = as_int(rows[position])
            pivot_better, row_better = compare_rows(F, pivot, row)
            rows[unsigned(count)] = row
            count += as_int(row_better | ((not pivot_better) & (keep_duplicates | (row <= pivot))))
    rest = np.empty((count, m))
    for position in range(count):
        for objective in range(m):
            rest[position, objective] = F[rows[position], objective]
    if count <= 2 * PAIRWISE_ROWS:
        best = filter_pairwise(rest, keep_duplicates)
    else:
        best = first_front(rest, keep_duplicates)
    for position in range(count):
        mask[rows[position]] = best[position]
    return mask
