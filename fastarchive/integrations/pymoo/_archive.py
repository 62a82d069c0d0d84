"""Any fastarchive archive, as the archive of a pymoo algorithm."""

import copy
from typing import Any, cast

import numpy as np
from pymoo.core.individual import Individual
from pymoo.util import archive as pymoo_archive

from ...archives import base
from .._templates import as_template


class Archive(pymoo_archive.Archive):  # type: ignore[misc]
    """A pymoo archive whose members are chosen by one of ours. Pass it as `archive=`.

    Like pymoo's own it is a `Population`, so `result.archive.get("F")` reads it.

    Parameters
    ----------
    archive : fastarchive.Archive, optional
        An empty archive to use as a template. By default, a `ParetoArchive`.

    Raises
    ------
    TypeError
        If `archive` is not one of fastarchive's.
    ValueError
        If it is not empty, or maximises an objective.

    Notes
    -----
    Each `add` costs a copy of the archive and one `extend`.

    Examples
    --------
    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> import fastarchive as fa
    >>> algorithm = NSGA2(pop_size=20, archive=Archive(fa.BoundedArchive(5)))
    >>> minimize(get_problem("dtlz2"), algorithm, ("n_gen", 3), seed=1).archive.get("F").shape
    (5, 3)
    """

    # Neither is ever changed, so every view and copy may share them.
    _template: base.Archive
    _kept: base.Archive

    def __new__(cls, archive: base.Archive | None = None) -> "Archive":
        template = as_template(archive)
        if template._senses.any():
            raise ValueError("pymoo minimises every objective; leave maximize out of the archive")
        return _assemble(cls, [], template, template)

    def __array_finalize__(self, source: Any) -> None:
        self.__dict__.update(getattr(source, "__dict__", {}))

    def add(self, sols: Any) -> "Archive":
        """Offer individuals to a copy of this archive.

        Parameters
        ----------
        sols : Population or Individual
            Evaluated individuals, or a single one.

        Returns
        -------
        Archive
            The new archive. This one is left as it was.

        Raises
        ------
        TypeError
            If they are not pymoo's individuals.
        ValueError
            If one has not been evaluated, or has a value that the archive cannot hold.
        """
        offered = [sols] if isinstance(sols, Individual) else list(sols)
        if not all(isinstance(individual, Individual) for individual in offered):
            raise TypeError("the archive takes a pymoo Population or Individual")
        if not all(individual.F is not None and len(individual.F) for individual in offered):
            raise ValueError("an individual has no objective values; evaluate it first")
        kept = self._kept
        if len(self) != len(kept):  # A slice goes on from its own members only.
            kept = self._template
            offered = [*self, *offered]
        kept = kept.copy()
        if offered:
            kept.extend(
                [individual.F for individual in offered],
                np.fromiter(offered, object),
                violation=[0.0 if each.FEAS[0] else each.CV[0] for each in offered],
            )
        return _assemble(type(self), kept.X if kept.n_seen else [], self._template, kept)

    # NumPy's own ways to copy and pickle an array lose its attributes.

    def __reduce__(self) -> tuple[Any, ...]:
        return _assemble, (type(self), self.tolist(), self._template, self._kept)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Archive":
        return _assemble(*copy.deepcopy(self.__reduce__()[1], memo))


def _assemble(
    cls: type[Archive], members: Any, template: base.Archive, kept: base.Archive
) -> Archive:
    archive = cast(Archive, np.array(members, object).view(cls))
    archive._template = template
    archive._kept = kept
    return archive
