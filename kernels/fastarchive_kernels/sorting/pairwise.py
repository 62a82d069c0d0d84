"""Compares every pair of rows: quickest for inputs too small to repay a sort."""

import numpy as np

from ..arrays import Bools, FloatMatrix, Ints
from ..jit.decorators import helper, inlined, kernel, short_loops
from ..simd.bitops import lowest_bit, unsigned, without_lowest_bit, word_bit
from ..simd.lanes import LANES, lanes_at_most
from ..simd.vector import column_of, row_of, set_row, where

_LANE_NUMBERS = np.arange(float(LANES)).reshape(1, LANES)


@inlined
def compare_rows(F: FloatMatrix, first: int, second: int) -> tuple[bool, bool]:
    """Whether the first row is better in some objective, and whether the second is."""
    first_better = second_better = False
    for objective in range(F.shape[1]):
        first_better |= F[unsigned(first), objective] < F[unsigned(second), objective]
        second_better |= F[unsigned(first), objective] > F[unsigned(second), objective]
    return first_better, second_better


@inlined
def fill_packs(F: FloatMatrix, packed: FloatMatrix) -> None:
    """Give each vector one objective of eight rows. The padding is NaN, which dominates nothing."""
    size, m = F.shape
    for pack in range((size + LANES - 1) // LANES):
        for objective in range(m):
            values = column_of(F, pack * LANES, objective)
            is_row = row_of(_LANE_NUMBERS, 0) < size - pack * LANES
            set_row(packed, pack * m + objective, where(is_row, values, np.nan))


@inlined
def _weak_dominators(F: FloatMatrix, packed: FloatMatrix, row: int, pack: int) -> int:
    """A bit for each row of a pack that is nowhere worse than one row."""
    m = F.shape[1]
    found = -1
    for objective in range(m):
        found &= lanes_at_most(packed, pack * m + objective, F[unsigned(row), objective])
    return found


@helper
def _is_discarded(F: FloatMatrix, packed: FloatMatrix, row: int, keep_duplicates: bool) -> bool:
    """Whether a row is dominated, or is an unwanted copy of an earlier row."""
    short_loops()
    for pack in range((F.shape[0] + LANES - 1) // LANES):
        weak_dominators = _weak_dominators(F, packed, row, pack)
        while weak_dominators:
            other = pack * LANES + lowest_bit(weak_dominators)
            weak_dominators = without_lowest_bit(weak_dominators)
            if other < row and not keep_duplicates:
                return True
            if other != row and compare_rows(F, other, row)[0]:
                return True
    return False


@kernel
def filter_pairwise(F: FloatMatrix, keep_duplicates: bool) -> Bools:
    """Mark the nondominated rows, comparing each with eight others at a time. O(m n²)."""
    short_loops()
    size, m = F.shape
    packed = np.empty(((size + LANES - 1) // LANES * m, LANES))
    fill_packs(F, packed)
    mask = np.empty(size, np.bool_)
    for row in range(size):
        mask[row] = not _is_discarded(F, packed, row, keep_duplicates)
    return mask


@kernel
def rank_pairwise(F: FloatMatrix) -> Ints:
    """Rank up to 63 rows, by peeling fronts off a word of dominators for each row. O(m n²)."""
    short_loops()
    size, m = F.shape
    packs = (size + LANES - 1) // LANES
    packed = np.empty((packs * m, LANES))
    fill_packs(F, packed)
    words = np.empty(2 * size, np.int64)  # Allocating is much of the cost, so two arrays share one.
    ranks, dominators = words[:size], words[size:]
    for row in range(size):
        found = 0
        for pack in range(packs):
            found |= _weak_dominators(F, packed, row, pack) << (pack * LANES)
        # A row does not dominate itself, and of two that weakly dominate each other neither does.
        dominators[row] = found & ~word_bit(row)
        earlier_rows = found & (word_bit(row) - 1)
        while earlier_rows:
            earlier = lowest_bit(earlier_rows)
            earlier_rows = without_lowest_bit(earlier_rows)
            if dominators[unsigned(earlier)] & word_bit(row):
                dominators[unsigned(earlier)] &= ~word_bit(row)
                dominators[row] &= ~word_bit(earlier)
    unranked = (1 << size) - 1
    rank = 0
    while unranked:
        front = 0
        for row in range(size):
            if (unranked >> row) & 1 and (dominators[row] & unranked) == 0:
                front |= 1 << row
                ranks[row] = rank
        unranked &= ~front
        rank += 1
    return ranks
