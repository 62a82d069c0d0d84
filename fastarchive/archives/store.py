"""The archive store: it holds an archive's points, and drives the kernels that insert them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeAlias

from fastarchive_kernels.archives.insertion import TreeArchive
from fastarchive_kernels.archives.paes import PaesArchive
from fastarchive_kernels.archives.single import InsertPoint, Receipt, point_inserter
from fastarchive_kernels.arrays import Floats, Ints

from .reading import Batch, Rows

# Plain values by name: numbers, None and arrays. The names are part of the saved format.
State: TypeAlias = dict[str, Any]


class ArchiveStore(ABC):
    """Minimised points of one violation. It knows nothing of designs, labels or threads.

    Attributes
    ----------
    fit
        What the archive has fitted to the front, such as a grid. It is saved with the points.
    receipt
        What the kernel did with the last single point that it accepted.
    insert_point
        The function that `pin` returned, for as long as it is valid.
    """

    def __init__(self, fit: State) -> None:
        self.fit = fit
        self.receipt = Receipt()
        self.insert_point: InsertPoint | None = None

    def pin(self, signs: Floats) -> InsertPoint:
        """A function that inserts a point, after multiplying it by `signs`."""
        self.insert_point = point_inserter(self.for_kernels(), signs, self.receipt)
        return self.insert_point

    @abstractmethod
    def __len__(self) -> int:
        """The number of members."""

    @abstractmethod
    def for_kernels(self) -> TreeArchive | PaesArchive:
        """The arrays that kernels insert into. They are valid until the next `tidy` or batch."""

    @abstractmethod
    def members(self, first: int = 0) -> Rows:
        """A copy of the members with ids from `first` on."""

    def reported(self) -> Rows:
        """A copy of the points to show to the user."""
        return self.members()

    @abstractmethod
    def held_ids(self, first: int = 0) -> Ints:
        """The rising ids, from `first` on, of all the points that may be reported now or later."""

    def tidy(self) -> None:  # noqa: B027
        """Reorganize the arrays if a kernel has asked for that. No member changes."""

    @abstractmethod
    def begin_batch(self, first: int) -> Callable[[], "ArchiveStore"]:
        """Get ready for rows with ids from `first` on, and return the way to undo them.

        That is a function which builds a new store as this one is now. It must work wherever the
        batch has been interrupted, and must change nothing, since it may be interrupted itself.
        """

    @abstractmethod
    def insert_rows(self, batch: Batch) -> Batch | None:
        """Insert rows in order. If one asks for a new grid, stop, and return the rows after it."""

    def end_batch(self) -> int | None:
        """Count the batch's progress. A new store counts as if a batch had begun with it.

        Returns how many of the batch's rows are held and reported, if that is known without a look.
        """
        return None

    def accepted_ids(self, first: int) -> Ints:
        """Rising ids of the batch just ended that include `held_ids(first)`. It may be a view."""
        return self.held_ids(first)

    def continue_from(self, previous: "ArchiveStore") -> None:
        """Take over what outlasts the members of the store that this one replaces."""
        self.receipt.progress = previous.receipt.progress

    @abstractmethod
    def save(self) -> State:
        """Copies of all that `restore` needs, and the entries of `fit`."""

    @abstractmethod
    def restore(self, state: State) -> None:
        """Fill a new store from a state, which is not changed or kept."""
