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

    Args:
        similar: Tells whether two individuals of equal fitness are the same, so that only the
            first is kept. By default, `==`.
    """

    def update(self, population: Iterable[Any]) -> None:
        """Take in copies of the nondominated individuals, and drop the members they dominate.

        Individuals that violate a constraint never enter. An error leaves the front as it was.
        """
        offered, held = split_by_feasibility(list(population))[0], len(self)
        best = is_nondominated(losses([*self, *offered])).tolist()
        equals = defaultdict(list)
        for member in itertools.compress(self, best):
            equals[member.fitness.wvalues].append(member)
        entering = []
        for individual in itertools.compress(offered, best[held:]):
            rivals = equals[individual.fitness.wvalues]
            if not any(self.similar(individual, rival) for rival in rivals):
                rivals.append(individual)
                entering.append(individual)
        for place in reversed(range(held)):
            if not best[place]:
                self.remove(place)
        for individual in entering:
            self.insert(individual)
