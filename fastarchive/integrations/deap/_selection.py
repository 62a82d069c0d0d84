"""NSGA-II's sorting and selection.

A seeded run depends on the order within each front and on how crowding breaks ties, so both follow
DEAP, where our own functions would use the order of the rows.
"""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints

from ..._utils.validation import as_count, as_table
from ...sorting import crowding_distance, is_nondominated, pareto_rank
from .._fronts import leading_fronts
from ._fitness import losses, split_by_feasibility

Individual = TypeVar("Individual")

# Bounds the memory that comparing two fronts takes.
_PAIRS_AT_ONCE = 2**20


def sortNondominated(
    individuals: Sequence[Individual], k: int, first_front_only: bool = False
) -> list[list[Individual]]:
    """Sort individuals into nondominated fronts, as DEAP's function of this name does.

    Parameters
    ----------
    individuals : sequence
        Evaluated individuals. Those that violate a constraint form the last front.
    k : int
        The sort ends with the front that brings the count to this.
    first_front_only : bool, default False
        Whether to end with the first front.

    Returns
    -------
    list of list
        The fronts, best first, each in DEAP's order.

    Raises
    ------
    ValueError
        If an individual has not been evaluated, or has a NaN.
    TypeError
        If a fitness class has its own `dominates`.

    Notes
    -----
    It costs one `pareto_rank`. Keeping DEAP's order then compares each front with the one before
    it, which takes quadratic time.

    References
    ----------
    Deb, Pratap, Agarwal and Meyarivan, "A fast and elitist multiobjective genetic algorithm:
    NSGA-II", 2002.

    Examples
    --------
    >>> from types import SimpleNamespace
    >>> from deap import base
    >>> class Losses(base.Fitness):
    ...     weights = (-1.0, -1.0)
    >>> population = [SimpleNamespace(fitness=Losses(f)) for f in [(1, 4), (3, 3), (2, 2)]]
    >>> [len(front) for front in sortNondominated(population, 3)]
    [2, 1]
    """
    return _fronts(individuals, as_count(k, "k", least=0), first_front_only, "standard")


def selNSGA2(individuals: Sequence[Individual], k: int, nd: str = "standard") -> list[Individual]:
    """Choose the best individuals by front and then by crowding distance, as DEAP does.

    It sets `fitness.crowding_dist`, which `selTournamentDCD` reads, in every front that it needs.

    Parameters
    ----------
    individuals : sequence
        Evaluated individuals.
    k : int
        How many to choose.
    nd : {"standard", "log"}, default "standard"
        Which of DEAP's sorts to follow in the order within a front.

    Returns
    -------
    list
        The chosen individuals, in DEAP's order.

    Raises
    ------
    ValueError
        If an individual has not been evaluated, or has a NaN, or if `nd` is unknown.
    TypeError
        If a fitness class has its own `dominates`.

    Notes
    -----
    It costs as much as `sortNondominated`. With `nd="log"`, the quadratic part is not needed.

    References
    ----------
    Deb, Pratap, Agarwal and Meyarivan, "A fast and elitist multiobjective genetic algorithm:
    NSGA-II", 2002.

    Examples
    --------
    >>> from types import SimpleNamespace
    >>> from deap import base
    >>> class Losses(base.Fitness):
    ...     weights = (-1.0, -1.0)
    >>> population = [SimpleNamespace(fitness=Losses(f)) for f in [(1, 4), (3, 3), (2, 2)]]
    >>> [individual.fitness.values for individual in selNSGA2(population, 2)]
    [(1.0, 4.0), (2.0, 2.0)]
    """
    if nd not in ("standard", "log"):
        raise ValueError(f"nd must be 'standard' or 'log', not {nd!r}")
    k = as_count(k, "k", least=0)
    fronts = _fronts(individuals, k, False, nd)
    chosen: list[Individual] = []
    for front in fronts:
        distances = _crowding([individual.fitness.values for individual in front])
        for individual, distance in zip(front, distances.tolist(), strict=True):
            individual.fitness.crowding_dist = distance
        if front is fronts[-1]:
            # Read back, because one individual may stand in the front twice, with two distances.
            front.sort(key=lambda individual: -individual.fitness.crowding_dist)
        chosen += front
    return chosen[:k]


def _fronts(individuals: Sequence[Any], k: int, first_only: bool, nd: str) -> list[list[Any]]:
    if k == 0:
        return []
    feasible, infeasible = split_by_feasibility(individuals)
    if not feasible:
        return [infeasible]
    table = losses(feasible)
    order = np.lexsort(table.T[::-1]) if nd == "log" else _with_equals_together(feasible)
    table = table[order]
    if first_only:
        fronts = [np.flatnonzero(is_nondominated(table))]
    else:
        fronts = leading_fronts(pareto_rank(table), k)
    if nd == "standard":
        # Deb's sort adds a point to its front when it visits the last point that dominates it.
        for number in range(1, len(fronts)):
            freed_by = _last_dominators(table[fronts[number]], table[fronts[number - 1]])
            fronts[number] = fronts[number][np.argsort(freed_by, kind="stable")]
    members = [[feasible[row] for row in order[front].tolist()] for front in fronts]
    needs_infeasible = infeasible and not first_only and k > len(feasible)
    return [*members, infeasible] if needs_infeasible else members


def _with_equals_together(individuals: list[Any]) -> Ints:
    """The order in which each individual follows the first that has its fitness."""
    first: dict[tuple[float, ...], int] = {}
    groups = [first.setdefault(each.fitness.wvalues, row) for row, each in enumerate(individuals)]
    return np.argsort(groups, kind="stable")


def _last_dominators(front: Floats, better: Floats) -> Ints:
    """For each row of a front, the last row of the front before it that dominates it."""
    columns = np.ascontiguousarray(better[::-1].T)
    last = np.empty(len(front), np.int64)
    step = max(1, _PAIRS_AT_ONCE // len(better))
    for start in range(0, len(front), step):
        part = front[start : start + step]
        dominates = np.ones((len(part), len(better)), np.bool_)
        for objective, column in enumerate(columns):
            dominates &= column <= part[:, objective, np.newaxis]
        last[start : start + step] = len(better) - 1 - dominates.argmax(axis=1)
    return last


def _crowding(values: list[tuple[float, ...]]) -> Floats:
    """DEAP's crowding distance: a mean, with ties in the order of the objective before."""
    distances = np.zeros(len(values))
    if not (values and values[0]):
        return distances
    table = as_table(values)
    objectives = table.shape[1]
    if np.abs(table).max() > np.finfo(float).max / (2 * objectives):  # DEAP would give NaN.
        distances[:] = crowding_distance(table) / objectives
        return distances
    order = np.arange(len(table))
    for column in table.T:
        order = order[column[order].argsort(kind="stable")]
        ranked = column[order]
        distances[order[0]] = distances[order[-1]] = np.inf
        if extent := ranked[-1] - ranked[0]:
            distances[order[1:-1]] += (ranked[2:] - ranked[:-2]) / (objectives * extent)
    return distances
