"""Numbers the groups that the columns of --by make."""

import unicodedata

import numpy as np

from fastarchive_kernels.arrays import Ints

from ..files.cells import decoded

NO_GROUP = -1


class GroupLabels(dict[tuple[bytes, ...], int]):
    """Numbers groups in the order in which they appear. Maps a row's cells to its group."""

    def __init__(self) -> None:
        self.labels: list[tuple[str, ...]] = []
        self._number_of: dict[tuple[str, ...], int] = {}

    def __missing__(self, cells: tuple[bytes, ...]) -> int:
        # macOS stores an accent as a character of its own, which does not make another label.
        label = tuple(unicodedata.normalize("NFC", decoded(cell).strip()) for cell in cells)
        # Only an empty cell is missing, as NA and None can be the names of groups.
        if all(label) and label not in self._number_of:
            self._number_of[label] = len(self.labels)
            self.labels.append(label)
        self[cells] = self._number_of.get(label, NO_GROUP)
        return self[cells]

    def groups(self, columns: list[list[bytes]]) -> Ints:
        """The group of each row, given the cells of each column."""
        return np.fromiter(map(self.__getitem__, zip(*columns, strict=True)), np.int64)
