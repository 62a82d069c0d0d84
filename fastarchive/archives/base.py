"""What every archive shares: checking, constraints, designs, ids, merging and copying."""

import dataclasses
import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastarchive_kernels.archives.outcomes import needs_refit
from fastarchive_kernels.archives.single import DECLINED, KEPT, REJECTED, unnumbered
from fastarchive_kernels.arrays import Bools, Floats, Ints
from fastarchive_kernels.scans import within_magnitude

from .._utils.blocks import BlockReader, Table, whole
from .._utils.column_names import name_the_column
from .._utils.conversion import EXACT_INTEGERS, as_floats
from .._utils.labels import Labels, in_row_order, labels_of
from .._utils.validation import Maximize, as_number, as_table, as_violations, check_finite, counted
from .contents import Contents
from .designs import DesignLog, Designs, as_designs, empty_log, picked, single_design
from .detaching import detached_array
from .objectives import (
    Objectives,
    Setting,
    Settings,
    aligned,
    as_labelled_table,
    first_labels,
    plain_labels,
    sense_setting,
)
from .outliers import REPORTING_STEP, dominance_resistant
from .reading import Batch, Rows, reads_within
from .restoring import FORMAT_VERSION, restore
from .store import ArchiveStore
from .store import State as State
from .tree_store import TreeStore

