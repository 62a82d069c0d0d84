"""Decide which rows of a stream to keep, knowing each row by its number."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from fastarchive_kernels.arrays import Ints
from fastarchive_kernels.scans import within_magnitude

from .._utils.group_codes import split_by_group
from .._utils.validation import LARGEST_FLOAT, BadValueError
from ..archives.base import Archive
from .batches import Batch, Source
from .rows import Fronts, Rows, concatenate


class Selector(Protocol):
    """Keeps some of the rows of each group."""

    def insert(self, rows: Rows, batch: Batch) -> Ints:
        """Take some or all rows of the next batch. Returns those that may be kept in the end."""

    def candidates(self) -> Ints:
        """All the rows that may still be kept in the end."""

    def members(self) -> Ints:
        """The rows that are kept, if the stream ends here."""


class FrontSelector:
    """Keeps the front of each group, handling all the groups of a batch in one compiled call."""

    def __init__(self, maximize: Sequence[bool]) -> None:
        self._fronts = Fronts(maximize)

    def insert(self, rows: Rows, batch: Batch) -> Ints:
        return self._fronts.insert(rows)

    def candidates(self) -> Ints:
        return self._fronts.rows().numbers

    def members(self) -> Ints:
        return self._fronts.rows().numbers


class ArchiveSelector:
    """Keeps the members of an archive for each group."""

    def __init__(self, new_archive: Callable[[], Archive]) -> None:
        self.archives: dict[int, Archive] = {}
        self._new_archive = new_archive
        # An archive knows a row by its position among the rows of its own group.
        self._number_of: dict[int, dict[int, int]] = {}

    def insert(self, rows: Rows, batch: Batch) -> Ints:
        if rows.groups is None:
            return self._extend(0, rows, batch)
        parts = split_by_group(rows.groups).items()
        held = [self._extend(group, rows.take(part), batch) for group, part in parts]
        return np.concatenate([rows.numbers[:0], *held])

    def candidates(self) -> Ints:
        for group, archive in self.archives.items():
            number_of = self._number_of[group]
            self._number_of[group] = {id_: number_of[id_] for id_ in archive._held_ids().tolist()}
        numbers = [number for held in self._number_of.values() for number in held.values()]
        return np.array(numbers, np.int64)

    def members(self) -> Ints:
        numbers = [
            self._number_of[group][id_]
            for group, archive in self.archives.items()
            for id_ in archive.ids.tolist()
        ]
        return np.array(numbers, np.int64)

    def _extend(self, group: int, rows: Rows, batch: Batch) -> Ints:
        if group not in self.archives:
            self.archives[group] = self._new_archive()
            self._number_of[group] = {}
        archive = self.archives[group]
        first_id = archive.n_seen
        try:
            archive.extend(rows.F, violation=rows.violation)
        except BadValueError as error:
            line = batch.lines_of(rows.numbers)[error.row]
            raise batch.source.value_error(line, error.column, error.problem) from None
        ids = archive._held_ids(first_id)
        numbers: Ints = rows.numbers[ids - first_id]
        self._number_of[group].update(zip(ids.tolist(), numbers.tolist(), strict=True))
        return numbers


class FiniteSelector:
    """Keeps infinite values from another selector, whose grid or scale has no place for them.

    A row with one is set aside. It does no harm if a row of its batch or a member dominates it.
    """

    def __init__(self, inner: Selector, maximize: Sequence[bool]) -> None:
        self._inner = inner
        self._maximize = maximize
        self._set_aside: Rows | None = None
        self._place_of: dict[int, tuple[Source, int]] = {}

    def insert(self, rows: Rows, batch: Batch) -> Ints:
        if within_magnitude(rows.F, LARGEST_FLOAT):
            return self._inner.insert(rows, batch)
        infinite = np.asarray(np.isinf(rows.F).any(axis=1))
        numbers = rows.numbers[infinite]
        places = [(batch.source, line) for line in batch.lines_of(numbers).tolist()]
        self._place_of.update(zip(numbers.tolist(), places, strict=True))
        self._set_aside = self._undominated_infinite(rows)
        self._place_of = {n: self._place_of[n] for n in self._set_aside.numbers.tolist()}
        return self._inner.insert(rows.take(~infinite), batch)

    def candidates(self) -> Ints:
        return self._inner.candidates()

    def members(self) -> Ints:
        return self._inner.members()

    def check_infinities_dominated(self, members: Rows) -> None:
        """Raise for the first row that was set aside and that none of the members dominates."""
        if self._set_aside is None:
            return
        left = self._undominated_infinite(members)
        if len(left.F):
            source, line = self._place_of[int(left.numbers[0])]
            raise source.infinity_error(line, left.F[0])

    def _undominated_infinite(self, rows: Rows) -> Rows:
        if self._set_aside is not None:
            rows = concatenate([self._set_aside, rows])
        return rows.take(rows.nondominated(self._maximize) & np.isinf(rows.F).any(axis=1))
