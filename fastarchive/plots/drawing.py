"""Draws a scene as a scatter or as parallel coordinates, with its legend and its notes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._utils.validation import as_flag
from .canvas import PicturePath, axes, caption, finish, printable
from .parallel import draw_parallel, parallel_size
from .sampling import Series
from .scatter import draw_scatter, scatter_size
from .scene import Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw(
    scene: Scene,
    *,
    parallel: bool = False,
    title: str | None = None,
    ax: Axes | None = None,
    path: PicturePath | None = None,
) -> Figure:
    """Draw a scene in the way that suits its number of objectives."""
    objectives = len(scene.names)
    if (as_flag(parallel, "parallel") and objectives > 1) or objectives > 3:
        ax = axes(ax, size=parallel_size(objectives))
        handles = draw_parallel(scene, ax)
    else:
        ax = axes(ax, objectives == 3, scatter_size(scene))
        handles = draw_scatter(scene, ax)
    pairs = zip(handles, scene.series, strict=True)
    legend = [(handle, _legend_label(one)) for handle, one in pairs if one.label is not None]
    assert ax is not None
    caption(ax, title, scene.all_notes(), legend)
    return finish(ax, path)


def _legend_label(one: Series) -> str:
    if len(one.points) < one.total:
        return f"{printable(one.label, 28)}\n({len(one.points):,} of {one.total:,})"
    return f"{printable(one.label, 28)} ({one.total:,})"
