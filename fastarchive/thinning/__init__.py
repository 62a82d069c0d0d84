"""Cuts a set of points down to an exact size.

The archives use `k_medoids`, and two of the `methods` use archives. So this package imports nothing
until it is asked for `thin` or `select`.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .subsets import select, thin

__all__ = ["select", "thin"]

if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(".subsets", __name__), name)
