"""Checks the designs that users' own parts return, and gives those parts their random numbers."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.random import next_word

from .._utils.conversion import as_floats
from .._utils.labels import in_label_order
from .._utils.validation import check_values
from ..problems.problem import Problem

UsersVariation: TypeAlias = "Callable[[Floats, Floats, np.random.Generator], ArrayLike]"

# A repair's arithmetic may overshoot a bound by this share of the bound's size.
_ROUNDING = 1e-12


def spawn_generator(random: Ints) -> "np.random.Generator":
    """A NumPy generator seeded by the run's own, so that a checkpoint need not hold its state."""
    return np.random.default_rng(next_word(random) % 2**64)


def proposed_designs(problem: Problem, returned: Any, count: int, source: str) -> Floats:
    """What a variation or an `ask` returned, clipped to the bounds, with the integers rounded."""
    X = _as_designs(problem, returned, count, source)
    lower, upper = problem.bounds.T
    whole = np.clip(np.rint(X), np.ceil(lower), np.floor(upper)) + 0.0
    return np.ascontiguousarray(np.where(problem._is_integer, whole, np.clip(X, lower, upper)))


def repaired_designs(problem: Problem, X: Floats) -> Floats:
    """Designs after the problem's repair. To clip its output could undo it, so that must fit."""
    if problem.repair is None or len(X) == 0:
        return X
    repaired = _as_designs(problem, problem.repair(X.copy()), len(X), "repair")
    lower, upper = problem.bounds.T
    clipped = np.clip(repaired, lower, upper)
    is_rounding = np.abs(clipped - repaired) <= _ROUNDING * np.abs(problem.bounds).max(axis=1)
    repaired = np.where(is_rounding, clipped, repaired)
    problem._check_in_space(repaired, "what repair returned")
    return np.ascontiguousarray(repaired)


def _as_designs(problem: Problem, returned: Any, count: int, source: str) -> Floats:
    shape = count, problem.n_variables
    if returned is None:
        raise TypeError(f"{source} returned None, but must return designs of shape {shape}")
    name = f"what {source} returned"
    X = as_floats(in_label_order(returned, problem._variable_labels), name)
    if X.shape != shape:
        raise ValueError(f"{source} returned shape {X.shape}, but must return shape {shape}")
    check_values(X, ~np.isfinite(X), name, "but must be finite")
    return X
