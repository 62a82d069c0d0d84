"""One run of an algorithm: its budget, failures and history. `minimize` and ask/tell share it."""

import time
from typing import Any

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.operators.novelty import NO_SET
from fastarchive_kernels.population import Population
from fastarchive_kernels.problems.evaluating import standardize

from .._utils.seeds import Seed, kernel_state
from .._utils.validation import as_count, counted, signs_of
from ..archives.base import State
from ..problems.label_order import LabelOrder
from ..problems.problem import Problem
from ..problems.returns import any_succeeded
from . import registry
from .builtin import BuiltinAlgorithm
from .custom import CustomSearch
from .given_front import GivenFront
from .history import history_state, restored_history
from .known import Known
from .log_scale import LogScale
from .patience import Patience
from .proposals import Proposer
from .results import Result, Snapshot
from .search import Context, Search
from .seen import SeenDesigns
from .settings import Algorithm
from .warm_starts import MAX_LEARNED, best_to_learn, evaluated_results, initial_designs


class Run:
    """A search, with results in the user's signs going in and coming out.

    Outside the compiled loop, every design leaves by `propose` and its result enters by `absorb`.

    Attributes
    ----------
    seen
        The designs that are not to be proposed again, or None if any may be.
    n_logged
        How many of the log's rows the run and its pending batch account for, if there is a log.
    """

    # A copy does not need these, and a pickle from version 0.1.0 lacks them.
    _known: Known | None = None
    _max_idle: int | None = None
    _is_logged = False

    def __init__(
        self,
        problem: Problem,
        algorithm: str | Algorithm,
        budget: int,
        seed: Seed,
        initial: Any,
        evaluated: Any = None,
        patience: int | None = None,
        is_logged: bool = False,
    ) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(
                f"problem must be a Problem, such as Problem(function, bounds) or "
                f"problems.get('zdt1'), not {problem!r}"
            )
        self.problem = problem
        self._algorithm = registry.get(algorithm)
        self.budget = as_count(budget, "max_evaluations", most=2**62)
        self._max_idle = None if patience is None else as_count(patience, "patience")
        self._is_logged = is_logged
        self._seed = kernel_state(seed)
        self._seeded = seed is not None
        self._initial = initial_designs(problem, initial)
        self._known = evaluated_results(problem, evaluated)
        self._n_learned = 0 if self._known is None else min(len(self._known.X), MAX_LEARNED)
        self._reset(None)
        self.search.begin()
        if (given := self._take_given()) is not None:
            self._learn(given)

    def _reset(self, fingerprints: Ints | None) -> None:
        problem, algorithm = self.problem, self._algorithm
        self._scale = scale = LogScale(problem) if problem._log_columns else None
        searched = problem if scale is None else scale.searched
        # A search's schedules count known results, as if the run had made them itself.
        horizon = self.budget + self._n_learned
        initial = self._coordinates(self._initial)
        context = Context(searched, self._seed.copy(), horizon, initial, scale, self._n_learned)
        self.search: Search
        if isinstance(algorithm, BuiltinAlgorithm):
            self.search = algorithm._search(context)
        else:
            self.search = CustomSearch(context, algorithm)
        # Whether proposing calls the user's code, which may raise, and which a kernel cannot call.
        self.has_users_parts = problem.repair is not None or algorithm._has_users_code()
        self._has_initial = len(initial) > 0
        self.seen: SeenDesigns | None = None
        if not problem.noisy and fingerprints is not None:
            self.seen = SeenDesigns(problem, fingerprints)
        elif not problem.noisy and self._needs_memory():
            self.seen = SeenDesigns(problem)
        self._proposer = Proposer(context, self.search, algorithm._has_users_code(), self.seen)
        self._found_nothing_new = False
        self._given = GivenFront(len(initial))
        self._patience = None if self._max_idle is None else Patience()
        self.signs: Floats = np.empty(0)  # Empty until an evaluation has succeeded.
        self.label_order = LabelOrder([problem._objective_labels])
        self.evaluated = 0
        self.failed = 0
        self.n_logged: int | None = None
        self.history: list[Snapshot] = []
        self.next_snapshot = self.search.generation
        self._began = time.perf_counter()

    def _needs_memory(self) -> bool:
        """Only the quickest runs go without, where looking for repeats would cost a fifth more."""
        problem = self.problem
        if self._is_logged or self._known is not None:
            return True
        if problem._is_builtin:  # No function of the user's is called with the repeats.
            return False
        lower, upper = problem.bounds.T
        is_real = not problem._is_integer.any() and (lower < upper).all()
        is_plain = not (self.has_users_parts or self._has_initial)
        return not (problem.vectorized and is_real and is_plain and self.search.rarely_repeats)

    @property
    def is_exhausted(self) -> bool:
        """Whether there is no new design, or none that the search can find from its results."""
        return self._found_nothing_new or (self.seen is not None and self.seen.is_complete)

    @property
    def is_stalled(self) -> bool:
        """Whether the patience has run out. The initial sample does not use it up."""
        if self._patience is None or self._max_idle is None:
            return False
        return min(self._patience.idle, self.evaluated - self.search.sample_size) >= self._max_idle

    def propose(self, count: int) -> tuple[Floats, Ints]:
        """Up to `count` new designs, and their tags. An error changes nothing."""
        X, tags = self._proposer.propose(count)
        if count:
            self._found_nothing_new = len(tags) == 0
        if self._has_initial:
            self._given.note_proposed(X)
        return X, tags

    def absorb(self, X: Floats, F: Floats, violation: Floats, tags: Ints) -> None:
        """Take in results, and overwrite `F` and `violation`. An error changes nothing."""
        F, failures = self._minimized(F, violation)
        self.search.absorb(Population(self._coordinates(X), F, violation), tags)
        self._found_nothing_new = False
        if self._has_initial:
            self._given.note_results(X, F, violation)
        if self._patience is not None:
            self._patience.observe(F, violation)
        self._count(len(X), failures)

    def catch_up(self, known: Known) -> None:
        """Take in evaluations that the run made before it was killed, and count them."""
        results = self._remember(known)
        self._learn(results)
        self._count(len(results.V), int(np.isinf(results.V).sum()))

    def run_compiled(self, size: int, batches: int) -> bool:
        """Propose, evaluate and absorb some batches in compiled code, if that is possible now."""
        seen = self.seen
        if self._patience is not None or not (seen is None or seen.is_continuous):
            return False
        if seen is not None:
            seen.make_room(size * batches)
        failures = self.search.run_compiled(size, batches, NO_SET if seen is None else seen.table)
        if failures is not None:
            self._count(size * batches, failures)
        return failures is not None

    def _take_given(self) -> Population | None:
        """See that the designs of `evaluated` are not run again, and their front is not lost."""
        if self._known is None or len(self._known.X) == 0:
            return None
        given = self._remember(self._known)
        self._given.add(given)
        return given

    def _remember(self, known: Known) -> Population:
        violation = known.violation.copy()
        F, _ = self._minimized(self.label_order.match(known.F.copy(), known.labels), violation)
        if self.seen is not None:
            self.seen.add(known.X)
        return Population(known.X, F, violation)

    def _learn(self, results: Population) -> None:
        best = best_to_learn(results)
        self.search.learn(best._replace(X=self._coordinates(best.X)))
        if self._patience is not None:
            self._patience.observe(results.F, results.V)
            self._patience.idle = min(self._patience.idle, self.evaluated)

    def _minimized(self, F: Floats, violation: Floats) -> tuple[Floats, int]:
        """F as a search takes it, and the number of failures. Both arrays are overwritten."""
        if F.shape[1] != len(self.signs):
            F = self._conformed(F)
        signs = self.signs if len(self.signs) else np.ones(F.shape[1])
        return F, standardize(F, violation, signs)

    def _coordinates(self, X: Floats) -> Floats:
        return X if self._scale is None else self._scale.coordinates(X)

    def _designs(self, coordinates: Floats) -> Floats:
        return coordinates if self._scale is None else self._scale.designs(coordinates)

    def _conformed(self, F: Floats) -> Floats:
        """The first success fixes the number of objectives. A failure may have any number."""
        if not any_succeeded(F):
            return np.full((len(F), max(len(self.signs), 1)), np.nan)
        if len(self.signs):
            found = counted(F.shape[1], "objective")
            raise ValueError(f"these results have {found}, but earlier ones had {len(self.signs)}")
        self._fix_objectives(F.shape[1])
        return F

    def _fix_objectives(self, objectives: int) -> None:
        signs = signs_of(self.problem._senses, objectives)
        self.search.prepare(signs)
        self.signs = signs

    def _count(self, evaluations: int, failures: int) -> None:
        """Note evaluations that the search has absorbed."""
        self.evaluated += evaluations
        self.failed += failures
        if self.evaluated >= self.next_snapshot:
            self.history.append(self._snapshot(self._front(final=False)))
            self._schedule_snapshot()

    def _schedule_snapshot(self) -> None:
        last = self.history[-1].n_evaluations if self.history else 0
        self.next_snapshot = last + max(self.search.generation, last // 10)

    def _front(self, final: bool) -> Population:
        front = self.search.front(final)
        if front is not None:
            front = front._replace(X=self._designs(front.X))
        front = self._given.merged(front)
        if front is None:
            X = np.empty((0, self.problem.n_variables))
            return Population(X, np.empty((0, len(self.signs))), np.empty(0))
        return Population(front.X, front.F * self.signs, front.V)

    def _snapshot(self, front: Population) -> Snapshot:
        violation = float(front.V[0]) if len(front.V) else np.inf
        seconds = time.perf_counter() - self._began
        return Snapshot(self.evaluated, self.failed, seconds, front.F, violation)

    def result(self, stop_reason: str | None, final: bool = True) -> Result:
        """The best points so far, chosen quickly unless `final`. The run is unchanged."""
        front = self._front(final)
        order = np.lexsort(front.F.T[::-1]) if len(front.V) else np.empty(0, np.int64)
        X, F, violation = (array[order] for array in front)
        history = [past for past in self.history if past.n_evaluations < self.evaluated]
        history.append(self._snapshot(Population(X, F.copy(), violation)))
        return Result(
            X,
            F,
            violation,
            maximize=tuple((self.signs < 0).tolist()),
            n_evaluations=self.evaluated,
            n_failed=self.failed,
            history=tuple(history),
            stop_reason=stop_reason,
            _labels=self.label_order.latest,
            _columns=self.problem._columns,
        )

    def identity(self) -> State:
        """What another run must have in common with this one to resume it."""
        return {
            "problem": self.problem._identity(),
            "algorithm": self._algorithm._identity(),
            "seed": int(self._seed[0]) if self._seeded else None,
            "initial": self._initial.tolist(),
        }

    def state(self) -> State:
        """All that `restore` needs. The names are part of the checkpoint format."""
        return {
            "seed": self._seed,
            "objectives": len(self.signs),
            "labels": self.label_order.state(),
            "evaluated": self.evaluated,
            "failed": self.failed,
            "seconds": time.perf_counter() - self._began,
            **history_state(self.history),
            "search": self.search.state(),
            "exact_designs": None if self._scale is None else self._scale.state(),
            "seen": None if self.seen is None else self.seen.state(),
            "learned": self._n_learned,
            "given": self._given.state(),
            "patience": None if self._patience is None else self._patience.state(),
            "logged": self.n_logged,
        }

    def restore(self, state: State) -> None:
        """Go on from a state."""
        self._seed = state["seed"]
        # Older formats lack the keys that are read with `get`.
        self._n_learned = state.get("learned", 0)
        self._reset(state.get("seen"))
        self.n_logged = state.get("logged")
        self._given.restore(state.get("given"))
        objectives = state["objectives"]
        if objectives:
            self._fix_objectives(objectives)
        if state.get("labels"):
            self.label_order = LabelOrder(state["labels"])
        self.search.restore(state["search"])
        if self._scale is not None:
            self._scale.coordinates(state["exact_designs"])
        self.evaluated, self.failed = state["evaluated"], state["failed"]
        self._began -= state["seconds"]
        self.history = restored_history(state, objectives)
        self._schedule_snapshot()
        self._take_given()  # There may be more of them now.
        if self.seen is not None and state.get("seen") is None:
            self.seen.add(self._front(final=False).X)
        if self._patience is not None:
            self._restore_patience(self._patience, state.get("patience"))

    def _restore_patience(self, patience: Patience, state: State | None) -> None:
        """A run that was saved without patience starts to count from its present front."""
        if state is not None:
            patience.restore(state)
            return
        front = self._front(final=False)
        patience.observe(front.F * self.signs, front.V)
        patience.idle = 0

    def __getstate__(self) -> State:
        """Compiled code cannot be copied or pickled, so a copy is rebuilt from the state."""
        names = "problem", "_algorithm", "budget", "_seeded", "_initial"
        return {name: getattr(self, name) for name in names} | {"state": self.state()}

    def __setstate__(self, fields: State) -> None:
        state = fields.pop("state")
        vars(self).update(fields)
        self.restore(state)
