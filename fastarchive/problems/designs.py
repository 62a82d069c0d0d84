"""Converts designs between arrays of floats and the named values that users see."""

import collections
import contextlib
import functools
import math
import numbers
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastarchive_kernels.arrays import Bools, Floats

from .._utils.conversion import as_floats
from .._utils.labels import Labels, labels_of
from .variables import Choice

Design: TypeAlias = dict[str, Any]

_PLAIN = (str, int, float, bool)
# A number that has been through float32 or a text of 7 digits is off by less than this share.
ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class DesignColumns:
    """What the columns of an array of designs mean."""

    labels: Labels | None
    is_integer: Bools
    choices: Mapping[int, Choice]

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        """The variables' labels, if they are distinct texts, and otherwise x1, x2 and so on."""
        labels = tuple(label for label in self.labels or () if isinstance(label, str))
        count = len(self.is_integer)
        return labels if len(set(labels)) == count else numbered("x", count)

    @functools.cached_property
    def option_texts(self) -> dict[int, list[str]]:
        """A distinct line of text for each option of each choice, the same in every process."""
        return {k: _texts_of(choice.options) for k, choice in self.choices.items()}

    def rows(self, X: Floats, options: Mapping[int, Sequence[Any]]) -> list[list[Any]]:
        """Each design as floats and ints. Choice k becomes an item of `options[k]`."""
        rows: list[list[Any]] = X.tolist()
        for k in np.flatnonzero(self.is_integer).tolist():
            for row in rows:
                row[k] = options[k][int(row[k])] if k in options else int(row[k])
        return rows

    def dicts(self, X: Floats) -> list[Design]:
        """Each design by name."""
        options = {k: choice.options for k, choice in self.choices.items()}
        return [dict(zip(self.names, row, strict=True)) for row in self.rows(X, options)]

    def arrays(self, X: Floats) -> dict[str, NDArray[Any]]:
        """A new array for each variable, of floats, integers or options."""
        arrays = {}
        for k, name in enumerate(self.names):
            if k in self.choices:
                arrays[name] = _as_array(self.choices[k].options)[X[:, k].astype(np.int64)]
            else:
                arrays[name] = X[:, k].astype(np.int64 if self.is_integer[k] else np.float64)
        return arrays

    def from_named(self, designs: Any, name: str) -> Floats | None:
        """The array for a dict, a list of dicts or a table with our names. None for other forms."""
        if isinstance(designs, Mapping):
            designs = [designs]
        if isinstance(designs, list | tuple) and any(isinstance(d, Mapping) for d in designs):
            for row, design in enumerate(designs):
                self._check_keys(design, f"design {row} of {name}")
            columns = [[design[key] for design in designs] for key in self.names]
        elif self.labels is not None and set(labels_of(designs) or ()) >= set(self.names):
            is_row = getattr(designs, "ndim", 2) == 1
            columns = [[designs[key]] if is_row else _as_list(designs[key]) for key in self.names]
        else:
            return None
        X = np.empty((len(columns[0]), len(columns)))
        for k, column in enumerate(columns):
            place = f"{self.names[k]!r} of {name}"
            if k in self.choices:
                X[:, k] = [self.option_index(k, value, place) for value in column]
            elif (values := as_floats(column, place)).ndim == 1:
                X[:, k] = values
            else:
                raise ValueError(f"{place} must be a single number in each design")
        return X

    def option_index(self, k: int, value: Any, place: str) -> int:
        """The option that a value is, or equals, or has become in a file."""
        options = self.choices[k].options
        for matches in (_is_same, _is_equal, _is_rounded):
            for index, option in enumerate(options):
                if matches(value, option):
                    return index
        texts = self.option_texts[k]
        if isinstance(value, str) and value in texts:
            return texts.index(value)
        raise ValueError(f"{place} is {value!r}, but the options are {', '.join(texts)}")

    def _check_keys(self, design: Any, place: str) -> None:
        if not isinstance(design, Mapping):
            raise TypeError(f"{place} must be a dict like the others, not {design!r}")
        for key in self.names:
            if key not in design:
                raise ValueError(f"{place} lacks the variable {key!r}")
        for key in design:
            if key not in self.names:
                raise ValueError(f"{place} has {key!r}, but the variables are {list(self.names)}")


def numbered(letter: str, count: int) -> tuple[str, ...]:
    """Names such as f1, f2 and f3."""
    return tuple(f"{letter}{number + 1}" for number in range(count))


def unused_name(name: str, taken: Collection[str]) -> str:
    """The name for a column of ours, which gives way to a user's variable or objective."""
    while name in taken:
        name = f"evaluation_{name}"
    return name


def _texts_of(options: Sequence[Any]) -> list[str]:
    texts = []
    for option in options:
        text = str(getattr(option, "__name__", option))
        # An address would differ in the process that resumes a run.
        texts.append(type(option).__name__ if " at 0x" in text else " ".join(text.splitlines()))
    counts = collections.Counter(texts)
    return [text if counts[text] == 1 else f"{text} #{index}" for index, text in enumerate(texts)]


def _as_array(options: Sequence[Any]) -> NDArray[Any]:
    """Options of one plain type keep it. NumPy would convert mixed ones and unpack tuples."""
    if len(set(map(type, options))) == 1 and type(options[0]) in _PLAIN:
        return np.array(options)
    return np.fromiter(options, object, len(options))


def _as_list(column: Any) -> list[Any]:
    return list(column.to_pylist() if hasattr(column, "to_pylist") else column.to_list())


def _is_same(value: Any, option: Any) -> bool:
    """True equals 1, so an option of the value's own type is looked for first."""
    return value is option or (type(value) is type(option) and _is_equal(value, option))


def _is_equal(value: Any, option: Any) -> bool:
    with contextlib.suppress(Exception):  # Arrays, for one, have no single answer.
        return bool(value == option)
    return False


def _is_rounded(value: Any, option: Any) -> bool:
    if not isinstance(value, numbers.Real):
        return False
    if option is None:  # A table holds None as NaN.
        return math.isnan(value)
    return isinstance(option, float) and math.isclose(value, option, rel_tol=ROUNDING)
