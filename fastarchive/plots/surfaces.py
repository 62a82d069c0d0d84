"""Pictures of the attainment surfaces of repeated runs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats

from .. import indicators
from .._utils.validation import Maximize, check_finite, counted
from .canvas import (
    FAINT,
    PLAIN,
    PicturePath,
    axes,
    caption,
    check_target,
    colour,
    finish,
    printable,
)
from .drawing import draw
from .named_sets import as_named_sets
from .sampling import sampled
from .scene import Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The staircases run on past the points by this share of their range.
_MARGIN = 0.06


class _Surfaces(NamedTuple):
    best: Floats
    median: Floats
    worst: Floats


def attainment(
    sets: Mapping[Any, Iterable[ArrayLike]] | Iterable[ArrayLike],
    *,
    names: Iterable[str] | None = None,
    maximize: Maximize = False,
    title: str | None = None,
    ax: Axes | None = None,
    path: PicturePath | None = None,
) -> Figure:
    """Draw the best, median and worst attainment surface of each algorithm's runs.

    A run attains a point if it has found one that is no worse. The best surface bounds what any run
    attained, the median what at least half did, and the worst what all did. In two objectives the
    median is a solid staircase, in a band between the other two. In three, the corners of each
    surface are drawn as points.

    Parameters
    ----------
    sets : mapping or sequence
        A mapping from labels to lists of sets, one set of shape (n, m) for each run; or one such
        list. There must be two or three objectives.
    names : sequence of str, optional
        The objectives' names. By default a data frame's columns, or f1, f2 and so on.
    maximize : bool, sequence of bool or column names
        The objectives to maximise. They are minimised by default.
    title : str, optional
        Text above the picture.
    ax : matplotlib.axes.Axes, optional
        Axes to draw into; for three objectives, with `projection="3d"`.
    path : str or path-like, optional
        A .png, .svg, .pdf or .jpg file to save the figure to, whole or not at all.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the picture.

    Raises
    ------
    ValueError
        If a label has no sets, the sets do not all have two or all have three objectives, or a
        value is not finite.
    ImportError
        If Matplotlib is missing.

    See Also
    --------
    fastarchive.indicators.attainment : The points of one surface.

    Notes
    -----
    Costs three calls of `indicators.attainment` for each label.

    References
    ----------
    Grunert da Fonseca, Fonseca and Hall, "Inferential performance assessment of stochastic
    optimisers and the attainment function", 2001.

    Examples
    --------
    >>> runs = [[[1, 4], [3, 1]], [[2, 3], [4, 2]], [[1, 5], [5, 1]]]
    >>> attainment({"mine": runs}).axes[0].get_legend().get_texts()[0].get_text()
    'mine (3 runs)'
    """
    check_target(ax, path)
    labelled = sets if isinstance(sets, Mapping) else {None: sets}
    runs_of = {label: _named_runs(label, runs) for label, runs in labelled.items()}
    if not runs_of:
        raise ValueError("sets is an empty mapping, so there is nothing to draw")
    every_run = {name: run for runs in runs_of.values() for name, run in runs.items()}
    tables, axis_names, senses = as_named_sets(every_run, names, maximize)
    if len(axis_names) not in (2, 3):
        raise ValueError(f"attainment surfaces need 2 or 3 objectives, not {len(axis_names)}")
    for name, table in tables.items():
        check_finite(table, name)
    surfaces = {
        label: _surfaces([tables[name] for name in runs], senses) for label, runs in runs_of.items()
    }
    series = [
        sampled(points, level if label is None else f"{printable(label, 20)}, {level}")
        for label, three in surfaces.items()
        for level, points in three._asdict().items()
    ]
    scene = Scene(series, axis_names, senses)
    if len(axis_names) == 3:
        return draw(scene, title=title, ax=ax, path=path)

    ax = axes(ax)
    assert ax is not None
    lines = _draw_bands(scene, list(surfaces.values()), ax)
    legend = [
        (line, f"{printable(label, 28)} ({counted(len(runs), 'run')})")
        for line, (label, runs) in zip(lines, runs_of.items(), strict=True)
        if label is not None
    ]
    caption(ax, title, ["medians, in bands from the best surface to the worst"], legend)
    return finish(ax, path)


def _named_runs(label: Any, runs: Any) -> dict[str, Any]:
    """A label's sets, each by the words that an error would use for it."""
    where = "sets" if label is None else f"sets[{label!r}]"
    if isinstance(runs, str) or not isinstance(runs, Iterable):
        raise TypeError(f"{where} must be a list with a set for each run, not {runs!r}")
    named = {f"{where}[{number}]": run for number, run in enumerate(runs)}
    if not named:
        raise ValueError(f"{where} holds no set")
    return named


def _surfaces(runs: list[Floats], maximize: list[bool]) -> _Surfaces:
    levels = 1 / len(runs), 0.5, 1.0
    return _Surfaces._make(indicators.attainment(runs, at, maximize=maximize) for at in levels)


def _draw_bands(scene: Scene, surfaces: list[_Surfaces], ax: Any) -> list[Any]:
    """Draw each label's staircases, and return the lines of the medians."""
    best, worst = np.array(scene.best_and_worst()).T
    spans = np.where(best == worst, np.where(scene.maximize, -1.0, 1.0), worst - best)
    near = best - _MARGIN * spans
    far = worst + _MARGIN * spans
    medians = []
    for number, three in enumerate(surfaces):
        upper, middle, lower = (_staircase(points, near, far) for points in three)
        outline = np.concatenate([upper, lower[::-1] if len(lower) else [far]])
        ax.fill(*outline.T, color=colour(number), alpha=0.16, linewidth=0)
        ax.plot(*upper.T, color=colour(number), linewidth=0.8, linestyle="--")
        medians += ax.plot(*middle.T, color=colour(number), linewidth=1.8, zorder=3)
        ax.plot(*lower.T, color=colour(number), linewidth=0.8, linestyle=":")
    ax.set(xlim=sorted([near[0], far[0]]), ylim=sorted([near[1], far[1]]))
    ax.set_xlabel(scene.axis_label(0), **PLAIN)
    ax.set_ylabel(scene.axis_label(1), **PLAIN)
    ax.grid(color=FAINT)
    return medians


def _staircase(points: Floats, near: Floats, far: Floats) -> Floats:
    """The edge of what some nondominated points attain, from one worse side to the other."""
    if len(points) == 0:
        return points
    best_first = points[np.argsort(points[:, 0] if near[0] < far[0] else -points[:, 0])]
    across = np.append(np.repeat(best_first[:, 0], 2), far[0])
    up = np.append(far[1], np.repeat(best_first[:, 1], 2))
    return np.column_stack([across, up])
