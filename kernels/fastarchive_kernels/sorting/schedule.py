"""Deals the leaves of a k-d tree to threads, each once every leaf that can reach it is finished."""

from typing import NamedTuple

import numpy as np

from ..arrays import Indices, Ints
from ..bitsets import SET_SIZE
from ..compiling import helper, inlined, kernel, short_loops
from ..words import as_int, exchange, shared_value
from .leaf_tables import precedes

# What `next_leaf` returns in place of a leaf.
NONE_READY, NONE_LEFT = -1, -2
# The places in `state`.
_LOCK, _TURNS, _FIRST_UNDEALT = range(3)


class Schedule(NamedTuple):
    """For one thread the corners are empty, and the leaves come in order."""

    least: Indices  # Each leaf's earliest place in each objective.
    greatest: Indices
    waiting: Ints  # The unfinished leaves that can reach it; -1 once it is dealt.
    state: Ints


@kernel
def schedule_of(points: Indices, shared: bool) -> Schedule:
    """The schedule for the rows of `into_leaves`. If `shared`, O(m leaves²)."""
    short_loops()
    size, m = points.shape
    leaves = (size + SET_SIZE - 1) // SET_SIZE
    least, greatest = (
        np.empty((leaves * shared, m), np.uint32),
        np.empty((leaves * shared, m), np.uint32),
    )
    waiting, state = np.empty(leaves, np.int64), np.empty(3, np.int64)
    state[_LOCK] = state[_TURNS] = state[_FIRST_UNDEALT] = 0
    for leaf in range(leaves):
        waiting[leaf], members = 0, points[leaf * SET_SIZE : (leaf + 1) * SET_SIZE]
        for j in range(m if shared else 0):
            low = high = members[0, j]
            for row in range(members.shape[0]):
                low, high = min(low, members[row, j]), max(high, members[row, j])
            least[leaf, j], greatest[leaf, j] = low, high
        for earlier in range(leaf if shared else 0):
            waiting[leaf] += as_int(precedes(least, earlier, greatest, leaf))
    return Schedule(least, greatest, waiting, state)


@inlined
def lock(schedule: Schedule) -> None:
    """Wait for the right to change what the threads share. It is held for microseconds."""
    while exchange(schedule.state, 1):
        pass


@inlined
def unlock(schedule: Schedule) -> int:
    """Give that right up. Returns how many leaves are finished."""
    turns = as_int(schedule.state[_TURNS])
    exchange(schedule.state, 0)
    return turns


@inlined
def has_news(schedule: Schedule, turns: int) -> bool:
    """Whether more leaves are finished. It takes no lock, so an idle thread hinders no other."""
    return shared_value(schedule.state[_TURNS:]) != turns


@helper
def next_leaf(schedule: Schedule, finished: int) -> int:
    """Under the lock: note that a leaf is finished, if it is not negative, and take another."""
    short_loops()
    waiting = schedule.waiting
    schedule.state[_TURNS] += as_int(finished >= 0)
    for later in range(finished + 1, schedule.least.shape[0] if finished >= 0 else 0):
        waiting[later] -= as_int(precedes(schedule.least, finished, schedule.greatest, later))
    first = as_int(schedule.state[_FIRST_UNDEALT])
    while first < waiting.size and waiting[first] < 0:
        first += 1
    schedule.state[_FIRST_UNDEALT] = first
    for leaf in range(first, waiting.size):
        if waiting[leaf] == 0:
            waiting[leaf] = -1
            return leaf
    return NONE_LEFT if first == waiting.size else NONE_READY
