"""Inserts the single point of an `add`, at the least cost for each call.

The archive is pinned once (see `jit.pinning`), so that a call passes only two numbers and the
point, which the kernel reads from the user's own object (see `jit.objects`).

A kernel cannot be interrupted, but the Python code after it can. So the kernel writes the id and
the outcome of an accepted point on a receipt, from which Python can finish the `add` later.

The kernel keeps the GIL, so no other thread can see it half done. It needs no lock, then, provided
that no other thread is in the middle of some other call. An open receipt says just that: Python
opens it as the last step of an `add`, and closes it as the first step of any call that takes the
lock. While it is open, the kernel numbers and counts the points itself.
"""

import functools
import sys
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numba
import numpy as np

from ..arrays import FloatMatrix, Floats, Ints
from ..dominance.rule import PARETO
from ..jit.addresses import Address
from ..jit.decorators import inlined, lean_kernel, short_loops, without_dispatch
from ..jit.objects import KNOWN_ADDRESSES, Object, object_call, object_kernel, read_vector
from ..jit.pinning import pin_memory, pinned, reader_of
from ..simd.bitops import as_int
from .insertion import TreeArchive, insert_rows
from .journal import Journal, empty_journal, eviction_log
from .outcomes import ACCEPTED, NEW_BOX, REFIT, needs_python
from .paes import PaesArchive, insert_rows_in_paes

# What a call returns. DECLINED means that nothing was done, because the point is not in a usual
# form, a value is NaN or beyond the limit, or this id has been accepted already. After
# KEPT_UNFINISHED, Python must act on the outcome on the receipt.
REJECTED, KEPT, KEPT_UNFINISHED, DECLINED = range(4)
# In place of an id, it asks the kernel to number the point, or to decline if the receipt is closed.
_UNNUMBERED = -1
# The entries of a receipt's array: three for the last accepted point; the id of the point that is
# being inserted; the pin that the receipt is open to, or 0; and the count of points while it was.
_ID, _OUTCOME, PROGRESS, _NEXT_ID, _OPEN_TO, _COUNTED = range(6)
# Without compiled code or without the GIL, other threads could see an insertion half done.
_CAN_OPEN = not numba.config.DISABLE_JIT and getattr(sys, "_is_gil_enabled", lambda: True)()

# Takes the limit on the magnitude of a point's values, its id, and the point in the user's signs.
InsertPoint: TypeAlias = "functools.partial[int]"


class Receipt:
    """What the kernel did with the last point that it accepted."""

    def __init__(self) -> None:
        self.entries: Ints = np.array([-1, 0, 0, 0, 0, 0], np.int64)
        self._cells = self.entries.data  # A memoryview is quicker to index.

    def is_for(self, point_id: int) -> bool:
        """Whether the last accepted point had this id."""
        return self._cells[_ID] == point_id

    def open_to(self, insert: InsertPoint, n_seen: int) -> None:
        """Let one function number the points after the first `n_seen`.

        The receipt names its pin, since another thread may still hold that of an older tree.
        """
        if _CAN_OPEN:
            self._cells[_COUNTED] = n_seen
            self._cells[_OPEN_TO] = insert.args[0]

    def close(self, n_seen: int) -> int:
        """Stop the kernel from numbering points, and return `counted(n_seen)`."""
        self._cells[_OPEN_TO] = 0
        counted = self._cells[_COUNTED]
        return counted if counted > n_seen else n_seen

    def counted(self, n_seen: int) -> int:
        """Python's count of points, or the kernel's if that has gone further."""
        return max(n_seen, self._cells[_COUNTED])

    @property
    def outcome(self) -> int:
        """The outcome of the last accepted point."""
        return self._cells[_OUTCOME]

    @property
    def progress(self) -> int:
        """The count of newly occupied boxes, which the kernel raises along with the change."""
        return self._cells[PROGRESS]

    @progress.setter
    def progress(self, count: int) -> None:
        self.entries[PROGRESS] = count


class _Inlet(NamedTuple):
    """What it takes to turn the user's object into a minimised point."""

    known: Ints
    signs: Floats
    point: FloatMatrix


class _TreeCall(NamedTuple):
    archive: TreeArchive
    inlet: _Inlet
    receipt: Ints
    journal: Journal


class _PaesCall(NamedTuple):
    archive: PaesArchive
    inlet: _Inlet
    receipt: Ints


read_tree_call = reader_of(_TreeCall)
_read_paes_call = reader_of(_PaesCall)


def _inlet(signs: Floats) -> _Inlet:
    return _Inlet(KNOWN_ADDRESSES, signs, np.empty((1, len(signs))))


