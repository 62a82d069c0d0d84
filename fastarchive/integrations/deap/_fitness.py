"""Reads the fitnesses of DEAP's individuals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from deap import base

from fastarchive_kernels.arrays import Floats

from ..._utils.validation import as_table

_KNOWN_DOMINANCE = (base.Fitness.dominates, base.ConstrainedFitness.dominates)


def split_by_feasibility(individuals: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """Those with values, and those whose `ConstrainedFitness` has a violation in their place."""
    for kind in {type(individual.fitness) for individual in individuals}:
        if getattr(kind, "dominates", None) not in _KNOWN_DOMINANCE:
            raise TypeError(
                f"{kind.__name__} does not use DEAP's own `dominates`, the only one supported"
            )
    feasible, infeasible = [], []
    for place, individual in enumerate(individuals):
        if len(individual.fitness.wvalues):
            feasible.append(individual)
            continue
        violations = getattr(individual.fitness, "constraint_violation", None)
        if violations is None or not sum(violations) > 0:
            raise ValueError(f"individual {place} has no fitness values; evaluate it first")
        infeasible.append(individual)
    return feasible, infeasible


def losses(individuals: Sequence[Any]) -> Floats:
    """The weighted values, which DEAP maximises, as a table to minimise."""
    table = as_table([individual.fitness.wvalues for individual in individuals], "the fitnesses")
    has_nan = np.isnan(table).any(axis=1)
    if has_nan.any():
        values = individuals[int(has_nan.argmax())].fitness.values
        raise ValueError(f"a fitness has the values {values}, and NaN cannot be compared")
    return -table
