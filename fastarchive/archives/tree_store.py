"""The store of every archive that a dominance rule defines: all but that of PAES."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fastarchive_kernels.archives import insertion
from fastarchive_kernels.archives.batch import BatchInserter
from fastarchive_kernels.archives.extremes import Extremes, make_extremes, update_extremes_by_rows
from fastarchive_kernels.archives.insertion import TreeArchive, Watch
from fastarchive_kernels.archives.journal import (
    Journal,
    accepted_ids,
    empty_journal,
    evicted_members,
    with_room,
)
from fastarchive_kernels.archives.outcomes import needs_python, needs_refit
from fastarchive_kernels.archives.representatives import box_representatives
from fastarchive_kernels.archives.tree import (
    Tree,
    is_due,
    make_tree,
    member_count,
    reorganized,
    tree_ids,
    tree_members,
)
from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.dominance.rule import PARETO, Rule
from fastarchive_kernels.jit.decorators import without_dispatch

from .._utils.blocks import blocks
from . import batches
from .reading import Batch, Rows, no_rows
from .store import ArchiveStore, State

# Rows are worth a pass over all the members from this many, and this many for each member.
# Gain: 3.7×, Pareto archive, stream 1,000,000 × 3.
MIN_BATCH_ROWS = 512
_MIN_BATCH_ROWS_PER_MEMBER = 0.25
# In a running stream it takes this many times more, since the tree must then be built again.
_STREAM_FACTOR = 8
# From this many rows, the filter of an order-free rule does better with prefilters of its own.
_MIN_SELF_FILTERED_ROWS = 2**16
# A long batch is taken in parts, which bounds temporary memory and the wait for Ctrl-C. A part has
# at most this many rows and values, unless that is less than twice the members.
_PART_ROWS = 2**20
_PART_VALUES = 2**24
# Where order matters, parts grow from this size, so that each has a sharper prefilter than the
# last, and a new grid voids little of the prefilter's work.
_FIRST_PART_ROWS = 2**12
_PART_GROWTH = 8

_NO_WATCH = insertion.make_watch()


@dataclass(slots=True)
class _BatchStart:
    """What is needed to tell the state that a batch began with, without having copied the members.

    It also notes which ways the batch has changed the members.
    """

    first: int
    held: Rows | Tree  # Rows are never changed. A tree is, but what it evicts is in the journal.
    extremes: Extremes
    progress: int
    used_tree: bool = False
    reloaded: bool = False

    def members(self, journal: Journal, objectives: int) -> Rows:
        if isinstance(self.held, Rows):
            return self.held
        now = Rows(*tree_members(self.held, objectives))
        evicted = Rows(*evicted_members(journal, self.first))
        both = now.where(now.ids < self.first).joined(evicted)
        # If the tree has since been replaced, it still holds members that its successor evicted.
        return both.take(np.unique(both.ids, return_index=True)[1])


class TreeStore(ArchiveStore):
    """The points that survive one rule. They are put in a tree only once they come one at a time.

    Parameters
    ----------
    rule
        The dominance relation.
    objectives
        Their number.
    watch
        When to ask the archive for a new grid. By default, never.
    fit
        What the archive needs to make the same rule and watch again.
    keep_extremes
        Whether to report the best point in each objective beside the members.
    track_extremes
        Whether to track those points even if they are not reported, for the watch to see.
    """

    def __init__(
        self,
        rule: Rule,
        objectives: int,
        watch: Watch = _NO_WATCH,
        fit: State | None = None,
        *,
        keep_extremes: bool = False,
        track_extremes: bool = False,
    ) -> None:
        super().__init__(fit or {})
        self.rule = rule
        self.watch = watch
        self._objectives = objectives
        self._keep_extremes = keep_extremes
        self._held: Rows | Tree = no_rows(objectives)
        self._tracks_extremes = keep_extremes or track_extremes
        self.extremes = make_extremes(objectives, self._tracks_extremes)
        self._is_watched = insertion.can_ask_for_refit(watch)
        self._is_order_free = batches.is_order_free(rule) and not self._is_watched
        self._batch: _BatchStart | None = None
        # Whether the journal saw all that the last batch did.
        self._is_journaled = False
        # These outlast a batch, so that a stream in short chunks is nearly as quick as one call.
        self._journal = empty_journal(objectives)
        self._inserter: BatchInserter | None = None
        self._prefilter = batches.StreamPrefilter()
        self._rows_seen = 0

    def __len__(self) -> int:
        return len(self._held.ids) if isinstance(self._held, Rows) else member_count(self._held)

    def load(self, members: Rows) -> None:
        """Replace the members with points that do not exclude one another. They are not copied."""
        self._replace(members)
        if self._batch is not None:
            self._batch.reloaded = True

    def _replace(self, held: Rows | Tree) -> None:
        # The pins go first, so that an interruption leaves none that points at the old arrays.
        self.insert_point = None
        self._inserter = None
        self._held = held

    def for_kernels(self) -> TreeArchive:
        if isinstance(self._held, Rows):
            self._held = make_tree(self.rule, *self._held)
        return TreeArchive(self.rule, self._held, self.extremes, self.watch)

    def tidy(self) -> None:
        if isinstance(self._held, Tree) and is_due(self._held):
            tree = without_dispatch(reorganized)(self._held, self._objectives)
            if tree.ids is not self._held.ids:  # Most are reorganized in place, and stay pinned.
                self._replace(tree)

    # Reading.

    def members(self, first: int = 0) -> Rows:
        if isinstance(self._held, Tree):
            return Rows(*tree_members(self._held, self._objectives, first))
        start = self._held.ids.searchsorted(first)
        return Rows(self._held.points[start:].copy(), self._held.ids[start:].copy())

    def reported(self) -> Rows:
        """The members, and any extremes that are kept, less whichever the others dominate."""
        members = self.members()
        if not self._keep_extremes:
            return members
        extremes = Rows(*self.extremes).take(np.unique(self.extremes.ids, return_index=True)[1])
        is_covered = [(members.points <= point).all(axis=1).any() for point in extremes.points]
        extremes = extremes.where(~np.array(is_covered))
        stays = np.ones(members.size, np.bool_)
        for point in extremes.points:
            stays &= ~(point <= members.points).all(axis=1)
        both = members.where(stays).joined(extremes)
        return both.take(both.ids.argsort())

    def held_ids(self, first: int = 0) -> Ints:
        held = self._held
        ids = tree_ids(held, first) if isinstance(held, Tree) else held.ids[held.ids >= first]
        if not self._keep_extremes:
            return ids
        return np.union1d(ids, self.extremes.ids[self.extremes.ids >= first])

    # Batches.

    def begin_batch(self, first: int) -> Callable[[], ArchiveStore]:
        extremes = self.extremes
        if self._tracks_extremes:
            extremes = Extremes(extremes.points.copy(), extremes.ids.copy())
        self._batch = _BatchStart(first, self._held, extremes, self.receipt.progress)
        return functools.partial(self._undone, self._batch)

    def _undone(self, start: _BatchStart) -> ArchiveStore:
        store = TreeStore(
            self.rule,
            self._objectives,
            self.watch,
            self.fit,
            keep_extremes=self._keep_extremes,
            track_extremes=self._tracks_extremes,
        )
        store.restore(
            _state(start.members(self._journal, self._objectives), start.extremes, start.progress)
        )
        return store

    def insert_rows(self, batch: Batch) -> Batch | None:
        size = len(batch.ids)
        is_short = size <= _FIRST_PART_ROWS
        start = 0
        while start < size:
            part = batch if is_short else batch.span(start, start + self._part_rows())
            if (last_id := self._insert_part(part)) is not None:
                return batch.after(last_id)
            start += len(part.ids)
        return None

    def accepted_ids(self, first: int) -> Ints:
        ids = accepted_ids(self._journal, first) if self._is_journaled else None
        return self.held_ids(first) if ids is None else ids

    def end_batch(self) -> int | None:
        """Add to the progress the boxes that are occupied now and were not when the batch began."""
        start, self._batch = self._batch, None
        if start is None or start.reloaded:
            self._is_journaled = False
            if self.rule.kind != PARETO:
                self.receipt.progress += self._new_boxes(start)
            return None
        self._is_journaled = True
        if not start.used_tree:
            return 0
        newcomers, meets_extreme = (self._inserter or self._pin_for_batches()).finish()
        return None if meets_extreme else newcomers

    def _new_boxes(self, start: _BatchStart | None) -> int:
        if start is None:
            return len(self)
        old = start.members(self._journal, self._objectives).points
        both = np.concatenate([old, self.members(start.first).points])
        return len(box_representatives(self.rule.grid, both)) - len(old)

    def _part_rows(self) -> int:
        most = max(min(_PART_ROWS, _PART_VALUES // self._objectives), 2 * len(self))
        if self._is_order_free:
            return most
        return min(max(_PART_GROWTH * self._rows_seen, _FIRST_PART_ROWS), most)

    def _insert_part(self, part: Batch) -> int | None:
        """Choose the route for some rows. If one asks for a new grid, stop, and return its id."""
        size = len(part.ids)
        self._rows_seen += size
        if size >= _MIN_SELF_FILTERED_ROWS and self._is_order_free and self._is_long(size):
            self._filter(part)
            return None
        prefilter = self._prefilter
        if prefilter.allowance <= 0:
            prefilter.renew(self.rule, self.members().points, self.extremes)
        points, ids = prefilter.survivors(part)
        if len(ids) < MIN_BATCH_ROWS:
            return self._insert_in_tree(points, ids) if len(ids) else None
        if self._is_order_free and self._is_long(len(ids)):
            self._filter(Batch(points, ids))
            return None
        rows = Rows(points, ids)
        if batches.suits_box_sets(self.rule, len(self), rows) and not self._is_watched:
            self._update_extremes(Batch(*rows))
            members, rows = batches.insert_by_box_sets(self.rule, self.members(), rows)
            self.load(members)
        return self._insert_in_tree(*rows)

    def _is_long(self, rows: int) -> bool:
        fewest = MIN_BATCH_ROWS * (1 if self._prefilter.table is None else _STREAM_FACTOR)
        return rows >= max(fewest, _MIN_BATCH_ROWS_PER_MEMBER * len(self))

    def _filter(self, batch: Batch) -> None:
        self._update_extremes(batch)
        self.load(batches.filter_batch(self.rule, self.members(), batch))

    def _update_extremes(self, batch: Batch) -> None:
        if self._tracks_extremes:
            for start, block in blocks(batch.points):
                ids = batch.span(start, start + len(block)).id_array()
                update_extremes_by_rows(self.extremes, block, ids)

    def _pin_for_batches(self) -> BatchInserter:
        archive = self.for_kernels()
        self._journal = with_room(self._journal, len(archive.tree.ids))
        self._inserter = BatchInserter(archive, self._journal, self.receipt)
        return self._inserter

    def _insert_in_tree(self, points: Floats, ids: Ints) -> int | None:
        """Insert rows one by one. If one asks for a new grid, stop, and return its id."""
        first = 0  # Outside a batch no id is lower, so the journal needs no room.
        if self._batch is not None and len(ids):
            first = self._batch.first
            self._batch.used_tree = True
        row = 0
        while row < len(ids):
            inserter = self._inserter or self._pin_for_batches()
            row, outcome = inserter.insert(points, ids, row, first)
            if outcome and needs_python(outcome):
                if needs_refit(outcome):
                    return int(ids[row - 1])
                self.tidy()
        return None

    # Saving.

    def save(self) -> State:
        return _state(self.members(), self.extremes, self.receipt.progress) | self.fit

    def restore(self, state: State) -> None:
        self.load(Rows(np.array(state["points"], order="C"), np.array(state["ids"])))
        self.extremes.points[:] = state["extreme_points"]
        self.extremes.ids[:] = state["extreme_ids"]
        self.receipt.progress = state["progress"]


def _state(members: Rows, extremes: Extremes, progress: int) -> State:
    return members._asdict() | {
        "extreme_points": extremes.points.copy(),
        "extreme_ids": extremes.ids.copy(),
        "progress": progress,
    }


def surviving_rows(rule: Rule, points: Floats) -> Ints:
    """The rising numbers of the points that an empty archive would keep under a rule."""
    store = TreeStore(rule, points.shape[1])
    store.insert_rows(Batch(points, range(len(points))))
    return store.members().ids
