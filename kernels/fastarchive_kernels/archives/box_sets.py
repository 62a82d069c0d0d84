"""Inserts a long batch in order into a small implicit or cone archive, by bitsets of its members.

Under every grid rule, a point excludes only points whose boxes are no lower in any objective. Each
axis is cut into levels of one or more boxes, and has for each level the set of the members below
it. The intersection of m such sets leaves the few candidates that can exclude a newcomer, or that
it can exclude, and only those meet the rule itself. A level never falls as the box rises, so coarse
or clipped levels add candidates but lose none.

Most rows never get that far. A block of them first meets its cached dominators, in a loop with no
branch to mispredict. Such a row takes O(m), and any other O(m members / 512 + m candidates).
"""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatMatrix, Floats, Indices, IntMatrix, Ints
from ..dominance.rule import CONE, IMPLICIT, Rule, describe, excludes, record_width, same_box
from ..grids.grid import clipped
from ..grids.locating import boxes_of
from ..jit.decorators import inlined, lean_kernel, short_loops
from ..simd.bitops import as_int, lowest_bit, unsigned, without_lowest_bit, word_bit
from ..simd.bitset import SET_SIZE, difference, intersection, load_set, occupied_words, store_set
from ..simd.lanes import LANES
from .dominator_cache import CACHE_SIZE, ENTRIES_PER_BOX, first_entry, remember
from .tree import EMPTY

BLOCK = 128
# Past this many members, or this many candidates in the mean search, the tree is quicker.
SLOTS = 16 * SET_SIZE
_MAX_CANDIDATES = 64
# The levels span the boxes of about this many rows.
_SAMPLE_ROWS = 256
_MAX_LEVELS = 128
# The entries of `state`: the slots ever taken, the free ones among those, and how many more
# candidates have been met than the searches so far allow.
_TAKEN, _FREED, _EXCESS_CANDIDATES = range(3)
# The rows of `scratch`. The first three have an entry for each row of a block, the last for each
# objective.
_FIRST_ENTRY, _DOMINATOR, _UNDECIDED, _SET_ROW = range(4)
# The rows of `axes`.
_FIRST_BOX, _LEVELS_PER_BOX = range(2)


class BoxSets(NamedTuple):
    """The members of an archive, as slots and as bits."""

    levels: int
    axes: FloatMatrix
    # For each 512 slots, for each axis: the members below level 0, 1, ... `levels`.
    sets: IntMatrix
    records: FloatMatrix  # One for each slot, then padding.
    ids: Ints  # One for each slot, and one more that is always EMPTY.
    freed: Ints  # A stack of free slots.
    dominators: Indices  # See `dominator_cache`.
    block: FloatMatrix  # The newcomers as `describe` leaves them, then padding.
    scratch: IntMatrix
    candidates: IntMatrix  # One set.
    state: Ints


