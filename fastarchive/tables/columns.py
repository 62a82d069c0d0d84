"""Reads the chosen columns of a pandas, Polars or Arrow table, through Narwhals."""

import datetime
from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastarchive_kernels.arrays import Bools, Floats, Ints

from .._utils.blocks import is_readable
from .._utils.conversion import column_floats
from .._utils.frames import Column, column_of
from .._utils.group_codes import as_group_codes

ColumnNames: TypeAlias = Hashable | Iterable[Hashable]

_NAMES_SHOWN = 20


class Frame:
    """A user's table, whichever library it is from."""

    def __init__(self, table: Any) -> None:
        import narwhals.stable.v2 as narwhals

        self._narwhals = narwhals
        try:
            self._frame = narwhals.from_native(table, eager_only=True)
        except TypeError:
            is_lazy = hasattr(type(table), "collect") or hasattr(type(table), "compute")
            hint = "evaluate it first" if is_lazy else "is_nondominated takes arrays"
            raise TypeError(
                f"table must be a pandas, Polars or Arrow table, not {type(table).__name__}; {hint}"
            ) from None
        self._names: list[Any] = self._frame.columns
        self._table = table
        self._native = self._frame.to_native()

    def __len__(self) -> int:
        return len(self._frame)

    def choose(self, given: ColumnNames | None, argument: str) -> list[Hashable]:
        """The distinct names in an argument that is one name or several."""
        if given is None:
            return []
        # A tuple is one name where pandas' columns have several levels.
        is_one = isinstance(given, str | bytes) or (type(given) is tuple and given in self._names)
        names: list[Any] = [given] if is_one or not isinstance(given, Iterable) else list(given)
        for name in names:
            if isinstance(name, bool | np.bool_):
                raise TypeError(f"{argument} takes the names of columns, not {name!r}")
            if name not in self._names:
                shown = ", ".join(map(repr, self._names[:_NAMES_SHOWN]))
                more = ", …" if len(self._names) > _NAMES_SHOWN else ""
                raise ValueError(f"{argument} names {name!r}, but the columns are {shown}{more}")
        return list(dict.fromkeys(names))

    def values(self, name: Any) -> NDArray[Any]:
        """A column as numbers that convert exactly to float64, with NaN where one is missing."""
        column = self._column(name)
        if column.missing is None and is_readable(column.values):
            return column.values
        return column_floats(column, f"column {name!r}")

    def time_unit(self, name: Any) -> np.timedelta64 | None:
        """What the `values` of a column of times count, or None for any other column."""
        dtype = self._column(name).values.dtype
        if dtype == np.dtype("datetime64[D]"):
            return np.timedelta64(1, "D")
        if dtype.kind in "mM":
            return np.timedelta64(1, "us")
        is_time_of_day = self._frame.get_column(name).dtype == self._narwhals.Time
        return np.timedelta64(1, "ns") if is_time_of_day else None

    def _column(self, name: Any) -> Column:
        column = column_of(self._native[name]) or Column(self._frame.get_column(name).to_numpy())
        if column.values.dtype != object:
            return column
        missing = self._frame.get_column(name).is_null().to_numpy()
        return Column(_without_gaps(column.values, missing), missing)

    def violations(self, constraints: list[Hashable]) -> Floats:
        """By how much each row's constraints are above 0 in all, or NaN if one is missing."""
        total = np.zeros(len(self))
        with np.errstate(over="ignore"):
            for name in constraints:
                total += np.maximum(self.values(name), 0.0, dtype=np.float64)
        return total

    def groups(self, by: list[Any]) -> tuple[Ints, Bools]:
        """A number for each row's group, and which rows lack one of its labels."""
        codes = None
        missing = np.zeros(len(self), np.bool_)
        for name in by:
            series = self._frame.get_column(name)
            own, count = as_group_codes(series.to_native(), len(self), f"column {name!r}")
            # Numbering the pairs again keeps the codes below the number of rows.
            codes = own if codes is None else as_group_codes(codes * count + own, len(self)).codes
            if series.null_count():
                missing |= series.is_null().to_numpy()
            if series.dtype.is_float():  # Polars and Arrow tell NaN from null.
                missing |= np.isnan(self.values(name))
        assert codes is not None
        return codes, missing

    def take(self, rows: Ints) -> Any:
        """Some rows, as the kind of table that was given."""
        # pandas and Arrow have `take`, and Polars and Narwhals take rows by indexing.
        table = self._table
        return table.take(rows) if hasattr(type(table), "take") else table[rows]


def _without_gaps(objects: NDArray[Any], missing: Bools) -> NDArray[Any]:
    """Python objects with a stand-in for the missing ones. pandas holds dates in this way."""
    present = objects[~missing]
    if len(present) and all(type(value) is datetime.date for value in present):
        return np.where(missing, present[0], objects).astype("datetime64[D]")
    return np.where(missing, 0, objects)
