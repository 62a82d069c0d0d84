"""Discards most rows that an archive would reject, by one lookup each in a table. O(m n).

The table cuts all the objectives but the last into equal cells. Each cell has a ceiling: a row in
that cell whose last objective is above the ceiling is rejected. Each member rejects these rows:

    Pareto            rows that are above a member in every objective
    box               rows in a box that a member's box dominates
    implicit, cone    rows whose box is above a member's in every objective

Under every rule a point is evicted only by one whose box is no higher, or which dominates it if
there are no boxes. So what a member rejects in these ways stays rejected after it has left, and a
table stays right for the rest of the stream. It only grows less sharp.

A ceiling is worked out for the cell's lower corner, and ceilings never rise along an axis. So a row
may safely be looked up in a cell that is too low, though never in one that is too high:

- A row's cell is found by a multiplication, less `_MARGIN` of a cell, and corners lie half that
  margin up. Within `_MAX_CELL` cells of zero each rounding errs by at most 2**-17 of a cell, and
  there are fewer than ten, so no row is below the corner of the cell that it is looked up in.
- A row above the table is looked up in the last cell of that axis.
- A row below the table is looked up in the first cell of that axis, which has no ceiling.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatMatrix, Floats, IntMatrix, Ints
from ..dominance.rule import BOX, PARETO, Rule
from ..grids.grid import ORIGIN, SCALE, Grid, clipped, is_uniform
from ..grids.locating import locate
from ..grids.uniform import box_index
from ..jit.decorators import helper, inlined, lean_kernel, short_loops, without_dispatch
from ..simd.bitops import as_int, unsigned
from ..simd.lanes import LANES
from ..simd.memory import prefetch
from ..simd.vector import column_of, floor, gather, movemask, splat, whole_column_of
from .extremes import Extremes

# A table has this many cells for each member, within limits that keep it in the processor's cache.
_CELLS_PER_MEMBER = 256
_MIN_CELLS, _MAX_CELLS = 2**12, 2**16
# Cells that are the rule's own boxes lose nothing at their edges, so there may be more of those.
_MAX_ALIGNED_CELLS = 2**18
_MIN_DIVISIONS, _MAX_DIVISIONS = 4, 2**14
# Fitted cells cut the last objective into at least this many steps, to which ceilings round up.
_MIN_HEIGHTS = 2**12
# About this many members set the table's range, and one in so many of those may be an outlier.
_RANGE_ROWS = 256
_ROWS_PER_OUTLIER = 16
# Under Pareto dominance, the first cell of an axis holds at most this many cells' share of the
# members. Gain: a fifth as many rows get past, cloud 1,000,000 × 5 in chunks.
_FIRST_CELL_SHARES = 2
# The table must start within this many cell widths of zero, or rounding could pass the margin.
_MAX_CELL = 2.0**36
# Ten roundings of 2**-17 of a cell come to less than half of this.
_MARGIN = 2.0**-10
# Survivors are copied after this many rows, a multiple of `LANES`, while those are still in cache.
_ROWS_PER_TILE = 512
# Reading a column at a time misleads the processor's own prefetcher, so rows are fetched ahead.
_ROWS_AHEAD = 64
# The rows of `axes`: the cells' start, width and number, and the line from value to cell.
_LOW, _WIDTH, _CELLS, _SLOPE, _INTERCEPT = range(5)
# The rows of `firsts`: the first cell in a member's box or higher, and the first that is higher.
_AT, _ABOVE = range(2)


class BoxTable(NamedTuple):
    """The arguments of `rows_under_ceilings` that stay the same from one batch to the next."""

    axes: FloatMatrix
    ceilings: Floats


def make_box_table(rule: Rule, members: Floats, extremes: Extremes) -> BoxTable | None:
    """The table of some points, or None if it would be too coarse or rounding could mislead it.

    It never discards a row that may be a new extreme, which is the best point in one objective.
    """
    with np.errstate(all="ignore"):
        if (cells := _aligned_cells(rule, members) or _fitted_cells(rule, members)) is None:
            return None
        low, width, counts = cells
        axes = np.array([low, width, counts, 1 / width, -low / width - _MARGIN])
    is_accurate = (np.abs(axes[_INTERCEPT, :-1]) < _MAX_CELL).all() and np.isfinite(low[-1])
    if not (is_accurate and 1e-300 < width.min() <= width.max() < 1e300):
        return None
    table = BoxTable(axes, np.full(int(counts[:-1].prod()), np.inf))
    firsts = np.empty((2, len(low)), np.int64)
    without_dispatch(_lower_ceilings)(table, rule, members, extremes.points, firsts)
    return table


def _aligned_cells(rule: Rule, members: Floats) -> tuple[Floats, Floats, Floats] | None:
    """The start, width and number of cells that are the boxes of a uniform grid, if those fit."""
    if rule.kind == PARETO or not is_uniform(rule.grid):
        return None
    origin, epsilon = rule.grid.axes[ORIGIN], rule.grid.axes[SCALE]
    columns = members.T.copy()
    # One more cell stands for all the boxes below the members', and one for all those above.
    first = box_index(columns.min(axis=1), origin, epsilon) - 1
    counts = box_index(columns.max(axis=1), origin, epsilon) - first + 2
    fits = counts[:-1].prod() <= _MAX_ALIGNED_CELLS and counts[-1] < _MAX_CELL
    return (origin + first * epsilon, epsilon, counts) if fits else None


def _fitted_cells(rule: Rule, members: Floats) -> tuple[Floats, Floats, Floats] | None:
    """The start, width and number of cells that span the members but for far outliers."""
    size, m = members.shape
    cells = min(max(_CELLS_PER_MEMBER * size, _MIN_CELLS), _MAX_CELLS)
    divisions = min(round(cells ** (1 / max(m - 1, 1))), _MAX_DIVISIONS)
    if divisions < _MIN_DIVISIONS:
        return None
    ranked = np.sort(members[:: size // _RANGE_ROWS + 1], axis=0)
    outliers = len(ranked) // _ROWS_PER_OUTLIER
    inner_low, inner_high = ranked[outliers], ranked[-1 - outliers]
    low = np.maximum(ranked[0], 2 * inner_low - inner_high)
    high = np.minimum(ranked[-1], 2 * inner_high - inner_low)
    if rule.kind != PARETO:  # A member rejects rows in the boxes around it.
        origin, scale = rule.grid.axes[ORIGIN], rule.grid.axes[SCALE]
        if is_uniform(rule.grid):
            low, high = low - scale, high + scale
        else:
            low, high = np.minimum(low, origin), np.maximum(high, origin + scale)
    # Where all the members agree, a thin first cell leaves the fewest rows without a ceiling.
    extent = np.where(high > low, high - low, _MARGIN * np.maximum(np.abs(low), _MARGIN))
    counts = np.full(m, float(divisions))
    counts[-1] = max(divisions, _MIN_HEIGHTS)
    width = extent / (counts - 1)
    if rule.kind == PARETO:
        # The first cell has no ceiling. Where members crowd at the low end, as those of a cloud do,
        # it ends just above the lowest few.
        lowest_few = ranked[len(ranked) * _FIRST_CELL_SHARES // divisions]
        low = np.minimum(low, np.maximum(lowest_few, low) - width)
    return low, width, counts


@inlined
def _corner(axes: FloatMatrix, j: int, cell: int) -> float:
    return float(axes[_LOW, j] + (cell + _MARGIN / 2) * axes[_WIDTH, j])


@helper
def _level(kind: int, grid: Grid, j: int, value: float) -> float:
    """What a rule compares on one axis: a value's box, or the value itself."""
    return value if kind == PARETO else float(locate(grid, j, value)[0])


