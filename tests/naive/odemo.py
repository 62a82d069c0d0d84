"""Algorithm 6 of the ODEMO paper from a random start, with a plain Pareto archive."""

import numpy as np

from .sorting import pareto_rank


def dominates(a, b):
    return (a <= b).all() and (a < b).any()


def run(function, variables, budget, seed, size=100):
    """The archive's objectives. The variables are in [0, 1]."""
    rng = np.random.default_rng(seed)
    X = rng.random((size, variables))
    F = np.array([function(x) for x in X])
    elite = [(X[row].copy(), F[row].copy()) for row in np.flatnonzero(pareto_rank(F) == 0)]
    for spent in range(size, budget, size):
        for target in range(size):
            base, a, b = X[rng.choice(np.delete(np.arange(size), target), 3, replace=False)]
            genes = X[target]
            if spent >= 0.1 * budget:
                base = genes = elite[rng.integers(len(elite))][0]
            mutant = base + 0.5 * (a - b)
            mutant = np.where((mutant < 0) | (mutant > 1), rng.random(variables), mutant)
            crossed = rng.random(variables) < 0.1
            crossed[rng.integers(variables)] = True
            f = function(x := np.where(crossed, mutant, genes))
            if dominates(f, F[target]):
                X[target], F[target] = x, f
            elif not dominates(F[target], f):
                X, F = np.vstack([X, x]), np.vstack([F, f])
            held = np.array([g for _, g in elite])
            if not (held <= f).all(axis=1).any():
                elite = [*(elite[k] for k in np.flatnonzero((f > held).any(axis=1))), (x, f)]
        best = np.lexsort((rng.random(len(F)), pareto_rank(F)))[:size]
        X, F = X[best], F[best]
    return np.array([f for _, f in elite])
