"""The settings of the optimizers, to pass to `minimize` or `Optimizer` in place of a name."""

from .settings import (
    DEMO,
    NSGA2,
    ODEMO,
    PAES,
    SPEA2,
    Algorithm,
    Auto,
    EpsilonMOEA,
    MyDE,
    get,
    names,
)

__all__ = [
    "DEMO",
    "NSGA2",
    "ODEMO",
    "PAES",
    "SPEA2",
    "Algorithm",
    "Auto",
    "EpsilonMOEA",
    "MyDE",
    "get",
    "names",
]
