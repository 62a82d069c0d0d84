"""Works out an archive's next contents, which the archive then commits by one assignment.

The module `contents` explains why an interruption cannot leave a change half done.
"""

from typing import Any, Protocol

import numpy as np

from fastarchive_kernels.archives.outcomes import needs_refit
from fastarchive_kernels.archives.single import REJECTED
from fastarchive_kernels.arrays import Floats, Ints

from .._utils.blocks import Table
from .contents import Contents
from .designs import DesignLog, Designs, empty_log, picked, single_design
from .objectives import Objectives
from .reading import Batch
from .store import ArchiveStore, State
from .tree_store import TreeStore


class Kind(Protocol):
    """The methods of `Archive` by which its kinds differ, as far as a change needs them."""

    def _new_store(self, objectives: Objectives, fit: State) -> ArchiveStore: ...

    def _refit(
        self, store: TreeStore, objectives: Objectives, in_optimizer: bool
    ) -> tuple[State, Ints]: ...

    def _count_kept(self, store: ArchiveStore, first: int) -> int: ...


def after_point(
    kind: Kind, before: Contents | None, objectives: Objectives, f: Floats, x: Any, violation: float
) -> tuple[Contents, bool]:
    """Insert a checked point, in the user's signs. Also returns whether it was accepted."""
    if before and (x is None) != (before.designs is None):
        raise _always_or_never(before)
    log = design = None
    if x is not None:
        log = before.designs if before and before.designs else empty_log(single_design(x))
        log, design = log.conform_one(x)
    if before and violation > before.violation:
        before.n_seen += 1
        return before, False
    if before is None or violation < before.violation:
        contents = emptied(kind, before, objectives, violation, log)
    elif objectives is before.objectives and log is before.designs:
        contents = before
    else:  # These are the first labels. They commit with the point, on a copy of the store.
        store = kind._new_store(objectives, before.store.fit)
        store.restore(before.store.save())
        contents = Contents(objectives, store, before.n_seen, violation, log)
    contents.staged_design = design
    insert = contents.store.insert_point or contents.store.pin(objectives.signs)
    point_id = contents.n_seen
    if insert(np.inf, point_id, f.tolist()) == REJECTED:
        return Contents(objectives, contents.store, point_id + 1, violation, log), False
    return finished(kind, contents), True


def finished(kind: Kind, contents: Contents) -> Contents:
    """The contents after the point on the store's receipt is counted and its design logged."""
    store, log = contents.store, contents.designs
    if log is not None and contents.staged_design is not None:
        log = log.appended(contents.n_seen, contents.staged_design, store.held_ids)
    if needs_refit(store.receipt.outcome):
        store = refitted(kind, store, contents.objectives)
        store.end_batch()
    else:
        store.tidy()
    return Contents(contents.objectives, store, contents.n_seen + 1, contents.violation, log)


def after_batch(
    kind: Kind,
    before: Contents | None,
    objectives: Objectives,
    points: Table,
    positions: Ints | None,
    designs: Designs | None,
    violation: float,
    seen: int,
) -> tuple[Contents, int]:
    """Insert minimised rows of one violation. Also returns how many of them are members.

    They stand for the next `seen` points of the stream: all of them, or those at `positions`.
    """
    if before and (designs is None) != (before.designs is None):
        raise _always_or_never(before)
    log = values = None
    if designs is not None:
        log = before.designs if before and before.designs else empty_log(designs)
        log, values = log.conform(designs)
    if before and violation > before.violation:
        before.n_seen += seen
        return before, 0
    first = before.n_seen if before else 0
    if before is None or violation < before.violation:
        store = emptied(kind, before, objectives, violation, log).store
    else:
        store = before.store
        before.undo = store.begin_batch(first)
    batch = Batch(points, range(first, first + seen) if positions is None else first + positions)
    while (rest := store.insert_rows(batch)) is not None:
        store = refitted(kind, store, objectives)
        batch = rest
    kept = store.end_batch()
    if kept != 0 and log is not None and values is not None:
        ids = store.accepted_ids(first)
        rows = ids - first if positions is None else positions.searchsorted(ids - first)
        log = log.appended(ids, picked(values, rows), store.held_ids) if len(ids) else log
    if kept is None:
        kept = kind._count_kept(store, first)
    return Contents(objectives, store, first + seen, violation, log), kept


def emptied(
    kind: Kind,
    before: Contents | None,
    objectives: Objectives,
    violation: float,
    log: DesignLog | None = None,
) -> Contents:
    """Contents with no members: for the first point, or for a less violated one."""
    store = kind._new_store(objectives, {})
    if before:
        store.continue_from(before.store)
    return Contents(objectives, store, before.n_seen if before else 0, violation, log)


def refitted(
    kind: Kind, old: ArchiveStore, objectives: Objectives, in_optimizer: bool = False
) -> ArchiveStore:
    """A new store on the grid that the archive chooses. The old one is not changed."""
    assert isinstance(old, TreeStore)  # No other store has a watch.
    fit, staying = kind._refit(old, objectives, in_optimizer)
    state = old.save()
    store = kind._new_store(objectives, fit)
    store.restore(state | {"points": state["points"][staying], "ids": state["ids"][staying]})
    return store


def _always_or_never(before: Contents) -> ValueError:
    earlier = "came without designs" if before.designs is None else "came with designs"
    return ValueError(f"the earlier points {earlier}; give designs always or never")
