"""Cuts a differential evolution's population back to size after each sweep."""

import numpy as np

from ..arrays import Ints
from ..bitsets import SET_SIZE
from ..compiling import kernel, passed_kernel
from ..random import uniform
from ..sorting.small import rank_small_constrained
from .population import best_by_merit, crowding_by_front, gather
from .proposing import DEMO, FILLED, SWEPT, Steady


@kernel
def cut(steady: Steady, ranks: Ints) -> None:
    """Keep the best fronts, and of the last the least crowded in DEMO, else any."""
    if steady.kind == DEMO:
        merit = crowding_by_front(steady.population.F[: ranks.size], ranks, steady.size)
    else:
        merit = np.empty(ranks.size)
        for row in range(ranks.size):
            merit[row] = uniform(steady.random)
    gather(steady.population, merit, best_by_merit(ranks, merit, steady.size))
    steady.counts[FILLED], steady.counts[SWEPT] = steady.size, 0


@passed_kernel
def cut_if_small(steady: Steady) -> bool:
    """Rank and cut, unless there are too many rows to rank here. Returns whether it did."""
    filled, population = steady.counts[FILLED], steady.population
    if filled <= SET_SIZE:
        cut(steady, rank_small_constrained(population.F[:filled], population.V[:filled]))
    return bool(filled <= SET_SIZE)


@passed_kernel
def never_cut(steady: Steady) -> bool:
    """Stands in for `cut_if_small` where there are no sweeps, and saves compiling it."""
    return False
