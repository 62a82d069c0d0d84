"""A Gaussian process for one objective, which learns its own settings from fit to fit.

Each fit takes one step on each of three things. The weights of the covariance's parts and the
variables' scales climb the restricted likelihood, and a power transform of the values is chosen by
its leave-one-out errors. Products of matrices go through `einsum`, whose bits do not depend on
BLAS's threads.
"""

from typing import NamedTuple

import numpy as np

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.auto.gaussian_process import (
    covariance_parts,
    invert,
    posterior_means,
    scale_gradient,
)

# These are added on the diagonal, for points that nearly coincide and for a trend that the points
# do not determine. They suit points of about unit spread.
_NUGGET = 1e-9
_TREND_RIDGE = 1e-6
# With fewer points than this beyond the terms of the trend, there is nothing to learn from.
_MIN_SPARE_POINTS = 4

_FIRST_WEIGHTS = 1.0, 0.1, 0.03, 0.3, 0.3
# Each part is credited with this share of the degrees of freedom, so that none dies out.
_FREE_CREDIT = 1e-3
_MAX_WEIGHT_FACTOR = 10.0
# The plain fixed-point step is slow where parts can stand in for each other, so it is lengthened.
_OVERRELAXATION = 1.4
_MIN_WEIGHT = 1e-7

# A step changes a log scale by at most this.
_MAX_STEP = 0.3
# The step grows with the gradient, and levels off from about this one.
_STEEP_GRADIENT = 3.0
# The log scales have a normal prior of this precision, and stay within a limit.
_SCALE_PRECISION = 0.6
_MAX_LOG_SCALE = 3.0

# The logarithm, written as the power 0, tames a steep function. The square rounds a cone's tip.
_POWERS = 1, 0, 2
# The least value is moved this far from 0, in units of the median's height above it.
_SQUARE_OFFSET = 0.1
# Past leave-one-out errors fade by this factor at each fit.
_ERROR_DECAY = 0.7


class Learnt(NamedTuple):
    """What one fit hands to the next. The names are part of the checkpoint format."""

    weights: Floats  # Of the covariance's parts. The largest is 1.
    log_scales: Floats  # Of the variables.
    power_errors: Floats  # The faded sum of the mean log errors under each of `_POWERS`.

    @staticmethod
    def nothing(variables: int) -> "Learnt":
        """The settings of a first fit."""
        return Learnt(np.array(_FIRST_WEIGHTS), np.zeros(variables), np.zeros(len(_POWERS)))


def _transformed(values: Floats, power: int) -> Floats:
    if power == 0:
        return np.log1p(values)
    return values if power == 1 else (values + _SQUARE_OFFSET) ** 2


def _restored(values: Floats, power: int) -> Floats:
    if power == 0:
        return np.expm1(np.minimum(values, 50))
    return values if power == 1 else np.copysign(np.sqrt(abs(values)), values) - _SQUARE_OFFSET


def _times(matrix: Floats, vector: Floats) -> Floats:
    product: Floats = np.einsum("ab,b->a", matrix, vector)
    return product


