"""Mating selection: which members become parents."""

import numpy as np

from ..arrays import Floats, IntMatrix, Ints
from ..jit.decorators import helper, inlined, kernel
from ..population import Population, dominance
from ..random import below, next_word
from ..simd.bitops import as_int


@inlined
def binary_tournament(
    population: Population, fitness: Floats, first: int, second: int, random: Ints
) -> int:
    """The better of two rows: by dominance, then by larger fitness, then by a coin.

    An empty `fitness` leaves out the second test.
    """
    outcome = dominance(population, first, population, second)
    if outcome == 0 and fitness.size:
        first_is_fitter = as_int(fitness[first] > fitness[second])
        outcome = first_is_fitter - as_int(fitness[first] < fitness[second])
    return first if outcome > 0 or (outcome == 0 and next_word(random) < 0) else second


@inlined
def _deal(deck: Ints, turn: int, random: Ints) -> int:
    """The next row of a deck, by one step of a Fisher-Yates shuffle that restarts at the end."""
    position = turn if turn < deck.size else as_int(np.uint32(turn) % np.uint32(deck.size))
    other = position + below(random, deck.size - position)
    deck[position], deck[other] = deck[other], deck[position]
    return as_int(deck[position])


@inlined
def dealt_tournament(
    population: Population, fitness: Floats, deck: Ints, number: int, random: Ints
) -> int:
    """The winner of a generation's tournament of this number, counted from 0.

    `deck` lists the parents' rows. Dealing from it gives each parent equally many tournaments.
    """
    first = _deal(deck, 2 * number, random)
    second = _deal(deck, 2 * number + 1, random)
    return binary_tournament(population, fitness, first, second, random)


@kernel
def tournament_pairs(
    population: Population, fitness: Floats, random: Ints, count: int
) -> IntMatrix:
    """The rows of first and of second parents, (2, count), among the first `fitness.size`."""
    deck = np.empty(fitness.size, np.int64)
    for row in range(deck.size):
        deck[row] = row
    parents = np.empty((2, count), np.int64)
    for number in range(2 * count):  # Tournaments 2k and 2k + 1 give the parents of child k.
        parents[number & 1, number >> 1] = dealt_tournament(
            population, fitness, deck, number, random
        )
    return parents


@inlined
def draw_distinct(random: Ints, size: int, rows: Ints, start: int, stop: int) -> None:
    """Fill `rows[start:stop]` with random numbers under `size` that differ from all before them.

    Once all `size` numbers are used, it allows repeats.
    """
    position = start
    while position < stop:
        rows[position] = below(random, size)
        taken = False
        if position < size:
            for earlier in range(position):
                taken |= rows[earlier] == rows[position]
        if not taken:
            position += 1


@inlined
def nondominated_row(population: Population, size: int, start: int) -> int:
    """A nondominated row among the first `size`: `start`, or one that dominates it.

    One pass is enough. A row that dominated the final choice would, by transitivity, also have
    dominated the choice at the time it was passed.
    """
    best = start
    for row in range(size):
        if dominance(population, row, population, best) > 0:
            best = row
    return best


@helper
def nearby_mate(F: Floats, row: int, candidates: int, random: Ints) -> int:
    """Restricted mating: of some random other rows, the nearest to `row` in objective space."""
    nearest = row
    least = np.inf
    for _ in range(candidates):
        other = below(random, F.shape[0] - 1)
        other += as_int(other >= row)
        distance = 0.0
        for j in range(F.shape[1]):
            distance += (F[other, j] - F[row, j]) ** 2
        if distance < least:
            nearest = other
            least = distance
    return nearest
