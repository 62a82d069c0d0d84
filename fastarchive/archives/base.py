"""The interface of every archive. It holds the lock, and commits what `changes` works out."""

import dataclasses
import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastarchive_kernels.archives.single import DECLINED, KEPT, REJECTED, unnumbered
from fastarchive_kernels.arrays import Bools, Floats, Ints
from fastarchive_kernels.scans import within_magnitude

from .._utils.blocks import BlockReader, Table, whole
from .._utils.column_names import name_the_column
from .._utils.conversion import EXACT_INTEGERS, as_floats
from .._utils.labels import Labels, in_row_order, labels_of
from .._utils.validation import Maximize, as_number, as_table, as_violations, check_finite, counted
from . import states
from .changes import after_batch, after_point, finished
from .contents import Contents
from .designs import Designs, as_designs
from .matching import check_same_settings, labelled_settings, match_table
from .objectives import (
    Objectives,
    Settings,
    aligned,
    as_labelled_table,
    first_labels,
    plain_labels,
    sense_setting,
)
from .outliers import REPORTING_STEP, dominance_resistant
from .reading import Rows, reads_within
from .restoring import FORMAT_VERSION, restore
from .store import ArchiveStore
from .store import State as State
from .tree_store import TreeStore

SameArchive = TypeVar("SameArchive", bound="Archive")
# The default violation, which `add` can tell by its identity sooner than by its value.
_FEASIBLE = 0.0


