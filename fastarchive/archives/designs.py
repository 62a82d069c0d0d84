"""Keeps the design behind each member of an archive, with its values unchanged."""

import itertools
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastarchive_kernels.arrays import Ints

from .._utils.conversion import EXACT_INTEGERS, check_not_masked
from .._utils.labels import Labels, labels_of, permutation
from .detaching import detached_array
from .objectives import plain_labels, series_in_one_order

_NUMERIC = "biufc"
_SPARE_ROWS = 32


class Designs(NamedTuple):
    """One design along the first axis for each point, and the labels of the second axis."""

    values: NDArray[Any]
    labels: Labels | None


class DesignLog(NamedTuple):
    """Designs in order of arrival. Those of evicted members linger until the arrays are full.

    A log never changes: `appended` returns a new one. The two may share their arrays, but the new
    one writes only past the old one's size.
    """

    ids: Ints
    values: NDArray[Any]
    size: int
    labels: Labels | None

    def take(self, ids: Ints) -> NDArray[Any]:
        """A copy of the designs of logged ids."""
        return self.values.take(self.ids[: self.size].searchsorted(ids), axis=0)

    def conform(self, designs: Designs) -> tuple["DesignLog", NDArray[Any]]:
        """Designs in the form that `appended` takes. Raises if they cannot join those held.

        Also returns the log to go on with, which is new if these are the first labels.
        """
        values, labels = designs
        if labels and (order := permutation(labels, self.labels)) is not None:
            values = values.take(order, axis=1)
        shape = self.values.shape[1:]
        if values.shape[1:] == shape:
            return (self._replace(labels=labels) if labels and not self.labels else self), values
        if self.holds_whole_objects():
            return self, _as_objects(values)
        raise ValueError(
            f"a design has shape {values.shape[1:]}, but the earlier ones have shape {shape}; "
            "wrap designs of varying shape in an object, such as a dict"
        )

    def conform_one(self, x: Any) -> tuple["DesignLog", NDArray[Any]]:
        """`conform` for a single design, which comes back as a private array of one."""
        if type(x) is np.ndarray and x.shape == self.values.shape[1:] and not x.dtype.hasobject:
            return self, x[np.newaxis].copy()
        if self.holds_whole_objects():
            return self, detached_array(_as_objects([x]))
        if hasattr(x, "iloc") and x.ndim == 1:  # A row of a frame, even one of mixed types.
            log, values = self.conform(Designs(_as_array(x)[np.newaxis], plain_labels(x.index)))
        else:
            log, values = self.conform(single_design(x))
        return log, detached_array(values)

    def appended(
        self, ids: Ints | int, values: NDArray[Any], held_ids: Callable[[], Ints]
    ) -> "DesignLog":
        """The log with conforming designs added, under ids that are larger than any so far.

        If it is full, it forgets all the designs but those of `held_ids()`.
        """
        log = self
        if log.size + len(values) > len(log.ids):
            held = held_ids()
            log = log._keeping(held[held < np.min(ids)], len(values))
        if values.dtype != log.values.dtype:
            log = log._widened_for(values)
        stop = log.size + len(values)
        log.values[log.size : stop] = values
        log.ids[log.size : stop] = ids
        return DesignLog(log.ids, log.values, stop, log.labels)

    def holds_whole_objects(self) -> bool:
        """Whether each design is one Python object."""
        return self.values.ndim == 1 and self.values.dtype == object

    def _keeping(self, ids: Ints, room: int) -> "DesignLog":
        rows = 2 * len(ids) + room + _SPARE_ROWS
        values = np.empty((rows, *self.values.shape[1:]), self.values.dtype)
        values[: len(ids)] = self.take(ids)
        return DesignLog(np.resize(ids, rows), values, len(ids), self.labels)

    def _widened_for(self, new: NDArray[Any]) -> "DesignLog":
        """The log in a dtype that holds both its own designs and some new ones exactly."""
        old = self.values[: self.size]
        dtype = _common_dtype(old.dtype, new.dtype)
        if not (_fits(old, dtype) and _fits(new, dtype)):
            dtype = np.dtype(object)
        if dtype == old.dtype:
            return self
        values = np.empty(self.values.shape, dtype)
        values[: self.size] = old
        return self._replace(values=values)


def empty_log(like: Designs) -> DesignLog:
    """A log for designs of the same shape, dtype and labels as these."""
    values = np.empty((0, *like.values.shape[1:]), like.values.dtype)
    return DesignLog(np.empty(0, np.int64), values, 0, like.labels)


