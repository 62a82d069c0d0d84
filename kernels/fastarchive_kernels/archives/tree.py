"""The dominance tree: an implicit 8-ary tree of bounding boxes over an array of slots.

Each occupied slot holds one member's record, the row of floats that `dominance.rule` lays out. A
search finds the members that are at or below a point, or at or above it, in every column of either
of the two ranges that its `Query` names.

    node 0                   the root; the children of node k are 8k + 1 to 8k + 8
    nodes from first_leaf    the leaves; leaf number i holds the slots 8i to 8i + 7

A node holds the bounds of its eight children, one row of eight lanes for each column, so one vector
comparison for each column tests them all. A leaf holds the values of its eight slots likewise.

Invariant: each lane of `lower` and `upper` is exactly the least and the greatest value among the
occupied slots under that child, or NaN if there are none. A member can be at or below a point only
if every `lower` on its path from the root is, so a search that skips the other children misses
nothing. NaN fails every comparison, which skips empty children for free. Only `assign` and
`reorganized` change the bounds, and both restore the invariant from the leaf up to the root.

The order of the slots affects only speed. Records are appended. Whenever the count reaches a
multiple of 128, the last b slots are put in k-d order, where b is the largest power of two that
divides the count. This works like a carry in a binary counter. The slots so form O(log n) balanced
k-d trees whatever the order of arrival, at an amortised O(log² n) for each record.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatMatrix, Floats, Indices, Ints
from ..dominance.rule import Query, Rule, describe, indexed_width, record_width
from ..jit.decorators import helper, inlined, kernel, short_loops, without_dispatch
from ..simd.bitops import as_int, lowest_bit, unsigned
from ..simd.lanes import LANES, lanes_at_least, lanes_at_most
from ..structures.kd_order import kd_order
from .dominator_cache import RUN, cache_size

# The id of a free slot.
EMPTY = -1
# The entries of `state`: the slots taken so far, those still occupied, the count of taken slots at
# which `reorganized` is due, and the number of the first leaf. The stack of a search follows.
USED, LIVE, _DUE, _FIRST_LEAF, _STACK = range(5)
# A search stacks at most eight nodes a level, and twelve levels hold more than 2**32 slots.
_STATE_SIZE = _STACK + 12 * LANES
# The smallest block that is worth ordering.
_BLOCK = 128


class Tree(NamedTuple):
    """The members of an archive, in no meaningful order."""

    records: FloatMatrix  # One for each slot, then the bound of a search, then padding.
    newcomers: FloatMatrix  # Scratch for `describe`.
    ids: Ints  # One for each slot.
    lower: FloatMatrix  # Row node * width + column: the children's least values, or a leaf's own.
    upper: FloatMatrix  # The children's greatest values, for the nodes that are not leaves.
    state: Ints
    dominators: Indices  # See `dominator_cache`.


def make_tree(rule: Rule, F: Floats, ids: Ints) -> Tree:
    """The tree of points that do not exclude one another."""
    m = F.shape[1]
    if len(F) == 0:  # The same result, without loading two more kernels.
        kind = rule.kind
        return empty_tree(0, record_width(kind, m), indexed_width(kind, m), cache_size(kind))
    unordered = without_dispatch(unordered_tree)(rule, F, ids)
    return without_dispatch(reorganized)(unordered, m)


def tree_members(tree: Tree, objectives: int, first: int = 0) -> tuple[Floats, Ints]:
    """New arrays of the points with ids from `first` on and of their ids, in order of arrival."""
    slots = np.flatnonzero(tree.ids[: tree.state[USED]] >= first)
    slots = slots[tree.ids[slots].argsort()]
    return np.ascontiguousarray(tree.records.take(slots, axis=0)[:, :objectives]), tree.ids[slots]


def tree_ids(tree: Tree, first: int = 0) -> Ints:
    """Just the ids of `tree_members`, which are several times as quick to get."""
    ids = tree.ids[: tree.state[USED]]
    return np.sort(ids[ids >= first])


def member_count(tree: Tree) -> int:
    """`tree_size` for Python, where it is several times as quick."""
    return int(tree.state.item(LIVE))


@inlined
def tree_size(tree: Tree) -> int:
    """The number of members."""
    return as_int(tree.state[LIVE])


@inlined
def is_due(tree: Tree) -> bool:
    """Whether `reorganized` must be called before the next record is appended."""
    return bool(tree.state[USED] >= tree.state[_DUE])


@inlined
def _width(tree: Tree) -> int:
    """The number of indexed columns."""
    return as_int(tree.upper.shape[0] // tree.state[_FIRST_LEAF])


@inlined
def _parent(node: int) -> int:
    return (node - 1) >> 3


@inlined
def _lane_in_parent(node: int) -> int:
    return (node - 1) & 7


@inlined
def _lanes(table: Floats, row: int, value: float, below: bool) -> int:
    return lanes_at_most(table, row, value) if below else lanes_at_least(table, row, value)


@inlined
def start_search(tree: Tree) -> int:
    """Begin a depth-first search at the root. Returns the depth to pass to `next_matches`."""
    tree.state[_STACK] = 0
    return 1


@inlined
def next_matches(
    tree: Tree, depth: int, bound: Floats, query: Query, below: bool
) -> tuple[int, int, int]:
    """Find the next leaf with members at or below a bound, or if not `below`, at or above it.

    Returns the depth of the stack to go on from, the leaf's first slot, and a bit for each of its
    slots that matches. The last matches can come with a depth of 0, so handle them before you
    stop. Slots may be freed meanwhile, since that only tightens bounds.
    """
    state = tree.state
    width = max(query.first_stop, query.second_stop)
    first_leaf = state[_FIRST_LEAF]
    while depth:
        depth -= 1
        node = state[unsigned(_STACK + depth)]
        table = tree.lower if below or node >= first_leaf else tree.upper
        # Each mask starts with all its bits set, or with none if its range has a stop of 0.
        first = -as_int(query.first_stop > 0)
        for column in range(query.first_stop):
            first &= _lanes(table, node * width + column, bound[unsigned(column)], below)
        second = -as_int(query.second_stop > 0)
        for column in range(query.second_start, query.second_stop):
            second &= _lanes(table, node * width + column, bound[unsigned(column)], below)
        matches = first | second
        if node >= first_leaf and matches:
            return depth, (node - first_leaf) * LANES, matches
        while matches:
            state[unsigned(_STACK + depth)] = node * LANES + 1 + lowest_bit(matches)
            depth += 1
            matches &= matches - 1
    return 0, 0, 0


@inlined
def node_bounds(tree: Tree, node: int, width: int, column: int) -> tuple[float, float]:
    """The least and the greatest value of a column under a node, or (inf, -inf) if it is empty."""
    row = unsigned(node * width + column)
    highs = tree.lower if node >= tree.state[_FIRST_LEAF] else tree.upper
    least, greatest = np.inf, -np.inf
    for lane in range(LANES):  # Written as comparisons, which skip the NaN of an empty lane.
        least = tree.lower[row, lane] if tree.lower[row, lane] < least else least
        greatest = highs[row, lane] if highs[row, lane] > greatest else greatest
    return least, greatest


@inlined
def _bounds_or_nan(tree: Tree, node: int, width: int, column: int) -> tuple[float, float]:
    least, greatest = node_bounds(tree, node, width, column)
    return (least, greatest) if least <= greatest else (np.nan, np.nan)


@helper
def _refresh(tree: Tree, start: int, stop: int) -> None:
    """Copy a range of slots into their leaves, and bring the bounds above them up to date."""
    short_loops()
    width = _width(tree)
    first_leaf = tree.state[_FIRST_LEAF]
    for slot in range(start, stop):
        row = (first_leaf + (slot >> 3)) * width
        for column in range(width):
            value = np.nan if tree.ids[slot] == EMPTY else tree.records[slot, column]
            tree.lower[unsigned(row + column), slot & 7] = value
    first = first_leaf + (start >> 3)
    last = first_leaf + ((stop - 1) >> 3)
    while first:
        for node in range(first, last + 1):
            lane = _lane_in_parent(node)
            for column in range(width):
                row = unsigned(_parent(node) * width + column)
                least, greatest = _bounds_or_nan(tree, node, width, column)
                tree.lower[row, lane] = least
                tree.upper[row, lane] = greatest
        first, last = _parent(first), _parent(last)


@helper
def assign(tree: Tree, slot: int, record: Floats, point_id: int) -> None:
    """Put a record in an occupied slot or in the first unused one. The id EMPTY frees the slot."""
    short_loops()
    tree.state[LIVE] += as_int(point_id != EMPTY) - as_int(tree.ids[slot] != EMPTY)
    tree.state[USED] = max(tree.state[USED], slot + 1)
    tree.ids[slot] = point_id
    for column in range(record.size):
        tree.records[unsigned(slot), column] = record[column]
    width = _width(tree)
    leaf = tree.state[_FIRST_LEAF] + (slot >> 3)
    lower, upper = tree.lower, tree.upper
    for column in range(width):
        row = unsigned(leaf * width + column)
        lane = unsigned(slot & 7)
        old = lower[row, lane]
        new = np.nan if point_id == EMPTY else record[column]
        lower[row, lane] = new
        changed = old != new
        node = leaf
        # Once a node's bounds come out unchanged, so are those of all its ancestors.
        while node and changed:
            row = unsigned(_parent(node) * width + column)
            lane = unsigned(_lane_in_parent(node))
            least, greatest = lower[row, lane], upper[row, lane]
            # A bound must be measured again only if the value that left was that bound.
            if old == least or old == greatest or np.isnan(least):  # noqa: SIM109
                least, greatest = _bounds_or_nan(tree, node, width, column)
            else:
                least = new if new < least else least
                greatest = new if new > greatest else greatest
            changed = (least != lower[row, lane]) | (greatest != upper[row, lane])
            lower[row, lane] = least
            upper[row, lane] = greatest
            node = _parent(node)


@helper
def _fill_with_zeros(slots: Indices) -> None:
    """A loop in a function of its own, so that the caller's `short_loops` does not slow it."""
    for entry in range(slots.size):
        slots[entry] = 0


