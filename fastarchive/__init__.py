"""Keep the best trade-offs of millions of points: Pareto filtering, archives and optimizers."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import algorithms, indicators, integrations, kernels, plots, problems
    from .algorithms.minimizing import minimize
    from .algorithms.optimizer import Optimizer
    from .algorithms.results import Result, Snapshot
    from .archives.adaptive import AdaptiveEpsilonArchive
    from .archives.base import Archive
    from .archives.bounded import BoundedArchive
    from .archives.epsilon import ConeEpsilonArchive, EpsilonArchive
    from .archives.loading import load
    from .archives.paes import AdaptiveGridArchive
    from .archives.pareto import ParetoArchive
    from .comparing.comparison import Comparison
    from .comparing.experiment import compare
    from .comparing.scoring import Score
    from .comparing.statistics import Anova, blocked_anova
    from .compiling import precompile
    from .files.points import Points, read_points
    from .problems.problem import Problem
    from .problems.variables import Choice, Integer, Real
    from .sorting import crowding_distance, is_nondominated, pareto_rank
    from .tables.decisions import compromise
    from .tables.fronts import pareto_front
    from .thinning import select, thin

__version__ = "0.1.0"

__all__ = [
    "AdaptiveEpsilonArchive",
    "AdaptiveGridArchive",
    "Anova",
    "Archive",
    "BoundedArchive",
    "Choice",
    "Comparison",
    "ConeEpsilonArchive",
    "EpsilonArchive",
    "Integer",
    "Optimizer",
    "ParetoArchive",
    "Points",
    "Problem",
    "Real",
    "Result",
    "Score",
    "Snapshot",
    "algorithms",
    "blocked_anova",
    "compare",
    "compromise",
    "crowding_distance",
    "indicators",
    "integrations",
    "is_nondominated",
    "kernels",
    "load",
    "minimize",
    "pareto_front",
    "pareto_rank",
    "plots",
    "precompile",
    "problems",
    "read_points",
    "select",
    "thin",
]

# Each name loads on first use, so that importing the package does not import Numba. The names in
# `__all__` that are missing here are modules.
_MODULE_OF = {
    "AdaptiveEpsilonArchive": ".archives.adaptive",
    "AdaptiveGridArchive": ".archives.paes",
    "Anova": ".comparing.statistics",
    "Archive": ".archives.base",
    "BoundedArchive": ".archives.bounded",
    "Choice": ".problems.variables",
    "Comparison": ".comparing.comparison",
    "ConeEpsilonArchive": ".archives.epsilon",
    "EpsilonArchive": ".archives.epsilon",
    "Integer": ".problems.variables",
    "ParetoArchive": ".archives.pareto",
    "Optimizer": ".algorithms.optimizer",
    "Points": ".files.points",
    "Problem": ".problems.problem",
    "Real": ".problems.variables",
    "Result": ".algorithms.results",
    "Score": ".comparing.scoring",
    "Snapshot": ".algorithms.results",
    "blocked_anova": ".comparing.statistics",
    "compare": ".comparing.experiment",
    "compromise": ".tables.decisions",
    "crowding_distance": ".sorting",
    "is_nondominated": ".sorting",
    "load": ".archives.loading",
    "minimize": ".algorithms.minimizing",
    "pareto_front": ".tables.fronts",
    "pareto_rank": ".sorting",
    "precompile": ".compiling",
    "read_points": ".files.points",
    "select": ".thinning",
    "thin": ".thinning",
}

if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = importlib.import_module(_MODULE_OF.get(name, f".{name}"), __name__)
        globals()[name] = getattr(module, name) if name in _MODULE_OF else module
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
