"""The rows for the indicators and the bounded archive."""

from functools import partial

import moocore
import numpy as np
from scipy.spatial import cKDTree

import fastarchive as fa
from fastarchive import indicators

from .sorting import pygmo
from .timing import Row

VOLUMES = [(10**5, 2, 2), (10**5, 3, 2), (5000, 4, 1), (500, 5, 1), (200, 6, 2), (60, 8, 2)]
close = partial(np.allclose, rtol=1e-9, atol=1e-15)


def volume_row(label, F, target):
    ref = np.full(F.shape[1], 1.1)
    peers = {"moocore": partial(moocore.hypervolume, F, ref=ref)}
    if pygmo and len(F) <= 10**4:
        peers["pygmo"] = lambda: pygmo.hypervolume(F).compute(ref)
    return Row("Hypervolume", label, target, partial(indicators.hypervolume, F, ref), peers, close)


def contributions_row(label, F, target):
    ref = np.full(F.shape[1], 1.1)
    peers = {"moocore": partial(moocore.hv_contributions, F, ref=ref)}
    if pygmo:
        peers["pygmo"] = lambda: pygmo.hypervolume(F).contributions(ref)
    ours = partial(indicators.hypervolume_contributions, F, ref)
    return Row("Contributions", label, target, ours, peers, partial(close, atol=1e-13))


def igd_row(F, label, front):
    peers = {
        "moocore": partial(moocore.igd, F, ref=front),
        "SciPy": lambda: cKDTree(F).query(front)[0].mean(),
    }
    return Row(
        "IGD", f"{len(F):,} against {label}", 2, partial(indicators.igd, F, front), peers, close
    )


def bounded_row(label, F):
    """The peer only filters. The members must be 100 that reach the ends of its front."""

    def ours():
        archive = fa.BoundedArchive(100)
        archive.extend(F)
        return archive.F

    def agree(members, mask):
        return len(members) == 100 and np.array_equal(members.min(axis=0), F[mask].min(axis=0))

    peers = {"moocore's filter": partial(moocore.is_nondominated, F)}
    return Row("`BoundedArchive(100)`", label, 1, ours, peers, agree)


def rows(make):
    for n, m, target in VOLUMES:
        yield volume_row(*make("front", n, m), target)
    yield contributions_row(*make("front", 300, 4), 3)
    yield igd_row(make("stream", 1000, 3)[1], *make("front", 10**5, 3))
    yield bounded_row(*make("stream", 10**6, 3))
