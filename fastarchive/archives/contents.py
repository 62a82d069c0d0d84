"""All that changes in an archive, in one object, so that one assignment can commit a change.

A signal handler may raise between any two bytecodes, even within an `except` block. So nothing here
relies on cleaning up. Whatever an interrupted call leaves behind says how to settle it, and every
later call settles it first:

- A batch sets `undo` before it touches the store, and commits by replacing the contents. If `undo`
  is found set, the batch did not commit, and is rolled back.
- An `add` is done by one kernel call, and commits by raising `n_seen`. If the store's receipt is
  for the id `n_seen`, the point got in but the `add` did not commit, and it is finished.
- An `add` without the lock commits within the kernel, which counts the point on the receipt. If
  that count is above `n_seen`, it replaces it.

Settling builds new contents and changes no member, so it can itself be interrupted at any point.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from .designs import DesignLog
from .objectives import Objectives
from .store import ArchiveStore


@dataclass(slots=True)
class Contents:
    """The state of an archive that has seen a point."""

    objectives: Objectives
    store: ArchiveStore
    n_seen: int
    violation: float
    designs: DesignLog | None
    # Builds the store as it was before the batch that is under way.
    undo: Callable[[], ArchiveStore] | None = None
    # A private copy of the design of the `add` that is under way.
    staged_design: NDArray[Any] | None = None

    def stage_design(self, x: Any) -> bool:
        """Set a design aside for the quick path of `add`. Returns False if that will not do."""
        if x is None or self.designs is None:
            return False
        log, self.staged_design = self.designs.conform_one(x)
        return log is self.designs
