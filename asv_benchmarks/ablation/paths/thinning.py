"""The fast paths of thinning."""

import functools

import fastarchive as fa

from ...benchmarks.inputs import points
from ..fast_path import FastPath

FAST_PATHS = [
    FastPath(
        "thinning by squared distances",
        {"fastarchive.thinning.k_medoids:rescaled": lambda F: (F, False)},
        "even, front 2,000 × 3 to 50",
        lambda: functools.partial(fa.thin, points("front", 2000, 3), 50),
    ),
    FastPath(
        "thinning on the caller's thread",
        {"fastarchive.thinning.methods:_MAX_QUICK_ROWS": 0},
        "crowding, front 40 × 2 to 20",
        lambda: functools.partial(fa.thin, points("front", 40, 2), 20, method="crowding"),
    ),
]
