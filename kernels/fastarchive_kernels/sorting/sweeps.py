"""Sweeps for two and three objectives, over distinct rows in lexicographic order."""

import numpy as np

from ..arrays import Floats, Indices, SmallInts
from ..compiling import kernel
from ..memory import AHEAD, prefetch, use_huge_pages
from ..place_set import empty_set, insert, neighbour, remove
from ..words import as_int, unsigned

_BATCH = 16


@kernel
def filter_2d(second: Floats) -> SmallInts:
    """0 for the rows that set a new minimum of the second objective, otherwise 1. O(n)."""
    ranks = np.empty(second.size, np.int32)
    least = np.inf
    for row in range(second.size):
        ranks[row] = (second[row] >= least) & (row > 0)
        least = second[row] if second[row] < least else least
    return ranks


@kernel
def rank_2d(second: Floats) -> SmallInts:
    """Jensen's sweep: bisect the fronts by their least second objective. O(n log fronts).

    One bisection waits on each of its loads, so a batch of rows bisect in step. A row's answer can
    then be short only by fronts that the rows just before it have changed.
    """
    ranks = np.empty(second.size, np.int32)
    least = np.empty(second.size)
    use_huge_pages(ranks)
    fronts = 0
    for start in range(0, second.size, _BATCH):
        values, found = second[start : start + _BATCH], ranks[start : start + _BATCH]
        for row in range(values.size):
            found[row] = 0
        span = fronts + 1
        while span > 1:
            half = span >> 1
            for row in range(values.size):
                found[row] += half * as_int(least[unsigned(found[row] + half - 1)] <= values[row])
            span -= half
        for row in range(values.size):
            rank = as_int(found[row])
            if fronts and least[unsigned(fronts - 1)] <= values[row]:
                rank = fronts
            while rank < fronts and least[unsigned(rank)] <= values[row]:
                rank += 1
            least[unsigned(rank)], found[row] = values[row], rank
            fronts = max(fronts, rank + 1)
    return ranks


@kernel
def filter_3d(second_places: Indices, third: Floats) -> SmallInts:
    """Kung's sweep, keeping the staircase of the last two objectives in a tree of bits. O(n).

    Gives 0 for nondominated rows, otherwise 1.
    """
    size = third.size
    words, starts = empty_set(size)
    heights = np.empty(size)
    use_huge_pages(heights)
    ranks = np.empty(size, np.int32)
    for row in range(size):
        coming = as_int(second_places[unsigned(min(row + AHEAD, size - 1))])
        prefetch(words, coming >> 6)
        prefetch(heights, coming)
        place, height = as_int(second_places[row]), third[row]
        step = neighbour(words, starts, place, False)
        ranks[row] = step >= 0 and heights[step] <= height
        if ranks[row]:
            continue
        step = neighbour(words, starts, place, True)
        while step >= 0 and heights[step] >= height:
            remove(words, starts, step)
            step = neighbour(words, starts, place, True)
        insert(words, starts, place)
        heights[place] = height
    return ranks
