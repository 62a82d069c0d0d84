"""Lets `maximize` list a table's columns by name, and names the column in errors about values."""

import functools
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, ParamSpec, TypeVar

import numpy as np

from fastarchive_kernels.arrays import Bools

from .labels import Labels, in_label_order, labels_of

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# As `conversion.position` words it. `BadValueError.column` would not do: a failed conversion raises
# other errors, and for a vector, such as the violations, it is not a column of the table.
_PLACE = re.compile(r"\brow \d+, column (\d+) of ")


def names_in(maximize: Any) -> list[str] | None:
    """The names that `maximize` lists, or None if it is anything else."""
    if isinstance(maximize, str):
        return [maximize]
    is_list = isinstance(maximize, Collection) and not isinstance(maximize, Mapping)
    if not is_list or getattr(maximize, "ndim", 1) != 1:
        return None
    return list(map(str, maximize)) if all(isinstance(name, str) for name in maximize) else None


def senses_by_name(names: list[str], labels: Labels) -> Bools:
    """Whether each column is among the names."""
    for name in names:
        if name not in labels:
            raise ValueError(f"maximize names {name!r}, but the columns are {list(labels)}")
    return np.array([label in names for label in labels], np.bool_)


def senses_for(maximize: Any, labels: Labels | None) -> Any:
    """`maximize` in the order of some columns, and as bools if it lists their names."""
    if labels is not None and (names := names_in(maximize)) is not None:
        return senses_by_name(names, labels)
    return in_label_order(maximize, labels)


def name_the_column(error: Exception, labels: Labels | None) -> None:
    """Add a column's name to an error that gives its number."""
    place = _PLACE.search(str(error))
    # pandas labels the columns of a bare array with their numbers.
    if place and labels and labels != tuple(range(len(labels))) and int(place[1]) < len(labels):
        suffix = f" (column {place[1]} is {labels[int(place[1])]!r})"
        error.args = (str(error).removesuffix(suffix) + suffix,)


def with_column_names(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Give a public function both uses of the column names of its first labelled table."""

    @functools.wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        try:
            if kwargs and type(kwargs.get("maximize", False)) is not bool:
                labels = next(iter(_labels_of_sets(args, kwargs)), None)
                kwargs["maximize"] = senses_for(kwargs["maximize"], labels)
            return function(*args, **kwargs)
        except (ValueError, TypeError) as error:
            found = _labels_of_sets(args, kwargs)
            # Tables that have the same labels have all been put in the order of the first.
            if found and all(set(labels) == set(found[0]) for labels in found):
                name_the_column(error, found[0])
            raise

    return call


def _labels_of_sets(args: tuple[Any, ...], kwargs: dict[str, Any]) -> list[Labels]:
    """The column labels of each table among the arguments, or at the head of a list of sets."""
    given = [*args, *(kwargs.get(name) for name in ("candidates", "A", "F", "sets", "front"))]
    sets = (value[0] if isinstance(value, list | tuple) and value else value for value in given)
    # The labels of a series may name rows, as those of a violation do.
    tables = (points for points in sets if getattr(points, "ndim", 2) == 2)
    return list(filter(None, map(labels_of, tables)))
