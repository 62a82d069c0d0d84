"""The archive of PAES: when full, it evicts from the fullest cells of a grid over its own range.

The members lie in slots in order of arrival. An evicted one leaves a hole, and the holes are closed
when the slots run out. Each eight slots have a row of `table` for each objective and for each of
three more fields, so that one vector comparison tests eight members. A hole has NaN for its
values, cell and crowd, which fails every comparison.

The grid is needed only when the archive is full, so it is laid lazily. While the entry
`_GRID_IS_CURRENT` is set, `axes` holds exactly the members' range, and the three fields and the
entry `_FULLEST` are right. Whatever may move a bound clears that entry.

A cell is known by a hash: the sum of its indices times random weights, which eight members can work
out at once. Two cells with one hash would only be counted as one crowd, and the chance of that is
about 2**-52 times the largest index.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatMatrix, Floats, Ints
from ..dominance.pareto import weakly_dominates
from ..jit.decorators import helper, inlined, lean_kernel, short_loops
from ..random import below
from ..simd.bitops import as_int, float_bits, lowest_bit, mix, popcount, unsigned
from ..simd.lanes import LANES, lanes_at_least, lanes_at_most
from ..simd.vector import Packed, floor, movemask, row_of, set_row, splat, where

# The id of a hole.
HOLE = -1
# The entries of `state`: the random generator's word, which it expects to come first; the members;
# the slots taken; the slot that last rejected a point; and the most members in any one cell. From
# `_MARKS` on it is scratch, with a bit for each slot.
_RANDOM, _SIZE, _USED, _LAST_DOMINATOR, _FULLEST, _GRID_IS_CURRENT, _MARKS = range(7)
_BLOCKS_PER_WORD = 8
# The fields before a member's objectives: a hash of its cell, how many members share that cell, and
# 1 if it may be evicted or 0 if it is the first that is best in some objective.
_CELL, _CROWD, _MAY_LEAVE, _VALUES = range(4)
# The rows of `axes`.
_LOW, _HIGH, _WEIGHT = range(3)
# The rows of `census`.
_KEY, _COUNT = range(2)


class PaesArchive(NamedTuple):
    """The members, with spare slots for newcomers."""

    table: FloatMatrix
    ids: Ints
    axes: FloatMatrix
    census: FloatMatrix  # Scratch: a hash table of the cells, whose size is a power of two.
    lanes: FloatMatrix  # Scratch: two vectors.
    capacity: int
    divisions: int
    state: Ints


def make_paes_archive(
    capacity: int, divisions: int, random_word: int, points: Floats, ids: Ints
) -> PaesArchive:
    """An archive that starts with some members, and whose generator starts at `random_word`."""
    size, m = points.shape
    blocks = (capacity + capacity // 8) // LANES + 2
    fields = np.full((blocks * LANES, _VALUES + m), np.nan)
    fields[:size, _VALUES:] = points
    all_ids = np.full(blocks * LANES, HOLE, np.int64)
    all_ids[:size] = ids
    weights = [1 + mix(mix(j, m), 1) % 2**52 / 2**52 for j in range(1, m + 1)]
    return PaesArchive(
        table=fields.reshape(blocks, LANES, -1).transpose(0, 2, 1).copy().reshape(-1, LANES),
        ids=all_ids,
        axes=np.array([np.zeros(m), np.zeros(m), weights]),
        census=np.empty((2, 4 << capacity.bit_length())),
        lanes=np.empty((2, LANES)),
        capacity=capacity,
        divisions=divisions,
        state=np.array(
            [random_word, size, size, 0, 0, 0] + [0] * (blocks // _BLOCKS_PER_WORD + 1), np.int64
        ),
    )


def copy_of_members(archive: PaesArchive) -> PaesArchive:
    """A copy from which to read the members and the generator, but not to insert into."""
    return PaesArchive(
        archive.table.copy(), archive.ids.copy(), *archive[2:-1], archive.state.copy()
    )


def paes_ids(archive: PaesArchive, first: int = 0) -> Ints:
    """A new array of the members' ids from `first` on, in order of arrival."""
    return archive.ids[archive.ids >= first]


