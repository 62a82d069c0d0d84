"""k-medoids by swaps: picks the points to which all the points are nearest on average.

As in Schubert and Rousseeuw's FasterPAM, each point in turn replaces whichever medoid is cheapest
to lose, if that helps. A swap concerns only the points that are nearer to the candidate than to
their second medoid, and a k-d tree finds those, so a pass costs O(n² / k) and not O(n²).
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import FloatMatrix, Floats, IntMatrix, Ints
from ..jit.decorators import helper, inlined, kernel
from ..simd.bitops import as_int, is_raised, unsigned
from ..structures.kdtree import (
    LEAF,
    PointTree,
    fill_keys,
    find_nearest,
    first_leaf,
    leaf_span,
    move_point,
    point_tree,
    push_children,
)
from ..structures.winner_tree import replay, tournament

# A pass that gains less than this share of the cost is the last.
_MIN_PASS_GAIN = 2e-3
# A swap that gains less than this share may be rounding alone.
_MIN_SWAP_GAIN = 1e-12
# Past this many distances, no more swaps are tried. Only large sets in many objectives get there.
_MAX_WORK = 4 * 10**8
# A prime above any number of rows: stepping by it visits every point once, far from the one before.
_STRIDE = 2_147_483_659


class _Clusters(NamedTuple):
    """The assignment of the points to the medoids. Points go by their position in the tree."""

    points: FloatMatrix
    weights: Floats
    squared: bool  # Whether keys are squared distances or plain ones.
    medoids: IntMatrix  # (n, 2): each point's nearest medoid and its second.
    keys: FloatMatrix  # (n, 2): its keys to those.
    reaches: Floats  # By node: no point under it has a greater key to its second medoid.
    removal_losses: FloatMatrix  # (k, 1): what dropping each medoid would add to the cost.
    nearby: Ints  # Scratch: the points that a swap concerns...
    nearby_keys: Floats  # ...and their keys to the candidate.


@inlined
def _distance(state: _Clusters, key: float) -> float:
    return math.sqrt(key) if state.squared else key


@helper
def _gather(tree: PointTree, state: _Clusters, centre: int, count: int) -> tuple[int, int]:
    """Append to `nearby[:count]` the points no farther from `centre` than from their second medoid.

    Returns the new count, and how many points it measured.
    """
    query = state.points[centre]
    tree.stack[0] = 1  # The root.
    tree.bounds[0] = 0.0
    depth = 1
    work = 0
    while depth:
        depth -= 1
        node = tree.stack[unsigned(depth)]
        if tree.bounds[unsigned(depth)] > state.reaches[unsigned(node)]:
            continue
        if node < first_leaf(tree):
            depth = push_children(tree, depth, node, query, state.squared)
            continue
        start, size = leaf_span(tree, node)
        fill_keys(tree, start, size, query, state.squared, tree.keys)
        work += size
        for k in range(size):
            # Each point is written, and stays only if it counts, which needs no branch.
            state.nearby[unsigned(count)] = start + k
            state.nearby_keys[unsigned(count)] = tree.keys[k]
            count += as_int(tree.keys[k] <= state.keys[unsigned(start + k), 1])
    return count, work


@inlined
def _removal_loss(state: _Clusters, point: int) -> float:
    """What a point adds to the cost if its medoid goes."""
    nearest = _distance(state, state.keys[point, 0])
    second = _distance(state, state.keys[point, 1])
    return float(state.weights[point] * (second - nearest))


@helper
def _assign(tree: PointTree, medoid_tree: PointTree, state: _Clusters, point: int) -> int:
    """Find a point's two medoids, and add its removal loss. Returns how many it measured."""
    keys, medoids = state.keys[point], state.medoids[point]
    work = find_nearest(medoid_tree, state.points[point], state.squared, -1, keys, medoids)
    state.removal_losses[medoids[0], 0] += _removal_loss(state, point)
    node = first_leaf(tree) + point // LEAF
    while node and state.reaches[node] < keys[1]:
        state.reaches[node] = keys[1]
        node >>= 1
    return work


@helper
def _best_swap(
    state: _Clusters, count: int, cheapest: int, pinned: int, savings: Floats
) -> tuple[int, float]:
    """The medoid that a candidate should replace, and the gain, given its points in `nearby`.

    Adding the candidate gains from the points that are nearer to it than to their medoid. It also
    saves a part of the removal loss of their medoids. All other medoids keep their whole loss, and
    `cheapest` has the least. `savings` is scratch by medoid, all 0 before and after.
    """
    gain = 0.0
    for entry in range(count):
        point = unsigned(state.nearby[entry])
        distance = _distance(state, state.nearby_keys[entry])
        nearest = _distance(state, state.keys[point, 0])
        second = _distance(state, state.keys[point, 1])
        gain += state.weights[point] * max(nearest - distance, 0.0)
        savings[state.medoids[point, 0]] += state.weights[point] * (second - max(distance, nearest))
    best = cheapest
    least_loss = state.removal_losses[cheapest, 0] - savings[cheapest]
    for entry in range(count):
        medoid = state.medoids[unsigned(state.nearby[entry]), 0]
        loss = state.removal_losses[medoid, 0] - savings[medoid]
        if medoid >= pinned and loss < least_loss:
            best, least_loss = medoid, loss
        savings[medoid] = 0.0
    return best, gain - least_loss


