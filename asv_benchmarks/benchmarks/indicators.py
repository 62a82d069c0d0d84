"""The indicators."""

from fastarchive import indicators

from .inputs import points


class Hypervolume:
    params = (((10**5, 2), (10**5, 3), (5000, 4), (500, 5), (200, 6), (60, 8)),)
    param_names = ("shape",)

    def setup(self, shape):
        self.F = points("front", *shape)
        indicators.hypervolume(self.F, 1.1)
        indicators.hypervolume_contributions(self.F[:40], 1.1)

    def time_hypervolume(self, shape):
        indicators.hypervolume(self.F, 1.1)

    def time_contributions(self, shape):
        indicators.hypervolume_contributions(self.F, 1.1)


class Distances:
    params = (("gd", "igd", "igd_plus", "additive_epsilon", "spread", "coverage"),)
    param_names = ("indicator",)

    def setup(self, name):
        self.F, self.front = points("stream", 1000, 3, seed=1), points("front", 10**5, 3)
        getattr(indicators, name)(self.F, self.F)

    def time_indicator(self, name):
        getattr(indicators, name)(self.F, self.front)