class PinnedTree:
    """A tree and what goes with it, at an address that is good for as long as this object lives."""

    def __init__(
        self, archive: TreeArchive, signs: Floats, receipt: Receipt, journal: Journal
    ) -> None:
        self._memory = pin_memory()
        self._call = _TreeCall(archive, _inlet(signs), receipt.entries, journal)
        self.address = without_dispatch(_pin_tree_call)(self._memory, self._call)


class _PinnedPaes:
    def __init__(self, archive: PaesArchive, signs: Floats, receipt: Receipt) -> None:
        self._memory = pin_memory()
        self._call = _PaesCall(archive, _inlet(signs), receipt.entries)
        self.address = without_dispatch(_pin_paes_call)(self._memory, self._call)


def point_inserter(
    archive: TreeArchive | PaesArchive, signs: Floats, receipt: Receipt
) -> InsertPoint:
    """A function that inserts a point, after multiplying it by `signs`."""
    pin: PinnedTree | _PinnedPaes
    if isinstance(archive, TreeArchive):
        pin = PinnedTree(archive, signs, receipt, empty_journal(len(signs)))
        inserter = functools.partial(object_call(_insert_in_tree), pin.address)
    else:
        pin = _PinnedPaes(archive, signs, receipt)
        inserter = functools.partial(object_call(_insert_in_paes), pin.address)
    # The address is good only while the pin lives, so the function itself keeps it.
    vars(inserter)["pinned"] = pin
    return inserter


def unnumbered(insert: InsertPoint, limit: float) -> Callable[[Any], int]:
    """A function that takes just a point, and declines it unless the receipt is open."""
    inserter = functools.partial(insert.func, *insert.args, limit, _UNNUMBERED)
    vars(inserter).update(vars(insert))  # This keeps the pin alive.
    return inserter


@inlined
def _admits(
    address: Address, inlet: _Inlet, receipt: Ints, limit: float, point_id: int, f: Object
) -> bool:
    """Put the minimised point in the inlet and its id on the receipt, unless it is declined."""
    if point_id == _UNNUMBERED:
        if receipt[_OPEN_TO] == 0 or receipt[_OPEN_TO] != address:
            return False
        point_id = receipt[_COUNTED]
    point = inlet.point[0]
    if receipt[_ID] == point_id or not read_vector(f, inlet.known, point):
        return False
    for j in range(point.size):
        if not abs(point[j]) <= limit:
            return False
        point[j] *= inlet.signs[j]
    receipt[_NEXT_ID] = point_id
    return True


@inlined
def _verdict(receipt: Ints, is_unnumbered: bool, outcome: int) -> int:
    if outcome:
        receipt[_ID] = receipt[_NEXT_ID]
        receipt[_OUTCOME] = outcome
    if needs_python(outcome):  # The point stays uncounted, so `_admits` declines all others.
        return KEPT_UNFINISHED
    receipt[_COUNTED] += as_int(is_unnumbered)
    return KEPT if outcome else REJECTED


@lean_kernel
def _pin_tree_call(memory: Ints, call: _TreeCall) -> Address:
    return pinned(memory, call)


@lean_kernel
def _pin_paes_call(memory: Ints, call: _PaesCall) -> Address:
    return pinned(memory, call)


@object_kernel
def _insert_in_tree(address: Address, limit: float, point_id: int, f: Object) -> int:
    short_loops()
    call = read_tree_call(address)
    if not _admits(address, call.inlet, call.receipt, limit, point_id, f):
        return DECLINED
    no_log = eviction_log(call.journal, 0)
    outcome = insert_rows(call.archive, call.inlet.point, call.receipt[_NEXT_ID:], no_log)[1]
    # After a refit all the boxes are new, and Python counts them.
    is_progress = (outcome & (NEW_BOX | REFIT)) == NEW_BOX and call.archive.rule.kind != PARETO
    call.receipt[PROGRESS] += as_int(is_progress)
    return _verdict(call.receipt, point_id == _UNNUMBERED, outcome)


@object_kernel
def _insert_in_paes(address: Address, limit: float, point_id: int, f: Object) -> int:
    short_loops()
    call = _read_paes_call(address)
    if not _admits(address, call.inlet, call.receipt, limit, point_id, f):
        return DECLINED
    is_kept = insert_rows_in_paes(call.archive, call.inlet.point, call.receipt[_NEXT_ID:])
    return _verdict(call.receipt, point_id == _UNNUMBERED, ACCEPTED if is_kept else 0)
