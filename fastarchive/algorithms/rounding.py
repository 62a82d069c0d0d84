"""Recognises designs that have been through float32, or through a text file of 7 digits."""

import numpy as np

from fastarchive_kernels.arrays import Bools, Floats, Ints

from ..problems.designs import ROUNDING

# A number that is written with 7 decimals, rather than 7 digits, is off by up to this.
_DECIMALS = 7
_DECIMAL_ERROR = 0.6e-7
# Below this, float32 has fewer digits, and then none.
_SMALLEST_FLOAT32 = float(np.finfo(np.float32).tiny)
# Smaller integers survive both unchanged.
_EXACT_INTEGERS = 1e7


def rounded_from(told: Floats, originals: Floats, is_integer: Bools) -> Ints:
    """For each design, the nearest original that could have been rounded to it, or -1.

    No original is used twice, and of equal ones the first is used first.
    """
    matches = np.full(len(told), -1, np.int64)
    if len(originals) == 0:
        return matches
    tolerances = _tolerances(told, is_integer)
    # Only those that are near in the most varied column need a closer look.
    column = np.count_nonzero(np.diff(np.sort(originals, axis=0), axis=0), axis=0).argmax()
    order = np.argsort(originals[:, column], kind="stable")
    values = originals[order, column]
    is_free = np.ones(len(originals), np.bool_)
    for row in np.flatnonzero(np.isfinite(told).all(axis=1)):
        x, tolerance = told[row], tolerances[row]
        start = values.searchsorted(x[column] - tolerance[column], "left")
        stop = values.searchsorted(x[column] + tolerance[column], "right")
        near = order[start:stop][is_free[order[start:stop]]]
        with np.errstate(over="ignore"):
            errors = np.abs(originals[near] - x) / tolerance
        distances = np.where((errors <= 1).all(axis=1), errors.sum(axis=1), np.inf)
        if np.isfinite(distances).any():
            matches[row] = near[distances.argmin()]
            is_free[matches[row]] = False
    return matches


def _tolerances(X: Floats, is_integer: Bools) -> Floats:
    """How far each value may be from the one that it was rounded from. None is zero."""
    small = np.where(np.abs(X) < 1, X, 0.0)
    has_few_decimals = np.isclose(np.round(small, _DECIMALS), small, rtol=1e-7, atol=0)
    tolerances = np.maximum(ROUNDING * np.abs(X), _DECIMAL_ERROR * has_few_decimals)
    tolerances[is_integer & (np.abs(X) < _EXACT_INTEGERS)] = 0.0
    return np.maximum(tolerances, _SMALLEST_FLOAT32)
