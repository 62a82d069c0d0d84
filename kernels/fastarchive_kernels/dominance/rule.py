"""Chooses among the four dominance relations, for points that are described once as records.

A record is a row of floats with all that a rule needs to compare a point. With m objectives:

    columns    0..m   m..2m   2m..3m        3m..4m            last
    Pareto     f
    box        f      box                                     squared distance to the corner
    implicit   f      box                                     g
    cone       f      box     sheared box   f in units of ε   squared distance to the corner

g is the artificial objective of `implicit`, and the sheared box is explained in `cone`.
The dominance tree indexes the first `indexed_width` columns.
"""

import functools
from typing import NamedTuple

import numpy as np

from ..arrays import FloatMatrix, Floats
from ..grids.grid import ORIGIN, SCALE, Grid
from ..grids.locating import locate
from ..grids.uniform import make_uniform_grid
from ..jit.decorators import helper, inlined
from ..simd.bitops import as_int, unsigned
from ..simd.lanes import LANES, at_most_from
from ..simd.vector import column_of, set_column, splat
from .box import squared_gap, wins_box
from .cone import ROUNDING_MARGIN, dominated_slack, dominator_slack, in_cone, shear_factor
from .implicit import implicit_term, implicitly_dominates
from .pareto import weakly_dominates

PARETO, BOX, IMPLICIT, CONE = range(4)
# Mixes box indices into one code. Two boxes with the same code merely share their cache entries.
_CODE_FACTOR = 37.1234567


class Rule(NamedTuple):
    """One of the four dominance relations, with the cone's κ and the grid where they apply."""

    kind: int
    kappa: float
    grid: Grid


class Query(NamedTuple):
    """The columns in which a search compares records with a bound.

    A record matches if it does so in all the columns before `first_stop`, or in all those of the
    second range. A range that is not used must have a stop of 0, and then matches nothing. The
    larger stop must equal `indexed_width`, since the search takes the width of the tree's rows from
    it.
    """

    first_stop: int
    second_start: int
    second_stop: int


@functools.cache
def pareto_rule() -> Rule:
    """Pareto dominance, which needs no grid."""
    return Rule(PARETO, 0.0, make_uniform_grid(np.empty(0), np.empty(0)))


@inlined
def indexed_width(kind: int, objectives: int) -> int:
    """How many of a record's columns the dominance tree holds."""
    if kind == PARETO:
        return objectives
    return 3 * objectives if kind == CONE else 2 * objectives + as_int(kind == IMPLICIT)


@inlined
def record_width(kind: int, objectives: int) -> int:
    """How many columns a record has."""
    if kind == PARETO:
        return objectives
    return 4 * objectives + 1 if kind == CONE else 2 * objectives + 1


@helper
def describe(rule: Rule, F: FloatMatrix, start: int, records: Floats) -> None:
    """Write the records of the eight rows of `F` from `start`.

    `records` has one column more than a record, which receives a code for the row's box.
    """
    m = F.shape[1]
    grid = rule.grid
    width = records.shape[1] - 1
    code = last = box_sum = splat(0.0)
    for j in range(m):
        value = column_of(F, start, j)
        set_column(records, 0, j, value)
        if rule.kind == PARETO:
            continue
        box, edge = locate(grid, j, value)
        set_column(records, 0, m + j, box)
        code = code * _CODE_FACTOR + box
        box_sum = box_sum + box
        if rule.kind == IMPLICIT:
            last = last - implicit_term(grid, j, value)
        else:
            last = last + squared_gap(value, edge)
    set_column(records, 0, width, code)
    if rule.kind != PARETO:
        set_column(records, 0, width - 1, last)
    if rule.kind == CONE:
        shear = box_sum * shear_factor(rule.kappa, m)
        for j in range(m):
            set_column(records, 0, 2 * m + j, column_of(records, 0, m + j) - shear)
            in_boxes = (column_of(F, start, j) - grid.axes[ORIGIN, j]) / grid.axes[SCALE, j]
            set_column(records, 0, 3 * m + j, in_boxes)


@inlined
def query_for(rule: Rule, m: int, record: Floats, bound: Floats, below: bool) -> Query:
    """A search that finds every member which may exclude a record, and writes its `bound`.

    With `below` false, it finds every member that the record may exclude. A search may find too
    many, since each match is then checked with `excludes`, but never too few.
    """
    for column in range(record.size):
        bound[column] = record[column]
    if rule.kind == PARETO:
        return Query(m, 0, 0)
    if rule.kind == BOX:
        return Query(0, m, 2 * m)
    if rule.kind == IMPLICIT:
        return Query(m, m, 2 * m + 1)
    # The tree holds sheared corners, but the cone check is between a corner and a point.
    shear = shear_factor(rule.kappa, m)
    total_offset = 0.0
    magnitude = 1.0
    for j in range(m):
        total_offset += record[3 * m + j] - record[m + j]
        magnitude += abs(record[m + j])
    margin = ROUNDING_MARGIN * magnitude
    for j in range(m):
        if below:
            offset = record[3 * m + j] - record[m + j]
            bound[2 * m + j] += dominator_slack(offset, total_offset, shear) + margin
        else:
            bound[2 * m + j] -= dominated_slack(shear) + margin
    # The first range finds Pareto dominance, and the second the cone and the shared box.
    return Query(m, 2 * m, 3 * m)


@inlined
def same_box(rule: Rule, m: int, first: Floats, second: Floats) -> bool:
    """Whether two records share a box."""
    if rule.kind == PARETO:
        return False
    return weakly_dominates(first, second, m, 2 * m) & weakly_dominates(second, first, m, 2 * m)


@inlined
def _compare(m: int, kind: int, first: Floats, second: Floats) -> tuple[bool, bool, bool, bool]:
    """Weak dominance of the first point over the second and the reverse, then of their boxes.

    An answer that the kind of rule does not use may be wrong.
    """
    if 2 * m > LANES:
        box_stop = 0 if kind == PARETO else 2 * m
        return (
            weakly_dominates(first, second, 0, m),
            kind == IMPLICIT and weakly_dominates(second, first, 0, m),
            weakly_dominates(first, second, m, box_stop),
            kind != IMPLICIT and weakly_dominates(second, first, m, box_stop),
        )
    # The objectives and the boxes fit in one vector, so two comparisons give a bit for each column.
    worse = ~at_most_from(first, 0, second, 0)
    better = ~at_most_from(second, 0, first, 0)
    objective_bits = (1 << m) - 1
    box_bits = objective_bits << m
    return (
        (worse & objective_bits) == 0,
        (better & objective_bits) == 0,
        (worse & box_bits) == 0,
        (better & box_bits) == 0,
    )


@inlined
def excludes(rule: Rule, m: int, first: Floats, second: Floats) -> bool:
    """Whether the first record weakly dominates the second under a rule, and so keeps it out.

    Eight floats are read from the start of each record, so arrays of records end in padding.
    """
    dominates, dominated, box_dominates, box_dominated = _compare(m, rule.kind, first, second)
    last = first[unsigned(first.size - 1)]
    other_last = second[unsigned(first.size - 1)]
    if rule.kind == PARETO:
        return dominates
    if rule.kind == IMPLICIT:
        return implicitly_dominates(dominates, dominated, box_dominates, last, other_last)
    if box_dominates & box_dominated:
        return wins_box(first[:m], last, second[:m], other_last)
    if rule.kind == BOX:
        return box_dominates
    return dominates or in_cone(first[m : 2 * m], second[3 * m : 4 * m], rule.kappa)
