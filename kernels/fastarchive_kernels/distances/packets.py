"""Measures points against a packet: eight queries, one in each vector lane.

A packet is an (m, 8) array. Each metric folds in one objective at a time.
"""

import math

import numpy as np

from ..arrays import Floats
from ..jit.decorators import helper, inlined, short_loops
from ..simd.bitops import unsigned
from ..simd.lanes import LANES
from ..simd.vector import Packed, movemask, row_of, set_row, splat, where

# How far a point is from a query:
EUCLIDEAN = 0
MANHATTAN = 1
# The Euclidean distance over the objectives in which the point is worse, for IGD+.
EXCESS = 2
# The most by which it is worse in any objective, for the additive ε.
DIFFERENCE = 3
# The same as a factor, for the multiplicative ε. Negative values are maximised ones, negated.
RATIO = 4

# The `movemask` of a comparison that holds in every lane.
ALL_LANES = 2**LANES - 1


@inlined
def lesser(first: Packed, second: Packed) -> Packed:
    """The minimum in each lane."""
    return where(first < second, first, second)


@inlined
def greater(first: Packed, second: Packed) -> Packed:
    """The maximum in each lane, or `second` if `first` is NaN."""
    return where(first > second, first, second)


@inlined
def no_distance(metric: int) -> Packed:
    """The total before the first objective."""
    return splat(-np.inf if metric == DIFFERENCE else 0.0)


@inlined
def folded(total: Packed, value: float, queries: Packed, metric: int) -> Packed:
    """A total after one more objective, in which the point has this value.

    Euclidean totals are squares. The difference of two equal infinities is passed over.
    """
    if metric == RATIO:
        maximised = value < 0
        return greater(where(maximised, queries, value) / where(maximised, value, queries), total)
    gap = value - queries
    if metric == DIFFERENCE:
        return greater(gap, total)
    if metric == MANHATTAN:
        return total + greater(gap, queries - value)
    if metric == EXCESS:
        gap = greater(gap, splat(0.0))
    return total + gap * gap


@inlined
def finished(total: float, metric: int) -> float:
    """The distance that a total stands for."""
    return math.sqrt(total) if metric == EUCLIDEAN or metric == EXCESS else total  # noqa: SIM109


@inlined
def _least_of_four(points: Floats, start: int, stop: int, packet: Floats, metric: int) -> Packed:
    """The least totals of the four rows from `start`, or of those before `stop` if they are fewer.

    Four rows share the loads of the packet and the cost of the short loop.
    """
    row_b, row_c, row_d = (
        min(start + 1, stop - 1),
        min(start + 2, stop - 1),
        min(start + 3, stop - 1),
    )
    a = b = c = d = no_distance(metric)
    for j in range(packet.shape[0]):
        queries = row_of(packet, j)
        a = folded(a, points[unsigned(start), j], queries, metric)
        b = folded(b, points[unsigned(row_b), j], queries, metric)
        c = folded(c, points[unsigned(row_c), j], queries, metric)
        d = folded(d, points[unsigned(row_d), j], queries, metric)
    return lesser(lesser(a, b), lesser(c, d))


@inlined
def _scan(
    points: Floats, start: int, stop: int, packet: Floats, metric: int, enough: float, least: Floats
) -> int:
    totals = row_of(least, 0)
    row = start
    while row < stop and (metric <= MANHATTAN or movemask(totals > enough)):
        totals = lesser(_least_of_four(points, row, stop, packet, metric), totals)
        row += 4
    set_row(least, 0, totals)
    return row - start


@inlined
def _scan_ratios(
    points: Floats, start: int, stop: int, packet: Floats, enough: float, least: Floats
) -> int:
    """`_scan` for `RATIO`, which divides only for rows that may lower a total.

    Such a row is at or below the query made worse by its total. That corner is rounded, but as
    rounding is monotonic, a float that is below the exact corner is not above the rounded one.
    This gains 2.3× for a front of 100,000 × 2 against 100.
    """
    totals, corners = row_of(least, 0), least[1:]
    row = start
    while row < stop and movemask(totals > enough):
        for j in range(packet.shape[0]):
            queries = row_of(packet, j)
            set_row(corners, j, queries / totals if packet[j, 0] < 0 else queries * totals)
        while row < stop and not movemask(
            _least_of_four(points, row, stop, corners, DIFFERENCE) <= 0
        ):
            row += 4
        if row < stop:
            totals = lesser(_least_of_four(points, row, stop, packet, RATIO), totals)
            row += 4
    set_row(least, 0, totals)
    return row - start


@helper
def scan(
    points: Floats, start: int, stop: int, packet: Floats, metric: int, enough: float, least: Floats
) -> int:
    """Lower the totals in `least[0]` by those of `points[start:stop]`. Returns the rows it passed.

    It may end once all the totals are `enough` or less. `least` has m more rows, as scratch.
    """
    short_loops()
    # With a constant metric, each branch compiles to a loop of its own that tests nothing.
    if metric == EUCLIDEAN:
        return _scan(points, start, stop, packet, EUCLIDEAN, enough, least)
    if metric == MANHATTAN:
        return _scan(points, start, stop, packet, MANHATTAN, enough, least)
    if metric == EXCESS:
        return _scan(points, start, stop, packet, EXCESS, enough, least)
    if metric == DIFFERENCE:
        return _scan(points, start, stop, packet, DIFFERENCE, enough, least)
    return _scan_ratios(points, start, stop, packet, enough, least)
