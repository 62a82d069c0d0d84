"""Designs as points between which distances make sense, whatever the kinds of their variables."""

import numpy as np

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.operators.space import Space


def feature_count(space: Space) -> int:
    """The number of columns that `features_of` gives."""
    # A choice's options count from 0, so its last is the number of columns that it adds.
    return len(space.lower) + int(np.floor(space.upper[space.is_choice]).sum())


def features_of(space: Space, X: Floats) -> Floats:
    """Each ordered variable as a share of its range, and a column for each option of a choice."""
    spans = space.upper - space.lower
    shares = (X - space.lower) / np.where(spans > 0, spans, 1.0)
    if not space.has_choices:
        return shares
    choices = np.flatnonzero(space.is_choice)
    options = [0.5 * np.equal(X[:, [k]], np.arange(round(spans[k]))) for k in choices]
    return np.ascontiguousarray(np.hstack([shares[:, ~space.is_choice], *options]))
