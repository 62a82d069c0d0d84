"""Drives the archive kernels for one rule: in batches where that is exact, else point by point."""

import functools
from collections.abc import Callable

import numpy as np

from fastarchive_kernels.archives.extremes import Extremes, offer_extremes
from fastarchive_kernels.archives.grids import Grid, boxes_of
from fastarchive_kernels.archives.index import EMPTY, LIVE, USED, reorganized
from fastarchive_kernels.archives.offering import (
    REFIT,
    REORGANIZE,
    Evictions,
    Store,
    Watch,
    index_of,
    offer_rows,
)
from fastarchive_kernels.archives.rules import BOX, PARETO, Rule
from fastarchive_kernels.archives.winners import box_winners
from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.compiling import without_dispatch

from ..fronts import nondominated_mask, sieve

NO_WATCH = Watch(0, np.empty((3, 0)))
_NO_LOG = Evictions(0, np.empty((0, 0)), np.zeros(1, np.int64))
# Filtering a batch together with all the members pays from this many rows for each member...
_BATCH_SHARE = 0.25
# ...and this many in all.
_BATCH_ROWS = 512
# Hashing a row costs little more than sieving it, so the sieve must promise this share.
_SIEVE_SHARE = 0.6
# A kernel takes at most this many rows between chances for Ctrl-C.
_ROWS_A_CALL = 2**14


def uniform_grid(origin: Floats, epsilon: Floats) -> Grid:
    """Boxes of size `epsilon` from `origin`."""
    return Grid(np.array([origin, epsilon]), np.empty(0), np.empty(0, np.uint32))


def pareto_rule() -> Rule:
    """Plain dominance, which needs no grid."""
    return Rule(PARETO, 0.0, uniform_grid(np.empty(0), np.empty(0)))


def no_extremes(objectives: int, tracked: bool) -> Extremes:
    """The extremes before any point."""
    count = objectives if tracked else 0
    return Extremes(np.full((count, objectives), np.inf), np.full(count, EMPTY, np.int64))


@functools.cache
def _offer_rows() -> Callable[[Store, Floats, Ints, Evictions, float], tuple[int, int]]:
    rule, table, ids = pareto_rule(), np.empty((0, 1)), np.empty(0, np.int64)
    store = Store(rule, index_of(rule, table, ids), no_extremes(1, tracked=False), NO_WATCH)
    return without_dispatch(offer_rows, store, table, ids, _NO_LOG, np.inf)


class Keeper:
    """The points that survive one rule. They are indexed only once they are met one at a time."""

    def __init__(self, rule: Rule, extremes: Extremes, watch: Watch = NO_WATCH) -> None:
        self.rule, self.extremes, self.watch = rule, extremes, watch
        self._objectives = extremes.points.shape[1]
        self._store: Store | None = None
        self._one_id = np.empty(1, np.int64)
        self.load(np.empty((0, self._objectives)), np.empty(0, np.int64))
        self.start_batch(0)

    def __len__(self) -> int:
        return len(self._ids) if self._store is None else int(self._store.members.state[LIVE])

    def load(self, points: Floats, ids: Ints) -> None:
        """Replace the members with points that do not beat one another, in order of arrival."""
        self._points, self._ids, self._store = points, ids, None

    def members(self, first: int = 0) -> tuple[Floats, Ints]:
        """New arrays of the members with ids from `first` on, in order of arrival."""
        if self._store is None:
            start = self._ids.searchsorted(first)
            return self._points[start:].copy(), self._ids[start:].copy()
        index = self._store.members
        slots = np.flatnonzero(index.ids[: index.state[USED]] >= first)
        slots = slots[index.ids[slots].argsort()]
        return np.ascontiguousarray(index.records[slots, : self._objectives]), index.ids[slots]

    def offer_point(self, point: Floats, member: int, limit: float) -> int:
        """Offer one row. Returns the kernel's outcome, or -1 if a value passes `limit`."""
        self._one_id[0] = member
        store = self._store or self._indexed()
        offered, outcome = _offer_rows()(store, point, self._one_id, _NO_LOG, limit)
        if outcome & REORGANIZE:
            self._reorganize()
        return outcome if offered else -1

    def offer_rows(self, table: Floats, ids: Ints) -> int | None:
        """Offer rows in order. If the watch asks for a new grid, stop and return how many."""
        order_free = self.rule.kind in (PARETO, BOX) and self.watch is NO_WATCH
        if order_free and len(table) >= max(_BATCH_ROWS, _BATCH_SHARE * len(self)):
            self._filter_together(table, ids)
            return None
        room = len(self) if self._batch_start else 0
        log = Evictions(
            self._batch_start, np.empty((room, self._objectives)), np.zeros(1, np.int64)
        )
        done = outcome = 0
        while done < len(table) and not outcome & REFIT:
            rows = slice(done, done + _ROWS_A_CALL)
            store = self._store or self._indexed()
            count, outcome = _offer_rows()(store, table[rows], ids[rows], log, np.inf)
            done += count
            if outcome & REORGANIZE:
                self._reorganize()
        self._vacated.append(log.points[: log.size[0]].copy())
        return done if outcome & REFIT else None

    def start_batch(self, first: int) -> None:
        """Note which boxes are occupied before the point with id `first`."""
        self._batch_start = first if self.rule.kind != PARETO else 0
        self._vacated: list[Floats] = []

    def end_batch(self) -> int:
        """How many boxes are occupied now that were not at `start_batch`, or at creation."""
        if self.rule.kind == PARETO:
            return 0
        arrived = self.members(self._batch_start)[0]
        vacated, self._vacated = np.concatenate([arrived[:0], *self._vacated]), []
        if len(vacated) == 0 or len(arrived) == 0:
            return len(arrived)
        return len(box_winners(self.rule.grid, np.concatenate([vacated, arrived]))) - len(vacated)

    def _indexed(self) -> Store:
        index = reorganized(index_of(self.rule, self._points, self._ids), self._objectives)
        self.load(self._points[:0].copy(), self._ids[:0].copy())
        self._store = Store(self.rule, index, self.extremes, self.watch)
        return self._store

    def _reorganize(self) -> None:
        assert self._store is not None
        self._store = self._store._replace(
            members=reorganized(self._store.members, self._objectives)
        )

    def _filter_together(self, table: Floats, ids: Ints) -> None:
        """One winner a box, then one filter: exact, as the order of arrival decides only ties."""
        if len(self.extremes.ids):
            offer_extremes(self.extremes, table, ids)
        grid, boxed = self.rule.grid, self.rule.kind == BOX
        rows, table = sieve(table, least_share=_SIEVE_SHARE)
        ids = ids if rows is None else ids.take(rows)
        if boxed:
            winners = np.sort(box_winners(grid, table))
            table, ids = table.take(winners, axis=0), ids.take(winners)
        points, held_ids = self.members()
        if len(points):
            table, ids = np.concatenate([points, table]), np.concatenate([held_ids, ids])
        if boxed and len(points):
            winners = np.sort(box_winners(grid, table))
            table, ids = table.take(winners, axis=0), ids.take(winners)
        best = np.flatnonzero(nondominated_mask(boxes_of(grid, table) if boxed else table, False))
        self.load(table.take(best, axis=0), ids.take(best))
        earlier = held_ids < self._batch_start
        self._vacated.append(points[earlier & ~np.isin(held_ids, self._ids, assume_unique=True)])
