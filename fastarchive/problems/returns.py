"""Reads what a user's function returns as objectives and violations."""

import math
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.problems.evaluating import LARGEST_VALUE

from .._utils.labels import in_row_order, labels_of
from .._utils.validation import MAX_OBJECTIVES, counted
from .label_order import LabelOrder, TextLabels, text_labels

# New arrays of objectives and violations, the objectives' labels if they are yet to be matched, and
# the values of the constraints if they are known.
Evaluation: TypeAlias = tuple[Floats, Floats, TextLabels | None, Floats | None]

_MAX_VALUES = {"objectives": MAX_OBJECTIVES, "constraints": 2**31}
_NUMBERS = frozenset({float, int, np.float64})


class ReturnError(ValueError):
    """The function returned the wrong kind of thing: a mistake in it, not a failed evaluation."""


class Expected(NamedTuple):
    """What a problem says about its function's results."""

    vectorized: bool
    n_constraints: int
    n_equalities: int
    tolerance: float
    objectives: TextLabels | None

    def violations(self, G: Floats) -> Floats:
        """The sum of what each constraint misses by. The last columns are the equalities."""
        if self.n_equalities:
            first = self.n_constraints - self.n_equalities
            G = np.hstack([G[:, :first], np.abs(G[:, first:]) - self.tolerance])
        # A running sum adds from left to right, as compiled code does, so both round alike.
        return np.ascontiguousarray(np.maximum(G, 0.0).cumsum(axis=1)[:, -1])


def objective_labels(values: Any, F: Floats) -> TextLabels | None:
    """The labels of the columns of F, which was made from `values`. A failure's mean nothing."""
    labels = text_labels(values)
    return labels if labels and len(labels) == F.shape[1] and any_succeeded(F) else None


def any_succeeded(F: Floats) -> bool:
    """Whether any row is free of NaN and of values beyond the limit."""
    return bool((np.abs(F) <= LARGEST_VALUE).all(axis=1).any())


def missing_as_nan(values: Any) -> Any:
    """The same values with NaN for each that is masked or is pandas' NA, at any depth.

    Converting to an array would drop a mask, and let the values under it pass for results.
    """
    kind = type(values)
    if kind is np.ndarray:
        return missing_as_nan(values.tolist()) if values.dtype.hasobject else values
    if kind in _NUMBERS:
        return values
    if isinstance(values, tuple | list):
        if _NUMBERS.issuperset(map(type, values)):
            return values
        items = [missing_as_nan(item) for item in values]
        return tuple(items) if isinstance(values, tuple) else items
    # Nothing can be masked before NumPy's module for it is imported, which takes 20 ms.
    if "numpy.ma" in sys.modules and isinstance(values, np.ma.MaskedArray):
        mask, data = np.ma.getmaskarray(values), np.asarray(values.data)
        if not mask.any():
            return missing_as_nan(data)
        return missing_as_nan(np.where(mask, np.nan, data)) if mask.ndim else math.nan
    if hasattr(values, "iloc"):
        plain = values.to_numpy()
        return missing_as_nan(plain) if plain.dtype.hasobject else values
    return math.nan if kind.__name__ == "NAType" else values


def read_return(returned: Any, rows: int, expected: Expected) -> Evaluation:
    """What one call for some designs returned."""
    if returned is None:
        raise TypeError("the function returned None")
    n_constraints = expected.n_constraints
    if not n_constraints:
        hint = "; for (objectives, g), set n_constraints"
        F, labels = _read_objectives(returned, rows, expected, hint)
        return F, np.zeros(rows), labels, None
    if _is_all_nan(missing_as_nan(returned)):
        return np.full((rows, 1), np.nan), np.zeros(rows), None, None
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        raise ReturnError("with constraints, the function must return (objectives, g)")
    objectives, constraints = returned
    if expected.vectorized:
        constraints = in_row_order(constraints, objectives)
    F, labels = _read_objectives(objectives, rows, expected)
    G = _as_rows(constraints, rows, expected.vectorized, "constraints")
    if G.shape[1] != n_constraints:
        if not (np.isnan(F).all() or np.isnan(G).all()):
            raise ReturnError(
                f"the function returned {counted(G.shape[1], 'constraint')}, "
                f"but n_constraints is {n_constraints}"
            )
        G = np.full((rows, n_constraints), np.nan)
    return F, expected.violations(G), labels, G


