"""Reads `initial` and `evaluated`."""

import os
from typing import Any

import numpy as np

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.population import Population

from ..archives.base import Archive
from ..problems.problem import Problem
from ..sorting.groups import constrained_ranks
from ..thinning.methods import thinned
from .known import Known, as_known
from .log_reading import read_results
from .populations import rows_of
from .results import Result

# A search learns from at most this many known results, because some survivals take O(n²).
MAX_LEARNED = 2000


def initial_designs(problem: Problem, initial: Any) -> Floats:
    """The designs to evaluate first, checked. A result or an archive stands for its designs."""
    if initial is None:
        return np.empty((0, problem.n_variables))
    given = _designs_of(problem, initial) if isinstance(initial, Result | Archive) else initial
    X = problem._as_designs(given, "initial").copy()
    problem._check_in_space(X, "initial")
    return X


def evaluated_results(problem: Problem, evaluated: Any) -> Known | None:
    """The results that are known already, checked."""
    if evaluated is None:
        return None
    if isinstance(evaluated, str | os.PathLike):
        return read_results(problem, evaluated)
    if isinstance(evaluated, Result | Archive):
        if len(evaluated.F) == 0:
            return None
        if evaluated.X is None:
            raise ValueError("evaluated is an archive without designs; give them to `add` too")
        F: Any = evaluated.F
        labels = getattr(evaluated, "_labels", None)
        if labels is not None and set(labels) == set(problem.objectives or ()):
            F = dict(zip(labels, F.T, strict=True))
        known = as_known(problem, _designs_of(problem, evaluated), F, evaluated.violation)
        if problem.objectives is None and len(labels or ()) == known.F.shape[1]:
            known = known._replace(labels=labels)
    elif isinstance(evaluated, tuple | list) and len(evaluated) in (2, 3):
        try:
            known = as_known(problem, *evaluated)
        except ValueError as error:
            raise ValueError(f"in evaluated, {error}") from None
    else:
        raise TypeError(
            "evaluated must be a result, an archive with designs, a log's path, (X, F) or "
            f"(X, F, violation), not {type(evaluated).__name__}"
        )
    problem._check_in_space(known.X, "evaluated")
    return known._replace(X=known.X.copy())


def _designs_of(problem: Problem, given: Result | Archive) -> Any:
    """Named designs go by name, because variables and options may be in another order now."""
    if isinstance(given, Result) and problem._is_named and given._design_columns().labels:
        return given.designs
    X = given.X
    return X.tolist() if X is not None and X.dtype.hasobject else X


def best_to_learn(known: Population) -> Population:
    """All of some results, or else whole fronts of them and an even part of the next."""
    if len(known.V) <= MAX_LEARNED:
        return known
    ranks = constrained_ranks(known.F, known.V)
    last_rank = np.partition(ranks, MAX_LEARNED)[MAX_LEARNED]
    better, last = np.flatnonzero(ranks < last_rank), np.flatnonzero(ranks == last_rank)
    last = last[thinned(known.F[last], MAX_LEARNED - len(better), "even")]
    return rows_of(known, np.sort(np.concatenate([better, last])))
