"""Keep the best trade-offs of millions of points: Pareto filtering, ranking and ε archives."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .archives.adaptive import AdaptiveEpsilonArchive
    from .archives.epsilon import ConeEpsilonArchive, EpsilonArchive
    from .archives.pareto import ParetoArchive
    from .files.points import Points, read_points
    from .sorting import crowding_distance, is_nondominated, pareto_rank

__version__ = "0.1.0"

__all__ = [
    "AdaptiveEpsilonArchive",
    "ConeEpsilonArchive",
    "EpsilonArchive",
    "ParetoArchive",
    "Points",
    "crowding_distance",
    "is_nondominated",
    "pareto_rank",
    "read_points",
]

# Each name loads on first use, so that importing the package does not import Numba.
_MODULE_OF = {
    "AdaptiveEpsilonArchive": ".archives.adaptive",
    "ConeEpsilonArchive": ".archives.epsilon",
    "EpsilonArchive": ".archives.epsilon",
    "ParetoArchive": ".archives.pareto",
    "Points": ".files.points",
    "read_points": ".files.points",
    "crowding_distance": ".sorting",
    "is_nondominated": ".sorting",
    "pareto_rank": ".sorting",
}

if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = getattr(importlib.import_module(_MODULE_OF[name], __name__), name)
        globals()[name] = value
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
