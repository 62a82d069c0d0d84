"""Numbers that say how good a set of points is."""

from .comparing import coverage, normalize
from .distances import additive_epsilon, gd, igd, igd_plus
from .diversity import crowding_deviation, spacing, spread
from .estimating import Estimate, hypervolume_estimate
from .volume import hypervolume, hypervolume_contributions

__all__ = [
    "Estimate",
    "additive_epsilon",
    "coverage",
    "crowding_deviation",
    "gd",
    "hypervolume",
    "hypervolume_contributions",
    "hypervolume_estimate",
    "igd",
    "igd_plus",
    "normalize",
    "spacing",
    "spread",
]
