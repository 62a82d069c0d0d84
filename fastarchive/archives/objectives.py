"""An archive's objectives: their number, labels and senses, and the settings that go with each."""

import functools
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastarchive_kernels.arrays import Floats
from fastarchive_kernels.scans import times_signs

from .._utils.blocks import VALUES_PER_BLOCK, BlockReader, Table, open_rows
from .._utils.column_names import names_in, senses_by_name
from .._utils.conversion import FLOAT64
from .._utils.labels import Labels, labels_of, permutation
from .._utils.validation import (
    MAX_OBJECTIVES,
    MAX_ROWS,
    as_senses,
    as_setting,
    per_objective,
    signs_of,
)


class Setting(NamedTuple):
    """One value for all the objectives or one for each, with labels if a series gave them.

    `maximize` may instead hold the names of columns, until there are labels to find them among.
    """

    values: NDArray[Any]
    labels: Labels | None = None

    def in_order_of(self, labels: Labels | None) -> "Setting":
        """The setting in the order of `labels`, if it has just those."""
        if labels is not None and self.values.dtype.kind == "U":
            return Setting(senses_by_name(self.values.tolist(), labels), labels)
        order = permutation(self.labels, labels)
        return self if order is None else Setting(self.values[order], labels)


Settings: TypeAlias = dict[str, Setting]
_MINIMIZE_ALL = Setting(np.array(False))


def number_setting(values: Any, name: str) -> Setting:
    """A checked copy of a setting that is finite numbers."""
    if isinstance(values, Setting):
        return Setting(as_setting(values.values, name), values.labels)
    return Setting(as_setting(values, name), plain_labels(labels_of(values)))


def sense_setting(maximize: Any) -> Setting:
    """A checked copy of `maximize`."""
    if isinstance(maximize, Setting):
        return maximize
    if maximize is False:  # The checks are most of the cost of making an archive.
        return _MINIMIZE_ALL
    if names := names_in(maximize):
        return Setting(np.array(sorted(set(names))))
    return Setting(as_senses(maximize), plain_labels(labels_of(maximize)))


def first_labels(settings: Iterable[Setting]) -> Labels | None:
    """The labels of the first setting that has any."""
    return next((setting.labels for setting in settings if setting.labels is not None), None)


def aligned(settings: Settings, labels: Labels | None) -> Settings:
    """Each setting in the order of `labels`, if it has just those."""
    if labels is None:
        return settings
    return {name: setting.in_order_of(labels) for name, setting in settings.items()}


def plain_labels(labels: Iterable[Any] | None) -> Labels | None:
    """Labels in a form that comes back equal from a saved file."""
    return None if labels is None else tuple(map(_plain_label, labels))


def _plain_label(label: Any) -> Hashable:
    if isinstance(label, np.str_ | np.integer | np.floating | np.bool_):
        label = label.item()
    if label is None or type(label) in (str, int, float, bool):
        return label  # type: ignore[no-any-return]
    return plain_labels(label) if isinstance(label, tuple | list) else str(label)


def series_in_one_order(rows: Any) -> tuple[Any, Labels | None]:
    """A list of pandas series, each in the order of the first, and the labels of that one.

    Anything else comes back as it is, with its column labels if it is a table.
    """
    if not isinstance(rows, list | tuple):
        is_series = getattr(rows, "ndim", 2) == 1  # Its index names rows, and not columns.
        return rows, None if is_series else plain_labels(labels_of(rows))
    if not (rows and hasattr(rows[0], "iloc") and rows[0].ndim == 1):
        return rows, None
    labels = labels_of(rows[0])
    orders = (permutation(labels_of(row), labels) for row in rows)
    pairs = zip(rows, orders, strict=True)
    return [row if order is None else row.take(order) for row, order in pairs], plain_labels(labels)


def as_labelled_table(F: Any) -> tuple[Table, Labels | None]:
    """`F` as an array that kernels accept or as a reader, and the labels of its columns."""
    if type(F) is np.ndarray:
        # The usual table is told at a glance, since the checks cost as much as a short batch.
        is_usual = F.dtype is FLOAT64 and F.ndim == 2 and F.flags.carray
        if is_usual and 0 < F.shape[1] <= MAX_OBJECTIVES and len(F) <= MAX_ROWS:
            return F, None
    rows, labels = series_in_one_order(F)
    return open_rows(rows), labels


@functools.cache
def _ones(count: int) -> Floats:
    """The signs of objectives that are all minimised. Archives share them, and never write them."""
    return np.ones(count)


class Objectives:
    """What the first point fixes. It never changes.

    Attributes
    ----------
    labels
        Those of the first labelled points, in the order of the archive's columns.
    settings
        The settings that have a value for each objective, in that order too.
    signs
        -1 for each maximised objective, and 1 for the others.
    """

    def __init__(self, count: int, settings: Settings, labels: Labels | None = None) -> None:
        self.count = count
        self.labels = labels
        self.settings = settings
        senses = settings["maximize"]
        self.signs = _ones(count) if senses is _MINIMIZE_ALL else signs_of(senses.values, count)
        self.negates = -1.0 in self.signs.tolist()

    def vector(self, name: str) -> Floats:
        """A setting with one value for each objective. Raises if it has another number."""
        return per_objective(self.settings[name].values, self.count, name)

    def matched(self, table: Table, labels: Labels) -> tuple["Objectives", Table]:
        """Put a table's columns in the archive's order.

        Also returns the objectives to go on with, which are new if these are the first labels.
        """
        known = self.labels or first_labels(self.settings.values()) or labels
        if (order := permutation(labels, known)) is not None:
            labels = known
            if isinstance(table, BlockReader):
                table = BlockReader([table.columns[j] for j in order], np.ones(self.count))
            else:
                table = table.take(order, axis=1)
        return (self if self.labels else Objectives(self.count, self.settings, labels)), table

    def minimized(self, table: Table) -> Table:
        """A table with its maximised objectives negated: now, or if it is long, as it is read."""
        if isinstance(table, BlockReader):
            return BlockReader(table.columns, self.signs)
        if table.size > VALUES_PER_BLOCK and self.negates:
            return BlockReader(list(table.T), self.signs)
        return times_signs(table, self.signs)