class GaussianProcess:
    """Interpolates values at points whose coordinates each span about 0 to 1.

    `learnt` holds the settings for the next fit.
    """

    def __init__(self, points: Floats, values: Floats, learnt: Learnt) -> None:
        count, size = points.shape
        self._choose_metric(points, learnt.log_scales)
        placed = self._placed(points)
        self._centres = np.ascontiguousarray(placed.T)
        # These factors give the parts a like size in any number of variables.
        self._weights = learnt.weights * [1, size**0.5, size**-0.5, 1, size]
        parts = covariance_parts(self._centres, placed)
        inverse = self._inverse_system(parts, placed)
        precision = np.ascontiguousarray(inverse[:count, :count])
        freedom = count - size - 1

        self._low = values.min()
        self._unit = max(float(np.median(values)) - self._low, 1e-9)
        values = (values - self._low) / self._unit
        if freedom >= _MIN_SPARE_POINTS:
            errors = [_left_out_error(values, power, precision) for power in _POWERS]
            faded = _ERROR_DECAY * learnt.power_errors + np.nan_to_num(errors)
            learnt = learnt._replace(power_errors=faded)
        self._power = _POWERS[learnt.power_errors.argmin()]
        targets = _transformed(values, self._power)
        self._coefficients = _times(inverse[:, :count], targets)

        own = self._coefficients[:count]
        variance = float((own * targets).sum()) / max(freedom, 1)
        # A function that the trend fits exactly has only rounding errors to learn from.
        if freedom >= _MIN_SPARE_POINTS and variance > 1e-7 * targets.var() > 0:
            explained = np.outer(own, own / variance)
            learnt = learnt._replace(
                weights=self._next_weights(learnt.weights, parts, explained, precision, freedom),
                log_scales=self._next_log_scales(learnt.log_scales, explained - precision),
            )
        self.learnt = learnt

    def predict(self, points: Floats) -> Floats:
        """The values to expect at some points."""
        placed = self._placed(points)
        means = posterior_means(self._centres, self._weights, self._coefficients, placed)
        predicted: Floats = self._low + self._unit * _restored(means, self._power)
        return predicted

    def _choose_metric(self, points: Floats, log_scales: Floats) -> None:
        """Centre the points, stretch narrow variables halfway, and give them all a spread of 1."""
        self._mean = points.mean(axis=0)
        spread = points.std(axis=0)
        units = np.sqrt(spread + 0.1 * spread.mean() + 1e-9) * np.exp(-log_scales)
        self._units = units * (np.sqrt(((spread / units) ** 2).sum()) + 1e-9)

    def _placed(self, points: Floats) -> Floats:
        return np.ascontiguousarray((points - self._mean) / self._units)

    def _inverse_system(self, parts: Floats, placed: Floats) -> Floats:
        """The inverse of the covariances, bordered by the terms of the linear trend."""
        count, size = placed.shape
        system = np.diag(np.repeat([_NUGGET, -_TREND_RIDGE], [count, size + 1]))
        system[:count, :count] += np.einsum("p,pi->i", self._weights, parts).reshape(count, count)
        system[:count, count] = 1.0
        system[:count, count + 1 :] = placed
        system[count:, :count] = system[:count, count:].T
        invert(system)
        return system

    def _next_weights(
        self, weights: Floats, parts: Floats, explained: Floats, precision: Floats, freedom: int
    ) -> Floats:
        """At the likelihood's peak, each part explains as much as it uses degrees of freedom."""
        gained = np.maximum(self._weights * _times(parts, explained.ravel()), 0)
        used = np.maximum(self._weights * _times(parts, precision.ravel()), 0)
        credit = _FREE_CREDIT * freedom
        ratios = np.nan_to_num((gained + credit) / (used + credit / 2), nan=1.0)
        moved = weights * ratios.clip(1 / _MAX_WEIGHT_FACTOR, _MAX_WEIGHT_FACTOR) ** _OVERRELAXATION
        rescaled: Floats = np.maximum(moved / moved.max(), _MIN_WEIGHT)
        return rescaled

    def _next_log_scales(self, log_scales: Floats, pulls: Floats) -> Floats:
        """A step of automatic relevance determination. Only the scales' ratios matter."""
        gradient = scale_gradient(self._centres, self._weights, pulls).sum(axis=1)
        gradient = np.nan_to_num(gradient - gradient.mean()) - _SCALE_PRECISION * log_scales
        moved = log_scales + _MAX_STEP * np.tanh(gradient / _STEEP_GRADIENT)
        clipped: Floats = np.clip(moved - moved.mean(), -_MAX_LOG_SCALE, _MAX_LOG_SCALE)
        return clipped


def _left_out_error(values: Floats, power: int, precision: Floats) -> float:
    """The mean log error of each value as the other points predict it, by Rippa's formula."""
    targets = _transformed(values, power)
    diagonal = np.maximum(precision.diagonal(), 1e-12)
    predicted = _restored(targets - _times(precision, targets) / diagonal, power)
    return float(np.log(np.abs(predicted - values) + 1e-6).mean())
