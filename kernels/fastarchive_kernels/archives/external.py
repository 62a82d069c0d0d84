"""The external archive of a compiled algorithm: any kind of archive, with its members' designs.

This module is all that an algorithm's kernels need to know about archives:

    insert              insert an evaluated design, and get an outcome
    was_accepted, needs_service, must_retry
                        read that outcome
    member_count, member_row
                        draw parents
    is_less_crowded     PAES's comparison of two points

Kernels cannot allocate or fit a new grid. When an outcome `needs_service`, the kernel must return
it to Python, which passes it to `ExternalArchive.service` before the next insertion.
"""

import functools
from typing import NamedTuple

import numpy as np

from ..arrays import FloatMatrix, Floats, Ints
from ..dominance.rule import pareto_rule
from ..jit.decorators import helper, inlined
from ..simd.bitops import as_int
from .extremes import make_extremes
from .insertion import EvictionLog, TreeArchive, insert_rows, make_eviction_log, make_watch
from .outcomes import ACCEPTED, REFIT, needs_python
from .paes import HOLE, PaesArchive, cell_of, crowd_in, insert_rows_in_paes, lay_grid, paes_size
from .tree import make_tree, tree_size

# Two more bits of an outcome, after those of `outcomes`. The first says that the log of designs is
# full. The second says that the point is less violated than the members, so it was not inserted,
# because the archive must be emptied first.
_LOG_FULL, _LESS_VIOLATED = 16, 32
# The entries of `counts`.
_SEEN, _LOGGED, _MEMBERS = range(3)
_SPARE_DESIGNS = 512
_ABOVE_ALL_IDS = 2**62


class ExternalStore(NamedTuple):
    """An archive as kernels see it. Algorithms may read `designs`, and nothing else directly."""

    store: TreeArchive
    paes: PaesArchive  # The archive is this if it has any slots, and otherwise `store`.
    violation: float  # That of all the members.
    ids: Ints  # The rising ids of the logged designs.
    designs: FloatMatrix  # The log. Designs of evicted members stay in it until it is full.
    # The members' rows in the log, in order of arrival. Parents are drawn from this list, so a
    # seeded run does not depend on how the dominance tree happens to be laid out.
    member_rows: Ints
    evicted: EvictionLog
    counts: Ints


def make_external_store(
    archive: TreeArchive | PaesArchive,
    objectives: int,
    violation: float,
    n_seen: int,
    member_ids: Ints,
    held_ids: Ints,
    designs: Floats,
) -> ExternalStore:
    """Join an archive to the designs of the points that it holds: its members and its extremes."""
    room = 2 * len(held_ids) + _SPARE_DESIGNS
    log = np.empty((room, designs.shape[1]))
    log[: len(held_ids)] = designs
    return ExternalStore(
        archive if isinstance(archive, TreeArchive) else _unused_store(),
        archive if isinstance(archive, PaesArchive) else _unused_paes(),
        violation,
        np.resize(held_ids, room),
        log,
        np.resize(held_ids.searchsorted(member_ids), room).astype(np.int64),
        make_eviction_log(_ABOVE_ALL_IDS, room, objectives),
        np.array([n_seen, len(held_ids), len(member_ids)], np.int64),
    )


def with_archive(external: ExternalStore, archive: TreeArchive | PaesArchive) -> ExternalStore:
    """The same members and designs, after the archive's arrays have been reorganized."""
    return external._replace(store=archive) if isinstance(archive, TreeArchive) else external


@functools.cache
def _unused_store() -> TreeArchive:
    rule = pareto_rule()
    tree = make_tree(rule, np.empty((0, 1)), np.empty(0, np.int64))
    return TreeArchive(rule, tree, make_extremes(1, tracked=False), make_watch())


def _unused_paes() -> PaesArchive:
    none = np.empty(0, np.int64)
    empty = np.empty((0, 0))
    return PaesArchive(empty, none, empty, empty, empty, 0, 0, none)


def seen_count(archive: ExternalStore) -> int:
    """How many points have been inserted at the least violation of their time."""
    return int(archive.counts[_SEEN])


def designs_of(archive: ExternalStore, ids: Ints) -> Floats:
    """A copy of the designs of some points that the archive holds."""
    return archive.designs[archive.ids[: archive.counts[_LOGGED]].searchsorted(ids)]


@inlined
def was_accepted(outcome: int) -> bool:
    """Whether the point became a member or an extreme."""
    return (outcome & ACCEPTED) != 0


