"""Archives that are made, fed and read inside compiled code."""

from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np
from numba import types
from numba.typed import List

from ..archives.dominator_cache import cache_size
from ..archives.extremes import Extremes
from ..archives.insertion import EvictionLog, TreeArchive, Watch, insert_rows
from ..archives.outcomes import ACCEPTED, REORGANIZE
from ..archives.tree import EMPTY, USED, Tree, empty_tree, reorganized, tree_size
from ..arrays import FloatMatrix, Floats, Ints
from ..dominance.rule import BOX, CONE, IMPLICIT, PARETO, Rule, indexed_width, record_width
from ..grids.grid import Grid
from ..jit.decorators import kernel
from ..jit.signatures import numba_type
from ..simd.bitops import as_int
from ..structures.bucket_sort import sort_space, sort_span
from .boxes import uniform_grid

_TreeList: TypeAlias = Annotated[Any, types.ListType(numba_type(Tree))]


class CompiledArchive(NamedTuple):
    """An opaque handle. Its fields are private."""

    rule: Rule
    holder: _TreeList  # A list of the one tree, which is replaced as it grows.
    next_id: Ints
    point: FloatMatrix
    unwatched: Watch


@kernel
def _archive(kind: int, kappa: float, grid: Grid) -> CompiledArchive:
    rule = Rule(kind, kappa, grid)
    m = grid.axes.shape[1]
    point = np.empty((1, m))
    next_id = np.empty(1, np.int64)
    next_id[0] = 0
    holder = List()
    holder.append(empty_tree(0, record_width(kind, m), indexed_width(kind, m), cache_size(kind)))
    unwatched = Watch(as_int(0), as_int(0), np.empty((3, 0)))
    return CompiledArchive(rule, holder, next_id, point, unwatched)


@kernel
def pareto_archive(objectives: int) -> CompiledArchive:
    """An empty archive that works as `ParetoArchive()`.

    Parameters
    ----------
    objectives : int
        Their number.

    Returns
    -------
    CompiledArchive
        An opaque handle for `add`, `size` and `members`. It is for one thread at a time.

    Notes
    -----
    Its memory grows with its members. `add` gives the cost of an insertion.

    Examples
    --------
    >>> import numpy as np
    >>> from fastarchive import kernels
    >>> archive = kernels.pareto_archive(2)
    >>> kernels.add(archive, np.array([1.0, 2.0])), kernels.add(archive, np.array([3.0, 3.0]))
    (True, False)
    """
    return _archive(PARETO, 0.0, uniform_grid(objectives, 1.0))


@kernel
def epsilon_archive(
    objectives: int, epsilon: float | Floats, implicit: bool = False
) -> CompiledArchive:
    """An empty archive that works as `EpsilonArchive(epsilon, implicit=implicit)`.

    Parameters
    ----------
    objectives : int
        Their number.
    epsilon : float or ndarray of float64, shape (m,)
        The size of a box, above 0: one number, or one per objective.
    implicit : bool, default False
        Use implicit ε-dominance in place of box dominance.

    Returns
    -------
    CompiledArchive
        An opaque handle for `add`, `size` and `members`. It is for one thread at a time.

    Notes
    -----
    Its memory grows with its members. `add` gives the cost of an insertion.

    Examples
    --------
    >>> import numpy as np
    >>> from fastarchive import kernels
    >>> archive = kernels.epsilon_archive(2, 1.0)
    >>> kernels.add(archive, np.array([0.5, 0.9])), kernels.add(archive, np.array([3.5, 0.1]))
    (True, False)
    """
    return _archive(as_int(IMPLICIT if implicit else BOX), 0.0, uniform_grid(objectives, epsilon))


@kernel
def cone_archive(objectives: int, epsilon: float | Floats, kappa: float = 0.5) -> CompiledArchive:
    """An empty archive that works as `ConeEpsilonArchive(epsilon, kappa=kappa)`.

    Parameters
    ----------
    objectives : int
        Their number.
    epsilon : float or ndarray of float64, shape (m,)
        The size of a box, above 0: one number, or one per objective.
    kappa : float, default 0.5
        How narrow the cone is, from 0 up to but not including 1.

    Returns
    -------
    CompiledArchive
        An opaque handle for `add`, `size` and `members`. It is for one thread at a time.

    Notes
    -----
    Its memory grows with its members. `add` gives the cost of an insertion.

    Examples
    --------
    >>> import numpy as np
    >>> from fastarchive import kernels
    >>> archive = kernels.cone_archive(2, 1.0)
    >>> kernels.add(archive, np.array([0.5, 0.9])), kernels.add(archive, np.array([3.5, 0.1]))
    (True, True)
    """
    return _archive(CONE, float(kappa), uniform_grid(objectives, epsilon))