def make_box_sets(rule: Rule, F: Floats) -> BoxSets:
    """Empty sets, with levels that suit some rows. There may be up to `BLOCK` objectives."""
    m = F.shape[1]
    boxes = boxes_of(rule.grid, F[:: max(len(F) // _SAMPLE_ROWS, 1)].copy())
    spans = np.ptp(boxes, axis=0) + 1
    levels = int(min(spans.max(), _MAX_LEVELS))
    width = record_width(rule.kind, m)
    return BoxSets(
        levels=levels,
        axes=np.array([boxes.min(axis=0), np.minimum(levels / spans, 1.0)]),
        sets=np.zeros((SLOTS // SET_SIZE * m * (levels + 1), LANES), np.int64),
        records=np.zeros((SLOTS + LANES, width)),
        ids=np.full(SLOTS + 1, EMPTY, np.int64),
        freed=np.zeros(SLOTS, np.int64),
        dominators=np.zeros(CACHE_SIZE, np.uint32),
        block=np.zeros((BLOCK + LANES, width + 1)),
        scratch=np.zeros((4, BLOCK), np.int64),
        candidates=np.zeros((1, LANES), np.int64),
        state=np.zeros(3, np.int64),
    )


def box_set_members(held: BoxSets) -> tuple[Floats, Ints]:
    """New arrays of the members and their ids, in order of arrival."""
    slots = np.flatnonzero(held.ids != EMPTY)
    slots = slots[held.ids[slots].argsort()]
    return np.ascontiguousarray(held.records[slots, : held.axes.shape[1]]), held.ids[slots]


@inlined
def _set_row(held: BoxSets, m: int, record: Floats, j: int) -> int:
    """The row of the set of the members below a record's level on axis j, for the first slots."""
    level = (record[unsigned(m + j)] - held.axes[_FIRST_BOX, j]) * held.axes[_LEVELS_PER_BOX, j]
    return j * (held.levels + 1) + as_int(clipped(level, 0.0, held.levels - 1.0))


@inlined
def _toggle(held: BoxSets, m: int, slot: int) -> None:
    """Add a slot to the sets that its record belongs in, or take it out of them."""
    start = slot // SET_SIZE * m * (held.levels + 1)
    word = unsigned((slot >> 6) & (LANES - 1))
    for j in range(m):
        for row in range(_set_row(held, m, held.records[slot], j) + 1, (j + 1) * (held.levels + 1)):
            held.sets[unsigned(start + row), word] ^= word_bit(slot)


@inlined
def _find_candidates(held: BoxSets, m: int, first_slot: int, below: bool) -> int:
    """Among 512 slots, find the members at or below the newcomer's levels, or at or above them.

    Returns a bit for each word of `held.candidates` that has any.
    """
    start = first_slot // SET_SIZE * m * (held.levels + 1)
    found = load_set(held.sets, start + held.levels)  # All members are below the last level.
    for j in range(m):
        lower = load_set(held.sets, start + held.scratch[_SET_ROW, j] + as_int(below))
        found = intersection(found, lower) if below else difference(found, lower)
    store_set(held.candidates, 0, found)
    return occupied_words(found)


@inlined
def _pop_candidate(held: BoxSets, words: int) -> tuple[int, int]:
    """Take out one candidate. Returns it, and the bits of the words that still have any.

    Nested loops over the words and their bits would mispredict at the end of every word.
    """
    place = lowest_bit(words)
    word = held.candidates[0, unsigned(place)]
    rest = without_lowest_bit(word)
    held.candidates[0, unsigned(place)] = rest
    held.state[_EXCESS_CANDIDATES] += 1
    # Subtracting 1 clears the lowest bit of `words`, and subtracting 0 leaves it.
    return 64 * place + lowest_bit(word), words & (words - as_int(rest == 0))


@inlined
def _find_dominator(held: BoxSets, rule: Rule, m: int, record: Floats) -> int:
    """The slot of a member that excludes a record, or EMPTY."""
    for first_slot in range(0, held.state[_TAKEN], SET_SIZE):
        words = _find_candidates(held, m, first_slot, True)
        while words:
            candidate, words = _pop_candidate(held, words)
            if excludes(rule, m, held.records[unsigned(first_slot + candidate)], record):
                return first_slot + candidate
    return EMPTY


@inlined
def _evict_dominated(held: BoxSets, rule: Rule, m: int, record: Floats) -> int:
    """Free the slots of the members that a record excludes.

    A member of its own box is already in the right sets, so that slot is returned instead. If there
    is no such member, the result is EMPTY.
    """
    state = held.state
    inherited = EMPTY
    for first_slot in range(0, state[_TAKEN], SET_SIZE):
        words = _find_candidates(held, m, first_slot, False)
        while words:
            candidate, words = _pop_candidate(held, words)
            slot = first_slot + candidate
            if not excludes(rule, m, record, held.records[unsigned(slot)]):
                continue
            if same_box(rule, m, record, held.records[unsigned(slot)]):
                inherited = slot
            else:
                _toggle(held, m, slot)
                held.ids[slot] = EMPTY
                held.freed[state[_FREED]] = slot
                state[_FREED] += 1
    return inherited


@inlined
def _take_free_slot(held: BoxSets) -> int:
    state = held.state
    if state[_FREED]:
        state[_FREED] -= 1
        return as_int(held.freed[state[_FREED]])
    state[_TAKEN] += 1
    return as_int(state[_TAKEN] - 1)


@inlined
def _search_and_insert(held: BoxSets, rule: Rule, m: int, record: Floats, point_id: int) -> int:
    """The slot of a member that excludes a record; if there is none, the slot that it now has."""
    held.state[_EXCESS_CANDIDATES] -= _MAX_CANDIDATES
    for j in range(m):
        held.scratch[_SET_ROW, j] = _set_row(held, m, record, j)
    slot = _find_dominator(held, rule, m, record)
    if slot != EMPTY:
        return slot
    slot = _evict_dominated(held, rule, m, record)
    is_new_box = slot == EMPTY
    if is_new_box:
        slot = _take_free_slot(held)
    held.ids[slot] = point_id
    for column in range(record.size):
        held.records[slot, column] = record[column]
    if is_new_box:
        _toggle(held, m, slot)
    return slot


@inlined
def _try_cached_dominators(held: BoxSets, rule: Rule, m: int, count: int) -> None:
    """Note for each newcomer a cached member that excludes it, or else the slot `SLOTS`."""
    scratch = held.scratch
    for position in range(count):
        scratch[_FIRST_ENTRY, position] = first_entry(held.dominators, held.block[position])
        scratch[_UNDECIDED, position] = position
    for entry in range(ENTRIES_PER_BOX):
        undecided = count
        count = 0
        for position in range(undecided):
            row = unsigned(scratch[_UNDECIDED, position])
            slot = held.dominators[unsigned(scratch[_FIRST_ENTRY, row] + entry)]
            is_excluded = excludes(rule, m, held.records[slot], held.block[row])
            # Arithmetic stands in for branches, whose outcomes could not be predicted.
            decided = as_int(is_excluded & (held.ids[slot] >= 0))
            scratch[_DOMINATOR, row] = SLOTS + decided * (as_int(slot) - SLOTS)
            scratch[_UNDECIDED, unsigned(count)] = row
            count += 1 - decided


@inlined
def _insert_block(held: BoxSets, rule: Rule, m: int, ids: Ints) -> None:
    _try_cached_dominators(held, rule, m, ids.size)
    for row in range(ids.size):
        # The cached dominator is still there if its slot holds an id from before this block.
        if not 0 <= held.ids[unsigned(held.scratch[_DOMINATOR, row])] < ids[0]:
            slot = _search_and_insert(held, rule, m, held.block[row][:-1], ids[row])
            remember(held.dominators, held.scratch[_FIRST_ENTRY, row], slot, held.ids)


@lean_kernel
def insert_in_box_sets(held: BoxSets, rule: Rule, F: FloatMatrix, ids: Ints) -> int:
    """Insert rows, whose ids rise, until the archive outgrows the sets. Returns how many."""
    short_loops()
    size, m = F.shape
    for start in range(0, size, BLOCK):
        if held.state[_TAKEN] > SLOTS - BLOCK or held.state[_EXCESS_CANDIDATES] > 0:
            return start
        block_ids = ids[start : start + BLOCK]
        for row in range(0, block_ids.size, LANES):
            describe(rule, F, start + row, held.block[row:])
        # With the kind as a constant, the compiler leaves only that rule's tests in the loops.
        if rule.kind == IMPLICIT:
            _insert_block(held, Rule(as_int(IMPLICIT), rule.kappa, rule.grid), m, block_ids)
        else:
            _insert_block(held, Rule(as_int(CONE), rule.kappa, rule.grid), m, block_ids)
    return as_int(size)
