"""When one point beats another: the Pareto, box, implicit and cone rules, on either grid.

Each point is described once, as a record. Its first `indexed_width` columns go into the index.

    Pareto    f
    box       f, box, distance to the corner
    implicit  f, box, g
    cone      f, box, sheared box, f in units of ε, distance to the corner
"""

from typing import NamedTuple

from ..arrays import Floats
from ..compiling import inlined
from ..words import as_int, float_bits, mix
from .grids import Grid, locate, normalized, squared_gap
from .index import Query

PARETO, BOX, IMPLICIT, CONE = range(4)


class Rule(NamedTuple):
    """One of the four kinds, with the cone's opening and the grid where they apply."""

    kind: int
    kappa: float
    grid: Grid


@inlined
def indexed_width(kind: int, objectives: int) -> int:
    """How many of a record's columns the index holds."""
    if kind == PARETO:
        return objectives
    return 3 * objectives if kind == CONE else 2 * objectives + as_int(kind == IMPLICIT)


@inlined
def record_width(kind: int, objectives: int) -> int:
    """How many columns a record has."""
    if kind == PARETO:
        return objectives
    return 4 * objectives + 1 if kind == CONE else 2 * objectives + 1


@inlined
def _shear(kappa: float, m: int) -> float:
    """Taking this share of their sum off all coordinates makes the cone an orthant."""
    return kappa / (1 + (m - 1) * kappa)


@inlined
def describe(rule: Rule, f: Floats, record: Floats) -> int:
    """Fill in a point's record. Returns a hash of its box."""
    m, grid = f.size, rule.grid
    for j in range(m):
        record[j] = f[j]
    if rule.kind == PARETO:
        return 0
    box_hash, last, box_sum = 0, 0.0, 0.0
    for j in range(m):
        box, edge = locate(grid, j, f[j])
        record[m + j] = box
        box_hash = mix(box_hash, float_bits(box))
        box_sum += box
        if rule.kind != IMPLICIT:
            last += squared_gap(f[j], edge)
        elif grid.edges.size:
            last -= normalized(f[j], grid.axes[0, j], grid.axes[1, j])
        else:
            last -= f[j] / grid.axes[1, j]
    record[record.size - 1] = last
    if rule.kind == CONE:
        shear = _shear(rule.kappa, m) * box_sum
        for j in range(m):
            record[2 * m + j] = record[m + j] - shear
            record[3 * m + j] = (f[j] - grid.axes[0, j]) / grid.axes[1, j]
    return box_hash


@inlined
def query_for(rule: Rule, m: int, record: Floats, bound: Floats, below: bool) -> Query:
    """A search for every member that may beat a record, or with `below` false, that it may beat.

    `bound` is scratch for the search's bounds.
    """
    for column in range(record.size):
        bound[column] = record[column]
    if rule.kind == PARETO:
        return Query(m, 0, 0)
    if rule.kind == BOX:
        return Query(0, m, 2 * m)
    if rule.kind == IMPLICIT:
        return Query(m, m, 2 * m + 1)
    # The index holds sheared corners, but the cone test is between a corner and a point.
    share, offsets, magnitude = _shear(rule.kappa, m), 0.0, 1.0
    for j in range(m):
        offsets += record[3 * m + j] - record[m + j]
        magnitude += abs(record[m + j])
    rounding = 1e-9 * magnitude
    for j in range(m):
        if below:
            offset = record[3 * m + j] - record[m + j] - share * offsets
            bound[2 * m + j] += max(offset, 0.0) + rounding
        else:
            bound[2 * m + j] -= 1 - share + rounding
    return Query(m, 2 * m, 3 * m)


@inlined
def in_cone(apex: Floats, point: Floats, kappa: float) -> bool:
    """Whether a point lies in the cone at a box's corner, both in units of ε. O(m).

    With u = point - apex, the paper's system Ψλ = z has λ ≥ 0 exactly when this inequality holds.
    """
    least, total = point[0] - apex[0], 0.0
    for j in range(apex.size):
        u = point[j] - apex[j]
        least = min(least, u)
        total += u
    return bool((least >= 0) & (least >= kappa * total / (1 + (apex.size - 1) * kappa)))


@inlined
def no_worse(first: Floats, second: Floats, start: int, stop: int) -> bool:
    """Whether `first <= second` in all of a range of columns."""
    holds = True
    for column in range(max(start, 0), stop):
        holds &= first[column] <= second[column]
    return holds


@inlined
def same_box(rule: Rule, m: int, first: Floats, second: Floats) -> bool:
    """Whether two records share a box."""
    if rule.kind == PARETO:
        return False
    return no_worse(first, second, m, 2 * m) & no_worse(second, first, m, 2 * m)


@inlined
def holds_box(first: Floats, distance: float, second: Floats, other_distance: float) -> bool:
    """Whether the first of two points in a box keeps it: nearer, or lexicographically no larger."""
    if distance != other_distance:
        return distance < other_distance
    for j in range(first.size):
        if first[j] != second[j]:
            return bool(first[j] < second[j])
    return True


@inlined
def beats(rule: Rule, m: int, first: Floats, second: Floats) -> bool:
    """Whether the first record leaves no place for the second. Of equal ones, the first does."""
    dominates = no_worse(first, second, 0, m)
    if rule.kind == PARETO:
        return dominates
    if rule.kind == IMPLICIT:
        extended = no_worse(first, second, m, 2 * m + 1)
        return dominates | (extended & (not no_worse(second, first, 0, m)))
    if same_box(rule, m, first, second):
        return holds_box(first[:m], first[first.size - 1], second[:m], second[second.size - 1])
    if rule.kind == BOX:
        return no_worse(first, second, m, 2 * m)
    return dominates | in_cone(first[m : 2 * m], second[3 * m : 4 * m], rule.kappa)
