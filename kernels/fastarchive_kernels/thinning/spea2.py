"""SPEA2's truncation: drops the point whose sorted distances to the others are least, and repeats.

A point's key is its distances to its few nearest neighbours. Removals only raise a key, so a stale
one is a lower bound, and is refreshed only when it comes up as the least. That takes expected
O(n log n) time in few objectives, and O(n) memory.
"""

import numpy as np

from ..arrays import Bools, FloatMatrix, IntMatrix, Ints
from ..distances.euclidean import rescaled
from ..jit.decorators import helper, inlined, kernel
from ..simd.bitops import as_int, is_raised
from ..structures.bucket_sort import sort_space, sort_span
from ..structures.kdtree import LEAF, PointTree, fill_keys, find_nearest, hide_point, point_tree
from ..structures.winner_tree import OUT, replay, tournament

_NEIGHBOURS = 4
# Points that tie on their keys are compared on all their distances, up to this many in all. Past
# that the first of them goes, as a large exact lattice would otherwise take cubic time.
_MAX_TIED_DISTANCES = 2**17
# The tree is built again once it holds less than this share of its points.
_MIN_TREE_SHARE = 0.7


@kernel
def _tree_of_kept(F: FloatMatrix, kept: Bools, count: int) -> tuple[PointTree, Ints]:
    """A tree of the kept rows whose `rows` are rows of F, and each kept row's position in it."""
    points = np.empty((count, F.shape[1]))
    rows = np.empty(count, np.int64)
    filled = 0
    for row in range(F.shape[0]):
        if kept[row]:
            for j in range(F.shape[1]):
                points[filled, j] = F[row, j]
            rows[filled] = row
            filled += 1
    tree = point_tree(points, LEAF)
    positions = np.empty(F.shape[0], np.int64)
    for position in range(count):
        tree.rows[position] = rows[tree.rows[position]]
        positions[tree.rows[position]] = position
    return tree, positions


@helper
def _most_crowded(
    F: FloatMatrix,
    tree: PointTree,
    squared: bool,
    kept: Bools,
    winners: Ints,
    keys: FloatMatrix,
    neighbours: IntMatrix,
) -> int:
    """The row with the least key, once that key counts only points that remain."""
    while winners[1] != OUT:
        row = winners[1]
        stale = False
        for neighbour in neighbours[row]:
            stale |= neighbour >= 0 and not kept[neighbour]
        if not stale:
            break
        find_nearest(tree, F[row], squared, row, keys[row], neighbours[row])
        replay(winners, keys, row, True)
    return as_int(winners[1])


@inlined
def _equal_rows(table: FloatMatrix, first: int, second: int) -> bool:
    same = True
    for column in range(table.shape[1]):
        same &= table[first, column] == table[second, column]
    return same


@kernel
def _least_of_tied(F: FloatMatrix, tree: PointTree, squared: bool, tied: Ints) -> int:
    """The row whose whole list of sorted distances is least. Of equal ones it is the first."""
    size = tree.rows.size
    space = sort_space(size)
    least = np.empty(size)
    best = tied[0]
    for row in tied:
        fill_keys(tree, 0, size, F[row], squared, space.keys)
        sort_span(space, 0, size)
        rank = 0
        while rank < size and space.keys[rank] == least[rank]:
            rank += 1
        if row == tied[0] or (rank < size and space.keys[rank] < least[rank]):
            best = row
            for rank in range(size):
                least[rank] = space.keys[rank]
    return as_int(best)


@kernel
def thin_by_neighbours(points: FloatMatrix, size: int, stop: Ints) -> Bools:
    """Mark the `size` rows that remain, of finite points of any magnitudes."""
    F, squared = rescaled(points)
    count = F.shape[0]
    kept = np.empty(count, np.bool_)
    for row in range(count):
        kept[row] = True
    keys = np.empty((count, _NEIGHBOURS))
    neighbours = np.empty((count, _NEIGHBOURS), np.int64)
    tree, positions = _tree_of_kept(F, kept, count)
    for position in range(count):
        if is_raised(stop):
            return kept
        row = as_int(tree.rows[position])
        find_nearest(tree, F[row], squared, row, keys[row], neighbours[row])
    winners = tournament(keys)
    tied = np.empty(count, np.int64)
    while count > size and not is_raised(stop):
        row = dropped = _most_crowded(F, tree, squared, kept, winners, keys, neighbours)
        # Take all the rows that have the least key out of the tournament.
        ties = 0
        all_duplicates = True
        while (
            row != OUT and _equal_rows(keys, row, dropped) and ties * count <= _MAX_TIED_DISTANCES
        ):
            replay(winners, keys, row, False)
            tied[ties] = row
            ties += 1
            all_duplicates &= _equal_rows(F, row, dropped)
            row = _most_crowded(F, tree, squared, kept, winners, keys, neighbours)
        if not all_duplicates and ties * count <= _MAX_TIED_DISTANCES:
            dropped = _least_of_tied(F, tree, squared, tied[:ties])
        for row in tied[:ties]:
            if row != dropped:
                replay(winners, keys, row, True)
        kept[dropped] = False
        count -= 1
        hide_point(tree, positions[dropped])
        if LEAF < count < _MIN_TREE_SHARE * tree.rows.size:
            tree, positions = _tree_of_kept(F, kept, count)
    return kept
