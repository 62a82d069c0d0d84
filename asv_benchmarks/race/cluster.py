"""Reduces generated points on a local Dask cluster whose workers have little memory.

Checks the answer against one streaming archive, and prints the time and the peak memory.
"""

import argparse
import resource
import sys
import tempfile
import time

import dask.array as da
import numpy as np
from distributed import Client, LocalCluster

import fastarchive as fa
from fastarchive.integrations.dask import reduce_array

from .timing import duration, print_table

_OBJECTIVES, _BLOCK_ROWS, _MEMORY_LIMIT = 3, 10**6, 10**9
_EPSILON = 0.01


def block(block_id):
    """Points in a shell around the positive part of the unit sphere. Each block has its seed."""
    rng = np.random.default_rng(block_id[0])
    F = np.abs(rng.standard_normal((_BLOCK_ROWS, _OBJECTIVES)))
    F *= ((1 + rng.random(_BLOCK_ROWS)) / np.sqrt(np.einsum("ij,ij->i", F, F)))[:, np.newaxis]
    return F


def points(blocks):
    chunks = (_BLOCK_ROWS,) * blocks, (_OBJECTIVES,)
    return da.map_blocks(block, chunks=chunks, meta=np.empty((0, _OBJECTIVES)))


def streamed(blocks):
    archive = fa.EpsilonArchive(_EPSILON)
    for number in range(blocks):
        archive.extend(block((number, 0)))
    return archive


def peak_bytes():
    """The most memory that this process has held. Unlike sampling, it misses no spike."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def main():
    parser = argparse.ArgumentParser("python -m asv_benchmarks.race.cluster", description=__doc__)
    parser.add_argument("--millions", type=int, default=100, help="of points")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    blocks, template = arguments.millions, fa.EpsilonArchive(_EPSILON)
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(
            n_workers=arguments.workers,
            threads_per_worker=1,
            memory_limit=_MEMORY_LIMIT,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=folder,
        ) as cluster,
        Client(cluster) as client,
    ):
        reduce_array(points(2 * arguments.workers), template, client=client)  # Loads the kernels.
        workers = set(client.run(peak_bytes))
        start = time.perf_counter()
        archive = reduce_array(points(blocks), template, client=client)
        on_cluster = time.perf_counter() - start
        peaks = client.run(peak_bytes)
    if set(peaks) != workers:
        raise AssertionError("a worker was restarted, so its peak memory is unknown")
    streamed(2)
    start = time.perf_counter()
    expected = streamed(blocks)
    alone = time.perf_counter() - start
    for name in ("F", "ids", "n_seen"):
        if not np.array_equal(getattr(archive, name), getattr(expected, name)):
            raise AssertionError(f"the cluster's {name} differs from the streaming archive's")
    figures = {
        "Points": f"{archive.n_seen:,} × {_OBJECTIVES}",
        "Members": f"{len(archive):,}",
        "Workers": f"{arguments.workers}",
        "Cluster": duration(on_cluster),
        "One stream": duration(alone),
        "Peak worker memory": f"{max(peaks.values()) / 1e6:,.0f} of {_MEMORY_LIMIT / 1e6:,.0f} MB",
    }
    print_table(figures, [figures.values()])


if __name__ == "__main__":  # The workers import this module.
    main()
