"""Li, Yang and Liu's shift-based density estimation (SDE), and niching by distance.

SDE shifts a neighbour up to a row in each objective where the neighbour is better, and then takes
the distance. A row that another nearly dominates thus counts as crowded, which favours convergence
with any number of objectives.

The rows under comparison are copied into columns, so that the loops over them are vectorised.
"""

import math

import numpy as np

from ..arrays import Bools, FloatMatrix, Floats, Ints
from ..jit.decorators import helper, inlined, kernel
from .fronts import split_front

# A row with no rival is this far from one. It exceeds any squared distance of normalised points.
_FAR = 1e300


@inlined
def _set_column(columns: FloatMatrix, column: int, point: Floats) -> None:
    for j in range(point.size):
        columns[j, column] = point[j]


@helper
def _nearest(columns: FloatMatrix, point: Floats, floor: float, distances: Floats) -> int:
    """Add each column's squared distance from a point to `distances`, and find the least.

    Differences under `floor` count as `floor`: 0 gives the shifted distance, and -inf Euclid's.
    """
    for j in range(point.size):
        values, own = columns[j], point[j]
        for i in range(distances.size):
            distances[i] += max(values[i] - own, floor) ** 2
    # Floats that are not negative have the order of their bits, whose minimum is vectorised.
    bits = distances.view(np.int64)
    least = bits[0]
    for i in range(bits.size):
        least = min(least, bits[i])
    nearest = 0
    while bits[nearest] != least:
        nearest += 1
    return nearest


@helper
def _nearest_other(
    columns: FloatMatrix, point: Floats, own: int, penalties: Floats, work: Floats
) -> tuple[int, float]:
    """The nearest column but `own` and those with a penalty, and its squared shifted distance."""
    for i in range(work.size):
        work[i] = penalties[i]
    work[own] = np.inf
    nearest = _nearest(columns, point, 0.0, work)
    return nearest, work[nearest]


@kernel
def sde_survival(F: FloatMatrix, ranks: Ints, size: int) -> tuple[Bools, Floats]:
    """Mark whole fronts, and truncate the last by dropping its most crowded row, one at a time.

    A survivor's fitness is its squared shifted distance to the nearest other survivor. O(m n²).
    """
    kept, rows, room = split_front(ranks, size)
    count = ranks.size
    columns, penalties, work = np.empty((F.shape[1], count)), np.empty(count), np.empty(count)
    for row in range(count):
        _set_column(columns, row, F[row])
        penalties[row] = np.inf
    for row in rows:
        kept[row] = True
        penalties[row] = 0.0
    nearest, fitness = np.empty(count, np.int64), np.empty(count)
    for row in rows:
        nearest[row], fitness[row] = _nearest_other(columns, F[row], row, penalties, work)
    for _ in range(rows.size - room):
        dropped = -1
        least = np.inf
        for row in rows:
            if kept[row] and (fitness[row] < least or dropped < 0):
                dropped = row
                least = fitness[row]
        kept[dropped] = False
        penalties[dropped] = np.inf
        for row in rows:
            if nearest[row] == dropped and kept[row]:
                nearest[row], fitness[row] = _nearest_other(columns, F[row], row, penalties, work)
    # If earlier fronts survive too, they are neighbours as well.
    stale = room < min(size, count)
    for row in range(count):
        penalties[row] = 0.0 if kept[row] else np.inf
    for row in range(count):
        if not kept[row]:
            fitness[row] = 0.0
        elif stale:
            fitness[row] = _nearest_other(columns, F[row], row, penalties, work)[1]
    return kept, fitness


@kernel
def improvements(F: FloatMatrix, V: Floats, parents: int) -> Floats:
    """Each child's shifted distance to the parents that are no more violated than it.

    The first `parents` rows are the parents, and the rest are children. A dominated child gets 0.
    """
    found, work = np.empty(V.size - parents), np.empty(parents)
    columns = np.empty((F.shape[1], parents))
    for row in range(parents):
        _set_column(columns, row, F[row])
    for child in range(parents, V.size):
        for row in range(parents):
            work[row] = 0.0 if V[row] <= V[child] else np.inf
        found[child - parents] = math.sqrt(work[_nearest(columns, F[child], 0.0, work)])
    return found


@kernel
def fill_niches(points: FloatMatrix, ranks: Ints, V: Floats, kept: Bools, niches: int) -> None:
    """Also mark the `niches` rows that are farthest from any kept or better one.

    Each is the best row of a niche with no survivor. Equal ranks go by row order, and a row that
    has failed is never marked.
    """
    count = ranks.size
    isolation, work = np.empty(count), np.empty(count)
    columns = np.empty((points.shape[1], count))
    for row in range(count):
        _set_column(columns, row, points[row])
    for row in range(count):
        isolation[row] = 0.0
        if not kept[row] and V[row] < np.inf:
            for other in range(count):
                # Adding 1 for an earlier row lets it win a tie.
                is_better = ranks[other] < ranks[row] + (other < row)
                work[other] = 0.0 if kept[other] | is_better else _FAR
            isolation[row] = work[_nearest(columns, points[row], -np.inf, work)]
    for _ in range(niches):
        farthest = 0
        for row in range(count):
            if isolation[row] > isolation[farthest]:
                farthest = row
        kept[farthest] |= isolation[farthest] > 0
        isolation[farthest] = 0.0
