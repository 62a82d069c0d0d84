"""SPEA2."""

from dataclasses import dataclass

from fastarchive_kernels.arrays import Bools, Floats
from fastarchive_kernels.population import Population
from fastarchive_kernels.survival.spea2 import spea2_survival

from .._utils.threads import NEVER_STOP
from .._utils.validation import as_flag
from .builtin import Check, as_population_size, optional
from .generational import check_pool_size
from .genetic import GeneticAlgorithm, GeneticSearch
from .registry import register
from .search import Context, Search

# The density of n rows takes up to n² √n steps.
_MAX_POOL = 5000


@dataclass(frozen=True, kw_only=True)
class SPEA2(GeneticAlgorithm):
    """SPEA2: survival by the strength of a point's dominators, and then by density.

    A point's strength is the number of points that it dominates.

    Parameters
    ----------
    population_size, crossover_rate, crossover_eta, mutation_rate, mutation_eta, variation
        As for `NSGA2`, with the same defaults.
    archive_size : int, optional
        The number of survivors. By default, as many as the population.
    normalize : bool, default True
        Whether to measure distances in shares of the front's range, or in the objectives' units.

    Raises
    ------
    ValueError
        If a setting is out of range.
    TypeError
        If a setting is of the wrong kind.

    Notes
    -----
    A generation compares every pair of parents and offspring, so its time is at least quadratic in
    their number, and `archive_size` and `population_size` may add up to at most 5,000. The result
    is the front of the survivors.

    References
    ----------
    Zitzler, Laumanns and Thiele, "SPEA2: Improving the strength Pareto evolutionary algorithm",
    2001.

    Examples
    --------
    >>> import fastarchive as fa
    >>> settings = SPEA2(archive_size=30)
    >>> result = fa.minimize(fa.problems.get("zdt1"), settings, max_evaluations=1000, seed=0)
    >>> 0 < len(result.F) <= 30
    True
    """

    archive_size: int | None = None
    normalize: bool = True

    def _checks(self) -> dict[str, Check]:
        own = {"archive_size": optional(as_population_size), "normalize": as_flag}
        return super()._checks() | own

    def _search(self, context: Context) -> Search:
        return SPEA2Search(context, self)


class SPEA2Search(GeneticSearch):
    """The parents are SPEA2's archive. The fitness is the paper's, negated."""

    def __init__(self, context: Context, settings: SPEA2) -> None:
        super().__init__(context, settings)
        self._archive_size = settings.archive_size or settings.population_size
        self._normalize = settings.normalize
        check_pool_size(self._archive_size + settings.population_size, _MAX_POOL, "SPEA2")

    def _survival(self, pool: Population) -> tuple[Bools, Floats]:
        return spea2_survival(pool.F, pool.V, self._archive_size, self._normalize, NEVER_STOP)


register("spea2", SPEA2())
