"""The papers' test problems, with reference fronts.

>>> problem = get("dtlz2", n_objectives=4)
>>> problem.bounds.shape, problem.pareto_front(120).shape
((13, 2), (120, 4))
"""

from .builtin import BuiltinProblem, get, names

__all__ = ["BuiltinProblem", "get", "names"]
