"""One of each kind of archive, for the tests that all must pass."""

import functools

import pytest

import fastarchive as fa

FIXED_PA = {"p": 1.7, "ideal": 0.01, "nadir": 1.03}
ORDER_FREE = {
    "pareto": fa.ParetoArchive,
    "box": functools.partial(fa.EpsilonArchive, 0.0625),
    "fixed-pa": functools.partial(fa.AdaptiveEpsilonArchive, 100, **FIXED_PA),
}
GRIDS = {
    "box": ORDER_FREE["box"],
    "fixed-pa": ORDER_FREE["fixed-pa"],
    "implicit": functools.partial(fa.EpsilonArchive, 0.0625, implicit=True),
    "cone": functools.partial(fa.ConeEpsilonArchive, 0.0625),
    "adaptive": functools.partial(fa.AdaptiveEpsilonArchive, 40, warmup=30),
    "implicit-adaptive": functools.partial(fa.AdaptiveEpsilonArchive, 40, warmup=30, implicit=True),
    "fitted-once": functools.partial(fa.AdaptiveEpsilonArchive, 40, warmup=30, refit=False),
    "p-fitted": functools.partial(fa.AdaptiveEpsilonArchive, 40, warmup=30, ideal=0, nadir=1),
}
EXTREMES = {
    f"{name}+extremes": functools.partial(GRIDS[name], keep_extremes=True)
    for name in ("box", "implicit", "cone", "adaptive", "fitted-once")
}
CAPPED = {
    "paes": functools.partial(fa.AdaptiveGridArchive, 20, seed=3),
    "bounded": functools.partial(fa.BoundedArchive, 8),
}
ALL = ORDER_FREE | GRIDS | EXTREMES | CAPPED


def each(kinds):
    return pytest.mark.parametrize("new", kinds.values(), ids=kinds)


def filled(new, F, X=None, **options):
    archive = new()
    archive.extend(F, X, **options)
    return archive


def inputs(makers, counts):
    """Each kind of input in every other count of objectives, so each count meets half the kinds."""
    pairs = [(make, m) for k, make in enumerate(makers) for m in counts[k % 2 :: 2]]
    return pytest.mark.parametrize(("make", "m"), pairs)
