"""What the formats with typed columns have in common."""

import functools
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastarchive_kernels.arrays import Floats, Ints

from .cells import as_cell, join_cells
from .precision import TOO_MANY_DIGITS, first_merged, first_rounded
from .table import Advance, Block, Table
from .values.formats import DATES, DURATIONS, TIME_NOTES, ColumnFormat, column_format, numbers_in
from .values.kinds import Kind, kind_of
from .values.marks import DecimalMarks

_BLOCK_VALUES = 2**20
_SAMPLE_ROWS = 200
# The units of the columns that are neither numbers nor times.
TEXT = "text"
CATEGORIES = "categories"
_NOTES = TIME_NOTES | {CATEGORIES: "as ordered categories, numbered from 0"}


class TypedTable(Table):
    """A table that comes as batches of columns. Its "lines" are its rows, from 1."""

    def __init__(self, source: str, advance: Advance, marks: DecimalMarks) -> None:
        super().__init__(source)
        self._advance = advance
        self._marks = marks
        self._length = 0
        self._units: list[str | None] = []
        self._text_formats: dict[int, ColumnFormat] = {}

    def _set_columns(
        self, names: list[str] | None, units: list[str | None], numeric: list[int]
    ) -> None:
        """Describe the table. A unit of None marks a column that cannot be read as values."""
        self.width = len(units)
        self.names = names
        self.numeric = numeric
        self.textual = [column for column, unit in enumerate(units) if unit == TEXT]
        self._units = units
        if names is not None:
            self.header = join_cells(map(as_cell, names), b",")

    @abstractmethod
    def _batches(self, rows: int) -> Iterator[Any]:
        """The table from its start, in batches of at most this many rows."""

    @abstractmethod
    def _column(self, batch: Any, column: int) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
        """A column as NumPy's numbers or times, and which of them are missing if any can be."""

    @abstractmethod
    def _objects(self, batch: Any, column: int, rows: Ints) -> list[object]:
        """Some values of a column, as objects that print as they should."""

    def unit(self, column: int) -> str | None:
        unit = self._units[column]
        return self._text_format(column).unit if unit == TEXT else unit

    def blocks(self, columns: Sequence[int], labels: Sequence[int] = ()) -> Iterator[Block]:
        for column in columns:
            if self.unit(column) is None:
                raise self.error("this column does not hold numbers", column=column)
        done = 0
        for batch in self._batches(max(1, _BLOCK_VALUES // max(self.width, 1))):
            rows = np.arange(len(batch), dtype=np.int64)
            lines = rows + (done + 1)
            values = np.empty((len(batch), len(columns)))
            for place, column in enumerate(columns):
                values[:, place] = self._floats(batch, column, lines)
            done += len(batch)
            self._advance(len(batch) / max(self._length, done, 1))
            if len(batch):
                self.set_count = 1
                texts = functools.partial(self._texts, batch)
                cells = [self._cells(batch, column, rows) for column in labels]
                yield Block(values, lines, np.zeros_like(lines), texts, cells)
        self.note_readings({column: self._reading(column) for column in columns})

    def _reading(self, column: int) -> str:
        unit = self._units[column]
        return self._text_format(column).note() if unit == TEXT else _NOTES.get(unit or "", "")

    def _text_format(self, column: int) -> ColumnFormat:
        """The rule for a column of strings, which are read as the cells of a text file are."""
        if column not in self._text_formats:
            batch = next(self._batches(_SAMPLE_ROWS), ())
            rows = np.arange(len(batch), dtype=np.int64)
            cells = self._cells(batch, column, rows) if len(rows) else []
            filled = [cell for cell in cells if kind_of(cell) is not Kind.MISSING]
            has_times = any(kind_of(cell) is Kind.TIME for cell in filled)
            if not has_times and 2 * len(numbers_in(filled)) < len(filled):
                raise self.error("this column does not hold numbers", column=column)
            self._text_formats[column] = column_format(cells, self._marks)
        return self._text_formats[column]

    def _floats(self, batch: Any, column: int, lines: Ints) -> Floats:
        if self._units[column] == TEXT:
            rule = self._text_format(column)
            cells = self._cells(batch, column, np.arange(len(lines), dtype=np.int64))
            located = zip(cells, lines.tolist(), strict=True)
            return np.array([self.cell_value(rule, cell, line, column) for cell, line in located])
        given, missing = self._column(batch, column)
        if given.dtype.kind in "mM":
            floats = _seconds(given)
            row = first_merged(given, floats)
        else:
            with np.errstate(over="ignore"):
                floats = given.astype(np.float64)
            row = first_rounded(given, floats)
        if row is not None:
            raise self.error(f"{given[row]!s} {TOO_MANY_DIGITS}", lines[row], column)
        if missing is not None:
            floats[missing] = np.nan
        return floats

    def _cells(self, batch: Any, column: int, rows: Ints) -> list[bytes]:
        """Some cells of a column, without the guard against formulas that printed ones get."""
        return list(map(_as_bytes, self._objects(batch, column, rows)))

    def _texts(self, batch: Any, rows: Ints, cut: bool) -> list[bytes]:
        columns = [self._objects(batch, column, rows) for column in range(self.width)]
        return [join_cells(map(as_cell, row), b",") for row in zip(*columns, strict=True)]


def unit_of_dtype(dtype: np.dtype[Any]) -> str | None:
    """What a column of a NumPy type is in, or None if it cannot be read as values."""
    if dtype.kind in "iufb":
        return ""
    return {"m": DURATIONS, "M": DATES, "U": TEXT, "S": TEXT}.get(dtype.kind)


def printable_values(values: NDArray[Any]) -> list[object]:
    """An array's elements as objects whose text is the shortest that is exact."""
    if values.dtype.kind == "f" and values.itemsize < 8:
        # As a Python float, a float32 of 0.1 would print as 0.10000000149011612.
        return list(values.astype(str).astype(np.float64).tolist())
    objects: list[object] = values.tolist()
    if values.dtype.kind in "mM":
        # NumPy gives a bare count for a time that Python's types cannot hold.
        pairs = zip(objects, values, strict=True)
        return [time if isinstance(value, int) else value for value, time in pairs]
    return objects


def _as_bytes(value: object) -> bytes:
    if isinstance(value, bytes):
        return value
    return b"" if value is None else str(value).encode("utf-8", "replace")


def _seconds(times: NDArray[Any]) -> Floats:
    """Durations in seconds, or dates in seconds since 1970. A missing one becomes NaN."""
    if times.dtype.kind == "M":
        if np.datetime_data(times.dtype)[0] in "YM":  # These have no fixed length.
            times = times.astype("datetime64[D]")
        times = times - np.datetime64(0, "D")
    seconds: Floats = times / np.timedelta64(1, "s")
    return seconds
