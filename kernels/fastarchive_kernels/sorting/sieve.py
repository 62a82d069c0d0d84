"""Discards most dominated rows before any sorting, by testing them against eight strong pivots.

A row with a NaN is never discarded, so only the survivors need checking for one.
"""

import numpy as np

from ..arrays import Floats, Indices
from ..compiling import inlined, kernel
from ..lanes import LANES, lanes_at_least, lanes_at_most
from ..words import as_int, count_bits, mix, unsigned

_MOST_CANDIDATES = 2048
_MOST_JUDGE_WORDS = 4


@inlined
def _dominated_by_a_pivot(pivots: Floats, F: Floats, row: int) -> bool:
    no_worse = no_better = -1
    for objective in range(F.shape[1]):
        value = F[unsigned(row), objective]
        no_worse &= lanes_at_most(pivots, objective, value)
        no_better &= lanes_at_least(pivots, objective, value)
    return no_worse & ~no_better != 0


@inlined
def _sampled(draw: int, size: int) -> int:
    return (mix(size, draw) & 2**31 - 1) * size >> 31


@kernel
def choose_pivots(F: Floats) -> tuple[Floats, float]:
    """Pick pivots as (m, LANES), and estimate the share of the rows that they dominate.

    Greedy cover: of a sample of candidates, take in turn the one that dominates the most rows of a
    second sample that are not yet covered. The cost is a small part of one pass.
    """
    size, objectives = F.shape
    candidates = min(size // 64 + LANES, _MOST_CANDIDATES)
    words = min(size // 16384 + 1, _MOST_JUDGE_WORDS)
    judges = np.empty((words * 8 * objectives, LANES))
    for judge in range(words * 64):
        row = _sampled(-1 - judge, size)
        for objective in range(objectives):
            judges[judge // LANES * objectives + objective, judge % LANES] = F[row, objective]
    covers = np.empty((candidates, words), np.int64)
    for candidate in range(candidates):
        row = _sampled(candidate, size)
        for word in range(words):
            cover = 0
            for part in range(8):
                no_better = no_worse = -1
                for objective in range(objectives):
                    lanes = (word * 8 + part) * objectives + objective
                    no_better &= lanes_at_least(judges, lanes, F[row, objective])
                    no_worse &= lanes_at_most(judges, lanes, F[row, objective])
                cover |= (no_better & ~no_worse) << part * LANES
            covers[candidate, word] = cover
    pivots = np.empty((objectives, LANES))
    covered = np.empty(words, np.int64)
    for word in range(words):
        covered[word] = 0
    total = 0
    for lane in range(LANES):
        best, best_score = 0, -1
        for candidate in range(candidates):
            # Overall strength settles ties, which matters once every judge is covered.
            score = 0
            for word in range(words):
                cover = covers[candidate, word]
                score += (count_bits(cover & ~covered[word]) << 16) + count_bits(cover)
            if score > best_score:
                best, best_score = candidate, score
        total += best_score >> 16
        for word in range(words):
            covered[word] |= covers[best, word]
            covers[best, word] = 0
        for objective in range(objectives):
            pivots[objective, lane] = F[_sampled(best, size), objective]
    return pivots, total / (words * 64)


@kernel
def surviving_rows(F: Floats, pivots: Floats, start: int, stop: int) -> Indices:
    """The rows from `start` to `stop` that no pivot dominates. Branch-free, O(m n)."""
    rows = np.empty(stop - start, np.uint32)
    count = 0
    for row in range(start, stop):
        rows[unsigned(count)] = row
        count += as_int(not _dominated_by_a_pivot(pivots, F, row))
    return rows[:count]