@inlined
def needs_service(outcome: int) -> bool:
    """Whether Python must call `ExternalArchive.service` before the next insertion."""
    return needs_python(outcome) or (outcome & (_LOG_FULL | _LESS_VIOLATED)) != 0


@inlined
def must_retry(outcome: int) -> bool:
    """Whether the point was not judged at all, and must be inserted again after the service."""
    return (outcome & _LESS_VIOLATED) != 0


def needs_new_log(outcome: int) -> bool:
    """Whether the service changes the members or must make room, so that the log is rebuilt."""
    return (outcome & (REFIT | _LOG_FULL | _LESS_VIOLATED)) != 0


@inlined
def member_count(archive: ExternalStore) -> int:
    """How many members there are to draw parents from. Extremes beside the grid do not count."""
    return as_int(archive.counts[_MEMBERS])


@inlined
def member_row(archive: ExternalStore, member: int) -> int:
    """The row of `archive.designs` for a member, counted from 0 in order of arrival."""
    return as_int(archive.member_rows[member])


@helper
def is_less_crowded(archive: ExternalStore, child: Floats, parent: Floats) -> bool:
    """Whether a child's cell holds fewer members than its parent's. True without a PAES grid."""
    grid = archive.paes
    if grid.ids.size == 0:
        return True
    lay_grid(grid)
    return crowd_in(grid, cell_of(grid, child)) < crowd_in(grid, cell_of(grid, parent))


@helper
def _unlist(archive: ExternalStore, member_id: int) -> None:
    """Take an evicted member out of `member_rows`, where a binary search finds it."""
    span = archive.counts[_MEMBERS]
    place = 0
    while span > 1:
        half = span >> 1
        place += half * as_int(archive.ids[archive.member_rows[place + half]] <= member_id)
        span -= half
    later = archive.member_rows[place : archive.counts[_MEMBERS]]
    for position in range(later.size - 1):
        later[position] = later[position + 1]
    archive.counts[_MEMBERS] -= 1


@helper
def _insert_and_list_in_tree(archive: ExternalStore, point: FloatMatrix, log_row: int) -> int:
    evicted = archive.evicted
    evicted.size[0] = 0
    outcome = insert_rows(archive.store, point, archive.ids[log_row:], evicted)[1]
    for entry in range(evicted.size[0]):
        _unlist(archive, evicted.ids[entry])
    # A new extreme changes the archive too, but it is listed only if it is also a member.
    if tree_size(archive.store.tree) > archive.counts[_MEMBERS]:
        archive.member_rows[archive.counts[_MEMBERS]] = log_row
        archive.counts[_MEMBERS] += 1
    return outcome


@helper
def _insert_and_list_in_paes(archive: ExternalStore, point: FloatMatrix, log_row: int) -> int:
    grid = archive.paes
    rows = archive.member_rows
    if not insert_rows_in_paes(grid, point, archive.ids[log_row:]):
        return 0
    # Both lists are in order of arrival, so one pass drops the rows of the evicted members.
    rows[archive.counts[_MEMBERS]] = log_row
    source = member = 0
    for slot in range(grid.ids.size):
        if grid.ids[slot] != HOLE:
            while archive.ids[rows[source]] != grid.ids[slot]:
                source += 1
            rows[member] = rows[source]
            member += 1
    archive.counts[_MEMBERS] = paes_size(grid)
    return ACCEPTED


@helper
def insert(archive: ExternalStore, X: FloatMatrix, F: FloatMatrix, V: Floats, row: int) -> int:
    """Insert one row of designs, minimised objectives and violations, and return the outcome.

    A row with an infinite violation, which stands for a failed evaluation, is never accepted.
    """
    if V[row] != archive.violation:
        return _LESS_VIOLATED if V[row] < archive.violation else 0
    log_row = as_int(archive.counts[_LOGGED])
    archive.ids[log_row] = archive.counts[_SEEN]
    archive.counts[_SEEN] += 1
    if archive.paes.ids.size:
        outcome = _insert_and_list_in_paes(archive, F[row : row + 1], log_row)
    else:
        outcome = _insert_and_list_in_tree(archive, F[row : row + 1], log_row)
    if was_accepted(outcome):
        design = archive.designs[log_row]
        for variable in range(design.size):
            design[variable] = X[row, variable]
        archive.counts[_LOGGED] += 1
    return outcome | (_LOG_FULL if archive.counts[_LOGGED] == archive.ids.size else 0)
