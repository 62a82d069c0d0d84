"""Sweeps for two and three objectives, over distinct rows in lexicographic order."""

import numpy as np

from ..arrays import Floats, Indices, Ints, SmallInts
from ..compiling import inlined, kernel
from ..words import as_int, bit_length, lowest_bit, unsigned, word_bit

# Six levels of 64 hold 2**36 places, more than any input has rows.
_MOST_LEVELS = 6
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


# The staircase is a set of places in a 64-ary tree of bits: level 0 has a bit for each place, and
# each higher level a bit for each word below that is not zero. `starts` locates the levels.


@inlined
def _insert(words: Ints, starts: Ints, place: int) -> None:
    for level in range(starts.size):
        words[starts[level] + (place >> 6)] |= word_bit(place)
        place >>= 6


@inlined
def _remove(words: Ints, starts: Ints, place: int) -> None:
    for level in range(starts.size):
        word = starts[level] + (place >> 6)
        words[word] &= ~word_bit(place)
        if words[word]:
            return
        place >>= 6


@inlined
def _neighbour(words: Ints, starts: Ints, place: int, above: bool) -> int:
    """The nearest member on one side of a place that is not itself a member, or -1."""
    for level in range(starts.size):
        from_here = -1 << (place & 63)
        side = from_here ^ word_bit(place) if above else ~from_here
        word = words[starts[level] + (place >> 6)] & side
        place >>= 6
        if word:
            for below in range(level - 1, -2, -1):
                place = place * 64 + (lowest_bit(word) if above else bit_length(word) - 1)
                if below >= 0:
                    word = words[starts[below] + place]
            return place
    return -1


@kernel
def filter_3d(second_places: Indices, third: Floats) -> SmallInts:
    """Kung's sweep, keeping the staircase of the last two objectives in a tree of bits. O(n).

    Gives 0 for nondominated rows, otherwise 1.
    """
    size = third.size
    starts = np.empty(_MOST_LEVELS, np.int64)
    levels, total, width = 0, 0, size
    while levels == 0 or width > 1:
        width = (width + 63) >> 6
        starts[levels] = total
        total += width
        levels += 1
    starts = starts[:levels]
    words = np.empty(total, np.int64)
    for word in range(total):
        words[word] = 0
    heights = np.empty(size)
    ranks = np.empty(size, np.int32)
    for row in range(size):
        place, height = as_int(second_places[row]), third[row]
        step = _neighbour(words, starts, place, False)
        ranks[row] = step >= 0 and heights[step] <= height
        if ranks[row]:
            continue
        step = _neighbour(words, starts, place, True)
        while step >= 0 and heights[step] >= height:
            _remove(words, starts, step)
            step = _neighbour(words, starts, place, True)
        _insert(words, starts, place)
        heights[place] = height
    return ranks
