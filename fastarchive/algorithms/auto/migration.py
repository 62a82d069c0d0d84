"""Reads the state of version 0.1.0's `auto`, which was a main population and an archive alone."""

import numpy as np

from fastarchive_kernels.auto.scaling import range_of
from fastarchive_kernels.population import Population

from ...archives.base import State
from ..populations import joined, rows_of, successes_of


def upgraded(state: State, told: int) -> tuple[State, Population]:
    """The main population's state, and the distinct successes from which the other parts start.

    The tags of the designs that were out are operators, as the main population's still are.
    """
    pool = Population(**state["pool"])
    children = len(pool.V) - len(state["merit"])
    main = {name: state[name] for name in ("pool", "merit", "credit")} | {
        "operators": state["operators"][:children],
        "scale": range_of(pool.F, np.isfinite(pool.V)),
        "age": told,
    }
    known = successes_of(joined([pool, Population(**state["reserve"])]))
    return main, rows_of(known, np.sort(np.unique(known.X, axis=0, return_index=True)[1]))
