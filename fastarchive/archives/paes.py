"""The adaptive grid archive of PAES."""

import math
from collections.abc import Callable

from fastarchive_kernels.archives import paes
from fastarchive_kernels.arrays import Bools, Ints
from fastarchive_kernels.jit.decorators import without_dispatch

from .._utils.blocks import VALUES_PER_BLOCK, whole
from .._utils.seeds import Seed, kernel_state
from .._utils.validation import Maximize, as_count
from .base import Archive, State
from .contents import Contents
from .objectives import Objectives
from .reading import Batch, Rows, no_rows
from .sizing import box_divisions
from .store import ArchiveStore

# The capacity is limited because each point is compared with every member.
_MAX_CAPACITY = 10**4
_MAX_DEPTH = 40
# Between chances for Ctrl-C, the kernel takes one block of rows, or fewer if comparing each with
# every member would read more than this many values.
_VALUES_PER_CALL = 2**27


class PaesStore(ArchiveStore):
    """The points of a PAES archive, and the generator that chooses among the most crowded."""

    def __init__(self, capacity: int, objectives: int, divisions: int, random_word: int) -> None:
        super().__init__({})
        self._capacity = capacity
        self._objectives = objectives
        self._divisions = divisions
        values = min(VALUES_PER_BLOCK, _VALUES_PER_CALL // capacity)
        self._rows_per_call = values // objectives
        self._is_unchanged = False
        self._start_empty(random_word)

    def __len__(self) -> int:
        return paes.paes_size(self._archive)

    def for_kernels(self) -> paes.PaesArchive:
        return self._archive

    def members(self, first: int = 0) -> Rows:
        return Rows(*paes.paes_members(self._archive, first))

    def held_ids(self, first: int = 0) -> Ints:
        return paes.paes_ids(self._archive, first)

    def begin_batch(self, first: int) -> Callable[[], ArchiveStore]:
        before = paes.copy_of_members(self._archive)  # It costs no more than a few insertions.
        self._is_unchanged = True

        def undone() -> ArchiveStore:
            store = PaesStore(self._capacity, self._objectives, self._divisions, 0)
            store.restore(_saved(before))
            return store

        return undone

    def insert_rows(self, batch: Batch) -> None:
        insert = without_dispatch(paes.insert_rows_in_paes)
        size, step = len(batch.ids), self._rows_per_call
        for start in range(0, size, step):
            part = batch if size <= step else batch.span(start, start + step)
            if insert(self._archive, whole(part.points), part.id_array()):
                self._is_unchanged = False

    def end_batch(self) -> int | None:
        return 0 if self._is_unchanged else None

    def continue_from(self, previous: ArchiveStore) -> None:
        self._start_empty(previous.save()["random"])

    def save(self) -> State:
        return _saved(self._archive)

    def restore(self, state: State) -> None:
        self._archive = paes.make_paes_archive(
            self._capacity, self._divisions, state["random"], state["points"], state["ids"]
        )

    def _start_empty(self, random_word: int) -> None:
        self.restore(no_rows(self._objectives)._asdict() | {"random": random_word})


def _saved(archive: paes.PaesArchive) -> State:
    return Rows(*paes.paes_members(archive))._asdict() | {"random": paes.random_word_of(archive)}


class AdaptiveGridArchive(Archive):
    """Knowles and Corne's PAES archive: at most `capacity` nondominated points.

    When it is full, a newcomer enters if it extends the members' range or lies outside the fullest
    cells of a grid over that range. A random member of a fullest cell leaves, but never an
    objective's best. `BoundedArchive` spreads its points better.

    Parameters
    ----------
    capacity : int
        The most members, up to 10,000.
    seed : int or Generator, optional
        For the choice of the member that leaves.
    depth : int, optional
        The grid has 2**depth cells an axis. By default, about one cell for each three members along
        a flat front.
    maximize : bool, sequence of bool or column names, default False
        One bool, or one per objective.

    Raises
    ------
    ValueError
        If `capacity` is not from 1 to 10,000, or `depth` is not from 1 to 40.

    Notes
    -----
    An insertion takes O(m capacity). Values must be finite.

    References
    ----------
    Knowles and Corne, "Approximating the nondominated front using the Pareto archived evolution
    strategy", 2000.

    Examples
    --------
    >>> x = np.linspace(0, 1, 1000)
    >>> AdaptiveGridArchive(20, seed=0).extend(np.column_stack([x, 1 - x]))
    20
    """

    _KIND = "grid"

    def __init__(
        self,
        capacity: int,
        *,
        seed: Seed = None,
        depth: int | None = None,
        maximize: Maximize = False,
    ) -> None:
        super().__init__(maximize)
        self._capacity = as_count(capacity, "capacity", most=_MAX_CAPACITY)
        self._depth = None if depth is None else as_count(depth, "depth", most=_MAX_DEPTH)
        self._first_random_word = int(kernel_state(seed)[0])

    @property
    def capacity(self) -> int:
        """The most members that it will have.

        Returns
        -------
        int
            The constructor's `capacity`.

        Examples
        --------
        >>> AdaptiveGridArchive(20).capacity
        20
        """
        return self._capacity

    def _settings(self) -> State:
        return {"capacity": self._capacity, "depth": self._depth, "maximize": self._senses.tolist()}

    def _new_store(self, objectives: Objectives, fit: State) -> PaesStore:
        cells = (self._capacity + 1) // 3 + 1
        depth = self._depth or max(1, round(math.log2(box_divisions(cells, objectives.count))))
        return PaesStore(self._capacity, objectives.count, 2**depth, self._first_random_word)

    def _for_optimizer(self, maximize: Bools, seed: int) -> "AdaptiveGridArchive":
        return type(self)(self._capacity, seed=seed, depth=self._depth, maximize=maximize)

    def _state_of(self, contents: Contents | None) -> State:
        return {"random": self._first_random_word} | super()._state_of(contents)

    def _restore(self, state: State) -> None:
        self._first_random_word = state["random"]
        super()._restore(state)
