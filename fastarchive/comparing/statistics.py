"""Bootstrap intervals, and the analysis of a randomised complete block design."""

import functools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats, Ints

from .._utils.conversion import as_floats
from .._utils.extras import require
from .._utils.validation import as_number, check_values

_RESAMPLES = 2000


def mean_interval(values: Floats) -> tuple[float, float, float]:
    """The mean of the finite values, and its 95% percentile bootstrap interval."""
    values = np.sort(values[np.isfinite(values)])  # The resampling must not depend on their order.
    if len(values) == 0:
        return math.nan, math.nan, math.nan
    means = np.random.default_rng(0).choice(values, (_RESAMPLES, len(values))).mean(axis=1)
    low, high = np.quantile(means, [0.025, 0.975]).tolist()
    return float(values.mean()), low, high


@dataclass(frozen=True)
class Anova:
    """The result of `blocked_anova`: whether treatments differ, apart from the blocks' effects.

    Attributes
    ----------
    f : float
        The F statistic of the treatments.
    p : float
        Its p-value.
    means : dict
        Each treatment's mean.
    least_difference : float
        Tukey's honestly significant difference between two means.
    ranks : dict
        Each treatment's rank, where 1 is the least mean. A rank grows by 1 for each treatment that
        is significantly lower, and by ½ for each that cannot be told from it.

    Examples
    --------
    >>> found = blocked_anova([1, 2, 4, 3], ["old", "new"] * 2, ["x", "x", "y", "y"])
    >>> found.means, found.ranks
    ({'old': 2.5, 'new': 2.5}, {'old': 1.5, 'new': 1.5})
    """

    f: float
    p: float
    means: dict[Hashable, float]
    least_difference: float
    ranks: dict[Hashable, float]


def blocked_anova(
    values: ArrayLike,
    treatments: Sequence[Hashable],
    blocks: Sequence[Hashable],
    *,
    confidence: float = 0.99,
) -> Anova:
    """Test whether treatments differ, by the analysis of variance of a complete block design.

    The model is value = mean + treatment + block + error. In a comparison of optimizers, the
    algorithms are the treatments and the problems are the blocks.

    Parameters
    ----------
    values : array_like of shape (n,)
        The finite measurements.
    treatments, blocks : sequence of n hashable labels
        The treatment and the block of each value. Every treatment must have equally many values in
        every block.
    confidence : float, default 0.99
        The confidence at which two means count as different.

    Returns
    -------
    Anova
        The F test, the means and the ranks.

    Raises
    ------
    ValueError
        If the lengths differ, a value is not finite, the design is unbalanced, or there are too few
        treatments or values to test.
    ImportError
        If SciPy, of the `stats` extra, is missing.

    Notes
    -----
    It takes time linear in n, and one quantile of the studentized range, which SciPy integrates
    numerically.

    References
    ----------
    Montgomery, "Design and analysis of experiments", 2008.

    Examples
    --------
    >>> errors = [1.0, 3.1, 2.0, 3.9, 5.0, 7.0]
    >>> found = blocked_anova(errors, ["new", "old"] * 3, ["x", "x", "y", "y", "z", "z"])
    >>> found.p < 0.01, found.ranks
    (True, {'new': 1.0, 'old': 2.0})
    """
    stats = require("scipy.stats", "stats", "the analysis of variance")
    y = as_floats(values, "values")
    if not y.shape == (len(treatments),) == (len(blocks),):
        raise ValueError("values, treatments and blocks must be lists of one length")
    check_values(y, ~np.isfinite(y), "values", "but must be finite")
    level = as_number(confidence, "confidence")
    if not 0 < level < 1:
        raise ValueError(f"confidence is {confidence}, but must be between 0 and 1")
    rows, columns = _numbered(treatments), _numbered(blocks)
    names = list(dict.fromkeys(treatments))
    counts = np.zeros((len(names), len(set(blocks))))
    np.add.at(counts, (rows, columns), 1)
    freedom = len(y) - sum(counts.shape) + 1
    if len(names) < 2 or freedom < 1 or np.ptp(counts):
        raise ValueError(
            "the analysis needs two treatments, each with equally many values in every block, "
            "and two blocks or two values a block"
        )

    # A constant for each block changes no test. Taking one off makes equal values exactly 0, where
    # the ratio of two rounding errors could otherwise pass for a significant effect.
    shifted = y - y[np.unique(columns, return_index=True)[1]][columns]
    effects = _means_by(rows, shifted) - shifted.mean()
    residuals = shifted - _means_by(columns, shifted)[columns] - effects[rows]
    per_treatment = len(y) / len(names)
    error_square = float(np.square(residuals).sum()) / freedom
    effect_square = per_treatment * float(np.square(effects).sum()) / (len(names) - 1)
    f = math.inf if effect_square else 0.0
    if error_square:
        f = effect_square / error_square

    quantile = _studentized_range(level, len(names), freedom)
    least = quantile * math.sqrt(error_square / per_treatment)
    gaps = effects[:, np.newaxis] - effects
    # Each treatment ties with itself, which supplies the other half of rank 1.
    ranks = 0.5 + (gaps > least).sum(axis=1) + (np.abs(gaps) <= least).sum(axis=1) / 2
    return Anova(
        f=f,
        p=float(stats.f.sf(f, len(names) - 1, freedom)),
        means=dict(zip(names, _means_by(rows, y).tolist(), strict=True)),
        least_difference=least,
        ranks=dict(zip(names, ranks.tolist(), strict=True)),
    )


@functools.lru_cache(maxsize=64)
def _studentized_range(level: float, treatments: int, freedom: int) -> float:
    """A quantile, which is slow to integrate. A table of ranks needs the same one four times."""
    stats = require("scipy.stats", "stats", "the analysis of variance")
    return float(stats.studentized_range.ppf(level, treatments, freedom))


def _numbered(labels: Sequence[Hashable]) -> Ints:
    """Each label as a number, in order of first appearance."""
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    return np.array([numbers[label] for label in labels], np.int64)


def _means_by(groups: Ints, values: Floats) -> Floats:
    means: Floats = np.bincount(groups, values) / np.bincount(groups)
    return means
