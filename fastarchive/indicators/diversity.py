"""How evenly a set is spread. For all of these, 0 is perfectly even."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.distances.euclidean import has_safe_squares
from fastarchive_kernels.distances.packets import EUCLIDEAN, MANHATTAN

from .._utils.column_names import with_column_names
from .._utils.nearest import LARGE_UNIT, MAX_SUMMABLE, nearest_distances
from .._utils.validation import Maximize
from ..sorting import crowding_distance
from ._inputs import as_sets


@with_column_names
def spread(F: ArrayLike, front: ArrayLike, *, maximize: Maximize = False) -> float:
    """Deb's Δ: how unevenly a set is spaced, and how far it stops short of a front's ends.

    Δ = (Σ eᵢ + Σ abs(d - mean d)) / (Σ eᵢ + Σ d). Here d is each row's distance to its nearest
    neighbour in `F`, and eᵢ the distance between the rows of `F` and of `front` that are worst in
    objective i. Smaller is better.

    Parameters
    ----------
    F : array_like of shape (n, m)
        The set to judge, usually of nondominated rows.
    front : array_like of shape (k, m)
        The reference front. Columns with the labels of `F` are matched by label.
    maximize : bool, sequence of bool or column names, default False
        Whether all objectives, or each one, are maximised.

    Returns
    -------
    float
        A value from 0 to 2.

    Raises
    ------
    ValueError
        If a set is empty or not finite, or the sets differ in their number of objectives.

    Notes
    -----
    Takes about O(n log n) time in few objectives, and O(n² m) at worst. Of several rows that are
    worst in an objective, the lexicographically best counts, so the order of rows does not matter.

    References
    ----------
    Deb, Pratap, Agarwal and Meyarivan, "A fast and elitist multiobjective genetic algorithm:
    NSGA-II", 2002.

    Batista, Campelo, Guimarães and Ramírez, "The cone ε-dominance", 2013, for any number of
    objectives.

    Examples
    --------
    >>> spread([[0, 4], [3, 0]], [[0, 4], [3, 0]])
    0.0
    >>> spread([[0, 4], [3, 0]], [[0, 4], [13, 0]])
    0.5
    """
    points, reference = as_sets(maximize, F=F, front=front)
    gaps, unit = _neighbour_distances(points, EUCLIDEAN)
    own_ends, front_ends = _worst_rows(points), _worst_rows(reference)
    shortfall = _summed_distances(own_ends / unit, front_ends / unit)
    if shortfall > MAX_SUMMABLE and unit == 1:  # Δ is a ratio, so any unit will do.
        gaps = gaps / LARGE_UNIT
        shortfall = _summed_distances(own_ends / LARGE_UNIT, front_ends / LARGE_UNIT)
    # Halving the sums keeps them finite.
    whole = shortfall / 2 + float(gaps.sum()) / 2
    unevenness = float(np.abs(_deviations(gaps) / 2).sum())
    return (shortfall / 2 + unevenness) / whole if whole else 0.0


@with_column_names
def spacing(F: ArrayLike) -> float:
    """Schott's spacing: the standard deviation of the rows' distances to their nearest neighbours.

    Distances are Manhattan, and the variance is over n. Smaller is better.

    Parameters
    ----------
    F : array_like of shape (n, m)
        The set to judge, usually of nondominated rows.

    Returns
    -------
    float
        The deviation, in the objectives' units. It is 0 for one or two rows.

    Raises
    ------
    ValueError
        If the set is empty or not finite.

    Notes
    -----
    Takes about O(n log n) time in few objectives, and O(n² m) at worst.

    References
    ----------
    Hernández-Díaz, Santana-Quintero, Coello Coello, Molina and Caballero, "Improving the efficiency
    of ε-dominance based grids", 2011, section 5.

    Examples
    --------
    >>> spacing([[0, 9], [1, 8], [5, 3], [7, 1]])
    1.0
    """
    (points,) = as_sets(F=F)
    gaps, unit = _neighbour_distances(points, MANHATTAN)
    return _standard_deviation(gaps) * unit


@with_column_names
def crowding_deviation(F: ArrayLike) -> float:
    """SDC: the standard deviation, over n, of the crowding distances that are finite.

    Smaller is better. It does not depend on the objectives' scales.

    Parameters
    ----------
    F : array_like of shape (n, m)
        The set to judge, usually of nondominated rows.

    Returns
    -------
    float
        The deviation. It is 0 if every row is an end in some objective.

    Raises
    ------
    ValueError
        If a value is NaN.

    Notes
    -----
    Takes about O(n m) time.

    References
    ----------
    Hernández-Díaz, Santana-Quintero, Coello Coello, Molina and Caballero, "Improving the efficiency
    of ε-dominance based grids", 2011, section 5.

    Examples
    --------
    >>> crowding_deviation([[0, 4], [1, 2], [3, 1], [4, 0]])
    0.125
    """
    distances = crowding_distance(F)
    inner = distances[np.isfinite(distances)]
    return _standard_deviation(inner) if len(inner) else 0.0


def _neighbour_distances(points: Floats, metric: int) -> tuple[Floats, float]:
    if len(points) == 1:
        return np.zeros(1), 1.0
    return nearest_distances(points, None, metric, has_safe_squares(points))


def _worst_rows(points: Floats) -> Floats:
    """For each objective, the row that is greatest in it."""
    return np.array([min(points[column == column.max()].tolist()) for column in points.T])


def _summed_distances(first: Floats, second: Floats) -> float:
    # Python's floats overflow without a warning, and `dist` is right at any magnitude.
    return sum(map(math.dist, first.tolist(), second.tolist()))


def _deviations(values: Floats) -> Floats:
    """The values less their mean. That is exactly 0 for equal values, whose mean may be rounded."""
    shifted: Floats = values - values[0]
    return shifted - float(np.add.reduce(shifted)) / len(values)


def _standard_deviation(values: Floats) -> float:
    deviations = _deviations(values)
    # Dividing by a power of two keeps the squares in range, and changes no digit.
    scale = math.ldexp(0.5, math.frexp(np.abs(deviations).max())[1])
    return math.sqrt(float(np.add.reduce(np.square(deviations / scale))) / len(values)) * scale
