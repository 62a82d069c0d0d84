"""DEMO, differential evolution for multiobjective optimization."""

from dataclasses import dataclass

from fastarchive_kernels.algorithms import demo
from fastarchive_kernels.algorithms.steady_state import members_of
from fastarchive_kernels.population import Population

from ..archives.base import Archive
from ..archives.pareto import ParetoArchive
from ..thinning import select
from .differential import DifferentialAlgorithm, DifferentialSearch
from .populations import first_front, rows_of
from .registry import register
from .search import Context, Search


@dataclass(frozen=True, kw_only=True)
class DEMO(DifferentialAlgorithm):
    """DEMO/parent: differential evolution with NSGA-II's survival.

    Each member in turn is the target. A mutant is a base design plus scaled differences between
    other designs, and the trial mixes the mutant's variables with the target's. The trial replaces
    a target that it dominates, and joins the population if neither dominates the other.

    Parameters
    ----------
    population_size : int, default 100
        The number of members after each generation.
    crossover_rate : float, default 0.3
        The chance that a variable comes from the mutant, known as CR.
    scale : float, default 0.5
        The factor on the differences, known as F. It is from 0 to 2.
    scheme : str, default "rand/1/bin"
        Three parts between slashes: a "rand" or "best" base, 1 or 2 differences, and a "bin"
        (binomial) or "exp" (exponential) crossover.
    repair : {"clip", "redraw", "midpoint"}, default "clip"
        What becomes of a value that is out of bounds.
    start : {"random", "orthogonal"}, default "random"
        Whether the first designs are random, or the rows of an orthogonal array.

    Raises
    ------
    ValueError
        If a setting is out of range.
    TypeError
        If a setting is of the wrong kind.

    Notes
    -----
    A generation costs one `select` from up to twice the population. The result is the front of the
    last population.

    References
    ----------
    Robič and Filipič, "DEMO: Differential evolution for multiobjective optimization", 2005.

    Examples
    --------
    >>> import fastarchive as fa
    >>> settings = DEMO(population_size=30, scheme="best/2/exp")
    >>> result = fa.minimize(fa.problems.get("zdt1"), settings, max_evaluations=1000, seed=0)
    >>> 0 < len(result.F) <= 30
    True
    """

    repair: str = "clip"

    def _search(self, context: Context) -> Search:
        return DEMOSearch(context, self)


class DEMOSearch(DifferentialSearch):
    """It has no external archive, so its result is the front of its population."""

    _PROPOSE = demo.propose
    _USES_ARCHIVE = False
    _TRUNCATES_BY_CROWDING = True

    def _template(self) -> Archive:
        return ParetoArchive()  # The loop takes an archive, and this one stays empty.

    def _front(self, final: bool) -> Population:
        front = first_front(members_of(self._pool))
        return rows_of(front, select(front.F, self._population_size))


register("demo", DEMO())
