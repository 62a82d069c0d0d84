"""Numbers the sets of rows in a text file."""

import numpy as np

from fastarchive_kernels.arrays import Bools, Ints


class SetCounter:
    """Gives each row the number of its set, from 0, as the lines of a file go by.

    A set is a run of rows between blank lines or comments. A terminator, which is a line that holds
    only #, also stands for an empty set if no row has come since the previous one.

    Attributes
    ----------
    count
        How many sets there have been, with the empty ones.
    terminated
        Whether a terminator has ended any rows. Without that, the lone # lines of a file are more
        likely to be decoration.
    """

    def __init__(self) -> None:
        self.count = 0
        self.terminated = False
        self._after_row = False
        self._rows_since_terminator = False

    def number(self, is_row: Bools, is_terminator: Bools) -> Ints:
        """The sets of the rows among the next lines."""
        if not len(is_row):
            return np.empty(0, np.int64)
        starts_set = is_row & ~np.append(self._after_row, is_row[:-1])
        self._after_row = bool(is_row[-1])
        if is_terminator.any():
            marks = np.flatnonzero(is_row | is_terminator)
            follows_row = np.append(self._rows_since_terminator, is_row[marks[:-1]])
            starts_set[marks[is_terminator[marks] & ~follows_row]] = True
            self.terminated |= bool((is_terminator[marks] & follows_row).any())
            self._rows_since_terminator = bool(is_row[marks[-1]])
        else:
            self._rows_since_terminator |= bool(is_row.any())
        sets = np.cumsum(starts_set, dtype=np.int64) + (self.count - 1)
        self.count = int(sets[-1]) + 1
        return sets[is_row]
