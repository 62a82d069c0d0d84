"""Rows of points as the commands hold them, and the fronts of their groups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastarchive_kernels.arrays import Bools, Floats, Ints

from ..sorting import is_nondominated


class Rows(NamedTuple):
    """Some points. The violations and the groups are None if the command has none."""

    numbers: Ints  # What the holder knows each row by, such as its place in the stream.
    F: Floats
    violation: Floats | None = None
    groups: Ints | None = None

    def take(self, rows: Bools | Ints) -> "Rows":
        """A copy of some of them."""
        return Rows._make(None if array is None else array[rows] for array in self)

    def nondominated(self, maximize: Sequence[bool]) -> Bools:
        """Mark the rows that none of their group dominates, and the first of any that are equal."""
        return is_nondominated(
            self.F,
            maximize=maximize,
            violation=self.violation,
            groups=self.groups,
            keep_duplicates=False,
        )

    def keys(self) -> Floats:
        """A table whose rows are equal just where these are duplicates."""
        extras = [array for array in (self.violation, self.groups) if array is not None]
        return np.column_stack([self.F, *extras]) if extras else self.F


def concatenate(parts: Sequence[Rows]) -> Rows:
    """One or more parts as one."""
    fields = zip(*parts, strict=True)
    return Rows._make(None if arrays[0] is None else np.concatenate(arrays) for arrays in fields)


class Fronts:
    """The distinct nondominated rows of each group in a stream, in memory that follows them."""

    def __init__(self, maximize: Sequence[bool]) -> None:
        self._maximize = maximize
        self._parts: list[Rows] = []

    def insert(self, rows: Rows) -> Ints:
        """Take the next rows. Returns the numbers of those that may be on a front."""
        best = rows.take(rows.nondominated(self._maximize))
        self._parts.append(best)
        # Merging only when the rows have doubled keeps the work for each row constant on average.
        if sum(len(part.F) for part in self._parts) > 2 * len(self._parts[0].F):
            self.rows()
        return best.numbers

    def rows(self) -> Rows:
        """The fronts so far, in the order of the stream. Some rows must have been inserted."""
        if len(self._parts) > 1:
            merged = concatenate(self._parts)
            self._parts = [merged.take(merged.nondominated(self._maximize))]
        return self._parts[0]
