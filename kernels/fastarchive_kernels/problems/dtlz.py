"""Deb, Thiele, Laumanns and Zitzler's problems, for any number of objectives."""

import math

from ..arrays import Floats
from ..jit.decorators import inlined, kernel
from .evaluating import VARIANT, excess


@inlined
def _distance(variant: float, tail: Floats) -> float:
    """The paper's g, of the variables that set the distance from the front."""
    total = 0.0
    for value in tail:
        if variant == 6:
            total += value**0.1
        elif variant == 7:
            total += value
        else:
            total += (value - 0.5) ** 2
        if variant == 1 or variant == 3:
            total += 1 - math.cos(20 * math.pi * (value - 0.5))
    if variant == 7:
        return 1 + 9 * total / tail.size
    return 100 * total if variant == 1 or variant == 3 else total


@kernel
def dtlz(settings: Floats, x: Floats, f: Floats) -> float:
    """DTLZ1 to DTLZ7."""
    variant = settings[VARIANT]
    last = f.size - 1
    g = _distance(variant, x[last:])
    if variant == 7:
        f[last] = (1 + g) * f.size
        for j in range(last):
            f[j] = x[j]
            f[last] -= x[j] * (1 + math.sin(3 * math.pi * x[j]))
        return 0.0
    product = (1 + g) / 2 if variant == 1 else 1 + g
    for j in range(last):
        position = x[j] ** 100.0 if variant == 4 else x[j]
        if variant >= 5 and j > 0:
            position = (1 + 2 * g * position) / (2 * (1 + g))
        if variant == 1:
            f[last - j] = product * (1 - position)
            product *= position
        else:
            angle = position * math.pi / 2
            f[last - j] = product * math.sin(angle)
            product *= math.cos(angle)
    f[0] = product
    return 0.0


@kernel
def constrained_dtlz(settings: Floats, x: Floats, f: Floats) -> float:
    """DTLZ8 and DTLZ9, in which each objective has its own block of variables."""
    m = f.size
    is_linear = settings[VARIANT] == 8
    for j in range(m):
        block = x[j * x.size // m : (j + 1) * x.size // m]
        total = 0.0
        for value in block:
            total += value if is_linear else value**0.1
        f[j] = total / block.size if is_linear else total
    violation = 0.0
    if not is_linear:
        for j in range(m - 1):
            violation += excess(1 - (f[m - 1] ** 2 + f[j] ** 2))
        return violation
    least = second = math.inf  # The two smallest of the objectives before the last.
    for j in range(m - 1):
        violation += excess(1 - (f[m - 1] + 4 * f[j]))
        second = min(second, max(least, f[j]))
        least = min(least, f[j])
    return violation + excess(1 - 2 * f[m - 1] - least - second)
