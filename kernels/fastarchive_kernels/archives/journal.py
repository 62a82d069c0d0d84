"""Notes what a batch does to a dominance tree, so that nothing need look at all the members.

From the journal come the members that the batch began with, should it have to be undone, and the
rows whose designs must be kept. One journal serves batch after batch. It knows its batch by the
first id, and `open_journal` starts it afresh when that changes.
"""

import functools
from typing import NamedTuple

import numpy as np

from ..arrays import FloatMatrix, Floats, Ints
from ..dominance.pareto import weakly_dominates
from ..jit.decorators import inlined
from ..simd.bitops import as_int
from .insertion import EvictionLog, TreeArchive
from .tree import tree_size

# The entries of `counts`. `EvictionLog` expects its size to come first.
EVICTED, _ACCEPTED, _FIRST_ID, _SIZE_BEFORE, MEETS_EXTREME = range(5)


class Journal(NamedTuple):
    """The earlier members that a batch has evicted, and the ids that it has accepted."""

    evicted_points: FloatMatrix
    evicted_ids: Ints
    accepted_ids: Ints  # Those that do not fit are only counted.
    counts: Ints


@functools.cache
def empty_journal(objectives: int) -> Journal:
    """A journal with no room, which stores share. It is never opened: see `with_room`."""
    return _make_journal(0, objectives)


def _make_journal(room: int, objectives: int) -> Journal:
    """A journal for batches that begin with at most `room` members."""
    evicted_ids, accepted_ids = np.empty((2, room), np.int64)
    counts = np.array([0, 0, -1, 0, 0], np.int64)
    return Journal(np.empty((room, objectives)), evicted_ids, accepted_ids, counts)


def with_room(journal: Journal, room: int) -> Journal:
    """The journal, or a copy of it if it is not for batches that begin with `room` members."""
    if room <= len(journal.evicted_ids):
        return journal
    larger = _make_journal(room, journal.evicted_points.shape[1])
    for old, new in zip(journal, larger, strict=True):
        new[: len(old)] = old
    if journal.counts[_ACCEPTED] > len(journal.accepted_ids):  # The list stays incomplete.
        larger.counts[_ACCEPTED] = room + 1
    return larger


def evicted_members(journal: Journal, first: int) -> tuple[Floats, Ints]:
    """Views of the earlier members that the batch from id `first` has evicted, and of their ids."""
    count = journal.counts[EVICTED] if journal.counts[_FIRST_ID] == first else 0
    return journal.evicted_points[:count], journal.evicted_ids[:count]


def accepted_ids(journal: Journal, first: int) -> Ints | None:
    """A view of the ids that the batch from id `first` has accepted, or None if too many."""
    count = journal.counts.item(_ACCEPTED) if journal.counts.item(_FIRST_ID) == first else 0
    return journal.accepted_ids[:count] if count <= len(journal.accepted_ids) else None


@inlined
def eviction_log(journal: Journal, before: int) -> EvictionLog:
    """The log that writes the evicted members with ids below `before` into a journal."""
    return EvictionLog(as_int(before), journal.evicted_points, journal.evicted_ids, journal.counts)


@inlined
def open_journal(journal: Journal, archive: TreeArchive, first: int) -> None:
    """Start afresh, unless the batch from id `first` is already under way."""
    counts = journal.counts
    if counts[_FIRST_ID] != first:
        counts[EVICTED] = counts[_ACCEPTED] = counts[MEETS_EXTREME] = 0
        counts[_FIRST_ID] = first
        counts[_SIZE_BEFORE] = tree_size(archive.tree)


@inlined
def note_accepted(journal: Journal, archive: TreeArchive, f: Floats, point_id: int) -> None:
    """Note a point that was just accepted, and whether it is an extreme or one dominates it."""
    counts = journal.counts
    if counts[_ACCEPTED] < journal.accepted_ids.size:
        journal.accepted_ids[counts[_ACCEPTED]] = point_id
    counts[_ACCEPTED] += 1
    for j in range(archive.extremes.ids.size):
        counts[MEETS_EXTREME] |= as_int(weakly_dominates(archive.extremes.points[j], f, 0, f.size))


@inlined
def newcomer_count(journal: Journal, archive: TreeArchive) -> int:
    """How many of the members came with the batch."""
    stayed = journal.counts[_SIZE_BEFORE] - journal.counts[EVICTED]
    return as_int(tree_size(archive.tree) - stayed)
