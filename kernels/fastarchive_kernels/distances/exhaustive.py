"""Nearest-neighbour search without a tree, which is quickest while either set is small.

A query can often be settled before it has met all the points: for IGD+ once its distance is 0, and
for ε once it cannot be the worst. A few hard queries would keep their whole packets busy, so the
points are scanned in stretches of growing length, and the unsettled queries are packed afresh after
each. For ε, the hardest also runs ahead to the end. Its distance settles most others, and so may
the point that it finds.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatMatrix, Floats, Ints
from ..jit.decorators import helper, inlined, kernel, short_loops
from ..simd.bitops import as_int, is_raised, unsigned
from ..simd.lanes import LANES
from .packets import EXCESS, RATIO, finished, scan
from .single_query import lowered_total, new_screen

# Queries go through the points in batches of this many, which stay in cache.
_BATCH = 256
# Packing the queries afresh gains 3× for the IGD+ of a cloud of 10,000 × 4 against 100.
FIRST_STRETCH = 8
_GROWTH = 2
# The hardest queries are chosen once they have met one in this many of the points, or more.
_TRIAL_RATIO = 64
_MIN_TRIAL = 32
# The first rows nearly all lower some ratio, and so cost divisions. That trial is this many values.
_MIN_RATIO_TRIAL_VALUES = 64
# After each stretch, the hardest queries run ahead until this many have turned out not to be the
# worst so far. That gains 17× for the additive ε of a cloud of 100,000 × 3 against 100.
RUNNERS = 2
# In a cloud, the point that one query finds settles many others, and on a front it settles none.
# So such points are tried on the others for as long as each settles this share of them.
# That gains 1.5× for the additive ε of a cloud of 1,000 × 8 against 100.
MIN_SETTLED_SHARE = 0.1


class _Scan(NamedTuple):
    points: Floats
    queries: Floats
    metric: int
    totals: Floats  # Each query's least total so far.
    packet: Floats
    least: Floats


@helper
def _advance(state: _Scan, queries: Ints, start: int, stop: int, enough: float) -> int:
    """Let some queries meet `points[start:stop]`. Returns the rows that packets passed."""
    short_loops()
    count = queries.size
    passed = 0
    for entry in range(0, count, LANES):
        for lane in range(LANES):
            query = unsigned(queries[unsigned(min(entry + lane, count - 1))])
            state.least[0, lane] = state.totals[query]
            for j in range(state.packet.shape[0]):
                state.packet[j, lane] = state.queries[query, j]
        passed += scan(state.points, start, stop, state.packet, state.metric, enough, state.least)
        for lane in range(min(LANES, count - entry)):
            state.totals[unsigned(queries[unsigned(entry + lane)])] = state.least[0, lane]
    return passed


@inlined
def _hardest(totals: Floats, queries: Ints) -> int:
    """The query with the greatest total."""
    hardest, greatest = queries[0], -np.inf
    for query in queries:
        if totals[unsigned(query)] > greatest:
            hardest, greatest = query, totals[unsigned(query)]
    return int(hardest)


@inlined
def _keep_unsettled(totals: Floats, queries: Ints, count: int, enough: float) -> int:
    kept = 0
    for entry in range(count):
        queries[unsigned(kept)] = queries[entry]
        kept += as_int(totals[unsigned(queries[entry])] > enough)
    return kept


@kernel
def scan_distances(
    points: FloatMatrix, queries: FloatMatrix, metric: int, stop: Ints
) -> tuple[Floats, float]:
    """Each query's distance to the nearest point, and the sum of those."""
    short_loops()
    size, m = points.shape
    totals, unsettled = np.empty(queries.shape[0]), np.empty(_BATCH, np.int64)
    vectors = np.empty((2 * m + 1, LANES))
    state = _Scan(points, queries, metric, totals, vectors[:m], vectors[m:])
    enough = 0.0 if metric == EXCESS else -np.inf
    sum_of_all = 0.0
    for first in range(0, totals.size, _BATCH):
        batch = totals[first : first + _BATCH]
        count = batch.size
        for entry in range(count):
            unsettled[entry] = first + entry
            batch[entry] = np.inf
        start = 0
        end = FIRST_STRETCH if metric == EXCESS else size
        while count and start < size and not is_raised(stop):
            _advance(state, unsettled[:count], start, min(end, size), enough)
            count = _keep_unsettled(totals, unsettled, count, enough)
            start, end = end, _GROWTH * end
        for entry in range(batch.size):
            batch[entry] = finished(batch[entry], metric)
        # Summing each batch on its own keeps the rounding error small.
        sum_of_batch = 0.0
        for entry in range(batch.size):
            sum_of_batch += batch[entry]
        sum_of_all += sum_of_batch
    return totals, sum_of_all


@kernel
def scan_worst_distance(
    points: FloatMatrix, queries: FloatMatrix, metric: int, budget: int, stop: Ints
) -> tuple[float, bool]:
    """The greatest distance from a query to the nearest point, and whether the scan finished.

    The metric is `DIFFERENCE` or `RATIO`. It gives up once packets have passed `budget` rows.
    """
    short_loops()
    size, m = points.shape
    totals, unsettled = np.empty(_BATCH), np.empty(_BATCH, np.int64)
    vectors = np.empty((2 * m + 1, LANES))
    screen = new_screen(points)
    trial = size // _TRIAL_RATIO
    min_trial = max(_MIN_RATIO_TRIAL_VALUES // m, FIRST_STRETCH) if metric == RATIO else _MIN_TRIAL
    # A query is settled once its total is no more than the worst exact one so far.
    worst = -np.inf
    for first in range(0, len(queries), _BATCH):
        batch = queries[first : first + _BATCH]
        state = _Scan(points, batch, metric, totals, vectors[:m], vectors[m:])
        count = len(batch)
        for entry in range(count):
            unsettled[entry] = entry
            totals[entry] = np.inf
        start = 0
        end = max(min_trial, trial) if first == 0 else FIRST_STRETCH
        shares_finds = MIN_SETTLED_SHARE < 1  # A share of 1 turns this off, for the ablation.
        while count and start < size:
            if budget < 0 or is_raised(stop):
                return worst, False
            budget -= _advance(state, unsettled[:count], start, min(end, size), worst)
            count = _keep_unsettled(totals, unsettled, count, worst)
            start, end = end, _GROWTH * end
            runners = RUNNERS if trial <= start < size else 0
            while count and runners and budget >= 0:
                query = _hardest(totals, unsettled[:count])
                totals[query], nearest = lowered_total(
                    screen, batch[query], totals[query], start, metric, worst
                )
                runners -= as_int(totals[query] <= worst)
                worst = max(worst, totals[query])
                budget -= (size - start) // LANES
                count = _keep_unsettled(totals, unsettled, count, worst)
                if shares_finds and nearest >= 0:
                    before = count
                    _advance(state, unsettled[:count], nearest, nearest + 1, worst)
                    count = _keep_unsettled(totals, unsettled, count, worst)
                    shares_finds = before - count > MIN_SETTLED_SHARE * before
        for entry in range(count):
            worst = max(worst, totals[unsigned(unsettled[entry])])
    return worst, True
