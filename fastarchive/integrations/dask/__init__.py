"""Reduces data that is too large for one process to an archive, and runs seeds on a cluster."""

from ._collections import reduce_array, reduce_frame
from ._files import reduce_files
from ._seeds import minimize_seeds

__all__ = ["minimize_seeds", "reduce_array", "reduce_files", "reduce_frame"]
