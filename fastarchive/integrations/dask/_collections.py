"""Reduces a Dask array or DataFrame."""

import functools
import math
from collections.abc import Hashable, Sequence
from typing import Any

from ..._utils.validation import counted
from ...archives.base import Archive
from .._templates import as_template
from ._tree import dask_module, merge_tree


def reduce_array(
    F: Any,
    archive: Archive | None = None,
    *,
    X: Any = None,
    violation: Any = None,
    client: Any = None,
) -> Archive:
    """Archive each block of rows of a Dask array, and merge the archives in a tree.

    For a `ParetoArchive`, a box `EpsilonArchive` or a fixed box paε grid, the members are exactly
    those of one `extend` with every row. For the others they depend on the blocks.

    Parameters
    ----------
    F : dask.array.Array of shape (n, m)
        Objective values. The sizes of its blocks of rows need not be known.
    archive : fastarchive.Archive, optional
        An empty archive to use as a template. By default, a `ParetoArchive`.
    X : array, optional
        The n designs.
    violation : array of shape (n,), optional
        Each row's constraint violation, at least 0.
    client : distributed.Client, optional
        The client to use. By default, Dask's current scheduler.

    Returns
    -------
    fastarchive.Archive
        A new archive, whose `ids` are rows of `F`.

    Raises
    ------
    TypeError
        If `F` is not a Dask array, or `archive` is not an archive.
    ValueError
        If the template is not empty, the shapes do not match, or a value is NaN. The message names
        the block and its row.
    ImportError
        If the `dask` extra is missing.

    Notes
    -----
    It costs one `extend` and one `merge` for each block. A task holds one block, or up to eight
    archives.

    Examples
    --------
    >>> import dask.array as da
    >>> F = da.from_array(np.array([[1, 4], [3, 3], [2, 2], [4, 4]]), chunks=(2, 2))
    >>> reduce_array(F).ids
    array([0, 2])
    """
    template = as_template(archive)
    arrays = dask_module("dask.array")
    if not isinstance(F, arrays.Array):
        raise TypeError(
            f"F must be a Dask array, not {type(F).__name__}; "
            "reduce_frame takes a Dask DataFrame, and an archive's extend takes data in memory"
        )
    if F.ndim != 2:
        raise ValueError(f"F must have shape (points, objectives), not {F.shape}")
    given = {"F": F, "X": X, "violation": violation}
    given = {name: arrays.asarray(array) for name, array in given.items() if array is not None}
    # Optimised apart, arrays would each repeat the work that they share.
    blocks = [
        _in_row_blocks(array, name, F).to_delayed(optimize_graph=len(given) == 1).ravel()
        for name, array in given.items()
    ]
    task = dask_module().delayed(functools.partial(archive_block, template))
    parts = [
        task(f"block {number}", **dict(zip(given, block, strict=True)))
        for number, block in enumerate(zip(*blocks, strict=True))
    ]
    return merge_tree(parts, client)


