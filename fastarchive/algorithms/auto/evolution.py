"""The main population as a source of designs."""

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.population import Population

from ...archives.base import State
from .source import Source

_MIN_SHARE = 0.15


class Evolution(Source):
    """Children of the main population, tagged with their operators."""

    closing = 0.0

    def idle_weight(self) -> float:
        return 3.0

    def min_share(self) -> float:
        return _MIN_SHARE

    def step(self) -> int:
        return self._shared.main.brood

    def propose(self, count: int) -> tuple[Floats, Ints]:
        return self._shared.main.breed(self._shared.random, count)

    def absorb(self, batch: Population, tags: Ints, gain: float) -> None:
        self._shared.main.receive(batch, tags)

    def state(self) -> State:
        return self._shared.main.state()

    def restore(self, state: State) -> None:
        self._shared.main.restore(state)
