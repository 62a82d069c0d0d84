"""Reduces a batch to one winner a box, by hashing. O(m n), with memory for the boxes only."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Ints
from ..compiling import helper, inlined, kernel
from ..words import as_int, float_bits, mix, unsigned
from .grids import Grid, pa_box, squared_gap, uniform_box
from .rules import holds_box

# Rows are located this many at a time, column by column, so that the divisions vectorise.
_BLOCK = 256
_SLOTS_PER_BOX = 4


class _Block(NamedTuple):
    boxes: Floats  # (m, _BLOCK)
    distances: Floats
    hashes: Ints


class _Table(NamedTuple):
    slots: Indices  # Open addressing: one more than an entry's number, or 0.
    entries: Floats  # Each entry's box, then its winner's distance to the corner.
    hashes: Ints
    rows: Ints


@inlined
def _note(block: _Block, j: int, row: int, value: float, located: tuple[float, float]) -> None:
    box, edge = located
    block.boxes[j, row] = box
    block.distances[row] += squared_gap(value, edge)
    block.hashes[row] = mix(block.hashes[row], float_bits(box))


@helper
def _locate_block(grid: Grid, F: Floats, block: _Block) -> None:
    size = F.shape[0]
    for row in range(size):
        block.distances[row] = 0.0
        block.hashes[row] = 0
    for j in range(F.shape[1]):
        origin, scale, values = grid.axes[0, j], grid.axes[1, j], block.boxes[j]
        for row in range(size):
            values[row] = F[row, j]
        if grid.edges.size:
            for row in range(size):
                _note(block, j, row, values[row], pa_box(grid, values[row], origin, scale))
        else:
            for row in range(size):
                _note(block, j, row, values[row], uniform_box(values[row], origin, scale))


@helper
def _enter_block(table: _Table, count: int, block: _Block, F: Floats, start: int, stop: int) -> int:
    """Let each row of a located block contest its box. Returns the new count of boxes."""
    m, mask, entries = F.shape[1], table.slots.size - 1, table.entries
    for offset in range(stop - start):
        slot, distance = block.hashes[offset] & mask, block.distances[offset]
        while True:
            entry = as_int(table.slots[unsigned(slot)]) - 1
            if entry < 0:
                table.slots[unsigned(slot)] = count + 1
                for j in range(m):
                    entries[count, j] = block.boxes[j, offset]
                entries[count, m], table.rows[count] = distance, start + offset
                table.hashes[count] = block.hashes[offset]
                count += 1
                break
            j = 0
            while j < m and entries[unsigned(entry), j] == block.boxes[j, offset]:
                j += 1
            if j == m:
                held = entries[unsigned(entry), m]
                if distance <= held and not holds_box(
                    F[table.rows[entry]], held, F[start + offset], distance
                ):
                    entries[entry, m], table.rows[entry] = distance, start + offset
                break
            slot = slot + 1 & mask
    return count


@helper
def _move(source: _Table, count: int, target: _Table) -> None:
    for slot in range(target.slots.size):
        target.slots[slot] = 0
    for entry in range(count):
        target.hashes[entry], target.rows[entry] = source.hashes[entry], source.rows[entry]
        for column in range(source.entries.shape[1]):
            target.entries[entry, column] = source.entries[entry, column]
        slot = source.hashes[entry] & target.slots.size - 1
        while target.slots[slot]:
            slot = slot + 1 & target.slots.size - 1
        target.slots[slot] = entry + 1


@kernel
def _new_table(boxes: int, m: int) -> _Table:
    return _Table(
        np.empty(_SLOTS_PER_BOX * boxes, np.uint32),
        np.empty((boxes, m + 1)),
        np.empty(boxes, np.int64),
        np.empty(boxes, np.int64),
    )


@kernel
def box_winners(grid: Grid, F: Floats) -> Ints:
    """The row that wins each occupied box; of equal rows, the first."""
    size, m = F.shape
    block = _Block(np.empty((m, _BLOCK)), np.empty(_BLOCK), np.empty(_BLOCK, np.int64))
    table, count = _new_table(as_int(4 * _BLOCK), m), as_int(0)
    _move(table, count, table)
    for start in range(0, size, _BLOCK):
        if count + _BLOCK > table.rows.size:
            larger = _new_table(4 * table.rows.size, m)
            _move(table, count, larger)
            table = larger
        stop = min(start + _BLOCK, size)
        _locate_block(grid, F[start:stop], block)
        count = _enter_block(table, count, block, F, start, stop)
    return table.rows[:count]
