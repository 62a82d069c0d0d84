"""Keeps a spreadsheet's last row of sums from passing for a very good or a very bad point."""

import dataclasses
import re
from collections.abc import Iterable, Iterator

import numpy as np

from fastarchive_kernels.arrays import Floats

from .cells import WHITESPACE, split_record
from .table import Block, Table

_LABELS = (b"total", b"totals", b"grand total", b"sum")
# Cells are often shown rounded, and then add up to their total only nearly.
_TOLERANCE = 1e-3


def without_totals(table: Table, blocks: Iterable[Block], start_of_data: bytes) -> Iterator[Block]:
    """Pass over a last row that is labelled as a total and holds the sums of the other rows.

    Raises if it holds other numbers, as it may then be a design of that name. A label that fills
    several cells in `start_of_data` is a category, and its row is left alone.
    """
    sums: Floats | float = 0.0
    rows = 0
    last = None
    for block in blocks:
        if last is not None:
            yield last
        last = block
        sums = _add_columns(sums, block.values)
        rows += len(block.values)
    if last is None:
        return
    cells = split_record(last.texts(np.array([-1]), False)[0], table.delimiter).cells
    label = next(cell for cell in cells if cell).lower().rstrip(b":")
    if label not in _LABELS or _count_cells(start_of_data, label, table.delimiter) > 1:
        yield last
        return
    line = int(last.lines[-1])
    totals = last.values[-1]
    # The sums include the last row itself. A total may be blank for a column such as a date.
    is_sum = np.isclose(sums / 2, totals, rtol=_TOLERANCE, atol=0)
    if rows < 3 or not is_sum.any() or not (is_sum | np.isnan(totals)).all():
        raise table.error("this looks like a row of totals; delete it, or start it with #", line)
    table.notes.append(f"passed over the row of totals on line {line}")
    if len(last.lines) > 1:
        labels = [cells[:-1] for cells in last.labels]
        yield dataclasses.replace(
            last, values=last.values[:-1], lines=last.lines[:-1], sets=last.sets[:-1], labels=labels
        )


def _count_cells(text: bytes, label: bytes, delimiter: bytes) -> int:
    """How many cells hold just a label. "Consumer" holds "sum" too, but among other letters."""
    separators = b" \t" if delimiter == WHITESPACE else re.escape(delimiter)
    in_cell = rb"[^\r\n" + separators + b"]"
    cell = rb'(?<!%b) *"?%b:*"? *(?!%b)' % (in_cell, label, in_cell)
    return len(re.findall(cell, text.lower()))


def _add_columns(earlier: Floats | float, values: Floats) -> Floats:
    """Add up the values of each column that are not missing."""
    with np.errstate(over="ignore", invalid="ignore"):
        sums: Floats = np.einsum("ij->j", values)  # `sum` is slow along short rows.
        for column in np.flatnonzero(np.isnan(sums)):
            sums[column] = np.nansum(values[:, column])
        return sums + earlier
