"""The one pass that an ε indicator makes over all its input, which may be most of its time."""

import numpy as np

from ..arrays import FloatMatrix
from ..jit.decorators import helper, lean_kernel
from ..simd.lanes import LANES
from ..simd.vector import movemask, row_of, splat
from .packets import ALL_LANES, lesser


@helper
def _is_finite_above(values: FloatMatrix, low: float) -> bool:
    flat = values.reshape(values.size)
    vectors = flat[: flat.size - flat.size % (2 * LANES)].reshape(-1, LANES)
    # A sum is finite only if its terms are. If it has overflowed, the single values decide.
    total = other_total = splat(0.0)
    least = splat(np.inf)
    for row in range(0, len(vectors), 2):
        first, second = row_of(vectors, row), row_of(vectors, row + 1)
        total, other_total = total + first, other_total + second
        least = lesser(lesser(first, second), least)
    is_finite = movemask((total + other_total) * 0.0 <= 0.0) == ALL_LANES
    passes = not movemask(least <= low)
    for position in range(vectors.size if is_finite else 0, flat.size):
        passes &= (low < flat[position]) & (flat[position] < np.inf)
    return passes


@lean_kernel
def are_finite_above(first: FloatMatrix, second: FloatMatrix, low: float) -> bool:
    """Whether every value of two sets is finite and above `low`."""
    return _is_finite_above(first, low) and _is_finite_above(second, low)
