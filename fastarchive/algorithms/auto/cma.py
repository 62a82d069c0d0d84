"""Runs of CMA-ES on weighted sums of the objectives, one after another."""

import functools
from abc import abstractmethod

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.auto.cma import Gaussian, adapt_gaussian, fold_into_space, sample_gaussian
from fastarchive_kernels.auto.scaling import rescaled
from fastarchive_kernels.jit.decorators import without_dispatch
from fastarchive_kernels.population import Population

from ...archives.base import State
from ..users_parts import spawn_generator
from .pending import Pending
from .source import Shared, Source

# Correlations cost d² a sample, and take about 100 d² evaluations to learn.
MAX_CORRELATED = 50
# Step sizes are in shares of a variable's range. An integer's stays at this share of 1 or more, so
# that its neighbouring values are still tried.
_MIN_INTEGER_STEP = 0.2
_MIN_STEP, _MAX_STEP = 1e-12, 0.4
# Past this, the Cholesky factor is too near to singular to go on with.
_MIN_PIVOT = 1e-7
# A generation makes progress if it gains this share of the front's range.
_MIN_PROGRESS = 3e-4

_LOCAL_SIZE = 20
_MIN_SHARE = 0.1
# With many variables CMA-ES converges far sooner than a population, but one weighted sum shows as
# little progress on the whole front. So the first runs get these shares.
_OPENING_SHARES = 0.6, 0.35, 0.35
# The first run weighs the objectives equally, and starts with this step size. With up to three
# objectives the next runs go for one each, and give the others this weight.
_FIRST_STEP = 0.15
_MINOR_WEIGHT = 0.1
# A later run's step size is this share of the distance from its start to the better parents.
_STEP_PER_DISTANCE = 0.3


@functools.lru_cache(maxsize=64)
def _recombination_weights(samples: int) -> Floats:
    """From the best sample to the worst. The positive ones sum to 1, and the negative to -1."""
    raw = np.log((samples + 1) / 2 / np.arange(1, samples + 1))
    weights: Floats = raw / np.where(raw > 0, raw[raw > 0].sum(), -raw[raw < 0].sum())
    return weights


