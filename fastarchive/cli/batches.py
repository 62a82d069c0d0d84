"""A command's rows as they are read, each with the way back to its file and its text."""

from dataclasses import dataclass

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints

from ..files.alignment import Retyping
from ..files.cells import decoded
from ..files.table import Block, Table, TableError
from .roles import Roles
from .rows import Rows


@dataclass(frozen=True)
class Source:
    """One file of a command."""

    number: int
    table: Table
    roles: Roles
    retyping: Retyping

    def value_error(self, line: int, objective: int, problem: str) -> TableError:
        """An error about an objective's value, which names its place in the file."""
        return self.table.error(f"the value {problem}", line, self.roles.objectives[objective])

    def infinity_error(self, line: int, f: Floats) -> TableError:
        """The error for a row with an infinite value that no other row dominates."""
        objective = int(np.isinf(f).argmax())
        problem = f"is {f[objective]}, but this needs finite values in the rows that are best"
        return self.value_error(line, objective, problem)


@dataclass(frozen=True)
class Batch:
    """The rows of a block that have every value. They are numbered through all the files."""

    rows: Rows
    source: Source
    _block: Block
    _places: Ints  # Where the rows are in the block.

    @property
    def sets(self) -> Ints:
        """Each row's set within its file."""
        return self._block.sets[self._places]

    @property
    def lines(self) -> Ints:
        """Each row's line in its file."""
        return self._block.lines[self._places]

    def lines_of(self, numbers: Ints) -> Ints:
        """The lines of some of the rows."""
        lines: Ints = self.lines[numbers - self.rows.numbers[0]]
        return lines

    def texts(self, numbers: Ints, cut: bool = False) -> list[bytes]:
        """Rows as they were typed, or if need be as the first file would have them."""
        places = self._places[numbers - self.rows.numbers[0]]
        return self.source.retyping.retyped(self._block.texts(places, cut))

    def names(self) -> list[str]:
        """Each row's name, if those were asked for and it has one; or else its line."""
        has_names = len(self._block.labels) > len(self.source.roles.by)
        cells = self._block.labels[-1] if has_names else [b""] * len(self._block.lines)
        located = zip(self._places.tolist(), self.lines.tolist(), strict=True)
        return [decoded(cells[place]).strip() or f"line {line}" for place, line in located]
