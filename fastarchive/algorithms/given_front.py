"""Keeps a run from returning less than `initial` and `evaluated` gave it."""

import numpy as np

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.population import Population

from ..archives.base import State
from .known import design_keys
from .populations import first_front, joined, rows_of, successes_of


class GivenFront:
    """The best of the results in `evaluated`, and of those that `initial` turns out to have.

    A search keeps only so many points, so it may drop a given one for another that is no better.
    """

    def __init__(self, n_initial: int) -> None:
        self._front: Population | None = None
        self._unproposed = n_initial
        self._awaited: set[bytes] = set()

    def note_proposed(self, X: Floats) -> None:
        """Every search proposes the initial designs first. They are noted as repaired."""
        if self._unproposed:
            self._awaited.update(design_keys(X[: self._unproposed]))
            self._unproposed = max(self._unproposed - len(X), 0)

    def note_results(self, X: Floats, F: Floats, violation: Floats) -> None:
        """Take the results of initial designs from among some minimised ones."""
        if self._awaited:
            keys = design_keys(X)
            rows = np.flatnonzero([key in self._awaited for key in keys])
            self._awaited.difference_update(keys)
            self.add(rows_of(Population(X, F, violation), rows))

    def add(self, given: Population) -> None:
        """Take in some minimised results."""
        successes = successes_of(given)
        if len(successes.V):
            self._front = first_front(self.merged(successes) or successes)

    def merged(self, front: Population | None) -> Population | None:
        """A front, with the given points that it does not match or dominate."""
        if self._front is None:
            return front
        return first_front(joined([self._front] if front is None else [self._front, front]))

    def state(self) -> State:
        """All that `restore` needs. The names are part of the checkpoint format."""
        return {
            "front": None if self._front is None else self._front._asdict(),
            "unproposed": self._unproposed,
            "awaited": np.array([np.frombuffer(key) for key in sorted(self._awaited)]),
        }

    def restore(self, state: State | None) -> None:
        """Go on from a state. Formats 1 and 2 have none."""
        self._unproposed = 0
        if state is not None:
            self._front = None if state["front"] is None else Population(**state["front"])
            self._unproposed = state["unproposed"]
            self._awaited = set(design_keys(state["awaited"]))
