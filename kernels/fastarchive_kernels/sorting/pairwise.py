"""Compares every pair of rows: quickest for inputs too small to repay a sort."""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..compiling import inlined, kernel
from ..words import as_int, unsigned

# Up to this many rows, comparing every pair beats sorting.
PAIRWISE_ROWS = 24


@inlined
def compare_rows(F: Floats, first: int, second: int) -> tuple[bool, bool]:
    """Whether the first row is better in some objective, and whether the second is."""
    first_better = second_better = False
    for objective in range(F.shape[1]):
        first_better |= F[unsigned(first), objective] < F[unsigned(second), objective]
        second_better |= F[unsigned(first), objective] > F[unsigned(second), objective]
    return first_better, second_better


@kernel
def filter_pairwise(F: Floats, keep_duplicates: bool) -> Bools:
    """Mark the nondominated rows. O(m n²)."""
    mask = np.empty(F.shape[0], np.bool_)
    for row in range(F.shape[0]):
        mask[row] = True
        for earlier in range(row):
            if mask[earlier]:
                earlier_better, row_better = compare_rows(F, earlier, row)
                if not row_better and (earlier_better or not keep_duplicates):
                    mask[row] = False
                    break
                mask[earlier] = earlier_better or not row_better
    return mask


@kernel
def rank_pairwise(F: Floats, bounds: Ints, largest: int) -> Ints:
    """Rank each group `bounds[g]:bounds[g + 1]` of at most `largest` (up to 63) rows. O(m n²).

    Peels fronts off a word of dominators for each row. Rows of larger groups are left unset.
    """
    ranks = np.empty(F.shape[0], np.int64)
    dominators = np.empty(largest, np.int64)
    for group in range(bounds.size - 1):
        start, size = bounds[group], bounds[group + 1] - bounds[group]
        if size > largest:
            continue
        for row in range(size):
            dominators[row] = 0
            for earlier in range(row):
                earlier_better, row_better = compare_rows(F, start + earlier, start + row)
                dominators[row] |= as_int(earlier_better > row_better) << earlier
                dominators[earlier] |= as_int(row_better > earlier_better) << row
        unranked, rank = (1 << size) - 1, 0
        while unranked:
            front = 0
            for row in range(size):
                if unranked >> row & 1 and not dominators[row] & unranked:
                    front |= 1 << row
                    ranks[start + row] = rank
            unranked &= ~front
            rank += 1
    return ranks
