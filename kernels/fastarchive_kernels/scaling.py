"""The range of each column, and scaling by it. NumPy is slow at both along short rows.

Both treat the table as one flat array and repeat the columns' values to match, in tiles of whole
rows, so that their loops vectorise whatever the number of columns.
"""

import numpy as np

from .arrays import FloatMatrix, Floats
from .jit.decorators import kernel

_TILE_ROWS = 32


@kernel
def column_bounds(F: FloatMatrix) -> tuple[Floats, Floats]:
    """Each column's least and greatest value. NaN is passed over."""
    m = F.shape[1]
    values = F.reshape(F.size)
    tile = min(_TILE_ROWS, max(F.shape[0], 1)) * m
    low, high = np.empty(tile), np.empty(tile)
    for k in range(tile):
        low[k], high[k] = np.inf, -np.inf
    for start in range(0, values.size, tile):
        part = values[start : start + tile]
        for k in range(part.size):
            low[k] = part[k] if part[k] < low[k] else low[k]
            high[k] = part[k] if part[k] > high[k] else high[k]
    for k in range(tile - 1, m - 1, -1):
        low[k - m] = min(low[k - m], low[k])
        high[k - m] = max(high[k - m], high[k])
    return low[:m], high[:m]


@kernel
def fill_unit_scaled(F: FloatMatrix, low: Floats, high: Floats, scaled: FloatMatrix) -> None:
    """Set `scaled` to (F - low) / (high - low), or to 0 in a constant column."""
    m = F.shape[1]
    values, results = F.reshape(F.size), scaled.reshape(F.size)
    tile = min(_TILE_ROWS, max(F.shape[0], 1)) * m
    tiles = np.empty((3, tile))
    factors, origins, ranges = tiles[0], tiles[1], tiles[2]
    for j in range(m):
        # Halving is exact, but for values that are far too small to matter beside such a range.
        factor = 1.0 if high[j] - low[j] < np.inf else 0.5
        for k in range(j, tile, m):
            factors[k] = factor
            origins[k] = low[j] * factor
            ranges[k] = high[j] * factor - low[j] * factor if high[j] > low[j] else 1.0
    for start in range(0, values.size, tile):
        part, result = values[start : start + tile], results[start : start + tile]
        for k in range(part.size):
            result[k] = (part[k] * factors[k] - origins[k]) / ranges[k]
