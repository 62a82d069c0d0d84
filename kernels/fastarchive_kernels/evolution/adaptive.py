"""The parts of `auto`: a choice among operators, their rewards, and a survival for any m."""

import math

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..compiling import helper, inlined, kernel
from ..random import below, normal, uniform
from ..words import as_int
from .genetic import copy_row, cross, make_new, mutate
from .population import Population, split_front, winner
from .space import CLIP, MIDPOINT, Space, repaired

CROSSOVER, FEW_VARIABLES, ALL_VARIABLES, TOWARD_BETTER, LOCAL_MODEL = range(5)
OPERATORS = 5
_ETA = 20.0


@inlined
def _neighbour(F: Floats, row: int, tries: int, random: Ints) -> int:
    """The nearest of some random other rows."""
    best, least = row, np.inf
    for _ in range(tries):
        other = below(random, F.shape[0] - 1)
        other += as_int(other >= row)
        distance = 0.0
        for j in range(F.shape[1]):
            distance += (F[other, j] - F[row, j]) ** 2
        if distance < least:
            best, least = other, distance
    return best


@helper
def _vary(
    operator: int,
    X: Floats,
    F: Floats,
    parent: int,
    space: Space,
    random: Ints,
    twins: Floats,
    P: Floats,
) -> None:
    """Leave a child of a parent in `twins[0]`."""
    child, size = twins[0], X.shape[1]
    tries = 1 if uniform(random) < P[0] else as_int(P[1])
    first, second = _neighbour(F, parent, tries, random), _neighbour(F, parent, tries, random)
    if first == second:
        second = parent
    copy_row(X[parent], child)
    if operator == CROSSOVER:
        copy_row(X[first], twins[1])
        cross(space, _ETA, random, child, twins[1])
        mutate(space, 1 / size, _ETA, random, child)
        return
    step = twins[1]
    if operator == FEW_VARIABLES:
        scale = 1.0 if uniform(random) < P[2] else 0.5
        first, second = below(random, X.shape[0]), below(random, X.shape[0])
        certain, rate = below(random, size), P[3] * uniform(random)
        for k in range(size):
            moves = k == certain or uniform(random) < rate
            step[k] = scale * (X[first, k] - X[second, k]) if moves else 0.0
    elif operator == ALL_VARIABLES:
        scale = P[4] + P[5] * uniform(random)
        for k in range(size):
            step[k] = scale * (X[first, k] - X[second, k])
    elif operator == TOWARD_BETTER:
        scale, third = P[6] + P[7] * uniform(random), _neighbour(F, parent, tries, random)
        for k in range(size):
            step[k] = scale * (X[third, k] - child[k] + X[first, k] - X[second, k])
    else:
        count = as_int(P[8])
        for k in range(size):
            step[k] = 0.0
        for _ in range(count):
            first, second = (
                _neighbour(F, parent, tries, random),
                _neighbour(F, parent, tries, random),
            )
            weight = P[9] * normal(random) / math.sqrt(2 * count)
            for k in range(size):
                step[k] += P[10] * (X[first, k] + X[second, k] - 2 * child[k]) / (
                    2 * count
                ) + weight * (X[first, k] - X[second, k])
    repair = CLIP if uniform(random) < P[11] else MIDPOINT
    for k in range(size):
        child[k] = repaired(space, k, child[k] + step[k], child[k], repair, random)
    mutate(space, P[12] / size, _ETA, random, child)


@kernel
def breed_adaptively(
    population: Population,
    scaled: Floats,
    merit: Floats,
    space: Space,
    shares: Floats,
    random: Ints,
    count: int,
    P: Floats,
) -> tuple[Floats, Ints]:
    """Children, and the operator that made each. `scaled` holds the parents' objectives."""
    X = population.X[: merit.size]
    children, operators = np.empty((count, X.shape[1])), np.empty(count, np.int64)
    twins = np.empty((2, X.shape[1]))
    for child in range(count):
        operator, u = 0, uniform(random) - shares[0]
        while u > 0 and operator < OPERATORS - 1:
            operator, u = operator + 1, u - shares[operator + 1]
        first, second = below(random, merit.size), below(random, merit.size)
        parent = winner(population, merit, first, second, random)
        _vary(as_int(operator), X, scaled, parent, space, random, twins, P)
        make_new(space, _ETA, random, twins[0], X[parent], X[parent])
        copy_row(twins[0], children[child])
        operators[child] = operator
    return children, operators


@inlined
def _loss(F: Floats, row: int, substitute: int) -> float:
    """The squared distance by which a substitute falls short of a row, as in IGD+."""
    total = 0.0
    for j in range(F.shape[1]):
        total += max(F[substitute, j] - F[row, j], 0.0) ** 2
    return total


@helper
def _best_substitute(F: Floats, row: int, present: Bools) -> tuple[int, float]:
    best, least = row, np.inf
    for other in range(present.size):
        loss = _loss(F, row, other)
        if loss < least and present[other] and other != row:
            best, least = other, loss
    return best, least


@kernel
def least_missed(F: Floats, ranks: Ints, size: int) -> tuple[Bools, Floats]:
    """Mark whole fronts, and from the last drop one by one the row with the best substitute.

    This is Li, Yang and Liu's shift-based density, which favours convergence with any number of
    objectives. Also returns how much each row would be missed. O(m n²).
    """
    kept, split, room = split_front(ranks, size)
    front, present = np.empty((split.size, F.shape[1])), np.empty(split.size, np.bool_)
    for position in range(split.size):
        copy_row(F[split[position]], front[position])
        present[position] = True
    substitutes, losses = np.empty(split.size, np.int64), np.empty(split.size)
    for position in range(split.size):
        substitutes[position], losses[position] = _best_substitute(front, position, present)
    for _ in range(split.size - room):
        dropped = -1
        for position in range(split.size):
            if present[position] and (dropped < 0 or losses[position] < losses[dropped]):
                dropped = position
        present[dropped] = False
        for position in range(split.size):
            if present[position] and substitutes[position] == dropped:
                substitutes[position], losses[position] = _best_substitute(front, position, present)
    merit = np.empty(ranks.size)
    for position in range(split.size):
        kept[split[position]] = present[position]
    for row in range(ranks.size):
        merit[row] = _best_substitute(F, row, kept)[1] if kept[row] else 0.0
    return kept, merit


@kernel
def gains(F: Floats, V: Floats, parents: int) -> Floats:
    """By how much each child improves on the parents that are no more violated than it."""
    gain, rivals = np.empty(V.size - parents), np.empty(parents, np.bool_)
    for child in range(parents, V.size):
        for row in range(parents):
            rivals[row] = V[row] <= V[child]
        gain[child - parents] = math.sqrt(_best_substitute(F, child, rivals)[1])
    return gain
