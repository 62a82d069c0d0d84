"""Zitzler, Deb and Thiele's problems, in their standard form."""

import math

from ..arrays import Floats
from ..jit.decorators import kernel
from .evaluating import VARIANT


@kernel
def zdt(settings: Floats, x: Floats, f: Floats) -> float:
    """ZDT1 to ZDT4, and ZDT6."""
    variant = settings[VARIANT]
    first = x[0]
    total = 0.0
    for k in range(1, x.size):
        if variant == 4:
            total += x[k] ** 2 + 10 * (1 - math.cos(4 * math.pi * x[k]))
        else:
            total += x[k]
    if variant == 4:
        g = 1 + total
    elif variant == 6:
        first = 1 - math.exp(-4 * x[0]) * math.sin(6 * math.pi * x[0]) ** 6
        g = 1 + 9 * (total / (x.size - 1)) ** 0.25
    else:
        g = 1 + 9 * total / (x.size - 1)
    share = first / g
    h = 1 - (share**2 if variant == 2 or variant == 6 else math.sqrt(share))
    if variant == 3:
        h -= share * math.sin(10 * math.pi * first)
    f[0], f[1] = first, g * h
    return 0.0
