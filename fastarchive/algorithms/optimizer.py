"""Ask and tell, for users who evaluate the designs themselves."""

import os
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats, Ints

from .._utils.seeds import Seed
from .._utils.signals import HeldSignals
from .._utils.validation import as_count, counted
from ..problems.label_order import LabelOrder
from ..problems.problem import Designs, Problem
from .batches import PendingBatch
from .checkpoints import as_optional_path, resume, save_checkpoint, update_checkpoint
from .known import as_known, design_keys
from .results import Result
from .rounding import rounded_from
from .run import Run
from .settings import Algorithm

# The turn, tag and bytes of a pending design.
_Entry: TypeAlias = tuple[int, int, bytes]


class Optimizer:
    """Hands out designs and takes back their results, in any order and any grouping.

    It makes the same steps as `minimize`. An exception, or a signal such as Ctrl-C, leaves it as it
    was before a call or as it is after one, and never in between.

    Parameters
    ----------
    problem
        A `Problem`, whose function may be None.
    algorithm, max_evaluations, seed, initial, evaluated
        As for `minimize`.
    checkpoint
        A file to which every `ask` and `tell` is saved. If it exists, it is resumed.

    Raises
    ------
    ValueError
        If an argument is out of range, or the checkpoint is of another run.
    TypeError
        If an argument is of the wrong kind.

    Examples
    --------
    >>> optimizer = Optimizer(Problem(None, [(-5, 5)]), "nsga2", max_evaluations=2000, seed=0)
    >>> while not optimizer.done:
    ...     X = optimizer.ask()
    ...     optimizer.tell(X, np.column_stack([X[:, 0] ** 2, (X[:, 0] - 2) ** 2]))
    >>> optimizer.result()
    <Result: 100 points from 2,000 evaluations>
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: str | Algorithm = "auto",
        *,
        max_evaluations: int,
        seed: Seed = None,
        initial: Any = None,
        checkpoint: str | os.PathLike[str] | None = None,
        evaluated: Any = None,
    ) -> None:
        checkpoint = as_optional_path(checkpoint, "checkpoint")
        # Pickles hold these attributes by name.
        self._run = Run(problem, algorithm, max_evaluations, seed, initial, evaluated)
        self._checkpoint = checkpoint
        # The pending designs by their bytes. Each has a (turn, tag) for every time that it is out,
        # where the turn counts the designs handed out before it.
        self._out: dict[bytes, list[tuple[int, int]]] = {}
        self._n_out = 0
        self._turn = 0
        if checkpoint is not None and os.path.exists(checkpoint):
            state = resume(checkpoint, self._run)
            if state is not None:
                batch = PendingBatch.restored(state)
                if batch.done.any():
                    batch.commit(self._run)
                self._hand_out(batch.X[~batch.done], batch.tags[~batch.done])
        # The turns of pending designs that the user may not have, which `ask` hands out again.
        self._restored = range(self._n_out)
        with HeldSignals(escapable=False):
            self._save(save_checkpoint)

    @property
    def done(self) -> bool:
        """Whether the whole budget has been told, or else every design that there is to try."""
        run = self._run
        return run.evaluated >= run.budget or (self._n_out == 0 and run.is_exhausted)

    @property
    def n_evaluations(self) -> int:
        """How many results have been told."""
        return self._run.evaluated

    @property
    def pending(self) -> Any:
        """The designs that have been asked for and not yet told, in the order and form of `ask`."""
        return self._in_users_form(self._unpacked(self._entries())[0])

    def ask(self, n: int | None = None) -> Any:
        """Designs to evaluate.

        After a resume, the designs that were pending come first, unless they have been told. So do
        those of an `ask` that a signal interrupted.

        Parameters
        ----------
        n
            How many. By default, the algorithm's own step.

        Returns
        -------
        array of shape (n, d), or for named variables a list of dicts
            Pending designs count against the budget, so near its end there are fewer, then none.
            The same goes for a space that has few new designs left.

        Raises
        ------
        ValueError
            If `n` is negative.

        Examples
        --------
        >>> import fastarchive as fa
        >>> problem = fa.Problem(None, {"metal": fa.Choice(["tin"])})
        >>> Optimizer(problem, max_evaluations=10).ask(2)
        [{'metal': 'tin'}]
        """
        limit = None if n is None else as_count(n, "n", least=0)
        restored, turn = self._restored, self._turn
        try:
            with HeldSignals(escapable=self._run.has_users_parts):
                return self._in_users_form(self._next_designs(limit))
        except BaseException:
            # The caller gets no designs, so the next call must hand out any that were made.
            self._restored = restored if turn == self._turn else range(turn, self._turn)
            raise

    def tell(self, X: Designs, F: Any, violation: ArrayLike | None = None) -> None:
        """Give the results of pending designs.

        Labelled results are matched by label: their columns to those of earlier results, and the
        rows of pandas inputs to each other.

        Parameters
        ----------
        X
            Designs from `ask`, or a single one. They may have been through float32 or a text file
            of 7 digits, and the result then belongs to the design as it was asked.
        F
            Their objectives, (n, m). A row with NaN or a masked value is a failed evaluation.
            If the problem names its objectives, also a dict for each design, or a table.
        violation
            One number ≥ 0 a row. It is required if the problem has constraints, and is
            then the sum of what they miss by.

        Raises
        ------
        ValueError
            If a design is not pending, or the shapes disagree. The optimizer stays as it was.

        Examples
        --------
        >>> optimizer = Optimizer(Problem(None, [(-5, 5)]), max_evaluations=10)
        >>> X = optimizer.ask(4).astype(np.float32)
        >>> optimizer.tell(X, np.hstack([X**2, (X - 2) ** 2]))
        >>> optimizer
        <Optimizer: 4 of 10 evaluations told, 0 pending>
        """
        run = self._run
        designs, table, violations, labels = as_known(run.problem, X, F, violation)
        if len(designs) == 0:
            return
        entries = self._entries_of(designs)
        designs, tags = self._unpacked(entries)
        label_order = run.label_order
        if labels is not None:
            label_order = LabelOrder(label_order.state())  # An error must leave the run's as it is.
            table = label_order.match(table, labels)
        with HeldSignals(escapable=run.has_users_parts):
            run.absorb(designs, table, violations, tags)
            run.label_order = label_order
            self._take_back(entries)
            self._save()

    def result(self) -> Result:
        """The best trade-offs so far.

        Returns
        -------
        Result
            Its `stop_reason` is None until the optimizer is done.
        """
        run = self._run
        reason = "budget" if run.evaluated >= run.budget else "exhausted"
        return run.result(reason if self.done else None)

    def __repr__(self) -> str:
        counts = f"{self._run.evaluated:,} of {counted(self._run.budget, 'evaluation')} told"
        return f"<Optimizer: {counts}, {self._n_out:,} pending>"

    def _next_designs(self, limit: int | None) -> Floats:
        if self._restored:
            again = [entry for entry in self._entries() if entry[0] in self._restored][:limit]
            if again:
                last_turn = again[-1][0]
                self._restored = range(last_turn + 1, self._restored.stop)
                return self._unpacked(again)[0]
            if limit != 0:
                self._restored = range(0)
        run = self._run
        count = run.search.batch_size(self._n_out) if limit is None else limit
        X, tags = run.propose(min(count, run.budget - run.evaluated - self._n_out))
        self._hand_out(X, tags)
        self._save()
        return X

    def _in_users_form(self, X: Floats) -> Any:
        problem = self._run.problem
        return problem._columns.dicts(X) if problem._is_named else X

    def _entries_of(self, X: Floats) -> list[_Entry]:
        """The pending entry of each design. Equal designs are matched oldest first."""
        entries: dict[int, _Entry] = {}
        matched: dict[bytes, int] = {}
        for row, key in enumerate(design_keys(X)):
            earlier = matched.get(key, 0)
            if earlier < len(self._out.get(key, ())):
                entries[row] = (*self._out[key][earlier], key)
                matched[key] = earlier + 1
        if len(entries) < len(X):
            inexact = [row for row in range(len(X)) if row not in entries]
            free = sorted(set(self._entries()).difference(entries.values()))
            is_integer = self._run.problem._is_integer
            originals = rounded_from(X[inexact], self._unpacked(free)[0], is_integer)
            for row, original in zip(inexact, originals.tolist(), strict=True):
                if original < 0:
                    raise ValueError(
                        f"row {row} of X was not asked for, or has been told already; give designs "
                        "back with at least 7 digits, and your own as `initial` or `evaluated`"
                    )
                entries[row] = free[original]
        return [entries[row] for row in range(len(X))]

    def _hand_out(self, X: Floats, tags: Ints) -> None:
        for key, tag in zip(design_keys(X), tags.tolist(), strict=True):
            self._out.setdefault(key, []).append((self._turn, tag))
            self._turn += 1
        self._n_out += len(tags)

    def _take_back(self, entries: list[_Entry]) -> None:
        for turn, tag, key in entries:
            self._out[key].remove((turn, tag))
            if not self._out[key]:
                del self._out[key]
        self._n_out -= len(entries)

    def _entries(self) -> list[_Entry]:
        """All that are pending, oldest first."""
        return sorted((*entry, key) for key, entries in self._out.items() for entry in entries)

    def _unpacked(self, entries: list[_Entry]) -> tuple[Floats, Ints]:
        X = np.frombuffer(b"".join(key for _, _, key in entries))
        tags = np.array([tag for _, tag, _ in entries], np.int64)
        return X.reshape(-1, self._run.problem.n_variables).copy(), tags

    def _save(self, write: Callable[..., None] = update_checkpoint) -> None:
        if self._checkpoint is not None:
            batch = PendingBatch(*self._unpacked(self._entries()), len(self._run.signs))
            write(self._checkpoint, self._run, batch.state() if self._n_out else None)