class CMARuns(Source):
    """A subclass says where each run starts. Choices keep the values that a run starts with.

    Samples are ranked by violation, and then by a weighted sum in the units of the run's start.
    """

    # A run ends once it has under this share of the front's range left to gain, or has made no
    # progress for this many generations. That number is larger with many variables for each sample.
    _tolerance = _MIN_PROGRESS
    _stalled_generations = 10

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        space = shared.space
        is_varied = (space.upper > space.lower) & ~space.is_choice
        self.variables = np.flatnonzero(is_varied).astype(np.int64)
        self._spans = (space.upper - space.lower)[is_varied]
        is_integer = space.is_integer[is_varied]
        self._min_steps = np.where(
            is_integer, _MIN_INTEGER_STEP / np.maximum(self._spans, 1), _MIN_STEP
        )
        self._runs = 0
        self._running = False
        self._pending = Pending.empty(len(self.variables))

    @abstractmethod
    def _choose_weights(self, rng: "np.random.Generator", objectives: int) -> Floats:
        """The next run's weights, which need not sum to 1."""

    @abstractmethod
    def _choose_start(self, rng: "np.random.Generator", ranked: Floats) -> Gaussian:
        """Its first distribution, given the main population's designs from the best to the worst.

        These have the variables of a sample, in shares of their ranges.
        """

    @abstractmethod
    def _population_size(self) -> int:
        """The least number of samples in a generation."""

    def _uncorrelated(self, mean: Floats, step: float) -> Gaussian:
        size = len(mean)
        factor = np.eye(size if size <= MAX_CORRELATED else 0)
        return Gaussian(mean, np.full(size, step), factor, np.zeros(size), np.zeros(size))

    def step(self) -> int:
        return self._population_size() if len(self.variables) else 0

    def _start(self) -> None:
        rng = spawn_generator(self._shared.random)
        main = self._shared.main
        X, F, V = main.parents
        weights = self._choose_weights(rng, F.shape[1])
        self._weights, self._scale = weights / weights.sum(), main.scale
        order = np.lexsort((self._weighted_sums(F), V))
        self._template = X[order[0]].copy()
        ranked = (X[order] - self._shared.space.lower)[:, self.variables] / self._spans
        self._gaussian = self._choose_start(rng, ranked)
        self._clip_steps()
        self._pending = self._pending.cleared()
        # A row for each sample that is back: its violation, its weighted sum, and itself.
        self._scored: Floats = np.empty((0, len(self.variables) + 2))
        self._best: tuple[float, ...] = (np.inf, np.inf)
        self._stalled = 0
        self._running = True

    def _clip_steps(self) -> None:
        steps = self._gaussian.scales
        np.minimum(np.maximum(steps, self._min_steps), _MAX_STEP, out=steps)

    def _weighted_sums(self, F: Floats) -> Floats:
        sums: Floats = (rescaled(F, self._scale) * self._weights).sum(axis=1)
        return sums

    def propose(self, count: int) -> tuple[Floats, Ints]:
        if not self._running:
            self._start()
        shared = self._shared
        samples = without_dispatch(sample_gaussian)(self._gaussian, shared.random, count)
        self._pending, tags = self._pending.added(samples)
        fold = without_dispatch(fold_into_space)
        return fold(samples, self.variables, self._template, shared.space), tags

    def absorb(self, batch: Population, tags: Ints, gain: float) -> None:
        self._shared.main.receive_nondominated(batch)
        self._pending, known, samples = self._pending.taken(tags)
        if self._running and len(samples):
            scores = np.array([batch.V, self._weighted_sums(batch.F)]).T[known]
            scored = np.concatenate([scores, samples], axis=1)
            self._scored = np.concatenate([self._scored, scored])
            if len(self._scored) >= self._population_size():
                violations, sums = self._scored.T[:2]
                self._adapt(self._scored[np.lexsort((sums, violations))])
                self._scored = scored[:0]

    def _adapt(self, ranked: Floats) -> None:
        samples = np.ascontiguousarray(ranked[:, 2:])
        adapt = without_dispatch(adapt_gaussian)
        adapt(self._gaussian, samples, _recombination_weights(len(ranked)))
        self._clip_steps()
        if self._has_ended(ranked[:, :2].tolist()):
            self._running = False
            self._runs += 1

    def _has_ended(self, scores: list[list[float]]) -> bool:
        """Whether the run has converged or stalled, given a generation's ranked scores."""
        size = len(self.variables)
        # The front may have shrunk since the run's units were fixed.
        extents = np.minimum(self._shared.main.scale[1], self._scale[1]) / self._scale[1]
        unit = float((self._weights * extents).sum())
        # Progress is judged at the first quartile, which is steadier than the best sample.
        violation, value = scores[len(scores) // 4]
        least_violation, least_value = self._best
        self._stalled += 1
        if violation < 0.99 * least_violation or (
            violation <= least_violation and value < least_value - _MIN_PROGRESS * unit
        ):
            self._best, self._stalled = (violation, value), 0
        # On a sphere, what is left to gain is about d times the spread of a generation.
        best, median = scores[0], scores[len(scores) // 2]
        left_to_gain = (median[1] - best[1]) * size
        converged = median[0] == best[0] and left_to_gain < self._tolerance * unit
        patience = self._stalled_generations * (1 + min(size, MAX_CORRELATED) / len(scores))
        stalled = self._stalled > patience
        factor = self._gaussian.factor
        return converged or stalled or bool(len(factor) and factor.diagonal().min() < _MIN_PIVOT)

    def state(self) -> State:
        state: State = {
            "runs": self._runs,
            "running": self._running,
            "pending": self._pending._asdict(),
        }
        if not (self._runs or self._running):
            return state
        return state | {
            "gaussian": {name: array.copy() for name, array in self._gaussian._asdict().items()},
            "weights": self._weights,
            "scale": self._scale,
            "template": self._template,
            "scored": self._scored,
            "best": np.array(self._best),
            "stalled": self._stalled,
        }

    def restore(self, state: State) -> None:
        self._runs, self._running = state["runs"], state["running"]
        self._pending = Pending(**state["pending"])
        if "gaussian" in state:
            self._gaussian = Gaussian(**state["gaussian"])
            self._weights, self._scale = state["weights"], state["scale"]
            self._template, self._scored = state["template"], state["scored"]
            self._best, self._stalled = tuple(state["best"].tolist()), state["stalled"]


class LocalCMA(CMARuns):
    """Each run starts from the best parent for its weights, with the shape that the last learnt."""

    closing = 0.3

    def idle_weight(self) -> float:
        return 1.0

    def min_share(self) -> float:
        if self._runs < len(_OPENING_SHARES) and len(self.variables) > MAX_CORRELATED:
            return _OPENING_SHARES[self._runs]
        return _MIN_SHARE

    def _population_size(self) -> int:
        return _LOCAL_SIZE

    def _choose_weights(self, rng: "np.random.Generator", objectives: int) -> Floats:
        if self._runs == 0:
            return np.ones(objectives)
        if self._runs <= objectives <= 3:
            return np.where(np.arange(objectives) == self._runs - 1, 1.0, _MINOR_WEIGHT)
        return rng.dirichlet(np.full(objectives, 0.7)) + 0.01

    def _choose_start(self, rng: "np.random.Generator", ranked: Floats) -> Gaussian:
        if self._runs == 0:
            return self._uncorrelated(ranked[:_LOCAL_SIZE].mean(axis=0), _FIRST_STEP)
        distances = np.sqrt(np.mean((ranked - ranked[0]) ** 2, axis=1))
        step = max(_STEP_PER_DISTANCE * float(np.median(distances[: len(ranked) // 2 + 2])), 1e-3)
        shape = self._shape()
        return shape._replace(mean=ranked[0].copy(), scales=step * shape.scales)

    def _shape(self) -> Gaussian:
        """A copy of what the latest run has learnt, centred on 0 and with a mean variance of 1."""
        shape = self._uncorrelated(np.zeros(len(self.variables)), 1.0)
        last = self._gaussian
        shape.scales[:] = np.maximum(last.scales / np.sqrt(np.mean(last.scales**2)), 1e-3)
        if len(last.factor) and last.factor.diagonal().min() > 1e-4:
            # Where the mean is mirrored back into the bounds, so are its correlations.
            signs = np.where(last.mean % 2 > 1, -1.0, 1.0)
            shape.factor[:] = last.factor * np.outer(signs, signs)
        return shape
