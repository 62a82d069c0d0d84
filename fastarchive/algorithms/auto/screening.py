"""Searches a model for the designs that promise to add most to the front."""

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.auto.scaling import range_of, rescaled
from fastarchive_kernels.operators.space import Space
from fastarchive_kernels.population import Population
from fastarchive_kernels.thinning.covering import greedy_epsilon_subset

from ...sorting.groups import constrained_ranks
from ..populations import rows_of, successes_of
from .features import features_of
from .gaussian_process import Learnt
from .model import Model, distances_to_nearest

# A fit costs the cube of its points: this many and two for each feature, up to a limit. They are
# the latest fifth, and those nearest to the front.
_FITTED_POINTS, _MAX_FITTED_POINTS = 100, 180
_MAX_FRONT = 150
_MIN_SEEDS = 8
# Each round mutates the best of the rounds before. More of them would exploit the model's errors.
_ROUNDS = 5
_MUTANTS = 100
_PARENTS = 8
# This share of the mutants also moves along the line to another parent.
_RECOMBINATION = 0.3
# This much of the sum is added to each objective, so that winning by a hair gains nothing.
_AUGMENTATION = 0.03
# A design nearer than this share of the radius to a known one would tell nothing new.
_MIN_DISTANCE = 0.005
# These are added to the normalised objectives of designs that are to be chosen last.
_INFEASIBLE_PENALTY, _KNOWN_PENALTY = 1e3, 1e5


def _augmented(F: Floats) -> Floats:
    augmented: Floats = F + _AUGMENTATION * F.sum(axis=1, keepdims=True)
    return augmented


def _most_gainful(F: Floats, covered: Floats, count: int) -> tuple[Ints, Floats]:
    return greedy_epsilon_subset(np.ascontiguousarray(F.T), np.ascontiguousarray(covered), count)


class Screening:
    """One fit of a model to the results so far, and a search of it within a radius."""

    def __init__(
        self,
        space: Space,
        results: Population,
        learnt: list[Learnt],
        radius: float,
        rng: "np.random.Generator",
    ) -> None:
        self._space, self._radius, self._rng = space, radius, rng
        failed = results.X[np.isinf(results.V)][-_MAX_FITTED_POINTS:]
        self._failed = features_of(space, failed)
        known = successes_of(results)
        ranks = constrained_ranks(known.F, known.V)
        # While the first front is a point or two, the next ones give it a range.
        enough = min(known.F.shape[1] + 1, len(ranks) - 1)
        has_range = np.count_nonzero(ranks == 0) > known.F.shape[1]
        self._scale = range_of(known.F, ranks <= (0 if has_range else np.sort(ranks)[enough]))
        known = known._replace(F=rescaled(known.F, self._scale))
        seeds = self._spread_front(known.F, ranks)
        self._front = known.F[seeds]
        self._any_feasible = bool(known.V.min() == 0)
        if len(seeds) < _MIN_SEEDS:
            seeds = np.union1d(seeds, np.lexsort((known.F.sum(axis=1), ranks))[:_MIN_SEEDS])
        self._seeds = known.X[seeds]
        fitted = rows_of(known, self._rows_to_fit(known.X))
        self.model = Model(features_of(space, fitted.X), fitted.F, fitted.V, learnt)

    @staticmethod
    def _spread_front(F: Floats, ranks: Ints) -> Ints:
        rows = np.flatnonzero(ranks == 0)
        front = _augmented(F[rows])
        knee = front.sum(axis=1).argmin()
        chosen, gains = _most_gainful(front, front[[knee]], min(len(rows), _MAX_FRONT))
        spread: Ints = rows[np.append(chosen[gains > 0], knee)]
        return spread

    def _rows_to_fit(self, X: Floats) -> Ints | slice:
        points = features_of(self._space, X)
        count = min(_FITTED_POINTS + 2 * points.shape[1], _MAX_FITTED_POINTS)
        if len(points) <= count:
            return slice(None)
        distances = distances_to_nearest(points, features_of(self._space, self._seeds))
        distances[-(count // 5) :] = 0
        return np.argsort(distances, kind="stable")[:count]

    def best(self, count: int, expected: Floats) -> tuple[Floats, Floats]:
        """Designs chosen one by one for their predicted additive ε gain, and their predictions.

        `expected` holds the predictions for the designs that are out, which count as found.
        """
        covered = _augmented(np.vstack([self._front, rescaled(expected, self._scale)]))
        parents = self._seeds
        X, F = parents[:0], self._front[:0]
        for _ in range(_ROUNDS):
            mutants = self._mutants(parents, max(_MUTANTS, 2 * count))
            X, F = np.vstack([X, mutants]), np.vstack([F, self._penalized_predictions(mutants)])
            rows = _most_gainful(_augmented(F), covered, max(_PARENTS, count))[0]
            X, F = X[rows], F[rows]
            parents = np.vstack([X, self._seeds[self._rng.integers(len(self._seeds), size=2)]])
        return X[:count], self._scale[0] + F[:count] * self._scale[1]

    def _penalized_predictions(self, X: Floats) -> Floats:
        points = features_of(self._space, X)
        F, violations, distances = self.model.predict(points)
        is_infeasible = violations > 0
        if not self._any_feasible:
            F[is_infeasible] = 0  # Only the violation matters so far.
        penalties = is_infeasible * _INFEASIBLE_PENALTY * (1 + violations)
        penalties += _KNOWN_PENALTY * (distances < _MIN_DISTANCE * self._radius)
        if len(self._failed):
            is_nearer_a_failure = distances_to_nearest(points, self._failed) < distances
            penalties += _INFEASIBLE_PENALTY * is_nearer_a_failure
        penalized: Floats = np.nan_to_num(F + penalties[:, np.newaxis], nan=_KNOWN_PENALTY)
        return np.clip(penalized, -1e100, 1e100)

    def _mutants(self, parents: Floats, count: int) -> Floats:
        """Gaussian steps of many sizes, in anything from one variable to all, as in DYCORS."""
        space, rng = self._space, self._rng
        shape = count, parents.shape[1]
        spans = space.upper - space.lower
        X, mates = parents[rng.integers(len(parents), size=(2, count))]
        moves = rng.random(shape) < float(shape[1]) ** -rng.random((count, 1))
        moves[np.arange(count), rng.integers(shape[1], size=count)] = True
        sizes = self._radius * 20 ** -rng.random((count, 1))
        steps = rng.standard_normal(shape) * sizes * spans
        if space.has_integers:
            whole = space.is_integer & (rng.random(shape) < 0.5)
            steps = np.where(whole, np.copysign(np.maximum(np.abs(steps), 1), steps), steps)
        recombined = rng.random((count, 1)) < _RECOMBINATION
        toward_mate = rng.uniform(-0.3, 0.7, (count, 1)) * (mates - X)
        mutants = X + np.where(recombined, toward_mate + 0.2 * steps * moves, steps * moves)
        if space.has_choices:
            redrawn = moves & (rng.random(shape) < 0.5)
            options = np.where(redrawn, space.lower + rng.random(shape) * spans, X)
            mutants = np.where(space.is_choice, options, mutants)
        mutants = np.clip(mutants, space.lower, space.upper)
        rounded: Floats = np.where(space.is_integer, np.rint(mutants) + 0.0, mutants)
        return rounded