SameArchive = TypeVar("SameArchive", bound="Archive")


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

    def __init__(self, maximize: Maximize, **per_objective: Setting) -> None:
        settings = per_objective | {"maximize": sense_setting(maximize)}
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

    def add(self, f: ArrayLike, x: Any = None, *, violation: float = 0.0) -> bool:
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
        if insert is not None and x is None and type(violation) is float and violation == 0.0:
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
            objectives, table = self._match_table(before, table, labels, "F")
            if size == 0:
                self._empty_width = objectives.count
                return 0
            if violations is None or not violations.any():
                limit = self._safe_magnitude
                if isinstance(table, BlockReader):
                    is_safe = reads_within(table, F, limit)
                else:
                    is_safe = within_magnitude(table, limit)
                if not is_safe:
                    self._checked(table, "F", objectives)
                points = objectives.minimized(table) if objectives.negates else table
                return self._insert_batch(before, objectives, points, None, designs, 0.0, size)
            table = self._checked(table, "F", objectives)
            least = float(violations.min())
            rows = np.flatnonzero(violations == least)
            if designs is not None:
                designs = Designs(designs.values[rows], designs.labels)
            points = objectives.minimized(table[rows])
            return self._insert_batch(before, objectives, points, rows, designs, least, size)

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
        with other._lock:
            their_settings = other._labelled_settings()
            if theirs := other._settled():
                seen, violation = theirs.n_seen, theirs.violation
                points, ids = other._report(theirs.store)
                log = theirs.designs
                designs = None if log is None else Designs(log.take(ids), log.labels)
        with self._lock:
            before = self._settled()
            self._check_same_settings(other, their_settings)
            if theirs:
                table: Table = points * theirs.objectives.signs
                labels = theirs.objectives.labels or first_labels(their_settings.values())
                objectives, table = self._match_table(before, table, labels, "the other archive")
                points = self._checked(table, "the other archive", objectives) * objectives.signs
                self._insert_batch(before, objectives, points, ids, designs, violation, seen)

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
        >>> import pathlib, tempfile
        >>> from fastarchive import ParetoArchive, load
        >>> archive = ParetoArchive()
        >>> archive.add([1, 2])
        True
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     archive.save(pathlib.Path(folder, "front.npz"))
        ...     loaded = load(pathlib.Path(folder, "front.npz"))
        >>> loaded.F
        array([[1., 2.]])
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
        state: State = {"settings": self._settings(), "n_seen": contents.n_seen if contents else 0}
        labels = {name: setting.labels for name, setting in self._per_objective().items()}
        if contents and contents.n_seen:
            state |= {"objectives": contents.objectives.count, "violation": contents.violation}
            state |= contents.store.save()
            labels["F"] = contents.objectives.labels
            if contents.designs is not None:
                state["designs"] = contents.designs.take(contents.store.held_ids())
                labels["X"] = contents.designs.labels
        return state | {"labels": {name: found for name, found in labels.items() if found}}

    @classmethod
    def _from_state(cls: type[SameArchive], state: State) -> SameArchive:
        archive = cls(**state["settings"])
        archive._restore(state)
        return archive

    def _restore(self, state: State) -> None:
        """Fill a new archive from a state with the same settings."""
        labels = {name: plain_labels(found) for name, found in state.get("labels", {}).items()}
        self._given = {
            name: Setting(setting.values, labels.get(name)) for name, setting in self._given.items()
        }
        if not state["n_seen"]:
            return
        objectives = Objectives(state["objectives"], self._given, labels.get("F"))
        fit = {key: state[key] for key in self._FIT_KEYS if key in state}
        store = self._new_store(objectives, fit)
        store.restore(state)
        log = None
        if "designs" in state:
            ids = store.held_ids()
            log = DesignLog(ids, detached_array(state["designs"]), len(ids), labels.get("X"))
        self._contents = Contents(objectives, store, state["n_seen"], state["violation"], log)

    # Checks, which change nothing.

    def _match_table(
        self, before: Contents | None, table: Table, labels: Labels | None, name: str
    ) -> tuple[Objectives, Table]:
        """The objectives to go on with, and the table with its columns in their order."""
        count = table.shape[1]
        if before is None:
            objectives = Objectives(count, aligned(self._given, labels), labels)
            for setting in self._given:
                objectives.vector(setting)
        elif count == before.objectives.count:
            objectives, table = before.objectives.matched(table, labels)
        else:
            raise ValueError(
                f"{name} has {counted(count, 'objective')}, "
                f"but the archive's points have {before.objectives.count}"
            )
        return objectives, table

    def _checked(self, table: Table, name: str, objectives: Objectives) -> Floats:
        """A table as one array, in the user's signs. Raises for values that cannot be held."""
        values = whole(table)
        try:
            self._check_usable(values, name, objectives)
        except ValueError as error:
            name_the_column(error, objectives.labels)
            raise
        return values

    def _labelled_settings(self) -> Settings:
        """The settings for each objective, under the labels of the points if those have any."""
        labels = self._contents.objectives.labels if self._contents else None
        return {
            name: Setting(values, labels if labels and values.ndim else own)
            for name, (values, own) in self._per_objective().items()
        }

    def _check_same_settings(self, other: "Archive", their_vectors: Settings) -> None:
        theirs = other._settings()
        for name, (_, labels) in self._labelled_settings().items():
            if name in their_vectors:
                theirs[name] = their_vectors[name].in_order_of(labels).values.tolist()
        own = self._settings()
        if self._senses.dtype.kind == "U":  # Names, which the other's labels may resolve.
            labels = their_vectors["maximize"].labels
            own["maximize"] = self._given["maximize"].in_order_of(labels).values.tolist()
        for name, mine in own.items():
            # One number and the same number for each objective are the same setting.
            shapes = np.shape(mine), np.shape(theirs[name])
            is_comparable = shapes[0] == shapes[1] or () in shapes
            if not (is_comparable and np.all(np.equal(mine, theirs[name], dtype=object))):
                raise ValueError(
                    f"cannot merge archives with different {name}: {mine} and {theirs[name]}"
                )

    # Changes. The module `contents` explains why an interruption cannot leave one half done.

    def _settled(self) -> Contents | None:
        """The contents, once an interrupted batch is rolled back or an interrupted add finished.

        Every call that takes the lock comes here first, which shuts out `_add_unlocked`.
        """
        contents = self._contents
        if contents is None:
            return None
        contents.n_seen = contents.store.receipt.close(contents.n_seen)
        self._add_unlocked = None
        if contents.undo is not None:
            self._contents = dataclasses.replace(contents, store=contents.undo(), undo=None)
        elif contents.has_unfinished_add():
            self._contents = self._finished(contents)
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
            and ((x is None and contents.designs is None) or _stage_design(contents, x))
        ):
            insert = contents.store.insert_point or contents.store.pin(contents.objectives.signs)
            point_id = contents.n_seen
            verdict = insert(self._safe_magnitude, point_id, f)
            if verdict == REJECTED or (verdict == KEPT and x is None):
                contents.n_seen = point_id + 1
                return verdict == KEPT
            if verdict != DECLINED:
                self._contents = self._finished(contents)
                return True
        return self._check_and_add(contents, f, x, violation)

    def _check_and_add(
        self, before: Contents | None, f: ArrayLike, x: Any, violation: float
    ) -> bool:
        """The general path of `add`."""
        values = as_floats(f, "f")
        if values.ndim > 1:
            raise ValueError(f"f must be one point, not shape {values.shape}; extend takes many")
        given = as_table(values.reshape(1, -1), "f")
        objectives, matched = self._match_table(before, given, plain_labels(labels_of(f)), "f")
        table = self._checked(matched, "f", objectives)
        violation = as_number(violation, "violation")
        if not violation >= 0:
            raise ValueError(f"violation is {violation}, but must be 0 (feasible) or more")
        _check_always_or_never(before, x is not None)
        log = design = None
        if x is not None:
            log = before.designs if before and before.designs else empty_log(single_design(x))
            log, design = log.conform_one(x)
        if before and violation > before.violation:
            before.n_seen += 1
            return False
        if before is None or violation < before.violation:
            contents = self._emptied(before, objectives, violation, log)
        elif objectives is before.objectives and log is before.designs:
            contents = before
        else:  # These are the first labels. They commit with the point, on a copy of the store.
            store = self._new_store(objectives, before.store.fit)
            store.restore(before.store.save())
            contents = Contents(objectives, store, before.n_seen, violation, log)
        contents.staged_design = design
        insert = contents.store.insert_point or contents.store.pin(objectives.signs)
        point_id = contents.n_seen
        if insert(np.inf, point_id, table[0].tolist()) == REJECTED:
            self._contents = Contents(objectives, contents.store, point_id + 1, violation, log)
            return False
        self._contents = self._finished(contents)
        return True

    def _finished(self, contents: Contents) -> Contents:
        """The contents after the point on the store's receipt is counted and its design logged."""
        store, log = contents.store, contents.designs
        if log is not None and contents.staged_design is not None:
            log = log.appended(contents.n_seen, contents.staged_design, store.held_ids)
        if needs_refit(store.receipt.outcome):
            store = self._refitted(store, contents.objectives)
            store.end_batch()
        else:
            store.tidy()
        return Contents(contents.objectives, store, contents.n_seen + 1, contents.violation, log)

    def _insert_batch(
        self,
        before: Contents | None,
        objectives: Objectives,
        points: Table,
        positions: Ints | None,
        designs: Designs | None,
        violation: float,
        seen: int,
    ) -> int:
        """Insert minimised rows of one violation, and commit. Returns how many are members.

        They stand for the next `seen` points of the stream: all of them, or those at `positions`.
        """
        _check_always_or_never(before, designs is not None)
        log = values = None
        if designs is not None:
            log = before.designs if before and before.designs else empty_log(designs)
            log, values = log.conform(designs)
        if before and violation > before.violation:
            before.n_seen += seen
            return 0
        first = before.n_seen if before else 0
        if before is None or violation < before.violation:
            store = self._emptied(before, objectives, violation, log).store
        else:
            store = before.store
            before.undo = store.begin_batch(first)
        batch = Batch(
            points, range(first, first + seen) if positions is None else first + positions
        )
        while (rest := store.insert_rows(batch)) is not None:
            store = self._refitted(store, objectives)
            batch = rest
        if log is not None and values is not None and len(ids := store.accepted_ids(first)):
            rows = ids - first if positions is None else positions.searchsorted(ids - first)
            log = log.appended(ids, picked(values, rows), store.held_ids)
        if (kept := store.end_batch()) is None:
            kept = self._count_kept(store, first)
        self._contents = Contents(objectives, store, first + seen, violation, log)
        return kept

    def _emptied(
        self,
        before: Contents | None,
        objectives: Objectives,
        violation: float,
        log: DesignLog | None,
    ) -> Contents:
        """Uncommitted contents with no members: for the first point, or a less violated one."""
        store = self._new_store(objectives, {})
        if before:
            store.continue_from(before.store)
        return Contents(objectives, store, before.n_seen if before else 0, violation, log)

    def _refitted(
        self, old: ArchiveStore, objectives: Objectives, in_optimizer: bool = False
    ) -> ArchiveStore:
        """A new store on the grid that `_refit` chooses. The old one is not changed."""
        assert isinstance(old, TreeStore)  # No other store has a watch.
        fit, staying = self._refit(old, objectives, in_optimizer)
        state = old.save()
        store = self._new_store(objectives, fit)
        store.restore(state | {"points": state["points"][staying], "ids": state["ids"][staying]})
        return store


