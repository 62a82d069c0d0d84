"""Any fastarchive archive, as the archive of a Platypus algorithm."""

import functools
from collections.abc import Iterable
from typing import Any

import platypus

from ..archives import base
from ..archives.grid_archive import GridArchive
from ._templates import as_template, with_senses

__all__ = ["Archive"]


class Archive(platypus.Archive):  # type: ignore[misc]
    """A Platypus archive whose members are chosen by one of ours.

    Assign it to the `archive` of an `EpsMOEA` or `EpsNSGAII` before the run, or pass it as the
    `archive` of an `NSGAII`. The directions and violations are those of the solutions.

    Parameters
    ----------
    archive : fastarchive.Archive, optional
        An empty archive to use as a template. By default, a `ParetoArchive`.

    Attributes
    ----------
    improvements : int
        The count that Platypus watches for stalling: `epsilon_progress`, or for an archive without
        boxes the number of solutions that it has taken in.

    Raises
    ------
    TypeError
        If `archive` is not one of fastarchive's.
    ValueError
        If it is not empty.

    Notes
    -----
    An insertion costs what the template's does. The list of members is made anew on the first read
    after a change.

    Examples
    --------
    >>> import fastarchive as fa
    >>> algorithm = platypus.NSGAII(platypus.DTLZ2(2), archive=Archive(fa.BoundedArchive(5)))
    >>> algorithm.run(300)
    >>> len(algorithm.result)
    5
    """

    def __init__(self, archive: base.Archive | None = None) -> None:
        super().__init__()
        self._template = as_template(archive)
        self._kept = self._template
        self.improvements = 0

    @functools.cached_property
    def _contents(self) -> list[Any]:
        """The list that Platypus's methods read. It is rebuilt on the first read after a change."""
        members = self._kept.X
        return [] if members is None else list(members)

    def add(self, solution: platypus.Solution) -> bool:
        """Offer one solution.

        Parameters
        ----------
        solution : platypus.Solution
            An evaluated solution.

        Returns
        -------
        bool
            Whether it was accepted.

        Raises
        ------
        TypeError
            If it is not a Platypus solution.
        ValueError
            If it has not been evaluated, or has a value that the archive cannot hold.
        """
        f = _objectives(solution)
        kept = self._archive_for(solution)
        before = _progress(kept, 0)
        accepted = kept.add(f, solution, violation=float(solution.constraint_violation))
        self._record(kept, accepted, _progress(kept, accepted) - before)
        return accepted

    def extend(self, solutions: Iterable[platypus.Solution]) -> None:
        """Offer solutions in order.

        Parameters
        ----------
        solutions : iterable of platypus.Solution
            Evaluated solutions.

        Raises
        ------
        TypeError, ValueError
            As for `add`. The archive is then as it was.
        """
        if offered := list(solutions):
            kept = self._archive_for(offered[0])
            before = _progress(kept, 0)
            accepted = _extend(kept, offered)
            self._record(kept, accepted > 0, _progress(kept, accepted) - before)

    def __iadd__(self, other: Any) -> "Archive":
        self.extend(other if hasattr(other, "__iter__") else [other])
        return self

    def remove(self, solution: platypus.Solution) -> bool:
        """Drop a member, by filling a new archive with the others.

        Parameters
        ----------
        solution : platypus.Solution
            The member itself, and not an equal one.

        Returns
        -------
        bool
            Whether it was a member.
        """
        others = [member for member in self if member is not solution]
        if len(others) == len(self):
            return False
        kept = self._new_archive(solution)
        if others:
            _extend(kept, others)
        self._record(kept, True, 0)
        return True

    def _archive_for(self, solution: platypus.Solution) -> base.Archive:
        return self._kept if self._kept.n_seen else self._new_archive(solution)

    def _new_archive(self, solution: platypus.Solution) -> base.Archive:
        _objectives(solution)  # This refuses anything but an evaluated solution.
        directions = solution.problem.directions[:]
        maximize = [direction == platypus.Direction.MAXIMIZE for direction in directions]
        return with_senses(self._template, maximize, "the problem")

    def _record(self, kept: base.Archive, changed: bool, improvements: int) -> None:
        self._kept = kept
        self.improvements += improvements
        if changed:
            self.__dict__.pop("_contents", None)


def _objectives(solution: platypus.Solution) -> Any:
    if not isinstance(solution, platypus.Solution):
        raise TypeError(f"the archive takes Platypus solutions, not {solution!r}")
    values = solution.objectives[:]
    # Its `evaluated` flag will not do: solutions loaded from a file have values without it.
    if None in values:
        raise ValueError("a solution has no objective values; evaluate it first")
    return values


def _extend(kept: base.Archive, solutions: list[Any]) -> int:
    F = [_objectives(solution) for solution in solutions]
    return kept.extend(F, solutions, violation=[each.constraint_violation for each in solutions])


def _progress(kept: base.Archive, otherwise: int) -> int:
    """The archive's `epsilon_progress`, or `otherwise` if it has no boxes."""
    return kept.epsilon_progress if isinstance(kept, GridArchive) else otherwise
