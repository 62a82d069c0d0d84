"""`Search`: the steps by which a run drives an algorithm, and the sampling that most begin with."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.operators.space import Space, make_space, sample_uniformly
from fastarchive_kernels.population import Population

from ..archives.base import State
from ..problems.problem import Problem
from .log_scale import LogScale
from .populations import first_front, joined, successes_of
from .users_parts import UsersVariation, proposed_designs, spawn_generator

_MAX_VALUES = 2**28


class Context(NamedTuple):
    """What a run gives a search. In all of it, a variable on a log scale is its logarithm."""

    problem: Problem
    random: Ints  # The state of the generator, which the search owns.
    budget: int
    initial: Floats  # The user's designs, to evaluate first.
    scale: LogScale | None = None
    n_known: int = 0  # The part of `budget` that is known results, and costs nothing.


def space_of(problem: Problem) -> Space:
    """A problem's variables as the kernels' operators take them."""
    lower, upper = problem.bounds.T
    return make_space(lower, upper, problem._is_integer, problem._is_choice)


class Search(ABC):
    """One algorithm at work. It proposes designs, and absorbs their results in any order.

    All objectives are minimised. Each design has a tag, a whole number that comes back with its
    result. A design may come back changed by the problem's repair.
    """

    # Whether its own step is a design or two, which would leave parallel workers idle.
    is_steady_state = False
    # How many designs are planned before any result is looked at.
    sample_size = 0
    # Whether, on real variables, it repeats a design only once it has converged to the last digit.
    rarely_repeats = False

    @property
    @abstractmethod
    def generation(self) -> int:
        """The least number of evaluations between two snapshots or two callbacks."""

    @property
    def is_sampling(self) -> bool:
        """Whether it is still gathering its initial sample."""
        return False

    @abstractmethod
    def begin(self) -> None:
        """Start afresh. A search gets either this call or `restore`."""

    def prepare(self, signs: Floats) -> None:
        """Learn the objectives, -1 for each that the user maximises. Raises if settings misfit."""
        return

    @abstractmethod
    def batch_size(self, pending: int) -> int:
        """The natural number of designs to ask for, while some others are being evaluated."""

    @abstractmethod
    def propose(self, count: int) -> tuple[Floats, Ints]:
        """New designs and their tags."""

    @abstractmethod
    def undo_point(self) -> Callable[[], None]:
        """A function that takes back the calls of `propose` from now on, should one fail."""

    @abstractmethod
    def absorb(self, batch: Population, tags: Ints) -> None:
        """Take in results. A failed one has an infinite violation."""

    def learn(self, known: Population) -> None:
        """Take in results of designs that it has not proposed. Their tags are 0, as a sample's."""
        self.absorb(known, np.zeros(len(known.V), np.int64))

    def run_compiled(self, size: int, batches: int, seen: Ints) -> int | None:
        """Propose, evaluate and absorb some batches in compiled code, and count the failures.

        `seen` is the kernels' set of designs, with room for them all. Returns None, and does
        nothing, if that is not possible now.
        """
        return None

    @abstractmethod
    def front(self, final: bool) -> Population | None:
        """The best points so far, if any. It changes nothing, and unless `final` it is quick."""

    @abstractmethod
    def state(self) -> State:
        """Copies of all that `restore` needs. The names are part of the checkpoint format."""

    @abstractmethod
    def restore(self, state: State) -> None:
        """Go on from a state, after `prepare` if the objectives were known."""


