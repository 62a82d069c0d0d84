"""Converts any array-like to float64 without merging values that differ."""

import numbers
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastarchive_kernels.arrays import Bools, Floats

from .frames import Column, column_of, columns_of

FLOAT64 = np.dtype(np.float64)
# Every integer up to here is a float64, and not every one beyond.
EXACT_INTEGERS = 2.0**53

# Gives the words for the element at an index.
_Place: TypeAlias = Callable[[Any], str]
_MICROSECOND = np.timedelta64(1, "us")


def as_floats(values: ArrayLike, name: str) -> Floats:
    """`values` as a C-contiguous, writable float64 array, copied only if it is not one already.

    A table's missing values become NaN. Its durations and timestamps become microseconds, its dates
    days, Polars' times of day nanoseconds, and its ordered categories their positions.
    """
    if type(values) is np.ndarray:
        if values.dtype == FLOAT64:
            return values if values.flags.carray else np.array(values, order="C")
    elif not isinstance(values, list | tuple | float | int):
        if columns := columns_of(values):
            table = np.empty((len(columns[0].values), len(columns)))
            for number, column in enumerate(columns):
                table[:, number] = column_floats(column, name, number)
            return table
        if (series := column_of(values)) is not None:
            return np.array(column_floats(series, name))
    check_not_masked(values, name)
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"the rows of {name} must all have the same length") from error
    except np.ma.MaskError as error:
        raise ValueError(f"{name} holds a masked value; drop or fill it first") from error
    is_sequence = isinstance(values, list | tuple)
    if is_sequence and array.dtype == FLOAT64 and (np.abs(array) >= EXACT_INTEGERS).any():
        array = np.asarray(values, object)  # NumPy has rounded any integers beside floats.
    floats = _exact_floats(array, name, lambda index: position(name, index))
    return np.array(floats, order="C") if floats is array or not floats.flags.carray else floats


def column_floats(column: Column, name: str, number: int | None = None) -> Floats:
    """A table's column, or with no number a series, as float64. It may be a read-only view."""

    def place(index: Any) -> str:
        return position(name, index if number is None else (index[0], number))

    floats = _exact_floats(column.values, name, place)
    return floats if column.missing is None else np.where(column.missing, np.nan, floats)


def check_not_masked(values: Any, name: str) -> None:
    """Raise for a masked element, whose hidden value NumPy's conversions would let through."""
    if isinstance(values, np.ndarray):
        mask = getattr(values, "mask", None)
        if mask is not None and np.any(mask):
            raise _masked(position(name, np.argwhere(mask)[0]))
    elif isinstance(values, list | tuple) and any(map(_is_masked_type, set(map(type, values)))):
        for row, item in enumerate(values):
            if _is_masked_type(type(item)) and np.any(item.mask):
                raise _masked(position(name, (row, *np.argwhere(item.mask)[0])))


def position(name: str, index: Any) -> str:
    """Words for one element of an argument, such as "row 3, column 1 of F"."""
    if len(index) == 2:
        return f"row {index[0]}, column {index[1]} of {name}"
    return f"{name}[{', '.join(map(str, index))}]" if len(index) else name


def _is_masked_type(kind: type) -> bool:
    # Asking NumPy for its class of masked arrays would import them, which takes 20 ms.
    return issubclass(kind, np.ndarray) and hasattr(kind, "mask")


def _masked(place: str) -> ValueError:
    return ValueError(f"{place} is masked; drop or fill the masked values first")


def _exact_floats(array: NDArray[Any], name: str, place: _Place) -> Floats:
    """An array of any type as float64. Raises if it holds other things, or digits would be lost."""
    kind = array.dtype.kind
    if kind == "O":
        floats, rounded = _from_objects(array, name, place)
    elif kind in "mM":
        floats, rounded = _from_times(array)
    elif kind not in "biuf":
        found = "text" if kind in "SUT" else f"values of type {array.dtype}"
        raise TypeError(f"{name} must hold real numbers, but holds {found}")
    elif array.itemsize < FLOAT64.itemsize or (kind == "f" and array.itemsize == FLOAT64.itemsize):
        return array.astype(FLOAT64, copy=False)
    elif kind == "f":
        with np.errstate(over="ignore"):
            floats = array.astype(FLOAT64)
        rounded = (floats != array) & ~np.isnan(array)
    else:
        floats = array.astype(FLOAT64)
        rounded = rounded_large_values(array, floats)
    if rounded.any():
        raise ValueError(
            f"{place(np.argwhere(rounded)[0])} has more digits than float64 holds, so "
            "different values could merge; subtract an offset, or convert to float64 yourself"
        )
    return floats


def _from_objects(array: NDArray[Any], name: str, place: _Place) -> tuple[Floats, Bools]:
    kinds = set(map(type, array.flat))
    if not all(map(_is_real_type, kinds)):
        index = next(i for i, value in np.ndenumerate(array) if not _is_real_type(type(value)))
        raise TypeError(f"{place(index)} is {array[index]!r}, which is not a real number")
    try:
        floats = array.astype(FLOAT64)
    except OverflowError as error:
        raise ValueError(f"{name} holds an integer too large for float64") from error
    rounded = rounded_large_values(array, floats)
    if not all(issubclass(kind, float | numbers.Integral | np.bool_) for kind in kinds):
        rounded |= merged_values(array, floats)
    return floats, rounded


def _is_real_type(kind: type) -> bool:
    # NumPy counts its durations as integers, in whatever unit each has.
    return kind is not np.timedelta64 and issubclass(kind, numbers.Real | Decimal | np.bool_)


def _from_times(array: NDArray[Any]) -> tuple[Floats, Bools]:
    """One unit for every column, so that batches which are stored differently still compare."""
    if array.dtype == np.dtype("M8[D]"):
        floats = np.where(np.isnat(array), np.nan, array.astype(np.int64))
    else:
        durations = array - np.datetime64(0, "D") if array.dtype.kind == "M" else array
        floats = np.asarray(durations / _MICROSECOND)
    # Sorting is slow, and only parts of a microsecond or vast counts of them can merge.
    if (
        np.can_cast(array.dtype, f"{array.dtype.kind}8[us]")
        and not (abs(floats) >= EXACT_INTEGERS).any()
    ):
        return floats, np.zeros(floats.shape, np.bool_)
    return floats, merged_values(array, floats)


def rounded_large_values(array: NDArray[Any], floats: Floats) -> Bools:
    """Mark the values of 2**53 or more that float64 changes, where it can merge whole numbers."""
    large = np.abs(floats) >= EXACT_INTEGERS
    rounded = np.zeros(floats.shape, np.bool_)
    if large.any():
        rounded[large] = [_is_rounded(value) for value in array[large].tolist()]
    return rounded


def _is_rounded(value: Any) -> bool:
    """Whether float64 changes a large value. A decimal such as 1e30 means what that float does."""
    if isinstance(value, numbers.Integral):
        return int(value) != int(float(value))
    nearest = float(value)
    return bool(value != nearest and value != Decimal(repr(nearest)))


def merged_values(array: NDArray[Any], floats: Floats) -> Bools:
    """Mark the values that became the same float as a different value above them in their column.

    Most decimals and fractions are rounded, which does no harm to their order until two meet.
    """
    merged = np.zeros(floats.shape, np.bool_)
    if array.ndim:
        order = floats.argsort(axis=0, kind="stable")
        given, converted = (np.take_along_axis(both, order, 0) for both in (array, floats))
        collides = (converted[1:] == converted[:-1]) & (given[1:] != given[:-1])
        np.put_along_axis(merged, order[1:], collides, 0)
    return merged
