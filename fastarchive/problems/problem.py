"""A user's function and its variables."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Bools, Floats
from fastarchive_kernels.jit.addresses import Address
from fastarchive_kernels.problems.evaluating import function_settings

from .._utils.conversion import as_floats
from .._utils.labels import Labels, in_label_order
from .._utils.validation import Maximize, as_count, as_flag, as_number, check_values, counted
from .bounds import read_bounds
from .designs import Design, DesignColumns
from .jitted import compiled_objective
from .label_order import LabelOrder, TextLabels, text_labels
from .objectives import as_named_senses, as_objective_names
from .returns import Evaluation, Expected, ReturnError, read_return, stacked
from .variables import Choice, Integer, Real

Variable: TypeAlias = Real | Integer | Choice | tuple[float, float]
# An array, or for named variables also one dict, a list of them, or a table.
Designs: TypeAlias = ArrayLike | Design | Sequence[Design]

_TOLERANCE = 1e-4


class Problem:
    """A function to optimise, and the values that its variables may take.

    Parameters
    ----------
    function
        Takes a design and returns its objectives; with constraints, `(objectives, g)`,
        where g ≤ 0 is feasible. It may be plain Python or `numba.njit`. It is None for an
        `Optimizer` whose designs you evaluate yourself.
    bounds
        For each variable, a (lower, upper) pair, a `Real`, an `Integer` or a `Choice`. Equal bounds
        fix a variable. In a list, they make a design an array of floats. In a dict, they are named,
        and a design is a dict of floats, ints and options.
    vectorized
        The function takes (n, d) designs, or for named variables a dict of n values each. It
        returns a row for each design, or a tuple or a dict of columns.
    n_constraints
        The number of values in g, equalities included. The violation is the sum of what they miss.
    maximize
        One bool, one per objective, or the names of the objectives to maximise. Objectives are
        minimised by default.
    integers
        The indices of unnamed variables that take whole values. They still come as floats.
    repair
        A function that takes (n, d) designs and returns them mended, within the bounds. A run
        applies it to every batch before evaluation, and goes on with the repaired designs. They are
        an array even if the variables are named.
    objectives
        The objectives' names. The function may then return a dict, whose other keys are ignored.
    n_equalities
        How many of the last values in g must be 0, rather than at most 0.
    tolerance
        How far from 0 an equality may be.
    noisy
        The function may give different results for one design, so a run may evaluate it again.
        Otherwise runs avoid repeats, as `minimize` describes.

    Raises
    ------
    ValueError
        If the bounds are not finite pairs in order or hold no whole value for an integer, if a name
        is repeated or unknown, or if there are more equalities than constraints.
    TypeError
        If an argument is of the wrong kind.

    Notes
    -----
    Objectives that come as a series or a frame are matched by label, in the order of `objectives`,
    or of `maximize` if that is a series, and otherwise of the first result. If `bounds` is a pandas
    frame, its index labels the variables in the same way.

    Examples
    --------
    >>> problem = Problem(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), [(-5, 5)])
    >>> problem.evaluate([[0.5]])
    (array([[0.25, 2.25]]), array([0.]))

    >>> def plate(design):
    ...     density = {"steel": 8.0, "titanium": 4.5}[design["metal"]]
    ...     return {"mass": density * design["depth"], "stiffness": design["depth"] ** 3}
    >>> variables = {"depth": Real(0.1, 10, log=True), "metal": Choice(["steel", "titanium"])}
    >>> problem = Problem(plate, variables, objectives=["mass", "stiffness"], maximize="stiffness")
    >>> problem.evaluate({"depth": 2, "metal": "titanium"})[0]
    array([[9., 8.]])
    """

    _is_builtin = False
    # Version 0.1.0 saved runs of pymoo's problems without their equalities, and those must match.
    _identifies_equalities = True
    # Whether a pickle holds only a name, by which another process makes the problem again.
    _travels_by_name = False
    # Pickles from version 0.1.0 lack these attributes.
    _repair: Callable[[Floats], ArrayLike] | None = None
    _objective_labels: TextLabels | None = None
    _variable_labels: Labels | None = None
    _is_named = False  # Whether designs are dicts.
    _choices: Mapping[int, Choice] = MappingProxyType({})
    _log_columns: tuple[int, ...] = ()
    _objectives: TextLabels | None = None
    _n_equalities = 0
    _tolerance = _TOLERANCE
    _noisy = False

    def __init__(
        self,
        function: Callable[[Any], Any] | None,
        bounds: ArrayLike | Sequence[Variable] | Mapping[str, Variable],
        *,
        vectorized: bool = False,
        n_constraints: int = 0,
        maximize: Maximize | str | Sequence[str] = False,
        integers: Iterable[int] | None = None,
        repair: Callable[[Floats], ArrayLike] | None = None,
        objectives: Sequence[str] | None = None,
        n_equalities: int = 0,
        tolerance: float = _TOLERANCE,
        noisy: bool = False,
    ) -> None:
        if function is not None and not callable(function):
            raise TypeError(f"function must be callable or None, not {function!r}")
        if repair is not None and not callable(repair):
            raise TypeError(f"repair must be callable or None, not {repair!r}")
        self._function = function
        self._repair = repair
        self._vectorized = as_flag(vectorized, "vectorized")
        self._noisy = as_flag(noisy, "noisy")
        self._n_constraints = as_count(n_constraints, "n_constraints", least=0)
        self._n_equalities = as_count(n_equalities, "n_equalities", least=0)
        if self._n_equalities > self._n_constraints:
            raise ValueError(
                f"n_equalities is {n_equalities}, but n_constraints, which includes the "
                f"equalities, is only {n_constraints}"
            )
        self._tolerance = as_number(tolerance, "tolerance")
        if not 0 <= self._tolerance < math.inf:
            raise ValueError(f"tolerance is {tolerance}, but must be finite and at least 0")
        variables = read_bounds(bounds, integers)
        self._is_named = isinstance(bounds, Mapping)
        self._bounds = variables.table
        self._is_integer = variables.is_integer
        self._variable_labels = variables.labels
        self._choices = variables.choices
        self._log_columns = variables.log_columns
        self._objectives = as_objective_names(objectives, variables.labels or ())
        self._senses = as_named_senses(maximize, self._objectives)
        self._objective_labels = self._objectives or text_labels(maximize)

    @property
    def function(self) -> Callable[[Any], Any] | None:
        """The function, as it was given."""
        return self._function

    @property
    def bounds(self) -> Floats:
        """A copy of each variable's lower and upper bound, (d, 2). A choice spans its indices."""
        return self._bounds.copy()

    @property
    def n_variables(self) -> int:
        """The length of a design."""
        return len(self._bounds)

    @property
    def n_constraints(self) -> int:
        """The number of constraints, equalities included."""
        return self._n_constraints

    @property
    def vectorized(self) -> bool:
        """Whether the function takes many designs at once."""
        return self._vectorized

    @property
    def maximize(self) -> bool | tuple[bool, ...]:
        """The objectives' senses: one bool for all, or one each, true where it is maximised."""
        return tuple(self._senses.tolist()) if self._senses.ndim else bool(self._senses)

    @property
    def integers(self) -> tuple[int, ...]:
        """The indices of the variables that are whole in an array: the integers and the choices."""
        return tuple(np.flatnonzero(self._is_integer).tolist())

    @property
    def repair(self) -> Callable[[Floats], ArrayLike] | None:
        """The repair, as it was given."""
        return self._repair

    @property
    def objectives(self) -> tuple[str, ...] | None:
        """The objectives' names, if they were given."""
        return self._objectives

    @property
    def n_equalities(self) -> int:
        """How many of the last constraints are equalities."""
        return self._n_equalities

    @property
    def tolerance(self) -> float:
        """How far from 0 an equality may be."""
        return self._tolerance

    @property
    def noisy(self) -> bool:
        """Whether a run may evaluate a design again."""
        return self._noisy

    def evaluate(self, X: Designs) -> tuple[Floats, Floats]:
        """Call the function on some designs, as they are: without the repair.

        Parameters
        ----------
        X
            The designs, (n, d), or a single one. For named variables, also dicts or a table.

        Returns
        -------
        F : array of shape (n, m)
            The objectives, with NaN for a masked value.
        violation : array of shape (n,)
            The sums of what the constraints miss by.

        Raises
        ------
        ValueError
            If a design has the wrong length or names, or the function returns the wrong shape.
            Whatever the function raises is passed on.

        Examples
        --------
        >>> problem = Problem(lambda x: (x, [x.sum() - 1]), [(0, 1)] * 2, n_constraints=1)
        >>> problem.evaluate([[0.25, 0.5], [1, 0.5]])[1]
        array([0. , 0.5])
        """
        designs = self._as_designs(X, "X")
        if self._is_named:
            self._check_convertible(designs)
        F, violation, labels, _ = self._evaluate(designs)
        return LabelOrder([self._objective_labels]).match(F, labels), violation

    def __repr__(self) -> str:
        name = getattr(self._function, "__name__", self._function)
        sizes = counted(self.n_variables, "variable"), counted(self._n_constraints, "constraint")
        return f"<{type(self).__name__} {name}: {', '.join(sizes)}>"

    @functools.cached_property
    def _columns(self) -> DesignColumns:
        return DesignColumns(self._variable_labels, self._is_integer, dict(self._choices))

    @functools.cached_property
    def _expected(self) -> Expected:
        constraints = self._n_constraints, self._n_equalities, self._tolerance
        return Expected(self._vectorized, *constraints, self._objectives)

    @property
    def _is_choice(self) -> Bools:
        mask = np.zeros(self.n_variables, np.bool_)
        mask[list(self._choices)] = True
        return mask

    def _check_in_space(self, X: Floats, name: str) -> None:
        """Raise unless the designs are within the bounds, and whole where they must be."""
        lower, upper = self._bounds.T
        check_values(X, ~((lower <= X) & (upper >= X)), name, "which is outside the bounds")
        self._check_whole(X, name)

    def _check_whole(self, X: Floats, name: str) -> None:
        check_values(X, self._is_integer & (np.rint(X) != X), name, "but must be an integer")

    def _check_convertible(self, X: Floats) -> None:
        """Raise unless every integer is whole, and every choice is the index of an option."""
        self._check_whole(X, "X")
        is_outside = np.less(X, 0) | np.greater(X, self._bounds[:, 1])
        check_values(X, self._is_choice & is_outside, "X", "which is no option's index")

    def _as_designs(self, X: Any, name: str) -> Floats:
        designs = None if type(X) is np.ndarray else self._columns.from_named(X, name)
        if designs is None:
            designs = np.atleast_2d(as_floats(in_label_order(X, self._variable_labels), name))
        if designs.shape == (1, 0):
            return np.empty((0, self.n_variables))
        if designs.ndim != 2 or designs.shape[1] != self.n_variables:
            raise ValueError(
                f"{name} must have shape (designs, {self.n_variables}), not {np.shape(X)}"
            )
        return designs

    def _evaluate(self, X: Floats) -> Evaluation:
        """The function gets a copy of the designs, which it is free to change."""
        function = self._function
        if function is None:
            raise ReturnError("the problem has no function; use Optimizer, with ask and tell")
        if self._vectorized or len(X) == 1:
            return read_return(function(self._argument(X)), len(X), self._expected)
        designs = self._columns.dicts(X) if self._is_named else X.copy()
        return stacked([read_return(function(x), 1, self._expected) for x in designs])

    def _argument(self, X: Floats) -> Any:
        """What one call of the function takes. Unless it is vectorised, `X` is a single row."""
        if self._vectorized:
            return self._columns.arrays(X) if self._is_named else X.copy()
        return self._columns.dicts(X)[0] if self._is_named else X[0].copy()

    def _compiled(self) -> tuple[Address, Floats] | None:
        """The function and its settings for compiled loops, if it can be called from them."""
        if self._vectorized or self._is_named or self._n_equalities or self._log_columns:
            return None
        objective = compiled_objective(self._function, self._n_constraints)
        return None if objective is None else (objective, function_settings())

    def _identity(self) -> dict[str, Any]:
        """What a checkpoint must have in common with the problem that resumes it."""
        identity: dict[str, Any] = {
            "bounds": self._bounds.tolist(),
            "maximize": self._senses.tolist(),
            "integers": list(self.integers),
            "n_constraints": self._n_constraints,
            "name": None,
        }
        equalities = self._n_equalities if self._identifies_equalities else 0
        # The names of saved compared runs are made from this, so an unused part is left out.
        optional = {
            "repair": self._repair is not None and code_name(self._repair),
            "variables": self._is_named and self._columns.names,
            "log": self._log_columns,
            "options": list(self._columns.option_texts.items()),
            "objectives": self._objectives,
            "equalities": equalities and (equalities, self._tolerance),
        }
        return identity | {part: value for part, value in optional.items() if value}


def code_name(code: Any) -> str:
    """The name of a user's function, or of the class of any other object of theirs."""
    return str(getattr(code, "__name__", type(code).__name__))
