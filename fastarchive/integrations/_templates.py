"""Makes working archives from the one that a user gives as a template."""

from collections.abc import Sequence

import numpy as np

from .._utils.validation import counted
from ..archives.base import Archive
from ..archives.pareto import ParetoArchive


def as_template(archive: Archive | None) -> Archive:
    """A private copy of an empty archive; for None, a Pareto archive."""
    if archive is None:
        return ParetoArchive()
    if not isinstance(archive, Archive):
        raise TypeError(
            f"archive must be one of fastarchive's, such as EpsilonArchive(0.1), not {archive!r}"
        )
    if archive.n_seen:
        raise ValueError(
            f"archive is a template and must be empty, but has seen "
            f"{counted(archive.n_seen, 'point')}"
        )
    return archive.copy()


def with_senses(template: Archive, maximize: Sequence[bool], owner: str) -> Archive:
    """A copy of a template that maximises what its host does. It may not ask for anything else."""
    state = template._state()
    senses = list(maximize)
    asked = state["settings"]["maximize"]
    if asked is not False and senses != (asked if np.ndim(asked) else [True] * len(senses)):
        raise ValueError(
            f"the archive has maximize={asked}, but {owner} has maximize={senses}; "
            "leave maximize out of the archive"
        )
    state["settings"]["maximize"] = senses
    return template._from_state(state)
