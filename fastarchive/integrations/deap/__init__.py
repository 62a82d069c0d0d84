"""Replacements for DEAP's tools of the same names, with the same results in the same order."""

from ._hall import ParetoFront
from ._selection import selNSGA2, sortNondominated

__all__ = ["ParetoFront", "selNSGA2", "sortNondominated"]
