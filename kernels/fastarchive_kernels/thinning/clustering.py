"""SPEA's truncation: average-linkage clusters, and the most central point of each."""

import math

import numpy as np

from ..arrays import Bools, FloatMatrix, Floats, IntMatrix, Ints
from ..distances.euclidean import plain_distance, rescaled
from ..jit.decorators import inlined, kernel
from ..simd.bitops import is_raised
from ..structures.bucket_sort import sort_by, sort_space


@inlined
def _distance(F: FloatMatrix, first: int, second: int, squares_are_safe: bool) -> float:
    if not squares_are_safe:
        return plain_distance(F[first], F[second])
    total = 0.0
    for j in range(F.shape[1]):
        total += (F[first, j] - F[second, j]) ** 2
    return math.sqrt(total)


@inlined
def _find_root(parents: Ints, row: int) -> int:
    """The row that names a cluster, in a union-find forest with path halving."""
    while parents[row] != row:
        parents[row] = parents[parents[row]]
        row = parents[row]
    return row


@inlined
def _merge_all(
    linkage: FloatMatrix, sizes: Floats, chain: Ints, pairs: IntMatrix, heights: Floats
) -> None:
    """Record every merge, as one row of each cluster, and its height: the nearest-neighbour chain.

    The chain follows nearest neighbours until two clusters are each other's. Average linkage never
    brings a merged cluster nearer to a third, so those two merge in the greedy order too, and the
    rest of the chain stays valid. `linkage` starts as the distances, with inf on its diagonal.
    """
    count = sizes.size
    length = 0
    for merge in range(count - 1):
        if length == 0:
            chain[0] = 0  # A merge keeps the lower row, so row 0 always names a cluster.
            length = 1
        while True:
            last = chain[length - 1]
            # A tie must go to the cluster before, or the chain could run in a circle.
            nearest = chain[length - 2] if length > 1 else last
            least = linkage[last, nearest]
            for other in range(count):
                if linkage[last, other] < least:
                    nearest, least = other, linkage[last, other]
            if length > 1 and nearest == chain[length - 2]:
                break
            chain[length] = nearest
            length += 1
        length -= 2
        stays, goes = min(last, nearest), max(last, nearest)
        pairs[merge, 0], pairs[merge, 1] = stays, goes
        heights[merge] = least
        merged_size = sizes[stays] + sizes[goes]
        for other in range(count):
            if sizes[other]:
                total = sizes[stays] * linkage[stays, other] + sizes[goes] * linkage[goes, other]
                linkage[stays, other] = linkage[other, stays] = total / merged_size
                linkage[other, goes] = np.inf
        sizes[stays] = merged_size
        sizes[goes] = 0.0


@kernel
def thin_by_clustering(points: FloatMatrix, size: int, stop: Ints) -> Bools:
    """Mark one row of each of `size` clusters. O(n²) in time and in memory."""
    F, squares_are_safe = rescaled(points)
    count = F.shape[0]
    kept = np.empty(count, np.bool_)
    parents = np.empty(count, np.int64)
    linkage = np.empty((count, count))
    sizes = np.empty(count)
    for row in range(count):
        if is_raised(stop):
            return kept
        parents[row] = row
        sizes[row] = 1.0
        for other in range(count):
            linkage[row, other] = _distance(F, row, other, squares_are_safe)
        linkage[row, row] = np.inf
    pairs = np.empty((count - 1, 2), np.int64)
    heights = np.empty(count - 1)
    _merge_all(linkage, sizes, np.empty(count + 1, np.int64), pairs, heights)

    # The lowest merges leave `size` clusters.
    space = sort_space(count - 1)
    sort_by(space, heights)
    for merge in space.order[: count - size]:
        parents[_find_root(parents, pairs[merge, 1])] = _find_root(parents, pairs[merge, 0])
    least_totals = np.empty(count)
    centres = np.empty(count, np.int64)
    for row in range(count):
        parents[row] = _find_root(parents, row)
        least_totals[row] = np.inf
    for row in range(count):
        if is_raised(stop):
            return kept
        cluster = parents[row]
        total = 0.0
        for other in range(count):
            if parents[other] == cluster:
                total += _distance(F, row, other, squares_are_safe)
        if total < least_totals[cluster]:
            least_totals[cluster] = total
            centres[cluster] = row
    for row in range(count):
        kept[row] = centres[parents[row]] == row
    return kept