@kernel
def empty_tree(members: int, columns: int, width: int, cached: int) -> Tree:
    """A tree over the first `width` of a record's `columns`, with room for twice `members`.

    Its dominator cache has `cached` entries.
    """
    short_loops()
    slots = _BLOCK
    while slots < 2 * members:
        slots *= 2
    first_leaf = 0
    reach = LANES
    while reach < slots:
        first_leaf = first_leaf * LANES + 1
        reach *= LANES
    tree = Tree(
        np.empty((slots + LANES, columns)),
        np.empty((2 * LANES, columns + 1)),
        np.empty(slots, np.int64),
        np.empty(((first_leaf + slots // LANES) * width, LANES)),
        np.empty((first_leaf * width, LANES)),
        np.empty(_STATE_SIZE, np.int64),
        np.empty(cached, np.uint32),
    )
    for slot in range(slots):
        tree.ids[slot] = EMPTY
    for table in (tree.lower, tree.upper):
        for row in range(table.shape[0]):
            for lane in range(LANES):
                table[row, lane] = np.nan
    _fill_with_zeros(tree.dominators)
    tree.state[USED] = 0
    tree.state[LIVE] = 0
    tree.state[_DUE] = _BLOCK
    tree.state[_FIRST_LEAF] = first_leaf
    return tree


@kernel
def unordered_tree(rule: Rule, F: FloatMatrix, ids: Ints) -> Tree:
    """A tree with the records of some members but no bounds. It is usable once `reorganized`."""
    short_loops()
    size, m = F.shape
    kind = rule.kind
    tree = empty_tree(size, record_width(kind, m), indexed_width(kind, m), cache_size(kind))
    for row in range(size):
        if row % LANES == 0:
            describe(rule, F, row, tree.newcomers)
        for column in range(tree.records.shape[1]):
            tree.records[row, column] = tree.newcomers[row % LANES, column]
        tree.ids[row] = ids[row]
    tree.state[USED] = size
    tree.state[LIVE] = size
    tree.state[_DUE] = -1  # Overdue, so that `reorganized` rebuilds it all.
    return tree


@helper
def _redirect_cache(old: Indices, new: Indices, moved_to: Indices, start: int) -> None:
    """Copy the dominator cache, following the slots from `start` to where they have moved."""
    for run in range(0, old.size, RUN):
        highest = np.uint32(0)
        for offset in range(RUN):
            slot = old[unsigned(run + offset)]
            new[unsigned(run + offset)] = slot
            highest = slot if slot > highest else highest
        if highest < start:  # Most runs name no moved slot, which the vectorised loop has shown.
            continue
        for entry in range(run, run + RUN):
            place = as_int(new[entry]) - start
            if 0 <= place < moved_to.size:
                new[entry] = moved_to[place]


@kernel
def reorganized(tree: Tree, objectives: int) -> Tree:
    """Put the last block of slots in k-d order, in place, and return the tree.

    If the tree is full, or over half of its used slots are freed, or more than a block has gone
    unordered, return a new one with all the members in order, and leave the old one as it is.
    """
    short_loops()
    used, live = tree.state[USED], tree.state[LIVE]
    columns = tree.records.shape[1]
    rebuild = used == tree.ids.size or used > 2 * live or used > tree.state[_DUE]
    # The last block's length is the lowest set bit of the count.
    start = 0 if rebuild else used - (used & -used)
    order = np.empty(used - start, np.uint32)
    count = 0
    for slot in range(start, used):
        if tree.ids[slot] != EMPTY or not rebuild:
            order[count] = slot
            count += 1
    kd_order(tree.records, order[:count], LANES, np.empty(count), np.empty(objectives))
    records = np.empty((count, columns))
    ids = np.empty(count, np.int64)
    moved_to = np.empty(used - start, np.uint32)
    _fill_with_zeros(moved_to)
    for position in range(count):
        slot = as_int(order[position])
        moved_to[slot - start] = start + position
        ids[position] = tree.ids[slot]
        for column in range(columns):
            records[position, column] = tree.records[slot, column]
    result = empty_tree(live, columns, _width(tree), tree.dominators.size) if rebuild else tree
    for position in range(count):
        result.ids[start + position] = ids[position]
        for column in range(columns):
            result.records[start + position, column] = records[position, column]
    _redirect_cache(tree.dominators, result.dominators, moved_to, start)
    _refresh(result, start, start + count)
    result.state[USED] = start + count
    result.state[LIVE] = live
    result.state[_DUE] = ((start + count) // _BLOCK + 1) * _BLOCK
    return result
