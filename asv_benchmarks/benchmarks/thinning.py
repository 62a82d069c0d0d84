"""Cutting a front to an exact size: the time, and the quality beside SPEA2's truncation."""

import statistics

import numpy as np

import fastarchive as fa
from fastarchive import indicators

from .inputs import points

METHODS = ("even", "crowding", "crowding-iterative", "spea2", "clustering", "hypervolume")
METHODS += ("epsilon", "cone", "BoundedArchive")


def subset(F, size, method):
    """The points that a method keeps. The archive gets them shuffled."""
    if method != "BoundedArchive":
        return F[fa.thin(F, size, method=method)]
    archive = fa.BoundedArchive(size)
    archive.extend(np.random.default_rng(0).permutation(F))
    return archive.F


class Thin:
    params = (METHODS,)
    param_names = ("method",)

    def setup(self, method):
        shapes = ((2, 2), (2, 0.5), (3, 2), (3, 1), (3, 0.5), (5, 2))
        self.fronts = [points("front", 3000, m) ** (2 / p) for m, p in shapes]
        subset(self.fronts[2], 100, method)

    def time_thin(self, method):
        for F in self.fronts:
            subset(F, 100, method)

    def peakmem_thin(self, method):
        subset(self.fronts[2], 100, method)

    def track_mean_distance_over_spea2(self, method):
        return statistics.geometric_mean(
            indicators.igd(subset(F, 100, method), F) / indicators.igd(subset(F, 100, "spea2"), F)
            for F in self.fronts
        )
