"""The hypervolume by sampling, for when the exact one is out of reach."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.hypervolume.sampling import LONGEST_SIDE, mean_scores
from fastarchive_kernels.hypervolume.wfg import NO_LOWER_CORNER, volume_in_box

from .._utils.column_names import with_column_names
from .._utils.seeds import Seed, generator
from .._utils.threads import NEVER_STOP, interruptibly
from .._utils.validation import Maximize, as_count
from ..sorting.tables import nondominated_mask
from ._inputs import table_and_corner
from ._region import region_of, warn_if_outside

# The samples form this many independent sequences, whose spread gives the standard error.
_REPLICATES = 16
# Comparing this many values takes a fraction of a second at most.
_MAX_QUICK_COMPARISONS = 2**28


class Estimate(NamedTuple):
    """A value from sampling.

    Attributes
    ----------
    value : float
        The estimate.
    standard_error : float
        Its standard deviation, as judged from the samples.

    Examples
    --------
    >>> value, error = Estimate(3.0, 0.01)
    >>> value
    3.0
    """

    value: float
    standard_error: float


@with_column_names
def hypervolume_estimate(
    F: ArrayLike,
    ref: ArrayLike,
    *,
    maximize: Maximize = False,
    samples: int = 100_000,
    seed: Seed = None,
) -> Estimate:
    """An unbiased estimate of `hypervolume`, and its standard error.

    Parameters
    ----------
    F : array_like of shape (n, m)
        Objective values.
    ref : float or array_like of shape (m,)
        The reference point, as for `hypervolume`.
    maximize : bool, sequence of bool or column names, default False
        Whether all objectives, or each one, are maximised.
    samples : int, default 100_000
        How many samples to take, at least 2. Four times as many halve the error, or better.
    seed : int, Generator or None, default None
        The same seed gives the same estimate.

    Returns
    -------
    Estimate
        The value and its standard error. The error is 0 only if the value is exact.

    Raises
    ------
    ValueError
        If a value is NaN, `ref` is not finite or has the wrong size, or `samples` is below 2.

    Warns
    -----
    UserWarning
        If no row is inside `ref`.

    Notes
    -----
    Takes O(samples × m × (1 + n / 64)) time. The samples are 16 randomly shifted low-discrepancy
    sequences, and the error comes from the spread of their 16 estimates. It is never less than the
    volume that one sample stands for, since a region of that size can be missed by all of them.

    In up to about five objectives the exact `hypervolume` is usually quicker.

    Samples fill the box around all the points. If the points' own boxes add up to less than that,
    they fill those instead, by Karp and Luby's method, so that a thin volume is not missed.

    References
    ----------
    Bringmann and Friedrich, "Approximating the volume of unions and intersections of
    high-dimensional geometric objects", 2010.

    Examples
    --------
    >>> value, error = hypervolume_estimate([[1, 2], [2, 1]], ref=[3, 3], seed=0)
    >>> abs(value - 3) < 4 * error < 0.01
    True
    """
    table, corner = table_and_corner(F, ref, "ref", maximize)
    region = region_of(table, corner)
    warn_if_outside(table, region)
    samples, random = as_count(samples, "samples", least=2, most=2**62), generator(seed)
    if region.unbounded or len(region.points) == 0:
        return Estimate(math.inf if region.unbounded else 0.0, 0.0)
    front = region.points[nondominated_mask(region.points, False)]
    front = front[front[:, -1].argsort(kind="stable")]
    sides = _scaled_sides(front, corner)
    # Logarithms keep the shares of the bounding box in range. All volumes are then reckoned in
    # units of the largest box.
    mantissas, exponents = np.frexp(sides)
    log_shares = (exponents - math.log2(LONGEST_SIDE) + np.log2(mantissas)).sum(axis=1)
    largest = log_shares.argmax()
    unit, _ = volume_in_box(front[[largest]], NO_LOWER_CORNER, corner, False, NEVER_STOP)
    if len(front) == 1 or unit == math.inf:
        return Estimate(unit, 0.0)
    running = np.exp2(log_shares - log_shares[largest]).cumsum()
    # Samples fill the points' own boxes if those add up to less than the bounding box.
    if math.log2(running[-1]) + log_shares[largest] < 0:
        shares, sampled = running / running[-1], float(running[-1])
    else:
        shares, sampled = np.empty(0), 2.0 ** -float(log_shares[largest])

    replicates = min(_REPLICATES, samples)
    counts = (samples + np.arange(replicates, dtype=np.int64)) // replicates
    starts = random.random((replicates, len(corner)))
    # The last objective is integrated exactly. Without shares, one more takes equal steps.
    steps = _steps(len(corner) - (1 if len(shares) else 2))
    work = functools.partial(mean_scores, sides, shares, steps, starts, counts)
    is_quick = samples * (sides.size + 64) <= _MAX_QUICK_COMPARISONS
    means = work(NEVER_STOP) if is_quick else interruptibly(work)
    error = max(float(means.std(ddof=1)) / math.sqrt(replicates), 1 / samples)
    return Estimate(float(means.mean()) * sampled * unit, error * sampled * unit)


def _scaled_sides(front: Floats, corner: Floats) -> Floats:
    """The sides of each point's box, scaled so that each objective's longest is `LONGEST_SIDE`."""
    with np.errstate(over="ignore"):
        sides = corner - front
    sides = np.where(np.isinf(sides).any(axis=0), corner / 2 - front / 2, sides)
    mantissas, exponents = np.frexp(sides.max(axis=0))
    scaled = np.ldexp(sides, int(math.log2(LONGEST_SIDE)) - exponents) / mantissas
    positive: Floats = np.maximum(scaled, math.ulp(0))
    return positive


@functools.cache
def _steps(count: int) -> Floats:
    """The steps of a Kronecker sequence, 2 cos(2πk / p) modulo 1, and a spare one.

    For a prime p of at least 2 × count + 3, those and 1 are independent over the rationals.
    """
    prime = 2 * count + 3
    while any(prime % factor == 0 for factor in range(3, prime, 2)):
        prime += 2
    # With a large prime the first cosines are all near 1, and a whole factor moves them apart.
    factor = 2 * (1 + (prime // 24) ** 2 * 24)
    steps: Floats = factor * np.cos(2 * np.pi * np.arange(1.0, count + 2) / prime) % 1
    return steps
