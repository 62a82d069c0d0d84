"""The rows that count for a hypervolume: those strictly inside the reference point."""

import warnings
from typing import NamedTuple

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.hypervolume.boxes import all_inside
from fastarchive_kernels.scans import rows_below, within_magnitude

from .._utils.validation import LARGEST_FLOAT, check_no_nan
from ._inputs import as_corner


class Region(NamedTuple):
    """The rows of a table that are inside a reference point."""

    points: Floats
    rows: Ints | None  # Their numbers, or None if they are all the rows.
    unbounded: bool  # Whether one is infinitely good, and so has an infinite volume.


def region_of(table: Floats, corner: Floats, name: str = "F") -> Region:
    """Find the rows that are inside. Raises on NaN, and on a reference point that is not finite."""
    if all_inside(table, corner):
        return Region(table, None, False)
    as_corner(corner, "ref", table, False)  # It raises if a value is not finite.
    check_no_nan(table, name)
    rows = rows_below(table, corner)
    points = table.take(rows, axis=0)
    return Region(points, rows, not within_magnitude(points, LARGEST_FLOAT))


def warn_if_outside(table: Floats, region: Region) -> None:
    """Warn the caller of a public function if there are rows but none is inside."""
    if len(table) and not len(region.points):
        warnings.warn(
            "the hypervolume is 0, as no row is better than ref in every objective; ref should "
            "be a little worse than the worst values of interest, and maximize must be right",
            stacklevel=4,
        )


def spread_over_rows(values: Floats, rows: Ints | None, size: int) -> Floats:
    """One value for each row of a table, from those of some rows. The others get 0."""
    if rows is None:
        return values
    everywhere = np.zeros(size)
    everywhere[rows] = values
    return everywhere
