"""Subsets that cover a front, in the sense of the additive ε indicator or of IGD+.

Points are given as columns, an objective a row, so that the loops over them are vectorised.
"""

import math

import numpy as np

from ..arrays import FloatMatrix, Floats, Ints
from ..jit.decorators import helper, kernel

_MAX_PASSES = 4
# A swap that gains less than this share of the candidate's saving may be rounding alone.
_MIN_SWAP_GAIN = 1e-9


@helper
def _lower_shortfalls(columns: FloatMatrix, point: Floats, work: Floats, least: Floats) -> None:
    """Lower each of `least` to the ε by which `point` falls short of dominating that column."""
    for i in range(work.size):
        work[i] = -np.inf
    for j in range(point.size):
        values, own = columns[j], point[j]
        for i in range(work.size):
            work[i] = max(work[i], own - values[i])
    for i in range(work.size):
        least[i] = min(least[i], work[i])


@kernel
def greedy_epsilon_subset(
    columns: FloatMatrix, covered: FloatMatrix, count: int
) -> tuple[Ints, Floats]:
    """Choose `count` points, each time the one that `covered` and the chosen ones cover worst.

    `covered` has a row for each point. Also returns each choice's additive ε at its turn, which is
    negative if it was dominated. O(m n) for each point chosen or covered.
    """
    objectives, size = columns.shape
    least = np.empty(size)
    work = np.empty(size)
    point = np.empty(objectives)
    for i in range(size):
        least[i] = np.inf
    for row in range(len(covered)):
        _lower_shortfalls(columns, covered[row], work, least)
    chosen = np.empty(count, np.int64)
    gains = np.empty(count)
    for turn in range(count):
        best, gain = 0, least[0]
        for i in range(size):
            if least[i] > gain:
                best, gain = i, least[i]
        chosen[turn], gains[turn] = best, gain
        for j in range(objectives):
            point[j] = columns[j, best]
        _lower_shortfalls(columns, point, work, least)
        least[best] = -np.inf
    return chosen, gains


@helper
def _distances_from(columns: FloatMatrix, source: int, slack: float, out: Floats) -> None:
    """IGD+'s distance from each point to one of them, but an advantage counts `slack` times."""
    for i in range(out.size):
        out[i] = 0.0
    for j in range(len(columns)):
        values, own = columns[j], columns[j, source]
        for i in range(out.size):
            out[i] += max(own - values[i], slack * (values[i] - own)) ** 2
    for i in range(out.size):
        out[i] = math.sqrt(out[i])


@helper
def _find_two_nearest(table: FloatMatrix, point: int, owner: Ints, nearest: FloatMatrix) -> None:
    """Record a point's nearest medoid, and its distances to that one and to the second."""
    first = second = np.inf
    for medoid in range(len(table)):
        distance = table[medoid, point]
        if distance < first:
            first, second = distance, first
            owner[point] = medoid
        elif distance < second:
            second = distance
    nearest[0, point], nearest[1, point] = first, second


@kernel
def improve_cover(columns: FloatMatrix, slack: float, medoids: Ints, pinned: int) -> None:
    """Swap medoids for other points while that lowers the sum of distances to the nearest one.

    The distance is that of IGD+ for a `slack` of 0, and Euclid's for 1. The first `pinned` medoids
    stay, and there must be two or more in all. This is the eager swap of Schubert and Rousseeuw's
    FasterPAM, which needs no symmetry. O(m n²) for each of a few passes.
    """
    size = columns.shape[1]
    count = medoids.size
    table = np.empty((count, size))
    nearest = np.empty((2, size))
    owner = np.empty(size, np.int64)
    distances = np.empty(size)
    losses = np.empty(count)
    first, second = nearest[0], nearest[1]
    for medoid in range(count):
        _distances_from(columns, medoids[medoid], slack, table[medoid])
    for point in range(size):
        _find_two_nearest(table, point, owner, nearest)
    last_swap = 0
    for turn in range(_MAX_PASSES * size):
        candidate = turn % size
        if turn > last_swap + size:
            return
        if first[candidate] == 0:
            continue
        _distances_from(columns, candidate, slack, distances)
        # The candidate saves `saving` whichever medoid leaves, and each one's leaving has its loss.
        saving = 0.0
        for medoid in range(count):
            losses[medoid] = 0.0
        for point in range(size):
            kept = min(distances[point], first[point])
            saving += first[point] - kept
            losses[owner[point]] += min(distances[point], second[point]) - kept
        leaving, loss = -1, saving * (1 - _MIN_SWAP_GAIN)
        for medoid in range(pinned, count):
            if losses[medoid] < loss:
                leaving, loss = medoid, losses[medoid]
        if leaving >= 0:
            medoids[leaving] = candidate
            last_swap = turn
            for point in range(size):
                affected = min(table[leaving, point], distances[point]) <= second[point]
                table[leaving, point] = distances[point]
                if affected:
                    _find_two_nearest(table, point, owner, nearest)
