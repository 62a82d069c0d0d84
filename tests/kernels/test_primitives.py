"""Each primitive's machine code against its Python body."""

import numba
import numpy as np

from fastarchive_kernels import bitsets, lanes, words
from fastarchive_kernels.bitsets import both, either, load_set, only, store_set, without


def on_words(word, other, value):
    return (
        words.lowest_bit(word | 1 << 62),
        words.without_lowest_bit(word),
        words.bit_length(word),
        words.count_bits(word),
        words.word_bit(other),
        words.mix(word, other),
        words.float_bits(value),
        words.as_int(value),
    )


def on_lanes(table, row, value):
    shifted = lanes.at_most_from(table.reshape(-1), row, table.reshape(-1), 3 * row + 1)
    return lanes.lanes_at_most(table, row, value), lanes.lanes_at_least(table, row, value), shifted


def on_sets(table, member):
    first, second = load_set(table, 0), load_set(table, 1)
    store_set(table, 2, both(first, second))
    store_set(table, 3, either(without(first, second), only(member)))
    store_set(table, 4, bitsets.no_members())
    last, counted = bitsets.last_member(load_set(table, 3)), words.count_up(table[4])
    return last, counted, bitsets.has_members(load_set(table, 2)), bitsets.occupied_words(first)


def test_words(rng):
    compiled = numba.njit(on_words)
    for word in [0, 1, -1, -(2**63), *rng.integers(-(2**63), 2**63, 200).tolist()]:
        arguments = word, int(rng.integers(2**62)), rng.normal() * 100
        assert compiled(*arguments) == on_words(*arguments)


def test_lanes(rng):
    compiled, values = numba.njit(on_lanes), [np.nan, -np.inf, -1.0, -0.0, 0.0, 1.0, np.inf]
    table = rng.choice(values, (20, 8))
    for row in range(20):
        for value in values:
            assert compiled(table, row, value) == on_lanes(table, row, value)


def test_sets(rng):
    compiled = numba.njit(on_sets)
    for member in range(512):
        table = rng.integers(-(2**63), 2**63, (5, 8)) * (rng.random((5, 8)) < 0.3)
        twin = table.copy()
        assert compiled(table, member) == on_sets(twin, member)
        assert (table == twin).all()
