"""Compares sets with one another."""

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.distances.packets import DIFFERENCE

from .._utils.column_names import with_column_names
from .._utils.nearest import search
from .._utils.scaling import column_bounds, unit_scaled
from .._utils.validation import Maximize, check_finite, check_no_nan, minimized
from ._inputs import as_tables, numbered


@with_column_names
def coverage(A: ArrayLike, *others: ArrayLike, maximize: Maximize = False) -> float:
    """The share of the other sets' rows that a row of `A` dominates or equals.

    With one other set this is Zitzler and Thiele's C. With several it is the coverage of many sets,
    CS. Larger is better.

    Parameters
    ----------
    A : array_like of shape (n, m)
        The set to judge. Infinities are ordinary values.
    *others : array_like of shape (k, m)
        Its rivals. Columns with the labels of an earlier set are matched by label.
    maximize : bool, sequence of bool or column names, default False
        Whether all objectives, or each one, are maximised.

    Returns
    -------
    float
        A share from 0 to 1.

    Raises
    ------
    ValueError
        If the other sets have no rows, a value is NaN, or the sets differ in their number of
        objectives.

    Notes
    -----
    Costs about as much as `gd`.

    References
    ----------
    Zitzler and Thiele, "Multiobjective evolutionary algorithms: A comparative case study and the
    strength Pareto approach", 1999, for C.

    Batista, Campelo, Guimarães and Ramírez, "The cone ε-dominance", 2013, for CS.

    Examples
    --------
    >>> coverage([[1, 1]], [[2, 2], [0, 3]])
    0.5
    """
    tables, maximize = as_tables({"A": A} | numbered(others, "other set"), maximize)
    for name, table in tables.items():
        check_no_nan(table, name)
    points = tables.pop("A")
    filled = [table for table in tables.values() if len(table)]
    if not filled:
        raise ValueError("coverage needs at least one point in the other sets")
    if len(points) == 0:
        return 0.0
    rivals = minimized(np.concatenate(filled), maximize)
    shortfalls = search(minimized(points, maximize), rivals, DIFFERENCE)
    return int(np.count_nonzero(shortfalls <= 0)) / len(rivals)


@with_column_names
def normalize(*sets: ArrayLike) -> tuple[Floats, ...]:
    """Scale each objective so that its least value in all the sets is 0 and its greatest is 1.

    Parameters
    ----------
    *sets : array_like of shape (n, m)
        The sets, which may be empty. One with the labels of an earlier set is matched by label, and
        its result has the earlier set's order of columns.

    Returns
    -------
    tuple of ndarray
        A new array for each set. A constant objective becomes 0.

    Raises
    ------
    ValueError
        If a value is not finite, or the sets differ in their number of objectives.

    Notes
    -----
    Takes linear time.

    Examples
    --------
    >>> normalize([[0, 10]], [[4, 30], [1, 20]])[1]
    array([[1.  , 1.  ],
           [0.25, 0.5 ]])
    """
    tables, _ = as_tables(numbered(sets, "set"), False)
    bounds = None
    for name, table in tables.items():
        check_finite(table, name)
        if len(table):
            low, high = column_bounds(table)
            if bounds is not None:
                low, high = np.minimum(low, bounds[0]), np.maximum(high, bounds[1])
            bounds = low, high
    return tuple([unit_scaled(t, bounds) if len(t) else t.copy() for t in tables.values()])
