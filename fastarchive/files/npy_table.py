"""Reads NumPy's .npy files."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastarchive_kernels.arrays import Ints

from .._utils.signals import HeldSignals
from .table import Advance
from .typed_table import TypedTable, printable_values, unit_of_dtype
from .values.marks import DecimalMarks


class NpyTable(TypedTable):
    """A two-dimensional array, one column, or records with named fields."""

    def __init__(self, source: str, path: str, advance: Advance, marks: DecimalMarks) -> None:
        super().__init__(source, advance, marks)
        # NumPy's header parser raises a wide range of types, so no signal handler may add to them.
        with HeldSignals(escapable=True):
            try:
                array = np.load(path, mmap_mode="r", allow_pickle=False)
            except Exception as error:
                raise self.error(f"this .npy file is damaged or holds objects ({error})") from None
        fields = array.dtype.names
        if fields and array.ndim == 1:
            dtypes = [array.dtype[name] for name in fields]
            numeric = [column for column, dtype in enumerate(dtypes) if dtype.kind in "iuf"]
            self._set_columns(list(fields), [unit_of_dtype(dtype) for dtype in dtypes], numeric)
        elif array.ndim in (1, 2) and array.dtype.kind in "iuf" and array.itemsize <= 8:
            width = array.shape[1] if array.ndim == 2 else 1
            columns = list(range(width if len(array) else 0))
            self._set_columns(None, ["" for _ in columns], columns)
        else:
            raise self.error(f"expected rows of numbers, but found {array.dtype} {array.shape}")
        self._path = path
        self._length = len(array)

    def _batches(self, rows: int) -> Iterator[Any]:
        for start in range(0, self._length, rows):
            # The file is mapped anew for each batch, or all that was read would stay in memory.
            batch = np.array(np.load(self._path, mmap_mode="r")[start : start + rows])
            yield batch if self.names else batch.reshape(len(batch), self.width)

    def _column(self, batch: Any, column: int) -> tuple[NDArray[Any], None]:
        return (batch[self.names[column]] if self.names else batch[:, column]), None

    def _objects(self, batch: Any, column: int, rows: Ints) -> list[object]:
        return printable_values(self._column(batch, column)[0][rows])
