"""Discards the rows that lose their box, by a dense table of each box's least distance. O(m n)."""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..compiling import helper, inlined, kernel, short_loops
from ..lanes import LANES
from ..wide import Wide, column_of, looked_up, set_column, true_lanes, where, widened
from ..words import as_int, lowest_bit, mix, unsigned
from .grids import Grid, clipped, locate, squared_gap

# The table spans the boxes of this many rows, and is not worth it beyond this many cells a row.
_SAMPLE, _CELLS_A_ROW, _MOST_CELLS = 512, 4, 2**22
_MEMO_STEPS = 4096


@helper
def _span(grid: Grid, F: Floats, spans: Floats) -> float:
    """Set each axis's first box, number of boxes and range of values. Returns the cells in all."""
    short_loops()
    cells = 1.0
    for j in range(F.shape[1]):
        low, high = np.inf, -np.inf
        for draw in range(_SAMPLE):
            value = F[(mix(F.shape[0], draw) & 2**31 - 1) * F.shape[0] >> 31, j]
            low, high = value if value < low else low, value if value > high else high
        first, last = locate(grid, j, low)[0], locate(grid, j, high)[0]
        margin = (last - first) // 24
        spans[0, j], spans[1, j] = first - margin, last - first + 1 + 2 * margin
        spans[2, j], spans[3, j] = low - (high - low) / 8, high + (high - low) / 8
        cells *= spans[1, j] if abs(first) < 2.0**40 else np.inf
    return cells


@helper
def _fill_memo(grid: Grid, spans: Floats, memo: Floats) -> None:
    """Note the box and edge of each of many equal steps along each axis, or NaN if it has two.

    Each step is judged a little beyond its ends, for rounding.
    """
    short_loops()
    steps = memo.shape[1]
    for j in range(memo.shape[0] // 2):
        low, step = spans[2, j], (spans[3, j] - spans[2, j]) / steps
        usable = max(abs(low) * 2.0**-36, 1e-300) < step < np.inf
        for place in range(steps):
            box, memo[2 * j + 1, place] = locate(grid, j, low + (place - 0.01) * step)
            whole = box == locate(grid, j, low + (place + 1.01) * step)[0]
            memo[2 * j, place] = box if usable and whole and 0 < place < steps - 1 else np.nan
        spans[3, j] = 1 / step


@inlined
def _recalled(grid: Grid, spans: Floats, memo: Floats, j: int, value: Wide) -> tuple[Wide, Wide]:
    """`locate`, from the memo where it has the answer."""
    if memo.size:
        place = clipped((value - spans[2, j]) * spans[3, j], 0.0, memo.shape[1] - 1.0)
        box = looked_up(memo[unsigned(2 * j)], place)
        if true_lanes(box < np.inf) == 2**LANES - 1:
            return box, looked_up(memo[unsigned(2 * j + 1)], place)
    return locate(grid, j, value)


@helper
def _screen(
    grid: Grid, F: Floats, spans: Floats, memo: Floats, least: Floats, found: Floats
) -> int:
    """List the row, cell and distance of each row that is no farther than all before it.

    Rows beyond the table share its last cell, where all pass. Returns the length of the list.
    """
    short_loops()
    count, beyond = 0, least.size - 1
    group = found[found.shape[0] - LANES :]
    for start in range(0, F.shape[0], LANES):
        cell = distance = widened(0.0)
        for j in range(F.shape[1]):
            value, first, boxes = column_of(F, start, j), spans[0, j], spans[1, j]
            box, edge = _recalled(grid, spans, memo, j, value)
            distance, box = distance + squared_gap(value, edge), box - first
            cell = cell * boxes + where(box * (boxes - 1 - box) >= 0, box, np.inf)
        cell = where(cell < beyond, cell, beyond)
        passed = true_lanes(distance <= looked_up(least, cell))
        if passed:
            set_column(group, 0, 1, cell)
            set_column(group, 0, 2, distance)
        while passed and start + lowest_bit(passed) < F.shape[0]:
            lane, passed = lowest_bit(passed), passed & passed - 1
            place, own = unsigned(as_int(group[lane, 1])), group[lane, 2]
            if own <= least[place]:
                found[count, 0], found[count, 1], found[count, 2] = start + lane, place, own
                least[place], least[beyond], count = own, np.inf, count + 1
    return count


@helper
def _spread_upward(covered: Bools, spans: Floats) -> None:
    """Mark every cell at or above a marked one, an axis at a time."""
    stride = 1
    for j in range(spans.shape[1] - 1, -1, -1):
        run = stride * as_int(spans[1, j])
        for start in range(0, covered.size - 1, run):
            for cell in range(start + stride, start + run):
                covered[unsigned(cell)] |= covered[unsigned(cell - stride)]
        stride = run


@helper
def _is_dominated(covered: Bools, spans: Floats, cell: int) -> bool:
    short_loops()
    stride, rest = 1, cell
    for j in range(spans.shape[1] - 1, -1, -1):
        boxes = as_int(spans[1, j])
        if rest % boxes and covered[cell - stride]:
            return True
        stride, rest = stride * boxes, rest // boxes
    return False


@kernel
def screened(grid: Grid, F: Floats, interim: bool) -> tuple[bool, Ints]:
    """Whether a table suits the rows; if so, in order, those that may win a nondominated box.

    With `interim`, all that may hold their box when they arrive.
    """
    size, spans = F.shape[0], np.empty((4, F.shape[1]))
    cells = _span(grid, F, spans)
    if not cells <= min(_CELLS_A_ROW * size, _MOST_CELLS):
        return False, np.empty(0, np.int64)
    least, found = np.empty(as_int(cells) + 1), np.empty((size + LANES, 3))
    covered = np.empty(least.size, np.bool_)
    for cell in range(least.size):
        least[cell], covered[cell] = np.inf, False
    # Only paε's boxes are slow enough to find to be worth a memo.
    memo = np.empty((2 * F.shape[1] if grid.edges.size else 0, min(size // 128 + 8, _MEMO_STEPS)))
    _fill_memo(grid, spans, memo)
    count = _screen(grid, F, spans, memo, least, found)
    if not interim:
        for entry in range(count):
            covered[as_int(found[entry, 1])] = True
        _spread_upward(covered, spans)
    rows, kept = np.empty(count, np.int64), 0
    for entry in range(count):
        cell = as_int(found[entry, 1])
        sure = interim or cell == least.size - 1
        if sure or (found[entry, 2] == least[cell] and not _is_dominated(covered, spans, cell)):
            rows[kept], kept = found[entry, 0], kept + 1
    return True, rows[:kept]
