"""Turns the indicators' arguments into minimised tables whose objectives are in one order."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.distances.checks import are_finite_above
from fastarchive_kernels.distances.euclidean import have_safe_squares

from .._utils.conversion import FLOAT64
from .._utils.labels import Labels, in_label_order, labels_of
from .._utils.validation import (
    Maximize,
    as_setting,
    as_table,
    check_finite,
    common_objectives,
    minimized,
    per_objective,
    plain_width,
    signs_of,
)


def aligned(*inputs: Any) -> list[Any]:
    """The inputs, each in the order of the first one that has the same labels."""
    orders: list[Labels] = []
    matched = []
    for values in inputs:
        if labels_of(values) is not None:
            for labels in orders:
                values = in_label_order(values, labels)
            if (own := labels_of(values)) is not None and own not in orders:
                orders.append(own)
        matched.append(values)
    return matched


def as_tables(sets: dict[str, ArrayLike], maximize: Maximize) -> tuple[dict[str, Floats], Maximize]:
    """Named sets as tables of one width, in the user's signs, and `maximize` in their order."""
    *inputs, maximize = aligned(*sets.values(), maximize)
    tables = {name: as_table(points, name) for name, points in zip(sets, inputs, strict=True)}
    common_objectives(tables)
    return tables, maximize


def as_sets(maximize: Maximize = False, **sets: ArrayLike) -> list[Floats]:
    """Named sets as minimised tables: finite, not empty, and of one number of objectives."""
    tables, maximize = as_tables(sets, maximize)
    for name, table in tables.items():
        if len(table) == 0:
            raise ValueError(f"{name} has no points, so there is no distance to measure")
        check_finite(table, name)
    return [minimized(table, maximize) for table in tables.values()]


def numbered(sets: Any, noun: str) -> dict[str, ArrayLike]:
    """Sets by the names that errors call them."""
    return {f"{noun} {number}": points for number, points in enumerate(sets)}


def as_corner(point: ArrayLike, name: str, table: Floats, maximize: Maximize) -> Floats:
    """A reference or ideal point for a table, minimised. An empty list suits any size."""
    corner = as_setting(point, name)
    objectives = corner.size if table.shape == (0, 1) else table.shape[1]
    corner = per_objective(corner, objectives, name)
    return corner if maximize is False else corner * signs_of(maximize, objectives)


def plain_pair(F: Any, front: Any, low: float) -> tuple[Floats, Floats] | None:
    """Two tables that kernels can take as they are, if their values are finite and above `low`."""
    if 0 < plain_width(F) == plain_width(front) and are_finite_above(F, front, low):
        return F, front
    return None


def as_pair(F: Any, front: Any, maximize: Maximize = False) -> tuple[Floats, Floats, bool]:
    """`as_sets` for a set and a reference front, and whether their values have safe squares."""
    is_plain = maximize is False and 0 < plain_width(F) == plain_width(front)
    if is_plain and have_safe_squares(F, front):
        return F, front, True  # Safe values are finite.
    points, reference = as_sets(maximize, F=F, front=front)
    return points, reference, have_safe_squares(points, reference)


def table_and_corner(F: Any, point: Any, name: str, maximize: Maximize) -> tuple[Floats, Floats]:
    """A set and a reference or ideal point, minimised. Their values may still be any."""
    if maximize is False and (m := plain_width(F)):
        kind = type(point)
        if kind is np.ndarray:
            if point.dtype is FLOAT64 and point.shape == (m,) and point.flags.carray:
                return F, point
        elif kind is float:
            return F, np.array([point] * m)
        elif kind in (list, tuple) and [*map(type, point)] == [float] * m:
            return F, np.array(point)
    F, point, maximize = aligned(F, point, maximize)
    table = as_table(F)
    corner = as_corner(point, name, table, maximize)
    return minimized(table, maximize).reshape(-1, len(corner)), corner
