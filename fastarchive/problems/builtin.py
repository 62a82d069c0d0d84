"""The built-in problems: their names, sizes and bounds."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.jit.addresses import Address, address_of
from fastarchive_kernels.jit.decorators import without_dispatch
from fastarchive_kernels.problems import engineering, shapes
from fastarchive_kernels.problems.dtlz import constrained_dtlz, dtlz
from fastarchive_kernels.problems.evaluating import Objective, evaluate_rows, function_settings
from fastarchive_kernels.problems.wfg import wfg
from fastarchive_kernels.problems.zdt import zdt

from .._utils.validation import as_count, as_number, counted
from .problem import Problem
from .reference import reference_front
from .returns import Evaluation

_MAX_OBJECTIVES = 100
_MAX_VARIABLES = 10**5
_MAX_FRONT_POINTS = 10**6


class _Definition(NamedTuple):
    function: Objective
    variant: float
    bounds: list[tuple[float, float]]
    objectives: int
    constraints: int = 0
    integers: tuple[int, ...] = ()
    positions: int = 0


_UNIT = (0.0, 1.0)
_SHAFTS = [(7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5.0, 5.5)]
_FIXED = {
    "deb24": _Definition(shapes.deb24, 0, [_UNIT] * 2, objectives=2),
    "deb52": _Definition(shapes.deb52, 0, [_UNIT] * 2, objectives=2),
    "poloni": _Definition(shapes.poloni, 0, [(-math.pi, math.pi)] * 2, objectives=2),
    "convex50": _Definition(shapes.convex, 0.5, [_UNIT] * 2, objectives=3, constraints=1),
    "convex60": _Definition(shapes.convex, 0.6, [_UNIT] * 2, objectives=3, constraints=1),
    "speed-reducer": _Definition(
        engineering.speed_reducer,
        0,
        [(2.6, 3.6), (0.7, 0.8), (17, 28), *_SHAFTS],
        objectives=2,
        constraints=11,
        integers=(2,),
    ),
    "welded-beam": _Definition(
        engineering.welded_beam,
        0,
        [(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)],
        objectives=2,
        constraints=4,
    ),
}


def _zdt(variant: int, objectives: int | None, variables: int | None) -> _Definition:
    count = as_count(variables or (30 if variant <= 3 else 10), "n_variables", least=2)
    others = (-5.0, 5.0) if variant == 4 else _UNIT
    return _Definition(zdt, variant, [_UNIT] + [others] * (count - 1), objectives=2)


def _dtlz(variant: int, objectives: int | None, variables: int | None) -> _Definition:
    m = as_count(objectives or 3, "n_objectives", least=3 if variant == 8 else 2)
    distances = {1: 5, 7: 20}.get(variant, 10)  # The paper's k.
    usual = 10 * m if variant >= 8 else m - 1 + distances
    bounds = [_UNIT] * as_count(variables or usual, "n_variables", least=m)
    if variant >= 8:
        constraints = m if variant == 8 else m - 1
        return _Definition(constrained_dtlz, variant, bounds, m, constraints)
    return _Definition(dtlz, variant, bounds, m)


def _wfg(variant: int, objectives: int | None, variables: int | None) -> _Definition:
    m = as_count(objectives or 3, "n_objectives", least=2)
    positions = max(4, 2 * (m - 1))
    count = as_count(variables or positions + 20, "n_variables", least=positions + 1)
    if variant == 2 and (count - positions) % 2:
        raise ValueError(f"wfg2 pairs its variables, so n_variables must be even, not {count}")
    bounds = [(0.0, 2.0 * (k + 1)) for k in range(count)]
    return _Definition(wfg, variant, bounds, m, positions=positions)


_SCALABLE: dict[str, Callable[[int | None, int | None], _Definition]] = {
    **{f"zdt{k}": functools.partial(_zdt, k) for k in (1, 2, 3, 4, 6)},
    **{f"dtlz{k}": functools.partial(_dtlz, k) for k in range(1, 10)},
    **{f"wfg{k}": functools.partial(_wfg, k) for k in (2, 4)},
}


@functools.cache
def _address(function: Objective) -> Address:
    return address_of(function, Objective)


class BuiltinProblem(Problem):
    """A compiled test problem with a known front. `get` makes one.

    Examples
    --------
    >>> problem = get("dtlz2", n_objectives=4)
    >>> problem.name, problem.n_variables, problem.pareto_front(120).shape
    ('dtlz2', 13, (120, 4))
    """

    _is_builtin = True
    _travels_by_name = True

    def __init__(self, name: str, definition: _Definition, penalty: float) -> None:
        self._name, self._definition, self._penalty = name, definition, penalty
        self._settings = function_settings(definition.variant, definition.positions, penalty)
        super().__init__(
            None,
            definition.bounds,
            vectorized=True,
            n_constraints=0 if penalty else definition.constraints,
            integers=definition.integers,
        )

    @property
    def name(self) -> str:
        """The name that `get` takes."""
        return self._name

    @property
    def n_objectives(self) -> int:
        """The number of objectives."""
        return self._definition.objectives

    def pareto_front(self, n: int = 1000) -> Floats:
        """Points that are spread over the true front.

        Parameters
        ----------
        n : int, default 1000
            About how many points to give.

        Returns
        -------
        ndarray of shape (k, n_objectives)
            A new array of their objective values.

        Raises
        ------
        ValueError
            If `n` is below 1, or past its limit.

        Notes
        -----
        Poloni and the engineering problems have no formula, and are searched to about 1e-4 of the
        front's range. DTLZ5 and DTLZ6 give their curve, which from four objectives on is only a
        part of the front. The latest fronts are kept, so a repeated call only copies one.
        """
        count = as_count(n, "n", most=_MAX_FRONT_POINTS)
        return _front(self._name, self.n_objectives, count).copy()

    def __repr__(self) -> str:
        sizes = counted(self.n_variables, "variable"), counted(self.n_objectives, "objective")
        return f"<Problem {self._name}: {', '.join(sizes)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        sizes: dict[str, Any] = {"n_objectives": self.n_objectives, "n_variables": self.n_variables}
        return functools.partial(get, penalty=self._penalty or None, **sizes), (self._name,)

    def _evaluate(self, X: Floats) -> Evaluation:
        F, violation = np.empty((len(X), self.n_objectives)), np.empty(len(X))
        without_dispatch(evaluate_rows)(*self._compiled(), X, F, violation)
        return F, violation, None, None

    def _compiled(self) -> tuple[Address, Floats]:
        return _address(self._definition.function), self._settings

    def _identity(self) -> dict[str, Any]:
        return super()._identity() | {"name": [self._name, self.n_objectives, self._penalty]}


@functools.lru_cache(maxsize=32)
def _front(name: str, objectives: int, count: int) -> Floats:
    return reference_front(name, get(name, n_objectives=objectives), objectives, count)


def names() -> list[str]:
    """The names of the built-in problems.

    Returns
    -------
    list of str
        What `get`, `compare` and the command line accept.

    Examples
    --------
    >>> names()[:3]
    ['zdt1', 'zdt2', 'zdt3']
    """
    return [*_SCALABLE, *_FIXED]


def get(
    name: str,
    *,
    n_objectives: int | None = None,
    n_variables: int | None = None,
    penalty: float | None = None,
) -> BuiltinProblem:
    """A built-in problem, by default of the papers' size.

    Parameters
    ----------
    name : str
        One of `names()`: "zdt1" to "zdt4", "zdt6", "dtlz1" to "dtlz9", "wfg2", "wfg4", "deb24",
        "deb52", "poloni", "convex50", "convex60", "speed-reducer" or "welded-beam".
    n_objectives : int, optional
        The number of objectives of a DTLZ or WFG problem. By default, three.
    n_variables : int, optional
        The number of variables of a ZDT, DTLZ or WFG problem.
    penalty : float, optional
        Add this multiple of the violation to every objective, and report no violation.

    Returns
    -------
    BuiltinProblem
        A problem for `minimize`, whose objectives are all minimised.

    Raises
    ------
    ValueError
        If the name is unknown, or the problem cannot have that size.

    Notes
    -----
    The function is compiled, so a steady-state algorithm runs on it without returning to Python for
    each evaluation.

    References
    ----------
    Zitzler, Deb and Thiele, "Comparison of multiobjective evolutionary algorithms: Empirical
    results", 2000, for ZDT.

    Deb, Thiele, Laumanns and Zitzler, "Scalable test problems for evolutionary multiobjective
    optimization", 2005, for DTLZ.

    Huband, Hingston, Barone and others, "A review of multiobjective test problems and a scalable
    test problem toolkit", 2006, for WFG.

    Hernández-Díaz, Santana-Quintero, Coello Coello, Molina and Caballero, "Improving the efficiency
    of ε-dominance based grids", 2011, Tables 13 and 14, and Batista, Campelo, Guimarães and
    Ramírez, "The cone ε-dominance", 2013, Table 1, for the others.

    Examples
    --------
    >>> get("zdt1", n_variables=5)
    <Problem zdt1: 5 variables, 2 objectives>
    """
    key = name.lower().replace("_", "-") if isinstance(name, str) else name
    if key not in names():
        raise ValueError(f"unknown problem {name!r}; the built-in ones are {', '.join(names())}")
    if n_objectives is not None:
        as_count(n_objectives, "n_objectives", most=_MAX_OBJECTIVES)
    if n_variables is not None:
        as_count(n_variables, "n_variables", most=_MAX_VARIABLES)
    definition = _FIXED[key] if key in _FIXED else _SCALABLE[key](n_objectives, n_variables)
    for given, fixed, noun in (
        (n_objectives, definition.objectives, "objective"),
        (n_variables, len(definition.bounds), "variable"),
    ):
        if given not in (None, fixed):
            raise ValueError(f"{key} has {counted(fixed, noun)}, and cannot have {given}")
    weight = 0.0 if penalty is None else as_number(penalty, "penalty")
    if penalty is not None and not 0 < weight < math.inf:
        raise ValueError(f"penalty is {penalty}, but must be above 0 and finite")
    return BuiltinProblem(key, definition, weight)
