"""Turns ranks into the lists of fronts that other libraries work with."""

import numpy as np

from fastarchive_kernels.arrays import Ints


def leading_fronts(ranks: Ints, enough: int | None = None) -> list[Ints]:
    """The sorted rows of each front, up to the front with which there are `enough` rows."""
    ends = np.cumsum(np.bincount(ranks))
    if enough is not None:
        ends = ends[: ends.searchsorted(enough) + 1]
    return np.split(np.argsort(ranks, kind="stable"), ends)[:-1]
