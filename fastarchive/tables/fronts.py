"""The Pareto front of a data frame."""

import datetime
import warnings
from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Bools, Floats, Ints

from .._utils.blocks import BlockReader, whole
from .._utils.group_codes import split_by_group
from .._utils.labels import labels_of
from .._utils.validation import (
    MAX_OBJECTIVES,
    BadValueError,
    as_count,
    as_flag,
    as_number,
    counted,
)
from ..archives.epsilon import EpsilonArchive
from ..sorting import is_nondominated
from ..sorting.prefiltering import prefilter
from ..sorting.tables import nondominated_mask
from ..thinning import thin
from .columns import ColumnNames, Frame

TableT = TypeVar("TableT")
BoxSize: TypeAlias = float | datetime.timedelta


def pareto_front(
    table: TableT,
    *,
    minimize: ColumnNames = (),
    maximize: ColumnNames = (),
    by: ColumnNames | None = None,
    constraints: ColumnNames | None = None,
    epsilon: BoxSize | Mapping[Any, BoxSize] | None = None,
    size: int | None = None,
    keep_duplicates: bool = True,
) -> TableT:
    """Keep the rows of a table that no other row dominates.

    One row dominates another if it is no worse in every objective and better in one. Objectives may
    be numbers, bools, durations, dates or ordered categories.

    Parameters
    ----------
    table : pandas.DataFrame, polars.DataFrame or pyarrow.Table
        One row for each design. It is not changed.
    minimize, maximize : column name or list of them
        The objectives. At least one must be named.
    by : column name or list of them, optional
        Rows compete only with those that are equal in these columns, so each group has a front.
    constraints : column name or list of them, optional
        Columns in which a value of 0 or less is feasible. If no row of a group is feasible, those
        with the least sum of the values above 0 compete instead.
    epsilon : float or dict, optional
        Keep one row of each nondominated box of this size: one for all the objectives, or one for
        each by name. The size for a column of times may be a `datetime.timedelta`.
    size : int, optional
        Keep at most this many rows of each front, spread evenly as by `thin`. Not with `epsilon`.
    keep_duplicates : bool
        Whether to keep all of a set of rows with equal objectives, or only the first. A box, and a
        front that `size` has to thin, hold only the first.

    Returns
    -------
    table
        The surviving rows as the same kind of table, in their order, with every column, dtype and
        index label.

    Raises
    ------
    TypeError
        If `table` is not a table, an objective or a constraint holds text, or `epsilon` gives a
        duration for a column without times.
    ValueError
        If a name is unknown or has two roles, a value has more digits than float64 holds, or
        `epsilon` or `size` meets a nondominated row with an infinite value.

    Warns
    -----
    UserWarning
        Once, with their count, if rows are left out for a missing value in a named column.

    See Also
    --------
    compromise : One row of a front.
    is_nondominated : The same filter for arrays.

    Notes
    -----
    Costs about as much as `is_nondominated` on the objectives. Groups are filtered in compiled
    code, though `epsilon` and `size` then take a call for each group.

    Examples
    --------
    >>> import pandas as pd
    >>> bikes = pd.DataFrame({"cost": [900, 1500, 1600], "range": [40, 90, 80]}, index=[*"abc"])
    >>> pareto_front(bikes, minimize="cost", maximize="range")
       cost  range
    a   900     40
    b  1500     90
    """
    frame = Frame(table)
    minimized = frame.choose(minimize, "minimize")
    maximized = frame.choose(maximize, "maximize")
    group_names = frame.choose(by, "by")
    constraint_names = frame.choose(constraints, "constraints")
    objectives = _objectives(minimized, maximized)
    keep_duplicates = as_flag(keep_duplicates, "keep_duplicates")
    if epsilon is not None and size is not None:
        raise ValueError("give epsilon or size, not both")
    box_sizes = None if epsilon is None else _box_sizes(epsilon, objectives, frame)
    size = None if size is None else as_count(size, "size")
    if len(frame) == 0:
        return frame.take(np.empty(0, np.int64))  # type: ignore[no-any-return]

    signs = np.repeat([1.0, -1.0], [len(minimized), len(maximized)])
    reader = BlockReader([frame.values(name) for name in objectives], signs)
    rows = groups = None
    if not (group_names or constraint_names):
        rows = _front_if_complete(reader, keep_duplicates)
    if rows is None:
        rows, groups = _front_rows(frame, reader, group_names, constraint_names, keep_duplicates)
    if len(rows) and (box_sizes is not None or size is not None):
        front = whole(reader)[rows] * signs
        rows = _reduced(front, rows, groups, objectives, signs < 0, box_sizes, size)
    return frame.take(rows)  # type: ignore[no-any-return]


