"""The powers that shape the distributions of SBX and polynomial mutation, to eight digits."""

from ..jit.decorators import inlined
from ..simd.bitops import as_int, bit_length
from ..simd.powers import exponential, logarithm
from ..simd.vector import Packed, where

# Whole exponents up to this are done by repeated squaring. That makes breeding 1.2 times as fast,
# measured against an η larger by 1e-9, which is less than a fast path must gain. It stays only
# because it rounds differently from `power`, so that to remove it would change seeded runs.
MAX_SQUARED_EXPONENT = 32
# This to the power of 32 is 1e-288, which is negligible beside 1 and yet not subnormal.
_MIN_BASE = 1e-9


@inlined
def power(base: Packed, exponent: Packed) -> Packed:
    """A non-negative base to any power."""
    return exponential(logarithm(base) * exponent)


@inlined
def power_of_fraction(base: Packed, exponent: float) -> Packed:
    """A base from 0 to 1 to a power of at least 1, which is usually the whole number η + 1."""
    whole = as_int(exponent)
    if whole != exponent or whole > MAX_SQUARED_EXPONENT:
        return power(base, exponent)
    base = where(base > _MIN_BASE, base, _MIN_BASE)  # Arithmetic on subnormal numbers is slow.
    result = base
    for bit in range(bit_length(whole) - 2, -1, -1):
        result = result * result * base if (whole >> bit) & 1 else result * result
    return result
