"""The two grids and the cone relation, for single points."""

import numpy as np

from ..arrays import FloatMatrix, Floats, Ints
from ..dominance.pareto import weakly_dominates
from ..dominance.rule import CONE, Rule, describe, excludes, record_width
from ..grids import uniform
from ..grids.grid import ORIGIN, SCALE, Grid
from ..grids.locating import locate
from ..grids.pa_epsilon import pa_edges
from ..jit.decorators import kernel
from ..simd.bitops import as_int
from ..simd.lanes import LANES


@kernel
def uniform_grid(objectives: int, epsilon: float | Floats) -> Grid:
    """Boxes of size `epsilon` from the origin."""
    axes = np.zeros((2, objectives))
    sizes = axes[SCALE] + epsilon
    for j in range(objectives):
        axes[SCALE, j] = sizes[j]
    # A literal False would give the tuple a type of its own, and every callee another compilation.
    needs_bisection = objectives < 0
    return Grid(axes, np.empty(0), np.empty(0), needs_bisection)


@kernel
def box_index(f: Floats | FloatMatrix, epsilon: float | Floats) -> Ints:
    """The ε-box of a point or of each row: floor(f / epsilon).

    Parameters
    ----------
    f : ndarray of float64, shape (m,) or (n, m)
        Finite objective values.
    epsilon : float or ndarray of float64, shape (m,)
        The size of a box, above 0: one number, or one per objective.

    Returns
    -------
    ndarray of int64
        The indices, in the shape of `f`. They are those that the archives use.

    Notes
    -----
    It takes one true division for each value, so it agrees with NumPy on the edge of a box.

    Examples
    --------
    >>> import numpy as np
    >>> from fastarchive import kernels
    >>> kernels.box_index(np.array([0.6, -0.1]), 0.25).tolist()
    [2, -1]
    """
    sizes = uniform_grid(f.shape[-1], epsilon).axes[SCALE]
    boxes = np.empty(f.shape, np.int64)
    for place in np.ndindex(f.shape):
        boxes[place] = uniform.box_index(f[place], 0.0, sizes[place[-1]])
    return boxes


@kernel
def pa_grid(ideal: Floats, nadir: Floats, p: float, divisions: int) -> Grid:
    """The paε grid for a front Σ fᵖ = 1 between two corners.

    Parameters
    ----------
    ideal, nadir : ndarray of float64, shape (m,)
        The front's least and greatest value in each objective.
    p : float
        The front's shape, above 0. With 1 the boxes are equal.
    divisions : int
        The number of boxes an axis, at least 1.

    Returns
    -------
    Grid
        An opaque handle for `pa_index` and `adaptive_archive`.

    Notes
    -----
    It tabulates the edges of the boxes, so make a grid once and use it for many points.

    References
    ----------
    Gong and Cai, "An improved multiobjective differential evolution based on Pareto-adaptive
    ε-dominance and orthogonal design", equations 9 and 10.

    Examples
    --------
    >>> import numpy as np
    >>> from fastarchive import kernels
    >>> grid = kernels.pa_grid(np.zeros(2), np.ones(2), 2.0, 4)
    >>> kernels.pa_index(np.array([0.4, 0.9]), grid).tolist()  # Boxes narrow toward the nadir.
    [0, 3]
    """
    axes = np.empty((2, ideal.size))
    for j in range(ideal.size):
        axes[ORIGIN, j] = ideal[j]
        axes[SCALE, j] = nadir[j] - ideal[j] if nadir[j] > ideal[j] else 1.0
    edges, lookup, needs_bisection = pa_edges(float(p), float(divisions))
    return Grid(axes, edges, lookup, needs_bisection)


@kernel
def pa_index(f: Floats, grid: Grid) -> Ints:
    """The box of a point in a paε grid.

    Parameters
    ----------
    f : ndarray of float64, shape (m,)
        Finite objective values.
    grid : Grid
        From `pa_grid`.

    Returns
    -------
    ndarray of int64, shape (m,)
        The indices, from 0. Outside the grid, boxes go on with the width of the nearest end box.

    Notes
    -----
    Each objective takes one lookup among the edges, or a bisection where they lie very close.

    Examples
    --------
    >>> import numpy as np
    >>> from fastarchive import kernels
    >>> grid = kernels.pa_grid(np.zeros(2), np.ones(2), 1.0, 4)
    >>> kernels.pa_index(np.array([0.3, 1.3]), grid).tolist()
    [1, 5]
    """
    boxes = np.empty(f.size, np.int64)
    for j in range(f.size):
        boxes[j] = locate(grid, j, f[j])[0]
    return boxes


@kernel
def cone_dominates(a: Floats, b: Floats, epsilon: float | Floats, kappa: float) -> bool:
    """Whether point a would evict point b from a cone archive.

    In different boxes, a must dominate b, or b lie in the cone at the corner of a's box. In one
    box the nearer to its corner wins. No point evicts its equal.

    Parameters
    ----------
    a, b : ndarray of float64, shape (m,)
        Finite, minimised objective values.
    epsilon : float or ndarray of float64, shape (m,)
        The size of a box, above 0: one number, or one per objective.
    kappa : float
        How narrow the cone is, from 0 up to but not including 1.

    Returns
    -------
    bool
        Whether `a` evicts `b`.

    Notes
    -----
    It takes O(m) time for m objectives.

    References
    ----------
    Batista, Campelo, Guimarães and Ramírez, "The cone ε-dominance", 2013.

    Examples
    --------
    >>> import numpy as np
    >>> from fastarchive import kernels
    >>> a = np.array([0.5, 0.9])
    >>> kernels.cone_dominates(a, np.array([1.1, 0.8]), 1.0, 0.5)
    True
    >>> kernels.cone_dominates(a, np.array([3.5, 0.1]), 1.0, 0.5)
    False
    """
    m = a.size
    rule = Rule(as_int(CONE), float(kappa), uniform_grid(m, epsilon))
    pair = np.empty((2, m))
    records = np.empty((LANES, record_width(rule.kind, m) + 1))
    for j in range(m):
        pair[0, j], pair[1, j] = a[j], b[j]
    describe(rule, pair, 0, records)
    return excludes(rule, m, records[0, :-1], records[1, :-1]) and not weakly_dominates(b, a, 0, m)
