"""While evaluations are few, each is first tried out on a model of the problem."""

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.operators.space import Space
from fastarchive_kernels.population import Population

from ...archives.base import State
from ...sorting.groups import constrained_ranks
from ..populations import joined, rows_of
from ..users_parts import spawn_generator
from .features import feature_count
from .gaussian_process import Learnt
from .pending import Pending
from .screening import Screening
from .source import Shared, Source

# A larger budget is taken for the sign of a cheap function, which the model would only slow down.
_MAX_BUDGET = 4000
# These hold the model's time to about a second. A fit costs more with more features and objectives.
_MAX_FEATURES = 100
_MAX_EVALUATIONS = 1500
_MAX_EVALUATIONS_TIMES_FEATURES = 30_000
# Each objective has a process of its own, so past this many the surrogate retires sooner.
_QUICK_OBJECTIVES = 2.5
# One fit serves this many designs, and one more for so many evaluations, features or objectives,
# and for so many pairs of a feature and an objective.
_FIRST_STEP = 4
_EVALUATIONS_PER_STEP = 80
_FEATURES_PER_STEP = 8
_OBJECTIVES_PER_STEP = 3
_PAIRS_PER_STEP = 50
_MAX_KNOWN = 1000
_MIN_SHARE = 0.75
# The trust region: the largest step size of the mutants, as a share of each variable's range. It
# grows after a step that gains, and shrinks after one that does not.
_MIN_RADIUS, _MAX_RADIUS = 0.03, 0.3
_GROWTH, _SHRINKAGE = 1.3, 0.75
_MIN_GAIN = 1e-4


def modelled_evaluations(space: Space, budget: int) -> int:
    """For how many evaluations after the first sample a run uses the surrogate."""
    features = feature_count(space)
    if budget > _MAX_BUDGET or features > _MAX_FEATURES:
        return 0
    return min(_MAX_EVALUATIONS, _MAX_EVALUATIONS_TIMES_FEATURES // features)


class Surrogate(Source):
    """It learns from every source's results, until it has seen at most `length` of them."""

    closing = 0.0

    def __init__(self, shared: Shared, length: int) -> None:
        super().__init__(shared)
        self._length = int(length * min(_QUICK_OBJECTIVES / shared.objectives, 1.0))
        self._seen = 0
        self._results: Population | None = None  # There are none once it has retired.
        self._radius = _MAX_RADIUS
        # The designs that the last fit chose and nobody has asked for yet. They have the last tags.
        self._queue: Floats = np.empty((0, len(shared.space.lower)))
        self._pending = Pending.empty(shared.objectives)
        self._features = feature_count(shared.space)
        self._learnt = [Learnt.nothing(self._features)] * (shared.objectives + 1)

    def found(self, sample: Population) -> None:
        """Begin from some successes, or from the best of them if they are very many."""
        if self._length:
            best = np.argsort(constrained_ranks(sample.F, sample.V), kind="stable")[:_MAX_KNOWN]
            self._results = rows_of(sample, np.sort(best))

    def observe(self, batch: Population) -> None:
        """See any source's results."""
        if self._results is not None:
            self._seen += len(batch.V)
            self._results = joined([self._results, batch]) if self._seen < self._length else None

    def idle_weight(self) -> float:
        return 6.0

    def min_share(self) -> float:
        return _MIN_SHARE

    def step(self) -> int:
        if self._results is None:
            return 0
        features, objectives = self._features, self._shared.objectives
        return (
            _FIRST_STEP
            + len(self._results.V) // _EVALUATIONS_PER_STEP
            + features // _FEATURES_PER_STEP
            + objectives // _OBJECTIVES_PER_STEP
            + features * objectives // _PAIRS_PER_STEP
        )

    def propose(self, count: int) -> tuple[Floats, Ints]:
        if len(self._queue) < count:
            self._screen(max(count - len(self._queue), self.step()))
        first = self._pending.next_tag - len(self._queue)
        X, self._queue = self._queue[:count], self._queue[count:]
        return X, np.arange(first, first + count, dtype=np.int64)

    def _screen(self, count: int) -> None:
        assert self._results is not None
        rng = spawn_generator(self._shared.random)
        # A wild fit only wastes a few evaluations, so it need not warn.
        with np.errstate(all="ignore"):
            screening = Screening(
                self._shared.space, self._results, self._learnt, self._radius, rng
            )
            X, predicted = screening.best(count, self._pending.rows)
        self._learnt = screening.model.learnt
        self._queue = np.vstack([self._queue, X])
        self._pending = self._pending.added(predicted)[0]

    def absorb(self, batch: Population, tags: Ints, gain: float) -> None:
        self._shared.main.receive(batch)
        self._pending = self._pending.taken(tags)[0]
        steps = min(len(tags) / max(self.step(), 1), 1.0)
        factor = _GROWTH if gain > _MIN_GAIN else _SHRINKAGE**steps
        self._radius = min(max(self._radius * factor, _MIN_RADIUS), _MAX_RADIUS)

    def state(self) -> State:
        if self._results is None:
            return {}
        return {
            "results": self._results._asdict(),
            "seen": self._seen,
            "radius": self._radius,
            "queue": self._queue,
            "pending": self._pending._asdict(),
            "learnt": {str(j): learnt._asdict() for j, learnt in enumerate(self._learnt)},
        }

    def restore(self, state: State) -> None:
        if state:
            self._results = Population(**state["results"])
            self._seen, self._radius = state["seen"], state["radius"]
            self._queue, self._pending = state["queue"], Pending(**state["pending"])
            if "learnt" in state:  # Formats 2 and 3 had another model.
                self._learnt = [Learnt(**state["learnt"][str(j)]) for j in range(len(self._learnt))]
