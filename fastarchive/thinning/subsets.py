"""`thin` and `select`, which check their arguments and call one of the methods."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.jit.decorators import without_dispatch
from fastarchive_kernels.sorting.selection import checked_selection, select_by_crowding

from .._utils.column_names import with_column_names
from .._utils.labels import in_row_order
from .._utils.validation import (
    Maximize,
    as_count,
    as_table,
    check_finite,
    check_no_nan,
    minimized,
    plain_width,
)
from ..sorting import pareto_rank
from ..sorting.tables import front_ranks
from .methods import check_method, thinned

# Up to this many rows, `select` with its defaults is one compiled call.
# That gains 1.9× on 10 rows.
_MAX_ONE_CALL_ROWS = 512


@with_column_names
def thin(F: ArrayLike, size: int, *, method: str = "even", maximize: Maximize = False) -> Ints:
    """Choose exactly `size` well-spread rows.

    Dominated rows are not removed first. `select` does that.

    Parameters
    ----------
    F : array_like of shape (n, m)
        Objective values. They must be finite, but for the "crowding" method.
    size : int
        How many rows to keep.
    method : str, default "even"
        "even" is k-medoids: it keeps each objective's best, and otherwise minimises the mean
        distance from a row to the nearest kept one, with each objective scaled to its range. The
        others are the literature's: "crowding", "crowding-iterative", "spea2", "clustering",
        "hypervolume", "epsilon" and "cone".
    maximize : bool, sequence of bool or column names, default False
        Whether all objectives, or each one, are maximised.

    Returns
    -------
    ndarray of int64
        The sorted indices of min(size, n) rows.

    Raises
    ------
    ValueError
        If a value is NaN or infinite, the method is unknown, or the input is past its limit.

    Notes
    -----
    "clustering" takes O(n²) time and memory, and "hypervolume" and "cone" about O(n × size) time.
    The others take about O(n log n) time in few objectives. No method draws random numbers.

    References
    ----------
    Deb, Pratap, Agarwal and Meyarivan, "A fast and elitist multiobjective genetic algorithm:
    NSGA-II", 2002, for crowding.

    Zitzler, Laumanns and Thiele, "SPEA2: Improving the strength Pareto evolutionary algorithm",
    2001.

    Zitzler and Thiele, "Multiobjective evolutionary algorithms: A comparative case study and the
    strength Pareto approach", 1999, for clustering.

    Batista, Campelo, Guimarães and Ramírez, "The cone ε-dominance", 2013, section 7.3, which
    compares these and the two grids.

    Examples
    --------
    >>> thin([[0, 10], [1, 9], [5, 5], [10, 0]], 3)
    array([0, 2, 3])
    """
    table, size = _checked(F, size, method, maximize)
    return thinned(table, size, method)


def select(
    F: ArrayLike,
    size: int,
    *,
    method: str = "crowding",
    maximize: Maximize = False,
    violation: ArrayLike | None = None,
) -> Ints:
    """Choose the `size` best rows: whole fronts while they fit, then the next one thinned.

    The default is NSGA-II's survival.

    Parameters
    ----------
    F : array_like of shape (n, m)
        Objective values. They must be finite, but for the "crowding" method.
    size : int
        How many rows to keep.
    method : str, default "crowding"
        How to thin the last front: any method of `thin`.
    maximize : bool, sequence of bool or column names, default False
        Whether all objectives, or each one, are maximised.
    violation : array_like of shape (n,), optional
        One number ≥ 0 a row. A row ranks after every row with a smaller violation.

    Returns
    -------
    ndarray of int64
        The sorted indices of min(size, n) rows.

    Raises
    ------
    ValueError
        As for `thin`, and if a violation is negative or NaN.

    Notes
    -----
    Costs one `pareto_rank`, and one `thin` of a front.

    References
    ----------
    Deb, Pratap, Agarwal and Meyarivan, "A fast and elitist multiobjective genetic algorithm:
    NSGA-II", 2002.

    Examples
    --------
    >>> select([[3, 3], [0, 2], [9, 9], [2, 0]], 3)
    array([0, 1, 3])
    """
    table: Any = F
    has_defaults = method == "crowding" and violation is None and maximize is False
    is_plain = has_defaults and type(size) is int and plain_width(table)
    if is_plain and 0 <= size <= len(table) <= _MAX_ONE_CALL_ROWS:
        rows, has_nan = without_dispatch(checked_selection)(table, size)
        if not has_nan:
            return rows
    return _select(F, size, method, maximize=maximize, violation=violation)


@with_column_names
def _select(
    F: ArrayLike, size: int, method: str, *, maximize: Maximize, violation: ArrayLike | None
) -> Ints:
    table, size = _checked(F, size, method, maximize)
    violation = in_row_order(violation, F)
    ranks = front_ranks(table) if violation is None else pareto_rank(table, violation=violation)
    if method == "crowding":
        return select_by_crowding(table, ranks, min(size, len(table)))
    last = np.cumsum(np.bincount(ranks)).searchsorted(size)
    kept = ranks < last
    split = np.flatnonzero(ranks == last)
    kept[split[thinned(table[split], size - int(kept.sum()), method)]] = True
    return np.flatnonzero(kept)


def _checked(F: ArrayLike, size: int, method: str, maximize: Maximize) -> tuple[Floats, int]:
    check_method(method)
    table = as_table(F)
    (check_no_nan if method == "crowding" else check_finite)(table)
    return minimized(table, maximize), as_count(size, "size", least=0)
