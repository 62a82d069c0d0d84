"""Filtering, ranking and crowding of a set of points."""

from collections.abc import Hashable, Sequence

from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Bools, Floats, Ints
from fastarchive_kernels.jit.decorators import without_dispatch
from fastarchive_kernels.sorting.crowding import checked_crowding

from .._utils.blocks import open_rows, whole
from .._utils.column_names import with_column_names
from .._utils.group_codes import as_group_codes
from .._utils.labels import in_row_order
from .._utils.threads import as_workers
from .._utils.validation import Maximize, as_table, as_violations, check_no_nan, plain_width
from .groups import constrained_ranks, grouped_mask, grouped_ranks
from .tables import front_ranks, nondominated_mask


@with_column_names
def is_nondominated(
    F: ArrayLike,
    *,
    maximize: Maximize = False,
    violation: ArrayLike | None = None,
    groups: ArrayLike | Sequence[Hashable] | None = None,
    keep_duplicates: bool = True,
    workers: int = 1,
) -> Bools:
    """Mark the rows that no other row dominates.

    A row dominates another if it is no worse in every objective and better in at least one.

    Parameters
    ----------
    F : array_like of shape (n, m)
        Objective values. Infinities are ordinary values.
    maximize : bool, sequence of bool or column names, default False
        Whether to maximise all the objectives, or each one.
    violation : array_like of shape (n,), optional
        Each row's constraint violation, at least 0. Only the least violated rows can be marked.
    groups : sequence of n hashable labels, optional
        Rows compete only with those of the same label. Missing labels form one group.
    keep_duplicates : bool, default True
        Whether to mark all of a set of equal rows, or only the first.
    workers : int, default 1
        The most threads to use; -1 is one for each core. They share the prefilter and the groups
        of a large input, and in four or more objectives the filter itself.

    Returns
    -------
    ndarray of bool, of shape (n,)
        True for each nondominated row.

    Raises
    ------
    ValueError
        If `F` holds a NaN, a violation is negative, or the shapes do not match.
    TypeError
        If `F` does not hold real numbers, or a label is not hashable.

    See Also
    --------
    pareto_rank : The later fronts too.
    pareto_front : The same filter for a data frame.

    Notes
    -----
    A few strong rows first discard most others. The rest take about linear time in up to three
    objectives. In more they go through a k-d tree of bitsets, which is quadratic at worst. Memory
    is linear.

    References
    ----------
    Kung, Luccio and Preparata, "On finding the maxima of a set of vectors", 1975, for the sweeps.

    Examples
    --------
    >>> is_nondominated([[1, 4], [2, 2], [3, 3]])
    array([ True,  True, False])
    >>> is_nondominated([[1, 4], [2, 2], [3, 3]], groups=["a", "a", "b"])
    array([ True,  True,  True])
    """
    opened = open_rows(F, maximize)
    workers = as_workers(workers)
    keep_duplicates = bool(keep_duplicates)
    violations = None if violation is None else _violations(violation, F, len(opened))
    if groups is not None:
        table = whole(opened)
        check_no_nan(table)
        codes = as_group_codes(in_row_order(groups, F), len(table))
        return grouped_mask(table, codes, violations, keep_duplicates, workers)
    if violations is not None:
        table = whole(opened)
        check_no_nan(table)
        mask: Bools = violations == violations.min()
        mask[mask] = nondominated_mask(table.compress(mask, axis=0), keep_duplicates, workers)
        return mask
    return nondominated_mask(opened, keep_duplicates, workers)


@with_column_names
def pareto_rank(
    F: ArrayLike,
    *,
    maximize: Maximize = False,
    violation: ArrayLike | None = None,
    groups: ArrayLike | Sequence[Hashable] | None = None,
    workers: int = 1,
) -> Ints:
    """Number the nondominated fronts: 0 is the best, 1 the best of the rest, and so on.

    Equal rows share a rank.

    Parameters
    ----------
    F : array_like of shape (n, m)
        Objective values. Infinities are ordinary values.
    maximize : bool, sequence of bool or column names, default False
        Whether to maximise all the objectives, or each one.
    violation : array_like of shape (n,), optional
        Each row's constraint violation, at least 0. A row ranks after every less violated one.
    groups : sequence of n hashable labels, optional
        The rows of each label are ranked on their own, from 0. Missing labels form one group.
    workers : int, default 1
        The most threads to use; -1 is one for each core. They share the groups of a large input,
        and in four or more objectives the ranking itself.

    Returns
    -------
    ndarray of int64, of shape (n,)
        Each row's front.

    Raises
    ------
    ValueError
        If `F` holds a NaN, a violation is negative, or the shapes do not match.
    TypeError
        If `F` does not hold real numbers, or a label is not hashable.

    Notes
    -----
    Two objectives take O(n log n) time, and three usually O(n log² n). More go through a k-d tree
    of bitsets, which is quadratic at worst. Memory is linear.

    References
    ----------
    Jensen, "Reducing the run-time complexity of multiobjective EAs", 2003, for the sweep in two
    objectives.

    Examples
    --------
    >>> pareto_rank([[1, 4], [2, 2], [3, 3]])
    array([0, 0, 1])
    >>> pareto_rank([[1, 4], [2, 2], [3, 3]], violation=[0.5, 0, 0])
    array([2, 0, 1])
    """
    table = whole(open_rows(F, maximize))
    workers = as_workers(workers)
    violations = None if violation is None else _violations(violation, F, len(table))
    if groups is not None:
        check_no_nan(table)
        codes = as_group_codes(in_row_order(groups, F), len(table))
        return grouped_ranks(table, codes, violations, workers)
    if violations is not None:
        check_no_nan(table)
        return constrained_ranks(table, violations, workers)
    return front_ranks(table, workers)


def crowding_distance(F: ArrayLike) -> Floats:
    """NSGA-II's crowding distance: the gap between a row's neighbours over the range, summed.

    The first and last row in each objective get infinity, as do all of one or two rows. Equal
    values stand in row order, and a constant objective adds nothing. A row with an infinite value
    gets infinity, and the others are measured without it.

    Parameters
    ----------
    F : array_like of shape (n, m)
        Objective values, usually of one front.

    Returns
    -------
    ndarray of float, of shape (n,)
        Larger is less crowded.

    Raises
    ------
    ValueError
        If `F` holds a NaN, or is not two-dimensional.
    TypeError
        If `F` does not hold real numbers.

    Notes
    -----
    It takes about O(m n) time, as each objective is sorted by buckets.

    References
    ----------
    Deb, Pratap, Agarwal and Meyarivan, "A fast and elitist multiobjective genetic algorithm:
    NSGA-II", 2002.

    Examples
    --------
    >>> crowding_distance([[0, 4], [1, 2], [3, 1], [4, 0]])
    array([ inf, 1.5 , 1.25,  inf])
    """
    if plain_width(F):
        distances, has_nan = without_dispatch(checked_crowding)(F)  # type: ignore[arg-type]
        if not has_nan:
            return distances
    return _crowding_of_any_table(F)


@with_column_names
def _crowding_of_any_table(F: ArrayLike) -> Floats:
    table = as_table(F)
    distances, has_nan = checked_crowding(table)
    if has_nan:
        check_no_nan(table)
    return distances


def _violations(violation: ArrayLike, F: ArrayLike, rows: int) -> Floats | None:
    """The checked violations, or None if every row is feasible."""
    violations = as_violations(in_row_order(violation, F), rows)
    return violations if violations.any() else None
