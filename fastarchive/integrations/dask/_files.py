"""Reduces many files, each streamed by one task."""

import functools
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from ..._utils.validation import BadValueError, check_values
from ...archives.base import Archive
from ...files.alignment import check_same_units, matching_columns
from ...files.columns import choose_columns
from ...files.opening import FilePath, open_table
from ...files.table import ReadOptions, Table
from .._templates import as_template
from ._tree import dask_module, merge_tree

Columns: TypeAlias = str | Sequence[str]


def reduce_files(
    paths: Iterable[FilePath],
    archive: Archive | None = None,
    *,
    objectives: Columns | None = None,
    designs: Columns | None = None,
    violation: str | None = None,
    client: Any = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    thousands: str | None = None,
) -> Archive:
    """Archive each of many files, and merge the archives as `reduce_array` does.

    The files may be of any format that `read_points` takes. Columns are chosen in the first file as
    there. The others must have the same columns, in any order if all are named.

    Parameters
    ----------
    paths : iterable of str or path-like
        The files, in order. Every worker must be able to read them.
    archive : fastarchive.Archive, optional
        An empty archive to use as a template. By default, a `ParetoArchive`.
    objectives : str or sequence of str, optional
        The columns of the objectives. By default, every numeric one that is not named below.
    designs : str or sequence of str, optional
        The numeric columns to keep as `X`.
    violation : str, optional
        A column of constraint violations, each at least 0.
    client : distributed.Client, optional
        The client to use. By default, Dask's current scheduler.
    header, delimiter, decimal, encoding, sheet, thousands : optional
        As for `read_points`.

    Returns
    -------
    fastarchive.Archive
        A new archive, whose `ids` count the rows of data from 0 through all the files.

    Raises
    ------
    TypeError
        If `paths` is a single path.
    ValueError
        If there is no file, the files' columns differ, or an objective or a violation is missing.
        The message names the file and the line.
    OSError
        If a worker cannot open a file.
    ImportError
        If the `dask` extra is missing.

    Notes
    -----
    One task reads each file in blocks, so a file may be larger than memory.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     paths = [pathlib.Path(folder, name) for name in ("a.csv", "b.csv")]
    ...     _ = paths[0].write_text("cost,mass\\n1,4\\n3,3\\n")
    ...     _ = paths[1].write_text("mass,cost\\n1,2\\n")
    ...     archive = reduce_files(paths)
    >>> archive.F.tolist()
    [[1.0, 4.0], [2.0, 1.0]]
    """
    template = as_template(archive)
    if isinstance(paths, str | bytes | os.PathLike):
        raise TypeError(f"paths must be a list of files, not {paths!r}; glob.glob expands patterns")
    names = [os.fspath(path) for path in paths]
    if not names:
        raise ValueError("paths holds no file")
    if "-" in names:
        raise ValueError("workers cannot read standard input (-)")
    names = [os.path.abspath(name) for name in names]  # A worker has its own working directory.
    options = ReadOptions(header, delimiter, decimal, encoding, sheet, thousands)
    job = _Job(template, names[0], options, objectives, designs, violation)
    task = dask_module().delayed(functools.partial(archive_file, job))
    return merge_tree([task(name) for name in names], client)


@dataclass(frozen=True)
class _Job:
    template: Archive
    first: str
    options: ReadOptions
    objectives: Columns | None
    designs: Columns | None
    violation: str | None

    def columns(self, table: Table) -> tuple[list[int], list[int], list[int]]:
        """The columns of the objectives, the designs and the violation."""
        designs = [] if self.designs is None else choose_columns(table, self.designs)
        violation = [] if self.violation is None else choose_columns(table, self.violation)
        if self.violation is not None and len(violation) != 1:
            raise table.error("violation must name one column")
        if self.objectives is None:
            others = designs + violation
            objectives = [column for column in table.numeric if column not in others]
            doubtful = [column for column in table.doubtful if column not in others]
            if doubtful:  # A task has nowhere to leave a note.
                problem = "this column is mostly text or empty; name the objectives"
                raise table.error(problem, column=doubtful[0])
        else:
            objectives = choose_columns(table, self.objectives)
        if not objectives:
            raise table.error("no column is left for the objectives")
        return objectives, designs, violation


def archive_file(job: _Job, path: str) -> Archive:
    """The archive of one file."""
    # The worker reads the first file's header itself, as the client may not see the files.
    with open_table(job.first, job.options) as first:
        first.check_has_columns()
        chosen = job.columns(first)
        if path == job.first:
            return _stream(first, job.template.copy(), *chosen)
    with open_table(path, job.options) as table:
        table.check_has_columns()
        places = matching_columns(first, table)
        check_same_units(first, table, [(k, places[k]) for part in chosen for k in part])
        return _stream(table, job.template.copy(), *([places[k] for k in part] for part in chosen))


def _stream(
    table: Table, archive: Archive, objectives: list[int], designs: list[int], violation: list[int]
) -> Archive:
    wanted = list(dict.fromkeys(objectives + designs + violation))
    places = [[wanted.index(k) for k in part] for part in (objectives, designs, violation)]
    for block in table.blocks(wanted):
        F, X, violations = (block.values.take(part, axis=1) for part in places)
        checking = violation
        try:
            check_values(violations, ~(violations >= 0), "", "but must be 0 (feasible) or more")
            checking = objectives
            archive.extend(F, X if designs else None, violation=violations if violation else None)
        except BadValueError as error:
            place = block.lines[error.row], checking[error.column]
            raise table.error(f"the value {error.problem}", *place) from None
    return archive
