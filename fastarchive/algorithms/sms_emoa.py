"""SMS-EMOA."""

import functools
from dataclasses import dataclass

import numpy as np

from fastarchive_kernels.arrays import Bools, Floats
from fastarchive_kernels.hypervolume.contribution_sweeps import contributions_3d
from fastarchive_kernels.hypervolume.wfg import volume_in_box
from fastarchive_kernels.jit.addresses import Address, address_of
from fastarchive_kernels.population import Population
from fastarchive_kernels.survival.fronts import split_front
from fastarchive_kernels.survival.least_contributor import (
    VolumeInBox,
    drop_least_contributors,
    survival_2d,
)

from .._utils.scaling import unit_scaled
from .._utils.threads import NEVER_STOP
from .._utils.validation import as_count
from ..sorting.groups import constrained_ranks
from ..thinning.methods import thinned
from .builtin import Check, optional
from .directions import fixed_uniforms
from .generational import check_pool_size
from .genetic import GeneticAlgorithm, GeneticSearch
from .registry import register
from .search import Context, Search

# In three objectives or more, a survival of n rows takes at least n² steps.
_MAX_POOL = 5000
# The reference point is this many times the last front's range beyond its worst values. So far out,
# it makes the ends of the front the last points to be dropped.
_MARGIN = 10.0
# Beyond this many objectives, contributions are estimated from `_RAYS` rays.
MAX_EXACT_OBJECTIVES = 5
_RAYS = 128
# Two objectives have a survival of their own, which makes a run 2.2 times as fast.
HAS_2D_SURVIVAL = True
# In three, one sweep gives all the contributions to start from, which gains 1.9 times.
SWEEPS_3D = True


@dataclass(frozen=True, kw_only=True)
class SMSEMOA(GeneticAlgorithm):
    """SMS-EMOA: survival by nondominated sorting, and then by hypervolume contribution.

    It is Beume, Naujoks and Emmerich's algorithm. From the last front that fits in part, it drops
    the point that contributes least, and repeats that among the rest. The reference point follows
    that front's range, so the objectives' units do not matter.

    Parameters
    ----------
    population_size, crossover_rate, crossover_eta, mutation_rate, mutation_eta, variation
        As for `NSGA2`.
    offspring_size
        The number of children in a generation, by default as many as the population. With 1 it is
        the original steady-state algorithm, which spends far longer on each evaluation.

    Raises
    ------
    TypeError, ValueError
        If a setting is of the wrong type or out of range. A run raises `ValueError` before its
        first evaluation if parents and children are more than 5,000.

    Notes
    -----
    Contributions are exact in up to five objectives. In more, where their cost would grow
    exponentially, they are estimated. A generation of n members takes O(n log n) time in two
    objectives, and O(n² m) with estimates.

    References
    ----------
    Beume, Naujoks and Emmerich, "SMS-EMOA: Multiobjective selection based on dominated
    hypervolume", 2007.

    Examples
    --------
    >>> import fastarchive as fa
    >>> result = fa.minimize(fa.problems.get("zdt1"), SMSEMOA(), max_evaluations=25_000, seed=0)
    >>> round(fa.indicators.hypervolume(result.F, [1.1, 1.1]), 2)
    0.87
    """

    offspring_size: int | None = None

    def _checks(self) -> dict[str, Check]:
        return super()._checks() | {"offspring_size": optional(as_count)}

    def _search(self, context: Context) -> Search:
        return SMSEMOASearch(context, self)


class SMSEMOASearch(GeneticSearch):
    """All members have the same fitness, so a tournament is by dominance and then by a coin."""

    def __init__(self, context: Context, settings: SMSEMOA) -> None:
        super().__init__(context, settings)
        self._children_per_generation = settings.offspring_size or settings.population_size
        self._pool_size = settings.population_size + self._children_per_generation
        check_pool_size(self._pool_size, _MAX_POOL, "SMS-EMOA")

    @property
    def generation(self) -> int:
        return max(self._population_size, self._children_per_generation)

    def _survival(self, pool: Population) -> tuple[Bools, Floats]:
        size, ranks = self._population_size, constrained_ranks(pool.F, pool.V)
        if pool.F.shape[1] == 2 and HAS_2D_SURVIVAL:
            return survival_2d(pool.F, ranks, size, _MARGIN), np.zeros(len(ranks))
        kept, last_front, room = split_front(ranks, size)
        if len(last_front) > 2 * self._pool_size:  # So large a warm start would take too long.
            last_front = last_front[thinned(pool.F[last_front], 2 * self._pool_size, "even")]
        if room < len(last_front):
            last_front = last_front[truncated(pool.F.take(last_front, axis=0), room)]
        kept[last_front] = True
        return kept, np.zeros(len(kept))


def truncated(front: Floats, size: int) -> Bools:
    """Mark the `size` rows of a front that remain when its least contributors are dropped."""
    F = unit_scaled(front)
    count, m = F.shape
    reference = 1 + _MARGIN
    sweeps = m == 3 and SWEEPS_3D
    bounds = contributions_3d(F, np.full(m, reference)) if sweeps else np.zeros(count)
    slowness = _ray_slowness(m) if m > MAX_EXACT_OBJECTIVES else np.empty((m, 0))
    return drop_least_contributors(
        F, reference, size, bounds, _volume_address(), slowness, NEVER_STOP
    )


@functools.cache
def _volume_address() -> Address:
    return address_of(volume_in_box, VolumeInBox)


@functools.cache
def _ray_slowness(objectives: int) -> Floats:
    """Reciprocals of directions that are uniform on the unit cube's far faces, a column each."""
    directions = 1 - fixed_uniforms(objectives, _RAYS)
    slowness: Floats = directions.max(axis=0) / directions
    return slowness


register("sms-emoa", SMSEMOA())
