"""NSGA-II's crowding distance."""

import numpy as np

from ..arrays import FloatMatrix, Floats
from ..jit.decorators import helper, kernel, short_loops
from ..scans import within_magnitude
from ..simd.bitops import lowest_bit, popcount, unsigned, word_bit
from ..simd.lanes import LANES
from ..simd.vector import column_of, movemask
from ..structures.bucket_sort import sort_by, sort_space

# Up to this many rows, an objective fits in two vectors, and is sorted by counting in those.
# It gains only 1.2× on 10 × 10, and stays because that keeps `select` level with pygmo there.
MAX_COUNTED_ROWS = 2 * LANES


@helper
def _fill_by_counting(F: FloatMatrix, work: Floats) -> bool:
    """Write the distances of a few rows to the start of `work`, if all their gaps are finite.

    The thirds of `work` hold the distances, one objective's sorted values, and the rows of those. A
    row's place in an objective is the first free one after those of all lesser values, so equal
    values stand in row order.
    """
    short_loops()
    size = F.shape[0]
    for row in range(size):
        work[row] = 0.0
    all_rows = word_bit(size) - 1
    for objective in range(F.shape[1]):
        first, second = column_of(F, 0, objective), column_of(F, LANES, objective)
        free = -1
        total = 0.0
        for row in range(size):
            value = F[row, objective]
            total += abs(value)
            lesser = (movemask(first < value) | (movemask(second < value) << LANES)) & all_rows
            place = lowest_bit(free & -word_bit(popcount(lesser)))
            free &= ~word_bit(place)
            work[unsigned(size + place)] = value
            work[unsigned(2 * size + place)] = row
        if not total < np.inf:
            return False
        extent = work[unsigned(2 * size - 1)] - work[unsigned(size)]
        if extent > 0:
            for place in range(size + 1, 2 * size - 1):
                gap = work[unsigned(place + 1)] - work[unsigned(place - 1)]
                work[unsigned(int(work[unsigned(size + place)]))] += gap / extent
            work[unsigned(int(work[unsigned(2 * size)]))] = np.inf
            work[unsigned(int(work[unsigned(3 * size - 1)]))] = np.inf
    return True


@kernel
def _by_sorting(F: FloatMatrix) -> Floats:
    size = F.shape[0]
    distance = np.empty(size)
    for row in range(size):
        distance[row] = 0.0 if size > 2 else np.inf
    space = sort_space(size)
    values, order = space.keys, space.order
    for objective in range(F.shape[1] if size > 2 else 0):
        sort_by(space, F[:, objective])
        if values[0] == values[size - 1]:
            continue
        # Infinite values are ends too, and stay out of the range.
        first, last = 0, size - 1
        while first < size and values[first] == -np.inf:
            distance[order[first]] = np.inf
            first += 1
        while last >= 0 and values[last] == np.inf:
            distance[order[last]] = np.inf
            last -= 1
        if first > last:
            continue
        distance[order[first]] = distance[order[last]] = np.inf
        shrink = 1.0 if values[last] - values[first] < np.inf else 0.5
        extent = values[last] * shrink - values[first] * shrink
        if extent > 0:
            for place in range(first + 1, last):
                gap = values[place + 1] * shrink - values[place - 1] * shrink
                distance[order[place]] += gap / extent
    return distance


@kernel
def checked_crowding(F: FloatMatrix) -> tuple[Floats, bool]:
    """The crowding distances, and whether `F` has a NaN, in which case they are unset."""
    size = F.shape[0]
    if 2 < size <= MAX_COUNTED_ROWS:
        work = np.empty(3 * size)
        if _fill_by_counting(F, work):
            return work[:size], False
    if not within_magnitude(F, np.inf):
        return np.empty(size), True
    return _by_sorting(F), False


@kernel
def crowding_distance(F: FloatMatrix) -> Floats:
    """NSGA-II's crowding distance: the gaps between a row's neighbours, summed over the objectives.

    Each gap is a share of its objective's range, and a constant objective adds nothing.

    Parameters
    ----------
    F : ndarray of float64, shape (n, m)
        The objective values of one front, C-contiguous and without NaN.

    Returns
    -------
    ndarray of float64, shape (n,)
        The distances. They are infinite at the ends of each objective.

    Notes
    -----
    It takes one bucket sort for each objective, which is usually O(m n) in all.

    Examples
    --------
    >>> import numpy as np
    >>> from fastarchive import kernels
    >>> kernels.crowding_distance(np.array([[0.0, 4.0], [1.0, 2.0], [3.0, 1.0], [4.0, 0.0]]))
    array([ inf, 1.5 , 1.25,  inf])
    """
    return checked_crowding(F)[0]
