"""Greedy hypervolume subset selection: each point in turn is the one that adds the most."""

import numpy as np

from ..arrays import Bools, FloatMatrix, Floats, Ints
from ..hypervolume.boxes import box_volume
from ..hypervolume.contributions import DOMINATED, gather, keep_inside
from ..hypervolume.wfg import volume_in_box
from ..jit.decorators import helper, kernel, short_loops
from ..simd.bitops import is_raised
from ..structures.winner_tree import replay, tournament


@helper
def _gather_all(point: Floats, corner: Floats, chosen: FloatMatrix, rivals: FloatMatrix) -> int:
    """Gather the chosen points that cut into a point's box. Returns their count or `DOMINATED`."""
    short_loops()
    count = 0
    for other in range(chosen.shape[0]):
        count = gather(point, corner, chosen[other], rivals, count)
        if count == DOMINATED:
            return DOMINATED
    return keep_inside(rivals, count, corner)


@kernel
def thin_by_hypervolume(F: FloatMatrix, size: int, ref: Floats, stop: Ints) -> Bools:
    """Mark `size` rows, by Minoux's lazy greedy rule.

    A gain can only fall as points are chosen, so an old one is an upper bound. It is computed again
    only when it comes up as the greatest, and a row whose gain is both greatest and fresh is taken.
    """
    short_loops()
    rows, m = F.shape
    kept = np.empty(rows, np.bool_)
    negated_gains = np.empty((rows, 1))
    # How many rows had been chosen when each gain was computed.
    computed_at = np.empty(rows, np.int64)
    for row in range(rows):
        kept[row] = False
        negated_gains[row, 0] = -box_volume(F[row], ref, m)
        computed_at[row] = 0
    winners = tournament(negated_gains)
    chosen = np.empty((size, m))
    rivals = np.empty((size + 1, m))
    corner = np.empty(m)
    taken = 0
    while taken < size and not is_raised(stop):
        row = winners[1]
        if computed_at[row] == taken or negated_gains[row, 0] == 0:
            for j in range(m):
                chosen[taken, j] = F[row, j]
            kept[row] = True
            taken += 1
        else:
            for j in range(m):
                corner[j] = ref[j]
            count = _gather_all(F[row], corner, chosen[:taken], rivals)
            if count > 0:
                gain = volume_in_box(rivals[:count], F[row], corner, True, stop)[0]
            else:
                gain = 0.0 if count == DOMINATED else box_volume(F[row], corner, m)
            negated_gains[row, 0] = -gain
            computed_at[row] = taken
        replay(winners, negated_gains, row, not kept[row])
    return kept
