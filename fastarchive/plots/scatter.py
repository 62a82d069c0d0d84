"""Draws one, two or three objectives as points."""

from typing import Any

import numpy as np

from fastarchive_kernels.arrays import Floats

from .canvas import PLAIN, SIZE, colour, matplotlib, printable
from .sampling import MAX_POINTS
from .scene import GRID_COLOUR, Scene
from .space import finish_space, shaded_by_depth

# From this many marks, a vector file holds them as an image.
_RASTER_POINTS = 5000
_LEGEND_AREA = 30


def scatter_size(scene: Scene) -> tuple[float, float]:
    """A figure's size: low for strips, and in three dimensions as wide as the legend needs."""
    if len(scene.names) == 1:
        return SIZE[0], min(1.8 + 0.4 * len(scene.series), 12)
    if len(scene.names) == 2:
        return SIZE
    labels = [
        f"{printable(s.label, 28)} ({s.total:,})" for s in scene.series if s.label is not None
    ]
    return 5.9 + 0.075 * max(map(len, labels), default=0), 5.6


def draw_scatter(scene: Scene, ax: Any) -> list[Any]:
    """Draw a scene, and return a legend handle for each series."""
    objectives = len(scene.names)
    scene.limit(MAX_POINTS)
    crowd = sum(len(one.points) for one in scene.series if one.role == "set")
    # The more points there are, the smaller each is drawn.
    area = float(np.clip(300 / np.sqrt(crowd + 1), 4, 32))
    handles = []
    for number, (one, look) in enumerate(scene.looks()):
        columns = list(one.points.T)
        if objectives == 1:  # Each series has a strip of its own.
            columns.append(np.full(len(one.points), number))
        if one.role == "discarded":
            shrink = min(1.0, 40 / np.sqrt(len(one.points) + 1))
        else:
            shrink = 0.6 if look.is_backdrop else 1.0
        marks: dict[str, Any] = {"s": max(area * look.weight * shrink, 1.5), "color": look.colour}
        if objectives == 3:
            marks = shaded_by_depth(scene, one.points, marks["s"], look.colour)
        ax.scatter(
            *columns,
            **marks,
            marker=look.marker,
            edgecolors="white",
            linewidths=0.4 if one.role == "set" and area > 12 else 0,
            zorder=look.layer,
            rasterized=len(one.points) > _RASTER_POINTS,
            alpha=0.55 if look.is_backdrop and one.role == "set" else None,
        )
        style = {"color": look.colour, "marker": look.marker, "linestyle": ""}
        size = np.sqrt(_LEGEND_AREA * look.weight)
        handles.append(matplotlib("lines").Line2D([], [], markersize=size, **style))
    for objective, axis in enumerate("xyz"[:objectives]):
        getattr(ax, f"set_{axis}label")(scene.axis_label(objective), **PLAIN)
    finish = {1: _finish_strip, 2: _finish_plane, 3: finish_space}[objectives]
    finish(scene, ax)
    return handles


def _finish_strip(scene: Scene, ax: Any) -> None:
    labels = [printable(one.label or "", 20) for one in scene.series]
    ax.set_yticks(range(len(labels)), labels, **PLAIN)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    if lines := scene.grid_lines([sorted(ax.get_xlim())]):
        ax.set_xlim(ax.get_xlim())
        ax.vlines(lines[0], -0.5, len(labels) - 0.5, color=GRID_COLOUR, linewidth=0.6, zorder=1)


def _finish_plane(scene: Scene, ax: Any) -> None:
    across = ax.get_xlim()
    up = ax.get_ylim()
    lines = scene.grid_lines([sorted(across), sorted(up)])
    if lines is None:
        return
    ax.set(xlim=across, ylim=up)
    ax.grid(False)
    ax.vlines(lines[0], *up, color=GRID_COLOUR, linewidth=0.6, zorder=1)
    ax.hlines(lines[1], *across, color=GRID_COLOUR, linewidth=0.6, zorder=1)
    members = scene.series[0].points
    (left, right), (bottom, top) = (
        _box_ends(lines[k], members[:, k], scene.maximize[k]) for k in range(2)
    )
    corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    shading = matplotlib("collections").PolyCollection(
        corners.transpose(2, 0, 1), facecolors=colour(0), alpha=0.16, linewidths=0, zorder=0.9
    )
    ax.add_collection(shading, autolim=False)


def _box_ends(lines: Floats, values: Floats, maximized: bool) -> tuple[Floats, Floats]:
    """The lines around each value. One on a line is in the box on the line's worse side."""
    upper = lines.searchsorted(values, side="left" if maximized else "right")
    return lines.take(upper - 1, mode="clip"), lines.take(upper, mode="clip")
