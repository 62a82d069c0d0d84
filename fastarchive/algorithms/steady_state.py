"""The frame of the steady-state algorithms, in which each child competes as soon as it is back."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from fastarchive_kernels.algorithms import steady_state as loop
from fastarchive_kernels.algorithms.truncation import truncate_ranked
from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.jit.addresses import address_of
from fastarchive_kernels.jit.decorators import without_dispatch
from fastarchive_kernels.operators.novelty import NO_SET, renew_rows
from fastarchive_kernels.population import Population

from ..archives.base import Archive, State
from ..archives.external import ExternalArchive
from ..archives.self_sizing import SelfSizingArchive
from ..sorting.groups import constrained_ranks
from .builtin import ArchiveChoice
from .populations import copied
from .search import Context, PopulationSearch
from .users_parts import UsersVariation

# The default archives hold about this many points.
DEFAULT_CAPACITY = 100


def chosen_archive(choice: ArchiveChoice, default: Archive, keep_extremes: bool = False) -> Archive:
    """The template that an `archive` setting stands for."""
    if isinstance(choice, str):
        return SelfSizingArchive(choice == "cone", keep_extremes)
    return default if choice is None else choice


class SteadyStateSearch(PopulationSearch):
    """Drives the kernels' steady-state loop. A design's tag is the row that it competes with."""

    is_steady_state = True
    # An algorithm's kernels, of the types that the loop's module describes.
    _PROPOSE: ClassVar[Any]
    _REPLACE: ClassVar[Any]
    _TRUNCATE: ClassVar[Any] = None
    _USES_ARCHIVE = True
    _COMPARES_CROWDING = False
    _TRUNCATES_BY_CROWDING = False

    def __init__(
        self, context: Context, population_size: int, variation: "UsersVariation | None" = None
    ) -> None:
        super().__init__(context, population_size, variation)
        self._archive_seed = int(context.random[0]) % 2**63
        self._compiled_steps: loop.Steps | None = None

    @abstractmethod
    def _template(self) -> Archive:
        """An archive with the settings of the external one."""

    @abstractmethod
    def _make_variation(self) -> loop.Variation:
        """The settings of the operators."""

    def _sample_ranks(self, sample: Population) -> Ints:
        """The fronts by which a sample that is too large is cut to the population size."""
        return constrained_ranks(sample.F, sample.V)

    @property
    def generation(self) -> int:
        return max(self._population_size, DEFAULT_CAPACITY)

    def prepare(self, signs: Floats) -> None:
        self._archive = ExternalArchive(
            self._template(), signs, self._variables, self._archive_seed
        )
        self._variation = self._make_variation()
        kind = type(self)
        self._steps = loop.Steps(
            propose=address_of(kind._PROPOSE, loop.Propose),
            replace=address_of(kind._REPLACE, loop.Replace),
            truncate=0 if kind._TRUNCATE is None else address_of(kind._TRUNCATE, loop.Truncate),
            uses_archive=self._USES_ARCHIVE,
            compares_crowding=self._COMPARES_CROWDING,
            signs=signs,
            # Only `run_compiled` needs the rest.
            function=0,
            function_settings=np.empty(0),
            renew=0,
            seen=NO_SET,
        )

    def _initialize(self, sample: Population) -> None:
        # Some rows may be penalties far beyond any grid, but ε must at least suit the smallest.
        self._archive.check_usable(np.abs(sample.F).min(axis=0, keepdims=True))
        self._make_pool(sample, loop.first_counts(self._population_size, self._told))
        self._advance(sample, np.full(len(sample.V), loop.NO_TARGET, np.int64))
        if len(sample.V) > self._population_size:
            truncate_ranked(self._pool, self._sample_ranks(sample))

    def _make_pool(self, members: Population, counts: Ints) -> None:
        self._pool = loop.make_pool(members, counts, self._random, self._TRUNCATES_BY_CROWDING)

    def _offspring_size(self, pending: int) -> int:
        return 1

    def _offspring(self, count: int) -> tuple[Floats, Ints]:
        X, targets = np.empty((count, self._variables)), np.empty(count, np.int64)
        propose = without_dispatch(type(self)._PROPOSE)
        propose(self._pool, self._variation, self._archive.store, X, targets)
        return X, targets

    def undo_point(self) -> Callable[[], None]:
        undo_sampling = super().undo_point()
        if not self._initialized:
            return undo_sampling
        counts = self._pool.counts.copy()

        def undo() -> None:
            undo_sampling()
            self._pool.counts[:] = counts

        return undo

    def _advance(self, offspring: Population, tags: Ints) -> None:
        self._run_loop(self._steps, offspring, tags, row=0, batches=0)

    def run_compiled(self, size: int, batches: int, seen: Ints) -> int | None:
        if not self._initialized:
            return None
        if self._compiled_steps is None:
            objective = self._context.problem._compiled()
            if objective is None:
                return None
            function, settings = objective
            self._compiled_steps = self._steps._replace(
                function=function,
                function_settings=settings,
                renew=address_of(renew_rows, loop.Renew) if len(seen) else 0,
            )
        if seen is not self._compiled_steps.seen:
            self._compiled_steps = self._compiled_steps._replace(seen=seen)
        X, F = np.empty((size, self._variables)), np.empty((size, len(self._steps.signs)))
        batch = Population(X, F, np.empty(size))
        targets = np.empty(size, np.int64)
        # The batch holds nothing yet, so the loop starts past its last row.
        return self._run_loop(self._compiled_steps, batch, targets, row=size, batches=batches)

    def _run_loop(
        self, steps: loop.Steps, batch: Population, targets: Ints, row: int, batches: int
    ) -> int:
        """Call the loop until it is done, and do for it what a kernel cannot. Counts failures."""
        advance = without_dispatch(loop.advance)
        failures = 0
        while row < len(targets) or batches:
            store = self._archive.store
            row, batches, failed, outcome, must_truncate = advance(
                steps, self._pool, self._variation, store, batch, targets, row, batches
            )
            failures += failed
            if outcome:
                self._archive.service(outcome, batch.V, row)
            if must_truncate:
                members = loop.members_of(self._pool)
                truncate_ranked(self._pool, constrained_ranks(members.F, members.V))
        return failures

    def _front(self, final: bool) -> Population:
        return Population(*self._archive.members())

    def _save(self) -> State:
        state: State = {
            "population": copied(loop.members_of(self._pool))._asdict(),
            "counts": self._pool.counts.copy(),
        }
        if self._USES_ARCHIVE:
            state["elite"] = self._archive.state()
        return state

    def _load(self, state: State) -> None:
        self._make_pool(Population(**state["population"]), state["counts"])
        if self._USES_ARCHIVE:
            self._archive.restore(state["elite"])
