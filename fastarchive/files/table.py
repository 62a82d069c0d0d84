"""What the readers of every file format have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from fastarchive_kernels.arrays import Floats, Ints

from .cells import Dialect

# Hears of each further share of a file that has been read.
Advance: TypeAlias = Callable[[float], None]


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


@dataclass(frozen=True)
class Block:
    """Some consecutive rows."""

    values: Floats  # The wanted columns. NaN where a value is missing.
    lines: Ints  # Where each row stands in the file, from 1.
    sets: Ints  # Rises wherever a blank line or a comment came between two rows.
    # Gives chosen rows as they were typed, or cut at the end of their last column.
    texts: Callable[[Ints, bool], list[bytes]]


class Table(ABC):
    """An open file whose columns are known and whose rows are still to be read."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.dialect = Dialect(b",", b".")
        self.width = 0
        self.names: list[str] | None = None
        # The header to print, which a header inside a comment is not.
        self.header: bytes | None = None
        # The columns that hold numbers, but for an unnamed index.
        self.numeric: list[int] = []
        # Other columns that may have been meant to: they are empty, or hold some numbers.
        self.doubtful: list[int] = []
        # What was passed over, for the user to see.
        self.notes: list[str] = []

    @abstractmethod
    def blocks(self, columns: Sequence[int]) -> Iterator[Block]:
        """Read the rows, once, with the values of distinct `columns`."""

    def default_columns(self) -> list[int]:
        """The numeric columns, for a user who chose none. Doubtful ones get a note."""
        if self.doubtful:
            which = "column" if len(self.doubtful) == 1 else "columns"
            labels = ", ".join(map(self.label, self.doubtful))
            self.notes.append(f"left out {which} {labels}: mostly text or empty in the first rows")
        return self.numeric

    def label(self, column: int) -> str:
        """A column's name, or failing that its number."""
        return self.names[column] if self.names and self.names[column] else str(column + 1)

    def error(self, problem: str, line: int | None = None, column: int | None = None) -> TableError:
        """An error that names this file, and a place in it."""
        place = [self.source]
        if line is not None:
            place.append(f"line {line}")
        if column is not None:
            name = f" ({self.names[column]})" if self.names and self.names[column] else ""
            place.append(f"column {column + 1}{name}")
        return TableError(f"{', '.join(place)}: {problem}")
