"""Tracks the extreme points: the best point seen in each objective."""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatMatrix, Floats, Ints
from ..dominance.pareto import dominates
from ..jit.decorators import inlined, lean_kernel
from .tree import EMPTY


class Extremes(NamedTuple):
    """Row j is the best point in objective j. With no rows, nothing is tracked."""

    points: FloatMatrix
    ids: Ints


def make_extremes(objectives: int, tracked: bool) -> Extremes:
    """The extremes before any point has arrived."""
    if not tracked:
        return Extremes(np.empty((0, objectives)), np.empty(0, np.int64))
    return Extremes(np.full((objectives, objectives), np.inf), np.full(objectives, EMPTY, np.int64))


@inlined
def update_extremes(extremes: Extremes, f: Floats, point_id: int) -> bool:
    """Replace each extreme that a point improves on, or ties with and dominates.

    Returns whether any was replaced. Giving the same point again changes nothing.
    """
    changed = False
    for j in range(extremes.ids.size):
        held = extremes.points[j]
        if f[j] > held[j]:
            continue
        if f[j] < held[j] or dominates(f, held) or extremes.ids[j] == EMPTY:
            for column in range(f.size):
                held[column] = f[column]
            extremes.ids[j] = point_id
            changed = True
    return changed


@lean_kernel
def update_extremes_by_rows(extremes: Extremes, F: FloatMatrix, ids: Ints) -> None:
    """`update_extremes` for every row in order. O(m n)."""
    for row in range(F.shape[0]):
        update_extremes(extremes, F[row], ids[row])
