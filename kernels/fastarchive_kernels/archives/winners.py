"""Finds each box's winner in a batch, by hashing. O(m n), with memory for the boxes only."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..compiling import helper, inlined, kernel
from ..words import as_int, float_bits, lowest_bit, mix, unsigned, without_lowest_bit, word_bit
from .grids import Grid, locate, locate_column, squared_gap
from .rules import holds_box

# Rows are located this many at a time, column by column, so that the arithmetic vectorises.
_BLOCK = 256
_FIRST_SLOTS = 4096
_SLOTS_PER_BOX = 2
_FREE = -1
# A table's columns: a box's key, and the bits of its winner's distance, which order as it does.
_KEY, _DISTANCE = 0, 1


class _Block(NamedTuple):
    values: Floats
    boxes: Floats
    edges: Floats
    distances: Floats
    codes: Floats
    keys: Ints
    hashes: Ints


class _Table(NamedTuple):
    entries: Ints  # Open addressing. A key of _FREE marks a free slot.
    rows: Ints


@helper
def _locate_block(grid: Grid, F: Floats, block: _Block, bits: int) -> bool:
    """Give each row a key and a distance. Returns whether every box number fits in `bits` bits.

    If so, the numbers side by side are the key, and equal keys are equal boxes. With no bits, the
    key is a hash.
    """
    size, reach = F.shape[0], float(1 << bits >> 1)
    values, boxes, edges, keys = block.values[:size], block.boxes, block.edges, block.keys
    for row in range(size):
        block.distances[row], block.codes[row], keys[row] = 0.0, 0.0, 0
    misfits = 0
    for j in range(F.shape[1]):
        for row in range(size):
            values[row] = F[row, j]
        locate_column(grid, j, values, boxes, edges)
        for row in range(size):
            block.distances[row] += squared_gap(values[row], edges[row])
            block.codes[row] = block.codes[row] * (2 * reach) + (boxes[row] + reach)
            misfits += as_int(abs(boxes[row]) >= reach)
        for row in range(0 if bits else size):
            keys[row] = mix(keys[row], float_bits(boxes[row])) & 2**63 - 1
    for row in range(size if bits else 0):
        keys[row] = float_bits(block.codes[row])
    for row in range(size):
        block.hashes[row] = mix(0, keys[row])
    return misfits == 0


@helper
def _share_a_box(grid: Grid, first: Floats, second: Floats) -> bool:
    for j in range(first.size):
        if locate(grid, j, first[j])[0] != locate(grid, j, second[j])[0]:
            return False
    return True


@inlined
def _unsettled(table: _Table, block: _Block, base: int, size: int, exact: bool) -> int:
    """A bit for each of up to 64 rows, but for those that lose in their first or second slot.

    That is most of them, and with neither branches nor stores the look-ups overlap.
    """
    entries, mask, bits = table.entries, table.rows.size - 1, 0
    for offset in range(base, base + size):
        key, slot = block.keys[unsigned(offset)], block.hashes[unsigned(offset)] & mask
        slot = slot + as_int(entries[unsigned(slot), _KEY] != key) & mask
        farther = float_bits(block.distances[unsigned(offset)]) > entries[unsigned(slot), _DISTANCE]
        lost = exact & farther & (entries[unsigned(slot), _KEY] == key)
        bits |= word_bit(offset) & as_int(lost) - 1
    return bits


@inlined
def _contest(
    table: _Table, block: _Block, grid: Grid, F: Floats, start: int, exact: bool, leaders: Ints
) -> tuple[int, int]:
    """Let a block's rows contest their boxes. Returns how many opened one, and how many won."""
    entries, mask = table.entries, table.rows.size - 1
    opened = won = 0
    size, unsettled, base = min(_BLOCK, F.shape[0] - start), 0, -64
    while unsettled or base + 64 < size:
        if not unsettled:
            base += 64
            unsettled = _unsettled(table, block, base, min(64, size - base), exact)
            continue
        offset = base + lowest_bit(unsettled)
        unsettled = without_lowest_bit(unsettled)
        key, distance = block.keys[offset], float_bits(block.distances[offset])
        slot, row = block.hashes[offset] & mask, start + offset
        while entries[unsigned(slot), _KEY] != _FREE and not (
            entries[unsigned(slot), _KEY] == key
            and (exact or _share_a_box(grid, F[table.rows[slot]], F[row]))
        ):
            slot = slot + 1 & mask
        held = entries[unsigned(slot), _DISTANCE]
        if distance > held or (distance == held and holds_box(F[table.rows[slot]], 0, F[row], 0)):
            continue
        opened += as_int(entries[unsigned(slot), _KEY] == _FREE)
        entries[unsigned(slot), _KEY], entries[unsigned(slot), _DISTANCE] = key, distance
        table.rows[unsigned(slot)] = leaders[unsigned(won)] = row
        won += 1
    return opened, won


@kernel
def _resized(entries: Ints, rows: Ints, slots: int) -> _Table:
    table = _Table(np.empty((slots, 2), np.int64), np.empty(slots, np.int64))
    for slot in range(slots):
        table.entries[slot, _KEY], table.entries[slot, _DISTANCE] = _FREE, 2**63 - 1
    for old in range(rows.size):
        if entries[old, _KEY] != _FREE:
            slot = mix(0, entries[old, _KEY]) & slots - 1
            while table.entries[slot, _KEY] != _FREE:
                slot = slot + 1 & slots - 1
            table.entries[slot, _KEY], table.rows[slot] = entries[old, _KEY], rows[old]
            table.entries[slot, _DISTANCE] = entries[old, _DISTANCE]
    return table


@kernel
def box_winners(grid: Grid, F: Floats, interim: bool) -> Ints:
    """The row that wins each occupied box, in no order; of equal rows, the first.

    With `interim`, every row that holds its box when it arrives, in order.
    """
    size, m = F.shape
    # Padded, as the processor confuses addresses that are a multiple of 4 KiB apart.
    floats, words = np.empty((5, _BLOCK + 40)), np.empty((2, _BLOCK + 40), np.int64)
    block = _Block(floats[0], floats[1], floats[2], floats[3], floats[4], words[0], words[1])
    leaders = np.empty(size if interim else _BLOCK, np.int64)
    bits, start, boxes, led = 52 // m, 0, 0, 0
    table = _resized(words, leaders[:0], as_int(_FIRST_SLOTS))
    while start < size:
        if not _locate_block(grid, F[start : start + _BLOCK], block, bits) and bits:
            bits = start = boxes = led = 0  # Begin again, with hashes for keys.
            table = _resized(words, leaders[:0], as_int(_FIRST_SLOTS))
            continue
        opened, won = _contest(table, block, grid, F, start, bits > 0, leaders[led:])
        start, boxes, led = start + _BLOCK, boxes + opened, led + won * as_int(interim)
        if _SLOTS_PER_BOX * boxes > table.rows.size:
            table = _resized(table.entries, table.rows, 4 * table.rows.size)
    if interim:
        return leaders[:led]
    for slot in range(table.rows.size):
        table.rows[unsigned(led)] = table.rows[slot]
        led += as_int(table.entries[slot, _KEY] != _FREE)
    return table.rows[:led]