class Archive(ABC):
    """The best points seen so far in a stream. Every method is safe to call from any thread.

    An error or Ctrl-C during `add`, `extend` or `merge` leaves the archive either as it was or with
    the whole of the call done.

    Notes
    -----
    It is the base of every kind of archive, and cannot be made itself. `len` gives the number of
    members. An archive can be pickled and copied.

    Examples
    --------
    >>> from fastarchive import Archive, ParetoArchive
    >>> archive = ParetoArchive()
    >>> archive.extend([[1, 4], [3, 3], [2, 2]])
    2
    >>> isinstance(archive, Archive), len(archive)
    (True, 2)
    """

    # The name under which the class is saved. `restoring.KINDS` lists it too.
    _KIND: ClassVar[str]
    # The keys of a saved state that belong to the store's `fit`.
    _FIT_KEYS: ClassVar[tuple[str, ...]] = ()
    # Values up to this magnitude are usable without a look by `_check_usable`.
    _safe_magnitude = EXACT_INTEGERS - 1
    _keep_extremes = False

    def __init__(self, maximize: Maximize, _vectors: Settings | None = None) -> None:
        settings = (_vectors or {}) | {"maximize": sense_setting(maximize)}
        self._given = aligned(settings, first_labels(settings.values()))
        self._lock = threading.RLock()
        self._contents: Contents | None = None
        # Inserts a feasible point with no design, and needs no lock. See the kernels' `single`.
        self._add_unlocked: Callable[[Any], int] | None = None
        # The width of `F` while there are no points: that of the last empty batch.
        self._empty_width = 0

    # What each kind of archive supplies. None of these changes the archive.

    @abstractmethod
    def _settings(self) -> State:
        """The constructor's arguments, as plain Python values."""

    @abstractmethod
    def _new_store(self, objectives: Objectives, fit: State) -> ArchiveStore:
        """An empty store. `fit` is empty at first, and later comes from `_refit`.

        Raises if the settings do not suit the objectives.
        """

    def _refit(
        self, store: TreeStore, objectives: Objectives, in_optimizer: bool
    ) -> tuple[State, Ints]:
        """A new fit when the store's watch asks for one, and the members that stay, by position."""
        raise NotImplementedError

    def _check_usable(self, table: Floats, name: str, objectives: Objectives) -> None:
        """Raise for values, in the user's signs, that the archive cannot hold."""
        check_finite(table, name)

    def _report(self, store: ArchiveStore) -> Rows:
        """A copy of the members that the user sees."""
        return store.reported()

    def _count(self, store: ArchiveStore) -> int:
        """How many members `_report` would give."""
        return self._report(store).size if self._keep_extremes else len(store)

    def _count_kept(self, store: ArchiveStore, first: int) -> int:
        """What `extend` returns for a batch whose ids start at `first`."""
        if self._keep_extremes:
            return int(np.count_nonzero(self._report(store).ids >= first))
        return len(store.held_ids(first))

    def _for_optimizer(self: SameArchive, maximize: Bools, seed: int) -> SameArchive:
        """An empty archive with the same settings, but an optimizer's senses and seed."""
        settings: State = self._settings() | {"maximize": maximize}
        return type(self)(**settings)

    def _report_to_optimizer(self, store: ArchiveStore) -> Rows:
        """An optimizer's result. Extremes would bring it dominance-resistant points."""
        rows = self._report(store)
        if self._keep_extremes:
            return rows.where(~dominance_resistant(rows.points, REPORTING_STEP))
        return rows

    # Inserting points.

    def add(self, f: ArrayLike, x: Any = None, *, violation: float = _FEASIBLE) -> bool:
        """Insert one point, unless a member excludes it.

        Parameters
        ----------
        f : array_like, shape (m,)
            Its objective values. A pandas series is matched to the archive's labels.
        x : object, optional
            The design behind it. Give one with every point, or with none. Arrays, dicts, lists and
            other containers are copied.
        violation : float, default 0
            0 if it is feasible. A smaller violation beats any objective values.

        Returns
        -------
        bool
            Whether it was accepted. A rejected point changes no member.

        Raises
        ------
        ValueError
            If a value is NaN or masked, or if `f` or `x` does not fit the earlier points.

        Notes
        -----
        It is quickest for a float64 array or a list of floats. The cost is about logarithmic in the
        number of members for a few objectives, and tends to linear for many.

        Examples
        --------
        >>> from fastarchive import ParetoArchive
        >>> archive = ParetoArchive()
        >>> archive.add([1, 2]), archive.add([3, 3])
        (True, False)
        """
        # The usual point goes straight to the kernel, which declines any doubtful one.
        # Gain: 3.0× over taking the lock, box `add` of 5,000 × 2.
        insert = self._add_unlocked
        if (
            insert is not None
            and x is None
            and (violation is _FEASIBLE or (type(violation) is float and violation == 0.0))
        ):
            verdict = insert(f)
            if verdict == REJECTED:
                return False
            if verdict == KEPT:
                return True
            if verdict != DECLINED:
                with self._lock:
                    self._allow_unlocked(self._settled())
                return True
        with self._lock:
            accepted = self._add_locked(f, x, violation)
            if x is None:
                self._allow_unlocked(self._contents)
            return accepted

    def extend(self, F: ArrayLike, X: Any = None, *, violation: ArrayLike | None = None) -> int:
        """Insert rows in order. It gives the members that repeated `add` would, much sooner.

        Parameters
        ----------
        F : array_like, shape (n, m)
            Objective values. A table's columns are matched to the archive's labels.
        X : array_like or list, optional
            The n designs behind them: an array or table of any dtype, or a list of any objects.
        violation : array_like, shape (n,), optional
            One number ≥ 0 a row. By default all rows are feasible. Like `X`, it is matched to the
            index of `F` if both are from pandas.

        Returns
        -------
        int
            How many of these rows are now members, or in a `BoundedArchive` candidates.

        Raises
        ------
        ValueError
            If a value is NaN or masked, or if `F` or `X` does not fit the earlier points. The
            archive is then as it was.

        Notes
        -----
        A call has a fixed cost of a few microseconds, so a stream may come in chunks of any size.
        A long input is converted and negated in blocks, and is not copied whole if most of it is
        dominated.

        Examples
        --------
        >>> from fastarchive import ParetoArchive
        >>> ParetoArchive().extend([[1, 4], [3, 3], [2, 2]])
        2
        """
        table, labels = as_labelled_table(F)
        size = len(table)
        violations = None if violation is None else as_violations(in_row_order(violation, F), size)
        designs = None if X is None else as_designs(in_row_order(X, F), size)
        if table.shape == (0, 1):  # An empty list suits any number of objectives.
            return 0
        with self._lock:
            before = self._settled()
            objectives, table = match_table(self._given, before, table, labels, "F")
            if size == 0:
                self._empty_width = objectives.count
                return 0
            if isinstance(table, BlockReader):
                is_safe = reads_within(table, F, self._safe_magnitude)
            else:
                is_safe = within_magnitude(table, self._safe_magnitude)
            if not is_safe:
                self._checked(table, "F", objectives)
            least, rows = 0.0, None
            if violations is not None and violations.any():
                least = float(violations.min())
                rows = np.flatnonzero(violations == least)
                table = whole(table)[rows]
                designs = designs and Designs(designs.values[rows], designs.labels)
            points = objectives.minimized(table) if objectives.negates else table
            self._contents, kept = after_batch(
                self, before, objectives, points, rows, designs, least, size
            )
            return kept

    def merge(self, other: "Archive") -> None:
        """Take in another archive's members, as if they were inserted next.

        Their ids are shifted by `n_seen`, which then grows by the other's.

        Parameters
        ----------
        other : Archive
            One of the same class and settings. If both have the same labels, they are matched.

        Raises
        ------
        TypeError
            If the classes differ.
        ValueError
            If the settings, the objectives or the shapes of the designs differ.

        Notes
        -----
        It costs as much as an `extend` of the other's members. The other archive is not changed.

        Examples
        --------
        >>> from fastarchive import ParetoArchive
        >>> archive, other = ParetoArchive(), ParetoArchive()
        >>> archive.add([1, 2]), other.add([2, 1])
        (True, True)
        >>> archive.merge(other)
        >>> archive.ids
        array([0, 1])
        """
        if type(other) is not type(self):
            raise TypeError(f"cannot merge {type(other).__name__} into {type(self).__name__}")
        name = "the other archive"
        with other._lock:
            theirs = other._settled()
            their_settings = other._settings()
            their_vectors = labelled_settings(other._given, theirs)
            if theirs:
                seen, violation = theirs.n_seen, theirs.violation
                points, ids = other._report(theirs.store)
                log = theirs.designs
                designs = None if log is None else Designs(log.take(ids), log.labels)
        with self._lock:
            before = self._settled()
            vectors = labelled_settings(self._given, before)
            check_same_settings(self._settings(), vectors, their_settings, their_vectors)
            if theirs:
                table: Table = points * theirs.objectives.signs
                labels = theirs.objectives.labels or first_labels(their_vectors.values())
                objectives, table = match_table(self._given, before, table, labels, name)
                points = self._checked(table, name, objectives) * objectives.signs
                self._contents, _ = after_batch(
                    self, before, objectives, points, ids, designs, violation, seen
                )

    # Reading members.

    @property
    def F(self) -> Floats:
        """The members' objective values, in order of arrival.

        Returns
        -------
        ndarray of float64, shape (len, m)
            A copy, in the signs that the values were given in.

        Examples
        --------
        >>> from fastarchive import ParetoArchive
        >>> archive = ParetoArchive()
        >>> archive.extend([[1, 4], [3, 3], [2, 2]])
        2
        >>> archive.F
        array([[1., 4.],
               [2., 2.]])
        """
        with self._lock:
            if contents := self._settled():
                return self._report(contents.store).points * contents.objectives.signs
            return np.empty((0, self._empty_width))

    @property
    def X(self) -> NDArray[Any] | None:
        """The members' designs, in the order of `F`.

        Returns
        -------
        ndarray or None
            A copy of the array, with a design along the first axis for each member. None if no
            designs were given.

        Examples
        --------
        >>> from fastarchive import ParetoArchive
        >>> archive = ParetoArchive()
        >>> archive.extend([[1, 4], [3, 3], [2, 2]], ["a", "b", "c"])
        2
        >>> archive.X.tolist()
        ['a', 'c']
        """
        with self._lock:
            contents = self._settled()
            if contents is None or contents.designs is None:
                return None
            return contents.designs.take(self.ids)

    @property
    def ids(self) -> Ints:
        """The members' positions in the stream so far, in the order of `F`.

        Returns
        -------
        ndarray of int64, shape (len,)
            A copy. The positions rise, and count from 0.

        Examples
        --------
        >>> from fastarchive import ParetoArchive
        >>> archive = ParetoArchive()
        >>> archive.extend([[1, 4], [3, 3], [2, 2]])
        2
        >>> archive.ids.tolist()
        [0, 2]
        """
        with self._lock:
            contents = self._settled()
            return self._report(contents.store).ids if contents else np.empty(0, np.int64)

    @property
    def violation(self) -> Floats:
        """The members' violations. They are all equal: the least seen so far.

        Returns
        -------
        ndarray of float64, shape (len,)
            Zeros if the members are feasible.

        Examples
        --------
        >>> from fastarchive import ParetoArchive
        >>> archive = ParetoArchive()
        >>> archive.extend([[1, 4], [3, 3]], violation=[2.0, 0.5])
        1
        >>> archive.violation
        array([0.5])
        """
        with self._lock:
            contents = self._settled()
            return np.full(len(self), contents.violation) if contents else np.empty(0)

    @property
    def feasible(self) -> bool:
        """Whether the archive has members, and they are feasible.

        Returns
        -------
        bool
            False until a point with no violation has been given.

        Examples
        --------
        >>> from fastarchive import ParetoArchive
        >>> archive = ParetoArchive()
        >>> archive.add([1, 1], violation=0.5), archive.feasible
        (True, False)
        >>> archive.add([3, 3]), archive.feasible
        (True, True)
        """
        contents = self._contents
        return contents is not None and contents.violation == 0

    @property
    def n_seen(self) -> int:
        """How many points have been given, whether they were accepted or not.

        Returns
        -------
        int
            The count, which is also the id of the next point.

        Examples
        --------
        >>> from fastarchive import ParetoArchive
        >>> archive = ParetoArchive()
        >>> archive.extend([[1, 4], [3, 3], [2, 2]])
        2
        >>> archive.n_seen
        3
        """
        # No lock is taken, so that another thread can watch the count during a long batch.
        if (contents := self._contents) is None:
            return 0
        count = contents.store.receipt.counted(contents.n_seen)
        return count + contents.store.receipt.is_for(count)

    def __len__(self) -> int:
        with self._lock:
            contents = self._settled()
            return self._count(contents.store) if contents else 0

    def __repr__(self) -> str:
        with self._lock:
            settings = ", ".join(f"{name}={value!r}" for name, value in self._settings().items())
            status = f"{counted(len(self), 'member')} of {self.n_seen:,} seen"
            if self.n_seen and not self.feasible:
                status += ", infeasible"
            return f"<{type(self).__name__}({settings}): {status}>"

    def _held_ids(self, first: int = 0) -> Ints:
        """The rising ids, from `first` on, of all the points that may be members now or later."""
        with self._lock:
            contents = self._settled()
            return contents.store.held_ids(first) if contents else np.empty(0, np.int64)

    def _per_objective(self) -> Settings:
        """The settings that may have a value for each objective, in the order of the columns."""
        contents = self._contents
        return contents.objectives.settings if contents else self._given

    def _setting(self, name: str) -> NDArray[Any]:
        return self._per_objective()[name].values

    @property
    def _senses(self) -> Bools:
        return self._setting("maximize")

    @property
    def _labels(self) -> Labels | None:
        """The names of the columns of `F`, if the points or the settings had any."""
        labels = self._contents.objectives.labels if self._contents else None
        return labels or first_labels(self._per_objective().values())

    # Copying and saving.

    def copy(self: SameArchive) -> SameArchive:
        """An independent archive that goes on exactly as this one would.

        Returns
        -------
        Archive
            One of the same class, with the same settings, members, designs and counts.

        Examples
        --------
        >>> from fastarchive import ParetoArchive
        >>> archive = ParetoArchive()
        >>> archive.extend([[1, 4], [3, 3], [2, 2]])
        2
        >>> other = archive.copy()
        >>> other.add([0, 0]), len(other), len(archive)
        (True, 1, 2)
        """
        return self._from_state(self._state())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the archive to one .npz file, whole or not at all. `fastarchive.load` reads it.

        Parameters
        ----------
        path : str or path-like
            The file, which is replaced if it exists.

        Raises
        ------
        TypeError
            If the designs are Python objects, and not numbers or text.

        Examples
        --------
        >>> from fastarchive import ParetoArchive
        >>> ParetoArchive().save("front.npz")  # doctest: +SKIP
        """
        from ..files.saved import write_state

        state = self._state()
        if "designs" in state and state["designs"].dtype.hasobject:
            raise TypeError(
                "the designs are Python objects, which cannot be saved without pickle; "
                "give arrays of numbers or text as designs, or pickle the archive"
            )
        write_state(path, "archive", FORMAT_VERSION, {"kind": self._KIND} | state)

    def __copy__(self: SameArchive) -> SameArchive:
        return self.copy()

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (FORMAT_VERSION, self._KIND, self._state())

    def _state(self) -> State:
        with self._lock:
            return self._state_of(self._settled())

    def _state_of(self, contents: Contents | None) -> State:
        """The saved form of the archive's settings and of some contents."""
        return {"settings": self._settings()} | states.state_of(self._per_objective(), contents)

    @classmethod
    def _from_state(cls: type[SameArchive], state: State) -> SameArchive:
        archive = cls(**state["settings"])
        archive._restore(state)
        return archive

    def _restore(self, state: State) -> None:
        """Fill a new archive from a state with the same settings."""
        fit = {key: state[key] for key in self._FIT_KEYS if key in state}
        self._given, self._contents = states.from_state(self, self._given, fit, state)

    # What the public methods share.

    def _settled(self) -> Contents | None:
        """The contents, once an interrupted batch is rolled back or an interrupted add finished.

        Every call that takes the lock comes here first, which shuts out `_add_unlocked`.
        """
        contents = self._contents
        if contents is None:
            return None
        receipt = contents.store.receipt
        contents.n_seen = receipt.close(contents.n_seen)
        self._add_unlocked = None
        if contents.undo is not None:
            self._contents = dataclasses.replace(contents, store=contents.undo(), undo=None)
        elif receipt.is_for(contents.n_seen):  # A point got in, but was not counted.
            self._contents = finished(self, contents)
        return self._contents

    def _allow_unlocked(self, contents: Contents | None) -> None:
        """Let the next points do without the lock. It must be the last step before the release."""
        if contents is not None and contents.violation == 0 and contents.designs is None:
            store = contents.store
            insert = store.insert_point or store.pin(contents.objectives.signs)
            self._add_unlocked = unnumbered(insert, self._safe_magnitude)
            store.receipt.open_to(insert, contents.n_seen)

    def _add_locked(self, f: ArrayLike, x: Any, violation: float) -> bool:
        """`add` under the lock. A point at the members' violation still needs no checks here."""
        contents = self._settled()
        if (
            contents is not None
            and type(violation) is float
            and violation == contents.violation
            and ((x is None and contents.designs is None) or contents.stage_design(x))
        ):
            insert = contents.store.insert_point or contents.store.pin(contents.objectives.signs)
            point_id = contents.n_seen
            verdict = insert(self._safe_magnitude, point_id, f)
            if verdict == REJECTED or (verdict == KEPT and x is None):
                contents.n_seen = point_id + 1
                return verdict == KEPT
            if verdict != DECLINED:
                self._contents = finished(self, contents)
                return True
        return self._check_and_add(contents, f, x, violation)

    def _check_and_add(
        self, before: Contents | None, f: ArrayLike, x: Any, violation: float
    ) -> bool:
        """The general path of `add`."""
        values = as_floats(f, "f")
        if values.ndim > 1:
            raise ValueError(f"f must be one point, not shape {values.shape}; extend takes many")
        row = as_table(values.reshape(1, -1), "f")
        objectives, matched = match_table(self._given, before, row, plain_labels(labels_of(f)), "f")
        point = self._checked(matched, "f", objectives)[0]
        if type(violation) is not float:
            violation = as_number(violation, "violation")
        if not violation >= 0:
            raise ValueError(f"violation is {violation}, but must be 0 (feasible) or more")
        self._contents, accepted = after_point(self, before, objectives, point, x, violation)
        return accepted

    def _checked(self, table: Table, name: str, objectives: Objectives) -> Floats:
        """A table as one array, in the user's signs. Raises for values that cannot be held."""
        values = whole(table)
        try:
            self._check_usable(values, name, objectives)
        except ValueError as error:
            name_the_column(error, objectives.labels)
            raise
        return values
