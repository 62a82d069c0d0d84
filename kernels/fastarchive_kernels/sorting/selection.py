"""NSGA-II's survival: whole fronts while they fit, then the least crowded rows of the next."""

import numpy as np

from ..arrays import FloatMatrix, Floats, Ints
from ..jit.decorators import kernel
from ..scans import within_magnitude
from ..simd.bitops import as_int, unsigned
from .crowding import crowding_distance
from .dispatch import rank_few_rows
from .rows import take_rows

# The golden section, 0.618, as a fraction that needs no division.
_GOLDEN_NUMERATOR, _GOLDEN_DENOMINATOR = 633, 1024


@kernel
def _kth_greatest(values: Floats, k: int) -> float:
    """The value that a sort from the greatest down would put in place k, counted from 1.

    This is Hoare's quickselect, with partitions that do not branch. A pivot's place is the
    golden section, which suits sorted, mirrored and periodic values alike.
    """
    work = np.empty(2 * values.size)
    for position in range(values.size):
        work[position] = values[position]
    # Each round reads one half of `work`. It writes the greater values to the start of the other
    # half, and the lesser ones to the end of as many places as it read.
    start, count = 0, values.size
    while True:
        pivot = work[unsigned(start + count * _GOLDEN_NUMERATOR // _GOLDEN_DENOMINATOR)]
        target = values.size if start < values.size else 0
        greater = lesser = 0
        for position in range(start, start + count):
            value = work[unsigned(position)]
            work[unsigned(target + greater)] = value
            work[unsigned(target + count - 1 - lesser)] = value
            greater += as_int(value > pivot)
            lesser += as_int(value < pivot)
        if k <= greater:
            start, count = target, greater
        elif k <= count - lesser:
            return float(pivot)
        else:
            k -= count - lesser
            start, count = target + count - lesser, lesser


@kernel
def select_by_crowding(F: FloatMatrix, ranks: Ints, size: int) -> Ints:
    """The numbers of the best `size` rows, in order. Of equally crowded rows, the first are kept.

    `size` is at most the number of rows.
    """
    # This begins as `survival.fronts.split_front` does. But allocating is much of the cost of a
    # small population, so here one array takes the place of its three.
    lists = np.empty(2 * ranks.size + 2, np.uint32)
    counts, last_front = lists[: ranks.size + 1], lists[ranks.size + 1 :]
    for rank in range(counts.size):
        counts[rank] = 0
    for row in range(ranks.size):
        counts[ranks[row]] += 1
    last_rank = 0
    room = size
    while counts[last_rank] < room:
        room -= counts[last_rank]
        last_rank += 1

    filled = 0
    for row in range(ranks.size):
        last_front[unsigned(filled)] = row
        filled += as_int(ranks[row] == last_rank)
    is_one_front = filled == ranks.size
    distances = crowding_distance(F if is_one_front else take_rows(F, last_front[:filled]))
    least_kept = _kth_greatest(distances, room) if room else np.inf
    # The rows above that distance are all kept, and the first that equal it fill the room left.
    for position in range(filled):
        room -= as_int(distances[position] > least_kept)

    kept = np.empty(size + 1, np.int64)
    count = position = 0
    for row in range(ranks.size):
        is_kept = ranks[row] < last_rank
        if ranks[row] == last_rank:
            distance = distances[unsigned(position)]
            fills_room = distance == least_kept and room > 0
            is_kept = distance > least_kept or fills_room
            room -= as_int(fills_room)
            position += 1
        kept[unsigned(count)] = row
        count += as_int(is_kept)
    return kept[:size]


@kernel
def checked_selection(F: FloatMatrix, size: int) -> tuple[Ints, bool]:
    """Rank and select up to `dispatch.MAX_BITSET_ROWS` rows in one call.

    Also returns whether `F` has a NaN, in which case the rows are unset.
    """
    if not within_magnitude(F, np.inf):
        return np.empty(size, np.int64), True
    return select_by_crowding(F, rank_few_rows(F), size), False
