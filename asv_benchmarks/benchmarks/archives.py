"""Feeding a stream to each archive."""

import fastarchive as fa

from .inputs import STREAM_EPSILON, points

ARCHIVES = {
    "pareto": lambda m: fa.ParetoArchive(),
    "box": lambda m: fa.EpsilonArchive(STREAM_EPSILON[m]),
    "implicit": lambda m: fa.EpsilonArchive(STREAM_EPSILON[m], implicit=True),
    "cone": lambda m: fa.ConeEpsilonArchive(STREAM_EPSILON[m]),
    "adaptive": lambda m: fa.AdaptiveEpsilonArchive(100),
    "grid": lambda m: fa.AdaptiveGridArchive(100, seed=0),
    "bounded": lambda m: fa.BoundedArchive(100),
}


class Stream:
    params = (tuple(ARCHIVES), (2, 3))
    param_names = ("archive", "objectives")

    def setup(self, name, m):
        self.F = points("stream", 10**6, m)
        archive = ARCHIVES[name](m)
        archive.extend(self.F[:50_000])
        archive.add(self.F[0])

    def time_extend(self, name, m):
        ARCHIVES[name](m).extend(self.F)

    def peakmem_extend(self, name, m):
        ARCHIVES[name](m).extend(self.F)

    def time_10000_adds(self, name, m):
        archive = ARCHIVES[name](m)
        for f in self.F[:10_000]:
            archive.add(f)