@kernel
def adaptive_archive(grid: Grid, implicit: bool = False) -> CompiledArchive:
    """An empty archive on a `pa_grid`, as an `AdaptiveEpsilonArchive` given p and its bounds.

    Parameters
    ----------
    grid : Grid
        From `pa_grid`. It is never fitted again.
    implicit : bool, default False
        Use implicit ε-dominance in place of box dominance.

    Returns
    -------
    CompiledArchive
        An opaque handle for `add`, `size` and `members`. It is for one thread at a time.

    Notes
    -----
    Its memory grows with its members. `add` gives the cost of an insertion.

    Examples
    --------
    >>> import numpy as np
    >>> from fastarchive import kernels
    >>> grid = kernels.pa_grid(np.zeros(2), np.ones(2), 1.0, 4)
    >>> archive = kernels.adaptive_archive(grid)
    >>> kernels.add(archive, np.array([0.3, 0.6])), kernels.add(archive, np.array([0.9, 0.55]))
    (True, False)
    """
    return _archive(as_int(IMPLICIT if implicit else BOX), 0.0, grid)


@kernel
def add(archive: CompiledArchive, f: Floats) -> bool:
    """Insert a point, unless a member excludes it.

    Its id is the number of points inserted before it.

    Parameters
    ----------
    archive : CompiledArchive
        From `pareto_archive`, `epsilon_archive`, `cone_archive` or `adaptive_archive`.
    f : ndarray of float64, shape (m,)
        Its minimised objective values. Their number is not checked.

    Returns
    -------
    bool
        Whether it is accepted. A point with a NaN is not.

    Notes
    -----
    The cost is about logarithmic in the number of members, for a few objectives.

    Examples
    --------
    >>> import numpy as np
    >>> from fastarchive import kernels
    >>> archive = kernels.pareto_archive(2)
    >>> kernels.add(archive, np.array([1.0, 2.0])), kernels.add(archive, np.array([1.0, 2.0]))
    (True, False)
    """
    point, ids = archive.point, archive.next_id
    has_nan = False
    for j in range(point.size):
        point[0, j] = f[j]
        has_nan |= np.isnan(point[0, j])
    outcome = 0
    if not has_nan:
        no_extremes = Extremes(point[:0], ids[:0])
        # No id is below 0, so the log is never written.
        no_log = EvictionLog(as_int(0), point, ids, ids)
        whole = TreeArchive(archive.rule, archive.holder[0], no_extremes, archive.unwatched)
        outcome = insert_rows(whole, point, ids, no_log)[1]
    ids[0] += 1
    if outcome & REORGANIZE:
        archive.holder[0] = reorganized(archive.holder[0], point.size)
    return bool(outcome & ACCEPTED)


@kernel
def size(archive: CompiledArchive) -> int:
    """The number of members.

    Parameters
    ----------
    archive : CompiledArchive
        From `pareto_archive`, `epsilon_archive`, `cone_archive` or `adaptive_archive`.

    Returns
    -------
    int
        The count.

    Notes
    -----
    It takes constant time.

    Examples
    --------
    >>> import numpy as np
    >>> from fastarchive import kernels
    >>> archive = kernels.pareto_archive(2)
    >>> for f in np.array([[1.0, 4.0], [3.0, 3.0], [2.0, 2.0]]):
    ...     _ = kernels.add(archive, f)
    >>> kernels.size(archive)
    2
    """
    return tree_size(archive.holder[0])


@kernel
def members(archive: CompiledArchive) -> tuple[FloatMatrix, Ints]:
    """Read the members, in order of arrival.

    Parameters
    ----------
    archive : CompiledArchive
        From `pareto_archive`, `epsilon_archive`, `cone_archive` or `adaptive_archive`.

    Returns
    -------
    F : ndarray of float64, shape (n, m)
        A new array of their objective values.
    ids : ndarray of int64, shape (n,)
        A new array of their positions in the stream.

    Notes
    -----
    It copies and sorts the members, so call it only after `add` has accepted a point.

    Examples
    --------
    >>> import numpy as np
    >>> from fastarchive import kernels
    >>> archive = kernels.pareto_archive(2)
    >>> for f in np.array([[1.0, 4.0], [3.0, 3.0], [2.0, 2.0]]):
    ...     _ = kernels.add(archive, f)
    >>> F, ids = kernels.members(archive)
    >>> F.tolist(), ids.tolist()
    ([[1.0, 4.0], [2.0, 2.0]], [0, 2])
    """
    tree = archive.holder[0]
    count = as_int(0)
    space = sort_space(tree_size(tree))
    for slot in range(tree.state[USED]):
        if tree.ids[slot] != EMPTY:
            space.keys[count] = tree.ids[slot]
            space.order[count] = slot
            count += 1
    sort_span(space, as_int(0), count)
    F, ids = np.empty((count, archive.point.size)), np.empty(count, np.int64)
    for row in range(count):
        ids[row] = tree.ids[space.order[row]]
        for j in range(F.shape[1]):
            F[row, j] = tree.records[space.order[row], j]
    return F, ids
