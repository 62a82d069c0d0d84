"""Picks the filtering or ranking algorithm that suits the size and the number of objectives.

Everything here takes checked, minimised tables.
"""

import functools
import time
from typing import Any

import numpy as np

from fastarchive_kernels.arrays import Bools, Floats, Indices, Ints, SmallInts
from fastarchive_kernels.bitsets import SET_SIZE
from fastarchive_kernels.ordering import fill_places, lexicographic_order
from fastarchive_kernels.scans import within_magnitude
from fastarchive_kernels.sorting.distinct import best_rows, distinct_columns, ranks_of_rows
from fastarchive_kernels.sorting.kd_ranking import (
    into_leaves,
    nothing_finished,
    order_by_leaf,
    points_of,
    rank_leaves,
)
from fastarchive_kernels.sorting.pairwise import PAIRWISE_ROWS, filter_pairwise, rank_pairwise
from fastarchive_kernels.sorting.schedule import schedule_of
from fastarchive_kernels.sorting.sieve import choose_pivots, surviving_rows
from fastarchive_kernels.sorting.small import filter_small, rank_small, rank_small_constrained
from fastarchive_kernels.sorting.sweeps import filter_2d, filter_3d, rank_2d

from .checks import refuse_nan
from .threads import NEVER_STOP, THREADED_VALUES, in_parts, interruptibly

# From this many rows, a pass against pivots repays choosing them...
SIEVE_ROWS = SET_SIZE + 1
# ...as long as it promises to discard this share.
_SIEVE_SHARE = 0.2
# From this many values, a second thread repays waking it.
_SHARED_VALUES = 30_000


def nondominated_mask(table: Floats, keep_duplicates: bool, workers: int = 1) -> Bools:
    """Mark the nondominated rows. Raises on NaN, which the sieve makes cheap to look for."""
    rows, survivors = sieve(table, workers) if len(table) >= SIEVE_ROWS else (None, table)
    if not within_magnitude(survivors, np.inf):
        refuse_nan(table)
    if len(survivors) <= PAIRWISE_ROWS:
        best = filter_pairwise(survivors, keep_duplicates)
    elif len(survivors) <= SET_SIZE:
        best = filter_small(survivors, keep_duplicates)
    else:
        best = best_rows(*_rank_distinct(survivors, 1, workers), keep_duplicates)
    if rows is None:
        return best
    mask = np.zeros(len(table), np.bool_)
    mask[rows[best]] = True
    return mask


def front_ranks(table: Floats, workers: int = 1) -> Ints:
    """The front of each row, from 0."""
    size = len(table)
    if size <= PAIRWISE_ROWS:
        return rank_pairwise(table, np.array((0, size), np.int64), size)
    if size <= SET_SIZE:
        return rank_small(table)
    return ranks_of_rows(*_rank_distinct(table, size, workers))


def constrained_ranks(table: Floats, violations: Floats, workers: int = 1) -> Ints:
    """The fronts of each level of violation, numbered on from those of the level before."""
    if len(table) <= SET_SIZE:
        return rank_small_constrained(table, violations)
    if not violations.any():
        return front_ranks(table, workers)
    order, starts_level = lexicographic_order(violations.reshape(-1, 1))
    bounds = np.append(np.flatnonzero(starts_level), len(table)).astype(np.int64)
    sizes = np.diff(bounds)
    grouped = table.take(order, axis=0)
    within = rank_pairwise(grouped, bounds, PAIRWISE_ROWS)
    for level in np.flatnonzero(sizes > PAIRWISE_ROWS):
        rows = slice(bounds[level], bounds[level + 1])
        within[rows] = front_ranks(grouped[rows], workers)
    fronts = np.maximum.reduceat(within, bounds[:-1]) + 1
    ranks = np.empty_like(within)
    ranks[order] = within + np.repeat(np.cumsum(fronts) - fronts, sizes)
    return ranks


def sieve(
    table: Floats, workers: int = 1, least_share: float = _SIEVE_SHARE
) -> tuple[Indices | None, Floats]:
    """The numbers (None for all) and values of rows that include every nondominated one."""
    rows = None
    while len(table) >= SIEVE_ROWS:
        pivots, share = choose_pivots(table)
        if share < least_share:
            break
        size = len(table)
        threads = workers if table.size >= _SHARED_VALUES else 1
        parts = in_parts(functools.partial(_survivors, table, pivots), size, threads)
        kept, table = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        rows = kept if rows is None else rows.take(kept)
        if len(table) > size * (1 - least_share / 2):  # The sample misled.
            break
    return rows, table


def _survivors(table: Floats, pivots: Floats, start: int, stop: int) -> tuple[Any, Any]:
    rows = surviving_rows(table, pivots, start, stop)
    return rows, table.take(rows, axis=0)


def _rank_distinct(table: Floats, limit: int, workers: int) -> tuple[SmallInts, Indices, Bools]:
    if table.size < (THREADED_VALUES if workers == 1 else _SHARED_VALUES):
        return _sort_and_rank(table, limit, 1, NEVER_STOP)
    return interruptibly(functools.partial(_sort_and_rank, table, limit, workers))


def _sort_and_rank(
    table: Floats, limit: int, workers: int, stop: Ints
) -> tuple[SmallInts, Indices, Bools]:
    """The ranks of the distinct rows, exact below `limit`, and `lexicographic_order`."""
    order, is_new = lexicographic_order(table)
    columns = distinct_columns(table, order, is_new)
    objectives, size = table.shape[1], columns.shape[1]
    if objectives == 1:
        ranks = np.arange(size, dtype=np.int32)
    elif objectives == 2:
        ranks = filter_2d(columns[0]) if limit == 1 else rank_2d(columns[0])
    elif objectives == 3 and limit == 1:
        ranks = filter_3d(_places(columns[:1], 1)[0], columns[1])
    else:
        points = points_of(_places(columns, workers))
        del columns
        if size > SET_SIZE:
            points = _in_leaves(points, workers)
        ranks = _rank_leaves(points, limit, workers, stop)
    return ranks, order, is_new


def _in_leaves(points: Indices, workers: int) -> Indices:
    order, span = np.arange(len(points), dtype=np.uint32), len(points)
    if workers > 1:  # The top of the tree first, and then its subtrees at once.
        span = SET_SIZE << (len(points) // (4 * workers * SET_SIZE)).bit_length()
        order_by_leaf(points, order, span)

    def order_subtrees(first: int, stop: int) -> None:
        for start in range(first * span, stop * span, span):
            order_by_leaf(points, order[start : start + span], SET_SIZE)

    in_parts(order_subtrees, -(-len(points) // span), workers)
    return into_leaves(points, order)


def _rank_leaves(points: Indices, limit: int, workers: int, stop: Ints) -> SmallInts:
    done, schedule = nothing_finished(points), schedule_of(points, workers > 1)

    def work(*part: int) -> None:
        while not rank_leaves(points, done, schedule, limit, stop):
            time.sleep(0)

    in_parts(work, len(schedule.waiting), workers)
    return done.results


def _places(columns: Floats, workers: int) -> Indices:
    places = np.empty(columns.shape, np.uint32)
    in_parts(lambda a, b: fill_places(columns[a:b], places[a:b]), len(columns), workers)
    return places
