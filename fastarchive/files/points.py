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
    """The numbers in a file.

    Attributes:
        F: The chosen columns, (n, m). A missing value is NaN; no row is left out.
        names: Each column's name, or its number from 1 where it has none.
        sets: Each row's set, from 0. Blank lines and comments separate sets.
        lines: Each row's line in the file, from 1.
        notes: What was passed over, such as a title.
    """

    F: Floats
    names: tuple[str, ...]
    sets: Ints
    lines: Ints
    notes: tuple[str, ...]

    def split(self) -> list[Floats]:
        """The rows of each set."""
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
) -> Points:
    """Read the numeric columns of a text, .npy, Parquet or xlsx file, compressed or not.

    The layout is worked out from the file. Where it is ambiguous or a cell is damaged, a
    `ValueError` names the line and the column.

    Args:
        path: The file, or "-" for standard input.
        columns: Names, numbers from 1, ranges ("28-30") or "last:3", as a list of strings or one
            string with commas. By default, every numeric column but an unnamed index.
        header: Whether the first full row is a header.
        delimiter: The mark between cells; " " means any whitespace.
        decimal: "." or ",".
        encoding: The encoding of a file without a byte-order mark.
        sheet: The sheet of a workbook.
    """
    with open_table(path, ReadOptions(header, delimiter, decimal, encoding, sheet)) as table:
        require_columns(table)
        return read_whole(
            table, table.default_columns() if columns is None else choose_columns(table, columns)
        )


def require_columns(table: Table) -> None:
    """Refuse a file with neither a header nor data, which a failed export leaves."""
    if table.width == 0:
        raise table.error("the file holds no table")


def read_whole(table: Table, columns: Sequence[int]) -> Points:
    """All the rows of an open table."""
    parts = [(np.empty((0, len(columns))), np.empty(0, np.int64), np.empty(0, np.int64))]
    parts += [(b.values.copy(), b.sets.copy(), b.lines.copy()) for b in table.blocks(columns)]
    values, sets, lines = (np.concatenate(part) for part in zip(*parts, strict=True))
    sets = np.cumsum(np.diff(sets, prepend=sets[:1]) > 0)
    return Points(values, tuple(map(table.label, columns)), sets, lines, tuple(table.notes))
