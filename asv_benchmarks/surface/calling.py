"""Times the other ways of calling beside our own plain call, and prints Markdown."""

import argparse
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any
from unittest import mock

import numba
import numpy as np
import pandas as pd
import polars as pl

import fastarchive as fa
from fastarchive import kernels

from ..benchmarks.archives import ARCHIVES
from ..benchmarks.files import CsvFile
from ..benchmarks.inputs import points
from ..race.archives import added, moarchiving_added, same_members
from ..race.timing import best_times, duration, one_core, print_table

_CHUNK_SECONDS = 10e-6


@dataclass(frozen=True)
class Way:
    """A call that may take `factor` times as long as a plain one, plus `allowance` seconds."""

    name: str
    call: Callable[[], Any]
    plain: Callable[[], Any]
    factor: float
    allowance: float = 0.0
    agree: Callable[[Any, Any], bool] | None = np.array_equal


def _extended(make, chunks, **settings):
    archive = make(**settings)
    for chunk in chunks:
        archive.extend(chunk)
    return archive.ids


def _extended_with_designs(make, chunks):
    archive = make()
    for chunk in chunks:
        archive.extend(chunk, chunk)
    return archive.ids


def _added(rows):
    archive = fa.ParetoArchive()
    for f in rows:
        archive.add(f)
    return archive.ids


def layouts(seed):
    """A cloud in each form. Its values fit float32, so every form gives the same answer."""
    F = points("cloud", 10**6, 3, seed).astype(np.float32).astype(np.float64)
    frame = pd.DataFrame({name: F[:, j].copy() for j, name in enumerate("abc")})
    flags = frame.assign(c=frame.c > 0.5)
    senses = {"maximize": [False, True, False]}
    works = {
        "Filter": fa.is_nondominated,
        "Pareto `extend`": lambda F, **settings: _extended(fa.ParetoArchive, [F], **settings),
        "ε `extend`": lambda F, **settings: _extended(
            partial(fa.EpsilonArchive, 0.05), [F], **settings
        ),
    }
    for work, call in works.items():
        plain = partial(call, F)
        yield Way(f"{work}, float32", partial(call, F.astype(np.float32)), plain, 2)
        yield Way(f"{work}, Fortran order", partial(call, np.asfortranarray(F)), plain, 2)
        yield Way(f"{work}, `maximize`", partial(call, F * [1, -1, 1], **senses), plain, 2)
        yield Way(f"{work}, pandas", partial(call, frame), plain, 2)
        yield Way(f"{work}, Polars", partial(call, pl.DataFrame(F)), plain, 2)
        for name, dtype in (("nullable", "Float64"), ("Arrow-backed", "float64[pyarrow]")):
            typed = partial(call, frame.astype(dtype))
            yield Way(f"{work}, {name} frame", typed, partial(call, frame), 2)
        as_floats = partial(call, flags.astype(float))
        yield Way(f"{work}, a bool column", partial(call, flags), as_floats, 2)


def _in_chunks(name, kind, F, size, extended=_extended):
    m = F.shape[1]
    parts = [F[start : start + size] for start in range(0, len(F), size)]
    calls = (partial(extended, partial(ARCHIVES[name], m), stream) for stream in (parts, [F]))
    label = f"`extend`, {name}, {kind} × {m}, chunks of {size:,}"
    label += "" if extended is _extended else ", with designs"
    return Way(label, *calls, 3, len(parts) * _CHUNK_SECONDS)


def chunks(seed):
    F = points("stream", 10**6, 3, seed)
    for name in ARCHIVES:
        for size in (100, 1000, 3000, 15_000, 50_000):
            yield _in_chunks(name, "stream", F, size)
        yield _in_chunks(name, "stream", F, 100, _extended_with_designs)
    cloud = points("cloud", 10**6, 5, seed)
    for name in ("pareto", "box"):
        for size in (100, 1000, 10_000):
            yield _in_chunks(name, "cloud", cloud, size)
    front = points("front", 500_000, 3, seed)
    in_chunks = partial(_extended, fa.ParetoArchive, np.split(front, 50))
    name = "`extend`, pareto, a front in chunks of 10,000, over `add`"
    yield Way(name, in_chunks, partial(_added, list(front)), 1)
    for m in (2, 3):
        stream = points("stream", 10**6, m, seed)
        call = partial(_extended, partial(ARCHIVES["grid"], m), [stream])
        yield Way(
            f"`extend`, grid, {m} objectives, over `F.min()`", call, stream.min, 300, agree=None
        )


