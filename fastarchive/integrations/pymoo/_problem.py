"""A pymoo problem as one of ours."""

from typing import Any

import numpy as np
from pymoo.core import problem as pymoo_problem
from pymoo.core.individual import Individual
from pymoo.core.variable import Binary, Integer, Real

from fastarchive_kernels.arrays import Floats

from ...problems.problem import Problem

_TYPES = {Real: float, Integer: int, Binary: bool}


def as_problem(problem: pymoo_problem.Problem) -> Problem:
    """A pymoo problem for `fastarchive.minimize`, with the violation that pymoo would give.

    Variables are real, integer or binary, and bounded. Named ones (`vars`) become the columns of a
    design in their order. An equality constraint is met within pymoo's default tolerance.
    """
    if not isinstance(problem, pymoo_problem.Problem):
        raise TypeError(f"problem must be a pymoo Problem, not {problem!r}")
    named = getattr(problem, "vars", None)
    types, bounds = _plain_variables(problem) if named is None else _named_variables(named)
    return Problem(
        _Function(problem, types),
        bounds,
        # One design a call lets a failure cost only that design, but would idle pymoo's own runner.
        vectorized=not problem.elementwise or not _is_serial(problem),
        n_constraints=problem.n_ieq_constr + problem.n_eq_constr,
        integers=[column for column, kind in enumerate(types) if kind is not float],
    )


def _is_serial(problem: Any) -> bool:
    return isinstance(problem.elementwise_runner, pymoo_problem.LoopedElementwiseEvaluation)


def _plain_variables(problem: Any) -> tuple[list[type], Any]:
    kind = {"f": float, "i": int, "u": int, "b": bool}.get(np.dtype(problem.vtype).kind)
    if kind is None or problem.n_var < 1:
        raise ValueError(
            "the problem's variables must be a fixed number of floats, integers or bools, "
            f"but it has n_var={problem.n_var} and vtype={problem.vtype}"
        )
    if problem.has_bounds():
        return [kind] * problem.n_var, np.column_stack(problem.bounds())
    if kind is not bool:
        raise ValueError("the problem has no bounds; give it xl and xu")
    return [kind] * problem.n_var, [(0, 1)] * problem.n_var


def _named_variables(variables: dict[str, Any]) -> tuple[list[type], Any]:
    types: list[type] = []
    bounds = []
    for name, variable in variables.items():
        kind = next((kind for known, kind in _TYPES.items() if isinstance(variable, known)), None)
        if kind is None:
            raise ValueError(
                f"the variable {name!r} is a {type(variable).__name__}, "
                "but only Real, Integer and Binary are supported"
            )
        types.append(kind)
        bounds.append((0, 1) if kind is bool else variable.bounds)
        if any(bound is None for bound in bounds[-1]):
            raise ValueError(f"the variable {name!r} has no bounds")
    return types, bounds


class _Function:
    """Evaluates one design or many. A class, where a closure would not pickle."""

    def __init__(self, problem: Any, types: list[type]) -> None:
        self._problem, self._types = problem, types
        self._tolerance = Individual.default_config()["cv_eq"]["eps"]
        self.__name__ = problem.name()

    def __call__(self, X: Floats) -> Any:
        values = self._problem.evaluate(self._typed(np.atleast_2d(X)), return_as_dictionary=True)
        F = values["F"]
        if not self._problem.has_constraints():
            return F if X.ndim == 2 else F[0]
        none = np.empty((len(F), 0))
        G = np.hstack([values.get("G", none), np.abs(values.get("H", none)) - self._tolerance])
        return (F, G) if X.ndim == 2 else (F[0], G[0])

    def _typed(self, X: Floats) -> Any:
        names = getattr(self._problem, "vars", None)
        if names is None:
            return X.astype(self._types[0], copy=False)
        rows = (zip(names, self._types, row, strict=True) for row in X.tolist())
        return np.array([{name: kind(value) for name, kind, value in row} for row in rows])
