"""Reference directions, and the settings that NSGA-III and MOEA/D share."""

import random
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats

from .._utils.conversion import as_floats
from .._utils.lattices import most_divisions, simplex_lattice
from .._utils.validation import as_count, check_values, counted
from .builtin import Check, optional
from .genetic import GeneticAlgorithm

# The population is limited because a generation takes time quadratic in its size.
_MAX_POPULATION = 10_000
# The directions that no lattice supplies are chosen from this many more candidates.
_SPARE_CANDIDATES = 300


@dataclass(frozen=True, kw_only=True)
class DirectedAlgorithm(GeneticAlgorithm):
    """The settings of an algorithm that spreads its population along reference directions."""

    # None stands for the default, and is replaced by a number as the settings are made.
    population_size: int = None  # type: ignore[assignment]
    crossover_rate: float = 1.0
    directions: ArrayLike | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        size: int | None = self.population_size
        if size is None:
            given = self.directions
            size = GeneticAlgorithm.population_size if given is None else max(np.shape(given)[0], 2)
        size = as_count(size, "population_size", least=2, most=_MAX_POPULATION)
        object.__setattr__(self, "population_size", size)

    def _checks(self) -> dict[str, Check]:
        checks = super()._checks()
        return checks | {
            "population_size": optional(checks["population_size"]),
            "directions": optional(_as_directions),
        }

    def _directions(self, objectives: int) -> Floats:
        """The directions for a run, each of which sums to 1."""
        if self.directions is None:
            return spread_directions(self.population_size, objectives)
        given = np.array(self.directions, np.float64)
        if given.shape[1] != objectives:
            raise ValueError(
                f"directions has {counted(given.shape[1], 'column')}, "
                f"but the problem has {counted(objectives, 'objective')}"
            )
        given /= given.max(axis=1, keepdims=True)  # The sum must not overflow.
        given /= given.sum(axis=1, keepdims=True)
        return given


def _as_directions(value: Any, name: str) -> tuple[tuple[float, ...], ...]:
    """The check of a user's directions. As tuples, they leave the settings hashable."""
    table = as_floats(value, name)
    if table.ndim != 2 or table.size == 0:
        raise ValueError(f"{name} must have shape (directions, objectives), not {table.shape}")
    as_count(len(table), f"the number of {name}", most=_MAX_POPULATION)
    check_values(
        table, ~np.isfinite(table) | (table < 0), name, "but must be finite and at least 0"
    )
    if not table.any(axis=1).all():
        raise ValueError(f"row {table.any(axis=1).argmin()} of {name} is all zeros")
    return tuple(map(tuple, table.tolist()))


def spread_directions(count: int, objectives: int) -> Floats:
    """Exactly `count` points that are spread over the unit simplex.

    First comes the finest Das-Dennis lattice that fits. If all of that is on the boundary, the
    finest that still fits follows at half the size, as Deb and Jain's inner layer. Each of the rest
    is the farthest from all before it, among some fixed uniform points.
    """
    if objectives == 1:
        return np.ones((count, 1))
    points = _finest_lattice(count, objectives)
    if not points.all(axis=1).any():
        inner = (_finest_lattice(count - len(points), objectives) + 1 / objectives) / 2
        points = np.concatenate([points, inner])
    missing = count - len(points)
    if not missing:
        return points
    # The gaps between sorted uniform numbers are uniform on the simplex.
    cuts = np.sort(fixed_uniforms(missing + _SPARE_CANDIDATES, objectives - 1), axis=1)
    candidates = np.diff(cuts, axis=1, prepend=0, append=1)
    distances = np.full(len(candidates), np.inf)
    directions = np.concatenate([points, np.empty((missing, objectives))])
    columns = np.ascontiguousarray(candidates.T)  # NumPy is slow to sum along short rows.
    for row in range(count):
        if row >= len(points):
            directions[row] = candidates[distances.argmax()]
        distances = np.minimum(distances, np.square(columns - directions[row, :, None]).sum(axis=0))
    return directions


def _finest_lattice(most: int, objectives: int) -> Floats:
    """The largest Das-Dennis lattice of at most so many points, which may be none."""
    divisions = most_divisions(most, objectives)
    return simplex_lattice(divisions, objectives) if divisions else np.empty((0, objectives))


def fixed_uniforms(rows: int, columns: int) -> Floats:
    """Uniform numbers that are the same in every run. Python, unlike NumPy, promises its stream."""
    draw = random.Random(0).random
    return np.array([draw() for _ in range(rows * columns)]).reshape(rows, columns)
