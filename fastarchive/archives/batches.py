"""The fast paths for long batches. Each leaves the members that inserting row by row would.

Each gain is for the path's best case, which `asv_benchmarks/ablation/paths/archives.py` lists.
"""

import numpy as np

from fastarchive_kernels.archives import box_sets
from fastarchive_kernels.archives.box_prefilter import BoxTable, make_box_table, rows_under_ceilings
from fastarchive_kernels.archives.extremes import Extremes, make_extremes
from fastarchive_kernels.archives.representatives import box_representatives
from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.dominance.rule import BOX, PARETO, Rule
from fastarchive_kernels.grids.locating import boxes_of
from fastarchive_kernels.jit.decorators import without_dispatch

from .._utils.blocks import blocks
from ..sorting.prefiltering import prefilter as pivot_prefilter
from ..sorting.tables import nondominated_mask
from .reading import Batch, Rows, no_rows

# The pivot prefilter must promise to discard this share, since hashing a row costs little more.
# Gain: 2.6×, fixed paε, cloud 1,000,000 × 5.
MIN_PIVOT_SHARE = 0.85
# From this many rows, the box prefilter repays its table.
# Gain: 3.1×, box archive, stream 1,000,000 × 2; and 8.4× for 1,000,000 × 3 in 300 chunks.
MIN_PREFILTER_ROWS = 2**12
# A batch's own table is made from one row in this many. They are read in runs of as many, which
# suit the processor's cache.
_SAMPLE_EVERY = 32
# A table is made anew once it has let through so many rows for each member and for each cell, since
# those have cost about as much to insert as a new table does to make.
_PASSED_PER_MEMBER, _PASSED_PER_CELL = 0.5, 0.06
# It also lasts for this share of the rows that all earlier tables have let through, since the
# members of a long stream change ever more slowly.
_PASSED_SHARE = 0.2
# The survivors of a batch of up to this many values go into arrays that are used again.
_BUFFER_VALUES = 2**12
# From this many rows, and this many for each member, bitsets beat the tree.
# Gain: 2.0×, implicit archive, stream 1,000,000 × 3.
MIN_BOX_SET_ROWS = 2**12
_MIN_BOX_SET_ROWS_PER_MEMBER = 12
# With more objectives hardly a point is ever excluded, and the archive soon outgrows the bitsets.
_MAX_BOX_SET_OBJECTIVES = 16
# The bitsets' kernel takes this many rows between chances for Ctrl-C.
_BOX_SET_ROWS_PER_CALL = 2**16


def is_order_free(rule: Rule) -> bool:
    """Whether the order of arrival decides nothing but which of several equal points stays."""
    return rule.kind in (PARETO, BOX)


