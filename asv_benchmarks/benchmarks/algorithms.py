"""Whole runs: their time, and the quality that the time buys."""

import statistics

import numpy as np

import fastarchive as fa

from .hard_problems import PROBLEMS, normalized_igd_plus

EVALUATIONS = 25_000


def zdt1(X):
    """As a user would write it in NumPy."""
    g = 1 + 9 * X[:, 1:].mean(axis=1)
    return np.column_stack([X[:, 0], g * (1 - np.sqrt(X[:, 0] / g))])


def run(algorithm, builtin, seed=0):
    problem = (
        fa.problems.get("zdt1") if builtin else fa.Problem(zdt1, [(0, 1)] * 30, vectorized=True)
    )
    return fa.minimize(problem, algorithm, max_evaluations=EVALUATIONS, seed=seed, progress=False).F


class ZDT1:
    params = ("nsga2", "spea2", "eps-moea", "pa-odemo", "auto")
    param_names = ("algorithm",)

    def setup(self, algorithm):
        self.time_run(algorithm)

    def time_run(self, algorithm):
        run(algorithm, builtin=algorithm in ("eps-moea", "pa-odemo"))


class Auto:
    params = ("shifted zdt1", "rotated dtlz2", "welded-beam")
    param_names = ("problem",)

    def track_igd_plus(self, name):
        problem, front = PROBLEMS[name]()
        results = (fa.minimize(problem, max_evaluations=8000, seed=seed) for seed in range(5))
        return statistics.median(normalized_igd_plus(result.F, front) for result in results)
