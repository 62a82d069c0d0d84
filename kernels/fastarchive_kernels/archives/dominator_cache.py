"""Remembers, by the hash of a box, the slots of the members that last excluded a point in it.

Most points of a long stream are excluded by the same member as the last point in their box, so
trying those first spares a search. An entry is only a guess: its slot may since have been freed or
reused, so it is always checked against the rule, and any valid slot number is a safe entry.
"""

from ..arrays import Floats, Indices, Ints
from ..dominance.rule import PARETO
from ..jit.decorators import inlined
from ..simd.bitops import as_int, float_bits, mix, unsigned

ENTRIES_PER_BOX = 4
# Entries for more boxes than this would not stay in the processor's cache.
CACHE_SIZE = 4096 * ENTRIES_PER_BOX
# A cache is scanned in runs of this many entries, so it has at least one run.
RUN = 32


@inlined
def cache_size(kind: int) -> int:
    """The entries that a rule needs. Pareto dominance has no boxes, so all points share a few."""
    return RUN if kind == PARETO else CACHE_SIZE


@inlined
def first_entry(cache: Indices, described: Floats) -> int:
    """Where the entries start for a point, given its record followed by its box's code."""
    code = float_bits(described[unsigned(described.size - 1)])
    return as_int(((mix(0, code) >> 8) * ENTRIES_PER_BOX) & (cache.size - 1))


@inlined
def remember(cache: Indices, first: int, slot: int, ids: Ints) -> None:
    """Put a slot first among a box's entries. The others move down, as far as they need to."""
    moved = slot
    for entry in range(first, first + ENTRIES_PER_BOX):
        displaced = as_int(cache[unsigned(entry)])
        cache[unsigned(entry)] = moved
        moved = displaced
        if moved == slot or ids[moved] < 0:  # It is a duplicate, or its slot is free.
            break
