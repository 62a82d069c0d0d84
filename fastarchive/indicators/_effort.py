"""Runs an exact hypervolume computation: at once, open to Ctrl-C, or not at all.

Work is counted in steps of about a nanosecond.
"""

import bisect
import functools
import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints

from .._utils.threads import NEVER_STOP, interruptibly

Result = TypeVar("Result")

# Past this much, about five minutes, a call is refused.
_MAX_WORK = 3 * 10**11
# This much is too little to need Ctrl-C.
_QUICK_WORK = 5 * 10**8
_MAX_QUICK_ROWS = 2**20
# A trial on a sample stops growing at this much.
_TRIAL_WORK = 2 * 10**7
_FIRST_SAMPLE = 16
_SAMPLE_GROWTH = 1.5
_WORK_PER_BOX_AND_OBJECTIVE = 8


class TooSlowError(ValueError):
    """An exact hypervolume that is out of reach."""

    @property
    def problem(self) -> str:
        """The cause, without the advice for Python."""
        return str(self.args[0])

    def __str__(self) -> str:
        return f"{self.problem}; use hypervolume_estimate, or insist with force=True"


def _worst_work(size: int, m: int) -> int:
    """About the most that one hypervolume can take, by the box decomposition.

    There are at most about as many local upper bounds as a cyclic polytope has facets.
    """
    half = max(m // 2, 1)
    return m * max(m, _WORK_PER_BOX_AND_OBJECTIVE) * math.comb(size + m - half, half)


@functools.cache
def max_quick_rows(m: int, for_each_row: bool) -> int:
    """Up to this many rows, a hypervolume, or else one for each row, is certain to be quick."""

    def work(size: int) -> int:
        return _worst_work(size, m) * (size if for_each_row else 1)

    return bisect.bisect(range(_MAX_QUICK_ROWS), _QUICK_WORK, key=work) - 1


def run_if_feasible(
    measure: Callable[[Floats, Ints], tuple[Result, int]], points: Floats, times: int, force: bool
) -> Result:
    """Measure all the points, unless the growth of the work on samples shows it to be hopeless.

    `measure(points, stop)` returns a result and its work, of at most `times` hypervolumes.
    """
    worst = times * _worst_work(*points.shape)
    if worst <= _QUICK_WORK:
        return measure(points, NEVER_STOP)[0]
    if worst > _MAX_WORK and not force and _is_hopeless(measure, points):
        raise TooSlowError(
            f"the exact hypervolume of {len(points):,} points in {points.shape[1]} objectives "
            "could take far more than minutes"
        )
    return interruptibly(functools.partial(measure, points))[0]


def _is_hopeless(measure: Callable[[Floats, Ints], tuple[Result, int]], points: Floats) -> bool:
    """Measure growing samples, and extend the last two by a power law."""
    size, work = _FIRST_SAMPLE, 0
    while size < len(points):
        sample = points[np.arange(size, dtype=np.int64) * len(points) // size]
        previous, work = work, interruptibly(functools.partial(measure, sample))[1]
        if previous and work >= _TRIAL_WORK:
            power = math.log(work / previous, _SAMPLE_GROWTH)
            return math.log(work) + power * math.log(len(points) / size) > math.log(_MAX_WORK)
        size = int(size * _SAMPLE_GROWTH)
    return False
