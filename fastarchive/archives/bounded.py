"""The archive of exactly N well-spread points, which needs neither ε nor bounds."""

import numpy as np

from fastarchive_kernels.archives.insertion import make_watch
from fastarchive_kernels.archives.representatives import box_representatives
from fastarchive_kernels.arrays import Ints
from fastarchive_kernels.dominance.rule import CONE, Rule, pareto_rule
from fastarchive_kernels.grids.uniform import make_uniform_grid

from .._utils.scaling import column_bounds
from .._utils.validation import Maximize, as_count
from ..thinning.k_medoids import even_subset
from .base import Archive, State
from .epsilon_search import search_divisions
from .objectives import Objectives
from .reading import Rows
from .sizing import box_divisions, box_sizes, extents
from .store import ArchiveStore
from .tree_store import TreeStore

# The limit on the candidates: so many for each member, and so many at the least.
_CANDIDATES_PER_MEMBER = 16
_MIN_LIMIT = 128
# A new grid keeps between the first and the last of these shares of the limit.
_MIN_FILL, _AIM, _MAX_FILL = 0.3, 0.5, 0.6
# The grid is dropped when the candidates fall to this share of their limit, or when the front's
# range in an objective falls to this share of the grid's, or passes it this many times.
_DEPLETED, _SHRUNK, _OUTGROWN = 0.2, 0.5, 1000.0
_MAX_TRIALS = 24


class BoundedArchive(Archive):
    """Keeps exactly `capacity` well-spread nondominated points, once the front has that many.

    Behind the members are at most 16 candidates for each. They are a Pareto archive until that is
    full, and then one point in each box of a grid that halves them. The grid is renewed as the
    front moves. The members are the `even` subset of the candidates, chosen when they are read, and
    always include each objective's best.

    `add` and `extend` report on the candidates. As in any bounded archive, a member may be
    dominated by a point that was dropped before it arrived.

    Parameters
    ----------
    capacity : int
        The number of members.
    maximize : bool, sequence of bool or column names, default False
        One bool, or one per objective.

    Raises
    ------
    ValueError
        If `capacity` is under 1.

    Notes
    -----
    Reading the members after a change chooses them again, which costs far more than an `add`.
    Values must be finite.

    Examples
    --------
    >>> x = np.linspace(0, 1, 10_000)
    >>> archive = BoundedArchive(20)
    >>> _ = archive.extend(np.column_stack([x, 1 - x**2]))
    >>> len(archive)
    20
    """

    _KIND = "bounded"
    # The ideal point, the nadir point and the size of a box, as three rows.
    _FIT_KEYS = ("grid",)

    def __init__(self, capacity: int, *, maximize: Maximize = False) -> None:
        super().__init__(maximize)
        self._capacity = as_count(capacity, "capacity")
        self._limit = max(_CANDIDATES_PER_MEMBER * self._capacity, _MIN_LIMIT)
        # The ids of the candidates that the members were last chosen from, and the choice.
        self._last_choice: tuple[Ints, Ints] | None = None

    @property
    def capacity(self) -> int:
        """The most members that it will have.

        Returns
        -------
        int
            The constructor's `capacity`.

        Examples
        --------
        >>> BoundedArchive(20).capacity
        20
        """
        return self._capacity

    def _settings(self) -> State:
        return {"capacity": self._capacity, "maximize": self._senses.tolist()}

    def _report(self, store: ArchiveStore) -> Rows:
        candidates = store.reported()
        if self._last_choice is None or not np.array_equal(self._last_choice[0], candidates.ids):
            chosen = np.sort(even_subset(candidates.points, self._capacity))
            self._last_choice = candidates.ids, chosen
        return candidates.take(self._last_choice[1])

    def _count(self, store: ArchiveStore) -> int:
        return min(self._capacity, store.reported().size)

    def _count_kept(self, store: ArchiveStore, first: int) -> int:
        return len(store.held_ids(first))

    def _new_store(self, objectives: Objectives, fit: State) -> TreeStore:
        rule = pareto_rule()
        watch = make_watch(most=self._limit)
        if fit:
            ideal, nadir, sizes = fit["grid"]
            with np.errstate(over="ignore"):
                extent = nadir - ideal
                margin = _OUTGROWN * extent
                limits = np.array([ideal - margin, nadir + margin, _SHRUNK * extent])
            # A cone of no width leaves one point a box, and Pareto dominance between boxes.
            rule = Rule(CONE, 1.0, make_uniform_grid(ideal, sizes))
            watch = make_watch(int(_DEPLETED * self._limit), self._limit, limits)
        return TreeStore(rule, objectives.count, watch, fit, keep_extremes=True)

    def _refit(
        self, store: TreeStore, objectives: Objectives, in_optimizer: bool
    ) -> tuple[State, Ints]:
        points = store.members().points
        if len(points) < self._limit:
            return {}, np.arange(len(points), dtype=np.int64)
        ideal, nadir = column_bounds(np.concatenate([points, store.extremes.points]))
        ranges = extents(ideal, nadir)
        aim = _AIM * self._limit
        fewest, most = _MIN_FILL * self._limit, _MAX_FILL * self._limit

        def rows_kept(divisions: float) -> Ints:
            grid = make_uniform_grid(ideal, box_sizes(ranges, divisions))
            return box_representatives(grid, points)

        divisions, rows = search_divisions(
            rows_kept,
            fewest,
            most,
            first=max(box_divisions(aim, max(objectives.count, 2)), 1.5),
            coarsest=1.0,
            refined=lambda divisions: 4 * divisions,
            max_trials=_MAX_TRIALS,
        )
        if fewest <= len(rows) <= most:
            return {"grid": np.array([ideal, nadir, box_sizes(ranges, divisions)])}, rows
        return {}, np.sort(even_subset(points, int(aim)))
