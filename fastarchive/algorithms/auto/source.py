"""What the mechanisms of `auto` have in common."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.operators.space import Space
from fastarchive_kernels.population import Population

from ...archives.base import State
from .population import EvolvingPopulation


class Shared(NamedTuple):
    """What every source may use."""

    space: Space
    random: Ints
    main: EvolvingPopulation
    objectives: int


class Source(ABC):
    """Proposes a share of the designs, and learns from their results.

    `propose` may replace attributes but must not change an array or a list in place, so that a
    shallow copy is enough to undo it.
    """

    # Once only this share of the horizon is left of the budget, it keeps just the evaluations that
    # it earns. The main population needs the rest to spread and polish what has been found. With 0
    # it never closes.
    closing = 0.4
    # Whether it is credited with progress on the unconstrained front too, which may pay later.
    ignores_constraints = False
    # Whether it needs the results of one step before it can propose the next.
    is_sequential = False

    def __init__(self, shared: Shared) -> None:
        self._shared = shared

    def idle_weight(self) -> float:
        """Its weight in sharing the evaluations when no source makes progress."""
        return 0.5

    @abstractmethod
    def min_share(self) -> float:
        """The share of the evaluations that it gets whatever its progress."""

    @abstractmethod
    def step(self) -> int:
        """How many designs it would propose together, or 0 while it has none to propose."""

    @abstractmethod
    def propose(self, count: int) -> tuple[Floats, Ints]:
        """Designs, and tags from 0 to 2⁴⁸."""

    @abstractmethod
    def absorb(self, batch: Population, tags: Ints, gain: float) -> None:
        """Learn from its own results, which gained so much, and pass them to the main population.

        They may come in any order and grouping, and some never.
        """

    @abstractmethod
    def state(self) -> State:
        """All that `restore` needs, safe from later changes. The names are part of the format."""

    @abstractmethod
    def restore(self, state: State) -> None:
        """Go on from a state."""
