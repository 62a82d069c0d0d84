"""Searches for the fronts of the built-in problems that have no formula."""

import numpy as np

from fastarchive_kernels.arrays import Floats

from ..sorting import is_nondominated
from .curves import evenly_along
from .problem import Problem

_FIRST_SAMPLE = 200_000
_ROUNDS = 400
_POPULATION = 600
# The last rounds fill in a front that has converged, with a larger population.
_FILLING_ROUNDS = 8
# A difference is between two designs at most this many places from the parent along the front.
_NEIGHBORS = 12


def searched_front(problem: Problem, count: int) -> Floats:
    """A two-objective front, by differential steps between neighbours along it."""
    rng = np.random.default_rng(0)
    lower, upper = problem.bounds.T
    integers = list(problem.integers)
    X, F = np.empty((0, len(lower))), np.empty((0, 2))
    trials = rng.uniform(lower, upper, (_FIRST_SAMPLE, len(lower)))
    for rounds_left in range(_ROUNDS, -1, -1):
        trials[:, integers] = np.rint(trials[:, integers])
        values, violation = problem.evaluate(trials)
        X = np.concatenate([X, trials[violation == 0]])
        F = np.concatenate([F, values[violation == 0]])
        best = np.flatnonzero(is_nondominated(F, keep_duplicates=False))
        best = best[F[best, 0].argsort()]
        size = _POPULATION if rounds_left > _FILLING_ROUNDS else max(_POPULATION, 4 * count)
        if len(best) > size:
            best = best[evenly_along(F[best], size)]
        X, F = X[best], F[best]
        trials = np.clip(_trials(rng, X, upper - lower, 2 * size), lower, upper)
    return F[evenly_along(F, count)]


def _trials(rng: np.random.Generator, X: Floats, spans: Floats, count: int) -> Floats:
    """New designs near those of an ordered front."""
    last = len(X) - 1
    # Drawing past the ends and clipping gives each end a twentieth of the trials.
    parents = np.clip(rng.integers(-len(X) // 20, len(X) + len(X) // 20, count), 0, last)
    offsets = rng.integers(-_NEIGHBORS, _NEIGHBORS + 1, (2, count))
    first, second = np.clip(parents + offsets, 0, last)
    steps = rng.uniform(0, 1, (count, 1)) * (X[first] - X[second])
    # One or two variables also get noise, of any size from a millionth to a third of their span.
    sizes = 10 ** rng.uniform(-6, -0.5, (count, 1))
    is_mutated = rng.random(steps.shape) < 1.5 / len(spans)
    noise = sizes * is_mutated * spans * rng.normal(size=steps.shape)
    trials: Floats = X[parents] + steps + noise
    return trials
