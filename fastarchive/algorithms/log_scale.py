"""Lets every algorithm search the logarithms of some variables without knowing it."""

import numpy as np

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.operators.space import INTEGER_MARGIN

from ..problems.problem import Problem


class LogScale:
    """Converts between a problem's designs and the coordinates in which a search works.

    A result must hold exactly the design that was evaluated, but exp(log(x)) is not always x. So
    each design that would not come back unchanged is kept, under its coordinates.

    Attributes
    ----------
    problem
        The user's problem.
    searched
        The problem as the search sees it, with logarithms for bounds and no function.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._columns = list(problem._log_columns)
        self._is_integer = problem._is_integer[self._columns]
        lower, upper = problem.bounds[self._columns].T
        # `integers` can make a `Real` whole, and its bounds need not be.
        self._lower = np.where(self._is_integer, np.ceil(lower), lower)
        self._upper = np.where(self._is_integer, np.floor(upper), upper)
        self._exact: dict[bytes, Floats] = {}
        # An integer is searched as a real, and is rounded on its way out.
        margin = INTEGER_MARGIN * self._is_integer
        self._log_lower = np.log(self._lower - margin)
        self._log_upper = np.log(self._upper + margin)
        bounds, is_integer = problem.bounds, problem._is_integer.copy()
        bounds[self._columns] = np.column_stack([self._log_lower, self._log_upper])
        is_integer[self._columns] = False
        self.searched = Problem.__new__(Problem)
        vars(self.searched).update(
            vars(problem), _function=None, _bounds=bounds, _is_integer=is_integer, _log_columns=()
        )

    def coordinates(self, X: Floats) -> Floats:
        """Designs as the search sees them."""
        U = X.copy()
        logs = np.log(X.take(self._columns, axis=1))
        U[:, self._columns] = np.clip(logs, self._log_lower, self._log_upper)
        for row in np.flatnonzero((self._exponentiated(U) != X).any(axis=1)):
            self._exact[U[row].tobytes()] = X[row].copy()
        return U

    def designs(self, U: Floats) -> Floats:
        """The designs at some coordinates."""
        X = self._exponentiated(U)
        for row, coordinates in enumerate(U if self._exact else ()):
            if (exact := self._exact.get(coordinates.tobytes())) is not None:
                X[row] = exact
        return X

    def state(self) -> Floats:
        """The designs that are kept. A call of `coordinates` with them restores it."""
        return np.array(list(self._exact.values())).reshape(-1, self.problem.n_variables)

    def _exponentiated(self, U: Floats) -> Floats:
        logs = U.take(self._columns, axis=1)
        values = np.exp(logs)
        values = np.where(self._is_integer, np.rint(values), values)
        values = np.where(logs <= self._log_lower, self._lower, values)
        values = np.where(logs >= self._log_upper, self._upper, values)
        X = U.copy()
        X[:, self._columns] = np.clip(values, self._lower, self._upper)
        return X
