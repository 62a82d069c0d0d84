"""NSGA-II*'s truncation: drops the most crowded point, updates its neighbours, and repeats."""

import numpy as np

from ..arrays import Bools, FloatMatrix, Floats, Ints
from ..jit.decorators import inlined, kernel
from ..simd.bitops import as_int, is_raised
from ..structures.bucket_sort import sort_by, sort_space
from ..structures.winner_tree import replay, tournament

_END = -1


@inlined
def _crowding_distance(F: FloatMatrix, links: Ints, ranges: Floats, row: int) -> float:
    total = 0.0
    for j in range(ranges.size):
        before, after = links[j, row, 0], links[j, row, 1]
        if ranges[j] > 0:
            at_end = before == _END or after == _END
            total += np.inf if at_end else (F[after, j] - F[before, j]) / ranges[j]
    return total


@kernel
def thin_by_crowding(F: FloatMatrix, size: int, stop: Ints) -> Bools:
    """Mark the `size` rows that remain, in O(m² n log n). Each objective's range must be finite."""
    count, m = F.shape
    # Each objective's order is a doubly linked list: the row before and the row after.
    links = np.empty((m, count, 2), np.int64)
    ranges = np.empty(m)
    space = sort_space(count)
    for j in range(m):
        sort_by(space, F[:, j])
        ranges[j] = space.keys[count - 1] - space.keys[0]
        for rank in range(count):
            row = as_int(space.order[rank])
            links[j, row, 0] = as_int(space.order[rank - 1]) if rank else _END
            links[j, row, 1] = as_int(space.order[rank + 1]) if rank + 1 < count else _END
    distances = np.empty((count, 1))
    kept = np.empty(count, np.bool_)
    for row in range(count):
        distances[row, 0] = _crowding_distance(F, links, ranges, row)
        kept[row] = True
    winners = tournament(distances)
    for _ in range(count - size):
        if is_raised(stop):
            break
        dropped = winners[1]
        kept[dropped] = False
        replay(winners, distances, dropped, False)
        for j in range(m):
            for side in range(2):
                neighbour = links[j, dropped, side]
                if neighbour != _END:
                    links[j, neighbour, 1 - side] = links[j, dropped, 1 - side]
                    distances[neighbour, 0] = _crowding_distance(F, links, ranges, neighbour)
                    replay(winners, distances, neighbour, True)
    return kept
