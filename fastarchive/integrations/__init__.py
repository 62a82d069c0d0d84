"""Adapters for other libraries. Each module imports its library, and loads on first use."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import dask, deap, optuna, platypus, pymoo

__all__ = ["dask", "deap", "optuna", "platypus", "pymoo"]

if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return importlib.import_module(f".{name}", __name__)
