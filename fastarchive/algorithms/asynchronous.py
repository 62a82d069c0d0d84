"""The loop of an asynchronous run, which starts an evaluation whenever a worker is free."""

from ..archives.base import State
from .batches import PendingBatch
from .driver import Driver
from .parallel import ParallelEvaluator


class AsynchronousDriver(Driver):
    """Each call of the function is a batch of its own, which is absorbed as soon as it is back."""

    evaluator: ParallelEvaluator
    _is_repeatable = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._open: list[PendingBatch] = []
        self._call_size = (self.batch_size or 1) if self.run.problem.vectorized else 1

    def _step(self) -> None:
        if self._pending is not None:  # It is from a checkpoint.
            restored, self._pending = self._pending, None
            self._start(restored)
        self._top_up()
        if not self._open:
            self._stop_reason = self._stop_reason or "exhausted"
        elif self._stop_reason is None:
            self._collect()

    def _wind_down(self) -> None:
        while self.evaluator.is_busy and self._poll() != "interrupt":
            self.evaluator.withdraw()
            self._collect()
        self.evaluator.abandon()
        self._commit_finished()

    def _pending_state(self) -> State | None:
        if not self._open:
            return super()._pending_state()
        return PendingBatch.joined(self._open, len(self.run.signs)).state()

    def _top_up(self) -> None:
        """Give each free worker a call."""
        run = self.run
        affordable = run.budget - run.evaluated - sum(len(batch.X) for batch in self._open)
        count = min((self.evaluator.workers - len(self._open)) * self._call_size, affordable)
        # A search that has found nothing new needs another result before it is worth asking again.
        if count > 0 and not run.is_exhausted and (proposed := self._propose(count)) is not None:
            self._start(PendingBatch(*proposed, len(run.signs)))

    def _start(self, designs: PendingBatch) -> None:
        for first in range(0, len(designs.X), self._call_size):
            batch = designs.selected(range(len(designs.X))[first : first + self._call_size])
            self._open.append(batch)
            self.evaluator.start(batch, parts=1)

    def _collect(self) -> None:
        try:
            if self.evaluator.is_busy:
                self.evaluator.collect()
            elif not any(batch.done.all() for batch in self._open):
                self._stop_reason = self._stop_reason or "time"  # The workers have skipped them.
        except BaseException as error:
            self.evaluator.abandon()
            self._end_for(error)
        self._commit_finished()

    def _commit_finished(self) -> None:
        for batch in [batch for batch in self._open if batch.done.all()]:
            self._commit(batch)
            self._open.remove(batch)
