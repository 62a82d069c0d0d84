"""Shares the evaluations among the sources by their measured progress."""

import math
from collections.abc import Sequence

import numpy as np

from ...archives.base import State
from .source import Source

# Each source is assumed to gain this share of the front's range if it were given a run as long as
# the run so far.
_ASSUMED_GAIN = 0.005
# A gain fades by a factor of e over this share of the run so far, and some more evaluations.
_MEMORY, _MIN_MEMORY = 0.1, 50
# The sources' least shares are scaled down if they add up to more.
_MAX_RESERVED = 0.95


class Sharing:
    """Probability matching on each source's recent gain per evaluation, dealt out in turns.

    Every source is also assumed to gain a little, by its `idle_weight`. That decides once the front
    has settled.
    """

    def __init__(self, sources: Sequence[Source], budget: int, horizon: int) -> None:
        self._sources = sources
        self._closing_times = [
            budget - source.closing * horizon if source.closing else math.inf for source in sources
        ]
        self._gains = [0.0] * len(sources)
        self._uses = [0.0] * len(sources)
        self._owed = [0.0] * len(sources)  # The evaluations that each is behind its share.

    def is_open(self, source: int, told: int) -> bool:
        """Whether a source still gets evaluations that it has not earned."""
        return told < self._closing_times[source]

    def _shares(self, steps: list[int], told: int) -> list[float]:
        floors, rates = [0.0] * len(steps), [0.0] * len(steps)
        for k, source in enumerate(self._sources):
            if steps[k]:
                rates[k] = self._gains[k] / (self._uses[k] + 1e-9)
                if self.is_open(k, told):
                    floors[k] = source.min_share()
                    rates[k] += source.idle_weight() * _ASSUMED_GAIN / told
        if sum(floors) > _MAX_RESERVED:
            floors = [floor * _MAX_RESERVED / sum(floors) for floor in floors]
        earned = (1 - sum(floors)) / sum(rates)
        return [floor + earned * rate for floor, rate in zip(floors, rates, strict=True)]

    def next_in_turn(self, steps: list[int]) -> int:
        """The source that is owed most, of those whose step is not 0."""
        return max((k for k, step in enumerate(steps) if step), key=self._owed.__getitem__)

    def deal(self, count: int, steps: list[int], told: int) -> list[int]:
        """How many of `count` designs each source is to propose. Each turn is one of its steps."""
        shares = self._shares(steps, told)
        counts = [0] * len(steps)
        while count:
            source = self.next_in_turn(steps)
            dealt = min(steps[source], count)
            self._owed = [
                owed + share * dealt for owed, share in zip(self._owed, shares, strict=True)
            ]
            self._owed[source] -= dealt
            counts[source] += dealt
            if self._sources[source].is_sequential:
                steps = [0 if k == source else step for k, step in enumerate(steps)]
            count -= dealt
        return counts

    def credit(self, source: int, uses: int, gain: float, told: int) -> None:
        """Note what some evaluations of one source have gained."""
        decay = math.exp(-uses / (_MEMORY * told + _MIN_MEMORY))
        self._gains = [decay * past for past in self._gains]
        self._uses = [decay * past for past in self._uses]
        self._gains[source] += gain
        self._uses[source] += uses

    def state(self) -> State:
        """Copies of all that `restore` needs."""
        return {"accounts": np.array([self._gains, self._uses, self._owed])}

    def restore(self, state: State) -> None:
        """Go on from a state."""
        self._gains, self._uses, self._owed = state["accounts"].tolist()
