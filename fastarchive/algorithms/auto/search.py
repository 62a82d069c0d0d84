"""Runs the mechanisms of `auto` side by side, and shares the evaluations by their progress.

Each mechanism is a `Source` of designs. All results feed one main population, and an archive from
which the result is chosen. The constants were chosen on the tuning half of the search benchmark.
"""

import copy
from collections.abc import Callable

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.operators.selection import tournament_pairs
from fastarchive_kernels.population import Population

from ...archives.base import State
from ..populations import rows_of
from ..sampling import latin_hypercube
from ..search import Context, PopulationSearch
from ..unbounded import UnboundedArchive
from ..users_parts import UsersVariation, spawn_generator
from .cma import LocalCMA
from .evolution import Evolution
from .helper import Helper
from .line_searches import LineSearches
from .migration import upgraded
from .population import EvolvingPopulation
from .progress import Progress
from .restarts import Restarts
from .sharing import Sharing
from .source import Shared, Source
from .surrogate import Surrogate, modelled_evaluations
from .weight_sweep import WeightSweep

# A tag has the number of its source above this bit, and the source's own tag below.
_SOURCE_SHIFT = 48
_GENERATION = 100
_MIN_SAMPLE, _MAX_SAMPLE = 8, 100
# The surrogate soon settles in the best basin of its first sample, which therefore gets this share
# of the budget.
_SAMPLED_SHARE = 0.08
# Schedules run over a horizon. It is the budget, up to the larger of these limits, because a time
# limit often comes with a boundless budget.
_MAX_HORIZON = 20_000
_MAX_HORIZON_PER_VARIABLE = 1000
# Small broods converge a little sooner, and large ones take half the time for each evaluation.
_EARLY_BROOD, _LATE_BROOD = 20, 40
_LATE_FROM = 2000


