"""Hands a kernel a tuple of many arrays as one address, since unpacking it on every call is slow.

An array takes 70 ns, and a passed kernel up to a millisecond.
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from .arrays import Ints
from .compiling import lean_kernel, types_of, without_dispatch

_WORDS = 512


@intrinsic  # type: ignore[untyped-decorator]
def _write(typing: Any, memory: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        assert context.get_abi_sizeof(values[1].type) <= 8 * _WORDS
        start = context.make_array(memory)(context, builder, values[0]).data
        builder.store(values[1], builder.bitcast(start, values[1].type.as_pointer()))
        return builder.ptrtoint(start, context.get_value_type(types.int64))

    return types.int64(memory, value), emit


@intrinsic  # type: ignore[untyped-decorator]
def _read(typing: Any, kind: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        pointer = context.get_value_type(kind.instance_type).as_pointer()
        return builder.load(builder.inttoptr(values[1], pointer))

    return kind.instance_type(kind, address), emit


# Only a lean kernel may call `unpinned(kind, address)`, and pass the arrays only to lean code: they
# have no counts of references.
unpinned: Callable[[Any, Any], Any] = (
    (lambda kind, value: value) if numba.config.DISABLE_JIT else _read
)


@lean_kernel
def _pin(memory: Ints, value: Any) -> int:
    return _write(memory, value)  # type: ignore[no-any-return]


class Pins:
    """Lays out named tuples of one type for a kernel that takes `(kind, address, ...)`."""

    def __init__(self, entry: Callable[..., Any], example: tuple[Any, ...], *others: Any) -> None:
        kind = types.NamedTuple(types_of(example), type(example))
        self.call = without_dispatch(entry, types.TypeRef(kind), 0, *others)
        self._pin = without_dispatch(_pin, np.empty(0, np.int64), kind)

    def pin(self, value: Any) -> tuple[Any, object]:
        """A tuple's address, which is good for as long as the second result is kept."""
        memory = np.empty(_WORDS, np.int64)
        return value if numba.config.DISABLE_JIT else self._pin(memory, value), (memory, value)
