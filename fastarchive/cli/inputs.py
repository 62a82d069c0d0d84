"""Reads the files of a command as one stream of points, in the columns of the first."""

import argparse
import os
from collections.abc import Iterator
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints
from fastarchive_kernels.scans import within_magnitude

from .._utils.progress import progress_bar
from .._utils.validation import counted
from ..files.alignment import Retyping, check_same_units, columns_by_name, matching_columns
from ..files.columns import naming_column
from ..files.opening import open_table
from ..files.table import ReadOptions, Table
from .arguments import UsageError
from .batches import Batch, Source
from .groups import NO_GROUP, GroupLabels
from .roles import Roles, choose_roles, choose_senses
from .rows import Rows


class SetCount(NamedTuple):
    """What is kept of a file once it has been read, as a command may read thousands."""

    source: str
    sets: int  # With the empty ones.
    marks_empty_sets: bool


class Inputs:
    """The files of a command. The first that is read settles the columns.

    Attributes
    ----------
    set_counts
        One for each file that has been read, even an empty one.
    maximize
        Whether each objective is maximised.
    rows
        How many complete rows have been read.
    """

    def __init__(self, arguments: argparse.Namespace) -> None:
        if [*arguments.files, getattr(arguments, "front", None)].count("-") > 1:
            raise UsageError("standard input (-) can be read only once")
        self._arguments = arguments
        self.options = ReadOptions(
            **{field.name: getattr(arguments, field.name) for field in fields(ReadOptions)}
        )
        self._first: Source | None = None
        self._named: Table | None = None  # The first file that has names for its columns.
        self._any_finite = False
        self.set_counts: list[SetCount] = []
        self.maximize: list[bool] = []
        self.groups = GroupLabels()
        self.rows = 0
        self.notes: list[str] = []

    @property
    def has_columns(self) -> bool:
        """Whether any file so far has held a table."""
        return self._first is not None

    @property
    def first(self) -> Source:
        """The file whose layout the output takes."""
        assert self._first is not None
        return self._first

    @property
    def labels(self) -> list[str]:
        """The objectives' names, or numbers."""
        return [self.first.table.label(column) for column in self.first.roles.objectives]

    @property
    def axis_names(self) -> list[str]:
        """The objectives' names for a picture, where a bare number would puzzle."""
        names = self.first.table.names or [""] * self.first.table.width
        return [names[column] or f"column {column + 1}" for column in self.first.roles.objectives]

    def summary(self, outcome: str) -> str:
        """What a command did, then its groups, its objectives and their senses."""
        if not self.has_columns:
            return outcome
        if self.first.roles.by:
            outcome += f" in {counted(len(self.groups.labels), 'group')}"
        prefix = "" if self.first.table.names else "columns "
        parts = [outcome]
        for word, sense in (("minimised", False), ("maximised", True)):
            labels = [label for k, label in enumerate(self.labels) if self.maximize[k] == sense]
            if labels:
                parts.append(f"{word} {prefix}{', '.join(labels)}")
        return "; ".join(parts)

    def batches(self, with_names: bool = False, may_be_empty: bool = False) -> Iterator[Batch]:
        """Read every file. Unless they `may_be_empty`, one of them must hold a table."""
        files = self._arguments.files
        # Asking for the sizes also finds a missing file before any work is done.
        sizes = [0 if name == "-" else os.path.getsize(name) for name in files]
        total = sum(sizes) if all(sizes) else None
        with progress_bar(total, "B", False if self._arguments.quiet else None) as advance:
            for number, name in enumerate(files):
                with open_table(name, self.options, advance) as table:
                    is_last_chance = number == len(files) - 1 and not self.has_columns
                    if table.width or (is_last_chance and not may_be_empty):
                        yield from self._read(self._source(number, table), with_names)
                    else:
                        list(table.blocks([]))  # It may still mark some empty sets.
                        table.notes.append("the file is empty")
                self.notes += [f"{table.source}: {note}" for note in table.notes]
                self.set_counts.append(
                    SetCount(table.source, table.set_count, table.marks_empty_sets)
                )
        if self.rows and not self._any_finite:
            self.notes.append("nothing is finite: every objective of every row is infinite")

    def by_name(self, table: Table, columns: list[int]) -> list[int] | None:
        """Where some columns of the first file are in another, if their names tell."""
        if self._named is None or self._named.names is None:
            return None
        return columns_by_name(table, [self._named.names[column] for column in columns])

    def _source(self, number: int, table: Table) -> Source:
        """Settle the roles of a file's columns: by the options if it is first, or by the first."""
        arguments = self._arguments
        if self._first is None:
            roles = choose_roles(table, arguments)
            self.maximize = choose_senses(table, roles.objectives, arguments.maximize)
            self._first = Source(number, table, roles, Retyping(table, table, None))
            self._named = table if table.names else None
            return self._first
        first = self._first
        places = None
        # With no header to print, rows of several widths can stand together.
        if table.width != first.table.width and not first.table.header and arguments.objectives:
            roles = self._roles_in_other_width(table)
        else:
            places = matching_columns((table.names and self._named) or first.table, table)
            roles = first.roles.moved_to(places)
            if self._named is None and table.names:
                self._named = table
        check_same_units(first.table, table, zip(first.roles.values, roles.values, strict=True))
        return Source(number, table, roles, Retyping(first.table, table, places))

    def _roles_in_other_width(self, table: Table) -> Roles:
        named = [self.by_name(table, columns) for columns in self.first.roles.lists]
        found = [columns for columns in named if columns is not None]
        return Roles(*found) if len(found) == len(named) else choose_roles(table, self._arguments)

    def _read(self, source: Source, with_names: bool) -> Iterator[Batch]:
        table = source.table
        roles = source.roles
        labels = roles.by + (naming_column(table) if with_names else [])
        skipped = 0
        first_skipped = 0
        for block in table.blocks(roles.values, labels):
            values = block.values
            groups = self.groups.groups(block.labels[: len(roles.by)]) if roles.by else None
            places = _complete_rows(values, groups)
            if len(places) < len(values):
                first_skipped = first_skipped or np.delete(block.lines, places)[0]
                skipped += len(values) - len(places)
                values = values.take(places, axis=0)
                groups = None if groups is None else groups[places]
            if not len(places):
                continue
            numbers = np.arange(self.rows, self.rows + len(places), dtype=np.int64)
            F = np.ascontiguousarray(values[:, : len(roles.objectives)])
            violation = _violations(source, values, block.lines[places])
            self.rows += len(places)
            self._any_finite = self._any_finite or bool(np.isfinite(F).any())
            yield Batch(Rows(numbers, F, violation, groups), source, block, places)
        if skipped:
            what = f"{counted(skipped, 'row')} with a missing or NaN value"
            table.notes.append(f"skipped {what}, the first on line {first_skipped}")


def _complete_rows(values: Floats, groups: Ints | None) -> Ints:
    complete = np.ones(len(values), np.bool_) if groups is None else groups != NO_GROUP
    if not within_magnitude(values, np.inf):
        complete[np.flatnonzero(np.isnan(values)) // values.shape[1]] = False
    return np.flatnonzero(complete).astype(np.int64, copy=False)


def _violations(source: Source, values: Floats, lines: Ints) -> Floats | None:
    """Each row's violation, plus the amounts by which its constraints are above 0."""
    roles = source.roles
    parts = values[:, len(roles.objectives) :]
    if parts.shape[1] == 0:
        return None
    if roles.violation and (negative := parts[:, 0] < 0).any():
        problem = "a violation must be 0 (feasible) or more"
        raise source.table.error(problem, lines[negative.argmax()], roles.violation[0])
    with np.errstate(over="ignore"):
        violations: Floats = np.maximum(parts, 0).sum(axis=1)
    return violations
