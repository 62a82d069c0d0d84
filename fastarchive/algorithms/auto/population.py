"""A population with adaptive operators, survival by shift-based density, and niches."""

import numpy as np

from fastarchive_kernels.arrays import Bools, Floats, Ints
from fastarchive_kernels.auto.offspring import OPERATORS, mixed_offspring
from fastarchive_kernels.auto.scaling import directions_of, range_of, rescaled
from fastarchive_kernels.jit.decorators import without_dispatch
from fastarchive_kernels.operators.space import Space
from fastarchive_kernels.population import Population, normalized_by
from fastarchive_kernels.survival.shift_density import fill_niches, improvements, sde_survival

from ...archives.base import State
from ...sorting.groups import constrained_ranks
from ..populations import copied, padded, rows_of
from .features import feature_count, features_of
from .operator_selection import IMMIGRANT, operator_shares, rewarded

# The population grows over the horizon: a small one converges sooner, and a large one then fills
# in the front.
_FIRST_SIZE, _LAST_SIZE = 40, 100
# Extra places go to the best rows of empty niches, among directions in objective space and among
# designs. They dwindle to none at the share `_NICHING_ENDS` of the horizon.
_DIRECTION_NICHES, _DESIGN_NICHES = 26, 13
_NICHING_ENDS = 0.7
# With more features, the distances between designs would take most of a survival's time.
_MAX_NICHED_FEATURES = 50


class EvolvingPopulation:
    """The pool holds the parents, and behind them the children that wait for the next survival.

    Its schedules run as `age`, which its owner keeps, goes from 0 to `horizon` evaluations.
    """

    def __init__(self, space: Space, horizon: int, age: int, brood: int) -> None:
        self._space = space
        self._niches_designs = feature_count(space) <= _MAX_NICHED_FEATURES
        self.horizon = horizon
        self.age = age
        self.brood = brood  # Survival follows once this many children are in.
        self._credit: Floats = np.zeros((2, OPERATORS))
        self.fitness: Floats = np.empty(0)  # One for each parent. Larger is better.
        self._operators: Ints = np.empty(0, np.int64)  # One for each child.

    def found(self, sample: Population) -> None:
        """Begin from some successes."""
        self._pool = copied(sample)
        self._select(self._pool)

    def breed(self, random: Ints, count: int) -> tuple[Floats, Ints]:
        """Children, and the operator that made each."""
        breed = without_dispatch(mixed_offspring)
        shares = operator_shares(self._credit)
        return breed(self.mates, self.fitness, self._space, shares, random, count)

    def receive(self, children: Population, operators: Ints | None = None) -> None:
        """Let evaluated children compete. Without operators they are another source's."""
        if operators is None:
            operators = np.full(len(children.V), IMMIGRANT, np.int64)
        start = len(self.fitness) + len(self._operators)
        stop = start + len(operators)
        if stop > len(self._pool.V):
            self._pool = padded(self._pool, stop + self.brood)
        pool = self._pool
        pool.X[start:stop], pool.F[start:stop], pool.V[start:stop] = children
        self._operators = np.concatenate([self._operators, operators])
        if len(self._operators) >= self.brood:
            self._select(rows_of(pool, slice(stop)))

    def receive_nondominated(self, batch: Population) -> None:
        """Receive only the rows that no parent dominates, which spares most survivals."""
        parents = self.parents
        F = rescaled(np.concatenate([parents.F, batch.F]), self.scale)
        gains = improvements(F, np.concatenate([parents.V, batch.V]), len(parents.V))
        rows = ((gains > 0) & np.less_equal(batch.V, parents.V.max())).nonzero()[0]
        if len(rows):
            self.receive(rows_of(batch, rows))

    def _remaining(self, phase_end: float) -> float:
        """What is left, from 1 to 0, of a phase that ends at this share of the horizon."""
        return max(1 - self.age / (phase_end * self.horizon), 0.0)

    def _select(self, pool: Population) -> None:
        succeeded = np.isfinite(pool.V)
        ranks = constrained_ranks(pool.F, pool.V)
        self.scale = range_of(pool.F, ranks == 0)
        scaled = rescaled(pool.F, self.scale)
        size = int(_LAST_SIZE - (_LAST_SIZE - _FIRST_SIZE) * self._remaining(1.0))
        kept, fitness = sde_survival(scaled, ranks, min(size, int(np.count_nonzero(succeeded))))
        if parents := len(self.fitness):
            distances = improvements(scaled, pool.V, parents)
            gains = np.sqrt(np.minimum(distances, 1.0)) * kept[parents:]
            self._credit = rewarded(self._credit, self._operators, gains)
        self._keep_niches(pool, ranks, succeeded, kept)
        rows = kept.nonzero()[0]
        for array in pool:
            array[: len(rows)] = array.take(rows, axis=0)
        self._set_parents(fitness.take(rows))
        self._operators = self._operators[:0]

    def _keep_niches(self, pool: Population, ranks: Ints, succeeded: Bools, kept: Bools) -> None:
        """Also mark the rows that are farthest from any kept or better one."""
        share = self._remaining(_NICHING_ENDS)
        if niches := int(_DIRECTION_NICHES * share):
            directions = directions_of(normalized_by(pool.F, succeeded))
            fill_niches(directions, ranks, pool.V, kept, niches)
        if self._niches_designs and (niches := int(_DESIGN_NICHES * share)):
            designs = features_of(self._space, pool.X) if self._space.has_choices else pool.X
            fill_niches(normalized_by(designs, succeeded), ranks, pool.V, kept, niches)

    def _set_parents(self, fitness: Floats) -> None:
        self.fitness = fitness
        self.parents = rows_of(self._pool, slice(len(fitness)))
        X, F, V = self.parents
        self.mates = Population(X, normalized_by(F, np.isfinite(V)), V)

    def state(self) -> State:
        """Copies of all that `restore` needs. The names are part of the checkpoint format."""
        filled = len(self.fitness) + len(self._operators)
        return {
            "pool": copied(rows_of(self._pool, slice(filled)))._asdict(),
            "merit": self.fitness.copy(),
            "operators": self._operators,
            "credit": self._credit,
            "scale": self.scale,
            "age": self.age,
        }

    def restore(self, state: State) -> None:
        """Go on from a state."""
        self._pool = copied(Population(**state["pool"]))
        self._operators, self._credit = state["operators"], state["credit"]
        self.scale, self.age = state["scale"], state["age"]
        self._set_parents(state["merit"])
