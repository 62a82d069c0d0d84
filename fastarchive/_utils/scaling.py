"""The ranges of objectives, and rescaling by them without overflow."""

import numpy as np

from fastarchive_kernels import scaling
from fastarchive_kernels.arrays import Floats

from .validation import LARGEST_FLOAT, Maximize

# A default reference point is this share of the range beyond the worst values.
REFERENCE_MARGIN = 0.1
# Values that differ by more binary orders of magnitude than this hardly affect each other's sums.
_MAX_JUMP = 30
_SAMPLE_ROWS = 32


def column_bounds(table: Floats) -> tuple[Floats, Floats]:
    """Each column's least and greatest value."""
    return scaling.column_bounds(np.ascontiguousarray(table))


def unit_scaled(table: Floats, bounds: tuple[Floats, Floats] | None = None) -> Floats:
    """Finite values with each column's bounds at 0 and 1. A constant column becomes 0."""
    table = np.ascontiguousarray(table)
    low, high = scaling.column_bounds(table) if bounds is None else bounds
    scaled = np.empty(table.shape)
    scaling.fill_unit_scaled(table, low, high, scaled)
    return scaled


def scaled_beside_outliers(table: Floats, resolution: float) -> Floats:
    """`unit_scaled`, unless outliers such as penalties would squeeze the other rows together.

    That is so if most of a column falls below `resolution`, or is lost in rounding beside a vast
    negative value. Each column then starts at its median, and the outliers come nearer, though not
    so near that it matters. Ranges remain about 1.
    """
    low, high = column_bounds(table)
    sample = np.sort(table[:: max(1, len(table) // _SAMPLE_ROWS)], axis=0)
    is_new = sample[1:] > sample[:-1]
    is_squeezed = unit_scaled(sample[1:], (low, high)) < resolution
    is_squeezed |= np.abs(sample[1:]) < -low * 2.0**-_MAX_JUMP
    if (2 * (is_new & is_squeezed).sum(axis=0) > is_new.sum(axis=0)).any():
        return _with_outliers_nearer(table, high / 2 - low / 2)
    return unit_scaled(table, (low, high))


def _with_outliers_nearer(table: Floats, half_ranges: Floats) -> Floats:
    """(table - median) / range, with no jump in magnitude beyond `_MAX_JUMP` above typical values.

    All columns share the factors that close the jumps, so their relative weights stay.
    """
    offsets = table / 2 - np.array([_median_of_distinct(column) for column in table.T]) / 2
    # Mantissas and exponents are kept apart, as the quotients themselves may underflow.
    mantissas, exponents = np.frexp(offsets)
    range_mantissas, range_exponents = np.frexp(np.where(half_ranges > 0, half_ranges, 1.0))
    exponents = exponents - range_exponents
    typical = np.array([_median_of_distinct(column) for column in np.abs(offsets).T])
    lowest = (np.frexp(typical)[1] - range_exponents)[typical > 0].min(initial=0)
    levels = np.unique(np.append(exponents[(exponents > lowest) & (offsets != 0)], lowest))
    excesses = np.append(np.maximum(np.diff(levels) - _MAX_JUMP, 0), 0)
    lifts = np.cumsum(excesses[::-1])[::-1].astype(np.intc)
    lifted = exponents + lifts.take(levels.searchsorted(exponents), mode="clip")
    scaled: Floats = np.ldexp(mantissas / range_mantissas, lifted)
    return scaled


def _median_of_distinct(values: Floats) -> float:
    distinct = np.unique(values)
    return float(distinct[(len(distinct) - 1) // 2])


def default_reference(points: Floats, maximize: Maximize = False) -> Floats:
    """A hypervolume's reference point: a tenth of the range beyond the worst values.

    It is at least one float beyond them, and at most the largest float.
    """
    low, high = column_bounds(points)
    half_ranges = np.where(high > low, high / 2 - low / 2, np.maximum(np.abs(high), 1) / 2)
    margin = 2 * REFERENCE_MARGIN * half_ranges
    with np.errstate(over="ignore"):
        below = np.minimum(low - margin, np.nextafter(low, -np.inf))
        above = np.maximum(high + margin, np.nextafter(high, np.inf))
    return np.clip(np.where(maximize, below, above), -LARGEST_FLOAT, LARGEST_FLOAT)
