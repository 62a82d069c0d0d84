"""How far a set is from a reference front, in the objectives' own units."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.distances.checks import are_finite_above
from fastarchive_kernels.distances.packets import DIFFERENCE, EUCLIDEAN, EXCESS, RATIO

from .._utils.column_names import with_column_names
from .._utils.nearest import mean_distance, nearest_distances, worst_distance
from .._utils.validation import Maximize, as_number, check_values, minimized
from ._inputs import aligned, as_pair, as_sets, plain_pair


@with_column_names
def gd(F: ArrayLike, front: ArrayLike) -> float:
    """The generational distance, γ: the mean distance from a row of `F` to the nearest of `front`.

    It measures convergence alone, and smaller is better. The mean is of plain Euclidean distances.

    Parameters
    ----------
    F : array_like of shape (n, m)
        The set to judge.
    front : array_like of shape (k, m)
        The reference front. Columns with the labels of `F` are matched by label.

    Returns
    -------
    float
        The mean distance. It is infinite only if it is beyond the largest float.

    Raises
    ------
    ValueError
        If a set is empty or not finite, or the sets differ in their number of objectives.

    Notes
    -----
    Takes about O((n + k) log(n + k)) time in few objectives, and O(n k m) at worst.

    References
    ----------
    Deb, Pratap, Agarwal and Meyarivan, "A fast and elitist multiobjective genetic algorithm:
    NSGA-II", 2002.

    Examples
    --------
    >>> gd([[0, 2], [3, 0]], [[0, 1], [1, 0]])
    1.5
    """
    points, reference, is_safe = as_pair(F, front)
    return mean_distance(reference, points, EUCLIDEAN, is_safe)


@with_column_names
def igd(F: ArrayLike, front: ArrayLike) -> float:
    """The inverted generational distance: the mean from a row of `front` to the nearest of `F`.

    It measures convergence and coverage together, and smaller is better.

    Parameters
    ----------
    F : array_like of shape (n, m)
        The set to judge.
    front : array_like of shape (k, m)
        The reference front. Columns with the labels of `F` are matched by label.

    Returns
    -------
    float
        The mean Euclidean distance. It is infinite only if it is beyond the largest float.

    Raises
    ------
    ValueError
        If a set is empty or not finite, or the sets differ in their number of objectives.

    Notes
    -----
    Costs the same as `gd`. A set can dominate another and still have the greater IGD, which
    `igd_plus` avoids.

    References
    ----------
    Coello Coello and Reyes-Sierra, "A study of the parallelization of a coevolutionary
    multi-objective evolutionary algorithm", 2004.

    Examples
    --------
    >>> igd([[0, 1]], [[0, 1], [3, 5]])
    2.5
    """
    points, reference, is_safe = as_pair(F, front)
    return mean_distance(points, reference, EUCLIDEAN, is_safe)


@with_column_names
def igd_plus(F: ArrayLike, front: ArrayLike, *, maximize: Maximize = False) -> float:
    """IGD+: `igd`, counting only the objectives in which a row of `F` is worse.

    Smaller is better, and a set never scores worse than one that it dominates.

    Parameters
    ----------
    F : array_like of shape (n, m)
        The set to judge.
    front : array_like of shape (k, m)
        The reference front. Columns with the labels of `F` are matched by label.
    maximize : bool, sequence of bool or column names, default False
        Whether all objectives, or each one, are maximised.

    Returns
    -------
    float
        The mean distance, which is 0 if `F` weakly dominates all of `front`.

    Raises
    ------
    ValueError
        If a set is empty or not finite, or the sets differ in their number of objectives.

    Notes
    -----
    Costs the same as `gd`.

    References
    ----------
    Ishibuchi, Masuda, Tanigaki and Nojima, "Modified distance calculation in generational distance
    and inverted generational distance", 2015.

    Examples
    --------
    >>> igd_plus([[0, 4]], [[0, 1], [3, 5]])
    1.5
    """
    points, reference, is_safe = as_pair(F, front, maximize)
    return mean_distance(points, reference, EXCESS, is_safe)


@with_column_names
def hausdorff(F: ArrayLike, front: ArrayLike, *, p: float = 1) -> float:
    """The averaged Hausdorff distance, Δp: the greater of GD and IGD, each as a power mean.

    Smaller is better.

    Parameters
    ----------
    F : array_like of shape (n, m)
        The set to judge.
    front : array_like of shape (k, m)
        The reference front. Columns with the labels of `F` are matched by label.
    p : float, default 1
        The power, above 0. A greater one gives outliers more weight, and `inf` gives the classical
        Hausdorff distance.

    Returns
    -------
    float
        The greater of the two values of ``mean(d ** p) ** (1 / p)``, where d are the distances from
        one set's rows to the nearest of the other.

    Raises
    ------
    ValueError
        If a set is empty or not finite, the sets differ in their number of objectives, or `p` is
        not above 0.

    Notes
    -----
    Costs as much as `gd` and `igd` together.

    References
    ----------
    Schütze, Esquivel, Lara and Coello Coello, "Using the averaged Hausdorff distance as a
    performance measure in evolutionary multiobjective optimization", 2012.

    Examples
    --------
    >>> hausdorff([[0, 1]], [[0, 1], [3, 5]])
    2.5
    >>> hausdorff([[0, 1]], [[0, 1], [3, 5]], p=float("inf"))
    5.0
    """
    points, reference, is_safe = as_pair(F, front)
    power = p if type(p) is int else as_number(p, "p")
    if not power > 0:
        raise ValueError(f"p must be above 0, not {p}")
    if power == 1:
        distance = mean_distance(reference, points, EUCLIDEAN, is_safe)
        return max(distance, mean_distance(points, reference, EUCLIDEAN, is_safe))
    return max(
        _power_mean(*nearest_distances(reference, points, EUCLIDEAN, is_safe), power),
        _power_mean(*nearest_distances(points, reference, EUCLIDEAN, is_safe), power),
    )


@with_column_names
def additive_epsilon(F: ArrayLike, front: ArrayLike, *, maximize: Maximize = False) -> float:
    """The additive ε: how much `F` must improve, in every objective, to cover all of `front`.

    Smaller is better.

    Parameters
    ----------
    F : array_like of shape (n, m)
        The set to judge.
    front : array_like of shape (k, m)
        The reference front. Columns with the labels of `F` are matched by label.
    maximize : bool, sequence of bool or column names, default False
        Whether all objectives, or each one, are maximised.

    Returns
    -------
    float
        The least such amount. It is 0 or less if `F` weakly dominates all of `front`.

    Raises
    ------
    ValueError
        If a set is empty or not finite, or the sets differ in their number of objectives.

    Notes
    -----
    Costs at most as much as `gd`, and often O((n + k) m): a row of `front` is left as soon as it
    cannot be the worst.

    References
    ----------
    Zitzler, Thiele, Laumanns, Fonseca and Grunert da Fonseca, "Performance assessment of
    multiobjective optimizers: An analysis and review", 2003.

    Examples
    --------
    >>> additive_epsilon([[1, 3], [3, 1]], [[0, 3], [1, 1]])
    2.0
    """
    if maximize is False and (pair := plain_pair(F, front, -math.inf)):
        return worst_distance(*pair, DIFFERENCE)
    points, reference = as_sets(maximize, F=F, front=front)
    return worst_distance(points, reference, DIFFERENCE)


@with_column_names
def multiplicative_epsilon(F: ArrayLike, front: ArrayLike, *, maximize: Maximize = False) -> float:
    """The multiplicative ε: the factor by which `F` must improve to cover all of `front`.

    Minimised objectives are divided by it, and maximised ones multiplied. Smaller is better.

    Parameters
    ----------
    F : array_like of shape (n, m)
        The set to judge. All values must be above 0.
    front : array_like of shape (k, m)
        The reference front, likewise. Columns with the labels of `F` are matched by label.
    maximize : bool, sequence of bool or column names, default False
        Whether all objectives, or each one, are maximised.

    Returns
    -------
    float
        The least such factor. It is 1 or less if `F` weakly dominates all of `front`.

    Raises
    ------
    ValueError
        If a set is empty, a value is not finite or not above 0, or the sets differ in their number
        of objectives.

    Notes
    -----
    Costs about as much as `additive_epsilon`.

    References
    ----------
    Zitzler, Thiele, Laumanns, Fonseca and Grunert da Fonseca, "Performance assessment of
    multiobjective optimizers: An analysis and review", 2003.

    Examples
    --------
    >>> multiplicative_epsilon([[1, 3], [3, 1]], [[1, 2], [2, 2]])
    1.5
    """
    if maximize is False and (pair := plain_pair(F, front, 0.0)):
        return worst_distance(*pair, RATIO)
    F, front, maximize = aligned(F, front, maximize)
    points, reference = as_sets(F=F, front=front)
    if not are_finite_above(points, reference, 0.0):
        for name, table in (("F", points), ("front", reference)):
            check_values(table, table <= 0, name, "but a factor needs values above 0")
    return worst_distance(minimized(points, maximize), minimized(reference, maximize), RATIO)


def _power_mean(distances: Floats, unit: float, p: float) -> float:
    if p < 1:
        return float(float((distances**p).mean()) ** (1 / p) * unit)
    # Dividing by the greatest keeps the powers in range.
    greatest = float(distances.max())
    if greatest == 0 or p == math.inf:
        return greatest * unit
    mean = float(np.add.reduce((distances / greatest) ** p)) / len(distances)
    return float(mean ** (1 / p) * greatest * unit)
