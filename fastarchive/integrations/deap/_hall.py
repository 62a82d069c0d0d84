"""The hall of fame of every nondominated individual."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from deap import tools

from ...sorting import is_nondominated
from ._fitness import losses, split_by_feasibility


class ParetoFront(tools.ParetoFront):  # type: ignore[misc]
    """DEAP's `ParetoFront`, updated with one filter in place of a comparison for each pair.

    Parameters
    ----------
    similar : callable, optional
        Tells whether two individuals of equal fitness are the same, so that only the first is kept.
        By default, `==`.

    Notes
    -----
    An update costs one `is_nondominated` of the members and the population together.

    Examples
    --------
    >>> from types import SimpleNamespace
    >>> from deap import base
    >>> class Losses(base.Fitness):
    ...     weights = (-1.0, -1.0)
    >>> population = [SimpleNamespace(fitness=Losses(f)) for f in [(1, 4), (3, 3), (2, 2)]]
    >>> hall = ParetoFront()
    >>> hall.update(population)
    >>> [member.fitness.values for member in hall]
    [(1.0, 4.0), (2.0, 2.0)]
    """

    def update(self, population: Iterable[Any]) -> None:
        """Take in copies of the nondominated individuals, and drop the members they dominate.

        Parameters
        ----------
        population : iterable
            Evaluated individuals. Those that violate a constraint never enter.

        Raises
        ------
        ValueError
            If an individual has not been evaluated, or has a NaN. The front is then as it was.
        TypeError
            If a fitness class has its own `dominates`.
        """
        feasible, _ = split_by_feasibility(list(population))
        held = len(self)
        best = is_nondominated(losses([*self, *feasible])).tolist()
        equals = defaultdict(list)
        for member in itertools.compress(self, best):
            equals[member.fitness.wvalues].append(member)
        entering = []
        for individual in itertools.compress(feasible, best[held:]):
            rivals = equals[individual.fitness.wvalues]
            if not any(self.similar(individual, rival) for rival in rivals):
                rivals.append(individual)
                entering.append(individual)
        for place in reversed(range(held)):
            if not best[place]:
                self.remove(place)
        for individual in entering:
            self.insert(individual)
