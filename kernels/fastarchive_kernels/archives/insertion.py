"""Inserts points into a dominance tree one at a time, under any rule.

A newcomer that some member excludes is rejected, and changes no member. Otherwise it evicts all the
members that it excludes, and joins the rest. So no member ever excludes another.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatMatrix, Floats, Ints
from ..dominance.rule import Rule, describe, excludes, indexed_width, query_for, same_box
from ..jit.decorators import inlined, lean_kernel, short_loops
from ..simd.bitops import as_int, lowest_bit, unsigned
from ..simd.lanes import LANES
from .dominator_cache import ENTRIES_PER_BOX, first_entry, remember
from .extremes import Extremes, update_extremes
from .outcomes import ACCEPTED, NEW_BOX, REFIT, REORGANIZE
from .tree import (
    EMPTY,
    USED,
    Tree,
    assign,
    is_due,
    next_matches,
    node_bounds,
    start_search,
    tree_size,
)

# The rows of `Watch.limits`.
_LOWEST, _HIGHEST, _NARROWEST = range(3)


class Watch(NamedTuple):
    """The conditions under which an insertion asks for a new grid. Make one with `make_watch`."""

    fewest: int
    most: int
    limits: FloatMatrix


class TreeArchive(NamedTuple):
    """All that an insertion reads and writes."""

    rule: Rule
    tree: Tree
    extremes: Extremes
    watch: Watch


class EvictionLog(NamedTuple):
    """Collects the evicted members whose ids are below `before`."""

    before: int
    points: FloatMatrix
    ids: Ints
    size: Ints


def make_watch(fewest: int = 0, most: int = 0, limits: Floats | None = None) -> Watch:
    """A watch that asks for a new grid under `fewest` members, at `most` members, or by `limits`.

    The three rows of `limits` are, for each objective, the lowest and the highest value that the
    front may reach and the narrowest that its range may become. The defaults never ask.
    """
    return Watch(fewest, most, np.empty((3, 0)) if limits is None else np.array(limits, order="C"))


def can_ask_for_refit(watch: Watch) -> bool:
    """Whether a watch has any condition."""
    return bool(watch.fewest or watch.most or watch.limits.size)


def make_eviction_log(before: int, room: int, objectives: int) -> EvictionLog:
    """An empty log. There must be `room` for every member whose id is below `before`."""
    points = np.empty((room, objectives))
    return EvictionLog(before, points, np.empty(room, np.int64), np.zeros(1, np.int64))


@inlined
def _cached_dominator_excludes(rule: Rule, tree: Tree, m: int, described: Floats) -> bool:
    """Try the cached dominators of a newcomer's box. One that succeeds moves up a place."""
    cache = tree.dominators
    first = first_entry(cache, described)
    for entry in range(first, first + ENTRIES_PER_BOX):
        slot = cache[unsigned(entry)]
        if excludes(rule, m, tree.records[slot], described) and tree.ids[slot] != EMPTY:
            previous = unsigned(entry - as_int(entry > first))
            cache[unsigned(entry)] = cache[previous]
            cache[previous] = slot
            return True
    return False


@inlined
def _find_dominator(rule: Rule, tree: Tree, m: int, record: Floats) -> int:
    """The slot of a member that excludes a record, or EMPTY."""
    bound = tree.records[tree.ids.size]
    query = query_for(rule, m, record, bound, True)
    depth = start_search(tree)
    while depth:
        depth, first_slot, matches = next_matches(tree, depth, bound, query, True)
        while matches:
            slot = first_slot + lowest_bit(matches)
            if excludes(rule, m, tree.records[unsigned(slot)], record):
                return slot
            matches &= matches - 1
    return EMPTY


@inlined
def _evict_dominated(rule: Rule, tree: Tree, m: int, record: Floats, log: EvictionLog) -> int:
    """Evict the members that a record excludes, and return the slot that it should take.

    It takes over the slot of a member of its own box, where it already fits the k-d order.
    """
    target = as_int(tree.state[USED])
    bound = tree.records[tree.ids.size]
    query = query_for(rule, m, record, bound, False)
    depth = start_search(tree)
    while depth:
        depth, first_slot, matches = next_matches(tree, depth, bound, query, False)
        while matches:
            slot = first_slot + lowest_bit(matches)
            matches &= matches - 1
            member = tree.records[unsigned(slot)]
            if not excludes(rule, m, record, member):
                continue
            if tree.ids[slot] < log.before:
                for j in range(m):
                    log.points[log.size[0], j] = member[j]
                log.ids[log.size[0]] = tree.ids[slot]
                log.size[0] += 1
            if same_box(rule, m, record, member):
                target = slot
            else:
                assign(tree, slot, member, EMPTY)
    return target


@inlined
def _search_and_insert(
    rule: Rule, tree: Tree, m: int, described: Floats, point_id: int, log: EvictionLog
) -> int:
    """Insert a newcomer unless the tree holds a member that excludes it. Returns the outcome."""
    record = described[:-1]
    outcome = 0
    slot = _find_dominator(rule, tree, m, record)
    if slot == EMPTY:
        slot = _evict_dominated(rule, tree, m, record, log)
        outcome = ACCEPTED | (NEW_BOX if slot == tree.state[USED] else 0)
        assign(tree, slot, record, point_id)
        outcome |= REORGANIZE if is_due(tree) else 0
    remember(tree.dominators, first_entry(tree.dominators, described), slot, tree.ids)
    return outcome


@inlined
def _watch_fires(archive: TreeArchive, m: int) -> bool:
    """Whether the members and the extremes meet a condition of the watch."""
    watch, extremes = archive.watch, archive.extremes
    width = indexed_width(archive.rule.kind, m)
    for j in range(watch.limits.shape[1]):
        least, greatest = node_bounds(archive.tree, 0, width, j)
        for extreme in range(extremes.ids.size):
            least = min(least, extremes.points[extreme, j])
            greatest = max(greatest, extremes.points[extreme, j])
        if least < watch.limits[_LOWEST, j] or greatest > watch.limits[_HIGHEST, j]:
            return True
        if greatest - least < watch.limits[_NARROWEST, j]:
            return True
    size = tree_size(archive.tree)
    return bool(size < watch.fewest or 0 < watch.most <= size)


@lean_kernel
def insert_rows(
    archive: TreeArchive, F: FloatMatrix, ids: Ints, log: EvictionLog
) -> tuple[int, int]:
    """Insert rows, which hold no NaN, until one is accepted.

    Returns the number of rows inserted and the outcome of the last. A row that a cached dominator
    excludes takes O(m), and any other searches the tree.
    """
    short_loops()
    rule, tree = archive.rule, archive.tree
    m = F.shape[1]
    tracks_extremes = archive.extremes.ids.size > 0
    row = outcome = 0
    while row < F.shape[0] and not outcome:
        lane = row & (LANES - 1)
        if lane == 0:
            describe(rule, F, row, tree.newcomers)
        is_extreme = tracks_extremes and update_extremes(archive.extremes, F[row], ids[row])
        outcome = ACCEPTED if is_extreme else 0
        described = tree.newcomers[unsigned(lane)]
        if not _cached_dominator_excludes(rule, tree, m, described):
            outcome |= _search_and_insert(rule, tree, m, described, ids[row], log)
        if outcome and _watch_fires(archive, m):
            outcome |= REFIT
        row += 1
    return row, outcome
