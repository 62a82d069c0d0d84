"""Checks the arguments that the public functions share, and names what is wrong with them."""

import operator
from collections.abc import Sequence
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Bools, Floats
from fastarchive_kernels.scans import times_signs, within_magnitude

from .conversion import FLOAT64, as_floats, check_not_masked, position

Maximize: TypeAlias = bool | Sequence[bool] | Bools | Sequence[str]

MAX_OBJECTIVES = 1024
# Kernels hold row numbers in 32 bits.
MAX_ROWS = 2**31 - 1
LARGEST_FLOAT = float(np.finfo(np.float64).max)


class BadValueError(ValueError):
    """One value that cannot be used. Its place lets the command line name a file and a line."""

    def __init__(self, message: str, row: int = 0, column: int = 0, problem: str = "") -> None:
        super().__init__(message)
        self.row = row
        self.column = column
        self.problem = problem


def check_values(values: Floats, bad: Bools, name: str, reason: str) -> None:
    """Raise for the first value that `bad` marks, if there is one."""
    if bad.any():
        index = np.unravel_index(bad.argmax(), bad.shape)
        value = float(values[index])
        problem = f"is {'NaN' if np.isnan(value) else value}, {reason}"
        # A vector counts as one row, and a single number as its first column.
        row, column = (0, 0, *map(int, index))[-2:]
        raise BadValueError(f"{position(name, index)} {problem}", row, column, problem)


def plain_width(values: Any) -> int:
    """The objectives of a table that kernels can take as it is, or 0 if they cannot.

    Such inputs need no conversion and have no labels. Skipping those steps gains 2.4× on the
    hypervolume of 10 × 2.
    """
    if type(values) is np.ndarray and values.dtype is FLOAT64 and values.ndim == 2:
        rows, m = values.shape
        if 0 < rows <= MAX_ROWS and m <= MAX_OBJECTIVES and values.flags.carray:
            return m  # type: ignore[no-any-return]
    return 0


def as_table(F: ArrayLike, name: str = "F") -> Floats:
    """`F` as an (n, m) array that kernels accept. Its values are not yet checked."""
    # Testing for a plain array here spares small inputs another call.
    is_plain = type(F) is np.ndarray and F.dtype is FLOAT64 and F.flags.carray
    table: Floats = F if is_plain else as_floats(F, name)  # type: ignore[assignment]
    if table.ndim != 2:
        if table.shape == (0,):
            return table.reshape(0, 1)
        hint = "; one point is [f], one objective is f.reshape(-1, 1)" if table.ndim == 1 else ""
        raise ValueError(f"{name} must have shape (points, objectives), not {table.shape}{hint}")
    rows, objectives = table.shape
    if objectives > MAX_OBJECTIVES:
        raise ValueError(
            f"{name} has shape {table.shape}, past the limit of {MAX_OBJECTIVES:,} objectives; "
            "is the array transposed? Each row must be one point"
        )
    if objectives == 0:
        raise ValueError(f"{name} has shape {table.shape}, but needs at least one objective")
    if rows > MAX_ROWS:
        raise ValueError(f"{name} has {rows:,} rows, past the limit of {MAX_ROWS:,} in one call")
    return table


def check_no_nan(table: Floats, name: str = "F") -> None:
    """Raise if any value is NaN."""
    if not within_magnitude(table, np.inf):
        check_values(table, np.isnan(table), name, "which cannot be compared")


def check_finite(table: Floats, name: str = "F") -> None:
    """Raise if any value is NaN or infinite."""
    if not within_magnitude(table, LARGEST_FLOAT):
        check_no_nan(table, name)
        check_values(table, np.isinf(table), name, "but this needs finite values")


def common_objectives(tables: dict[str, Floats]) -> int | None:
    """The number of objectives that some sets share, if any of them shows it."""
    # An empty list suits any number.
    widths = {table.shape[1]: name for name, table in tables.items() if table.shape != (0, 1)}
    if len(widths) > 1:
        counts = " and ".join(f"{name} has {width}" for width, name in widths.items())
        raise ValueError(f"the sets differ in their number of objectives: {counts}")
    return next(iter(widths), None)


def as_flag(value: bool, name: str) -> bool:
    """A setting that is on or off."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def as_senses(maximize: Maximize) -> Bools:
    """`maximize` as one bool, or a vector of them."""
    check_not_masked(maximize, "maximize")
    senses = np.asarray(maximize)
    # Integers are refused because [0, 1] reads equally well as flags and as column numbers.
    if senses.dtype != np.bool_ or senses.ndim > 1:
        hint = "; names need a table with column names" if senses.dtype.kind == "U" else ""
        expected = "a bool, or one bool per objective"
        raise TypeError(f"maximize must be {expected}, not {maximize!r}{hint}")
    return senses.copy()


def signs_of(maximize: Maximize, objectives: int) -> Floats:
    """-1 for each maximised objective and 1 for the others."""
    return per_objective(np.where(as_senses(maximize), -1.0, 1.0), objectives, "maximize")


def minimized(table: Floats, maximize: Maximize) -> Floats:
    """The table with its maximised objectives negated."""
    if maximize is False or table.shape == (0, 1):
        return table
    return times_signs(table, signs_of(maximize, table.shape[1]))


def as_setting(values: ArrayLike, name: str) -> Floats:
    """A private copy of a setting that is one finite number, or one per objective."""
    setting = as_floats(values, name).copy()
    if setting.ndim > 1 or setting.size == 0:
        raise ValueError(f"{name} must be a number, or one per objective, not {values!r}")
    check_values(setting, ~np.isfinite(setting), name, "but must be finite")
    return setting


def per_objective(setting: Floats, objectives: int, name: str) -> Floats:
    """A setting as a vector with one value per objective."""
    if setting.ndim == 0:
        return np.full(objectives, setting)
    if setting.size != objectives:
        raise ValueError(
            f"{name} has {counted(setting.size, 'value')} for {counted(objectives, 'objective')}; "
            "give a single one, or one per objective"
        )
    return setting


def as_violations(violation: ArrayLike, rows: int) -> Floats:
    """`violation` as one number of at least 0 for each row."""
    values = as_floats(violation, "violation")
    if values.shape not in ((rows,), (rows, 1)):
        raise ValueError(
            f"violation must have one number for each of the {rows} rows, not shape {values.shape}"
        )
    values = values.reshape(rows)
    check_values(values, ~(values >= 0), "violation", "but must be 0 (feasible) or more")
    return values


def as_number(value: ArrayLike, name: str) -> float:
    """A single real number."""
    number = as_floats(value, name)
    if number.ndim:
        raise ValueError(f"{name} must be a single number, not {value!r}")
    return float(number)


def as_count(value: SupportsIndex, name: str, least: int = 1, most: int | None = None) -> int:
    """A whole number within limits."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    count = operator.index(value)
    if count < least:
        raise ValueError(f"{name} must be at least {least}, not {count}")
    if most is not None and count > most:
        raise ValueError(f"{name} is {count:,}, past the limit of {most:,}")
    return count


def counted(count: int, noun: str) -> str:
    """Words such as "1 row" and "2,000 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
