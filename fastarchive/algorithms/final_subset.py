"""Chooses the points that a run returns, from all the nondominated ones that it has found."""

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.auto.scaling import range_of, rescaled
from fastarchive_kernels.thinning.covering import greedy_epsilon_subset, improve_cover

# The subset is improved in O(n²), and so among a shortlist of this many for each of its points.
_CANDIDATES_PER_POINT = 8
_MAX_CANDIDATES = 5000
# A point is nondominated by a hair if another is nowhere worse by over this share of the range.
_HAIR = 1e-4
# An objective's best is given up for a point that is better by `_FAR` in the sum of the others, and
# loses less than `_TRADE_OFF` times that in this one.
_TRADE_OFF = 1e-3
_FAR = 0.1
# With 0 the subset would minimise IGD+ and leave the flat parts of a front bare. With 1 it would be
# even, and spend points where there is nothing to trade.
_SLACK = 0.1


def final_subset(F: Floats, size: int) -> Ints:
    """At most `size` of some distinct nondominated rows, near to all of them by IGD+.

    Each objective's best is among them, unless it is nondominated only by a hair.
    """
    if len(F) <= size:
        return np.arange(len(F), dtype=np.int64)
    everything = np.ones(len(F), np.bool_)
    scaled = rescaled(F, range_of(F, everything))
    # Points that are nondominated by a hair can lie far out, so the range is taken again without.
    marked = np.zeros(len(F), np.bool_)
    marked[_shortlist(scaled, size, 2 * size)[0]] = True
    scaled = rescaled(F, range_of(F, marked))
    rows, pinned = _shortlist(scaled, size, min(_CANDIDATES_PER_POINT * size, _MAX_CANDIDATES))
    medoids = np.arange(size, dtype=np.int64)
    if size > 1:
        improve_cover(np.ascontiguousarray(scaled[rows].T), _SLACK, medoids, pinned)
    return rows[medoids]


def quick_subset(F: Floats, size: int) -> Ints:
    """At most `size` rows by one greedy pass, in O(m n `size`). `final_subset` is more even."""
    if len(F) <= size:
        return np.arange(len(F), dtype=np.int64)
    return _shortlist(rescaled(F, range_of(F, np.ones(len(F), np.bool_))), size, size)[0]


def _shortlist(scaled: Floats, least: int, most: int) -> tuple[Ints, int]:
    """The extremes, and then the rows that add most, down to a hair. Also counts the extremes."""
    extremes = _extremes(scaled)[:least]
    others = np.delete(np.arange(len(scaled), dtype=np.int64), extremes)
    count = min(most, len(scaled)) - len(extremes)
    columns = np.ascontiguousarray(scaled[others].T)
    chosen, gains = greedy_epsilon_subset(columns, scaled[extremes], count)
    count = max(int(np.count_nonzero(gains > _HAIR)), least - len(extremes))
    return np.concatenate([extremes, others[chosen[:count]]]), len(extremes)


def _extremes(scaled: Floats) -> Ints:
    """The distinct rows that are best in some objective, at a bounded trade-off."""
    sums = scaled.sum(axis=1)
    best = scaled.argmin(axis=0)
    proper = (scaled + _TRADE_OFF * sums[:, np.newaxis]).argmin(axis=0)
    return np.unique(np.where(sums[best] - sums[proper] > _FAR, proper, best)).astype(np.int64)
