"""The rows of a batch. A long one that must be converted or negated is read a block at a time.

Gain: 2.0×, Pareto archive, cloud 1,000,000 × 3 in Fortran order.
"""

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastarchive_kernels.arrays import Bools, Floats, Indices, Ints
from fastarchive_kernels.scans import column_within_magnitude, within_magnitude

from .._utils.blocks import BlockReader, Table, blocks, whole
from .._utils.conversion import FLOAT64


class Rows(NamedTuple):
    """Minimised points and their ids, which rise."""

    points: Floats
    ids: Ints

    @property
    def size(self) -> int:
        """The number of points."""
        return len(self.ids)

    def span(self, start: int, stop: int | None = None) -> "Rows":
        """A view of a range of the rows."""
        return Rows(self.points[start:stop], self.ids[start:stop])

    def take(self, numbers: Ints | Indices) -> "Rows":
        """A copy of the rows with these rising numbers."""
        return Rows(self.points.take(numbers, axis=0), self.ids.take(numbers))

    def joined(self, other: "Rows") -> "Rows":
        """A copy of these rows followed by others. The ids may then need to be sorted."""
        points = np.concatenate([self.points, other.points])
        return Rows(points, np.concatenate([self.ids, other.ids]))

    def where(self, mask: Bools) -> "Rows":
        """A copy of the rows that a mask marks."""
        return Rows(self.points.compress(mask, axis=0), self.ids[mask])


@functools.cache
def no_rows(objectives: int) -> Rows:
    """No points of so many objectives."""
    return Rows(np.empty((0, objectives)), np.empty(0, np.int64))


@dataclass(slots=True)
class Batch:
    """Like `Rows`, but neither the points nor the ids need to be in memory yet."""

    points: Table
    ids: Ints | range

    def span(self, start: int, stop: int | None = None) -> "Batch":
        """A view of a range of the rows."""
        points = self.points
        if isinstance(points, BlockReader):
            points = BlockReader([column[start:stop] for column in points.columns], points.signs)
        else:
            points = points[start:stop]
        return Batch(points, self.ids[start:stop])

    def after(self, point_id: int) -> "Batch":
        """A view of the rows that come after the one with an id."""
        if isinstance(self.ids, range):
            return self.span(point_id - self.ids.start + 1)
        return self.span(int(self.ids.searchsorted(point_id)) + 1)

    def ids_at(self, numbers: Ints | Indices) -> Ints:
        """The ids of the rows with some numbers."""
        if isinstance(self.ids, range):
            return np.add(numbers, self.ids.start, dtype=np.int64)
        return self.ids.take(numbers)

    def id_array(self) -> Ints:
        """All the ids."""
        if isinstance(self.ids, range):
            return np.arange(self.ids.start, self.ids.stop, dtype=np.int64)
        return self.ids

    def rows(self) -> Rows:
        """All the rows in memory, which may be the user's own."""
        return Rows(whole(self.points), self.id_array())


def reads_within(reader: BlockReader, given: Any, limit: float) -> bool:
    """Whether no value of a reader is NaN or larger in magnitude than `limit`.

    Contiguous memory is scanned where it lies, which is much quicker than converting it. That is
    the array that was `given` by the user, or else each column.
    """
    arrays = [given] if isinstance(given, np.ndarray) else reader.columns
    if all(array.flags.forc for array in arrays):
        return all(_is_within(np.asarray(array).ravel("K"), limit) for array in arrays)
    return all(within_magnitude(block, limit) for _, block in blocks(reader))


def _is_within(values: NDArray[Any], limit: float) -> bool:
    if values.dtype != FLOAT64 or not values.flags.aligned:
        return -limit <= float(values.min()) and float(values.max()) <= limit
    view = values.view()
    view.flags.writeable = False
    return column_within_magnitude(view, limit)