class PopulationSearch(Search):
    """A search that samples an initial population, and then breeds from it.

    Sampling goes on until enough evaluations have succeeded to form the population.
    """

    def __init__(
        self, context: Context, population_size: int, variation: "UsersVariation | None" = None
    ) -> None:
        problem = context.problem
        if population_size * problem.n_variables > _MAX_VALUES:
            raise ValueError(f"the population would pass the limit of {_MAX_VALUES:,} values")
        self._context = context
        self._random = context.random
        self._variables = problem.n_variables
        self._space = space_of(problem)
        self._population_size = population_size
        self._users_variation = variation
        self._initialized = False
        self._unasked = np.empty((0, self._variables))
        self._sampled: list[Population] = []  # The successes, until they form the population.
        self._successes = 0
        self._told = 0

    # What each algorithm supplies.

    @abstractmethod
    def _initialize(self, sample: Population) -> None:
        """Form the population from at least `population_size` successes."""

    @abstractmethod
    def _offspring_size(self, pending: int) -> int:
        """How many children the algorithm would next evaluate together."""

    @abstractmethod
    def _offspring(self, count: int) -> tuple[Floats, Ints]:
        """Children of the population, and their tags."""

    @abstractmethod
    def _advance(self, offspring: Population, tags: Ints) -> None:
        """Let evaluated children compete."""

    @abstractmethod
    def _front(self, final: bool) -> Population:
        """As `front`, once there is a population."""

    @abstractmethod
    def _save(self) -> State:
        """Copies of all that `_load` needs. The names are part of the checkpoint format."""

    @abstractmethod
    def _load(self, state: State) -> None:
        """Take over a population from `_save`."""

    def _planned_sample(self) -> Floats:
        """The designs to evaluate first. Random ones follow if they are too few."""
        return self._context.initial

    # What a run calls.

    @property
    def is_sampling(self) -> bool:
        return not self._initialized

    def begin(self) -> None:
        planned = self._planned_sample()
        missing = max(self._population_size - len(planned), 0)
        self._unasked = np.concatenate([planned, self._random_sample(missing)])
        self.sample_size = len(self._unasked)

    def batch_size(self, pending: int) -> int:
        if self._initialized:
            return self._offspring_size(pending)
        return len(self._unasked) or max(self._population_size - self._successes - pending, 1)

    def propose(self, count: int) -> tuple[Floats, Ints]:
        if self._initialized:
            return self._offspring(count)
        planned, self._unasked = self._unasked[:count], self._unasked[count:]
        X = np.concatenate([planned, self._random_sample(count - len(planned))])
        return X, np.zeros(count, np.int64)

    def undo_point(self) -> Callable[[], None]:
        random, unasked = self._random.copy(), self._unasked

        def undo() -> None:
            self._random[:] = random
            self._unasked = unasked

        return undo

    def absorb(self, batch: Population, tags: Ints) -> None:
        if self._initialized:
            self._advance(batch, tags)
            return
        successes = successes_of(batch)
        sampled = [*self._sampled, successes] if len(successes.V) else self._sampled
        count = self._successes + len(successes.V)
        self._told += len(tags)
        is_sampled = self._told >= self.sample_size and len(self._unasked) == 0
        if is_sampled and count >= self._population_size:
            try:
                self._initialize(joined(sampled))
            except ValueError:  # The settings do not suit these objectives.
                self._told -= len(tags)
                raise
            self._initialized = True
            sampled = []
        self._sampled, self._successes = sampled, count

    def learn(self, known: Population) -> None:
        """Each success takes the place of a planned design, but not of one of the user's."""
        asked = self.sample_size - len(self._unasked)
        users = max(len(self._context.initial) - asked, 0)
        replaced = slice(users, users + int(np.isfinite(known.V).sum()))
        self._unasked = np.delete(self._unasked, replaced, axis=0)
        self.sample_size = asked + len(self._unasked)
        super().learn(known)

    def front(self, final: bool) -> Population | None:
        if self._initialized:
            return self._front(final)
        return first_front(joined(self._sampled)) if self._sampled else None

    def state(self) -> State:
        state: State = {
            "random": self._random.copy(),
            "unasked": self._unasked,
            "start_size": self.sample_size,
            "told": self._told,
        }
        if self._sampled:
            state["gathered"] = joined(self._sampled)._asdict()
        if self._initialized:
            state["started"] = self._save()
        return state

    def restore(self, state: State) -> None:
        self._random[:] = state["random"]
        self._unasked = state["unasked"]
        self.sample_size = state["start_size"]
        self._told = state["told"]
        if "gathered" in state:
            self._sampled = [Population(**state["gathered"])]
            self._successes = len(self._sampled[0].V)
        if "started" in state:
            self._load(state["started"])
            self._initialized = True

    def _vary(self, A: Floats, B: Floats) -> Floats:
        """Children by the user's variation, which is free to change the parents that it gets."""
        assert self._users_variation is not None
        scale, rng = self._context.scale, spawn_generator(self._random)
        if scale is None:
            children = self._users_variation(A, B, rng)
            return proposed_designs(self._context.problem, children, len(A), "variation")
        children = self._users_variation(scale.designs(A), scale.designs(B), rng)
        return scale.coordinates(proposed_designs(scale.problem, children, len(A), "variation"))

    def _random_sample(self, count: int) -> Floats:
        initial = self._context.initial
        if self._users_variation is not None and len(initial) and count:
            # The user's designs may be of a kind, such as permutations, that uniform ones are not.
            rows = spawn_generator(self._random).integers(len(initial), size=(2, count))
            return self._vary(initial[rows[0]], initial[rows[1]])
        X = np.empty((count, self._variables))
        sample_uniformly(self._space, self._random, X)
        return X
