"""The ε archive of an algorithm that was given no ε."""

import numpy as np

from fastarchive_kernels.archives.insertion import make_watch
from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.dominance.rule import BOX, CONE, Rule, pareto_rule
from fastarchive_kernels.grids.uniform import make_uniform_grid

from .._utils.scaling import column_bounds
from .._utils.validation import Maximize
from ..thinning.k_medoids import even_subset
from .base import Archive, State
from .epsilon_search import search_divisions
from .objectives import Objectives
from .sizing import box_divisions, box_sizes, extents
from .tree_store import TreeStore, surviving_rows

# A new grid keeps this many members, within the tolerance.
_AIM, _TOLERANCE = 100, 4
# The grid is dropped under the first of these counts, and searched for anew at the second.
_FEWEST, _MOST = 80, 116
_MAX_TRIALS = 16
_KAPPA = 0.5


class SelfSizingArchive(Archive):
    """A Pareto archive until it is too large; then ε is searched for about 100 of its members."""

    _KIND = "self-sizing"
    # The origin and ε, as two rows.
    _FIT_KEYS = ("axes",)

    def __init__(self, cone: bool, keep_extremes: bool, maximize: Maximize = False) -> None:
        super().__init__(maximize)
        self._cone = cone
        self._keep_extremes = keep_extremes

    def _settings(self) -> State:
        senses = self._senses.tolist()
        return {"cone": self._cone, "keep_extremes": self._keep_extremes, "maximize": senses}

    def _rule(self, origin: Floats, epsilon: Floats) -> Rule:
        return Rule(CONE if self._cone else BOX, _KAPPA, make_uniform_grid(origin, epsilon))

    def _new_store(self, objectives: Objectives, fit: State) -> TreeStore:
        rule = self._rule(*fit["axes"]) if fit else pareto_rule()
        watch = make_watch(_FEWEST if fit else 0, _MOST)
        return TreeStore(rule, objectives.count, watch, fit, keep_extremes=self._keep_extremes)

    def _refit(
        self, store: TreeStore, objectives: Objectives, in_optimizer: bool
    ) -> tuple[State, Ints]:
        points = store.members().points
        if len(points) < _MOST:
            return {}, np.arange(len(points), dtype=np.int64)
        ideal, nadir = column_bounds(points)
        ranges = extents(ideal, nadir)

        def rows_kept(divisions: float) -> Ints:
            return surviving_rows(self._rule(ideal, box_sizes(ranges, divisions)), points)

        divisions, rows = search_divisions(
            rows_kept,
            _AIM - _TOLERANCE,
            _AIM + _TOLERANCE,
            first=2 * box_divisions(_AIM, objectives.count),
            coarsest=0.5,
            refined=lambda divisions: 3 * divisions,
            max_trials=_MAX_TRIALS,
        )
        if abs(len(rows) - _AIM) <= _TOLERANCE:
            return {"axes": np.array([ideal, box_sizes(ranges, divisions)])}, rows
        return {}, np.sort(even_subset(points, _AIM))
