"""Pictures of how optimizers' fronts improved."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats

from .. import indicators
from .._utils.scaling import default_reference
from .._utils.validation import Maximize, as_setting, as_table, counted, per_objective
from ..indicators._inputs import as_sets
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
from .sampling import drawable
from .ticks import label_log_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# With more objectives, an exact volume for every snapshot could take minutes.
_MAX_EXACT_OBJECTIVES = 5
_SAMPLES = 20_000
_CLOCKS = {"evaluations": "n_evaluations", "seconds": "seconds"}


class Run(Protocol):
    """What is needed of an optimizer's result."""

    @property
    def history(self) -> Sequence[Any]: ...

    @property
    def maximize(self) -> Maximize: ...


Runs: TypeAlias = Run | Sequence[Run]


def convergence(
    results: Runs | Mapping[Any, Runs],
    *,
    ref: ArrayLike | None = None,
    front: ArrayLike | None = None,
    x: Literal["evaluations", "seconds"] = "evaluations",
    title: str | None = None,
    ax: Axes | None = None,
    path: PicturePath | None = None,
) -> Figure:
    """Draw the hypervolume of runs as they went on, or given a reference front, their IGD+.

    A curve starts at its run's first feasible point.

    Parameters
    ----------
    results : Result, sequence or mapping
        A result of `minimize`; or a list of them, drawn as a median in a band between the
        quartiles; or a mapping from labels to either.
    ref : array_like of shape (m,), optional
        The hypervolume's reference point. By default, 10% of the range beyond the worst values of
        all the final fronts.
    front : array_like of shape (k, m), optional
        A reference front. Not with `ref`.
    x : {"evaluations", "seconds"}
        What to draw the measure against.
    title : str, optional
        Text above the picture.
    ax : matplotlib.axes.Axes, optional
        Axes to draw into.
    path : str or path-like, optional
        A .png, .svg, .pdf or .jpg file to save the figure to, whole or not at all.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the picture.

    Raises
    ------
    TypeError
        If a result is not one of `minimize`.
    ValueError
        If there is no run, or the runs differ in their objectives or their senses.
    ImportError
        If Matplotlib is missing.

    Notes
    -----
    Costs one indicator for each snapshot of each run. Beyond five objectives the hypervolume is
    estimated from 20,000 samples.

    Examples
    --------
    >>> import fastarchive as fa
    >>> result = fa.minimize(fa.problems.get("zdt1"), "nsga2", max_evaluations=500, seed=0)
    >>> convergence(result).axes[0].get_ylabel()
    'hypervolume'
    """
    check_target(ax, path)
    if x not in _CLOCKS:
        raise ValueError(f"x must be 'evaluations' or 'seconds', not {x!r}")
    if ref is not None and front is not None:
        raise ValueError("give ref for the hypervolume or front for IGD+, not both")
    labelled = results if isinstance(results, Mapping) else {None: results}
    groups = {label: _as_runs(runs) for label, runs in labelled.items()}
    every = [run for runs in groups.values() for run in runs]
    measure, name, notes = _indicator(every, ref, front)
    curves = [[_curve(run, _CLOCKS[x], measure) for run in runs] for runs in groups.values()]

    ax = axes(ax)
    assert ax is not None
    legend = []
    worst = -math.inf if front is None else math.inf
    least = math.inf
    for number, (label, group) in enumerate(zip(groups, curves, strict=True)):
        times, (low, median, high) = _quartiles(group, worst)
        shown = np.isfinite(median)
        least = min(least, low[np.isfinite(low)].min(initial=math.inf))
        # The line's style changes with each round of the ten colours.
        style: dict[str, Any] = {
            "color": colour(number),
            "linestyle": ("-", "--", ":")[number // 10 % 3],
        }
        (line,) = ax.plot(times, median, marker="o" if shown.sum() == 1 else "", **style)
        if len(group) > 1:
            ax.fill_between(times, low, high, color=colour(number), alpha=0.18, linewidth=0)
        if label is not None:
            legend.append((line, printable(label, 28)))
    if len(every) > len(groups):
        notes.append("medians, in bands between the quartiles")
    if failures := sum(np.isnan(values).all() for group in curves for _, values in group):
        notes.append(f"no feasible point in {failures} of {counted(len(every), 'run')}")
    if front is not None and 0 < least < math.inf:
        ax.set_yscale("log")
        label_log_axis(ax.yaxis)
    ax.set_xlabel(x, **PLAIN)
    ax.set_ylabel(name, **PLAIN)
    ax.set_xlim(left=0)
    ax.grid(color=FAINT)
    caption(ax, title, notes, legend)
    return finish(ax, path)


def _as_runs(given: Any) -> list[Run]:
    runs = list(given) if isinstance(given, list | tuple) else [given]
    if not runs:
        raise ValueError("a list of results is empty")
    for run in runs:
        if not (hasattr(run, "history") and hasattr(run, "maximize")):
            raise TypeError(f"expected a result of minimize, not {type(run).__name__}")
    return runs


def _feasible_front(snapshot: Any) -> Floats | None:
    if snapshot.violation > 0 or len(snapshot.F) == 0:
        return None
    table = as_table(snapshot.F)
    table = table[drawable(table).all(axis=1)]
    return table if len(table) else None


def _indicator(
    runs: list[Run], ref: ArrayLike | None, front: ArrayLike | None
) -> tuple[Callable[[Floats], float], str, list[str]]:
    """One measure for all the runs, its name, and notes on it."""
    if not runs:
        raise ValueError("results is an empty mapping, so there is no run to draw")
    finals = []
    senses = set()
    for run in runs:
        fronts = map(_feasible_front, reversed(run.history))
        if (final := next((one for one in fronts if one is not None), None)) is not None:
            finals.append(final)
            senses.add(tuple(np.broadcast_to(run.maximize, final.shape[1]).tolist()))
    if len(senses) > 1:
        raise ValueError("the runs differ in their number of objectives, or in which they maximise")
    name = "hypervolume" if front is None else "IGD+"
    if not finals:
        return lambda F: math.nan, name, []
    maximize = senses.pop()
    if front is not None:
        reference = as_sets(results=finals[0], front=front)[1]
        return lambda F: indicators.igd_plus(F, reference, maximize=maximize), name, []

    if ref is None:
        ref = default_reference(np.concatenate(finals), maximize)
    corner = per_objective(as_setting(ref, "ref"), len(maximize), "ref")
    exact = len(corner) <= _MAX_EXACT_OBJECTIVES

    def volume(F: Floats) -> float:
        inside = F[np.where(maximize, np.greater(F, corner), np.less(F, corner)).all(axis=1)]
        if len(inside) == 0:  # Usual early in a run, so it is no cause for a warning.
            return 0.0
        if exact:
            return indicators.hypervolume(inside, corner, maximize=maximize)
        return indicators.hypervolume_estimate(
            inside, corner, maximize=maximize, samples=_SAMPLES, seed=0
        )[0]

    note = "reference point " + printable(", ".join(f"{value:.4g}" for value in corner), 56)
    return volume, name if exact else f"{name} (estimated)", [note]


def _curve(run: Run, clock: str, measure: Callable[[Floats], float]) -> tuple[Floats, Floats]:
    fronts = map(_feasible_front, run.history)
    values = [math.nan if points is None else measure(points) for points in fronts]
    return np.array([getattr(one, clock) for one in run.history], float), np.array(values, float)


def _quartiles(curves: list[tuple[Floats, Floats]], worst: float) -> tuple[Floats, Floats]:
    """Every time at which a run was recorded, and the quartiles of the runs' latest values."""
    times = np.unique(np.concatenate([own for own, _ in curves]))
    latest = np.array(
        [np.append(np.nan, values)[own.searchsorted(times, side="right")] for own, values in curves]
    )
    # A run with nothing feasible yet ranks last. Leaving it out would flatter its algorithm.
    latest = np.sort(np.where(np.isnan(latest), worst, latest), axis=0)
    ranks = (len(curves) - 1) * np.array([0.25, 0.5, 0.75])
    below = latest[np.floor(ranks).astype(np.intp)]
    above = latest[np.ceil(ranks).astype(np.intp)]
    with np.errstate(invalid="ignore"):
        quartiles = below + (above - below) * (ranks % 1)[:, np.newaxis]
    return times, np.where(np.isfinite(quartiles), quartiles, np.nan)
