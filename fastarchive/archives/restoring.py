"""Rebuilds an archive from its plain state.

Pickles name `restore` by this module's path, so neither may move.
"""

from .adaptive import AdaptiveEpsilonArchive
from .base import Archive, State
from .bounded import BoundedArchive
from .epsilon import ConeEpsilonArchive, EpsilonArchive
from .paes import AdaptiveGridArchive
from .pareto import ParetoArchive

FORMAT_VERSION = 1
_CLASSES: tuple[type[Archive], ...] = (
    ParetoArchive,
    EpsilonArchive,
    ConeEpsilonArchive,
    AdaptiveEpsilonArchive,
    AdaptiveGridArchive,
    BoundedArchive,
)


def restore(version: int, kind: str, state: State) -> Archive:
    """The archive of a kind that a state of some format version describes."""
    if version > FORMAT_VERSION:
        raise ValueError(
            f"the archive is in format {version}, and this release of fastarchive reads up to "
            f"{FORMAT_VERSION}; upgrade fastarchive"
        )
    for archive_class in _CLASSES:
        if kind == archive_class._KIND:
            return archive_class._from_state(state)
    raise ValueError(f"the archive is of the unknown kind {kind!r}")
