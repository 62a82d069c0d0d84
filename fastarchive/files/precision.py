"""Finds the values in a file that float64 could merge with others."""

from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastarchive_kernels.arrays import Bools, Floats

from .._utils.conversion import merged_values, rounded_large_values

TOO_MANY_DIGITS = "has more digits than float64 holds, so different values could merge"


def is_rounded(number: str, value: float) -> bool:
    """Whether the text of a number of 2**53 or more says something that its float does not.

    An integer must survive exactly. So must any other text that goes down to the units, such as
    9007199254740993.0, unless it is just how the float is printed. 1e23 claims no such precision.
    """
    written = Decimal(number)
    if written == Decimal(value):
        return False
    if number.lstrip("+-").isdigit():
        return True
    _, digits, last_place = written.as_tuple()
    significant = len(bytes(digits).rstrip(b"\0"))
    printed = Decimal(repr(value)), Decimal(f"{value:.{significant}g}")
    return int(last_place) <= 0 and written not in printed


def first_rounded(given: NDArray[Any], floats: Floats) -> int | None:
    """The first row of a typed column whose float could stand for another value too."""
    if given.dtype.kind == "f":
        if given.itemsize <= floats.itemsize:
            return None
        return _first((given != floats) & ~np.isnan(floats))
    rounded = rounded_large_values(given, floats)
    if given.dtype.kind == "O":
        rounded |= merged_values(given, floats)
    return _first(rounded)


def first_merged(given: NDArray[Any], floats: Floats) -> int | None:
    """The first row whose float equals that of a different value."""
    return _first(merged_values(given, floats))


def _first(marked: Bools) -> int | None:
    return int(marked.argmax()) if marked.any() else None
