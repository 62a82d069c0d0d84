"""The columns of a log, and how designs and results are written as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from fastarchive_kernels.arrays import Floats

from ..problems.designs import DesignColumns, numbered, unused_name
from ..problems.problem import Problem

# A spreadsheet runs a cell that starts with one of these as a formula, unless a ' comes first.
_FORMULA_STARTS = ("=", "+", "-", "@")


class Layout(NamedTuple):
    """The names of a log's columns, in order. Ours give way to the user's of the same name."""

    variables: tuple[str, ...]
    objectives: tuple[str, ...]
    constraints: tuple[str, ...]
    violation: tuple[str, ...]
    notes: tuple[str, ...]  # The outcome, the seconds and the error's message.

    def header(self) -> list[str]:
        """The cells of the first line."""
        return [as_text(name) for names in self for name in names]


def layout_of(problem: Problem, objectives: Sequence[str]) -> Layout:
    """The columns for a problem with these objectives. A built-in one reports only a violation."""
    constraints = 0 if problem._is_builtin else problem.n_constraints
    violation = ["violation"] if problem.n_constraints else []
    notes = "outcome", "seconds", "message"
    groups = [problem._columns.names]
    for names in (objectives, numbered("g", constraints), violation, notes):
        taken = {name for group in groups for name in group}
        groups.append(tuple(unused_name(name, taken) for name in names))
    return Layout(*groups)


def as_text(text: str) -> str:
    """A user's text on one line, in a form that a spreadsheet shows and does not run."""
    line = " ".join(text.splitlines())
    return f"'{line}" if line.lstrip().startswith(_FORMULA_STARTS) else line


def from_text(cell: str) -> str:
    """A cell without the guard that `as_text` may have put before it."""
    return cell[1:] if as_text(cell[1:]) == cell else cell


def option_cells(columns: DesignColumns) -> dict[int, list[str]]:
    """The cell for each option of each choice."""
    return {
        k: [
            text if isinstance(option, int | float) and text == str(option) else as_text(text)
            for option, text in zip(columns.choices[k].options, texts, strict=True)
        ]
        for k, texts in columns.option_texts.items()
    }


def design_cells(columns: DesignColumns, X: Floats) -> list[list[Any]]:
    """Each design as floats, ints and the cells of options."""
    return columns.rows(X, option_cells(columns))


def csv_lines(rows: Iterable[Sequence[Any]]) -> bytes:
    """Rows of cells as UTF-8. A float is written so that it reads back exactly."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
    return stream.getvalue().encode("utf-8", "backslashreplace")
