"""Holds the text of the rows that a filter may print, in memory that follows the rows kept."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.structures.row_matching import first_equal

from .._utils.validation import counted
from .batches import Batch
from .rows import Rows, concatenate
from .selectors import Selector


class Kept(NamedTuple):
    """The outcome of a filter."""

    rows: Rows
    texts: list[bytes]
    duplicates_left_out: int

    def infeasibility_notes(self) -> list[str]:
        """A note if the best rows, or those of some groups, break the constraints."""
        kept = self.rows
        if kept.violation is None or not kept.violation.any():
            return []
        if kept.groups is None:
            return [f"no row is feasible; the least violation is {kept.violation[0]}"]
        groups = counted(len(np.unique(kept.groups[kept.violation > 0])), "group")
        return [f"no row is feasible in {groups}, where those with the least violation were kept"]


def survivors_of(batches: Iterable[Batch], selector: Selector, keep_duplicates: bool) -> Kept:
    """The rows that a selector keeps of one or more batches."""
    survivors = _Survivors(selector, keep_duplicates)
    for batch in batches:
        survivors.insert(batch)
    return survivors.kept()


class _Survivors:
    """Feeds a selector, and records the rows that it holds and those that equal them.

    A selector keeps just one of equal rows. Each later one gets a record too if duplicates are to
    be kept, and otherwise only adds to the count of the record that it equals.
    """

    def __init__(self, selector: Selector, keep_duplicates: bool) -> None:
        self._selector = selector
        self._keep_duplicates = keep_duplicates
        self._records: Rows | None = None
        self._texts: list[bytes] = []
        self._duplicates = np.empty(0, np.int64)
        self._prune_above = 0

    def insert(self, batch: Batch) -> None:
        """Take the next rows."""
        rows = batch.rows
        is_held = np.zeros(len(rows.F), np.bool_)
        is_held[self._selector.insert(rows, batch) - rows.numbers[0]] = True
        self._record(batch, rows.take(is_held))
        assert self._records is not None
        twins = _first_equal(rows.keys(), self._records.keys())
        is_duplicate = (twins >= 0) & ~is_held
        if self._keep_duplicates:
            self._record(batch, rows.take(is_duplicate))
        else:
            np.add.at(self._duplicates, twins[is_duplicate], 1)
        if len(self._texts) > self._prune_above:
            self._retain(self._equal_to(self._selector.candidates()))
            self._prune_above = 2 * len(self._texts)

    def kept(self) -> Kept:
        """The rows to print, in the order of the stream. Some rows must have been inserted."""
        members = self._selector.members()
        self._retain(self._equal_to(members))
        assert self._records is not None
        equal_rows = len(self._texts) + int(self._duplicates.sum())
        order = np.argsort(self._records.numbers).astype(np.int64, copy=False)
        if not self._keep_duplicates:
            order = order[np.isin(self._records.numbers[order], members)]
        texts = [self._texts[record] for record in order.tolist()]
        return Kept(self._records.take(order), texts, equal_rows - len(texts))

    def _record(self, batch: Batch, rows: Rows) -> None:
        self._records = rows if self._records is None else concatenate([self._records, rows])
        self._texts += batch.texts(rows.numbers)
        self._duplicates = np.append(self._duplicates, np.zeros(len(rows.F), np.int64))

    def _equal_to(self, numbers: Ints) -> Ints:
        """The records of some rows, and of the rows that equal them."""
        assert self._records is not None
        keys = self._records.keys()
        is_wanted = np.isin(self._records.numbers, numbers)
        is_wanted[~is_wanted] = _first_equal(keys[~is_wanted], keys[is_wanted]) >= 0
        return np.flatnonzero(is_wanted).astype(np.int64, copy=False)

    def _retain(self, records: Ints) -> None:
        assert self._records is not None
        self._records = self._records.take(records)
        self._texts = [self._texts[record] for record in records.tolist()]
        self._duplicates = self._duplicates[records]


def _first_equal(rows: Floats, table: Floats) -> Ints:
    """For each row, the first equal row of the table, or -1. Only the shorter side is hashed."""
    if len(table) <= len(rows):
        return first_equal(rows, table)
    # Gain: 2.3×, a batch against 4,000,000 kept rows.
    present = np.flatnonzero(first_equal(table, rows) >= 0)
    return np.append(present, -1)[first_equal(rows, table[present])]
