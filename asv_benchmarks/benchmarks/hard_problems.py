"""Problems whose optimum no operator can guess: shifted, rotated, linked or constrained."""

import functools

import numpy as np

import fastarchive as fa


def shifted(name, rotated=False, seed=0, **sizes):
    """A built-in problem with its optimum moved to a random inner point, and its front."""
    base = fa.problems.get(name, **sizes)
    (lower, upper), positions = base.bounds.T, base.n_objectives - 1
    rng, count = np.random.default_rng(seed), base.n_variables - positions
    optimum = rng.uniform(0.2, 0.8, count)
    rotation = np.linalg.qr(rng.normal(size=(count, count)))[0] if rotated else None
    centred = name in ("zdt4", "dtlz1", "dtlz2", "dtlz3", "dtlz4", "dtlz5")

    def function(X):
        offsets = ((X - lower) / (upper - lower))[:, positions:] - optimum
        offsets = offsets @ rotation if rotated else offsets
        shares = 0.5 + offsets if centred else np.abs(offsets)
        X[:, positions:] = lower[positions:] + shares * (upper - lower)[positions:]
        return base.evaluate(X)[0]

    return fa.Problem(function, base.bounds, vectorized=True), base.pareto_front(1000)


def linked(power, waves, variables=15):
    """Each variable's optimum is a wave along the front f₂ = 1 - f₁^power."""

    def function(X):
        phases = np.arange(1, variables) * np.pi / variables
        errors = (X[:, 1:] - 0.8 * np.sin(waves * np.pi * X[:, :1] + phases)) ** 2
        return X[:, 0] + 2 * errors[:, ::2].mean(1), 1 - X[:, 0] ** power + 2 * errors[
            :, 1::2
        ].mean(1)

    t = np.linspace(0, 1, 1000) ** max(1, 1 / power)
    problem = fa.Problem(function, [(0, 1)] + [(-1, 1)] * (variables - 1), vectorized=True)
    return problem, np.column_stack([t, 1 - t**power])


def ellipsoids(objectives, variables, condition):
    """Squared distances to some points, in a rotated and stretched metric."""
    rng = np.random.default_rng(objectives)
    metric = np.linalg.qr(rng.normal(size=(variables, variables)))[0]
    metric *= np.geomspace(1, condition**0.5, variables)
    centres = rng.uniform(-3, 3, (objectives, variables))

    def function(X):
        return (((X[:, np.newaxis] - centres) @ metric) ** 2).sum(axis=2)

    front = function(rng.dirichlet(np.full(objectives, 0.7), 2000) @ centres)
    return fa.Problem(function, [(-5, 5)] * variables, vectorized=True), front


def builtin(name):
    problem = fa.problems.get(name)
    return problem, problem.pareto_front(1000)


PROBLEMS = {
    **{
        f"shifted {n}": functools.partial(shifted, n)
        for n in ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6")
    },
    **{f"shifted {n}": functools.partial(shifted, n) for n in ("dtlz1", "dtlz2", "dtlz4", "dtlz7")},
    "rotated zdt1": functools.partial(shifted, "zdt1", True, n_variables=15),
    "rotated zdt2": functools.partial(shifted, "zdt2", True),
    "rotated zdt4": functools.partial(shifted, "zdt4", True),
    "rotated dtlz2": functools.partial(shifted, "dtlz2", True),
    "rotated dtlz2, 5 objectives": functools.partial(shifted, "dtlz2", True, n_objectives=5),
    "linked convex": functools.partial(linked, 0.5, 6, 30),
    "linked concave": functools.partial(linked, 2, 1.5),
    "two ellipsoids": functools.partial(ellipsoids, 2, 10, 1000),
    "three ellipsoids": functools.partial(ellipsoids, 3, 20, 100),
    **{
        n: functools.partial(builtin, n)
        for n in ("wfg2", "wfg4", "dtlz8", "speed-reducer", "welded-beam")
    },
}


def normalized_igd_plus(F, front):
    """IGD+ in shares of the front's range. With no feasible point it is infinite."""
    low, extent = front.min(axis=0), np.ptp(front, axis=0)
    return fa.indicators.igd_plus((F - low) / extent, (front - low) / extent) if len(F) else np.inf
