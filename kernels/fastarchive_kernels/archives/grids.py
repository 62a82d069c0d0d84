"""The two grids that cut objective space into boxes: uniform, and paε's logarithmic one.

Box numbers are floats. They are exact up to 2**53, and keep their order beyond.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..compiling import helper, inlined, kernel
from ..words import as_int, unsigned

# Normalised values are clipped here, so that sums of them and their box numbers stay finite.
_FARTHEST = 1e100
_BELOW_ONE = 1 - 2.0**-53
_GUESSES_PER_BOX = 8


class Grid(NamedTuple):
    """A uniform grid has no edges and ε as its scale. A paε grid has the ideal and the range."""

    axes: Floats  # (2, m): the origin, then the scale.
    edges: Floats  # The T + 1 edges of the boxes, from 0 to 1.
    guesses: Indices  # The box at the start of each of many equal cells of [0, 1].


@kernel
def pa_edges(p: float, divisions: int) -> tuple[Floats, Indices]:
    """The `edges` and `guesses` of the paε grid for the front Σ fᵖ = 1.

    Edge k is (1 - ρᵏ) / (1 - ρᵀ) with ρ = (2^(1/p) - 1)^(2/T), in a form that is accurate near
    p = 1. Looking values up among the edges is quicker than the closed form's logarithm, and
    cannot disagree with them.
    """
    log_ratio = 2 * math.log1p(2 * math.expm1(math.log(2.0) * (1 - p) / p)) / divisions
    edges = np.empty(divisions + 1)
    for edge in range(divisions + 1):
        if log_ratio == 0:
            edges[edge] = edge / divisions
        else:
            edges[edge] = math.expm1(edge * log_ratio) / math.expm1(divisions * log_ratio)
    # A power of two, so that finding a value's cell involves no rounding.
    cells = 1
    while cells < _GUESSES_PER_BOX * divisions:
        cells *= 2
    guesses = np.empty(cells + 1, np.uint32)
    box = 0
    for cell in range(cells + 1):
        while box < divisions and edges[box + 1] <= cell / cells:
            box += 1
        guesses[cell] = box
    return edges, guesses


@inlined
def uniform_box(value: float, origin: float, epsilon: float) -> tuple[float, float]:
    """A value's box and that box's lower edge. A reciprocal in place of `/` would move edges."""
    box = np.floor((value - origin) / epsilon) + 0.0
    return box, origin + box * epsilon


@inlined
def normalized(value: float, ideal: float, extent: float) -> float:
    """A value's position between the ideal, 0, and the nadir, 1."""
    return min(max((value - ideal) / extent, -_FARTHEST), _FARTHEST)


@inlined
def _box_inside(grid: Grid, position: float) -> int:
    """The last edge at or below a position, which is first clipped to [0, 1)."""
    position = min(max(position, 0.0), _BELOW_ONE)
    cell = as_int(position * (grid.guesses.size - 1))
    low, high = as_int(grid.guesses[unsigned(cell)]), as_int(grid.guesses[unsigned(cell + 1)])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if grid.edges[middle] <= position else (low, middle)
    return low + as_int(grid.edges[unsigned(low + 1)] <= position)


@inlined
def _ends(grid: Grid) -> tuple[float, float, float]:
    """The widths of the first and the last box, and the number of boxes."""
    return grid.edges[1], 1 - grid.edges[grid.edges.size - 2], grid.edges.size - 1.0


@inlined
def _continued(
    ends: tuple[float, float, float], position: float, box: float, edge: float
) -> tuple[float, float]:
    """A box and edge from inside the grid, or for a position outside, from repeating an end box."""
    first, last, divisions = ends
    above = position >= 1
    steps, outer_edge = uniform_box(position, 1.0 if above else 0.0, last if above else first)
    outside = above | (position < 0)
    return (steps + (divisions if above else 0.0), outer_edge) if outside else (box, edge)


@inlined
def pa_box(grid: Grid, value: float, ideal: float, extent: float) -> tuple[float, float]:
    """A value's paε box and that box's lower edge."""
    position = normalized(value, ideal, extent)
    inside = _box_inside(grid, position)
    box, edge = _continued(_ends(grid), position, float(inside), grid.edges[unsigned(inside)])
    return box, ideal + edge * extent


@inlined
def locate(grid: Grid, objective: int, value: float) -> tuple[float, float]:
    """A value's box in either grid, and that box's lower edge."""
    origin, scale = grid.axes[0, objective], grid.axes[1, objective]
    if grid.edges.size:
        return pa_box(grid, value, origin, scale)
    return uniform_box(value, origin, scale)


@helper
def locate_column(grid: Grid, objective: int, values: Floats, boxes: Floats, edges: Floats) -> None:
    """`locate` for many values, in passes of which all but the look-up vectorise."""
    origin, scale = grid.axes[0, objective], grid.axes[1, objective]
    if grid.edges.size == 0:
        for row in range(values.size):
            boxes[row], edges[row] = uniform_box(values[row], origin, scale)
        return
    for row in range(values.size):
        edges[row] = normalized(values[row], origin, scale)
    for row in range(values.size):
        inside = _box_inside(grid, edges[row])
        boxes[row], edges[row] = inside, grid.edges[unsigned(inside)]
    ends = _ends(grid)
    for row in range(values.size):
        position = normalized(values[row], origin, scale)
        boxes[row], edge = _continued(ends, position, boxes[row], edges[row])
        edges[row] = origin + edge * scale


@inlined
def squared_gap(value: float, edge: float) -> float:
    """One term of the distance to a box's corner. Rounding can put the edge above the value."""
    gap = value - edge
    return gap * gap if gap > 0 else 0.0


@kernel
def boxes_of(grid: Grid, F: Floats) -> Floats:
    """The box of each row."""
    boxes = np.empty(F.shape)
    for row in range(F.shape[0]):
        for objective in range(F.shape[1]):
            boxes[row, objective] = locate(grid, objective, F[row, objective])[0]
    return boxes
