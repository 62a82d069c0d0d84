"""Which columns of a file are objectives, constraints and groups."""

import argparse
from dataclasses import dataclass

from .._utils.validation import MAX_OBJECTIVES, counted
from ..files.columns import choose_columns
from ..files.table import Table
from .arguments import UsageError


@dataclass(frozen=True)
class Roles:
    """The columns of one file, by what a command does with them."""

    objectives: list[int]
    violation: list[int]  # One column, or none.
    constraints: list[int]
    by: list[int]

    @property
    def lists(self) -> tuple[list[int], ...]:
        """The four lists of columns."""
        return self.objectives, self.violation, self.constraints, self.by

    @property
    def values(self) -> list[int]:
        """The columns that are read as numbers, with the objectives first."""
        return self.objectives + self.violation + self.constraints

    def moved_to(self, places: list[int]) -> "Roles":
        """The same roles in a file that has each column at another place."""
        return Roles(*([places[column] for column in columns] for columns in self.lists))


def choose_roles(table: Table, arguments: argparse.Namespace) -> Roles:
    """The roles that the options give to a file's columns."""
    table.check_has_columns()
    violation = _chosen(table, arguments.violation)
    if len(violation) > 1:
        raise UsageError("--violation takes one column")
    constraints = _chosen(table, arguments.constraints)
    by = _chosen(table, arguments.by)
    if arguments.objectives is None:
        objectives = table.default_columns(without={*violation, *constraints, *by})
    else:
        objectives = _chosen(table, arguments.objectives)
    if not 0 < len(objectives) <= MAX_OBJECTIVES:
        found = counted(len(objectives), "objective")
        raise table.error(f"found {found}; choose 1 to {MAX_OBJECTIVES:,} with --objectives")

    role_of = dict.fromkeys(objectives, "an objective")
    for role, columns in (
        ("the violation", violation),
        ("a constraint", constraints),
        ("a group", by),
    ):
        for column in columns:
            if column in role_of:
                raise table.error(f"{role} cannot be {role_of[column]} too", column=column)
            role_of[column] = role
    return Roles(objectives, violation, constraints, by)


def choose_senses(table: Table, objectives: list[int], uses: list[str] | None) -> list[bool]:
    """Whether each objective is maximised."""
    maximized = _chosen(table, uses)
    strays = [column for column in maximized if column not in objectives]
    if strays:
        raise table.error("--maximize names a column that is not an objective", column=strays[0])
    return [column in maximized for column in objectives]


def _chosen(table: Table, uses: list[str] | None) -> list[int]:
    """The columns that all the uses of an option choose, each once."""
    columns = (column for wanted in uses or [] for column in choose_columns(table, wanted))
    return list(dict.fromkeys(columns))