@helper
def _first_cell(kind: int, grid: Grid, axes: FloatMatrix, j: int, value: float, above: bool) -> int:
    """The first cell that lies wholly above a value's level, or if not `above`, at or above it.

    Cell 0 is never chosen, since it also stands for the rows below the table. If no other cell
    qualifies, the result is the number of cells.
    """
    level = _level(kind, grid, j, value)
    low = 1
    high = as_int(axes[_CELLS, j])
    # Without boxes, the answer is nearly always the cell after the value's own. Trying that first
    # spares a bisection for each member.
    if kind == PARETO:
        place = clipped((value - axes[_LOW, j]) / axes[_WIDTH, j] + 1, 1.0, axes[_CELLS, j])
        low = as_int(place)
        high = low if _corner(axes, j, low) > value else high
    while low < high:
        middle = (low + high) >> 1
        reached = _level(kind, grid, j, _corner(axes, j, middle))
        passes = reached > level if above else reached >= level
        high = middle if passes else high
        low = low if passes else middle + 1
    return low


@inlined
def _lower_one(table: BoxTable, firsts: IntMatrix, raised_axis: int) -> None:
    """Lower the ceiling of the cell that is `_ABOVE` on one axis, and `_AT` on all the others."""
    last = firsts.shape[1] - 1
    position = 0
    for j in range(last + 1):
        cell = firsts[as_int(j == raised_axis), j]
        if cell >= table.axes[_CELLS, j]:
            return
        if j < last:
            position = position * as_int(table.axes[_CELLS, j]) + cell
        else:
            table.ceilings[position] = min(table.ceilings[position], _corner(table.axes, j, cell))


