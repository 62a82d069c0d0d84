"""Evaluates a batch of designs in this process, and records each result as it comes."""

import itertools
import time
from collections.abc import Callable, Iterator
from typing import TypeAlias

from fastarchive_kernels.arrays import Floats

from .._utils.signals import HeldSignals, idle_timer_signals
from ..problems.problem import Problem
from ..problems.returns import Evaluation, ReturnError
from ..workers.calls import FAILED
from .batches import PendingBatch
from .log import EvaluationLog
from .search import Search

# What one call of the function returned or raised.
Attempt: TypeAlias = Evaluation | BaseException
# It keeps the run's display and checkpoint up to date, and gives a reason to stop, if there is one.
Poll: TypeAlias = Callable[[], str | None]


def unfinished_parts(batch: PendingBatch, count: int) -> Iterator[slice]:
    """The rows that are not done, of a batch that is cut into `count` equal parts."""
    size = len(batch.X)
    for start, end in itertools.pairwise(size * part // count for part in range(count + 1)):
        # A resumed batch may have been cut in another way, so a part can be half done.
        for done, rows in itertools.groupby(batch.done[start:end].tolist()):
            stop = start + len(list(rows))
            if not done:
                yield slice(start, stop)
            start = stop


class Evaluator:
    """Calls a problem's function here. An exception from it fails the designs of that call."""

    def __init__(self, problem: Problem, signals: HeldSignals, log: EvaluationLog | None) -> None:
        self._problem, self._signals = problem, signals
        # A timer that starts later is the function's own way to time out one evaluation.
        self._timeouts = idle_timer_signals()
        self.log = log
        self.first_error: BaseException | None = None

    def batch_size(self, search: Search) -> int:
        """The default size of a search's next batch."""
        return search.batch_size(0)

    def fill(self, batch: PendingBatch, poll: Poll) -> bool:
        """Evaluate what is not done, until `poll` says to stop. Returns whether all is done."""
        parts = unfinished_parts(batch, 1 if self._problem.vectorized else len(batch.X))
        for number, rows in enumerate(parts):
            if number and poll():
                return False
            began = time.perf_counter()
            attempt = self.attempt(batch.X[rows])
            self.settle(batch, rows, attempt, time.perf_counter() - began)
        return True

    def attempt(self, X: Floats) -> Attempt:
        """Call the function once."""
        if self._problem.function is None:  # A built-in problem neither raises nor takes long.
            return self._problem._evaluate(X)
        try:
            return self._signals.call(self._problem._evaluate, X)
        except BaseException as error:
            return error

    def settle(
        self,
        batch: PendingBatch,
        rows: slice,
        attempt: Attempt,
        seconds: float,
        failure: str = FAILED,
    ) -> None:
        """Record an attempt, or raise it if it must end the run. `failure` is the kind of error."""
        if isinstance(attempt, tuple):
            batch.record(rows, attempt)
            if self.log is not None:
                self.log.write_results(batch.X[rows], attempt, seconds)
        elif self._ends_run(attempt):
            raise attempt
        else:
            if self.first_error is None:
                self.first_error = attempt
            batch.record_failure(rows)
            if self.log is not None:
                self.log.write_failures(batch.X[rows], failure, attempt, seconds)

    def close(self) -> None:
        """Release whatever the evaluator has started."""

    def _ends_run(self, error: BaseException) -> bool:
        if isinstance(error, ReturnError) or not isinstance(error, Exception):
            return True
        number, from_handler = self._signals.raised or (0, None)
        return error is from_handler and number not in self._timeouts
