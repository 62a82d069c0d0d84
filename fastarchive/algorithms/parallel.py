"""Evaluates designs on a pool of workers: our own processes, or those of an executor."""

import concurrent.futures
import contextlib
import functools
import math
import pickle
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, CancelledError, Executor
from typing import Any, cast

import numpy as np

from .._utils.signals import HeldSignals
from ..problems.problem import Problem
from ..problems.returns import ReturnError, read_return
from ..workers.calls import CRASHED, OK, Pool, Report, keeping_keys
from ..workers.executors import ExecutorPool
from .batches import PendingBatch
from .evaluators import Attempt, Evaluator, Poll, unfinished_parts
from .log import EvaluationLog
from .search import Search

# This many workers are assumed where they cannot be counted. It is also the least default batch of
# a steady-state algorithm, and the least number of parts into which a vectorised batch is cut.
_USUAL_WORKERS = 16
# A default batch grows to a multiple of the workers, unless it already keeps this share busy.
_MIN_BUSY_SHARE = 0.95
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
            _check_picklable(problem)
    return cast(Executor, executor)


def _check_picklable(problem: Problem) -> None:
    try:
        pickle.dumps(problem)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"a process pool must pickle the problem, and cannot ({error}); "
            "define its function at the top level of a module, or use threads"
        ) from error


class ParallelEvaluator(Evaluator):
    """Without an executor, it starts `workers` processes. No call starts after `seconds`."""

    def __init__(
        self,
        problem: Problem,
        signals: HeldSignals,
        log: EvaluationLog | None,
        executor: Executor | None,
        workers: int | None,
        timeout: float | None,
        seconds: float,
    ) -> None:
        super().__init__(problem, signals, log)
        self._is_own = executor is None
        # A timeout is for one evaluation, so it needs a call for each.
        self._calls_singly = timeout is not None or not problem.vectorized
        # To unpickle a problem is to import Numba, which takes most of a second in each process.
        # So where they can, our own get the bare function, and what it returns is read here.
        self._sends_bare = self._is_own and not problem._travels_by_name
        self._pool: Pool
        if executor is not None:
            self._pool = ExecutorPool(executor, problem._evaluate, workers, timeout, seconds)
        else:
            from ..workers.processes import ProcessPool  # Other runs need not import loky.

            lowest_design = np.ceil(problem.bounds.T[:1])
            example = self._argument(lowest_design)
            self._pool = ProcessPool(self._function(), example, workers or 1, timeout)

    @property
    def workers(self) -> int:
        """How many calls to keep running."""
        return self._pool.size() or _USUAL_WORKERS

    @property
    def is_busy(self) -> bool:
        """Whether any call is waiting or running."""
        return len(self._pool) > 0

    def batch_size(self, search: Search) -> int:
        workers = self._pool.size() or 1
        size = search.batch_size(0)
        if search.is_steady_state and not (self._is_own and workers == 1):
            size = max(size, _USUAL_WORKERS)
        # The few small batches that replace a sample's failures are judged by the whole sample.
        # Workers that suit an algorithm's steps thus give the result of a serial run.
        usual = max(size, search.sample_size) if search.is_sampling else size
        if usual >= _MIN_BUSY_SHARE * math.ceil(usual / workers) * workers:
            return size
        return math.ceil(size / workers) * workers

    def fill(self, batch: PendingBatch, poll: Poll) -> bool:
        try:
            self.start(batch, max(self.workers, _USUAL_WORKERS))
            while self.is_busy:
                self.collect()
                reason = poll() if self.is_busy else None
                if reason == "interrupt":
                    break
                if reason:
                    self.withdraw()
        finally:
            self.abandon()
        return bool(batch.done.all())

    def start(self, batch: PendingBatch, parts: int) -> None:
        """Queue the rows that are not done: in this many calls, if a call can take several."""
        for rows in unfinished_parts(batch, len(batch.X) if self._calls_singly else parts):
            self._submit(batch, rows)

    def collect(self) -> None:
        """Wait briefly for some calls to end, and record them in their batches."""
        self._record_all(self._pool.wait(_POLL_SECONDS))

    def withdraw(self) -> None:
        """Drop the calls that have not started."""
        self._pool.withdraw()

    def abandon(self) -> None:
        """Drop all calls, but keep the results that are back. The run is already ending."""
        with contextlib.suppress(ReturnError):
            ended = self._pool.abandon()
            self._record_all([(key, report) for key, report in ended if report.outcome == OK])

    def close(self) -> None:
        self._pool.close()

    def _function(self) -> Callable[[Any], Any]:
        function, names = self._problem.function, self._problem.objectives
        if function is None or not self._sends_bare:
            return self._problem._evaluate
        return function if names is None else functools.partial(keeping_keys, names, function)

    def _argument(self, X: Any) -> Any:
        return self._problem._argument(X) if self._sends_bare else X

    def _submit(self, batch: PendingBatch, rows: slice) -> None:
        self._pool.submit((batch, rows), self._argument(batch.X[rows]))

    def _record_all(self, calls: list[tuple[Any, Report]]) -> None:
        """A call that ends the run is raised last, so that it costs no other call its result."""
        errors = []
        for (batch, rows), report in calls:
            try:
                self._record(batch, rows, report)
            except BaseException as error:
                errors.append(error)
        if errors:
            raise errors[0]

    def _record(self, batch: PendingBatch, rows: slice, report: Report) -> None:
        count = rows.stop - rows.start
        if report.outcome == CRASHED and count > 1:
            # Only a call for each design shows which is at fault.
            for row in range(rows.start, rows.stop):
                self._submit(batch, slice(row, row + 1))
        elif report.outcome != OK:
            self.settle(batch, rows, report.value.error, report.seconds, report.outcome)
        else:
            self.settle(batch, rows, self._read(report.value, count), report.seconds)

    def _read(self, returned: Any, count: int) -> Attempt:
        if not self._sends_bare:
            return cast(Attempt, returned)
        try:
            return read_return(returned, count, self._problem._expected)
        except Exception as error:
            return error

    def _ends_run(self, error: BaseException) -> bool:
        if isinstance(error, BrokenExecutor | CancelledError):
            return not self._is_own  # From our own processes, it is the function's.
        return isinstance(error, ReturnError | KeyboardInterrupt)
