"""The archives on a uniform grid: box, implicit and cone ε-dominance."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.dominance.rule import BOX, CONE, IMPLICIT, Rule
from fastarchive_kernels.grids.uniform import make_uniform_grid
from fastarchive_kernels.scans import within_magnitude

from .._utils.conversion import EXACT_INTEGERS
from .._utils.validation import Maximize, as_count, as_flag, as_number, check_finite, check_values
from .base import State
from .calibration import MAX_FORMULA_OBJECTIVES, uniform_divisions
from .grid_archive import GridArchive
from .objectives import Objectives, Setting, number_setting
from .sizing import as_bounds, box_divisions, cone_divisions, extents, implicit_divisions
from .tree_store import TreeStore

_FORMULAS = {BOX: box_divisions, IMPLICIT: implicit_divisions, CONE: cone_divisions}


class _UniformGridArchive(GridArchive):
    def __init__(
        self,
        kind: int,
        kappa: float,
        epsilon: ArrayLike,
        origin: ArrayLike,
        maximize: Maximize,
        keep_extremes: bool,
    ) -> None:
        vectors = {
            "epsilon": number_setting(epsilon, "epsilon"),
            "origin": number_setting(origin, "origin"),
        }
        super().__init__(maximize, vectors)
        self._kind = kind
        self._kappa = kappa
        self._keep_extremes = as_flag(keep_extremes, "keep_extremes")
        sizes = self._setting("epsilon")
        check_values(sizes, sizes <= 0, "epsilon", "but must be above 0")
        # Box indices are exact up to 2**53. Half of that leaves room for any rounding.
        reach = min(float(sizes.min()), 1.0) * EXACT_INTEGERS / 2
        self._safe_magnitude = max(reach - float(np.abs(self._setting("origin")).max()), -1.0)

    @property
    def epsilon(self) -> float | Floats:
        """The size of a box.

        Returns
        -------
        float or ndarray of float64, shape (m,)
            One number, or a copy of one per objective in the order of the columns.

        Examples
        --------
        >>> from fastarchive import EpsilonArchive
        >>> EpsilonArchive([0.5, 2.0]).epsilon
        array([0.5, 2. ])
        """
        sizes = self._setting("epsilon")
        return sizes.copy() if sizes.ndim else float(sizes)

    def _settings_with(self, **own: Any) -> State:
        return {
            "epsilon": self._setting("epsilon").tolist(),
            **own,
            "origin": self._setting("origin").tolist(),
            "maximize": self._senses.tolist(),
            "keep_extremes": self._keep_extremes,
        }

    def _new_store(self, objectives: Objectives, fit: State) -> TreeStore:
        epsilon = objectives.vector("epsilon")
        grid = make_uniform_grid(objectives.vector("origin") * objectives.signs, epsilon)
        rule = Rule(self._kind, self._kappa, grid)
        return TreeStore(rule, objectives.count, keep_extremes=self._keep_extremes)

    def _check_usable(self, table: Floats, name: str, objectives: Objectives) -> None:
        if self._safe_magnitude > 0 and within_magnitude(table, self._safe_magnitude):
            return
        check_finite(table, name)
        with np.errstate(over="ignore"):
            boxes = (table - objectives.vector("origin")) / objectives.vector("epsilon")
        reason = "over 2**53 boxes from the origin, where boxes merge; epsilon is too small for it"
        check_values(table, np.abs(boxes) > EXACT_INTEGERS, name, reason)


def _grid_for_capacity(
    kind: int, kappa: float, capacity: int, ideal: ArrayLike, nadir: ArrayLike, maximize: Maximize
) -> dict[str, Any]:
    """The arguments `epsilon` and `origin` of a grid that keeps about `capacity` points."""
    best, worst = as_bounds(ideal, nadir, maximize).values()
    if best.values.ndim == 0:
        raise ValueError("ideal or nadir must have one value per objective, to tell their number")
    capacity = as_count(capacity, "capacity")
    objectives = best.values.size
    if objectives <= MAX_FORMULA_OBJECTIVES:
        divisions = _FORMULAS[kind](capacity, objectives)
    else:
        divisions = uniform_divisions(kind, kappa, capacity, objectives)
    epsilon = Setting(extents(best.values, worst.values) / divisions, best.labels)
    return {"epsilon": epsilon, "origin": best}


def _as_kappa(kappa: float) -> float:
    kappa = as_number(kappa, "kappa")
    if not 0 <= kappa < 1:
        raise ValueError(f"kappa is {kappa}, but must be at least 0 and below 1")
    return kappa


class EpsilonArchive(_UniformGridArchive):
    """Keeps at most one point in each box of a uniform grid, so its size is bounded.

    By default no member's box dominates another's, and a box goes to the point nearest its best
    corner. The members then do not depend on the order of arrival, so `merge` is exact. Only
    `keep_extremes` can depend on it, where rows tie for an objective's best.

    Parameters
    ----------
    epsilon : float or array_like
        The size of a box: one number, or one per objective, in the objectives' units.
    implicit : bool, default False
        Use implicit ε-dominance, which also keeps boxes along the flat ends of a front. Its members
        depend on the order of arrival.
    origin : float or array_like, default 0
        A point through which the grid lines pass.
    maximize : bool, sequence of bool or column names, default False
        One bool, or one per objective.
    keep_extremes : bool, default False
        Also report the best point seen in each objective.

    Raises
    ------
    ValueError
        If `epsilon` is not finite and above 0, or `origin` is not finite.

    Notes
    -----
    The cost of an insertion is about logarithmic in the number of members, for a few objectives.
    Values must be finite, and within 2**53 boxes of the origin.

    References
    ----------
    Laumanns, Thiele, Deb and Zitzler, "Combining convergence and diversity in evolutionary
    multi-objective optimization", 2002, for the box rule.

    Hernández-Díaz, Santana-Quintero, Coello Coello, Molina and Caballero, "Improving the efficiency
    of ε-dominance based grids", 2011, for the implicit rule.

    Examples
    --------
    >>> archive = EpsilonArchive(1.0)
    >>> archive.extend([[0.5, 3.5], [0.2, 3.2], [2.5, 1.5], [1.5, 1.5]])
    2
    >>> archive.F
    array([[0.2, 3.2],
           [1.5, 1.5]])
    """

    _KIND = "epsilon"

    def __init__(
        self,
        epsilon: ArrayLike,
        *,
        implicit: bool = False,
        origin: ArrayLike = 0.0,
        maximize: Maximize = False,
        keep_extremes: bool = False,
    ) -> None:
        kind = IMPLICIT if as_flag(implicit, "implicit") else BOX
        super().__init__(kind, 0.0, epsilon, origin, maximize, keep_extremes)

    @classmethod
    def for_capacity(
        cls,
        capacity: int,
        ideal: ArrayLike,
        nadir: ArrayLike,
        *,
        implicit: bool = False,
        maximize: Maximize = False,
        keep_extremes: bool = False,
    ) -> "EpsilonArchive":
        """An archive sized for about `capacity` points of a front, with its origin at the ideal.

        Parameters
        ----------
        capacity : int
            The number of members to aim at.
        ideal, nadir : array_like
            The front's best and worst value in each objective.
        implicit, maximize, keep_extremes
            As for the constructor.

        Returns
        -------
        EpsilonArchive
            An empty archive.

        Raises
        ------
        ValueError
            If `capacity` is under 1, or if the bounds are not finite, do not show the number of
            objectives, or have `ideal` worse than `nadir`.

        Notes
        -----
        Two or three objectives use the paper's formula. For more, ε is searched on a sample of a
        flat front, which takes up to about a second. A curved front gives another count.

        Examples
        --------
        >>> EpsilonArchive.for_capacity(10, [0, 0], [1, 5]).epsilon
        array([0.1, 0.5])
        """
        kind = IMPLICIT if as_flag(implicit, "implicit") else BOX
        grid = _grid_for_capacity(kind, 0.0, capacity, ideal, nadir, maximize)
        return cls(**grid, implicit=implicit, maximize=maximize, keep_extremes=keep_extremes)

    def _settings(self) -> State:
        return self._settings_with(implicit=self._kind == IMPLICIT)


class ConeEpsilonArchive(_UniformGridArchive):
    """Keeps at most one point a box, and drops a point only if it lies in another's narrow cone.

    It so keeps the steep and flat parts of a front, which box dominance loses. The members depend
    on the order of arrival.

    Parameters
    ----------
    epsilon : float or array_like
        The size of a box: one number, or one per objective, in the objectives' units.
    kappa : float, default 0.5
        How narrow the cone is, from 0, which is box dominance, up to but not including 1.
    origin : float or array_like, default 0
        A point through which the grid lines pass.
    maximize : bool, sequence of bool or column names, default False
        One bool, or one per objective.
    keep_extremes : bool, default False
        Also report the best point seen in each objective.

    Raises
    ------
    ValueError
        If `epsilon` is not finite and above 0, `origin` is not finite, or `kappa` is out of range.

    Notes
    -----
    The cost of an insertion is about logarithmic in the number of members, for a few objectives.
    Values must be finite, and within 2**53 boxes of the origin.

    References
    ----------
    Batista, Campelo, Guimarães and Ramírez, "The cone ε-dominance", 2013.

    Examples
    --------
    >>> archive = ConeEpsilonArchive(1.0)
    >>> archive.extend([[0.5, 0.9], [3.5, 0.1]])  # Box dominance would keep only the first.
    2
    """

    _KIND = "cone"

    def __init__(
        self,
        epsilon: ArrayLike,
        *,
        kappa: float = 0.5,
        origin: ArrayLike = 0.0,
        maximize: Maximize = False,
        keep_extremes: bool = False,
    ) -> None:
        super().__init__(CONE, _as_kappa(kappa), epsilon, origin, maximize, keep_extremes)

    @classmethod
    def for_capacity(
        cls,
        capacity: int,
        ideal: ArrayLike,
        nadir: ArrayLike,
        *,
        kappa: float = 0.5,
        maximize: Maximize = False,
        keep_extremes: bool = False,
    ) -> "ConeEpsilonArchive":
        """An archive sized for about `capacity` points of a front, with its origin at the ideal.

        Parameters
        ----------
        capacity : int
            The number of members to aim at.
        ideal, nadir : array_like
            The front's best and worst value in each objective.
        kappa, maximize, keep_extremes
            As for the constructor.

        Returns
        -------
        ConeEpsilonArchive
            An empty archive.

        Raises
        ------
        ValueError
            If `capacity` is under 1, or if the bounds are not finite, do not show the number of
            objectives, or have `ideal` worse than `nadir`.

        Notes
        -----
        Two or three objectives use the paper's formula. For more, ε is searched on a sample of a
        flat front, which takes up to about a second. A curved front gives another count.

        Examples
        --------
        >>> ConeEpsilonArchive.for_capacity(19, [0, 0], [1, 5]).epsilon
        array([0.1, 0.5])
        """
        grid = _grid_for_capacity(CONE, _as_kappa(kappa), capacity, ideal, nadir, maximize)
        return cls(**grid, kappa=kappa, maximize=maximize, keep_extremes=keep_extremes)

    def _settings(self) -> State:
        return self._settings_with(kappa=self._kappa)
