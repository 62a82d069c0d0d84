"""The empirical attainment function: what several runs reach, and how often."""

import functools
import math
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.attainment.sweep_2d import surface_2d
from fastarchive_kernels.attainment.sweep_3d import surface_3d
from fastarchive_kernels.scans import within_magnitude
from fastarchive_kernels.structures.bucket_sort import lexicographic_order

from .._utils.column_names import with_column_names
from .._utils.labels import labels_of
from .._utils.threads import NEVER_STOP, interruptibly
from .._utils.validation import LARGEST_FLOAT, Maximize, as_number, check_finite, counted, minimized
from ..sorting.tables import nondominated_mask
from ._inputs import as_tables, numbered

# A level such as 0.7 is a share of ten sets, although 0.7 × 10 may round to just above 7.
_LEVEL_TOLERANCE = 1e-9
# By the number of objectives, up to this many rows take a fraction of a second at most.
_MAX_QUICK_ROWS = {2: 2**20, 3: 2**13}


@with_column_names
def attainment(sets: Iterable[ArrayLike], level: float, *, maximize: Maximize = False) -> Floats:
    """An attainment surface: the best points that at least a given share of some sets attain.

    A set attains a point if one of its rows dominates or equals it. With a set for each run of an
    optimizer, level 0.5 gives its median result.

    Parameters
    ----------
    sets : sequence of array_like of shape (n, m)
        The sets, in 2 or 3 objectives. They may differ in size, and an empty one attains nothing.
        One with the labels of an earlier set is matched by label.
    level : float
        The share, from 0 to 1. Level 0 gives the best surface, which any one set attains, and
        level 1 the worst, which all attain.
    maximize : bool, sequence of bool or column names, default False
        Whether all objectives, or each one, are maximised.

    Returns
    -------
    ndarray of shape (k, m)
        The distinct minimal points, from the best in the first objective to the worst. Each value
        is one of the input's. There are none if too many sets are empty.

    Raises
    ------
    ValueError
        If there is no set, a value is not finite, the sets do not all have 2 or all have 3
        objectives, or `level` is not from 0 to 1.

    Notes
    -----
    For s sets with n rows in all, two objectives take about O(n) time. Three take about O(s n), and
    the surface can have as many points.

    References
    ----------
    Grunert da Fonseca, Fonseca and Hall, "Inferential performance assessment of stochastic
    optimisers and the attainment function", 2001.

    Examples
    --------
    >>> runs = [[[1, 4], [3, 1]], [[2, 2]]]
    >>> attainment(runs, 0.5)
    array([[1., 4.],
           [2., 2.],
           [3., 1.]])
    >>> attainment(runs, 1)
    array([[2., 4.],
           [3., 2.]])
    """
    if isinstance(sets, Mapping) or labels_of(sets) is not None:
        raise TypeError(f"sets must be a list of sets of points, not a {type(sets).__name__}")
    tables, maximize = as_tables(numbered(sets, "set"), maximize)
    if not tables:
        raise ValueError("attainment needs at least one set")
    share = as_number(level, "level")
    if not 0 <= share <= 1:
        raise ValueError(f"level must be a share from 0 to 1, such as 0.5, not {level}")
    needed = max(math.ceil(share * len(tables) - _LEVEL_TOLERANCE), 1)
    # An empty list has the shape (0, 1), which says nothing about the number of objectives.
    if shaped := [table for table in tables.values() if table.shape != (0, 1)]:
        points = np.concatenate(shaped)
    else:
        points = np.empty((0, 2 if np.ndim(maximize) == 0 else np.size(maximize)))
    size, m = points.shape
    if m not in (2, 3):
        raise ValueError(f"attainment needs 2 or 3 objectives, not {counted(m, 'objective')}")
    if not within_magnitude(points, LARGEST_FLOAT):
        for name, table in tables.items():
            check_finite(table, name)
    set_of = np.arange(len(tables), dtype=np.int64).repeat(list(map(len, tables.values())))
    work = functools.partial(_surface, minimized(points, maximize), set_of, len(tables), needed)
    surface = work(NEVER_STOP) if size <= _MAX_QUICK_ROWS[m] else interruptibly(work)
    return minimized(surface, maximize)


def _surface(points: Floats, set_of: Ints, sets: int, needed: int, stop: Ints) -> Floats:
    if points.shape[1] == 2:
        return surface_2d(points, set_of, sets, needed).copy()
    surface = surface_3d(points, set_of, sets, needed, stop)
    if stop[0]:
        return surface
    surface = surface.take(lexicographic_order(surface)[0], axis=0)
    return surface[nondominated_mask(surface, False)]
