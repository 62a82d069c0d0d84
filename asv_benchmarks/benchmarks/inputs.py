"""The seeded inputs of every benchmark."""

import numpy as np


def cloud(rng, n, m):
    """Uniform in the unit cube."""
    return rng.random((n, m))


def front(rng, n, m):
    """On the positive unit sphere, so all nondominated."""
    F = np.abs(rng.normal(size=(n, m)))
    return F / np.linalg.norm(F, axis=1, keepdims=True)


def stream(rng, n, m):
    """A front, each point pushed out by up to 10%."""
    return front(rng, n, m) * rng.uniform(1, 1.1, (n, 1))


def near_front(rng, n, m):
    """A front, each point pushed out by up to 0.1%."""
    return front(rng, n, m) * rng.uniform(1, 1.001, (n, 1))


def ascending(rng, n, m):
    """A cloud sorted by its first objective."""
    F = cloud(rng, n, m)
    return F[F[:, 0].argsort()]


def descending(rng, n, m):
    """The same in reverse."""
    return ascending(rng, n, m)[::-1].copy()


def tied(rng, n, m):
    """Ten values an objective."""
    return rng.integers(10, size=(n, m)).astype(float)


def equal(rng, n, m):
    """One point, many times."""
    return np.full((n, m), rng.random())


def chain(rng, n, m):
    """Each point a front of its own, in random order."""
    return np.repeat(rng.random((n, 1)), m, axis=1)


KINDS = {
    kind.__name__.replace("_", "-"): kind
    for kind in (cloud, front, stream, near_front, ascending, descending, tied, equal, chain)
}
STREAM_EPSILON = {2: 0.01, 3: 0.05, 5: 0.1}


def points(kind, n, m, seed=0):
    """n points of m objectives."""
    return KINDS[kind](np.random.default_rng(seed), n, m)
