"""Evaluates a flight of designs, here or through an executor, and counts on failures."""

import concurrent.futures
import itertools
import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import Any, TypeAlias, TypeVar, cast

from fastarchive_kernels.arrays import Floats

from ..problems.problem import Problem, ReturnError
from .flights import Flight
from .interrupts import Interrupts

Outcome: TypeAlias = "Future[tuple[Floats, Floats]]"
Attempt: TypeAlias = tuple[Floats, Floats] | BaseException
Value = TypeVar("Value")

# A vectorised batch goes to an executor in this many parts, whatever its number of workers.
_PARTS = 16
_POLL_SECONDS = 0.1


def as_executor(executor: Any, problems: Iterable[Problem]) -> Executor | None:
    """An executor as it is, or that of a Dask client, if the problems can reach it."""
    if executor is None:  # Naming the process pool, below, would import multiprocessing.
        return None
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)  # Else equal designs would share one call.
    if not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures executor, not {executor!r}")
    # A subclass may have a pickler of its own, as loky's does.
    if type(executor) is concurrent.futures.ProcessPoolExecutor:
        for problem in problems:
            _require_picklable(problem)
    return cast(Executor, executor)


def _require_picklable(problem: Problem) -> None:
    try:
        pickle.dumps(problem)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"a process pool must pickle the problem, and cannot ({error}); "
            "define its function at the top level of a module, or use threads"
        ) from error


class Evaluator:
    """Calls a problem's function. An exception from it fails the designs of that call."""

    def __init__(self, problem: Problem, executor: Any, interrupts: Interrupts) -> None:
        self._problem, self._interrupts = problem, interrupts
        self._executor = as_executor(executor, [problem])
        self.first_error: BaseException | None = None

    def fill(self, flight: Flight, go_on: Callable[[], bool]) -> bool:
        """Evaluate what is not done, while `go_on` allows. Returns whether all is done."""
        if self._executor is not None:
            return self._fill_through(self._executor, flight, go_on)
        size = len(flight.X)
        for number, rows in enumerate(self._parts(flight, 1 if self._problem.vectorized else size)):
            if number and not go_on():
                return False
            self.settle(flight, rows, self.attempt(flight.X[rows]))
        return True

    def attempt(self, X: Floats) -> Attempt:
        """One call here: its results, or whatever it raised."""
        try:
            return self._welcoming(self._problem._evaluate, X)
        except BaseException as error:
            return error

    def settle(self, flight: Flight, rows: slice, attempt: Attempt) -> None:
        """Record an attempt, or raise what was no mere failure."""
        if isinstance(attempt, tuple):
            flight.record(rows, *attempt)
        elif isinstance(attempt, Exception) and not isinstance(attempt, ReturnError):
            self._fail(flight, rows, attempt)
        else:
            raise attempt

    def _welcoming(self, call: Callable[..., Value], *arguments: Any) -> Value:
        self._interrupts.welcome = True
        try:
            return call(*arguments)
        finally:
            self._interrupts.welcome = False

    def _fail(self, flight: Flight, rows: slice, error: BaseException) -> None:
        self.first_error = self.first_error or error
        flight.record(rows, None)

    @staticmethod
    def _parts(flight: Flight, count: int) -> Iterator[slice]:
        size = len(flight.X)
        # A resumed flight may have been cut up in another way, so a part can be half done.
        for start, stop in itertools.pairwise(size * part // count for part in range(count + 1)):
            for done, run in itertools.groupby(flight.done[start:stop].tolist()):
                stop = start + len(list(run))
                if not done:
                    yield slice(start, stop)
                start = stop

    def _fill_through(self, executor: Executor, flight: Flight, go_on: Callable[[], bool]) -> bool:
        count = _PARTS if self._problem.vectorized else len(flight.X)
        out: dict[Outcome, slice] = {}
        try:
            for rows in self._parts(flight, count):
                out[executor.submit(self._problem._evaluate, flight.X[rows])] = rows
            going = True
            while out and not self._interrupts.requested:
                self._welcoming(concurrent.futures.wait, out, _POLL_SECONDS)
                self._collect(flight, out)
                if out and not go_on() and going:  # Those under way are worth waiting for.
                    out, going = {f: rows for f, rows in out.items() if not f.cancel()}, False
        finally:
            for future, rows in out.items():
                if not future.cancel() and future.done() and future.exception() is None:
                    flight.record(rows, *future.result())
        return bool(flight.done.all())

    def _collect(self, flight: Flight, out: dict[Outcome, slice]) -> None:
        for future in [future for future in out if future.done()]:
            rows, error = out.pop(future), future.exception()
            if error is None:
                flight.record(rows, *future.result())
            elif isinstance(
                error, ReturnError | BrokenExecutor | CancelledError | KeyboardInterrupt
            ):
                raise error
            else:
                self._fail(flight, rows, error)
