"""NSGA-II, and its variants that truncate the last front in other ways."""

from dataclasses import dataclass

import numpy as np

from fastarchive_kernels.algorithms.nsga2 import next_generation
from fastarchive_kernels.arrays import Bools, Floats, Ints
from fastarchive_kernels.jit.decorators import without_dispatch
from fastarchive_kernels.population import Population
from fastarchive_kernels.simd.bitset import SET_SIZE
from fastarchive_kernels.survival.crowding import crowding_by_front, crowding_survival
from fastarchive_kernels.survival.fronts import split_front

from ..sorting.groups import constrained_ranks
from ..thinning.methods import MAX_CLUSTERED_ROWS, METHODS, thinned
from .builtin import Check, one_of
from .generational import check_pool_size
from .genetic import GeneticAlgorithm, GeneticSearch
from .registry import register
from .search import Context, Search

# Up to this many parents and children, a whole survival step is one call of a kernel. That makes a
# run 1.6 times as fast with a population of 20.
MAX_ONE_CALL_ROWS = SET_SIZE


@dataclass(frozen=True, kw_only=True)
class NSGA2(GeneticAlgorithm):
    """NSGA-II: survival by nondominated sorting, and then by crowding distance.

    Parameters
    ----------
    population_size : int, default 100
        The number of parents, and of offspring in a generation.
    crossover_rate : float, default 0.9
        The chance that simulated binary crossover (SBX) crosses a pair of parents.
    crossover_eta : float, default 15
        The distribution index η of SBX. A larger one keeps offspring nearer to their parents.
    mutation_rate : float, optional
        The chance that polynomial mutation moves a variable. By default, one over their number.
    mutation_eta : float, default 20
        The distribution index of the mutation.
    variation : callable, optional
        A function `variation(A, B, rng)` to use in place of both operators. It gets (n, d) first
        and second parents and a NumPy generator, and returns (n, d) offspring. They are clipped to
        the bounds, and their integers are rounded.
    truncation : str, default "crowding"
        The method of `thin` that cuts the last front that survives.

    Raises
    ------
    ValueError
        If a setting is out of range.
    TypeError
        If a setting is of the wrong kind.

    Notes
    -----
    A generation costs one `pareto_rank` of the parents and offspring, and one `thin` of a front.
    The result is the front of the last population. The name "nsga2" stands for the defaults,
    "nsga2-star" for the truncation "crowding-iterative", and "c-nsga2" for "clustering".

    References
    ----------
    Deb, Pratap, Agarwal and Meyarivan, "A fast and elitist multiobjective genetic algorithm:
    NSGA-II", 2002.

    Examples
    --------
    >>> import fastarchive as fa
    >>> settings = NSGA2(population_size=40)
    >>> result = fa.minimize(fa.problems.get("zdt1"), settings, max_evaluations=1000, seed=0)
    >>> 0 < len(result.F) <= 40
    True
    """

    truncation: str = "crowding"

    def _checks(self) -> dict[str, Check]:
        return super()._checks() | {"truncation": one_of(METHODS)}

    def _search(self, context: Context) -> Search:
        search = NSGA2Search if self.truncation == "crowding" else ThinningNSGA2Search
        return search(context, self)


class NSGA2Search(GeneticSearch):
    """The fitness is the crowding distance."""

    def _survival(self, pool: Population) -> tuple[Bools, Floats]:
        return crowding_survival(pool.F, constrained_ranks(pool.F, pool.V), self._population_size)

    def _advance(self, offspring: Population, tags: Ints) -> None:
        is_whole_generation = len(tags) == self._filled == self._population_size
        if is_whole_generation and 2 * len(tags) <= MAX_ONE_CALL_ROWS:
            self._fitness = without_dispatch(next_generation)(self._pool, offspring)
        else:
            super()._advance(offspring, tags)


class ThinningNSGA2Search(GeneticSearch):
    """A method of `thin` cuts the last front. The fitness is the crowding among the survivors."""

    def __init__(self, context: Context, settings: NSGA2) -> None:
        super().__init__(context, settings)
        self._method = settings.truncation
        if self._method == "clustering":
            check_pool_size(2 * self._population_size, MAX_CLUSTERED_ROWS, "clustering")

    def _survival(self, pool: Population) -> tuple[Bools, Floats]:
        size = self._population_size
        ranks = constrained_ranks(pool.F, pool.V)
        kept, last_front, room = split_front(ranks, size)
        if len(last_front) > 2 * size:  # Some methods would refuse so large a warm start.
            last_front = last_front[thinned(pool.F[last_front], 2 * size, "even")]
        kept[last_front[thinned(pool.F[last_front], room, self._method)]] = True
        fitness = np.zeros(len(ranks))
        fitness[kept] = crowding_by_front(pool.F[kept], ranks[kept], size)
        return kept, fitness


register("nsga2", NSGA2())
register("nsga2-star", NSGA2(truncation="crowding-iterative"))
register("c-nsga2", NSGA2(truncation="clustering"))
