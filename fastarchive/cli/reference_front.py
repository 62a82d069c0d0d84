"""Reads the file of --front, which need not be laid out as a command's other files are."""

import argparse
import contextlib
import dataclasses

import numpy as np

from fastarchive_kernels.arrays import Floats

from .._utils.validation import counted
from ..files.alignment import check_same_units
from ..files.opening import open_table
from ..files.points import read_whole
from ..files.table import Table, TableError
from .inputs import Inputs
from .roles import choose_roles


def reference_front(inputs: Inputs, arguments: argparse.Namespace) -> Floats:
    """The front, in the objectives of some inputs that have been read. Its notes join theirs."""
    options = dataclasses.replace(inputs.options, header=None, delimiter=None, sheet=None)
    with open_table(arguments.front, options) as table:
        columns = _objectives_in(table, inputs, arguments)
        points = read_whole(table, columns)
        # Bare numbers in a front are taken to be in the units of the inputs.
        pairs = zip(inputs.first.roles.objectives, columns, strict=True)
        with_units = [(theirs, own) for theirs, own in pairs if table.unit(own)]
        check_same_units(inputs.first.table, table, with_units)
    if not len(points.F):
        raise table.error("the front has no rows")
    if not np.isfinite(points.F).all():
        row, place = np.argwhere(~np.isfinite(points.F))[0]
        raise table.error("a front's values must be finite", points.lines[row], columns[place])
    inputs.notes.extend(f"{table.source}: {note}" for note in points.notes)
    return points.F


def _objectives_in(table: Table, inputs: Inputs, arguments: argparse.Namespace) -> list[int]:
    """The front's columns: by name, by the inputs' layout, as its only numbers, or by option."""
    table.check_has_columns()
    first = inputs.first.table
    objectives = inputs.first.roles.objectives
    if (columns := inputs.by_name(table, objectives)) is not None:
        return columns
    both_have_headers = table.header and first.header
    if table.width == first.width and not both_have_headers:
        return objectives
    if len(table.numeric) == len(objectives):
        return table.numeric
    if arguments.objectives is not None and not both_have_headers:
        with contextlib.suppress(TableError):
            return choose_roles(table, arguments).objectives
    found = counted(len(table.numeric), "numeric column")
    raise table.error(f"found {found} for the objectives {', '.join(inputs.labels)}")
