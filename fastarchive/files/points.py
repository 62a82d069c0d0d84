"""The file reader of the command line, for Python."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints

from .columns import choose_columns
from .opening import FilePath, open_table
from .table import ReadOptions, Table


@dataclass(frozen=True, eq=False)
class Points:
    """The numbers in a file, as `read_points` returns them.

    Attributes
    ----------
    F : ndarray of shape (n, m)
        The chosen columns, as float64. A missing value is NaN; no row is left out.
    names : tuple of str
        Each column's name, or its number from 1 where it has none.
    sets : ndarray of shape (n,)
        Each row's set, from 0. Blank lines and comments separate sets.
    lines : ndarray of shape (n,)
        Each row's line in the file, from 1.
    notes : tuple of str
        What was passed over, such as a title, and how any formatted column was read.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "runs.txt")
    ...     _ = path.write_text("1.5 4\\n2.5 2\\n\\n3.5 1\\n")
    ...     points = read_points(path)
    >>> points.lines.tolist(), [len(F) for F in points.split()]
    ([1, 2, 4], [2, 1])
    """

    F: Floats
    names: tuple[str, ...]
    sets: Ints
    lines: Ints
    notes: tuple[str, ...]

    def split(self) -> list[Floats]:
        """Split the rows by their sets.

        Returns
        -------
        list of ndarray
            A view of `F` for each set that has rows, in the order of the file.
        """
        return np.split(self.F, np.flatnonzero(np.diff(self.sets)) + 1) if len(self.F) else []


def read_points(
    path: FilePath,
    columns: str | Sequence[str] | None = None,
    *,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    thousands: str | None = None,
) -> Points:
    """Read the numeric columns of a text, .npy, Parquet or xlsx file, compressed or not.

    The layout is worked out from the first rows, so the options are needed only where a file is
    ambiguous. A column with thousands marks, a currency or a unit is read by one rule, which the
    notes give. Durations and dates are read if they are chosen, as seconds.

    Parameters
    ----------
    path : str or path-like
        The file, or "-" for standard input.
    columns : str or sequence of str, optional
        Names, numbers from 1, ranges ("28-30") or "last:3", as a list of strings or one string
        with commas. By default, every numeric column but an unnamed index.
    header : bool, optional
        Whether the first full row is a header.
    delimiter : str, optional
        The mark between cells; " " means any whitespace.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a file without a byte-order mark.
    sheet : str, optional
        The sheet of a workbook. By default, the only visible one that holds numbers.
    thousands : {",", ".", "'", " "}, optional
        The mark between groups of digits.

    Returns
    -------
    Points
        The values, with each row's line and set.

    Raises
    ------
    ValueError
        If the file is damaged, a chosen cell is not a value, or there are two ways to read it. The
        message names the line and the column.
    OSError
        If the file cannot be opened.
    ImportError
        If its format needs the `tables` extra, and that is missing.

    Notes
    -----
    Takes time linear in the size of the file. Plain numbers and missing values are read by compiled
    code, and a row with a formatted cell by Python, which is far slower.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "designs.csv")
    ...     _ = path.write_text("name;cost;mass\\nA;1.200;15,9 kg\\nB;950;21 kg\\n")
    ...     points = read_points(path)
    >>> points.F.tolist()
    [[1200.0, 15.9], [950.0, 21.0]]
    >>> points.notes
    ('read column cost with the point marking thousands', 'read column mass as numbers in kg')
    """
    options = ReadOptions(header, delimiter, decimal, encoding, sheet, thousands)
    with open_table(path, options) as table:
        table.check_has_columns()
        return read_whole(
            table, table.default_columns() if columns is None else choose_columns(table, columns)
        )


def read_whole(table: Table, columns: Sequence[int]) -> Points:
    """All the rows of an open table."""
    values = [np.empty((0, len(columns)))]
    sets = [np.empty(0, np.int64)]
    lines = [np.empty(0, np.int64)]
    for block in table.blocks(columns):
        # A view would keep all the room that was set aside for its block.
        values.append(block.values.copy())
        sets.append(block.sets)
        lines.append(block.lines.copy())
    with_gaps = np.concatenate(sets)
    numbers = np.cumsum(np.diff(with_gaps, prepend=with_gaps[:1]) > 0, dtype=np.int64)
    names = tuple(map(table.label, columns))
    notes = tuple(table.notes)
    return Points(np.concatenate(values), names, numbers, np.concatenate(lines), notes)
