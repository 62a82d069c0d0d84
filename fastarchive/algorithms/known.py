"""Results that a run is handed rather than makes: by `tell`, by `evaluated`, or from a log."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints

from .._utils.conversion import as_floats
from .._utils.labels import in_row_order
from .._utils.validation import as_table, check_values, counted
from ..problems.label_order import TextLabels
from ..problems.problem import Problem
from ..problems.returns import any_succeeded, by_name, missing_as_nan, objective_labels


class Known(NamedTuple):
    """Designs with their results, in the user's signs. A row of F with NaN is a failure."""

    X: Floats
    F: Floats
    violation: Floats
    labels: TextLabels | None  # Of the columns of F, if they are yet to be matched.

    def rows(self, rows: Ints | slice) -> "Known":
        """Some of the results."""
        return Known(self.X[rows], self.F[rows], self.violation[rows], self.labels)


def design_keys(X: Floats) -> list[bytes]:
    """The bytes of each design. Adding zero makes -0.0 the same as 0.0."""
    return [design.tobytes() for design in X + 0.0]


def as_known(problem: Problem, X: Any, F: Any, violation: Any = None) -> Known:
    """Results in any form that a user may give, checked and copied."""
    designs = problem._as_designs(X, "X")
    if len(designs) == 0 and np.size(F) == 0:
        return Known(designs, np.empty((0, 1)), np.empty(0), None)
    if len(designs) > 1:
        F = in_row_order(F, X)
        violation = in_row_order(in_row_order(violation, X), F)
    names = problem.objectives
    table = _as_objectives(_in_named_order(F, names), len(designs))
    if names is not None and table.shape[1] != len(names) and any_succeeded(table):
        found = counted(table.shape[1], "objective")
        raise ValueError(f"F has {found}, but the problem names {len(names)}")
    labels = None if names else objective_labels(F, table)
    return Known(designs, table, _as_violations(problem, violation, table), labels)


def _in_named_order(F: Any, names: TextLabels | None) -> Any:
    """Dicts and tables of objectives as plain rows."""
    if isinstance(F, list | tuple) and any(isinstance(row, Mapping) for row in F):
        rows = [by_name(row, names, "F holds") for row in F]
        # Beside dicts, a failure may be a lone NaN or None.
        failure = [np.nan] * len(names or ())
        return [_listed(row, failure) for row in rows]
    columns = by_name(F, names, "F is")
    if columns is F:
        return F
    return np.column_stack([as_floats(missing_as_nan(column), "F") for column in columns])


def _listed(row: Any, failure: list[float]) -> Any:
    if np.iterable(row):
        return list(row)
    is_nan = row != row
    return failure if row is None or is_nan else row


def _as_objectives(F: Any, rows: int) -> Floats:
    values = as_floats(missing_as_nan(F), "F")
    if values.ndim < 2 and (rows == 1 or values.size == rows):
        values = values.reshape(rows, -1)
    table = as_table(values).copy()
    if len(table) != rows:
        raise ValueError(f"F has {counted(len(table), 'row')} for {counted(rows, 'design')}")
    return table


def _as_violations(problem: Problem, violation: Any, table: Floats) -> Floats:
    rows = len(table)
    if violation is None:
        if problem.n_constraints and not np.isnan(table).any(axis=1).all():
            raise ValueError("the problem has constraints, so give each row's violation")
        return np.zeros(rows)
    violations = as_floats(missing_as_nan(violation), "violation").flatten()
    if len(violations) != rows:
        raise ValueError(f"violation must have one number for each of the {rows} designs")
    check_values(violations, violations < 0, "violation", "but must be 0 (feasible) or more")
    return violations
