"""The fast paths of the indicators."""

import numpy as np

from fastarchive import indicators
from fastarchive_kernels.distances import packets
from fastarchive_kernels.jit.decorators import inlined

from ...benchmarks.inputs import points
from ..fast_path import FastPath

_WRAPPERS, _KERNELS = "fastarchive.indicators", "fastarchive_kernels"
_NEVER = 2**40


def _call(function, kind, n, m, reference_rows=0):
    """Call an indicator on a set, and on a reference front or else a reference point."""

    def prepare():
        F = points(kind, n, m)
        other = points("front", reference_rows, m, 1) if reference_rows else np.full(m, 1.1)
        # Different routes add in different orders, so their last digits differ.
        return lambda: _rounded(function(F, other))

    return prepare


def _rounded(result):
    return round(result, 9) if type(result) is float else result.round(9)


@inlined
def _scan_by_dividing(rows, start, stop, packet, enough, least):
    return packets._scan(rows, start, stop, packet, packets.RATIO, enough, least)


FAST_PATHS = [
    FastPath(
        "indicators' plain arrays",
        {f"{_WRAPPERS}._inputs:plain_width": lambda values: 0},
        "hypervolume, front 10 × 2",
        _call(indicators.hypervolume, "front", 10, 2),
    ),
    FastPath(
        "hypervolume sweeps",
        {f"{_WRAPPERS}.volume:HYPERVOLUME_SWEEPS": {}},
        "hypervolume, front 100,000 × 3",
        _call(indicators.hypervolume, "front", 10**5, 3),
    ),
    FastPath(
        "contribution sweeps",
        {f"{_WRAPPERS}.volume:CONTRIBUTION_SWEEPS": {}},
        "contributions, front 10,000 × 3",
        _call(indicators.hypervolume_contributions, "front", 10**4, 3),
    ),
    FastPath(
        "hypervolume prefilter",
        {f"{_WRAPPERS}.volume:MIN_FILTERED_ROWS": _NEVER},
        "hypervolume, cloud 100,000 × 3",
        _call(indicators.hypervolume, "cloud", 10**5, 3),
    ),
    FastPath(
        "contributions of two fronts",
        {f"{_WRAPPERS}.volume:first_two_fronts": lambda F: np.arange(len(F))},
        "contributions, cloud 100,000 × 4",
        _call(indicators.hypervolume_contributions, "cloud", 10**5, 4),
    ),
    FastPath(
        "inclusion-exclusion",
        {f"{_KERNELS}.hypervolume.wfg:MAX_SUBSET_POINTS": 1},
        "hypervolume, front 12 × 10",
        _call(indicators.hypervolume, "front", 12, 10),
    ),
    FastPath(
        "WFG",
        {f"{_KERNELS}.hypervolume.wfg:MAX_DECOMPOSED_OBJECTIVES": _NEVER},
        "hypervolume, front 20 × 14",
        _call(indicators.hypervolume, "front", 20, 14),
    ),
    FastPath(
        "unrolled box decomposition",
        {f"{_KERNELS}.hypervolume.box_decomposition:MAX_UNROLLED_AXES": 0},
        "hypervolume, front 300 × 5",
        _call(indicators.hypervolume, "front", 300, 5),
    ),
    FastPath(
        "distances without a tree",
        {"fastarchive._utils.nearest:MAX_SCANNED_ROWS": 0},
        "IGD, front 100,000 × 2 against 100",
        _call(indicators.igd, "front", 10**5, 2, 100),
    ),
    FastPath(
        "early exits for epsilon",
        {"fastarchive._utils.nearest:SCAN_BUDGET_PER_ROW": -1},
        "additive ε, cloud 100,000 × 3 against 100",
        _call(indicators.additive_epsilon, "cloud", 10**5, 3, 100),
    ),
    FastPath(
        "repacked queries",
        {f"{_KERNELS}.distances.exhaustive:FIRST_STRETCH": _NEVER},
        "IGD+, cloud 10,000 × 4 against 100",
        _call(indicators.igd_plus, "cloud", 10**4, 4, 100),
    ),
    FastPath(
        "queries that run ahead",
        {f"{_KERNELS}.distances.exhaustive:RUNNERS": 0},
        "additive ε, cloud 100,000 × 3 against 100",
        _call(indicators.additive_epsilon, "cloud", 10**5, 3, 100),
    ),
    FastPath(
        "finds shared among queries",
        {f"{_KERNELS}.distances.exhaustive:MIN_SETTLED_SHARE": 1.0},
        "additive ε, cloud 1,000 × 8 against 100",
        _call(indicators.additive_epsilon, "cloud", 1000, 8, 100),
    ),
    FastPath(
        "ratios without division",
        {f"{_KERNELS}.distances.packets:_scan_ratios": _scan_by_dividing},
        "multiplicative ε, front 100,000 × 2 against 100",
        _call(indicators.multiplicative_epsilon, "front", 10**5, 2, 100),
    ),
]