def as_designs(X: Any, rows: int) -> Designs:
    """`X` as an array with a design for each of so many rows. It may share the user's memory."""
    if type(X) is np.ndarray and X.ndim and len(X) == rows:
        return Designs(X, None)
    if isinstance(X, str | bytes | dict | set) or not hasattr(X, "__len__"):
        raise TypeError(f"X must be an array or a list with one design for each row, not {X!r}")
    if len(X) != rows:
        raise ValueError(f"X has {len(X):,} designs for the {rows:,} rows of F")
    X, labels = series_in_one_order(X)
    _check_not_masked(X, "X")
    values = _as_array(X)
    return Designs(values, labels if values.ndim == 2 else None)


def picked(values: NDArray[Any], rows: Ints) -> NDArray[Any]:
    """Some of a batch's designs, in an array that shares nothing with the user's."""
    # `take` is several times as quick for a few rows, but first copies a strided array whole.
    chosen = values.take(rows, axis=0) if values.flags.c_contiguous else values[rows]
    return detached_array(chosen) if chosen.dtype.hasobject else chosen


def single_design(x: Any) -> Designs:
    """One design as an array of one. It may share the user's memory."""
    if type(x) is np.ndarray:
        return Designs(x[np.newaxis], None)
    _check_not_masked(x, "x")
    values = _as_array([x])
    return Designs(values, plain_labels(labels_of(x)) if values.ndim == 2 else None)


def _check_not_masked(designs: Any, name: str) -> None:
    check_not_masked(designs, name)
    if isinstance(designs, list | tuple) and designs and isinstance(designs[0], list | tuple):
        lists = (design for design in designs if isinstance(design, list | tuple))
        kinds = set(map(type, itertools.chain.from_iterable(lists)))
        if any(issubclass(kind, list | tuple) or hasattr(kind, "mask") for kind in kinds):
            for row, design in enumerate(designs):
                _check_not_masked(design, f"{name}[{row}]")


def _as_array(designs: Any) -> NDArray[Any]:
    """An array of the designs' own type where there is one, and otherwise of objects."""
    if isinstance(designs, np.ndarray):
        return np.asarray(designs)
    if hasattr(designs, "__array__"):
        array = np.asarray(designs)
        if _may_be_rounded(array) and _has_long_integer(cells := _table_cells(designs)):
            return cells
        return array
    if len(designs) and isinstance(next(iter(designs)), Mapping):  # NumPy may take just its keys.
        return _as_objects(designs)
    try:
        array = np.asarray(designs)
    except ValueError:  # They are of unequal shapes.
        return _as_objects(designs)
    # NumPy turns numbers that stand beside text into text, and rounds integers beside floats.
    if array.dtype.kind in "SU":
        is_faithful = all(isinstance(item, str | bytes) for item in np.array(designs, object).flat)
    elif _may_be_rounded(array):
        is_faithful = not any(isinstance(item, Integral) for item in np.array(designs, object).flat)
    else:
        is_faithful = array.dtype.kind != "O" or isinstance(designs[0], np.ndarray)
    return array if is_faithful else _as_objects(designs)


def _may_be_rounded(array: NDArray[Any]) -> bool:
    return array.dtype.kind in "fc" and bool(np.count_nonzero(np.abs(array) >= EXACT_INTEGERS))


def _has_long_integer(cells: NDArray[Any]) -> bool:
    return any(
        isinstance(cell, Integral) and abs(int(cell)) >= EXACT_INTEGERS for cell in cells.flat
    )


def _table_cells(table: Any) -> NDArray[Any]:
    """A table or a series as Python objects, without the promotion of its columns to one type."""
    if hasattr(table, "iloc"):  # pandas
        return np.asarray(table.astype(object))
    if hasattr(table, "column_names"):  # An Arrow table.
        return np.array([column.to_pylist() for column in table.columns], object).T
    for method in ("rows", "to_pylist", "to_list"):  # A Polars table, or either library's series.
        if hasattr(table, method):
            return np.array(getattr(table, method)(), object)
    return np.asarray(table).astype(object)


def _as_objects(designs: Any) -> NDArray[Any]:
    return np.fromiter(designs, object, len(designs))


def _common_dtype(held: np.dtype[Any], new: np.dtype[Any]) -> np.dtype[Any]:
    is_alike = held.kind == new.kind != "V" or (held.kind in _NUMERIC and new.kind in _NUMERIC)
    return np.result_type(held, new) if is_alike else np.dtype(object)


def _fits(values: NDArray[Any], dtype: np.dtype[Any]) -> bool:
    """Whether promoting to `dtype` changes no value. Only long integers can suffer."""
    may_round = values.dtype.kind in "iu" and dtype.kind in "fc"
    return not may_round or bool((np.abs(values.astype(float)) < EXACT_INTEGERS).all())
