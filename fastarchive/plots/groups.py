"""Box plots of labelled groups of numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats

from .._utils.conversion import as_floats
from .._utils.validation import as_flag, counted
from .canvas import (
    FAINT,
    INK,
    PLAIN,
    PicturePath,
    axes,
    caption,
    check_target,
    colour,
    finish,
    matplotlib,
    new_figure,
    printable,
    tidy,
)
from .sampling import drawable
from .ticks import label_log_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_PANELS = 64
_MAX_GROUPS = 50
_MAX_OUTLIERS = 200


def box_plot(
    groups: Mapping[Any, ArrayLike] | Mapping[Any, Mapping[Any, ArrayLike]],
    *,
    name: str | None = None,
    log: bool = False,
    title: str | None = None,
    ax: Axes | None = None,
    path: PicturePath | None = None,
) -> Figure:
    """Draw a box for each group of numbers, such as an algorithm's scores over many seeds.

    Infinite and NaN values are left out, and the picture says so.

    Parameters
    ----------
    groups : mapping
        A mapping from labels to numbers; or for a grid of panels, a mapping from the panels' titles
        to such mappings. A label has the same place and colour in each panel.
    name : str, optional
        What the numbers are, for their axis.
    log : bool
        Use a logarithmic scale. The numbers must then be above 0.
    title : str, optional
        Text above the picture.
    ax : matplotlib.axes.Axes, optional
        Axes to draw into, if there is one panel.
    path : str or path-like, optional
        A .png, .svg, .pdf or .jpg file to save the figure to, whole or not at all.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the picture.

    Raises
    ------
    TypeError
        If `groups` is not a mapping, or mixes numbers with panels.
    ValueError
        If it is empty, has over 64 panels or 50 labels, or holds a masked value.
    ImportError
        If Matplotlib is missing.

    Notes
    -----
    A box spans the quartiles, and its whiskers reach the farthest values within 1.5 box lengths. At
    most 200 of a group's outliers are drawn.

    Examples
    --------
    >>> figure = box_plot({"nsga2": [0.61, 0.64, 0.66], "spea2": [0.6, 0.62]}, name="hypervolume")
    >>> figure.axes[0].get_xlabel()
    'hypervolume'
    """
    check_target(ax, path)
    panels = _as_panels(groups, as_flag(log, "log"))
    labels = list(dict.fromkeys(label for panel in panels.values() for label in panel))
    if not labels:
        raise ValueError("groups is empty, so there is nothing to draw")
    for count, limit, noun in (
        (len(panels), _MAX_PANELS, "panel"),
        (len(labels), _MAX_GROUPS, "group"),
    ):
        if count > limit:
            raise ValueError(f"groups has {counted(count, noun)}, past the limit of {limit}")
    columns = len(panels) if len(panels) <= 3 else math.ceil(math.sqrt(len(panels)))
    if ax is None:
        rows = math.ceil(len(panels) / columns)
        size = max(2.0 + 3.0 * columns, 6.4), 0.4 + rows * (1.2 + 0.3 * len(labels))
        figure = new_figure(size)
        places = [figure.add_subplot(rows, columns, k + 1) for k in range(len(panels))]
        for place in places:
            tidy(place)
    elif len(panels) == 1:
        places = [axes(ax)]
    else:
        raise ValueError(f"ax holds one panel, but groups has {len(panels)}; draw them one by one")

    if len(panels) > 1 and title is not None:
        figure.suptitle(printable(title, 64), **PLAIN)
    for k, (place, (heading, panel)) in enumerate(zip(places, panels.items(), strict=True)):
        notes = _draw_panel(place, [panel.get(label) for label in labels], log)
        texts = [printable(label, 24) if k % columns == 0 else "" for label in labels]
        place.set_yticks(range(len(labels)), texts, **PLAIN)
        if name is not None and k + columns >= len(panels):
            place.set_xlabel(printable(name), **PLAIN)
        heading = None if heading is None else printable(heading, 28)
        caption(place, title if len(panels) == 1 and title is not None else heading, notes)
    return finish(places[0], path)


def _as_panels(groups: Any, log: bool) -> dict[Any, dict[Any, Floats]]:
    if not isinstance(groups, Mapping):
        raise TypeError(f"groups must map labels to numbers, not be {type(groups).__name__}")
    nested = {isinstance(value, Mapping) for value in groups.values()}
    if len(nested) > 1:
        raise TypeError("groups must hold either numbers or mappings for panels, not both")
    has_panels = nested == {True}
    panels: dict[Any, dict[Any, Floats]] = {}
    for heading, panel in (groups if has_panels else {None: groups}).items():
        panels[heading] = {}
        for label, numbers in panel.items():
            where = "groups" + (f"[{heading!r}]" if has_panels else "") + f"[{label!r}]"
            values = panels[heading][label] = as_floats(numbers, where)
            if values.ndim != 1:
                raise ValueError(f"{where} must be a list of numbers, not shape {values.shape}")
            if log and (values <= 0).any():
                least = np.nanmin(values)
                raise ValueError(f"{where} holds {least}, but log needs numbers above 0")
    return panels


def _draw_panel(ax: Axes, groups: list[Floats | None], log: bool) -> list[str]:
    """Draw a box a row, and return notes on what is not shown."""
    left_out = 0
    thinned = False
    for row, given in enumerate(groups):
        values = np.empty(0) if given is None else given[drawable(given)]
        left_out += 0 if given is None else len(given) - len(values)
        if len(values) == 0:
            continue
        low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
        near = (low - 1.5 * (high - low) <= values) & (values <= high + 1.5 * (high - low))
        ends = values[near].min(initial=low), values[near].max(initial=high)
        outliers = np.unique(values[~near])
        if len(outliers) > _MAX_OUTLIERS:
            outliers = outliers[np.linspace(0, len(outliers) - 1, _MAX_OUTLIERS).astype(np.intp)]
            thinned = True
        # The box is drawn in parts, as Matplotlib's own changes its arguments between versions.
        ax.hlines([row, row], [ends[0], high], [low, ends[1]], color=INK, linewidth=0.9)
        fill = matplotlib("colors").to_rgba(colour(row), 0.55)
        ax.fill_between([low, high], row - 0.3, row + 0.3, facecolor=fill, edgecolor=INK, lw=0.9)
        ax.vlines(median, row - 0.3, row + 0.3, color="black", linewidth=1.6)
        ax.plot(outliers, np.full(len(outliers), row), "o", color=colour(row), markersize=3)
    if log:
        ax.set_xscale("log")
        label_log_axis(ax.xaxis)
    else:
        ax.locator_params(axis="x", nbins=4)
    ax.set_ylim(len(groups) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x", color=FAINT)
    notes = [f"{counted(left_out, 'infinite or NaN value')} left out"] if left_out else []
    if thinned:
        notes.append("outliers sampled")
    return notes
