"""Matches objectives that come with labels, in whatever order they come."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from fastarchive_kernels.arrays import Floats

from .._utils.labels import labels_of, permutation

# Labels as text, which a checkpoint can hold.
TextLabels: TypeAlias = tuple[str, ...]
# A function that labels every result differently must not fill the memory.
_MAX_LABEL_SETS = 16


class LabelOrder:
    """Puts labelled objectives in the order in which their labels were first seen."""

    def __init__(self, known: Iterable[Sequence[str] | None] = ()) -> None:
        self._known = {frozenset(labels): tuple(labels) for labels in known if labels is not None}

    @property
    def latest(self) -> TextLabels | None:
        """The set of labels that was seen last for the first time, in its order."""
        return next(reversed(self._known.values()), None)

    def match(self, F: Floats, labels: TextLabels | None) -> Floats:
        """F with its columns in the known order of these labels. New labels become known."""
        if labels is None:
            return F
        if len(self._known) < _MAX_LABEL_SETS:
            self._known.setdefault(frozenset(labels), labels)
        order = permutation(labels, self._known.get(frozenset(labels)))
        return F if order is None else F.take(order, axis=1)

    def state(self) -> list[list[str]]:
        """What the constructor takes to make a copy."""
        return [list(labels) for labels in self._known.values()]


def text_labels(values: Any) -> TextLabels | None:
    """The column names of a table, or the index of a series."""
    labels = labels_of(values)
    return None if labels is None else tuple(map(str, labels))
