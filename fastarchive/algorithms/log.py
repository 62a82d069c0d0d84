"""Appends each evaluation to a CSV as it ends."""

import contextlib
import math
import os
import traceback
import warnings
from typing import IO, Any

import numpy as np

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.problems.evaluating import LARGEST_VALUE

from ..files.atomic import replacing
from ..problems.designs import numbered
from ..problems.label_order import LabelOrder
from ..problems.problem import Problem
from ..problems.returns import Evaluation
from ..workers.calls import FAILED, OK
from .known import Known
from .log_format import as_text, csv_lines, design_cells, layout_of
from .log_reading import LogFile

_MAX_MESSAGE = 500
_NO_NUMBERS = "the function gave NaN, a masked value or one beyond 1e150"


class EvaluationLog:
    """Each row goes to the system in one write, so a kill can at worst cut the last one short.

    The constructor only reads and checks the file. `open` begins to change it.

    Attributes
    ----------
    earlier
        The results that the file held before, or None if it had none.
    n_rows
        The number of rows, earlier ones included.
    """

    def __init__(self, problem: Problem, path: str | os.PathLike[str]) -> None:
        self.name = os.fspath(path)
        self._problem = problem
        self._layout = layout_of(problem, problem.objectives or ())
        self._label_order = LabelOrder([problem._objective_labels])
        self._stream: IO[bytes] | None = None
        self._unwritten: list[list[Any]] = []
        self._is_stale = True  # Whether the file must be rewritten before it can be appended to.
        self.earlier: Known | None = None
        self.n_rows = 0
        if os.path.exists(path):
            self._read()

    def open(self) -> None:
        """Create the file, or mend its end."""
        self._flush()

    def write_results(self, X: Floats, evaluation: Evaluation, seconds: float) -> None:
        """Add the rows of one call that returned."""
        F, violation, labels, G = evaluation
        succeeded = (np.abs(F) <= LARGEST_VALUE).all(axis=1) & (violation <= LARGEST_VALUE)
        F = self._label_order.match(F, labels)
        if succeeded.any() and not self._layout.objectives:
            self._name_objectives(F.shape[1])
        values = [F] if G is None else [F, G]
        values += [violation[:, None]] if self._layout.violation else []
        for row, design in enumerate(design_cells(self._problem._columns, X)):
            if succeeded[row]:
                numbers = [number for table in values for number in table[row].tolist()]
                self._add(design, numbers, OK, seconds / len(X), "")
            else:
                self._add(design, self._blanks(), FAILED, seconds / len(X), _NO_NUMBERS)
        self._flush_or_warn()

    def write_failures(self, X: Floats, outcome: str, error: BaseException, seconds: float) -> None:
        """Add the rows of one call that raised, crashed or timed out."""
        message = as_text("".join(traceback.format_exception_only(error))[:_MAX_MESSAGE])
        for design in design_cells(self._problem._columns, X):
            self._add(design, self._blanks(), outcome, seconds / len(X), message.replace("\0", ""))
        self._flush_or_warn()

    def sync(self) -> None:
        """Put the rows on the disk, as they must be before a checkpoint that counts them."""
        if self._stream is not None:
            with contextlib.suppress(OSError):
                os.fsync(self._stream.fileno())

    def close(self) -> None:
        """Stop writing."""
        if self._stream is not None:
            self._stream.close()
            self._stream = None

    def _read(self) -> None:
        if not os.path.isfile(self.name):
            raise ValueError(f"the log must be a regular file, and {self.name} is not")
        found = LogFile(self._problem, self.name)
        if not found.header:
            return
        self._layout = layout_of(self._problem, found.objectives)
        if found.header != self._layout.header():
            raise ValueError(
                f"{self.name} is not a log of this problem, which would have the columns "
                f"{', '.join(self._layout.header())}; give another path"
            )
        if found.rows:
            self.earlier = found.results()
            self._label_order = LabelOrder([self._problem._objective_labels, self.earlier.labels])
        self.n_rows = len(found.rows)
        self._is_stale = not found.is_whole

    def _name_objectives(self, count: int) -> None:
        """The first success shows how many there are. Earlier failures gain empty cells."""
        labels = self._label_order.latest or ()
        names = labels if len(labels) == count else numbered("f", count)
        self._layout = layout_of(self._problem, names)
        self._is_stale = True

    def _blanks(self) -> list[str]:
        layout = self._layout
        return [""] * len(layout.objectives + layout.constraints + layout.violation)

    def _add(
        self, design: list[Any], values: list[Any], outcome: str, seconds: float, message: str
    ) -> None:
        duration = "" if math.isnan(seconds) else f"{seconds:.6g}"
        self._unwritten.append([*design, *values, outcome, duration, message])
        self.n_rows += 1

    def _flush_or_warn(self) -> None:
        """A run's work is worth more than its log, so rows that cannot be written wait."""
        try:
            self._flush()
        except OSError as error:
            self._is_stale = True
            warnings.warn(f"the run goes on, but its log is behind: {error}", stacklevel=2)

    def _flush(self) -> None:
        if self._is_stale:
            self._rewrite()
        if self._stream is None:
            self._stream = open(self.name, "ab", buffering=0)  # noqa: SIM115
        lines = csv_lines(self._unwritten)
        if lines and self._stream.write(lines) < len(lines):
            raise OSError(f"{self.name} has no room for another row")
        self._unwritten = []

    def _rewrite(self) -> None:
        """Replace the file, whole or not at all, with one that has the present header."""
        self.close()
        rows = LogFile(self._problem, self.name).rows if os.path.exists(self.name) else []
        rows = rows[: self.n_rows - len(self._unwritten)] + self._unwritten
        header, first = self._layout.header(), self._problem.n_variables
        widened = (row[:first] + [""] * (len(header) - len(row)) + row[first:] for row in rows)
        with replacing(self.name) as stream:
            stream.write(csv_lines([header, *widened]))
        self._unwritten = []
        self._is_stale = False
