"""Deb's simulated binary crossover (SBX) and polynomial mutation, both aware of the bounds."""

import math
from typing import NamedTuple

from ..arrays import Floats, Ints
from ..compiling import helper, inlined
from ..random import below, next_word, uniform
from ..words import as_int, lowest_bit, unsigned
from .space import Space, clipped, round_integers

_TRIES_FOR_A_CHANGE = 8


class Genetic(NamedTuple):
    """A larger η keeps children nearer to their parents."""

    crossover_rate: float
    crossover_eta: float
    mutation_rate: float
    mutation_eta: float


@inlined
def _power(base: float, exponent: float) -> float:
    """By repeated squaring where the exponent is whole, as η usually is."""
    whole = as_int(exponent)
    return float(base**whole if whole == exponent else base**exponent)


@inlined
def _spread(u: float, gap: float, room: float, eta: float) -> float:
    """A child's distance from its parents' middle, in half gaps, given the room beyond a parent."""
    scaled = u * (2 - _power(gap / (gap + 2 * room), eta + 1))
    return float((scaled if scaled <= 1 else 1 / (2 - scaled)) ** (1 / (eta + 1)))


@helper
def cross(space: Space, eta: float, random: Ints, first: Floats, second: Floats) -> None:
    """Cross each variable of two designs with probability ½, in place."""
    for start in range(0, first.size, 32):
        coins = next_word(random)
        crossed = coins & (1 << min(first.size - start, 32)) - 1
        while crossed:
            bit = lowest_bit(crossed)
            crossed &= crossed - 1
            k = unsigned(start + bit)
            low, high = min(first[k], second[k]), max(first[k], second[k])
            if low == high:
                continue
            u, gap, middle = uniform(random), high - low, (low + high) / 2
            low = clipped(space, k, middle - _spread(u, gap, low - space.lower[k], eta) * gap / 2)
            high = clipped(space, k, middle + _spread(u, gap, space.upper[k] - high, eta) * gap / 2)
            first[k], second[k] = (low, high) if coins >> 32 + bit & 1 else (high, low)


@helper
def mutate_variable(space: Space, eta: float, random: Ints, x: Floats, k: int) -> None:
    """Move one variable. An integer moves by at least one, where its bounds allow."""
    span, u = space.upper[k] - space.lower[k], 2 * uniform(random)
    if span == 0:
        return
    direction, u = (-1.0, u) if u < 1 else (1.0, u - 1)
    behind = space.upper[k] - x[k] if direction < 0 else x[k] - space.lower[k]
    step = span * (1 - (u + (1 - u) * _power(behind / span, eta + 1)) ** (1 / (eta + 1)))
    x[k] = clipped(space, k, x[k] + direction * (max(step, 1.0) if space.is_integer[k] else step))


@inlined
def next_chosen(random: Ints, rate: float, after: int, size: int) -> int:
    """The next of `size` variables, each chosen at a rate, by one geometric draw; or `size`."""
    skipped = math.log(1 - uniform(random)) / math.log1p(-rate) if rate > 0 else math.inf
    return min(after + 1 + as_int(min(skipped, size)), size)


@helper
def mutate(space: Space, rate: float, eta: float, random: Ints, x: Floats) -> None:
    """Mutate each variable with a probability, in place."""
    k = next_chosen(random, rate, -1, x.size)
    while k < x.size:
        mutate_variable(space, eta, random, x, k)
        k = next_chosen(random, rate, k, x.size)


@inlined
def copy_row(source: Floats, target: Floats) -> None:
    """`target[:] = source`, without Numba's slow compilation of slice assignment."""
    for k in range(target.size):
        target[k] = source[k]


@inlined
def _same(first: Floats, second: Floats) -> bool:
    k = 0
    while k < first.size and first[k] == second[k]:
        k += 1
    return k == first.size


@helper
def make_new(space: Space, eta: float, random: Ints, x: Floats, one: Floats, other: Floats) -> None:
    """Round a child's integers, and mutate it while it equals a parent, not to waste a try."""
    round_integers(space, x)
    for _ in range(_TRIES_FOR_A_CHANGE):
        if not (_same(x, one) or _same(x, other)):
            return
        mutate_variable(space, eta, random, x, below(random, x.size))
        round_integers(space, x)


@helper
def mate(
    space: Space, genetic: Genetic, random: Ints, one: Floats, other: Floats, children: Floats
) -> None:
    """Fill in the two rows of `children`."""
    copy_row(one, children[0])
    copy_row(other, children[1])
    if uniform(random) < genetic.crossover_rate:
        cross(space, genetic.crossover_eta, random, children[0], children[1])
    for child in range(2):
        mutate(space, genetic.mutation_rate, genetic.mutation_eta, random, children[child])
        if genetic.mutation_rate > 0:
            make_new(space, genetic.mutation_eta, random, children[child], one, other)
        round_integers(space, children[child])