def reduce_frame(
    frame: Any,
    archive: Archive | None = None,
    *,
    objectives: Sequence[Hashable] | None = None,
    designs: Sequence[Hashable] | None = None,
    violation: Hashable | None = None,
    client: Any = None,
) -> Archive:
    """Archive each partition of a Dask DataFrame, and merge the archives as `reduce_array` does.

    Parameters
    ----------
    frame : dask.dataframe.DataFrame
        The rows. Only the columns that are used are computed.
    archive : fastarchive.Archive, optional
        An empty archive to use as a template. By default, a `ParetoArchive`.
    objectives : sequence of labels, optional
        The columns of the objectives. By default, every column that is not named below.
    designs : sequence of labels, optional
        The columns to keep as `X`, of any types.
    violation : label, optional
        A column of constraint violations, each at least 0.
    client : distributed.Client, optional
        The client to use. By default, Dask's current scheduler.

    Returns
    -------
    fastarchive.Archive
        A new archive, whose `ids` are positions in the frame, and not labels of its index.

    Raises
    ------
    TypeError
        If `frame` is not a Dask DataFrame, or an objective does not hold numbers.
    ValueError
        If the template is not empty, a label is unknown, or a value is missing.
    ImportError
        If the `dask` extra is missing.

    Notes
    -----
    It costs one `extend` and one `merge` for each partition.

    Examples
    --------
    >>> import dask.dataframe as dd
    >>> frame = dd.from_dict({"cost": [1, 3, 2], "mass": [4, 3, 2], "id": [7, 8, 9]}, npartitions=2)
    >>> reduce_frame(frame, designs=["id"]).X.tolist()
    [[7], [9]]
    """
    template = as_template(archive)
    if not isinstance(frame, dask_module("dask.dataframe").DataFrame):
        raise TypeError(f"frame must be a Dask DataFrame, not {type(frame).__name__}")
    designs = None if designs is None else _labels(frame, designs, "designs")
    others = [*(designs or [])]
    if violation is not None:
        others += _labels(frame, [violation], "violation")
    if objectives is None:
        objectives = [label for label in frame.columns if label not in others]
    objectives = _labels(frame, objectives, "objectives")
    for label in objectives if violation is None else [*objectives, violation]:
        if (dtype := frame.dtypes[label]).kind not in "biuf":
            raise TypeError(f"the column {label!r} must hold numbers, but its type is {dtype}")
    work = functools.partial(archive_partition, template, objectives, designs, violation)
    task = dask_module().delayed(work)
    partitions = frame[list(dict.fromkeys([*objectives, *others]))].to_delayed()
    return merge_tree([task(f"partition {k}", rows) for k, rows in enumerate(partitions)], client)


def archive_block(
    template: Archive, place: str, F: Any, X: Any = None, violation: Any = None
) -> Archive:
    """The archive of some rows. Errors count rows from the first of them, so they say where."""
    archive = template.copy()
    try:
        archive.extend(F, X, violation=violation)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"in {place}: {error}") from None
    return archive


def archive_partition(
    template: Archive,
    objectives: list[Hashable],
    designs: list[Hashable] | None,
    violation: Hashable | None,
    place: str,
    rows: Any,
) -> Archive:
    """The archive of a pandas DataFrame."""
    X = None
    if designs is not None:
        # A common type for unlike columns could round long integers.
        X = rows[designs].to_numpy(None if len(set(rows.dtypes[designs])) == 1 else object)
    violations = None if violation is None else rows[violation]
    return archive_block(template, place, rows[objectives], X, violations)


def _in_row_blocks(array: Any, name: str, F: Any) -> Any:
    """An array in blocks of whole rows that match those of `F`."""
    if array.ndim == 0:
        raise ValueError(f"{name} must have one entry for each row of F, but is a single value")
    chunks: dict[int, Any] = dict.fromkeys(range(1, array.ndim), -1)
    rows = array.shape[0]
    wanted = F.shape[0]
    if math.isnan(rows) or math.isnan(wanted):
        if array.numblocks[0] != F.numblocks[0]:
            raise ValueError(
                f"{name} has {counted(array.numblocks[0], 'block')} of rows and F has "
                f"{F.numblocks[0]:,}, of unknown sizes; call compute_chunk_sizes() first"
            )
    elif rows != wanted:
        raise ValueError(f"{name} has {counted(rows, 'row')}, but F has {wanted:,}")
    else:
        chunks[0] = F.chunks[0]
    return array.rechunk(chunks)


def _labels(frame: Any, labels: Sequence[Hashable], name: str) -> list[Hashable]:
    chosen: list[Hashable] = [labels] if isinstance(labels, str) else list(labels)
    if not chosen:
        raise ValueError(f"{name} must name at least one column")
    for label in chosen:
        if label not in frame.columns:
            present = ", ".join(map(repr, frame.columns))
            raise ValueError(f"{name} names {label!r}, but the frame's columns are {present}")
    return chosen
