"""Das and Dennis's lattices of evenly spaced points on the unit simplex."""

import itertools
import math

import numpy as np

from fastarchive_kernels.arrays import Floats


def lattice_size(divisions: int, objectives: int) -> int:
    """The number of points in a lattice."""
    return math.comb(divisions + objectives - 1, objectives - 1)


def most_divisions(points: int, objectives: int) -> int:
    """The divisions of the finest lattice of at most so many points, in two or more objectives."""
    divisions = 0
    while lattice_size(divisions + 1, objectives) <= points:
        divisions += 1
    return divisions


def simplex_lattice(divisions: int, objectives: int) -> Floats:
    """A row for each way to share at least one division among the objectives."""
    cuts = list(itertools.combinations_with_replacement(range(divisions + 1), objectives - 1))
    return np.diff(np.array(cuts, np.float64), axis=1, prepend=0, append=divisions) / divisions