def by_name(values: Any, names: TextLabels | None, source: str) -> Any:
    """The named values of a dict, a series or a table, as a tuple. Other forms stay as they are."""
    if not isinstance(values, Mapping):
        has_names = names is not None and set(labels_of(values) or ()) >= set(names)
        return tuple(values[name] for name in names or ()) if has_names else values
    if names is None:
        raise ReturnError(f"{source} a dict, so the problem must list its names in `objectives`")
    for name in names:
        if name not in values:
            raise ReturnError(f"{source} a dict without {name!r}; its keys are {list(values)}")
    return tuple(values[name] for name in names)


def _read_objectives(
    values: Any, rows: int, expected: Expected, hint: str = ""
) -> tuple[Floats, TextLabels | None]:
    names = expected.objectives
    is_plain = type(values) in (tuple, np.ndarray)
    if not is_plain:
        values = by_name(values, names, "the function returned")
    F = _as_rows(values, rows, expected.vectorized, "objectives", hint)
    if names is None:
        return F, None if is_plain else objective_labels(values, F)
    if F.shape[1] != len(names) and any_succeeded(F):
        raise ReturnError(
            f"the function returned {counted(F.shape[1], 'objective')}, "
            f"but the problem names {len(names)}"
        )
    return F, None


def stacked(evaluations: list[Evaluation]) -> Evaluation:
    """The evaluations of single designs as one. A failure may have any number of values."""
    widths = {F.shape[1] for F, *_ in evaluations if not np.isnan(F).all()}
    if len(widths) > 1:
        raise ReturnError(f"the function returns varying numbers of objectives: {widths}")
    table = np.full((len(evaluations), max(widths, default=1)), np.nan)
    order = LabelOrder()
    for row, (F, _, labels, _) in enumerate(evaluations):
        if F.shape[1] == table.shape[1]:
            table[row] = order.match(F, labels)[0]
    violations = np.array([violation[0] for _, violation, *_ in evaluations], np.float64)
    return table, violations, order.latest, None


def _as_rows(values: Any, rows: int, vectorized: bool, what: str, hint: str = "") -> Floats:
    are_columns = vectorized and isinstance(values, tuple)  # As from `return f1, f2`.
    if are_columns:
        values = tuple(in_row_order(column, values[0]) for column in values)
    try:
        table = np.array(missing_as_nan(values), np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ReturnError(f"the function's {what} are not an array of numbers{hint}") from error
    if not vectorized:
        if table.ndim > 1 and table.size not in table.shape:
            raise ReturnError(f"the function's {what} have shape {table.shape}, not (m,)")
        table = table.reshape(1, -1)
    elif are_columns and table.ndim == 2 and table.shape[1] == rows:
        table = np.ascontiguousarray(table.T)
    elif table.shape == (rows,) or (table.ndim == 0 and np.isnan(table)):
        table = np.resize(table, (rows, 1))
    if table.ndim != 2 or len(table) != rows or not 0 < table.shape[1] <= _MAX_VALUES[what]:
        raise ReturnError(
            f"the function's {what} have shape {np.shape(values)} for "
            f"{counted(rows, 'design')}; each design needs a row of 1 to "
            f"{_MAX_VALUES[what]:,} values. To give columns, return them as a tuple"
        )
    return table


def _is_all_nan(returned: Any) -> bool:
    """Whether a function has said only that it failed, with no constraints beside."""
    if isinstance(returned, tuple | list):
        return all(isinstance(value, float) and math.isnan(value) for value in returned)
    floats = isinstance(returned, float | np.ndarray) and np.result_type(returned).kind == "f"
    return floats and bool(np.isnan(returned).all())
