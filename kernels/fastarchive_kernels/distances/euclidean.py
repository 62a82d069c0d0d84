"""Euclidean distances among values of any magnitude.

Squared distances are quickest, 2.5× for k-medoids of 2,000 × 3. But a square overflows from 1e154
and vanishes below 1e-162, and one set may hold both a penalty value and tiny gaps. Such a set is
measured in plain distances instead.
"""

import math

import numpy as np

from ..arrays import FloatMatrix, Floats
from ..jit.decorators import helper, inlined, kernel, lean_kernel
from ..simd.lanes import LANES
from ..simd.vector import Packed, movemask, row_of, splat, where
from .packets import ALL_LANES, greater, lesser

# Two different values within these magnitudes, or 0, differ by at least 2**-502. So squares of
# gaps are normal floats, and a sum of 1,024 of them is finite.
MIN_SAFE, MAX_SAFE = 2.0**-450, 2.0**500
# Squares are safe for gaps that this factor brings back into that range.
RESCALE = 2.0**600
# A sum of 2**31 distances between values below 2**985 is finite.
_SQUARED_EXPONENT, _PLAIN_EXPONENT = 500, 985


@inlined
def _with_magnitudes(total: Packed, least: Packed, values: Packed) -> tuple[Packed, Packed]:
    """A sum of magnitudes, and the least that is not 0, after some more values."""
    magnitudes = greater(values, 0.0 - values)
    return total + magnitudes, lesser(where(magnitudes > 0.0, magnitudes, 1.0), least)


@lean_kernel
def has_safe_squares(values: FloatMatrix) -> bool:
    """Whether every value is 0, or has a magnitude from `MIN_SAFE` to `MAX_SAFE`. NaN has not."""
    flat = values.reshape(values.size)
    # A sum of magnitudes is no less than any, and keeps a NaN. If it is too large though no value
    # is, the loop over single values decides.
    vectors = flat[: flat.size - flat.size % (2 * LANES)].reshape(-1, LANES)
    total = other_total = splat(0.0)
    least = other_least = splat(1.0)
    for row in range(0, len(vectors), 2):
        total, least = _with_magnitudes(total, least, row_of(vectors, row))
        other_total, other_least = _with_magnitudes(
            other_total, other_least, row_of(vectors, row + 1)
        )
    are_small = movemask(total + other_total <= MAX_SAFE) == ALL_LANES
    safe = not movemask(lesser(least, other_least) < MIN_SAFE)
    for position in range(vectors.size if are_small else 0, flat.size):
        magnitude = abs(flat[position])
        safe &= (magnitude <= MAX_SAFE) & ((magnitude >= MIN_SAFE) | (magnitude == 0))
    return safe


@lean_kernel
def have_safe_squares(first: FloatMatrix, second: FloatMatrix) -> bool:
    """`has_safe_squares` for two sets. For small ones a call costs more than the test."""
    return has_safe_squares(first) and has_safe_squares(second)


@kernel
def rescaled(F: FloatMatrix) -> tuple[FloatMatrix, bool]:
    """Finite points times a power of two, and whether squared distances among those are safe.

    The factor changes no digit of a distance, and so no comparison between two of them.
    """
    if has_safe_squares(F):
        return F, True
    least, greatest = np.inf, 0.0
    for row in range(F.shape[0]):
        for j in range(F.shape[1]):
            greatest = max(greatest, abs(F[row, j]))
            least = min(least, abs(F[row, j])) if F[row, j] else least
    exponent = math.frexp(greatest)[1]
    squared = math.ldexp(least, _SQUARED_EXPONENT - exponent) >= MIN_SAFE
    shift = (_SQUARED_EXPONENT if squared else _PLAIN_EXPONENT) - exponent
    scaled = np.empty(F.shape)
    for row in range(F.shape[0]):
        for j in range(F.shape[1]):
            scaled[row, j] = math.ldexp(F[row, j], shift)
    return scaled, squared


@helper
def plain_distance(first: Floats, second: Floats) -> float:
    """The distance between two points, with their gaps scaled so that the squares are safe."""
    widest = 0.0
    for j in range(first.size):
        widest = max(widest, abs(first[j] - second[j]))
    scale = 1 / RESCALE if widest > MAX_SAFE else RESCALE if widest < MIN_SAFE else 1.0
    total = 0.0
    for j in range(first.size):
        gap = (first[j] - second[j]) * scale
        total += gap * gap
    return math.sqrt(total) / scale
