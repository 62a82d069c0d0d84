"""Loads cached kernels without starting Numba's compiler.

Before it looks in its cache, Numba imports and registers all that it could ever compile, and SciPy
too. That is a third of a short process. A kernel's machine code needs only Numba's runtime, and
after a miss the compiler starts itself.
"""

from typing import Any

import numba.experimental.function_type  # noqa: F401  Gives a passed kernel its type.
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class _QuickCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def load_quickly(dispatcher: Any) -> None:
    """Make a cached function skip that start."""
    dispatcher._cache.__class__ = _QuickCache
