"""A pool of our own processes, in which a crash or a timeout costs one call and one process.

loky starts the processes without running the user's script again, and cloudpickle carries lambdas
and notebook functions to them. loky's own executor fails every call when one process dies, and
cannot end a single call, so each process here has its own connection.
"""

import collections
import contextlib
import math
import multiprocessing.connection
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from typing import Any

import cloudpickle
import psutil
from loky.backend import get_context

from .._utils.cores import available_cores
from .calls import CRASHED, FAILED, OK, Report, timed_out
from .failures import Failure
from .serving import serve

_STARTING, _LOADING, _IDLE, _BUSY = range(4)
# If this many more processes than the pool has die in a row before they are ready, none ever will.
_SPARE_STARTS = 2
# An idle worker gets this long to run its exit handlers and close its files.
_EXIT_SECONDS = 5.0
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class _Worker:
    """One process, and the call that it is making."""

    def __init__(self, timeout: float | None, environment: dict[str, str]) -> None:
        context = get_context("loky")
        self.connection, theirs = context.Pipe()
        their_lifeline, self._lifeline = context.Pipe(duplex=False)
        with theirs, their_lifeline:
            arguments = theirs, their_lifeline, timeout
            # A daemon could not start processes of its own.
            self.process = context.Process(
                target=serve, args=arguments, daemon=False, env=environment
            )
            self.process.start()
        self.state = _STARTING
        self.key: Any = None
        self.began = 0.0

    def end(self) -> None:
        """Kill the process if it lives, and every process that it has started."""
        doomed = []
        if self.process.exitcode is None:
            # This finds descendants that have left its group. The group has those it has orphaned.
            with contextlib.suppress(psutil.Error):
                doomed.append(psutil.Process(self.process.pid))
                doomed += doomed[0].children(recursive=True)
        if sys.platform != "win32":
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        for process in doomed:
            with contextlib.suppress(psutil.Error):
                process.kill()
        self.process.join()
        self.connection.close()
        self._lifeline.close()

    def await_exit(self, deadline: float) -> None:
        """Wait a while for the process to end. Its children could keep `join` from noticing."""
        while self.process.exitcode is None and time.monotonic() < deadline:
            time.sleep(0.002)

    def cause_of_death(self) -> str:
        """Words such as "was killed by SIGSEGV"."""
        code = self.process.exitcode
        if code is None or code >= 0:
            return f"exited with code {code}"
        names = {number.value: number.name for number in signal.Signals}
        return f"was killed by {names.get(-code, f'signal {-code}')}"


class ProcessPool:
    """A `Pool` of up to `size` processes, which start when there are calls for them.

    `example` is an argument like those to come. It is not passed to the function.
    """

    def __init__(
        self, function: Callable[[Any], Any], example: Any, size: int, timeout: float | None
    ) -> None:
        try:
            self._function = cloudpickle.dumps((function, example))
        except Exception as error:
            raise TypeError(
                f"workers must pickle the function and all that it uses, and cannot ({error}); "
                "open such things inside the function, or give threads as the executor"
            ) from error
        self._size, self._timeout = size, timeout
        # Otherwise the linear algebra of each worker would start a thread for every core.
        threads = str(max(available_cores() // size, 1))
        is_limited = any(name in os.environ for name in _THREAD_LIMITS)
        self._environment = {} if is_limited else dict.fromkeys(_THREAD_LIMITS, threads)
        self._workers: list[_Worker] = []
        self._queue: collections.deque[tuple[Any, Any]] = collections.deque()
        self._failed_starts = 0

    def size(self) -> int:
        return self._size

    def __len__(self) -> int:
        return len(self._queue) + len(self._in_state(_BUSY))

    def submit(self, key: Any, argument: Any) -> None:
        self._queue.append((key, argument))

    def wait(self, seconds: float) -> list[tuple[Any, Report]]:
        self._dispatch()
        limit = math.inf if self._timeout is None else self._timeout
        deadline = min((worker.began + limit for worker in self._in_state(_BUSY)), default=math.inf)
        connections = [worker.connection for worker in self._workers]
        seconds = max(min(seconds, deadline - time.monotonic()), 0.0)
        multiprocessing.connection.wait(connections, seconds)
        # The time is read first, so that a call which has ended in time is never found overdue.
        now = time.monotonic()
        readable = set(multiprocessing.connection.wait(connections, 0))
        ended = []
        for worker in list(self._workers):
            report = None
            if worker.connection in readable:
                report = self._receive(worker)
            elif worker.state == _BUSY and now > worker.began + limit:
                self._remove(worker)
                report = timed_out(limit, now - worker.began)
            elif worker.process.exitcode is not None and not worker.connection.poll():
                report = self._bury(worker)  # A process that it forked holds its connection open.
            if report is not None:
                ended.append((worker.key, report))
        return ended

    def withdraw(self) -> None:
        self._queue.clear()

    def abandon(self) -> list[tuple[Any, Report]]:
        self.withdraw()
        ended = self.wait(0) if len(self) else []
        for worker in self._in_state(_BUSY):
            self._remove(worker)
        return ended

    def close(self) -> None:
        idle = self._in_state(_IDLE)
        for worker in idle:
            worker.connection.close()
        try:
            deadline = time.monotonic() + _EXIT_SECONDS
            for worker in idle:
                worker.await_exit(deadline)
        finally:
            for worker in list(self._workers):
                self._remove(worker)

    def _in_state(self, state: int) -> list[_Worker]:
        return [worker for worker in self._workers if worker.state == state]

    def _dispatch(self) -> None:
        for worker in self._in_state(_IDLE):
            if not self._queue:
                break
            key, argument = self._queue[0]
            try:
                worker.connection.send_bytes(cloudpickle.dumps(argument))
            except OSError:  # It died while idle, which is no fault of this call.
                self._remove(worker)
                continue
            self._queue.popleft()
            worker.state = _BUSY
            worker.key = key
            worker.began = time.monotonic()
        for _ in range(min(len(self), self._size) - len(self._workers)):
            self._workers.append(_Worker(self._timeout, self._environment))

    def _receive(self, worker: _Worker) -> Report | None:
        """Take a worker's next message, and return it if it is the report of a call."""
        try:
            message = worker.connection.recv_bytes()
            if worker.state == _STARTING:
                worker.connection.send_bytes(self._function)
                worker.state = _LOADING
                return None
        except (EOFError, OSError):
            return self._bury(worker)
        try:
            report: Report = pickle.loads(message)
        except Exception as error:
            report = Report(FAILED, Failure(error), time.monotonic() - worker.began)
        was_loading = worker.state == _LOADING
        worker.state = _IDLE
        if not was_loading:
            return report
        if report.outcome != OK:
            cause = report.value.error
            raise BrokenExecutor(f"a worker could not load the function: {cause!r}") from cause
        self._failed_starts = 0
        return None

    def _bury(self, worker: _Worker) -> Report | None:
        """Remove a worker that has died, and report on its call if it was making one."""
        seconds = time.monotonic() - worker.began
        worker.await_exit(time.monotonic() + 1)  # Its connection closes before its code is known.
        self._remove(worker)
        if worker.state == _BUSY:
            error = RuntimeError(f"the evaluation's process {worker.cause_of_death()}")
            return Report(CRASHED, Failure(error), seconds)
        if worker.state != _IDLE:
            self._failed_starts += 1
        if self._failed_starts > self._size + _SPARE_STARTS:
            raise BrokenExecutor(f"a worker {worker.cause_of_death()} while it was starting")
        return None

    def _remove(self, worker: _Worker) -> None:
        worker.end()
        self._workers.remove(worker)
