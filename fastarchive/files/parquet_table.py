"""Reads Parquet files, through PyArrow."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastarchive_kernels.arrays import Ints

from .._utils.extras import require
from .._utils.signals import HeldSignals
from .table import Advance
from .typed_table import CATEGORIES, TEXT, TypedTable, printable_values
from .values.formats import DATES, DURATIONS
from .values.marks import DecimalMarks

_BUFFER_BYTES = 2**16
_PANDAS_INDEX = "__index_level_"


class ParquetTable(TypedTable):
    """A Parquet file."""

    def __init__(self, source: str, path: str, advance: Advance, marks: DecimalMarks) -> None:
        super().__init__(source, advance, marks)
        parquet = require("pyarrow.parquet", "tables", f"reading {source}")
        self._arrow = require("pyarrow", "tables", f"reading {source}")
        with self._naming_damage():
            # By default PyArrow reads ahead and keeps it all, and reads a row group at one go.
            self._file = parquet.ParquetFile(path, pre_buffer=False, buffer_size=_BUFFER_BYTES)
            schema = self._file.schema_arrow
            self._length = self._file.metadata.num_rows
            names = schema.names
        numeric = [
            column
            for column, kind in enumerate(schema.types)
            if self._is_number(kind) and not names[column].startswith(_PANDAS_INDEX)
        ]
        self._set_columns(names, [self._unit_of(kind) for kind in schema.types], numeric)
        self._categories: dict[int, Any] = {}

    def close(self) -> None:
        """Let go of the file."""
        self._file.close()

    @contextlib.contextmanager
    def _naming_damage(self) -> Iterator[None]:
        # A signal handler may raise these types too, such as `TimeoutError`.
        with HeldSignals(escapable=True):
            try:
                yield
            except (self._arrow.ArrowException, OSError, ValueError) as error:
                raise self.error(f"this Parquet file is damaged ({error})") from None

    def _is_number(self, kind: Any) -> bool:
        types = self._arrow.types
        return bool(types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind))

    def _unit_of(self, kind: Any) -> str | None:
        types = self._arrow.types
        if self._is_number(kind) or types.is_boolean(kind):
            return ""
        if types.is_duration(kind) or types.is_time(kind):
            return DURATIONS
        if types.is_timestamp(kind) or types.is_date(kind):
            return DATES
        if types.is_dictionary(kind):
            return CATEGORIES if kind.ordered else TEXT
        return TEXT if str(kind) in ("string", "large_string", "string_view") else None

    def _batches(self, rows: int) -> Iterator[Any]:
        with self._naming_damage():
            batches = self._file.iter_batches(rows, use_threads=False)
        while True:
            with self._naming_damage():
                batch = next(batches, None)
            if batch is None:
                return
            yield batch

    def _column(self, batch: Any, column: int) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
        values = batch.column(column)
        if self._units[column] == CATEGORIES:
            if not self._categories.setdefault(column, values.dictionary).equals(values.dictionary):
                raise self.error("the categories change within the file", column=column)
            values = values.indices
        return self._as_numpy(values)

    def _as_numpy(self, values: Any) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
        arrow = self._arrow
        kind = values.type
        if arrow.types.is_time(kind):  # A time of day is the duration since midnight.
            counts = values.view(arrow.int32() if kind.bit_width == 32 else arrow.int64())
            values = counts.cast(arrow.int64()).cast(arrow.duration(kind.unit))
        elif arrow.types.is_boolean(kind):
            values = values.cast(arrow.int8())
        # NumPy has missing values of its own for floats and times, but not for the other types.
        if not values.null_count or arrow.types.is_floating(kind) or arrow.types.is_temporal(kind):
            return values.to_numpy(zero_copy_only=False), None
        missing = values.is_null().to_numpy(zero_copy_only=False)
        return values.fill_null(0).to_numpy(zero_copy_only=False), missing

    def _objects(self, batch: Any, column: int, rows: Ints) -> list[object]:
        values = batch.column(column)
        types = self._arrow.types
        try:
            chosen = values.take(rows)
            if types.is_floating(values.type) and values.type.bit_width < 64:
                numbers = printable_values(chosen.to_numpy(zero_copy_only=False))
                pairs = zip(numbers, chosen.is_valid().to_pylist(), strict=True)
                return [number if is_valid else None for number, is_valid in pairs]
            if types.is_time64(values.type) and values.type.unit == "ns":
                chosen = chosen.cast("string")  # Python's time would drop the nanoseconds.
            return list(chosen.to_pylist())
        except (self._arrow.ArrowException, ValueError, OverflowError):
            # PyArrow cannot take rows of every type, and Python cannot hold every time.
            return [self._object(values[row]) for row in rows.tolist()]

    def _object(self, scalar: Any) -> object:
        """One value of any type, even if PyArrow cannot convert it to Python's."""
        try:
            return scalar.as_py()
        except (self._arrow.ArrowException, ValueError, OverflowError):
            types = self._arrow.types
            kind = scalar.type
            if types.is_struct(kind):
                return {name: self._object(value) for name, value in scalar.items()}
            if types.is_nested(kind):
                return [self._object(value) for value in scalar.values]
            if not types.is_temporal(kind):
                raise
            time = self._as_numpy(self._arrow.repeat(scalar, 1))[0][0]
            return f"{time}Z" if getattr(kind, "tz", None) else str(time)
