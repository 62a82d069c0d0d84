"""Pictures of sets of points, and of archives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._utils.validation import Maximize, counted
from ..archives.base import Archive
from .canvas import PicturePath, check_target
from .drawing import draw
from .named_sets import as_named_sets
from .sampling import Role, Sample, sampled
from .scene import Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def front(
    F: ArrayLike | Mapping[Any, ArrayLike],
    *,
    discarded: ArrayLike | None = None,
    reference: ArrayLike | None = None,
    names: Iterable[str] | None = None,
    maximize: Maximize = False,
    parallel: bool = False,
    title: str | None = None,
    ax: Axes | None = None,
    path: PicturePath | None = None,
) -> Figure:
    """Draw points: as a scatter in up to three objectives, and as parallel coordinates beyond.

    Nothing is filtered. Large sets are sampled, and rows with an infinite or NaN value are left
    out; the picture says so.

    Parameters
    ----------
    F : array_like of shape (n, m), or mapping
        Objective values, or a mapping from labels to several such sets. Tables that have the same
        column names in another order are matched by name.
    discarded : array_like of shape (k, m), optional
        Points to draw in grey behind them.
    reference : array_like of shape (k, m), optional
        A reference front, to draw as fine black points.
    names : sequence of str, optional
        The objectives' names. By default a data frame's columns, or f1, f2 and so on.
    maximize : bool, sequence of bool or column names
        The objectives that are maximised. It labels and orients the axes.
    parallel : bool
        Use parallel coordinates for two or three objectives too.
    title : str, optional
        Text above the picture.
    ax : matplotlib.axes.Axes, optional
        Axes to draw into; for a scatter of three objectives, with `projection="3d"`.
    path : str or path-like, optional
        A .png, .svg, .pdf or .jpg file to save the figure to, whole or not at all.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the picture.

    Raises
    ------
    ValueError
        If the sets differ in their number of objectives, a value is masked, or `ax` or `path` is of
        the wrong kind.
    ImportError
        If Matplotlib is missing.

    Notes
    -----
    At most 20,000 points or 1,000 lines are drawn, so the cost is linear in the number of rows.

    Examples
    --------
    >>> figure = front([[1, 4], [2, 2]], discarded=[[3, 3]], names=["cost", "mass"])
    >>> figure.axes[0].get_xlabel()
    'cost'
    """
    check_target(ax, path)
    # Each set has a name for errors, a label for the legend, a role and its points.
    given: list[tuple[str, str | None, Role, Any]]
    if isinstance(F, Mapping):
        if not F:
            raise ValueError("F is an empty mapping, so there is no set to draw")
        given = [(f"F[{label!r}]", str(label), "set", points) for label, points in F.items()]
    else:
        label = "found" if discarded is None else "kept"
        is_alone = discarded is None and reference is None
        given = [("F", None if is_alone else label, "set", F)]
    if discarded is not None:
        given.append(("discarded", "discarded", "discarded", discarded))
    if reference is not None:
        given.append(("reference", "reference", "reference", reference))
    sets = {name: points for name, _, _, points in given}
    tables, axis_names, senses = as_named_sets(sets, names, maximize)
    series = [sampled(tables[name], label, role) for name, label, role, _ in given]
    scene = Scene(series, axis_names, senses)
    return draw(scene, parallel=parallel, title=title, ax=ax, path=path)


def archive(
    archive: Archive,
    offered: ArrayLike | None = None,
    *,
    names: Iterable[str] | None = None,
    parallel: bool = False,
    title: str | None = None,
    ax: Axes | None = None,
    path: PicturePath | None = None,
) -> Figure:
    """Draw an archive's members, on its ε or paε grid if it has one.

    Parameters
    ----------
    archive : fastarchive.Archive
        Any archive. It is not changed.
    offered : array_like of shape (n, m), optional
        All the rows that it was given, in order. The discarded ones are drawn in grey.
    names : sequence of str, optional
        The objectives' names. By default a data frame's columns, or f1, f2 and so on.
    parallel : bool
        Use parallel coordinates for two or three objectives too.
    title : str, optional
        Text above the picture.
    ax : matplotlib.axes.Axes, optional
        Axes to draw into; for a scatter of three objectives, with `projection="3d"`.
    path : str or path-like, optional
        A .png, .svg, .pdf or .jpg file to save the figure to, whole or not at all.

    Returns
    -------
    matplotlib.figure.Figure
        The figure that holds the picture.

    Raises
    ------
    TypeError
        If `archive` is not an archive.
    ValueError
        If `offered` is not what the archive saw, or `ax` or `path` is of the wrong kind.
    ImportError
        If Matplotlib is missing.

    Notes
    -----
    Large sets are sampled, as by `front`. A grid of over 150 lines along an axis is left out.

    Examples
    --------
    >>> from fastarchive import EpsilonArchive
    >>> boxes = EpsilonArchive(1.0)
    >>> F = [[0.5, 2.5], [0.7, 2.6], [2.5, 0.5]]
    >>> _ = boxes.extend(F)
    >>> [text.get_text() for text in archive(boxes, F).axes[0].get_legend().get_texts()]
    ['kept (2)', 'discarded (1)']
    """
    check_target(ax, path)
    if not isinstance(archive, Archive):
        raise TypeError(f"expected an archive, not {type(archive).__name__}; front draws arrays")
    archive = archive.copy()  # Another thread may be feeding it.
    # Until its first point, an archive that was given names does not know its senses.
    senses: Maximize = archive._senses if archive._senses.dtype == np.bool_ else False
    sets: dict[str, Any] = {"the archive": archive.F if archive.n_seen else []}
    if offered is not None:
        sets["offered"] = offered
    tables, axis_names, senses = as_named_sets(sets, names, senses, archive._labels)
    series = [sampled(tables["the archive"], None if offered is None else "kept")]
    if offered is not None:
        table = tables["offered"]
        if len(table) != archive.n_seen:
            found = counted(len(table), "row")
            raise ValueError(f"offered has {found}, but the archive has seen {archive.n_seen:,}")
        if not np.array_equal(table[archive.ids], tables["the archive"]):
            raise ValueError("offered must hold the rows that the archive saw, in their order")
        sample = Sample(len(axis_names))
        sample.extend(table)
        series.append(sample.series("discarded", "discarded", without=archive.ids))
    scene = Scene(series, axis_names, senses)
    if archive.n_seen:
        if not archive.feasible:
            scene.notes.append("no point is feasible")
        scene.add_grid(archive)
    return draw(scene, parallel=parallel, title=title, ax=ax, path=path)
