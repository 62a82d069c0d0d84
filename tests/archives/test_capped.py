"""The two archives with a capacity."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastarchive as fa
from fastarchive import indicators as ind

from .. import samples
from ..naive import archives as naive


def sphere(rng, m=3, n=40_000):
    return samples.front(rng, n, m)


def pieces(rng):
    x = rng.random(100_000)
    F = np.column_stack([x, 1 - np.sqrt(x) - x * np.sin(10 * np.pi * x)])
    return F[fa.is_nondominated(F)]


def by_first(F):
    return F[F[:, 0].argsort()]


STREAMS = {
    "sphere": sphere,
    "scales": lambda rng: sphere(rng) * [1e-12, 1, 1e15],
    "huge": lambda rng: (sphere(rng) - 0.5) * 1.7e308,
    "offset": lambda rng: sphere(rng) + 1e9,
    "shrinks": lambda rng: np.concatenate([sphere(rng) * 1000, sphere(rng)]),
    "shrinks in one": lambda rng: np.concatenate([sphere(rng, 2) * [1000, 1], sphere(rng, 2)]),
    "moves": lambda rng: np.concatenate([sphere(rng) + 1000, sphere(rng)]),
    "grows": lambda rng: np.concatenate([sphere(rng), sphere(rng) * 1000 - 1000]),
    "drifts": lambda rng: sphere(rng, 2) * np.geomspace(1e3, 1e-3, 40_000).clip(1)[:, None],
    "sorted": lambda rng: by_first(sphere(rng)),
    "reversed": lambda rng: by_first(sphere(rng, 2))[::-1],
    "disconnected": pieces,
    "degenerate": lambda rng: np.repeat(sphere(rng, 2), [4, 1], axis=1),
    "constant": lambda rng: np.insert(sphere(rng, 2), 1, 7.0, axis=1),
    "lattice": lambda rng: rng.multinomial(4, np.ones(14) / 14, 20_000).astype(float),
    "ten objectives": lambda rng: sphere(rng, 10, 10_000),
}


@pytest.mark.parametrize("make", STREAMS.values(), ids=STREAMS)
def test_bounded_keeps_an_even_hundred(rng, make):
    F, archive = make(rng), fa.BoundedArchive(100)
    for part in np.array_split(F, 20):
        archive.extend(part)
        assert len(archive._held_ids()) <= 1600 + F.shape[1]
    assert len(archive) == len(archive.F) == 100
    assert fa.is_nondominated(archive.F, keep_duplicates=False).all()
    assert_array_equal(archive.F.min(axis=0), F.min(axis=0))
    front, kept = ind.normalize(F[fa.is_nondominated(F)], archive.F)
    assert ind.igd(kept, front) < 1.2 * ind.igd(front[fa.thin(front, 100)], front)


@pytest.mark.parametrize("capacity", [1, 2, 7])
def test_bounded_fills_up_and_never_overflows(rng, capacity):
    archive = fa.BoundedArchive(capacity)
    for seen, f in enumerate(sphere(rng, 3, 1500), 1):
        archive.add(f)
        assert len(archive) == min(seen, capacity)
    assert len(pickle.dumps(archive)) < 8000


@pytest.mark.parametrize(
    "make", [samples.stream, samples.improving, samples.lattice, samples.front]
)
@pytest.mark.parametrize(("m", "capacity"), [(1, 3), (2, 1), (2, 12), (3, 2), (3, 25)])
def test_paes_takes_only_the_steps_that_its_rule_allows(rng, make, m, capacity):
    archive, members = fa.AdaptiveGridArchive(capacity, depth=2, seed=1), []
    for f in make(rng, 400, m).tolist():
        allowed, accepted = naive.paes_allows(members, f, capacity, 4), archive.add(f)
        assert archive.F.tolist() in allowed
        assert accepted == (archive.F.tolist() != members)
        members = archive.F.tolist()


def test_paes_follows_its_seed(rng):
    F, archives = sphere(rng, 3, 2000), [fa.AdaptiveGridArchive(50, seed=s) for s in (1, 1, 2)]
    assert [archive.extend(F) for archive in archives] == [50] * 3
    assert archives[0].ids.tolist() == archives[1].ids.tolist() != archives[2].ids.tolist()
    assert_array_equal(archives[0].F.min(axis=0), F.min(axis=0))
    with pytest.raises(TypeError, match="seed must be"):
        fa.AdaptiveGridArchive(5, seed="one")