def small_archives(seed):
    """Here the plain call is moarchiving's, and making the archive is part of the time."""
    for kind in ("front", "cloud"):
        for n in (100, 300, 1000):
            F = points(kind, n, 2, seed)
            calls = partial(added, "pareto", list(F)), partial(moarchiving_added, F.tolist())
            name = f"`add`, pareto, {kind} {n:,} × 2, over moarchiving"
            yield Way(name, *calls, 1 / 1.5, agree=same_members)


def compiled(seed):
    for name in ("is_nondominated", "pareto_rank", "crowding_distance"):
        inside = _inside_njit(getattr(kernels, name))
        for shape, n, m in (("cloud", 10**5, 2), ("front", 10**5, 3), ("cloud", 10**4, 5)):
            F = points(shape, n, m, seed)
            label = f"`kernels.{name}` in `njit`, {shape} {n:,} × {m}"
            yield Way(label, partial(inside, F), partial(getattr(fa, name), F), 1.2)


def _inside_njit(function):
    return numba.njit(lambda F: function(F))


def callbacks(seed):
    def run(callback):
        problem = fa.problems.get("dtlz2")
        return fa.minimize(problem, max_evaluations=20_000, seed=seed, callback=callback).F

    yield Way("`auto` with a callback", partial(run, lambda _: None), partial(run, None), 1.5)


def files(seed):
    """Ten times the columns may take ten times as long, and a fifth more for the cache."""
    wide, narrow = CsvFile(200, 5000), CsvFile(200, 500)
    yield Way("A CSV of 5,000 columns, over 500", wide.read, narrow.read, 12, agree=None)
    missing, plain = CsvFile(300_000, 3, "NA"), CsvFile(300_000, 3, "0.5")
    yield Way("A CSV with `NA` in every row", missing.read, plain.read, 3, agree=None)


def threads(seed):
    """A quota that goes unnoticed leaves many threads on one core, as this process has."""

    def crowded(call):
        with mock.patch("fastarchive._utils.threads.available_cores", return_value=32):
            return call(workers=-1)

    for function, shape in ((fa.is_nondominated, "front"), (fa.pareto_rank, "cloud")):
        call = partial(function, points(shape, 10**5, 5, seed))
        name = f"`{function.__name__}`, {shape} 100,000 × 5, 32 threads on one core"
        yield Way(name, partial(crowded, call), call, 1.3)


def results(pattern, seed):
    for family in (layouts, chunks, small_archives, compiled, callbacks, files, threads):
        for way in family(seed):
            if not re.search(pattern, way.name):
                continue
            answers = way.call(), way.plain()
            if way.agree and not way.agree(*answers):
                raise AssertionError(f"{way.name}: the answer differs from the plain call's")
            times = best_times({"way": way.call, "plain": way.plain}, 0.5)
            allowed = way.factor * times["plain"] + way.allowance
            ratio = f"{times['way'] / times['plain']:.2f}×"
            verdict = ratio if times["way"] <= allowed else f"**{ratio}, short**"
            shown = duration(times["way"]), duration(times["plain"])
            yield way.name, *shown, verdict, f"{allowed / times['plain']:.3g}×"


def main():
    name = "python -m asv_benchmarks.surface.calling"
    parser = argparse.ArgumentParser(prog=name, description=__doc__)
    parser.add_argument("--only", default="", metavar="REGEX", help="just the ways that match")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    one_core()
    columns = "Way of calling", "Time", "Plain call", "Ratio", "Allowed"
    print_table(columns, results(arguments.only, arguments.seed))


if __name__ == "__main__":
    main()