@kernel
def _tree_of(points: FloatMatrix, medoids: Ints) -> tuple[PointTree, Ints]:
    """The tree of the medoids, and each one's position in it."""
    chosen = np.empty((medoids.size, points.shape[1]))
    for medoid in range(medoids.size):
        for j in range(points.shape[1]):
            chosen[medoid, j] = points[medoids[medoid], j]
    tree = point_tree(chosen, LEAF)
    positions = np.empty(medoids.size, np.int64)
    for position in range(medoids.size):
        positions[tree.rows[position]] = position
    return tree, positions


@kernel
def kd_rows(points: FloatMatrix, leaf: int) -> Ints:
    """The rows in k-d order, in which even steps make a stratified sample."""
    order = point_tree(points, leaf).rows
    rows = np.empty(order.size, np.int64)
    for position in range(order.size):
        rows[position] = order[position]
    return rows


@kernel
def improve_medoids(
    F: FloatMatrix, row_weights: Floats, squared: bool, medoids: Ints, pinned: int, stop: Ints
) -> None:
    """Swap the rows in `medoids[pinned:]` for better ones, in place.

    There must be at least two medoids, and one that is not pinned. `F` and `squared` come from
    `euclidean.rescaled`.
    """
    size, m = F.shape
    k = medoids.size
    tree = point_tree(F, LEAF)
    points = np.empty((size, m))
    weights = np.empty(size)
    position_of = np.empty(size, np.int64)
    for position in range(size):
        row = tree.rows[position]
        position_of[row] = position
        weights[position] = row_weights[row]
        for j in range(m):
            points[position, j] = F[row, j]
    for medoid in range(k):
        medoids[medoid] = position_of[medoids[medoid]]
    state = _Clusters(
        points,
        weights,
        squared,
        np.empty((size, 2), np.int64),
        np.empty((size, 2)),
        np.empty(tree.lower.shape[0]),
        np.empty((k, 1)),
        np.empty(2 * size + 1, np.int64),
        np.empty(2 * size + 1),
    )
    losses = state.removal_losses
    savings = np.empty(k)
    is_medoid = np.empty(size, np.bool_)
    # Swaps only ever widen the boxes of the medoids' tree, so it is built again after this many.
    swaps_per_tree = k // 32 + 32
    work = 0
    improving = True
    while improving and work < _MAX_WORK:
        # Assigning afresh tightens the reaches, and clears the rounding that losses gather.
        medoid_tree, positions = _tree_of(points, medoids)
        for node in range(state.reaches.size):
            state.reaches[node] = 0.0
        for medoid in range(k):
            losses[medoid, 0] = np.inf if medoid < pinned else 0.0
            savings[medoid] = 0.0
        cost = gained = 0.0
        for point in range(size):
            if is_raised(stop):
                return
            work += _assign(tree, medoid_tree, state, point)
            cost += weights[point] * _distance(state, state.keys[point, 0])
            is_medoid[point] = False
        for medoid in range(k):
            is_medoid[medoids[medoid]] = True
        cheapest = tournament(losses)
        swaps = 0
        for step in range(size):
            candidate = step * (_STRIDE % size) % size
            if is_medoid[candidate] or work > _MAX_WORK or is_raised(stop):
                continue
            count, spent = _gather(tree, state, candidate, 0)
            work += spent
            medoid, gain = _best_swap(state, count, cheapest[1], pinned, savings)
            if gain <= _MIN_SWAP_GAIN * cost:
                continue
            # The points around the old medoid need new assignments too.
            count = _gather(tree, state, medoids[medoid], count)[0]
            is_medoid[medoids[medoid]] = False
            is_medoid[candidate] = True
            medoids[medoid] = candidate
            gained += gain
            swaps += 1
            move_point(medoid_tree, positions[medoid], points[candidate])
            if swaps % swaps_per_tree == 0:
                medoid_tree, positions = _tree_of(points, medoids)
            for entry in range(count):
                point = state.nearby[entry]
                before = state.medoids[point, 0]
                losses[before, 0] -= _removal_loss(state, point)
                work += _assign(tree, medoid_tree, state, point)
                replay(cheapest, losses, before, True)
                replay(cheapest, losses, state.medoids[point, 0], True)
        improving = gained > _MIN_PASS_GAIN * cost
    for medoid in range(k):
        medoids[medoid] = tree.rows[medoids[medoid]]