def _stage_design(contents: Contents, x: Any) -> bool:
    """Set a design aside for the quick path of `add`. Returns False if that path will not do."""
    if x is None or contents.designs is None:
        return False
    log, contents.staged_design = contents.designs.conform_one(x)
    return log is contents.designs


def _check_always_or_never(before: Contents | None, has_designs: bool) -> None:
    if before and has_designs != (before.designs is not None):
        earlier = "came without designs" if has_designs else "came with designs"
        raise ValueError(f"the earlier points {earlier}; give designs always or never")


def load(path: str | os.PathLike[str]) -> Archive:
    """Read an archive that `Archive.save` wrote.

    Parameters
    ----------
    path : str or path-like
        The file.

    Returns
    -------
    Archive
        An archive that goes on exactly as the saved one would.

    Raises
    ------
    ValueError
        If the file is damaged, is not an archive, or is in a newer format.

    Notes
    -----
    It reads the whole file, verifies its checksum, and indexes the members again. Nothing is
    unpickled.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from fastarchive import ParetoArchive, load
    >>> archive = ParetoArchive()
    >>> archive.add([1, 2])
    True
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     archive.save(pathlib.Path(folder, "front.npz"))
    ...     loaded = load(pathlib.Path(folder, "front.npz"))
    >>> loaded.F
    array([[1., 2.]])
    """
    from ..files.saved import read_state

    version, state = read_state(path, "archive", FORMAT_VERSION)
    archive: Archive = restore(version, state["kind"], state)
    return archive
