"""The methods of thinning and their limits. Each takes a checked, minimised table."""

import functools
from collections.abc import Callable

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.sorting.crowding import crowding_distance
from fastarchive_kernels.thinning.clustering import thin_by_clustering
from fastarchive_kernels.thinning.crowding import thin_by_crowding
from fastarchive_kernels.thinning.greedy_hypervolume import thin_by_hypervolume
from fastarchive_kernels.thinning.spea2 import thin_by_neighbours

from .._utils.scaling import REFERENCE_MARGIN, column_bounds, scaled_beside_outliers, unit_scaled
from .._utils.threads import NEVER_STOP, interruptibly
from .._utils.validation import LARGEST_FLOAT
from ..archives.epsilon import ConeEpsilonArchive, EpsilonArchive
from ..archives.epsilon_search import search_divisions
from .k_medoids import even_subset

# The matrix of distances between this many rows takes 200 MB.
MAX_CLUSTERED_ROWS = 5000
# The limit on rows × size for the methods whose time is about proportional to that.
_MAX_PAIRS = 10**9
# The most points that the greedy hypervolume keeps, from this many objectives on.
_MAX_GREEDY = {4: 5000, 5: 1000, 6: 300, 7: 150, 8: 100, 9: 50, 11: 25, 16: 15}
_BISECTIONS = 10
# Scaled values that are nearer together than this lose too many digits beside the reference point.
_GREEDY_RESOLUTION = 2.0**-30
# Thinning this many rows is too quick to need Ctrl-C, but for the hypervolume in many objectives.
# Staying on the caller's thread gains 3.9× for the crowding of 40 × 2.
_MAX_QUICK_ROWS = 256


def _by_crowding(table: Floats, size: int, stop: Ints) -> Ints:
    return np.argsort(-crowding_distance(table), kind="stable")[:size]


def _by_iterated_crowding(table: Floats, size: int, stop: Ints) -> Ints:
    # Halving a column changes no crowding distance, and makes its range finite.
    low, high = column_bounds(table)
    factors = np.where(np.maximum(-low, high) > LARGEST_FLOAT / 2, 0.5, 1.0)
    return np.flatnonzero(thin_by_crowding(table * factors, size, stop))


def _by_neighbours(table: Floats, size: int, stop: Ints) -> Ints:
    return np.flatnonzero(thin_by_neighbours(table, size, stop))


def _by_clustering(table: Floats, size: int, stop: Ints) -> Ints:
    _check_limit(len(table), MAX_CLUSTERED_ROWS, "clustering", "rows")
    return np.flatnonzero(thin_by_clustering(table, size, stop))


def _by_hypervolume(table: Floats, size: int, stop: Ints) -> Ints:
    rows, m = table.shape
    limits = [limit for objectives, limit in _MAX_GREEDY.items() if m >= objectives]
    _check_limit(size, min(limits, default=size), "hypervolume", f"points kept in {m} objectives")
    # The limit falls threefold with each objective from the fourth to the tenth.
    max_pairs = _MAX_PAIRS // 10 // 3 ** min(max(m - 3, 0), 7)
    _check_limit(rows * size, max_pairs, "hypervolume", f"for rows × size in {m} objectives")
    scaled = scaled_beside_outliers(table, _GREEDY_RESOLUTION)
    ref = column_bounds(scaled)[0] + (1 + REFERENCE_MARGIN)
    return np.flatnonzero(thin_by_hypervolume(scaled, size, ref, stop))


def _by_grid(cone: bool, table: Floats, size: int, stop: Ints) -> Ints:
    """Bisect ε for a coarse grid that keeps enough points; `even` settles the remainder."""
    if cone:
        _check_limit(len(table) * size, _MAX_PAIRS, "cone", "for rows × size")
    scaled = unit_scaled(table)

    def members(divisions: float) -> Ints:
        if stop[0]:  # The caller has gone, and the right count ends the search.
            return np.arange(size, dtype=np.int64)
        archive = (ConeEpsilonArchive if cone else EpsilonArchive)(1 / divisions)
        archive.extend(scaled)
        return archive.ids

    def refined(divisions: float) -> float:
        # A grid this fine that still keeps too few suggests that few rows are nondominated.
        return divisions * (2 if divisions < 64 * size else 2**12)

    kept = search_divisions(
        members, size, size, first=1.0, coarsest=0.5, refined=refined, max_bisections=_BISECTIONS
    ).rows
    if len(kept) < size:
        return even_subset(table, size, stop, required=kept)
    return kept if len(kept) == size else kept[even_subset(table[kept], size, stop)]


def _check_limit(amount: int, limit: int, method: str, what: str) -> None:
    if amount > limit:
        raise ValueError(
            f"the {method} method has a limit of {limit:,} {what}, and this needs {amount:,}; "
            "use method='even', or thin with it first"
        )


METHODS: dict[str, Callable[[Floats, int, Ints], Ints]] = {
    "even": even_subset,
    "crowding": _by_crowding,
    "crowding-iterative": _by_iterated_crowding,
    "spea2": _by_neighbours,
    "clustering": _by_clustering,
    "hypervolume": _by_hypervolume,
    "epsilon": functools.partial(_by_grid, False),
    "cone": functools.partial(_by_grid, True),
}


def check_method(method: str) -> None:
    """Refuse a name that is not among the methods."""
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")


def thinned(table: Floats, size: int, method: str) -> Ints:
    """`thin` for a checked, minimised table."""
    if size == 0 or size >= len(table):
        return np.arange(min(size, len(table)), dtype=np.int64)
    work = functools.partial(METHODS[method], table, size)
    is_quick = len(table) <= _MAX_QUICK_ROWS and method != "hypervolume"
    rows = work(NEVER_STOP) if is_quick else interruptibly(work)
    return np.sort(rows).astype(np.int64, copy=False)
