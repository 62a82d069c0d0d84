"""Rebuilds an archive from its plain state.

Pickles name `restore` by this module's path, so neither may move.
"""

import os

from ..files.saved import read_state
from .adaptive import AdaptiveEpsilonArchive
from .base import FORMAT_VERSION, Archive, State
from .bounded import BoundedArchive
from .epsilon import ConeEpsilonArchive, EpsilonArchive
from .paes import AdaptiveGridArchive
from .pareto import ParetoArchive

_CLASSES: tuple[type[Archive], ...] = (
    ParetoArchive,
    EpsilonArchive,
    ConeEpsilonArchive,
    AdaptiveEpsilonArchive,
    AdaptiveGridArchive,
    BoundedArchive,
)


def load(path: str | os.PathLike[str]) -> Archive:
    """Read an archive that `save` wrote. It goes on exactly as the saved one would.

    Nothing is unpickled. A damaged or foreign file, or a newer format, is a `ValueError`.
    """
    version, state = read_state(path, "archive", FORMAT_VERSION)
    return restore(version, state["kind"], state)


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
