"""Seeded inputs of the kinds that break sorting and archiving code."""

import numpy as np


def cloud(rng, n, m):
    return rng.random((n, m))


def front(rng, n, m):
    F = np.abs(rng.normal(size=(n, m))) + 1e-12
    return F / np.linalg.norm(F, axis=1, keepdims=True)


def stream(rng, n, m):
    return front(rng, n, m) * rng.uniform(1, 1.1, (n, 1))


def tied(rng, n, m):
    return rng.integers(-2, 4, (n, m)) * rng.choice([-1.0, 1.0], (n, m))  # Both zeros too.


def lattice(rng, n, m):
    """A thick front of sixteenths, so that sums and box edges tie exactly."""
    return np.round(stream(rng, n, m) * 16) / 16


def duplicated(rng, n, m):
    return stream(rng, n // 3 + 1, m)[rng.integers(n // 3 + 1, size=n)]


def chain(rng, n, m):
    return rng.random((n, 1)) + rng.random((n, m)) / max(n, 1)


def improving(rng, n, m):
    return stream(rng, n, m) * np.linspace(3, 1, n)[:, None]


def ascending(rng, n, m):
    F = front(rng, n, m)
    return F[np.argsort(F[:, 0])]


def all_equal(rng, n, m):
    return np.full((n, m), 0.3)


def wild(rng, n, m):
    F = np.exp(rng.uniform(-740, 709.7, (n, m))) * rng.choice([-1.0, 1.0], (n, m))
    return np.where(rng.random((n, m)) < 0.05, np.copysign(np.inf, F), F)


def ulps(rng, n, m):
    return 1 + np.round(stream(rng, n, m) * 2000) * 2.0**-52


FINITE = [cloud, front, stream, tied, lattice, duplicated, chain, improving, ascending, all_equal]
ALL = [*FINITE, wild, ulps]
