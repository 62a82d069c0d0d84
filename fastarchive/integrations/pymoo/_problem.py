"""A pymoo problem as one of ours."""

from typing import Any

import numpy as np
from pymoo.core import problem as pymoo_problem
from pymoo.core.individual import Individual
from pymoo.core.variable import Binary, Choice, Integer, Real

from ...problems import variables as ours
from ...problems.problem import Problem, Variable

_TYPES = {Real: float, Integer: int, Binary: bool}


def as_problem(problem: pymoo_problem.Problem) -> Problem:
    """A pymoo problem for `fastarchive.minimize`, with the violation that pymoo would give.

    Parameters
    ----------
    problem : pymoo.core.problem.Problem
        Its variables are bounded reals, integers, binaries or choices. Named ones (`vars`) become
        the columns of a design in their order, and keep their names in `Result.designs`.

    Returns
    -------
    Problem
        Its equalities follow its inequalities, and have pymoo's default tolerance. If it has a
        choice, its designs are dicts, as `Optimizer.ask` shows. Otherwise they are arrays.

    Raises
    ------
    TypeError
        If it is not a pymoo problem.
    ValueError
        If a variable has no bounds, or is of another kind.

    Notes
    -----
    Each batch is one call of the problem's `evaluate`. An elementwise problem without a parallel
    runner gets one design a call, so that a failure costs only that design.

    Examples
    --------
    >>> from pymoo.problems import get_problem
    >>> as_problem(get_problem("g5")).n_equalities
    3
    """
    if not isinstance(problem, pymoo_problem.Problem):
        raise TypeError(f"problem must be a pymoo Problem, not {problem!r}")
    settings: dict[str, Any] = {
        # One design a call lets a failure cost only that design, but would idle pymoo's own runner.
        "vectorized": not problem.elementwise or not _is_serial(problem),
        "n_constraints": problem.n_ieq_constr + problem.n_eq_constr,
        "n_equalities": problem.n_eq_constr,
        "tolerance": Individual.default_config()["cv_eq"]["eps"],
    }
    named = getattr(problem, "vars", None)
    if named is not None and any(isinstance(variable, Choice) for variable in named.values()):
        variables = {str(name): _converted(name, variable) for name, variable in named.items()}
        return Problem(_DictFunction(problem, settings["vectorized"]), variables, **settings)
    types, bounds = _plain_variables(problem) if named is None else _named_variables(named)
    integers = [column for column, kind in enumerate(types) if kind is not float]
    converted = Problem(_Function(problem, types), bounds, integers=integers, **settings)
    converted._variable_labels = None if named is None else tuple(named)
    # Version 0.1.0 counted these equalities as inequalities, and named saved compared runs so.
    converted._identifies_equalities = False
    return converted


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
    types, bounds = zip(*map(_type_and_bounds, variables, variables.values()), strict=True)
    return list(types), bounds


def _type_and_bounds(name: str, variable: Any) -> tuple[type, tuple[float, float]]:
    kind = next((kind for known, kind in _TYPES.items() if isinstance(variable, known)), None)
    if kind is None:
        raise ValueError(
            f"the variable {name!r} is a {type(variable).__name__}, "
            "but only Real, Integer, Binary and Choice are supported"
        )
    bounds = (0, 1) if kind is bool else variable.bounds
    if any(bound is None for bound in bounds):
        raise ValueError(f"the variable {name!r} has no bounds")
    return kind, bounds


def _converted(name: str, variable: Any) -> Variable:
    if isinstance(variable, Choice):
        if variable.options is None:
            raise ValueError(f"the variable {name!r} has no options")
        return ours.Choice(variable.options)
    kind, (lower, upper) = _type_and_bounds(name, variable)
    if kind is bool:
        return ours.Choice([False, True])
    return (lower, upper) if kind is float else ours.Integer(np.ceil(lower), np.floor(upper))


def _evaluate(problem: Any, designs: Any, is_many: bool, tolerance: float | None = None) -> Any:
    """What our function returns for designs in pymoo's form. A tolerance is folded into H."""
    values = problem.evaluate(designs, return_as_dictionary=True)
    F = values["F"]
    if not problem.has_constraints():
        return F if is_many else F[0]
    none = np.empty((len(F), 0))
    H = values.get("H", none)
    G = np.hstack([values.get("G", none), H if tolerance is None else np.abs(H) - tolerance])
    return (F, G) if is_many else (F[0], G[0])


class _Function:
    """Evaluates an array of one design or many. A class, where a closure would not pickle."""

    # A pickle from version 0.1.0 has a tolerance here, and a problem that knows of no equalities.
    _tolerance: float | None = None

    def __init__(self, problem: Any, types: list[type]) -> None:
        self._problem = problem
        self._types = types
        self.__name__ = problem.name()

    def __call__(self, X: Any) -> Any:
        return _evaluate(self._problem, self._typed(np.atleast_2d(X)), X.ndim == 2, self._tolerance)

    def _typed(self, X: Any) -> Any:
        names = getattr(self._problem, "vars", None)
        if names is None:
            return X.astype(self._types[0], copy=False)
        rows = (zip(names, self._types, row, strict=True) for row in X.tolist())
        return np.array([{name: kind(value) for name, kind, value in row} for row in rows])


class _DictFunction:
    """Evaluates a dict of one design's values, or if vectorised, of many designs' columns."""

    def __init__(self, problem: Any, vectorized: bool) -> None:
        self._problem = problem
        self._vectorized = vectorized
        self.__name__ = problem.name()

    def __call__(self, design: dict[str, Any]) -> Any:
        columns = [value.tolist() if self._vectorized else [value] for value in design.values()]
        rows = zip(*columns, strict=True)
        designs = np.array([dict(zip(self._problem.vars, row, strict=True)) for row in rows])
        return _evaluate(self._problem, designs, self._vectorized)
