"""Short fresh runs of CMA-ES, whose weights sweep the front from its ends inwards.

On a rugged problem the population polishes whichever local optima it met first. A run that starts
with a step wider than those follows the trend beneath them, and hands the population a better one.
"""

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.auto.cma import Gaussian
from fastarchive_kernels.population import Population

from ...archives.base import State
from .cma import MAX_CORRELATED, CMARuns
from .helper import Helper
from .source import Shared

_SIZE = 14
# Each run finds one point, and a few points say too little about a front of more objectives.
_MAX_OBJECTIVES = 3
# A run starts from the mean of this many of the best parents for its weights, with this step size.
_AVERAGED_PARENTS = 4
_FIRST_STEP = 0.04
# The sweep waits for this many evaluations, so that the front's range is roughly known.
_BEGINS = 2500
# With a smaller budget too few runs would end, and the population makes better use of it.
_MIN_BUDGET_PER_VARIABLE = 1200
# A run for one end gives the other objectives this weight. With more, it would stop short of an end
# that lies far outside the range found so far.
_MINOR_WEIGHT = 0.01
_GOLDEN_SHARE = (5**0.5 - 1) / 2
# A run gains only at its end, so it cannot earn its evaluations as it goes. It has this idle weight
# instead, times its success rate: the faded share of its runs that gained `_MIN_GAIN`. A fixed
# share would starve the other sources even while they gain quickly.
_IDLE_WEIGHT = 150
_MIN_SHARE = 0.05
_SUCCESS_DECAY = 0.6
_MIN_GAIN = 1e-4


class WeightSweep(CMARuns):
    """It sits out problems with constraints or many variables, on which no run is short."""

    closing = 0.12
    # The population finishes what a run finds. A run on a rugged slope seems to stall for long.
    _tolerance = 0.01
    _stalled_generations = 30

    def __init__(self, shared: Shared, helper: Helper, budget: int) -> None:
        super().__init__(shared)
        self._helper = helper
        max_variables = min(MAX_CORRELATED, budget // _MIN_BUDGET_PER_VARIABLE)
        self._suits_sizes = (
            len(self.variables) <= max_variables and shared.objectives <= _MAX_OBJECTIVES
        )
        self._success_rate = 1.0
        self._gain = 0.0  # Of the present run.

    def idle_weight(self) -> float:
        return 1 + _IDLE_WEIGHT * self._success_rate

    def min_share(self) -> float:
        return _MIN_SHARE

    def step(self) -> int:
        applies = self._suits_sizes and self._helper.population is None
        return super().step() if applies and self._shared.main.age > _BEGINS else 0

    def absorb(self, batch: Population, tags: Ints, gain: float) -> None:
        runs = self._runs
        super().absorb(batch, tags, gain)
        self._gain += gain
        if self._runs > runs:
            succeeded = self._gain > _MIN_GAIN
            self._success_rate += (1 - _SUCCESS_DECAY) * (succeeded - self._success_rate)
            self._gain = 0.0

    def _population_size(self) -> int:
        return _SIZE

    def _choose_weights(self, rng: "np.random.Generator", objectives: int) -> Floats:
        if self._runs < objectives:
            return np.where(np.arange(objectives) == self._runs, 1.0, _MINOR_WEIGHT)
        if objectives == 2:
            # Steps of the golden ratio always fall into one of the widest gaps.
            share = (0.5 + (self._runs - 2) * _GOLDEN_SHARE) % 1
            return np.array([share, 1 - share])
        return rng.dirichlet(np.ones(objectives)) + _MINOR_WEIGHT

    def _choose_start(self, rng: "np.random.Generator", ranked: Floats) -> Gaussian:
        return self._uncorrelated(ranked[:_AVERAGED_PARENTS].mean(axis=0), _FIRST_STEP)

    def state(self) -> State:
        return super().state() | {"success_rate": self._success_rate, "gain": self._gain}

    def restore(self, state: State) -> None:
        super().restore(state)
        self._success_rate, self._gain = state["success_rate"], state["gain"]
