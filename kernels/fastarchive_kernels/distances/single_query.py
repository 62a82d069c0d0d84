"""Scans the points for one query, under `DIFFERENCE` or `RATIO`, with values in the lanes.

Only a row at or below a corner, the query made worse by its total so far, can lower that total. The
corner is rounded, but a float that is below the exact corner is not above the rounded one.

A block of 64 values is compared, as it lies in memory, with the corner repeated. That gives a word
with a field of m bits for each row. Adding 1 to the lower bits of a field carries into its top bit
just if all of them are set, which finds the rows that pass in every objective.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatMatrix, Floats
from ..jit.decorators import helper, inlined, kernel
from ..simd.bitops import as_int, lowest_bit, unsigned, word_bit
from ..simd.lanes import LANES, at_most_from
from .packets import DIFFERENCE, RATIO

_BLOCK = 64


class Screen(NamedTuple):
    """The points, and what comparing blocks of them needs."""

    values: Floats  # The points, flat.
    size: int
    block_rows: int  # The whole rows in a block. If there are none, every row is measured.
    lowest_bits: int  # The lowest bit of each row's field.
    repeated_query: Floats
    repeated_corner: Floats


@kernel
def new_screen(points: FloatMatrix) -> Screen:
    """A screen for some points."""
    size, m = points.shape
    lowest_bits = 0
    for position in range(0, _BLOCK - m + 1, m):
        lowest_bits |= word_bit(position)
    values = points.reshape(points.size)
    blocks = np.empty((2, _BLOCK))
    return Screen(values, size, _BLOCK // m, lowest_bits, blocks[0], blocks[1])


@inlined
def _set_query(screen: Screen, query: Floats) -> None:
    objective = 0
    for position in range(_BLOCK):
        screen.repeated_query[position] = query[unsigned(objective)]
        objective = objective + 1 if objective + 1 < query.size else 0


@inlined
def _set_corner(screen: Screen, total: float, metric: int) -> None:
    query, corner = screen.repeated_query, screen.repeated_corner
    if metric == DIFFERENCE:
        for position in range(_BLOCK):
            corner[position] = query[position] + total
    else:
        for position in range(_BLOCK):
            value = query[position]
            corner[position] = value / total if value < 0 else value * total


@inlined
def _next_candidate(screen: Screen, row: int, m: int) -> int:
    """The first row from this one on that passes the screen, or is too near the end for a block."""
    top_bits = screen.lowest_bits << ((m - 1) & 63)
    while screen.block_rows and row * m + _BLOCK <= screen.values.size:
        bits = 0
        for offset in range(0, _BLOCK, LANES):
            passes = at_most_from(screen.values, row * m + offset, screen.repeated_corner, offset)
            bits |= passes << offset
        full_fields = ((bits & ~top_bits) + screen.lowest_bits) & bits & top_bits
        if full_fields:
            return row + lowest_bit(full_fields) // m
        row += screen.block_rows
    return row


@inlined
def _total(values: Floats, first: int, query: Floats, metric: int) -> float:
    total = -np.inf
    for j in range(query.size):
        value = values[unsigned(first + j)]
        if metric == RATIO:
            gap = query[j] / value if value < 0 else value / query[j]
        else:
            gap = value - query[j]
        total = gap if gap > total else total
    return total


@helper
def lowered_total(
    screen: Screen, query: Floats, total: float, start: int, metric: int, enough: float
) -> tuple[float, int]:
    """A query's total after the rows from `start` on, or as soon as it is `enough` or less.

    Also returns the last row that lowered it, or -1.
    """
    m = query.size
    _set_query(screen, query)
    _set_corner(screen, total, metric)
    nearest = -1
    row = _next_candidate(screen, as_int(start), m)
    while row < screen.size:
        candidate = _total(screen.values, row * m, query, metric)
        if candidate < total:
            total, nearest = candidate, row
            if total <= enough:
                break
            _set_corner(screen, total, metric)
        row = _next_candidate(screen, row + 1, m)
    return total, nearest
