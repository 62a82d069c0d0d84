import itertools
from fractions import Fraction

import numpy as np

from .indicators import distances, hypervolume
from .sorting import crowding_distance


def crowding(F, size):
    distance = crowding_distance(F)
    return sorted(sorted(range(len(F)), key=lambda row: -distance[row])[:size])


def crowding_iterative(F, size):
    kept = list(range(len(F)))
    while len(kept) > size:
        del kept[crowding_distance(F[kept]).argmin()]
    return kept


def spea2(F, size):
    kept, squares = list(range(len(F))), np.square(F[:, None] - F).sum(axis=2)
    while len(kept) > size:
        nearest_first = np.sort(squares[np.ix_(kept, kept)]).tolist()
        del kept[nearest_first.index(min(nearest_first))]
    return kept


def clustering(F, size):
    gaps, clusters = distances(F, F), [[row] for row in range(len(F))]
    while len(clusters) > size:
        pairs = itertools.combinations(clusters, 2)
        first, second = min(pairs, key=lambda pair: gaps[np.ix_(*pair)].mean())
        clusters.remove(second)
        first[:] = sorted(first + second)
    return sorted(rows[gaps[np.ix_(rows, rows)].sum(axis=1).argmin()] for rows in clusters)


def greedy_hypervolume(F, size):
    F, kept = (F - F.min(axis=0)) / np.ptp(F, axis=0), []
    ref = F.min(axis=0) + Fraction(11, 10)
    while len(kept) < size:
        others = [row for row in range(len(F)) if row not in kept]
        kept.append(max(others, key=lambda row: hypervolume(F[[*kept, row]], ref)))
    return sorted(kept)


def best_swap_gain(F, kept, pinned):
    """The greatest share of the mean distance that one swap could still save."""
    gaps = distances(F, F)
    cost = gaps[kept].min(axis=0).sum()
    rest = (
        gaps[[row for row in kept if row != out]].min(axis=0) for out in kept if out not in pinned
    )
    return 1 - min(np.minimum(gaps, nearest).sum(axis=1).min() for nearest in rest) / cost
