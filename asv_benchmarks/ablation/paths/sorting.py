"""The fast paths of filtering and ranking."""

import functools

import numpy as np

import fastarchive as fa

from ...benchmarks.inputs import points
from ..fast_path import FastPath

_KERNELS = "fastarchive_kernels.sorting"
_NEVER = 2**62


def _call(function, shape, n, m):
    """The words for an input, and the function that prepares the call on it."""
    work = "filter" if function == "is_nondominated" else "rank"
    return (
        f"{work}, {shape} {n:,} × {m}",
        lambda: functools.partial(getattr(fa, function), points(shape, n, m)),
    )


_filter = functools.partial(_call, "is_nondominated")
_rank = functools.partial(_call, "pareto_rank")


def _in_groups(function, rows, m):
    def prepare():
        labels = np.arange(1000 * rows) // rows
        F = points("cloud", len(labels), m)
        return functools.partial(getattr(fa, function), F, groups=labels)

    return f"`{function}`, 1,000 groups of {rows} × {m}", prepare


def _constrained_population():
    F = points("cloud", 20, 3)
    return functools.partial(fa.pareto_rank, F, violation=np.maximum(F[:, 0] - 0.8, 0))


def _float32_cloud():
    return functools.partial(fa.is_nondominated, points("cloud", 10**6, 3).astype(np.float32))


FAST_PATHS = [
    FastPath(
        "crowding by counting",
        {f"{_KERNELS}.crowding:MAX_COUNTED_ROWS": 0},
        "crowding, front 10 × 10",
        lambda: functools.partial(fa.crowding_distance, points("front", 10, 10)),
    ),
    FastPath(
        "peeling fronts off bitsets",
        {f"{_KERNELS}.bitset_ranking:MAX_PEELED_ROWS": 0},
        *_rank("cloud", 500, 3),
    ),
    FastPath(
        "pivot prefilter",
        {f"{_KERNELS}.dispatch:MIN_PIVOT_SHARE": 2.0},
        *_filter("cloud", 10**6, 3),
    ),
    FastPath(
        "prefilter: narrow lead",
        {
            f"{_KERNELS}.pivot_prefilter:_MAX_NARROW_OBJECTIVES": 0,
            f"{_KERNELS}.pivot_prefilter:_MIN_WIDE_OBJECTIVES": 2,
        },
        *_filter("cloud", 10**6, 2),
    ),
    FastPath(
        "prefilter: wide lead",
        {f"{_KERNELS}.pivot_prefilter:_MIN_WIDE_OBJECTIVES": _NEVER},
        *_filter("chain", 10**5, 8),
    ),
    FastPath(
        "prefilter: improving pivots",
        {f"{_KERNELS}.pivot_prefilter:_IMPROVE_PIVOTS": False},
        *_filter("descending", 10**6, 3),
    ),
    FastPath(
        "least-sum prefilter",
        {f"{_KERNELS}.dispatch:MIN_LEAST_SUM_ROWS": _NEVER},
        *_filter("cloud", 2000, 3),
    ),
    FastPath(
        "pairwise filter",
        {f"{_KERNELS}.dispatch:MAX_PAIRWISE_FILTER_ROWS": 0},
        *_in_groups("is_nondominated", 20, 8),
    ),
    FastPath(
        "pairwise ranking",
        {f"{_KERNELS}.dispatch:MAX_PAIRWISE_RANK_ROWS": 0},
        *_in_groups("pareto_rank", 5, 5),
    ),
    FastPath(
        "bitset ranking", {f"{_KERNELS}.dispatch:MAX_BITSET_ROWS": 0}, *_rank("cloud", 1000, 4)
    ),
    FastPath(
        "3-D sweeps", {f"{_KERNELS}.dispatch:_MAX_SWEPT_OBJECTIVES": 2}, *_rank("front", 10**5, 3)
    ),
    FastPath(
        "3-D filter in runs",
        {f"{_KERNELS}.sweeps:_ROWS_PER_RUN": 2**31},
        *_filter("front", 2 * 10**6, 3),
    ),
    FastPath(
        "3-D peeling", {f"{_KERNELS}.staircases:_PEEL_FRONTS": False}, *_rank("front", 300_000, 3)
    ),
    FastPath(
        "2-D bisection in batches",
        {f"{_KERNELS}.sweeps:_ROWS_PER_BATCH": 1},
        *_rank("cloud", 10**5, 2),
    ),
    FastPath(
        "2-D last front first",
        {f"{_KERNELS}.sweeps:_TRY_LAST_FRONT": False},
        *_rank("chain", 10**5, 2),
    ),
    FastPath(
        "3-D bisection in batches",
        {f"{_KERNELS}.staircases:_ROWS_PER_BATCH": 1},
        *_rank("cloud", 10**5, 3),
    ),
    FastPath(
        "3-D last front first",
        {f"{_KERNELS}.staircases:_TRY_LAST_FRONT": False},
        *_rank("chain", 10**5, 3),
    ),
    FastPath(
        "k-d: early empty intersection",
        {f"{_KERNELS}.leaf_tables:_OBJECTIVES_PER_TEST": _NEVER},
        *_rank("cloud", 15_000, 50),
    ),
    FastPath(
        "constrained population in one call",
        {"fastarchive.sorting.groups:_MAX_POPULATION_ROWS": 0},
        "rank, cloud 20 × 3, a fifth infeasible",
        _constrained_population,
    ),
    FastPath(
        "selection in one call",
        {"fastarchive.thinning.subsets:_MAX_ONE_CALL_ROWS": 0},
        "select 5 of a cloud 10 × 3",
        lambda: functools.partial(fa.select, points("cloud", 10, 3), 5),
    ),
    FastPath(
        "reading in blocks",
        {"fastarchive._utils.blocks:_MIN_VALUES": _NEVER},
        "filter, cloud 1,000,000 × 3 as float32",
        _float32_cloud,
    ),
]