def paes_members(archive: PaesArchive, first: int = 0) -> tuple[Floats, Ints]:
    """New arrays of the points with ids from `first` on and of their ids, in order of arrival."""
    slots = np.flatnonzero(archive.ids >= first)
    blocks = archive.table.reshape(archive.ids.size // LANES, -1, LANES)
    return np.ascontiguousarray(blocks[slots // LANES, _VALUES:, slots % LANES]), archive.ids[slots]


def random_word_of(archive: PaesArchive) -> int:
    """The state of the archive's random generator."""
    return int(archive.state[_RANDOM])


@inlined
def paes_size(archive: PaesArchive) -> int:
    """The number of members."""
    return as_int(archive.state[_SIZE])


@inlined
def _fields(archive: PaesArchive) -> int:
    return as_int(_VALUES + archive.axes.shape[1])


@inlined
def _blocks(archive: PaesArchive) -> int:
    """How many blocks of eight slots are in use."""
    return as_int((archive.state[_USED] + LANES - 1) >> 3)


@inlined
def _get(archive: PaesArchive, slot: int, field: int) -> float:
    return float(archive.table[unsigned((slot >> 3) * _fields(archive) + field), slot & 7])


@inlined
def _put(archive: PaesArchive, slot: int, field: int, value: float) -> None:
    archive.table[unsigned((slot >> 3) * _fields(archive) + field), slot & 7] = value


@inlined
def _hash_term(archive: PaesArchive, j: int, value: Packed) -> Packed:
    """One objective's term of a cell's hash. The upper bound belongs to the last cell."""
    # Everything is halved, so that the differences cannot overflow.
    low, high = archive.axes[_LOW, j] / 2, archive.axes[_HIGH, j] / 2
    share = (value / 2 - low) / (high - low if high > low else np.inf)
    index = floor(share * archive.divisions)
    last = archive.divisions - 1.0
    return where(index > last, last, index) * archive.axes[_WEIGHT, j]


@inlined
def cell_of(archive: PaesArchive, f: Floats) -> float:
    """The hash of a point's cell."""
    cell = 0.0
    for j in range(f.size):
        cell += _hash_term(archive, j, f[j])
    return cell


@inlined
def crowd_in(archive: PaesArchive, cell: float) -> int:
    """How many members are in a cell."""
    crowd = 0
    for block in range(_blocks(archive)):
        row = block * _fields(archive) + _CELL
        shared = lanes_at_most(archive.table, row, cell) & lanes_at_least(archive.table, row, cell)
        crowd += popcount(shared)
    return crowd


@inlined
def _change_crowd(archive: PaesArchive, cell: float, change: float) -> None:
    """Count one more or one less for every member in a cell, and bring `_FULLEST` up to date."""
    table = archive.table
    fullest = float(archive.state[_FULLEST])
    largest = splat(0.0)
    for block in range(_blocks(archive)):
        row = block * _fields(archive)
        cells = row_of(table, row + _CELL)
        changes = where(cells < cell, 0.0, where(cells > cell, 0.0, change))
        crowds = row_of(table, row + _CROWD) + changes
        set_row(table, row + _CROWD, crowds)
        largest = where(crowds > largest, crowds, largest)
    is_fuller = movemask(largest > fullest) != 0
    is_emptier = movemask(largest >= fullest) == 0
    archive.state[_FULLEST] += as_int(is_fuller) - as_int(is_emptier)


@helper
def _close_holes(archive: PaesArchive) -> None:
    short_loops()
    target = 0
    for slot in range(archive.state[_USED]):
        # A hole is copied too, and then overwritten, which spares a mispredicted branch.
        archive.ids[target] = archive.ids[slot]
        for field in range(_fields(archive)):
            _put(archive, target, field, _get(archive, slot, field))
        target += as_int(archive.ids[target] != HOLE)
    for slot in range(target, archive.state[_USED]):
        _make_hole(archive, slot)
    archive.state[_USED] = target


@inlined
def _make_hole(archive: PaesArchive, slot: int) -> None:
    archive.ids[slot] = HOLE
    for field in range(_fields(archive)):
        _put(archive, slot, field, np.nan)


@inlined
def _census_entry(census: FloatMatrix, cell: float) -> int:
    """Where a cell is in the hash table, or the free entry where it belongs."""
    mask = census.shape[1] - 1
    entry = mix(0, float_bits(cell)) & mask
    while (census[_COUNT, unsigned(entry)] > 0) & (census[_KEY, unsigned(entry)] != cell):
        entry = (entry + 1) & mask
    return entry  # type: ignore[no-any-return]


@inlined
def _lay_axis(archive: PaesArchive, j: int) -> None:
    """Measure the range of one objective, protect its best member, and add it to the hashes."""
    table, fields = archive.table, _fields(archive)
    rows = range(0, _blocks(archive) * fields, fields)
    lows, highs = splat(np.inf), splat(-np.inf)
    for row in rows:
        lows, highs = _widened(lows, highs, row_of(table, row + _VALUES + j))
    lanes = archive.lanes
    set_row(lanes, _LOW, lows)
    set_row(lanes, _HIGH, highs)
    low, high = np.inf, -np.inf
    for lane in range(LANES):
        low = min(low, lanes[_LOW, lane])
        high = max(high, lanes[_HIGH, lane])
    archive.axes[_LOW, j] = low
    archive.axes[_HIGH, j] = high
    for row in rows:
        term = _hash_term(archive, j, row_of(table, row + _VALUES + j))
        set_row(table, row + _CELL, row_of(table, row + _CELL) + term)
    best = 0
    for block in range(_blocks(archive) - 1, -1, -1):
        lowest = lanes_at_most(table, block * fields + _VALUES + j, low)
        best = block * LANES + lowest_bit(lowest) if lowest else best
    _put(archive, best, _MAY_LEAVE, 0.0)


@helper
def _clear(counts: Floats) -> None:
    """A loop in a function of its own, so that the caller's `short_loops` does not slow it."""
    for entry in range(counts.size):
        counts[entry] = 0.0


@helper
def lay_grid(archive: PaesArchive) -> None:
    """Make the grid current. O(m capacity), unless it is current already."""
    short_loops()
    state, census = archive.state, archive.census
    if state[_GRID_IS_CURRENT]:
        return
    for block in range(_blocks(archive)):
        set_row(archive.table, block * _fields(archive) + _CELL, splat(0.0))
        set_row(archive.table, block * _fields(archive) + _MAY_LEAVE, splat(1.0))
    for j in range(archive.axes.shape[1]):
        _lay_axis(archive, j)
    _clear(census[_COUNT])
    fullest = 0.0
    # Until the second loop, a member's crowd is the place of its cell in the census.
    # A hole takes part but counts for nothing, since a branch on holes would be mispredicted.
    for slot in range(state[_USED]):
        cell = _get(archive, slot, _CELL)
        entry = _census_entry(census, cell)
        census[_KEY, unsigned(entry)] = cell
        census[_COUNT, unsigned(entry)] += as_int(archive.ids[slot] != HOLE)
        _put(archive, slot, _CROWD, float(entry))
    for slot in range(state[_USED]):
        crowd = census[_COUNT, unsigned(as_int(_get(archive, slot, _CROWD)))]
        crowd = where(archive.ids[slot] != HOLE, crowd, np.nan)
        _put(archive, slot, _CROWD, crowd)
        fullest = crowd if crowd > fullest else fullest
    state[_FULLEST] = as_int(fullest)
    state[_GRID_IS_CURRENT] = 1


@inlined
def _remove(archive: PaesArchive, slot: int) -> None:
    for j in range(archive.axes.shape[1]):
        if not archive.axes[_LOW, j] < _get(archive, slot, _VALUES + j) < archive.axes[_HIGH, j]:
            archive.state[_GRID_IS_CURRENT] = 0
    if archive.state[_GRID_IS_CURRENT] and _get(archive, slot, _CROWD) > 1:
        _change_crowd(archive, _get(archive, slot, _CELL), -1.0)
    _make_hole(archive, slot)
    archive.state[_SIZE] -= 1


@inlined
def _mark_evictable(archive: PaesArchive, crowd: int) -> int:
    """Set the bits of the members that may leave and are in cells of so many. Returns how many."""
    table, fields, blocks = archive.table, _fields(archive), _blocks(archive)
    count = 0
    for start in range(0, blocks, _BLOCKS_PER_WORD):
        word = 0
        for block in range(min(start + _BLOCKS_PER_WORD, blocks) - 1, start - 1, -1):
            row = block * fields
            crowds = row_of(table, row + _CROWD) * row_of(table, row + _MAY_LEAVE)
            word = as_int(word << LANES) | movemask(crowds >= float(crowd))
        archive.state[unsigned(_MARKS + (start >> 3))] = word
        count += popcount(word)
    return count


@inlined
def _marked_slot(archive: PaesArchive, rank: int) -> int:
    """The slot of the set bit that has so many before it."""
    place = 0
    while rank >= popcount(archive.state[unsigned(_MARKS + place)]):
        rank -= popcount(archive.state[unsigned(_MARKS + place)])
        place += 1
    word = as_int(archive.state[unsigned(_MARKS + place)])
    bit = 0
    for halving in range(5, -1, -1):  # A binary search, with arithmetic in place of branches.
        width = 1 << halving
        lower = popcount((word >> bit) & ((1 << width) - 1))
        is_higher = as_int(rank >= lower)
        rank -= is_higher * lower
        bit += is_higher * width
    return 64 * place + bit


@inlined
def _draw_victim(archive: PaesArchive, newcomer: int) -> int:
    """A random member of the fullest cells among those that may leave, or else the newcomer."""
    # The newcomer's flag is put back, since it may just have become an objective's best.
    may_leave = _get(archive, newcomer, _MAY_LEAVE)
    _put(archive, newcomer, _MAY_LEAVE, 0.0)
    victim = newcomer
    crowd = archive.state[_FULLEST] + 1
    ties = 0
    while ties == 0 and crowd > 1:
        crowd -= 1
        ties = _mark_evictable(archive, crowd)
    if ties:
        victim = _marked_slot(archive, below(archive.state, ties))
    _put(archive, newcomer, _MAY_LEAVE, may_leave)
    return victim


@inlined
def _next_comparable(archive: PaesArchive, f: Floats, block: int) -> int:
    """The first block from this one that has a member at or below a point, or at or above it.

    If there is none, it is the number of blocks. The sign of a difference is exact.
    """
    table, fields, blocks = archive.table, _fields(archive), _blocks(archive)
    # Three objectives are taken outside the loop over them, which would cost more than they do.
    second, third = min(1, f.size - 1), min(2, f.size - 1)
    while block < blocks:
        row = block * fields + _VALUES
        least = most = row_of(table, row) - f[0]
        least, most = _widened(least, most, row_of(table, row + second) - f[unsigned(second)])
        least, most = _widened(least, most, row_of(table, row + third) - f[unsigned(third)])
        for j in range(3, f.size):
            least, most = _widened(least, most, row_of(table, row + j) - f[j])
        if movemask(most <= 0.0) | movemask(least >= 0.0):
            break
        block += 1
    return block


@inlined
def _widened(least: Packed, most: Packed, value: Packed) -> tuple[Packed, Packed]:
    return where(value < least, value, least), where(value > most, value, most)


@inlined
def _rejects_or_evicts(archive: PaesArchive, f: Floats) -> bool:
    """Whether a member weakly dominates a point. If none does, those that it dominates leave."""
    state = archive.state
    is_dominated = True
    for j in range(f.size):
        is_dominated &= _get(archive, state[_LAST_DOMINATOR], _VALUES + j) <= f[j]
    if is_dominated:
        return True
    # No member dominates another, so a point that has removed one is dominated by none.
    block = as_int(0)
    while True:
        block = _next_comparable(archive, f, block)
        if block == _blocks(archive):
            return False
        row = block * _fields(archive) + _VALUES
        no_worse = no_better = -1
        for j in range(f.size):
            no_worse &= lanes_at_most(archive.table, row + j, f[j])
            no_better &= lanes_at_least(archive.table, row + j, f[j])
        if no_worse:
            state[_LAST_DOMINATOR] = block * LANES + lowest_bit(no_worse)
            return True
        while no_better:
            _remove(archive, block * LANES + lowest_bit(no_better))
            no_better &= no_better - 1
        block += 1


@inlined
def _append(archive: PaesArchive, f: Floats, point_id: int) -> int:
    """Put a point in the next slot, and return that."""
    state = archive.state
    if state[_USED] == archive.ids.size:
        _close_holes(archive)
    slot = as_int(state[_USED])
    state[_USED] += 1
    state[_SIZE] += 1
    archive.ids[slot] = point_id
    for j in range(f.size):
        _put(archive, slot, _VALUES + j, f[j])
    return slot


@lean_kernel
def insert_rows_in_paes(archive: PaesArchive, F: FloatMatrix, ids: Ints) -> int:
    """Insert rows in order, and return how many were accepted. O(m capacity) for each."""
    short_loops()
    state = archive.state
    m = F.shape[1]
    low, high = archive.axes[_LOW], archive.axes[_HIGH]
    accepted = 0
    for row in range(F.shape[0]):
        f = F[row]
        if _rejects_or_evicts(archive, f):
            continue
        is_full = paes_size(archive) == archive.capacity
        if is_full and not state[_GRID_IS_CURRENT]:
            lay_grid(archive)
        is_inside = weakly_dominates(low, f, 0, m) and weakly_dominates(f, high, 0, m)
        state[_GRID_IS_CURRENT] &= as_int(is_inside)
        cell, crowd = 0.0, 0
        if state[_GRID_IS_CURRENT]:
            cell = cell_of(archive, f)
            crowd = crowd_in(archive, cell)
            if is_full and crowd == state[_FULLEST]:
                continue
            if crowd:
                _change_crowd(archive, cell, 1.0)
        slot = _append(archive, f, ids[row])
        if state[_GRID_IS_CURRENT]:
            _put(archive, slot, _CELL, cell)
            _put(archive, slot, _CROWD, crowd + 1.0)
            _put(archive, slot, _MAY_LEAVE, 1.0)
        elif is_full:
            lay_grid(archive)
        if is_full:
            _remove(archive, _draw_victim(archive, slot))
        accepted += as_int(archive.ids[slot] != HOLE)
    return accepted
