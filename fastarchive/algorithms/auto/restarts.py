"""Restarts: fresh runs of CMA-ES with growing populations, as in IPOP-CMA-ES."""

import numpy as np

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.auto.cma import Gaussian

from .cma import CMARuns

# Large populations average over local optima. The size doubles after every second run.
_FIRST_SIZE = 40
_MAX_DOUBLINGS = 3
# Runs start by turns from the best parent and from a random point, with these step sizes.
_NEAR_STEP, _FAR_STEP = 0.08, 0.25
# A run shows no gain until it is nearly over, so it cannot earn its evaluations as it goes.
_MIN_SHARE = 0.6


class Restarts(CMARuns):
    """They begin at the horizon. A shorter search would not see one of them through."""

    def idle_weight(self) -> float:
        return 1.0

    def min_share(self) -> float:
        return _MIN_SHARE

    def step(self) -> int:
        main = self._shared.main
        return super().step() if main.age > main.horizon else 0

    def _population_size(self) -> int:
        return _FIRST_SIZE << min(self._runs // 2, _MAX_DOUBLINGS)

    def _choose_weights(self, rng: "np.random.Generator", objectives: int) -> Floats:
        return rng.dirichlet(np.ones(objectives)) + 0.02

    def _choose_start(self, rng: "np.random.Generator", ranked: Floats) -> Gaussian:
        if self._runs % 2 == 0:
            return self._uncorrelated(ranked[0].copy(), _NEAR_STEP)
        return self._uncorrelated(rng.uniform(0.2, 0.8, len(self.variables)), _FAR_STEP)
