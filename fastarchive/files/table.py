"""What the readers of every file format have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from fastarchive_kernels.arrays import Floats, Ints

from .cells import decoded
from .values.formats import CellError, ColumnFormat
from .values.numbers import DECIMAL_MARKS

# Is called with each further share of a file that has been read.
Advance: TypeAlias = Callable[[float], None]

_MARKS_BY_NAME = {"tab": "\t", "\\t": "\t", "space": " "}
_MAX_CELL_SHOWN = 40


class TableError(ValueError):
    """A file that cannot be read as a table of points. The message says where, and why."""


@dataclass(frozen=True)
class ReadOptions:
    """What the user knows about a file. None means to find out."""

    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    thousands: str | None = None

    def delimiter_mark(self) -> bytes | None:
        """The delimiter, checked."""
        if self.delimiter is None:
            return None
        mark = _MARKS_BY_NAME.get(self.delimiter, self.delimiter)
        if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"#.+-\r\n':
            expected = "one punctuation mark, tab or space"
            raise TableError(f"delimiter must be {expected}, not {self.delimiter!r}")
        return mark.encode()

    def number_marks(self) -> tuple[str | None, str | None]:
        """The decimal mark and the thousands mark, checked."""
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise TableError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.thousands not in (None, *DECIMAL_MARKS, "'", " ", "space"):
            expected = "a comma, a point, an apostrophe or space"
            raise TableError(f"thousands must be {expected}, not {self.thousands!r}")
        if self.decimal and self.decimal == self.thousands:
            raise TableError(f"{self.decimal!r} cannot mark both decimals and thousands")
        return self.decimal, self.thousands


@dataclass(frozen=True)
class Block:
    """Some consecutive rows."""

    values: Floats  # The wanted columns. NaN where a value is missing.
    lines: Ints  # Where each row stands in the file, from 1.
    sets: Ints  # The number of each row's set, from 0. Empty sets leave gaps.
    # `texts(rows, cut)` gives rows as they were typed; with `cut`, without trailing delimiters.
    texts: Callable[[Ints, bool], list[bytes]]
    labels: list[list[bytes]]  # The cells of each column whose text is wanted.


class Table(ABC):
    """An open file whose columns are known and whose rows are still to be read."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.delimiter = b","
        self.width = 0
        self.names: list[str] | None = None
        # The header to print, which a header inside a comment is not.
        self.header: bytes | None = None
        # The columns that hold numbers, but for an unnamed index.
        self.numeric: list[int] = []
        # Other columns that may have been meant to: they are empty, or hold some numbers.
        self.doubtful: list[int] = []
        # The columns that hold words, and so could name the rows.
        self.textual: list[int] = []
        # What was passed over or converted, for the user to see.
        self.notes: list[str] = []
        # Once the rows have been read: how many sets there were, with the empty ones, and whether
        # the file ends its sets in such a way that empty ones are meant.
        self.set_count = 0
        self.marks_empty_sets = False

    @abstractmethod
    def blocks(self, columns: Sequence[int], labels: Sequence[int] = ()) -> Iterator[Block]:
        """Read the rows, once, with the values of distinct `columns` and the text of `labels`."""

    @abstractmethod
    def unit(self, column: int) -> str | None:
        """What a column's values are in: "" for bare numbers, or None if that is not known."""

    def decimal_mark(self, column: int) -> str:
        """The decimal mark of a column, in the text of its rows."""
        return "."

    def check_has_columns(self) -> None:
        """Refuse a file with neither a header nor data, which a failed export leaves."""
        if self.width == 0:
            raise self.error("the file holds no table")

    def default_columns(self, without: Collection[int] = ()) -> list[int]:
        """The numeric columns, for a user who chose none. Doubtful ones get a note."""
        if doubtful := [column for column in self.doubtful if column not in without]:
            reason = "mostly text or empty in the first rows"
            self.notes.append(f"left out {self.describe(doubtful)}: {reason}")
        return [column for column in self.numeric if column not in without]

    def label(self, column: int) -> str:
        """A column's name, or failing that its number."""
        return self.names[column] if self.names and self.names[column] else str(column + 1)

    def describe(self, columns: Sequence[int]) -> str:
        """Words such as "columns cost, mass"."""
        noun = "column" if len(columns) == 1 else "columns"
        return f"{noun} {', '.join(map(self.label, columns))}"

    def note_readings(self, readings: Mapping[int, str]) -> None:
        """Say how columns were read, in one note for all that were read alike."""
        alike: dict[str, list[int]] = {}
        for column, reading in readings.items():
            if reading:
                alike.setdefault(reading, []).append(column)
        self.notes += [f"read {self.describe(columns)} {how}" for how, columns in alike.items()]

    def cell_value(self, rule: ColumnFormat, cell: bytes, line: int, column: int) -> float:
        """Read a cell by its column's rule, or raise an error that names its place."""
        try:
            return rule.read(cell)
        except CellError as error:
            text = decoded(cell)
            shown = text if len(text) <= _MAX_CELL_SHOWN else text[:_MAX_CELL_SHOWN] + "…"
            raise self.error(f"{shown!r} {error}", line, column) from None

    def error(self, problem: str, line: int | None = None, column: int | None = None) -> TableError:
        """An error that names this file, and a place in it."""
        place = [self.source]
        if line is not None:
            place.append(f"line {line}")
        if column is not None:
            name = f" ({self.names[column]})" if self.names and self.names[column] else ""
            place.append(f"column {column + 1}{name}")
        return TableError(f"{', '.join(place)}: {problem}")
