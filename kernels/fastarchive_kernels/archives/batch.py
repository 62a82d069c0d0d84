"""Inserts the rows of an `extend` into a dominance tree, at the least cost for each call.

As in `single`, the archive is pinned once, so that a call passes only the rows.
"""

import functools
from collections.abc import Callable

import numpy as np

from ..arrays import FloatMatrix, Floats, Ints
from ..dominance.rule import PARETO, Query, indexed_width, same_box
from ..grids.locating import locate
from ..jit.addresses import Address
from ..jit.decorators import inlined, lean_kernel, short_loops, without_dispatch
from ..simd.bitops import as_int, lowest_bit
from .insertion import TreeArchive, insert_rows
from .journal import (
    EVICTED,
    MEETS_EXTREME,
    Journal,
    eviction_log,
    newcomer_count,
    note_accepted,
    open_journal,
)
from .outcomes import needs_python
from .single import PROGRESS, PinnedTree, Receipt, read_tree_call
from .tree import next_matches, start_search, tree_size

# Between chances for Ctrl-C, the kernel takes at most this many rows, and at most so many that
# comparing each with every member would read this many values.
_ROWS_PER_CALL = 2**14
_VALUES_PER_CALL = 2**28


class BatchInserter:
    """Two kernels, bound to one tree and one journal.

    Attributes
    ----------
    insert
        Takes rows, their ids, the number of the row to start at, and the batch's first id. Returns
        the number of the row to go on from, and the outcome of the one before it.
    finish
        Adds the batch's new boxes to the receipt's progress. Returns how many of the members came
        with the batch, and whether any accepted row was an extreme or was dominated by one.
    """

    def __init__(self, archive: TreeArchive, journal: Journal, receipt: Receipt) -> None:
        pin = PinnedTree(archive, np.empty(0), receipt, journal)
        self.insert: Callable[[Floats, Ints, int, int], tuple[int, int]] = functools.partial(
            without_dispatch(_insert), pin.address
        )
        self.finish: Callable[[], tuple[int, int]] = functools.partial(
            without_dispatch(_finish), pin.address
        )
        # The address is good only while the pin lives, so each function keeps it.
        vars(self.insert)["pinned"] = vars(self.finish)["pinned"] = pin


@lean_kernel
def _insert(address: Address, F: FloatMatrix, ids: Ints, row: int, first: int) -> tuple[int, int]:
    short_loops()
    call = read_tree_call(address)
    open_journal(call.journal, call.archive, first)
    log = eviction_log(call.journal, first)
    affordable = _VALUES_PER_CALL // ((tree_size(call.archive.tree) + 1) * F.shape[1])
    stop = min(row + max(min(affordable, _ROWS_PER_CALL), 1), F.shape[0])
    outcome = as_int(0)
    while row < stop and not needs_python(outcome):
        done, outcome = insert_rows(call.archive, F[row:stop], ids[row:stop], log)
        row += done
        if outcome:
            note_accepted(call.journal, call.archive, F[row - 1], ids[row - 1])
    return row, outcome


@inlined
def _box_is_occupied(archive: TreeArchive, f: Floats) -> bool:
    """Whether some member is in a point's box."""
    rule, tree = archive.rule, archive.tree
    m = f.size
    width = indexed_width(rule.kind, m)
    bound = tree.records[tree.ids.size]
    for column in range(m, width):
        j = column - m
        bound[column] = locate(rule.grid, j, f[j])[0] if j < m else np.inf
    depth = start_search(tree)
    while depth:
        query = Query(as_int(0), m, width)
        depth, first_slot, matches = next_matches(tree, depth, bound, query, True)
        while matches:
            if same_box(rule, m, tree.records[first_slot + lowest_bit(matches)], bound):
                return True
            matches &= matches - 1
    return False


@lean_kernel
def _finish(address: Address) -> tuple[int, int]:
    short_loops()
    call = read_tree_call(address)
    journal = call.journal
    newcomers = newcomer_count(journal, call.archive)
    if call.archive.rule.kind != PARETO:
        # A box has one member, so a newcomer's box is new unless an old member has left that box.
        call.receipt[PROGRESS] += newcomers
        for entry in range(journal.counts[EVICTED]):
            was_refilled = _box_is_occupied(call.archive, journal.evicted_points[entry])
            call.receipt[PROGRESS] -= as_int(was_refilled)
    return newcomers, as_int(journal.counts[MEETS_EXTREME])
