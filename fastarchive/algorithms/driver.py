"""The loop of `minimize`: propose, evaluate and absorb, until something ends the run."""

import copy
import dataclasses
import math
import os
import time
from collections.abc import Callable
from pathlib import Path

from fastarchive_kernels.arrays import Floats, Ints

from .._utils.signals import HeldSignals
from .._utils.validation import counted
from ..archives.base import State
from .backlog import Backlog
from .batches import PendingBatch
from .checkpoints import resume, save_checkpoint, update_checkpoint
from .custom import CustomSearch
from .evaluators import Attempt, Evaluator
from .parallel import ParallelEvaluator
from .results import Result
from .run import Run

# If this many evaluations fail before any succeeds, the function is broken.
_HOPELESS_FAILURES = 50
# Compiled code returns about this often, to let signals in.
_COMPILED_SECONDS = 0.05
# The number of batches in one compiled call grows by at most this factor.
_MAX_GROWTH = 8
# A checkpoint is written this often, unless that would take over this share of the time.
_CHECKPOINT_SECONDS = 0.5
_CHECKPOINT_SHARE = 0.05
# A steady-state algorithm on a compiled problem stays in compiled code, which gains 2.4 times.
COMPILES_LOOPS = True
# A batch that takes one call in this process needs no `PendingBatch`, if the call succeeds. With a
# cheap Python function, skipping it makes a steady-state algorithm 2.6 times as fast.
SKIPS_PENDING_BATCH = True


class AllFailedError(RuntimeError):
    """The function never works. The first exception from it is the cause."""


