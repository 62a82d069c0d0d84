"""Two problems of Huband, Hingston, Barone and While's toolkit. Variable k spans [0, 2k]."""

import math

from ..arrays import Floats
from ..jit.decorators import inlined, kernel
from ..simd.bitops import as_int
from .evaluating import POSITIONS, VARIANT

_OPTIMUM = 0.35


@inlined
def _shifted(x: Floats, k: int) -> float:
    """A variable's distance from its optimum, with the far bound on each side at 1."""
    y = x[k] / (2 * (k + 1))
    return float((_OPTIMUM - y) / _OPTIMUM if y <= _OPTIMUM else (y - _OPTIMUM) / (1 - _OPTIMUM))


@inlined
def _rippled(x: Floats, k: int) -> float:
    """WFG4's multimodal shift, which puts local optima on both sides of the optimum."""
    half = _shifted(x, k) / 2
    return (1 + math.cos(122 * math.pi * (0.5 - half)) + 40 * half**2) / 12


@kernel
def wfg(settings: Floats, x: Floats, f: Floats) -> float:
    """WFG2 and WFG4."""
    multimodal = settings[VARIANT] == 4
    positions = as_int(settings[POSITIONS])
    last = f.size - 1
    distance = 0.0
    for k in range(positions, x.size, 1 if multimodal else 2):
        if multimodal:
            distance += _rippled(x, k)
        else:
            first, second = _shifted(x, k), _shifted(x, k + 1)
            distance += 2 * (first + second + 2 * abs(first - second)) / 3
    distance /= x.size - positions
    group = positions // last  # Each position is the mean of this many variables.
    product = 1.0
    for j in range(last):
        total = 0.0
        for k in range(j * group, (j + 1) * group):
            total += _rippled(x, k) if multimodal else x[k] / (2 * (k + 1))
        position = total / group
        sine, cosine = math.sin(position * math.pi / 2), math.cos(position * math.pi / 2)
        if multimodal:
            f[last - j] = product * cosine
            product *= sine
        else:
            gaps = 1 - position * math.cos(5 * math.pi * position) ** 2
            f[last - j] = gaps if j == 0 else product * (1 - sine)
            product *= 1 - cosine
    f[0] = product
    for j in range(f.size):
        f[j] = distance + 2 * (j + 1) * f[j]
    return 0.0