class AutoSearch(PopulationSearch):
    """With a user's variation only the main population breeds, as other designs may be invalid."""

    def __init__(self, context: Context, capacity: int, variation: "UsersVariation | None") -> None:
        super().__init__(context, _MAX_SAMPLE, variation)
        self._capacity = capacity
        self._modelled = 0
        if variation is None:
            budget = context.budget - context.n_known
            self._modelled = modelled_evaluations(self._space, budget)
            first_fit = 10 + 2 * self._variables // 3
            size = max(first_fit, int(_SAMPLED_SHARE * budget)) if self._modelled else _MAX_SAMPLE
            self._population_size = max(min(size, context.budget // 3), _MIN_SAMPLE)

    @property
    def generation(self) -> int:
        return _GENERATION

    def _planned_sample(self) -> Floats:
        initial = self._context.initial
        missing = self._population_size - len(initial)
        if missing <= 0 or self._users_variation is not None:
            return initial
        sample = latin_hypercube(self._space, spawn_generator(self._random), missing)
        return np.concatenate([initial, sample])

    def _assemble(self, objectives: int) -> None:
        """Make the parts, which are then to be founded or restored."""
        budget = self._context.budget
        horizon = min(budget, max(_MAX_HORIZON, _MAX_HORIZON_PER_VARIABLE * self._variables))
        self._main = EvolvingPopulation(self._space, horizon, self._told, _EARLY_BROOD)
        self._progress = Progress(objectives)
        shared = Shared(self._space, self._random, self._main, objectives)
        self._surrogate = Surrogate(shared, self._modelled)
        self._helper = Helper(shared)
        # The names and their order are part of the checkpoint format.
        self._named: dict[str, Source] = {
            "evolution": Evolution(shared),
            "surrogate": self._surrogate,
            "cma": LocalCMA(shared),
            "weight_sweep": WeightSweep(shared, self._helper, budget),
            "line_searches": LineSearches(shared, self._helper),
            "helper": self._helper,
            "restarts": Restarts(shared),
        }
        self._sources = list(self._named.values())
        self._sharing = Sharing(self._sources, budget, horizon)

    def _initialize(self, sample: Population) -> None:
        self._assemble(sample.F.shape[1])
        self._archive = UnboundedArchive(sample, self._capacity)
        self._main.found(sample)
        self._progress.gain(sample, self._main)
        self._surrogate.found(sample)
        self._update_schedules()

    def _update_schedules(self) -> None:
        brood = _EARLY_BROOD if self._told < _LATE_FROM else _LATE_BROOD
        self._main.age = self._told
        self._main.brood = self._surrogate.step() or brood

    def _steps(self) -> list[int]:
        """Each source's step. While the surrogate lasts, only the main population joins it."""
        if self._users_variation is None and not self._surrogate.step():
            return [source.step() for source in self._sources]
        return [self._main.brood, self._surrogate.step()] + [0] * (len(self._sources) - 2)

    def _offspring_size(self, pending: int) -> int:
        steps = self._steps()
        return steps[self._sharing.next_in_turn(steps)]

    def _offspring(self, count: int) -> tuple[Floats, Ints]:
        if self._users_variation is not None:
            mates = self._main.mates
            first, second = tournament_pairs(mates, self._main.fitness, self._random, count)
            return self._vary(mates.X[first], mates.X[second]), np.zeros(count, np.int64)
        designs, tags = [], []
        for number, share in enumerate(self._sharing.deal(count, self._steps(), self._told)):
            if share:
                X, own_tags = self._sources[number].propose(share)
                designs.append(X)
                tags.append(own_tags + (number << _SOURCE_SHIFT))
        return np.concatenate(designs), np.concatenate(tags)

    def undo_point(self) -> Callable[[], None]:
        undo_sampling = super().undo_point()
        parts = [self._main, self._sharing, *self._sources] if self._initialized else []
        saved = [copy.copy(vars(part)) for part in parts]

        def undo() -> None:
            undo_sampling()
            for part, attributes in zip(parts, saved, strict=True):
                part.__dict__ = copy.copy(attributes)

        return undo

    def _advance(self, offspring: Population, tags: Ints) -> None:
        self._told += len(tags)
        self._archive.extend(offspring)
        numbers, own_tags = np.divmod(tags, 1 << _SOURCE_SHIFT)
        present = sorted(set(numbers.tolist()))
        if len(present) == 1:
            self._absorb_from(present[0], offspring, own_tags)
        else:
            for number in present:
                rows = np.flatnonzero(numbers == number)
                self._absorb_from(number, rows_of(offspring, rows), own_tags[rows])
        self._update_schedules()

    def _absorb_from(self, number: int, batch: Population, tags: Ints) -> None:
        source = self._sources[number]
        gain = self._progress.gain(batch, self._main)
        self._surrogate.observe(batch)
        if self._users_variation is None:
            unconstrained_gain = self._helper.observe(batch, is_own=source is self._helper)
            if source.ignores_constraints and self._sharing.is_open(number, self._told):
                gain = max(gain, unconstrained_gain)
        source.absorb(batch, tags, gain)
        self._sharing.credit(number, len(tags), gain, self._told)

    def _front(self, final: bool) -> Population:
        return self._archive.subset(final)

    def _save(self) -> State:
        return self._archive.state() | {
            "sources": {name: source.state() for name, source in self._named.items()},
            "progress": self._progress.state(),
            "sharing": self._sharing.state(),
        }

    def _load(self, state: State) -> None:
        self._archive = UnboundedArchive.restored(state, self._capacity)
        self._assemble(state["reserve"]["F"].shape[1])
        if "sources" in state:
            for name, source in self._named.items():
                if name in state["sources"]:  # A source that is newer than the file starts afresh.
                    source.restore(state["sources"][name])
            self._progress.restore(state["progress"])
            self._sharing.restore(state["sharing"])
        else:
            main, known = upgraded(state, self._told)
            self._main.restore(main)
            self._progress.gain(known, self._main)
            self._surrogate.found(known)
        self._update_schedules()