class StreamPrefilter:
    """The box prefilter of a store's members, which is kept from one batch to the next.

    Attributes
    ----------
    table
        None at first, and wherever no table suits the members.
    allowance
        How many more rows may get past it before it should be renewed.
    """

    def __init__(self) -> None:
        self.table: BoxTable | None = None
        self.allowance = MIN_PREFILTER_ROWS
        self._passed = 0
        self._points, self._ids = no_rows(0)

    def renew(self, rule: Rule, members: Floats, extremes: Extremes) -> None:
        """Make the table anew."""
        self.table = make_box_table(rule, members, extremes)
        cells = 0 if self.table is None else self.table.ceilings.size
        cost = _PASSED_PER_MEMBER * len(members) + _PASSED_PER_CELL * cells
        self.allowance = MIN_PREFILTER_ROWS + int(max(cost, _PASSED_SHARE * self._passed))
        self._look_up = without_dispatch(rows_under_ceilings)
        m = members.shape[1]
        self._points = np.empty((_BUFFER_VALUES // m, m))
        self._ids = np.empty(_BUFFER_VALUES // m, np.int64)

    def survivors(self, batch: Batch) -> tuple[Floats, Ints]:
        """The points that get past it, and their ids. They are valid until the next call."""
        points, ids = batch.points, batch.ids
        if self.table is None:
            points, ids = batch.rows()
        elif type(points) is np.ndarray and type(ids) is range and len(ids) <= len(self._ids):
            count = self._look_up(self.table, points, ids.start, self._points, self._ids)
            points, ids = self._points[:count], self._ids[:count]
        else:
            points, ids = _survivors(self.table, batch)
        self.allowance -= len(ids)
        self._passed += len(ids)
        return points, ids


def _survivors(table: BoxTable, batch: Batch) -> Rows:
    """The rows that a box prefilter lets through."""
    pieces = []
    for start, block in blocks(batch.points):
        points, numbers = np.empty(block.shape), np.empty(len(block), np.int64)
        count = without_dispatch(rows_under_ceilings)(table, block, start, points, numbers)
        rows = Rows(points[:count], batch.ids_at(numbers[:count]))
        if len(block) == len(batch.ids):
            return rows
        pieces.append((rows.points.copy(), rows.ids))  # A view would hold on to the whole block.
    return Rows(*map(np.concatenate, zip(*pieces, strict=True)))


def filter_batch(rule: Rule, members: Rows, batch: Batch) -> Rows:
    """A copy of the next members under an order-free rule: one filter of old and new together."""
    numbers, points = pivot_prefilter(batch.points, min_share=MIN_PIVOT_SHARE)
    batch = Batch(points, batch.ids if numbers is None else batch.ids_at(numbers))
    is_long = rule.kind == BOX and len(points) >= MIN_PREFILTER_ROWS
    table = _table_of_sample(rule, members.points, points) if is_long else None
    rows = batch.rows() if table is None else _survivors(table, batch)
    if members.size:
        rows = members.joined(rows)
    if rule.kind == PARETO:
        return rows.where(nondominated_mask(rows.points, False))
    return rows.take(_box_members(rule, rows.points))


def _box_members(rule: Rule, points: Floats) -> Ints:
    """The rising numbers of the points that the box rule keeps."""
    numbers = box_representatives(rule.grid, points)
    boxes = without_dispatch(boxes_of)(rule.grid, points.take(numbers, axis=0))
    return numbers[nondominated_mask(boxes, False)]


def _table_of_sample(rule: Rule, members: Floats, points: Floats) -> BoxTable | None:
    """A table for the box rule. Order does not matter, so later rows may discard earlier ones."""
    m = points.shape[1]
    period = _SAMPLE_EVERY**2
    runs = points[: len(points) // period * period].reshape(-1, period, m)[:, :_SAMPLE_EVERY]
    known = np.concatenate([members, points[-_SAMPLE_EVERY:], runs.reshape(-1, m)])
    best = known.take(_box_members(rule, known), axis=0)
    return make_box_table(rule, best, make_extremes(m, tracked=False))


def suits_box_sets(rule: Rule, members: int, rows: Rows) -> bool:
    """Whether `insert_by_box_sets` is worth trying."""
    is_small = members <= box_sets.SLOTS // 2 and rows.points.shape[1] <= _MAX_BOX_SET_OBJECTIVES
    is_long = rows.size >= max(MIN_BOX_SET_ROWS, _MIN_BOX_SET_ROWS_PER_MEMBER * members)
    return is_small and is_long and not is_order_free(rule)


def insert_by_box_sets(rule: Rule, members: Rows, rows: Rows) -> tuple[Rows, Rows]:
    """Insert rows under the implicit or the cone rule, until the archive outgrows the bitsets.

    Returns the members by then, and the rows that are still to be inserted.
    """
    held = box_sets.make_box_sets(rule, rows.points)
    # No member excludes another, so all of them get in again.
    if without_dispatch(box_sets.insert_in_box_sets)(held, rule, *members) < members.size:
        return members, rows
    while rows.size:
        part = rows.span(0, _BOX_SET_ROWS_PER_CALL)
        done = without_dispatch(box_sets.insert_in_box_sets)(held, rule, *part)
        rows = rows.span(done)
        if done < part.size:
            break
    return Rows(*box_sets.box_set_members(held)), rows