def _objectives(minimized: list[Hashable], maximized: list[Hashable]) -> list[Hashable]:
    both = [name for name in minimized if name in maximized]
    if both:
        raise ValueError(f"{both[0]!r} is in both minimize and maximize")
    objectives = minimized + maximized
    if not objectives:
        raise ValueError("name the objectives' columns with minimize, maximize or both")
    if len(objectives) > MAX_OBJECTIVES:
        raise ValueError(f"{len(objectives):,} objectives are past the limit of {MAX_OBJECTIVES:,}")
    return objectives


def _box_sizes(epsilon: Any, objectives: list[Hashable], frame: Frame) -> Floats:
    is_named = isinstance(epsilon, Mapping) or labels_of(epsilon) is not None
    if not is_named and np.ndim(epsilon):
        raise TypeError(f"epsilon must be a number, or a dict by column name, not {epsilon!r}")
    given = dict(epsilon) if is_named else dict.fromkeys(objectives, epsilon)
    strays = [name for name in given if name not in objectives]
    if strays:
        raise ValueError(f"epsilon names {strays[0]!r}, which is not an objective")
    sizes = []
    for name in objectives:
        if name not in given:
            raise ValueError(f"epsilon has no size for the objective {name!r}")
        value: ArrayLike = given[name]
        if isinstance(value, datetime.timedelta):
            value = np.timedelta64(value)
        size = as_number(value, f"epsilon for {name!r}")
        if isinstance(value, np.timedelta64):
            if (unit := frame.time_unit(name)) is None:
                raise TypeError(f"epsilon for {name!r} is a duration, but that column has no times")
            size = float(value / unit)
        if not 0 < size < np.inf:
            raise ValueError(f"epsilon for {name!r} must be above 0 and finite, not {given[name]}")
        sizes.append(size)
    return np.array(sizes)


def _front_if_complete(reader: BlockReader, keep_duplicates: bool) -> Ints | None:
    """The nondominated rows, found without a copy of the table; or None if a value is missing.

    Gain: 1.9×, cloud 1,000,000 × 3.
    """
    rows, survivors = prefilter(reader)  # It keeps every row that holds a NaN.
    try:
        is_best = nondominated_mask(survivors, keep_duplicates)
    except BadValueError:
        return None
    return np.flatnonzero(is_best) if rows is None else rows[is_best].astype(np.int64)


def _front_rows(
    frame: Frame,
    reader: BlockReader,
    by: list[Hashable],
    constraints: list[Hashable],
    keep_duplicates: bool,
) -> tuple[Ints, Ints | None]:
    """The nondominated rows among the complete ones, and the group of each."""
    F = whole(reader)
    groups, missing = frame.groups(by) if by else (None, np.zeros(len(F), np.bool_))
    violation = frame.violations(constraints) if constraints else None
    missing[np.flatnonzero(np.isnan(F)) // F.shape[1]] = True
    if violation is not None:
        missing |= np.isnan(violation)
    complete = None
    if missing.any():
        complete = np.flatnonzero(~missing)
        left_out = counted(len(F) - len(complete), "row")
        warnings.warn(f"left out {left_out} with a missing value in a chosen column", stacklevel=3)
        F = F.take(complete, axis=0)
        groups = None if groups is None else groups[complete]
        violation = None if violation is None else violation[complete]
    best = np.flatnonzero(
        is_nondominated(F, violation=violation, groups=groups, keep_duplicates=keep_duplicates)
    )
    rows = best if complete is None else complete[best]
    return rows, None if groups is None else groups[best]


def _reduced(
    front: Floats,
    rows: Ints,
    groups: Ints | None,
    objectives: list[Hashable],
    maximize: Bools,
    box_sizes: Floats | None,
    size: int | None,
) -> Ints:
    """The rows of each group's front that its boxes or its size leave."""
    parts = [np.arange(len(rows))] if groups is None else list(split_by_group(groups).values())
    kept = []
    for part in parts:
        try:
            if box_sizes is not None:
                archive = EpsilonArchive(box_sizes, maximize=maximize)
                archive.extend(front[part])
                part = part[archive.ids]
            elif size is not None and len(part) > size:
                part = part[is_nondominated(front[part], maximize=maximize, keep_duplicates=False)]
                part = part[thin(front[part], size, maximize=maximize)]
        except BadValueError as error:
            place = f"row {rows[part[error.row]]}, column {objectives[error.column]!r} of table"
            raise ValueError(f"{place} {error.problem}") from None
        kept.append(rows[part])
    return np.sort(np.concatenate(kept))
