"""The rows for filtering and ranking. A peer sits out where it would need minutes or n² memory."""

from functools import partial

import moocore
import numpy as np
import paretoset

import fastarchive as fa

from .timing import Row

try:
    import pygmo
except ImportError:  # It has wheels for Linux only.
    pygmo = None

# It compiles, and so slow a first call would put it out of the race.
paretoset.paretoset(np.eye(2))

FILTERS = [
    ("cloud", 10**6, 2, 4),
    ("cloud", 10**6, 3, 4),
    ("cloud", 10**6, 5, 8),
    ("cloud", 10**5, 10, 4),
    ("front", 10**6, 2, 3),
    ("front", 10**6, 3, 3),
    ("front", 10**5, 5, 3),
    ("front", 50_000, 10, 3),
    ("cloud", 200, 3, 2),
]
RANKS = [
    ("cloud", 200, 2, 2),
    ("cloud", 200, 3, 2),
    ("cloud", 200, 5, 2),
    ("cloud", 10**6, 2, 3),
    ("cloud", 10**5, 3, 3),
    ("cloud", 10**4, 5, 4),
    ("cloud", 10**4, 10, 4),
    ("cloud", 50_000, 5, 4),
]


def filter_row(label, F, target):
    """Filtering that keeps the first of equal rows, which is every peer's quickest mode."""
    peers = {"moocore": partial(moocore.is_nondominated, F)}
    if len(F) * fa.is_nondominated(F, keep_duplicates=False).sum() < 10**10 / F.shape[1] * 2:
        peers["paretoset"] = partial(paretoset.paretoset, F)

    def same_points(ours, theirs):
        return np.array_equal(np.unique(F[ours], axis=0), np.unique(F[theirs], axis=0))

    ours = partial(fa.is_nondominated, F, keep_duplicates=False)
    return Row("Filter", label, target, ours, peers, same_points)


def rank_row(label, F, target):
    """Ranking."""
    peers = {"moocore": partial(moocore.pareto_rank, F)}
    if len(F) <= 1000 and pygmo:
        peers["pygmo"] = lambda: pygmo.fast_non_dominated_sorting(F)[3]
    return Row("Rank", label, target, partial(fa.pareto_rank, F), peers)


def rows(make):
    for kind, n, m, target in FILTERS:
        yield filter_row(*make(kind, n, m), target)
    for kind, n, m, target in RANKS:
        yield rank_row(*make(kind, n, m), target)
