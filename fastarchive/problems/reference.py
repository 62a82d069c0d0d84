"""Computes points on the true fronts of the built-in problems."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from fastarchive_kernels.arrays import Floats

from .._utils.lattices import lattice_size, simplex_lattice
from ..sorting import is_nondominated
from ..thinning import thin
from .curves import evenly_along
from .problem import Problem
from .searched_fronts import searched_front

# A curve is traced at least this finely.
_CURVE_POINTS = 200_001
# A surface is sampled this many times over, then thinned.
_OVERSAMPLING = 5


def reference_front(name: str, problem: Problem, m: int, count: int) -> Floats:
    """About `count` points of a built-in problem's front."""
    if name in ("poloni", "speed-reducer", "welded-beam"):
        return searched_front(problem, count)
    if name in _CURVES or name in ("dtlz5", "dtlz6", "dtlz9"):
        t = _fine_steps(count)
        F = np.column_stack(_CURVES[name](t)) if name in _CURVES else _arc(name, m, t)
        if m == 2:
            F = F[is_nondominated(F, keep_duplicates=False)]
        return F[evenly_along(F, count)]
    F = _surface(name, problem, m, count)
    if len(F) <= 1.2 * count:
        return F
    # A lattice's ties are slow to settle.
    jitter = np.random.default_rng(0).uniform(0, 1e-9, F.shape)
    return F.take(thin(F + jitter, count, method="spea2"), axis=0)


def _surface(name: str, problem: Problem, m: int, count: int) -> Floats:
    """Points of a front that is no curve, usually more than `count`."""
    if name in ("convex50", "convex60"):
        return _simplex(_OVERSAMPLING * count, m) ** (100 / int(name.removeprefix("convex")))
    if name == "dtlz7":
        return _dtlz7_patches(problem, m, _OVERSAMPLING * count)
    if name == "wfg2":
        return _wfg2_bands(problem, m, _OVERSAMPLING * count)
    if name == "dtlz8":
        return _line_and_planes(m, _OVERSAMPLING * count)
    simplex = _simplex(count, m)
    if name == "dtlz1":
        return simplex / 2
    sphere: Floats = simplex / np.linalg.norm(simplex, axis=1, keepdims=True)
    return sphere * np.arange(2, 2 * m + 1, 2) if name == "wfg4" else sphere


def _fine_steps(count: int) -> Floats:
    """Enough values from 0 to 1 to trace a curve from which `count` points are taken."""
    return np.linspace(0, 1, max(_CURVE_POINTS, 8 * count))


def _power_curve(least: float, power: float) -> Callable[[Floats], tuple[Floats, Floats]]:
    """The curve f₂ = 1 - f₁^power, traced more finely where it is steep."""

    def trace(t: Floats) -> tuple[Floats, Floats]:
        first = least + (1 - least) * t ** max(1, 1 / power)
        return first, 1 - first**power

    return trace


def _first_trough(power: int, frequency: float) -> float:
    """The least value of 1 - exp(-4x) sin(frequency x)^power, where its derivative vanishes."""
    x = math.atan(power * frequency / 4) / frequency
    return 1 - math.exp(-4 * x) * math.sin(frequency * x) ** power


_CURVES = {
    "zdt1": _power_curve(0, 0.5),
    "zdt2": _power_curve(0, 2),
    "zdt3": lambda t: (t**2, 1 - t - t**2 * np.sin(10 * np.pi * t**2)),
    "zdt4": _power_curve(0, 0.5),
    "zdt6": _power_curve(_first_trough(6, 6 * math.pi), 2),
    "deb24": _power_curve(0, 0.25),
    "deb52": _power_curve(_first_trough(4, 10 * math.pi), 10),
}


def _arc(name: str, m: int, t: Floats) -> Floats:
    """A quarter of a circle. In DTLZ5 and DTLZ6, each further angle of 45° halves a square."""
    halvings = np.zeros(m - 1) if name == "dtlz9" else np.minimum(np.arange(m - 1, 0, -1), m - 2)
    angle = t * np.pi / 2
    return np.column_stack([np.outer(np.cos(angle), 0.5 ** (halvings / 2)), np.sin(angle)])


def _simplex(count: int, m: int) -> Floats:
    """The coarsest lattice of at least `count` points that sum to 1."""
    divisions = next(h for h in itertools.count(1) if lattice_size(h, m) >= count)
    return simplex_lattice(divisions, m)


def _cube(count: int, dimensions: int) -> Floats:
    """About `count` points of the unit cube: a lattice, or random ones if that is too coarse."""
    side = math.ceil(count ** (1 / dimensions))
    if side < 6:
        return np.random.default_rng(0).random((count, dimensions))
    axes = np.meshgrid(*[np.linspace(0, 1, side)] * dimensions)
    return np.column_stack([axis.ravel() for axis in axes])


def _dtlz7_patches(problem: Problem, m: int, count: int) -> Floats:
    """DTLZ7's last objective waves with each position, and its other variables are best at 0."""
    t = _fine_steps(count)
    positions = _optimal_positions(_cube(count, m - 1), t, t * (1 + np.sin(3 * np.pi * t)))
    return _values_at(problem, positions, 0.0)


def _wfg2_bands(problem: Problem, m: int, count: int) -> Floats:
    """WFG2's last objective waves with the first position, and its distances are best at 0.35."""
    t = _fine_steps(count)
    positions = _cube(count, m - 1)
    positions[:, 0] = _optimal_positions(positions[:, 0], t, t * np.cos(5 * np.pi * t) ** 2)
    variables_per_position = 4 if m == 2 else 2
    return _values_at(problem, np.repeat(positions, variables_per_position, axis=1), 0.35)


def _optimal_positions(shares: Floats, t: Floats, wave: Floats) -> Floats:
    """Map shares of [0, 1] onto the values of t at which a wave is higher than ever before."""
    optimal = t[is_nondominated(np.column_stack([t, -wave]))]
    positions: Floats = optimal[np.rint(shares * (len(optimal) - 1)).astype(np.intp)]
    return positions


def _values_at(problem: Problem, leading: Floats, rest: float) -> Floats:
    """The distinct objectives of designs that are given in shares of their upper bounds."""
    X = np.full((len(leading), problem.n_variables), rest)
    X[:, : leading.shape[1]] = leading
    return np.unique(problem.evaluate(X * problem.bounds[:, 1])[0], axis=0)


def _line_and_planes(m: int, count: int) -> Floats:
    """DTLZ8: on each plane one objective is `least`, and the others but the last are `second`."""
    t = np.linspace(0, 1 / 6, math.ceil(3 * count**0.5))
    parts = [np.column_stack([*[t] * (m - 1), 1 - 4 * t])]
    least, second = (_cube(5 * count // (m - 1) + 36, 2) * [1 / 3, 7 / 12] + 1 / 6).T
    last = (1 - least - second) / 2
    on_plane = (least <= second) & (last >= 0) & (last + 4 * least >= 1)
    for objective in range(m - 1):
        parts.append(np.column_stack([*[second] * (m - 1), last])[on_plane])
        parts[-1][:, objective] = least[on_plane]
    return np.unique(np.concatenate(parts), axis=0)
