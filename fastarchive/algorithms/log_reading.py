"""Reads designs and results back from a log, or from another CSV of them."""

import csv
import math
import os
from collections.abc import Sequence

import numpy as np

from fastarchive_kernels.arrays import Floats

from .._utils.validation import BadValueError, counted
from ..problems.designs import numbered
from ..problems.problem import Problem
from ..workers.calls import OK
from .known import Known
from .log_format import as_text, from_text, layout_of, option_cells


class LogFile:
    """The rows of a log, or of another CSV with a problem's variables and objectives.

    Attributes
    ----------
    header, rows
        The cells of the lines. The header is empty if the file is.
    objectives
        The objectives' names, without any guard. A log has none until something has succeeded.
    is_whole
        Whether it ends with a line end. If a kill has cut its last row short, that is left out.
    """

    def __init__(self, problem: Problem, path: str | os.PathLike[str]) -> None:
        self._problem, self._name = problem, os.fspath(path)
        with open(path, "rb") as stream:
            content = stream.read()
        self.is_whole = content.endswith(b"\n")
        lines = content.decode("utf-8-sig", "replace").replace("\0", "").split("\n")
        self._numbers = [number for number, line in enumerate(lines, 1) if line.strip()]
        try:
            rows = [next(csv.reader([lines[number - 1]])) for number in self._numbers]
        except csv.Error as error:
            raise ValueError(f"{self._name} is not a CSV of designs and results: {error}") from None
        self.header, *self.rows = rows or [[]]
        self._variables = self._find_variables() if self.header else []
        self.objectives = problem.objectives or self._other_columns()
        self._layout = layout_of(problem, self.objectives)
        is_log = self._layout.notes[0] in self.header
        if is_log and not self.is_whole and self.rows and len(self.rows[-1]) < len(self.header):
            self.rows.pop()

    def results(self) -> Known:
        """What the rows hold. A row whose outcome is not "ok" is a failure."""
        problem, layout = self._problem, self._layout
        if not self.rows:
            return Known(np.empty((0, problem.n_variables)), np.empty((0, 1)), np.empty(0), None)
        for number, row in enumerate(self.rows):
            if len(row) != len(self.header):
                found = counted(len(row), "cell")
                raise self._bad_row(
                    number, f"it has {found}, but the header has {len(self.header)}"
                )
        F = self._table(layout.objectives)
        if layout.notes[0] in self.header:
            outcome = self.header.index(layout.notes[0])
            F[[row[outcome] != OK for row in self.rows]] = np.nan
        elif not layout.objectives:
            raise ValueError(f"{self._name} has no columns of objectives")
        if layout.constraints and set(layout.constraints) <= set(self.header):
            violation = problem._expected.violations(self._table(layout.constraints))
        elif layout.violation:
            violation = np.maximum(self._table(layout.violation)[:, 0], 0.0)
        else:
            violation = np.zeros(len(F))
        unnamed = layout_of(problem, numbered("f", len(self.objectives))).objectives
        has_labels = problem.objectives is None and self.objectives != unnamed
        return Known(self._designs(), F, violation, self.objectives if has_labels else None)

    def _find_variables(self) -> list[int]:
        numbered_names = numbered("x", self._problem.n_variables)
        is_numbered = not self._problem._is_named and set(numbered_names) <= set(self.header)
        names = numbered_names if is_numbered else self._problem._columns.names
        return [self._column(name) for name in names]

    def _other_columns(self) -> tuple[str, ...]:
        """Unnamed objectives are the columns that are nothing else. A log's notes are its last."""
        others = [cell for k, cell in enumerate(self.header) if k not in self._variables and cell]
        if len(others) >= 3 and others[-3].endswith("outcome"):
            others = others[:-3]
        ours = layout_of(self._problem, ())
        not_objectives = {*ours.constraints, *(ours.violation or ["violation"])}
        kept = [cell for cell in others if cell not in not_objectives]
        return tuple(map(from_text, kept))

    def _column(self, name: str) -> int:
        for cell in (as_text(name), name):
            if cell in self.header:
                return self.header.index(cell)
        raise ValueError(f"{self._name} has no column {name!r}, so it is not of this problem")

    def _table(self, names: Sequence[str]) -> Floats:
        columns = [self._floats(self._column(name)) for name in names]
        return np.column_stack(columns or [np.full(len(self.rows), np.nan)])

    def _floats(self, column: int) -> Floats:
        values = np.empty(len(self.rows))
        for number, row in enumerate(self.rows):
            try:
                values[number] = float(row[column]) if row[column].strip() else math.nan
            except ValueError:
                cause = f"{self.header[column]} is {row[column]!r}, which is not a number"
                raise self._bad_row(number, cause) from None
        return values

    def _designs(self) -> Floats:
        X = np.empty((len(self.rows), self._problem.n_variables))
        columns = self._problem._columns
        options = option_cells(columns)
        for k, column in enumerate(self._variables):
            if k not in options:
                X[:, k] = self._floats(column)
                continue
            indices = {text: index for index, text in enumerate(columns.option_texts[k])}
            indices |= {cell: index for index, cell in enumerate(options[k])}
            for number, row in enumerate(self.rows):
                if row[column] not in indices:
                    cause = f"{self.header[column]} is {row[column]!r}, which is not an option"
                    raise self._bad_row(number, cause)
                X[number, k] = indices[row[column]]
        try:
            self._problem._check_in_space(X, self._name)
        except BadValueError as error:
            cause = f"{columns.names[error.column]} {error.problem}"
            raise self._bad_row(error.row, cause) from None
        return X

    def _bad_row(self, row: int, cause: str) -> ValueError:
        return ValueError(f"{self._name}, line {self._numbers[row + 1]}: {cause}")


def read_results(problem: Problem, path: str | os.PathLike[str]) -> Known:
    """The results in a log, or in what `fastarchive run` printed."""
    return LogFile(problem, path).results()
