"""What the differential evolutions share."""

import math
from dataclasses import dataclass

import numpy as np

from fastarchive_kernels.algorithms import differential_evolution, truncation
from fastarchive_kernels.algorithms.steady_state import Variation, make_variation
from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.operators.differential import Differential
from fastarchive_kernels.operators.space import REPAIRS
from fastarchive_kernels.population import Population

from ..archives.adaptive import AdaptiveEpsilonArchive
from ..archives.base import Archive
from .builtin import (
    ArchiveChoice,
    BuiltinAlgorithm,
    Check,
    as_archive_choice,
    as_population_size,
    as_rate,
    one_of,
    up_to,
)
from .sampling import orthogonal_sample
from .search import Context
from .steady_state import DEFAULT_CAPACITY, SteadyStateSearch, chosen_archive

SCHEMES = tuple(
    f"{base}/{differences}/{crossover}"
    for base in ("rand", "best")
    for differences in (1, 2)
    for crossover in ("bin", "exp")
)
# An adaptive archive fits its first grid to this many nondominated points.
_WARMUP = 100


@dataclass(frozen=True, kw_only=True)
class DifferentialAlgorithm(BuiltinAlgorithm):
    """The settings of differential evolution, which `DEMO` describes."""

    population_size: int = 100
    crossover_rate: float = 0.3
    scale: float = 0.5
    scheme: str = "rand/1/bin"
    repair: str = "redraw"
    start: str = "random"

    def _checks(self) -> dict[str, Check]:
        return {
            "population_size": as_population_size,
            "crossover_rate": as_rate,
            "scale": up_to(2),
            "scheme": one_of(SCHEMES),
            "repair": one_of(REPAIRS),
            "start": one_of(("random", "orthogonal")),
        }

    def _differential(self, variables: int) -> Differential:
        """The settings as the kernels take them."""
        base, differences, crossover = self.scheme.split("/")
        return Differential(
            best_base=base == "best",
            differences=int(differences),
            exponential=crossover == "exp",
            crossover_rate=self.crossover_rate,
            scale=self.scale,
            repair=REPAIRS.index(self.repair),
        )


@dataclass(frozen=True, kw_only=True)
class ElitistAlgorithm(DifferentialAlgorithm):
    """The settings of a differential evolution that comes to draw parents from its archive."""

    archive: ArchiveChoice = None
    elitist_after: float = 0.0

    def _checks(self) -> dict[str, Check]:
        return super()._checks() | {"archive": as_archive_choice, "elitist_after": as_rate}


class DifferentialSearch(SteadyStateSearch):
    """A trial competes with its target, and the population is cut back after each generation."""

    _REPLACE = differential_evolution.replace
    _TRUNCATE = truncation.truncate

    def __init__(self, context: Context, settings: DifferentialAlgorithm) -> None:
        super().__init__(context, settings.population_size)
        self._settings = settings
        self._is_orthogonal = settings.start == "orthogonal"

    def _make_variation(self) -> Variation:
        differential = self._settings._differential(self._variables)
        return make_variation(self._space, differential=differential)

    def _planned_sample(self) -> Floats:
        initial = super()._planned_sample()
        if not self._is_orthogonal:
            return initial
        array = orthogonal_sample(self._space, self._population_size, self._context.budget)
        return np.concatenate([initial, array])

    def _sample_ranks(self, sample: Population) -> Ints:
        ranks = super()._sample_ranks(sample)
        # From an orthogonal array, ODEMO's paper takes the nondominated rows and then any others.
        return np.minimum(ranks, 1) if self._is_orthogonal else ranks


class ElitistSearch(DifferentialSearch):
    """It keeps an external archive, by default a paε one."""

    _settings: ElitistAlgorithm
    _REFITS_GRID = False
    _KEEPS_EXTREMES = False

    def _template(self) -> Archive:
        default = AdaptiveEpsilonArchive(
            DEFAULT_CAPACITY,
            warmup=_WARMUP,
            refit=self._REFITS_GRID,
            keep_extremes=self._KEEPS_EXTREMES,
        )
        return chosen_archive(self._settings.archive, default, self._KEEPS_EXTREMES)

    def _make_variation(self) -> Variation:
        elitist_from = math.ceil(self._settings.elitist_after * self._context.budget)
        return super()._make_variation()._replace(elitist_from=elitist_from)
