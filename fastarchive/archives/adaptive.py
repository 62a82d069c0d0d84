"""The archive on a paε grid, which fits itself to the front."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.archives.insertion import Watch, make_watch
from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.dominance.rule import BOX, IMPLICIT, Rule, pareto_rule
from fastarchive_kernels.grids.pa_epsilon import make_pa_grid

from .._utils.validation import Maximize, as_count, as_flag, as_number
from .base import State
from .calibration import (
    MAX_FORMULA_OBJECTIVES,
    flat_front_divisions,
    pa_divisions,
    rounded_divisions,
)
from .contents import Contents
from .curvature import fit_curvature
from .epsilon_search import search_divisions
from .grid_archive import GridArchive
from .objectives import Objectives
from .outliers import FITTING_STEP, REPORTING_STEP, dominance_resistant, without_outliers
from .reading import Rows
from .sizing import as_bounds, extents, whole_divisions
from .store import ArchiveStore
from .tree_store import TreeStore, surviving_rows

_MAX_CAPACITY = 10**6
_MIN_P, _MAX_P = 0.01, 100.0
# The front has left the grid once it passes a bound by this share of the range...
_OVERSHOOT = 0.25
# ...and has shrunk once its range falls to this share of what the grid first kept.
_SHRINKAGE = 0.5
# With only this share of the members left, too little of the front is known to fit a grid to.
_COLLAPSE = 0.25
# A new grid that keeps under this share of the capacity is laid again without any outliers.
_SPARSE = 0.5

# With four or more objectives, the divisions follow the count. They are chosen again when it leaves
# the first two shares of the capacity, so as to bring it between the other two.
_FEWEST, _MOST = 0.6, 1.8
_FEWEST_AFTER_FIT, _MOST_AFTER_FIT = 0.75, 1.5
# A grid that is fitted to fewer points than the capacity must keep this share of them.
_NEARLY_ALL = 0.9
# The divisions change by this factor at first, and at most by the next in any one trial.
_FIRST_STEP, _MAX_STEP = 1.05, 1.5
_MAX_TRIALS = 24
# Even a front that is a curve needs only about one division for each member.
_MAX_DIVISIONS_PER_MEMBER = 16

_NO_LIMITS = np.empty((3, 0))


class AdaptiveEpsilonArchive(GridArchive):
    """Keeps about `capacity` points on a grid whose boxes follow the front's curvature (paε).

    It is a Pareto archive until it holds `warmup` points, then fits a grid to them. Given `p`,
    `ideal` and `nadir`, the grid is fixed from the first point.

    Parameters
    ----------
    capacity : int
        The size that the grid is made for. It is an aim, not a limit.
    implicit : bool, default False
        Use implicit ε-dominance in place of box dominance, which keeps more points.
    p : float, optional
        The front's shape, Σ fᵖ = 1 when normalised. Fitted by default.
    ideal, nadir : float or array_like, optional
        The front's best and worst value in each objective. Give both or neither. They are fitted
        by default, and given ones are never refitted.
    warmup : int, default 150
        How many nondominated points to gather for a fit.
    refit : bool, default True
        Fit the shape and the bounds again when the front has left the grid or shrunk inside it.
    maximize : bool, sequence of bool or column names, default False
        One bool, or one per objective.
    keep_extremes : bool, default False
        Also report the best point seen in each objective.

    Raises
    ------
    ValueError
        If `capacity` is not from 1 to 1,000,000, `p` is not from 0.01 to 100, `warmup` is under 2,
        only one bound is given, or `ideal` is worse than `nadir`.

    Notes
    -----
    With two or three objectives, an axis has the paper's ceil(capacity^(1/(m-1))) divisions. With
    more, that would leave a handful of points, so the divisions are adjusted whenever the count
    leaves 0.6 to 1.8 times the capacity. A fixed grid is sized once, on a sample of the front
    Σ fᵖ = 1.

    References
    ----------
    Gong and Cai, "An improved multiobjective differential evolution based on Pareto-adaptive
    ε-dominance and orthogonal design", equations 9 and 10.

    Examples
    --------
    >>> x = np.random.default_rng(0).random(10_000)
    >>> archive = AdaptiveEpsilonArchive(20)
    >>> archive.extend(np.column_stack([x, 1 - np.sqrt(x)]))
    20
    """

    _KIND = "adaptive"
    # The shape; the ideal and nadir points; the watch's limits; the count just after the fit; and
    # the divisions an axis, unless they are the paper's.
    _FIT_KEYS = ("fit_p", "fit_bounds", "watch", "size_after_fit", "divisions")

    def __init__(
        self,
        capacity: int,
        *,
        implicit: bool = False,
        p: float | None = None,
        ideal: ArrayLike | None = None,
        nadir: ArrayLike | None = None,
        warmup: int = 150,
        refit: bool = True,
        maximize: Maximize = False,
        keep_extremes: bool = False,
    ) -> None:
        self._keep_extremes = as_flag(keep_extremes, "keep_extremes")
        self._capacity = as_count(capacity, "capacity", most=_MAX_CAPACITY)
        self._kind = IMPLICIT if as_flag(implicit, "implicit") else BOX
        self._refits = as_flag(refit, "refit")
        self._warmup = as_count(warmup, "warmup", least=2)
        self._given_p = None if p is None else as_number(p, "p")
        if self._given_p is not None and not _MIN_P <= self._given_p <= _MAX_P:
            raise ValueError(f"p is {p}, but must be from {_MIN_P} to {_MAX_P:g}")
        if (ideal is None) != (nadir is None):
            raise ValueError("give both ideal and nadir, or neither")
        self._has_bounds = ideal is not None
        super().__init__(maximize, as_bounds(ideal, nadir, maximize) if self._has_bounds else None)
        # An archive that was saved in format 1 keeps the paper's divisions for any objectives.
        self._always_uses_formula = False

    @property
    def p(self) -> float | None:
        """The shape that the grid is made for: the front is taken to be Σ fᵖ = 1.

        Returns
        -------
        float or None
            None while it is still to be fitted.

        Examples
        --------
        >>> x = np.random.default_rng(0).random(1000) * np.pi / 2
        >>> archive = AdaptiveEpsilonArchive(20)
        >>> _ = archive.extend(np.column_stack([np.cos(x), np.sin(x)]))
        >>> round(archive.p, 1)
        2.0
        """
        with self._lock:
            contents = self._settled()
            fit = contents.store.fit if contents else {}
            return float(fit["fit_p"]) if fit else self._given_p

    @property
    def edges(self) -> Floats | None:
        """The grid lines of each objective, from ideal to nadir.

        Returns
        -------
        ndarray of float64, shape (m, divisions + 1), or None
            None while there is no grid.

        Examples
        --------
        >>> archive = AdaptiveEpsilonArchive(4, p=1, ideal=0, nadir=1)
        >>> archive.add([0.3, 0.7])
        True
        >>> archive.edges[0]
        array([0.  , 0.25, 0.5 , 0.75, 1.  ])
        """
        with self._lock:
            contents = self._settled()
            if contents is None or not contents.store.fit:
                return None
            ideal, nadir = contents.store.fit["fit_bounds"]
            shares = self._rule(contents.store.fit).grid.edges
            edges: Floats = ideal[:, np.newaxis] + extents(ideal, nadir)[:, np.newaxis] * shares
            return edges * contents.objectives.signs[:, np.newaxis]

    @property
    def epsilon(self) -> Floats | None:
        """The sizes of the boxes of each objective, from ideal to nadir.

        Returns
        -------
        ndarray of float64, shape (m, divisions), or None
            None while there is no grid.

        Examples
        --------
        >>> archive = AdaptiveEpsilonArchive(4, p=1, ideal=0, nadir=1)
        >>> archive.add([0.3, 0.7])
        True
        >>> archive.epsilon[0]
        array([0.25, 0.25, 0.25, 0.25])
        """
        edges = self.edges
        return None if edges is None else np.abs(np.diff(edges))

    def _settings(self) -> State:
        return {
            "capacity": self._capacity,
            "implicit": self._kind == IMPLICIT,
            "p": self._given_p,
            "ideal": self._setting("ideal").tolist() if self._has_bounds else None,
            "nadir": self._setting("nadir").tolist() if self._has_bounds else None,
            "warmup": self._warmup,
            "refit": self._refits,
            "maximize": self._senses.tolist(),
            "keep_extremes": self._keep_extremes,
        }

    def _state_of(self, contents: Contents | None) -> State:
        return super()._state_of(contents) | {"always_uses_formula": self._always_uses_formula}

    def _restore(self, state: State) -> None:
        self._always_uses_formula = state.get("always_uses_formula", True)
        super()._restore(state)

    def _report_to_optimizer(self, store: ArchiveStore) -> Rows:
        # Even without extremes, the boxes beyond the grid hold dominance-resistant points.
        rows = self._report(store)
        return rows.where(~dominance_resistant(rows.points, REPORTING_STEP))

    # The store for a fit.

    def _is_fixed(self) -> bool:
        return self._has_bounds and self._given_p is not None

    def _follows_front(self) -> bool:
        return self._refits and not self._has_bounds

    def _uses_formula(self, objectives: Objectives) -> bool:
        return self._always_uses_formula or objectives.count <= MAX_FORMULA_OBJECTIVES

    def _new_store(self, objectives: Objectives, fit: State) -> TreeStore:
        if not fit and self._is_fixed():
            fit = self._fit_shape(np.empty((0, objectives.count)), objectives)
            if not self._uses_formula(objectives):
                given = self._kind, fit["fit_p"], self._capacity, objectives.count
                fit["divisions"] = pa_divisions(*given)
        return TreeStore(
            self._rule(fit) if fit else pareto_rule(),
            objectives.count,
            self._watch(fit) if fit else make_watch(most=self._warmup),
            fit,
            keep_extremes=self._keep_extremes,
            # A grid loses the ends of a front, so the watch needs the extremes to see its range.
            track_extremes=self._follows_front(),
        )

    def _rule(self, fit: State) -> Rule:
        ideal, nadir = fit["fit_bounds"]
        divisions = fit.get("divisions") or whole_divisions(self._capacity, len(ideal))
        grid = make_pa_grid(ideal, extents(ideal, nadir), fit["fit_p"], float(divisions))
        return Rule(self._kind, 0.0, grid)

    def _watch(self, fit: State) -> Watch:
        size, limits = fit["size_after_fit"], fit["watch"]
        # Far extremes can hide a front's shrinking from the limits, but not from the count.
        fewest = int(_COLLAPSE * size) if limits.size else 0
        if "divisions" not in fit or self._is_fixed():
            return make_watch(fewest, 0, limits)
        # Both counts stay well clear of the size, even if the fit has missed its aim. Below the
        # capacity, the grid is renewed whenever the count doubles, lest it stop growing there.
        fewest = max(fewest, int(min(_FEWEST * self._capacity, 0.8 * size)))
        most = max(min(math.ceil(_MOST * self._capacity), 2 * size), int(1.2 * size) + 1)
        return make_watch(fewest, most, limits)

    # Fitting.

    def _refit(
        self, store: TreeStore, objectives: Objectives, in_optimizer: bool
    ) -> tuple[State, Ints]:
        points = store.members().points
        old = store.fit
        if old and self._follows_front():
            has_collapsed = len(points) <= max(1, _COLLAPSE * old["size_after_fit"])
            if has_collapsed and len(points) < self._warmup:
                return {}, np.arange(len(points), dtype=np.int64)
        if "divisions" in old and not store.watch.fewest <= len(points) < store.watch.most:
            fit, rows = self._size_grid(old, points, objectives, old["divisions"])
            return fit | {"size_after_fit": len(rows)}, rows
        front = np.concatenate([points, store.extremes.points])
        trusted = front[~dominance_resistant(front, FITTING_STEP)] if in_optimizer else front
        fit, rows = self._size_grid(self._fit_shape(trusted, objectives), points, objectives)
        is_sparse = not self._has_bounds and len(rows) < _SPARSE * self._capacity
        if is_sparse and (body := without_outliers(trusted)) is not None:
            fit, rows = self._size_grid(self._fit_shape(body, objectives), points, objectives)
        if self._follows_front():
            fit["watch"] = _limits(front, np.concatenate([points[rows], store.extremes.points]))
        return fit | {"size_after_fit": len(rows)}, rows

    def _fit_shape(self, front: Floats, objectives: Objectives) -> State:
        """A fit of the bounds and of p to a front, as far as those are not given."""
        if self._has_bounds:
            ideal = objectives.vector("ideal") * objectives.signs
            nadir = objectives.vector("nadir") * objectives.signs
        else:
            ideal, nadir = front.min(axis=0), front.max(axis=0)
        with np.errstate(over="ignore"):
            p = self._given_p or fit_curvature((front - ideal) / extents(ideal, nadir))
        bounds = np.array([ideal, nadir])
        return {"fit_p": p, "fit_bounds": bounds, "watch": _NO_LIMITS, "size_after_fit": 0}

    def _size_grid(
        self, fit: State, points: Floats, objectives: Objectives, previous: float | None = None
    ) -> tuple[State, Ints]:
        """A fit with its divisions chosen, near any `previous` ones, and the rows that it keeps."""
        if self._uses_formula(objectives):
            return fit, surviving_rows(self._rule(fit), points)
        finest = _MAX_DIVISIONS_PER_MEMBER * self._capacity + objectives.count

        def with_divisions(divisions: float) -> State:
            return fit | {"divisions": rounded_divisions(min(divisions, finest))}

        first = previous or flat_front_divisions(self._capacity, objectives.count)
        fewest, most = _FEWEST_AFTER_FIT * self._capacity, _MOST_AFTER_FIT * self._capacity
        if len(points) < self._capacity:
            fewest = _NEARLY_ALL * len(points)
            # On a flat front the count grows as this power of the divisions, or faster.
            shortfall = (self._capacity / len(points)) ** (1 / (objectives.count - 1))
            first *= max(shortfall, _FIRST_STEP) if previous else 1.0
        elif len(points) > most:
            first /= _FIRST_STEP
        divisions, rows = search_divisions(
            lambda divisions: surviving_rows(self._rule(with_divisions(divisions)), points),
            fewest,
            most,
            first=first,
            coarsest=previous / _MAX_STEP if previous else 0.5,
            refined=lambda divisions: _MAX_STEP * divisions,
            max_trials=_MAX_TRIALS,
        )
        return with_divisions(divisions), rows


def _limits(front: Floats, kept: Floats) -> Floats:
    """The limits of the watch over a new grid, which has kept some points of a front.

    They span any outliers that the grid leaves out, which would otherwise ask for a refit at once.
    """
    low, high = front.min(axis=0), front.max(axis=0)
    with np.errstate(over="ignore"):
        slack = _OVERSHOOT * (high - low)
        return np.array([low - slack, high + slack, _SHRINKAGE * np.ptp(kept, axis=0)])
