"""The R2 indicator: how well a set serves a decision maker whose weights are unknown."""

import functools
import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.distances.packets import RATIO
from fastarchive_kernels.distances.r2 import r2_2d

from .._utils.column_names import with_column_names
from .._utils.lattices import most_divisions, simplex_lattice
from .._utils.nearest import search
from .._utils.threads import interruptibly
from .._utils.validation import Maximize, check_finite
from ._inputs import as_corner, table_and_corner

_MAX_WEIGHTS = 1024
# A sweep of up to this many rows takes a fraction of a second.
_MAX_QUICK_ROWS = 2**20


@with_column_names
def r2(F: ArrayLike, ideal: ArrayLike, *, maximize: Maximize = False) -> float:
    """The R2 indicator: the mean, over all weights, of the best row's Tchebycheff value.

    For weights w that sum to 1, that value is the greatest wᵢ × (fᵢ - idealᵢ). Smaller is better,
    and a set never scores worse than one that it dominates. It needs no reference front, but the
    objectives should have comparable scales.

    Parameters
    ----------
    F : array_like of shape (n, m)
        Objective values.
    ideal : float or array_like of shape (m,)
        The best conceivable value of each objective, or one number for all. A value of `F` that is
        better counts as equal to it. A series with the labels of `F` is matched by label.
    maximize : bool, sequence of bool or column names, default False
        Whether all objectives, or each one, are maximised.

    Returns
    -------
    float
        The mean, in the objectives' units.

    Raises
    ------
    ValueError
        If the set is empty, a value is not finite, or `ideal` has the wrong size.

    Warns
    -----
    UserWarning
        If a row is better than `ideal` in every objective, which makes the result 0.

    Notes
    -----
    In two objectives the mean is an exact integral, and takes about linear time. In more it is over
    fixed weights: the finest simplex lattice that has at most 1,024, drawn in towards its centre
    until it has the variance of uniform weights.

    References
    ----------
    Hansen and Jaszkiewicz, "Evaluating the quality of approximations to the non-dominated set",
    1998.

    Schäpermeier and Kerschke, "R2 v2: The Pareto-compliant R2 indicator for better benchmarking in
    bi-objective optimization", 2025, for the exact value.

    Examples
    --------
    >>> r2([[1, 1]], ideal=[0, 0])
    0.75
    """
    table, corner = table_and_corner(F, ideal, "ideal", maximize)
    if len(table) == 0:
        raise ValueError("F has no points, so there is no best row")
    check_finite(table)
    if not all(map(math.isfinite, corner.tolist())):
        as_corner(corner, "ideal", table, False)  # It raises, and names the value.
    if len(corner) != 2:
        value = _mean_over_weights(table, corner)
    elif len(table) <= _MAX_QUICK_ROWS:
        value = r2_2d(table, corner)
    else:
        value = interruptibly(lambda stop: r2_2d(table, corner))
    if value == 0 and (table < corner).all(axis=1).any():
        warnings.warn(
            "R2 is 0, as a row is better than ideal in every objective; ideal should be at least "
            "as good as the best values, and maximize must be right",
            stacklevel=3,
        )
    return value


def _mean_over_weights(table: Floats, corner: Floats) -> float:
    # Halving keeps the differences finite. The greatest weighted one is a ratio to 1 / w.
    values = search(np.maximum(table / 2 - corner / 2, 0), _inverse_weights(len(corner)), RATIO)
    return 2 * float(np.add.reduce(values / len(values)))


@functools.cache
def _inverse_weights(m: int) -> Floats:
    """1 / w for Das and Dennis's lattice, shrunk so that every objective counts in every w."""
    divisions = most_divisions(_MAX_WEIGHTS, m) if m > 1 else 1
    lattice = simplex_lattice(divisions, m)
    # The lattice's variance is (divisions + m) / divisions times that of uniform weights.
    shrinkage = math.sqrt(divisions / (divisions + m))
    inverses: Floats = 1 / (shrinkage * lattice + (1 - shrinkage) / m)
    return inverses
