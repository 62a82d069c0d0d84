"""The surrogate's model: a Gaussian process for each objective, and one for the violation."""

import numpy as np

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.distances.packets import EUCLIDEAN

from ..._utils.nearest import search
from .gaussian_process import GaussianProcess, Learnt


def distances_to_nearest(points: Floats, others: Floats) -> Floats:
    """The distance from each of some points to the nearest of the others."""
    return search(others, points, EUCLIDEAN)


def signed_violations(points: Floats, V: Floats) -> Floats:
    """Values to fit that are positive where V is, and fall below 0 into the feasible region.

    A violation is 0 all over that region, and a smooth model of it would wobble about 0 there. So a
    feasible point continues the slope from its nearest infeasible one, whose boundary is taken to
    lie halfway to the nearest feasible point.
    """
    violated = V > 0
    values: Floats = np.log1p(V / np.median(V[violated]))
    if not violated.all():
        differences = points[~violated, np.newaxis] - points[violated]
        distances = np.sqrt((differences**2).sum(axis=2)) + 1e-12
        nearest = distances.argmin(axis=1)
        depths = 2 * distances.min(axis=1) / distances.min(axis=0)[nearest] - 1
        values[~violated] = -np.minimum(values[violated][nearest] * depths, 1)
    return values


class Model:
    """One fit to some results, whose objectives are normalised.

    `learnt` has an entry for each objective and a last one for the violation. The attribute of that
    name is for the next fit.
    """

    def __init__(self, points: Floats, F: Floats, V: Floats, learnt: list[Learnt]) -> None:
        self._points = points
        self._objectives = [GaussianProcess(points, y, learnt[j]) for j, y in enumerate(F.T)]
        self.learnt = [*(process.learnt for process in self._objectives), learnt[-1]]
        self._violation = None
        if V.any():
            self._violation = GaussianProcess(points, signed_violations(points, V), learnt[-1])
            self.learnt[-1] = self._violation.learnt

    def predict(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Objectives, signed violations, and distances to the nearest point that was fitted."""
        F = np.column_stack([process.predict(points) for process in self._objectives])
        V = np.zeros(len(points)) if self._violation is None else self._violation.predict(points)
        return F, V, distances_to_nearest(points, self._points)
