"""Filtering, ranking and crowding. Each setup makes one call, so that no compiling is timed."""

import fastarchive as fa

from .inputs import points


class Filter:
    params = (("cloud", "front"), (2, 3, 5, 10))
    param_names = ("input", "objectives")

    def setup(self, kind, m):
        self.F = points(kind, 10**6 if m <= 3 else 10**5, m)
        fa.is_nondominated(self.F)

    def time_filter(self, kind, m):
        fa.is_nondominated(self.F)

    def peakmem_filter(self, kind, m):
        fa.is_nondominated(self.F)


class Rank:
    params = (("cloud", "chain"), (2, 3, 5, 10))
    param_names = ("input", "objectives")

    def setup(self, kind, m):
        self.F = points(kind, 10**5, m)
        fa.pareto_rank(self.F)

    def time_rank(self, kind, m):
        fa.pareto_rank(self.F)

    def peakmem_rank(self, kind, m):
        fa.pareto_rank(self.F)


class ThousandSmallCalls:
    params = (("is_nondominated", "pareto_rank", "crowding_distance"), (20, 200))
    param_names = ("function", "rows")

    def setup(self, name, n):
        self.function, self.tables = (
            getattr(fa, name),
            points("cloud", 1000 * n, 3).reshape(-1, n, 3),
        )
        self.function(self.tables[0])

    def time_calls(self, name, n):
        for F in self.tables:
            self.function(F)
