"""Our sorting, survival and archives inside pymoo, and its problems in `fastarchive.minimize`."""

from ._archive import Archive
from ._problem import as_problem
from ._survival import NonDominatedSorting, Survival

__all__ = ["Archive", "NonDominatedSorting", "Survival", "as_problem"]
