"""The exact hypervolume, and what single points add to it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.hypervolume.boxes import all_inside
from fastarchive_kernels.hypervolume.contribution_sweeps import contributions_2d, contributions_3d
from fastarchive_kernels.hypervolume.contributions import exclusive_volumes
from fastarchive_kernels.hypervolume.sweeps import hypervolume_2d, hypervolume_3d
from fastarchive_kernels.hypervolume.wfg import NO_LOWER_CORNER, volume_in_box

from .._utils.column_names import with_column_names
from .._utils.threads import NEVER_STOP, interruptibly
from .._utils.validation import Maximize, as_table, check_values, common_objectives, minimized
from ..sorting.prefiltering import prefilter
from ..sorting.tables import nondominated_mask
from ._effort import TooSlowError, max_quick_rows, run_if_feasible
from ._inputs import aligned, as_corner, table_and_corner
from ._region import region_of, spread_over_rows, warn_if_outside

__all__ = ["TooSlowError", "hypervolume", "hypervolume_contributions", "hypervolume_improvement"]

# On fronts in three objectives these gain 4× over the box decomposition, at 100,000 rows...
HYPERVOLUME_SWEEPS = {2: hypervolume_2d, 3: hypervolume_3d}
# ...and these 29× over a box for each row, at 10,000.
CONTRIBUTION_SWEEPS = {2: contributions_2d, 3: contributions_3d}
# From this many rows, it pays to drop dominated ones first: 30× on a cloud of 100,000 × 3.
MIN_FILTERED_ROWS = 513
# A sweep of up to this many rows takes a fraction of a second.
_MAX_QUICK_SWEEP = 2**20


@with_column_names
def hypervolume(
    F: ArrayLike, ref: ArrayLike, *, maximize: Maximize = False, force: bool = False
) -> float:
    """The exact volume that the rows dominate, up to a reference point.

    Larger is better, and a set never scores less than one that it dominates.

    Parameters
    ----------
    F : array_like of shape (n, m)
        Objective values. Dominated rows, duplicates, and rows that are not better than `ref` in
        every objective add nothing.
    ref : float or array_like of shape (m,)
        The worst value of interest in each objective, or one number for all. A series with the
        labels of `F` is matched by label.
    maximize : bool, sequence of bool or column names, default False
        Whether all objectives, or each one, are maximised.
    force : bool, default False
        Go on even if a trial on a sample foretells more than about five minutes.

    Returns
    -------
    float
        The volume. It is infinite only if a row is, or if it is beyond the largest float.

    Raises
    ------
    ValueError
        If a value is NaN, `ref` is not finite or has the wrong size, or the computation is hopeless
        and not forced.

    Warns
    -----
    UserWarning
        If no row is inside `ref`.

    Notes
    -----
    Two and three objectives take sweeps in about linear time. More take a box decomposition, under
    WFG's recursion when they are many, and the time can grow as n^(m/2).

    References
    ----------
    Zitzler and Thiele, "Multiobjective evolutionary algorithms: A comparative case study and the
    strength Pareto approach", 1999, for the indicator.

    Lacour, Klamroth and Fonseca, "A box decomposition algorithm to compute the hypervolume
    indicator", 2017.

    While, Bradstreet and Barone, "A fast way of calculating exact hypervolumes", 2012, for WFG.

    Examples
    --------
    >>> hypervolume([[1, 2], [2, 1]], ref=[3, 3])
    3.0
    """
    table, corner = table_and_corner(F, ref, "ref", maximize)
    points = table if len(table) < MIN_FILTERED_ROWS else prefilter(table, min_share=0.5)[1]
    volume = _hypervolume(points, corner, force)
    if volume >= 0:
        return volume
    # Some row is outside, or some value is bad. An error must name a row of the whole table.
    region = region_of(table, corner)
    warn_if_outside(table, region)
    if region.unbounded:
        return math.inf
    return _hypervolume(region_of(points, corner).points, corner, force)


def _hypervolume(points: Floats, corner: Floats, force: bool) -> float:
    """The hypervolume if all the points are finite and inside, and otherwise NaN."""
    if sweep := HYPERVOLUME_SWEEPS.get(len(corner)):
        if len(points) <= _MAX_QUICK_SWEEP:
            return sweep(points, corner)
        return interruptibly(lambda stop: sweep(points, corner))
    if not all_inside(points, corner):
        return math.nan
    if len(points) <= max_quick_rows(len(corner), False):
        return volume_in_box(points, NO_LOWER_CORNER, corner, False, NEVER_STOP)[0]

    def measure(sample: Floats, stop: Ints) -> tuple[float, int]:
        return volume_in_box(sample, NO_LOWER_CORNER, corner, False, stop)

    return run_if_feasible(measure, points[nondominated_mask(points, False)], 1, force)


@with_column_names
def hypervolume_contributions(
    F: ArrayLike, ref: ArrayLike, *, maximize: Maximize = False, force: bool = False
) -> Floats:
    """For each row, how much the hypervolume would fall without it.

    That is 0 for a dominated row, and for each of several equal ones. A dominated row does lessen
    the contribution of a row that alone dominates it.

    Parameters
    ----------
    F : array_like of shape (n, m)
        Objective values.
    ref : float or array_like of shape (m,)
        The reference point, as for `hypervolume`.
    maximize : bool, sequence of bool or column names, default False
        Whether all objectives, or each one, are maximised.
    force : bool, default False
        Go on even if a trial on a sample foretells more than about five minutes.

    Returns
    -------
    ndarray of shape (n,)
        The contributions. Up to seven objectives, each is right to about ten digits, however small
        it is. In more, that holds unless it would take ten times as long, and the error is
        then about 1e-14 of the row's own box.

    Raises
    ------
    ValueError
        As for `hypervolume`, and if a value is infinitely good.

    Warns
    -----
    UserWarning
        If no row is inside `ref`.

    Notes
    -----
    Two and three objectives take one sweep in about linear time. In more, each nondominated row
    costs a hypervolume of its neighbours.

    References
    ----------
    Guerreiro, Fonseca and Paquete, "The hypervolume indicator: Computational problems and
    algorithms", 2021.

    Examples
    --------
    >>> hypervolume_contributions([[1, 2], [2, 0]], ref=[3, 3])
    array([1., 2.])
    """
    table, corner = table_and_corner(F, ref, "ref", maximize)
    if all_inside(table, corner):
        return _contributions(table, corner, force)
    region = region_of(table, corner)
    warn_if_outside(table, region)
    if region.unbounded:
        _raise_unbounded(F, table, "F")
    return spread_over_rows(_contributions(region.points, corner, force), region.rows, len(table))


def _contributions(points: Floats, corner: Floats, force: bool) -> Floats:
    if sweep := CONTRIBUTION_SWEEPS.get(len(corner)):
        if len(points) <= _MAX_QUICK_SWEEP:
            return sweep(points, corner)
        return interruptibly(lambda stop: sweep(points, corner))
    if len(points) <= max_quick_rows(len(corner), True):
        return exclusive_volumes(points, points, True, corner, NEVER_STOP)[0]

    def measure(sample: Floats, stop: Ints) -> tuple[Floats, int]:
        return exclusive_volumes(sample, sample, True, corner, stop)

    rows = first_two_fronts(points)
    volumes = run_if_feasible(measure, points[rows], len(rows), force)
    return spread_over_rows(volumes, rows, len(points))


def first_two_fronts(points: Floats) -> Ints:
    """The rows that can matter to a contribution. Two others weakly dominate each of the rest.

    Dropping those gains 80× on a cloud of 100,000 × 4.
    """
    matters = nondominated_mask(points, False)
    if not matters.all():
        matters[~matters] = nondominated_mask(points[~matters], False)
    return np.flatnonzero(matters)


@with_column_names
def hypervolume_improvement(
    candidates: ArrayLike, F: ArrayLike, ref: ArrayLike, *, maximize: Maximize = False
) -> Floats:
    """For each candidate, how much the hypervolume of `F` would grow if it alone were added.

    That is 0 if a row of `F` dominates or equals it, or if it is not inside `ref`.

    Parameters
    ----------
    candidates : array_like of shape (k, m)
        The points to try, each without the others.
    F : array_like of shape (n, m)
        The set so far, which may be empty. Columns with the labels of `candidates` are matched by
        label.
    ref : float or array_like of shape (m,)
        The reference point, as for `hypervolume`.
    maximize : bool, sequence of bool or column names, default False
        Whether all objectives, or each one, are maximised.

    Returns
    -------
    ndarray of shape (k,)
        The gains, as accurate as `hypervolume_contributions`.

    Raises
    ------
    ValueError
        If a value is NaN or infinitely good, `ref` is not finite, the inputs differ in their number
        of objectives, or a trial on a sample foretells more than about five minutes.

    Warns
    -----
    UserWarning
        If there are candidates, but neither they nor the rows of `F` are inside `ref`.

    Notes
    -----
    After O(n log n) time for a k-d tree, each candidate costs a hypervolume of its neighbours and
    of the rows that it dominates.

    References
    ----------
    Guerreiro, Fonseca and Paquete, "The hypervolume indicator: Computational problems and
    algorithms", 2021.

    Examples
    --------
    >>> hypervolume_improvement([[1, 1], [2, 2], [0, 2.5]], [[1, 2], [2, 1]], ref=[3, 3])
    array([1. , 0. , 0.5])
    """
    candidates, F, ref, maximize = aligned(candidates, F, ref, maximize)
    new, old = as_table(candidates, "candidates"), as_table(F)
    common_objectives({"candidates": new, "F": old})
    corner = as_corner(ref, "ref", old if new.shape == (0, 1) else new, maximize)
    new, old = (minimized(table, maximize).reshape(-1, len(corner)) for table in (new, old))
    trials, members = region_of(new, corner, "candidates"), region_of(old, corner)
    if trials.unbounded:
        _raise_unbounded(candidates, new, "candidates")
    if members.unbounded:
        _raise_unbounded(F, old, "F")
    front = members.points
    if len(front) == 0:
        warn_if_outside(new, trials)
    elif len(front) >= MIN_FILTERED_ROWS:
        front = prefilter(front)[1]

    def measure(sample: Floats, stop: Ints) -> tuple[Floats, int]:
        # A trial on a share of the front takes the same share of the candidates.
        step = 1 if sample is front else len(front) // len(sample)
        return exclusive_volumes(
            np.ascontiguousarray(trials.points[::step]), sample, False, corner, stop
        )

    try:
        gains = run_if_feasible(measure, front, len(trials.points), force=len(corner) <= 3)
    except TooSlowError as error:
        raise ValueError(f"{error.problem}; use fewer candidates, or thin F first") from None
    return spread_over_rows(gains, trials.rows, len(new))


def _raise_unbounded(given: ArrayLike, table: Floats, name: str) -> None:
    """Name an infinitely good value, in the user's own sign."""
    check_values(as_table(given, name), table == -np.inf, name, "so the volume is infinite")
