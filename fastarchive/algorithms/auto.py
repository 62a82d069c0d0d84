"""`auto`: a growing population, operators chosen by their success, and an archive of everything."""

import numpy as np

from fastarchive_kernels.arrays import Bools, Floats, Ints
from fastarchive_kernels.evolution.adaptive import OPERATORS, breed_adaptively, gains, least_missed
from fastarchive_kernels.evolution.population import Population, scaled_by_front

from ..archives.base import State
from ..archives.bounded import BoundedArchive
from ..even import even_subset
from ..fronts import constrained_ranks
from ..problems.problem import Problem
from .generational import Generational
from .search import best_of, joined, rows_of
from .settings import Auto

P = np.array([0.2, 5, 0.5, 0.2, 0.3, 0.6, 0.4, 0.5, 4, 1.0, 0.5, 0.5, 0.2])
Q = dict(
    first=40,
    last=100,
    brood=20,
    memory=0.9,
    floor=0.05,
    power=1.0,
    final="even",
    start=100,
    growth=1.0,
)


class AutoSearch(Generational):
    def __init__(self, problem: Problem, random: Ints, settings: Auto, budget: int) -> None:
        super().__init__(problem, random, Q["start"], Q["brood"])
        self._capacity, self._budget = settings.capacity, budget
        self._rewards, self._uses = np.zeros(OPERATORS), np.zeros(OPERATORS)
        self._operators = np.zeros(self._brood, np.int64)

    @property
    def generation(self) -> int:
        return 100

    def _found(self, start: Population) -> None:
        self._reserve = [start]
        super()._found(start)

    def _breed(self, count: int) -> tuple[Floats, Ints]:
        rates = self._rewards / np.maximum(self._uses, 1e-9) + 1e-300
        shares = Q["floor"] + (1 - OPERATORS * Q["floor"]) * rates / rates.sum()
        self.shares = shares
        F = self._pool.F[: len(self._merit)]
        scaled = scaled_by_front(F, np.ones(len(F), np.bool_))
        return breed_adaptively(
            self._pool, scaled, self._merit, self._space, shares, self._random, count, P
        )

    def _append(self, children: Population, tags: Ints) -> None:
        self._reserve.append(children)
        first = self._filled - len(self._merit)
        self._operators[first : first + len(tags)] = tags
        self._told += len(tags)
        super()._append(children, tags)

    def _survivors(self, pool: Population) -> tuple[Bools, Floats]:
        ranks = constrained_ranks(pool.F, pool.V)
        size = int(
            Q["first"] + (Q["last"] - Q["first"]) * (self._told / self._budget) ** Q["growth"]
        )
        size = min(size, int(np.count_nonzero(pool.V < np.inf)))
        scaled = scaled_by_front(pool.F, ranks == 0)
        kept, merit = least_missed(scaled, ranks, size)
        parents = len(self._merit)
        if parents:
            gain = np.minimum(gains(scaled, pool.V, parents), 1.0) ** Q["power"] * kept[parents:]
            gain = gain / max(gain.sum(), 1e-300) if gain.any() else gain
            self._rewards = Q["memory"] * self._rewards + np.bincount(
                self._operators, gain, OPERATORS
            )
            self._uses = Q["memory"] * self._uses + np.bincount(self._operators, None, OPERATORS)
        return kept, merit

    def _front(self, final: bool) -> Population:
        if not final:
            return best_of(rows_of(self._pool, slice(len(self._merit))))
        c = best_of(joined(self._reserve))
        self.c = c
        n = len(c.V)
        def sde(c, size):
            if len(c.V) <= size: return c
            return rows_of(c, np.flatnonzero(least_missed(scaled_by_front(c.F, c.V == c.V), np.zeros(len(c.V), np.int64), size)[0]))
        if Q["final"] != "even":
            c = sde(c, Q["final"])
        return rows_of(c, even_subset(c.F, self._capacity)) if len(c.V) > self._capacity else c