@dataclasses.dataclass
class Driver:
    """Drives a run while signals are held.

    Signals, and exceptions from the user's code, get in only where the run and its pending batch
    agree with each other. A checkpoint that is written there resumes exactly.
    """

    run: Run
    evaluator: Evaluator
    signals: HeldSignals
    advance_bar: Callable[[int], object]
    batch_size: int | None
    checkpoint: str | os.PathLike[str] | None
    callback: Callable[[Result], object] | None

    _is_repeatable = True

    def __post_init__(self) -> None:
        in_parallel = isinstance(self.evaluator, ParallelEvaluator)
        self._log = self.evaluator.log
        is_plain = not (in_parallel or self.run.has_users_parts) and self._log is None
        self._may_compile = COMPILES_LOOPS and self.run.search.is_steady_state and is_plain
        self._max_one_call = 0.0  # The largest batch that is tried without a `PendingBatch`.
        if SKIPS_PENDING_BATCH and is_plain:
            self._max_one_call = math.inf if self.run.problem.vectorized else 1
        self._pending: PendingBatch | None = None
        self._backlog: Backlog | None = None
        self._stop_reason: str | None = None
        self._deadline = math.inf
        self._next_save = math.inf
        self._next_callback = 0
        self._shown = 0
        self._snapshots_saved = 0
        self._compiled_batches = 1

    def finish(self, seconds: float, first_own_row: int = 0) -> Result:
        """Run until something ends it. The log's rows before `first_own_row` cost no budget."""
        run = self.run
        self._deadline = time.perf_counter() + seconds
        self._begin(first_own_row)
        self._next_callback = run.evaluated + run.search.generation
        # The rows of an orthogonal array come in order, so its first ones are all alike.
        hopeless = max(_HOPELESS_FAILURES, run.search.sample_size)
        if len(run.signs) == 0:  # With known results, a small budget may fail and still end well.
            hopeless = min(hopeless, run.budget)
        while not self._poll() and run.evaluated < run.budget:
            self._step()
            if run.failed == run.evaluated >= hopeless:
                self._give_up(run.failed)
            if self.callback and run.evaluated >= min(self._next_callback, run.budget):
                self._call_back(self.callback)
        self._wind_down()
        self._save()
        self.evaluator.close()
        result = self._result()
        self._deliver_signals()  # A late Ctrl-C must not cost the result.
        return result

    def _begin(self, first_own_row: int) -> None:
        """Resume from the checkpoint and the log. A bad path shows now, before any work."""
        run, log = self.run, self._log
        accounted: int | None = first_own_row
        if self.checkpoint is not None and os.path.exists(self.checkpoint):
            state = resume(self.checkpoint, run)
            self._pending = None if state is None else PendingBatch.restored(state)
            accounted = run.n_logged
        if log is not None and log.earlier is not None:
            if accounted is None or accounted > log.n_rows:
                # The checkpoint does not know this log, so only the memory can tell what is new.
                accounted = log.n_rows if run.seen is None else 0
            run.n_logged = accounted
            self._backlog = Backlog(run, log, log.earlier.rows(slice(accounted, None)))
            replay_size = self._next_batch_size() if self._is_repeatable else None
            self._pending = self._backlog.begin(self._pending, replay_size)
        if log is not None:
            log.open()
        self._save(save_checkpoint)

    def _wind_down(self) -> None:
        """Finish the evaluations that are under way. Between batches there are none."""

    def _result(self) -> Result:
        run = self.run
        if self._pending is not None and self._pending.done.any():
            run = copy.copy(run)  # The checkpoint keeps the batch open, so as to resume exactly.
            self._pending.commit(run)
        ran_out = (
            self._stop_reason in ("time", "exhausted", "stalled") or run.evaluated == run.budget
        )
        if ran_out and run.failed == run.evaluated > 0 and len(run.signs) == 0:
            self._give_up(run.failed)
        result = run.result("budget" if run.evaluated == run.budget else self._stop_reason)
        return dataclasses.replace(result, first_error=self.evaluator.first_error)

    def _next_batch_size(self) -> int:
        run = self.run
        size = self.batch_size or self.evaluator.batch_size(run.search)
        return min(size, run.budget - run.evaluated)

    def _step(self) -> None:
        """Take one batch through, or go on with one that is pending."""
        run = self.run
        attempt = None
        if self._pending is None:
            size = self._next_batch_size()
            if self._may_compile and self._step_compiled(size):
                return
            if (proposed := self._propose(size)) is None:
                return
            X, tags = proposed
            if len(tags) == 0:
                if self._backlog:
                    self._backlog.absorb_rest(None)
                self._stop_reason = "exhausted"
                return
            if len(tags) <= self._max_one_call:
                attempt = self.evaluator.attempt(X)
                if isinstance(attempt, tuple):
                    F, violation, labels, _ = attempt
                    if labels is None and F.shape[1] == len(run.signs):
                        run.absorb(X, F, violation, tags)
                        return
            self._pending = PendingBatch(X, tags, len(run.signs))
            if self._backlog:
                self._pending = self._backlog.serve(self._pending)
        if self._pending is not None:
            self._complete(self._pending, attempt)

    def _propose(self, count: int) -> tuple[Floats, Ints] | None:
        """Designs and their tags, or None if Ctrl-C got into the user's code."""
        try:
            return self.run.propose(count)
        except BaseException as error:
            self._end_for(error, is_whole=self.run.has_users_parts)
            return None

    def _complete(self, batch: PendingBatch, attempt: Attempt | None) -> None:
        """Evaluate and absorb a pending batch. `attempt` is a call already made for all of it."""
        try:
            if attempt is not None:
                self.evaluator.settle(batch, slice(0, len(batch.X)), attempt, math.nan)
            if not self.evaluator.fill(batch, self._poll):
                return
        except BaseException as error:
            self._end_for(error)
            return
        self._commit(batch)
        self._pending = None

    def _commit(self, batch: PendingBatch) -> None:
        try:
            batch.commit(self.run)
        except BaseException:
            # A user's `tell` is undone if it raises, so the batch's results can still be saved.
            if isinstance(self.run.search, CustomSearch) and not self.signals.escaped:
                self._save()
            raise

    def _step_compiled(self, size: int) -> bool:
        """Run batches in compiled code up to the next snapshot or callback, if that is possible."""
        run = self.run
        stop = min(run.next_snapshot, self._next_callback) if self.callback else run.next_snapshot
        until_stop = (stop - run.evaluated + size - 1) // size
        affordable = (run.budget - run.evaluated) // size
        batches = max(min(until_stop, affordable, self._compiled_batches), 1)
        began = time.perf_counter()
        if not run.run_compiled(size, batches):
            return False
        growth = _COMPILED_SECONDS / max(time.perf_counter() - began, 1e-9)
        self._compiled_batches = int(batches * min(growth, _MAX_GROWTH))
        return True

    def _call_back(self, callback: Callable[[Result], object]) -> None:
        self._next_callback = self.run.evaluated + self.run.search.generation
        result = self.run.result(None, final=self.run.evaluated >= self.run.budget)
        try:
            # Ctrl-C waits, because a callback often writes the result somewhere.
            if self.signals.call(callback, result, ctrl_c=False):
                self._stop_reason = "callback"
        except BaseException as error:
            self._end_for(error)

    def _end_for(self, error: BaseException, is_whole: bool = True) -> None:
        """End the run for Ctrl-C. For any other exception, save the run and raise.

        A run that may be half changed is not saved, and then Ctrl-C is raised too.
        """
        if self.signals.escaped or not is_whole:
            raise error
        if not isinstance(error, KeyboardInterrupt):
            self._save()
            raise error
        self._stop_reason = "interrupt"

    def _deliver_signals(self) -> None:
        try:
            self.signals.deliver()
        except BaseException as error:
            self._end_for(error)
        # Ctrl-C ends the run even if the user's function has caught it.
        if self.signals.raised and isinstance(self.signals.raised[1], KeyboardInterrupt):
            self._stop_reason = "interrupt"

    def _poll(self) -> str | None:
        """Show and save the progress, let signals in, and give a reason to stop if there is one."""
        run, now = self.run, time.perf_counter()
        done = run.evaluated + (0 if self._pending is None else int(self._pending.done.sum()))
        self.advance_bar(done - self._shown)
        self._shown = done
        if now >= self._next_save or (self.checkpoint and len(run.history) > self._snapshots_saved):
            self._save()
        if self.signals.have_arrived:
            self._deliver_signals()
        if now >= self._deadline:
            self._stop_reason = self._stop_reason or "time"
        if run.is_stalled:
            self._stop_reason = self._stop_reason or "stalled"
        return self._stop_reason

    def _pending_state(self) -> State | None:
        return None if self._pending is None else self._pending.state()

    def _save(self, write: Callable[..., None] = update_checkpoint) -> None:
        if self.checkpoint is None:
            return
        began = time.perf_counter()
        if self._log is None:
            self.run.n_logged = None
        elif not self._backlog:
            self._log.sync()
            self.run.n_logged = self._log.n_rows
        # Halfway through a backlog, only the memory could tell which of its rows have been taken.
        if not self._backlog or self.run.seen is not None:
            write(self.checkpoint, self.run, self._pending_state())
        now = time.perf_counter()
        self._snapshots_saved = len(self.run.history)
        self._next_save = now + max(_CHECKPOINT_SECONDS, (now - began) / _CHECKPOINT_SHARE)

    def _give_up(self, count: int) -> None:
        if self.checkpoint is not None:  # It holds no result, and would outlive the mistake.
            Path(self.checkpoint).unlink(missing_ok=True)
        error = self.evaluator.first_error
        cause = f"the first error was {error!r}" if error else "they gave NaN or infinite values"
        if error is None and self._log is not None and self._log.earlier is not None:
            cause = f"{self._log.name} holds them, so delete it to try those designs again"
        failures = counted(count, "evaluation")
        raise AllFailedError(f"the first {failures} all failed; {cause}") from error
