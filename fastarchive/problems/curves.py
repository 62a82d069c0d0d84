"""Spaces points evenly along a front that is a curve."""

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints

from .._utils.scaling import unit_scaled

# A longer step than this share of a curve's range is a gap between two of its parts.
_GAP = 0.02


def evenly_along(F: Floats, count: int) -> Ints:
    """Rows at equal steps along an ordered curve, with the ends of each of its parts."""
    steps = np.linalg.norm(np.diff(unit_scaled(F), axis=0), axis=1)
    gaps = np.flatnonzero(steps > _GAP)
    steps[gaps] = 0
    length = np.concatenate([[0], np.cumsum(steps)])
    ends = np.concatenate([gaps, gaps + 1])
    if count <= 10 * len(gaps):  # The ends would take a fifth of the points or more.
        ends = ends[:0]
    rows = length.searchsorted(np.linspace(0, length[-1], count - len(ends)))
    return np.union1d(rows, ends)