@inlined
def _spread_upward(table: BoxTable) -> None:
    """Give every cell the least ceiling at or below it, an axis at a time."""
    ceilings = table.ceilings
    stride = 1
    for j in range(table.axes.shape[1] - 2, -1, -1):
        run = stride * as_int(table.axes[_CELLS, j])
        for start in range(0, ceilings.size, run):
            for cell in range(start + stride, start + run):
                own, lower = ceilings[unsigned(cell)], ceilings[unsigned(cell - stride)]
                ceilings[unsigned(cell)] = lower if lower < own else own
        stride = run


@lean_kernel
def _lower_ceilings(
    table: BoxTable, rule: Rule, members: FloatMatrix, extremes: FloatMatrix, firsts: IntMatrix
) -> None:
    """Set the ceilings of a new table. `firsts` is scratch. O(m members log cells + m cells)."""
    short_loops()
    m = members.shape[1]
    for member in range(members.shape[0]):
        for j in range(m):
            for place in range(_ABOVE, _AT - 1, -1):
                if place == _AT and rule.kind != BOX:
                    firsts[_AT, j] = firsts[_ABOVE, j]
                    continue
                value, above = members[member, j], place == _ABOVE
                cell = _first_cell(rule.kind, rule.grid, table.axes, j, value, above)
                # A row that is not above an extreme's value may replace that extreme.
                while j < extremes.shape[0] and cell < table.axes[_CELLS, j]:
                    if _corner(table.axes, j, cell) > extremes[j, j]:
                        break
                    cell += 1
                firsts[place, j] = cell
        for raised_axis in range(m if rule.kind == BOX else 1):
            _lower_one(table, firsts, raised_axis)
    _spread_upward(table)


@inlined
def _append_open(
    table: BoxTable, F: FloatMatrix, start: int, is_whole: bool, rows: Ints, count: int
) -> int:
    """Append to `rows[:count]` those of eight rows that are not above their ceilings."""
    axes = table.axes
    last = F.shape[1] - 1
    cell = splat(0.0)
    for j in range(last):
        value = whole_column_of(F, start, j) if is_whole else column_of(F, start, j)
        place = value * axes[_SLOPE, j] + axes[_INTERCEPT, j]
        cell = cell * axes[_CELLS, j] + floor(clipped(place, 0.0, axes[_CELLS, j] - 1))
    height = whole_column_of(F, start, last) if is_whole else column_of(F, start, last)
    is_open = movemask(height <= gather(table.ceilings, cell))
    for lane in range(LANES if is_whole else F.shape[0] - start):
        rows[unsigned(count)] = start + lane  # Only a row that survives advances `count`.
        count += (is_open >> lane) & 1
    return count


@lean_kernel
def rows_under_ceilings(
    table: BoxTable, F: FloatMatrix, first: int, points: FloatMatrix, numbers: Ints
) -> int:
    """Copy the rows that survive, in order, and their numbers from `first`. Returns how many.

    `points` and `numbers` must have room for all the rows.
    """
    short_loops()
    size, m = F.shape
    count = as_int(0)
    for tile in range(0, size, _ROWS_PER_TILE):
        end = min(tile + _ROWS_PER_TILE, size)
        stop = end - end % LANES
        copied = count
        for start in range(tile, stop, LANES):
            for lane in range(0, LANES, 2):
                prefetch(F, min(start + _ROWS_AHEAD + lane, size - 1))
            count = _append_open(table, F, start, True, numbers, count)
        if stop < end:
            count = _append_open(table, F, stop, False, numbers, count)
        for position in range(copied, count):
            for j in range(m):
                points[position, j] = F[unsigned(numbers[position]), j]
            numbers[position] += first
    return count
