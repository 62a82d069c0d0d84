"""Presents a sheet of an xlsx workbook as CSV text, so that one set of rules reads both.

Zip, XML and openpyxl errors have no common base, so any exception from openpyxl counts as damage.
It therefore works on another thread, where no signal handler can raise. Holding signals back would
keep Ctrl-C waiting, as a large workbook takes many seconds to load.
"""

import io
import itertools
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from .._utils.extras import require
from .._utils.threads import interruptibly
from .cells import as_cell, join_cells
from .table import Advance, ReadOptions, Table, TableError
from .text_table import TextTable

_ROWS_PER_BLOCK = 4096
_SAMPLE_ROWS = 200


class _ReportingFile(io.FileIO):
    """A file that reports how much of it has been read, as a sheet need not declare its length."""

    def __init__(self, path: str, advance: Advance) -> None:
        super().__init__(path)
        self._advance = advance
        self._size = self._left = os.path.getsize(path)

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        fresh = min(len(data), self._left)  # Some parts are read twice.
        self._left -= fresh
        self._advance(fresh / self._size)
        return data


def open_workbook(
    source: str, path: str, options: ReadOptions, closing: ExitStack, advance: Advance
) -> Table:
    """The named sheet, or else the only visible one that holds a table of numbers."""
    openpyxl = require("openpyxl", "tables", f"reading {source}")
    # By its stream, since by its path openpyxl would judge the file by its extension.
    stream = closing.enter_context(_ReportingFile(path, advance))
    closing.enter_context(warnings.catch_warnings())
    warnings.filterwarnings("ignore", module="openpyxl")  # About styles and the like.
    book = interruptibly(lambda stop: _load(source, openpyxl, stream))
    closing.callback(book.close)
    titles = ", ".join(repr(sheet.title) for sheet in book.worksheets)
    if options.sheet is not None:
        wanted = options.sheet.strip().casefold()
        sheets = [sheet for sheet in book.worksheets if sheet.title.strip().casefold() == wanted]
        if not sheets:
            raise TableError(f"{source}: no sheet is named {options.sheet!r}; there are {titles}")
    else:
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        sheets = [sheet for sheet in visible if _has_numbers(source, sheet)] or visible[:1]
    if len(sheets) != 1:
        raise TableError(f"{source}: choose one of the sheets {titles} with the sheet option")
    typed_columns: set[int] = set()
    text = _as_text(source, sheets[0], typed_columns)
    return TextTable(source, text, replace(options, delimiter=","), typed_columns)


def _load(source: str, openpyxl: Any, stream: io.FileIO) -> Any:
    """The workbook. After Ctrl-C the caller closes the stream, which ends this too."""
    try:
        return openpyxl.load_workbook(stream, read_only=True, data_only=True)
    except Exception as error:
        problem = f"this is not a readable xlsx workbook ({error}); unpack a .zip or .npz first"
        raise TableError(f"{source}: {problem}") from None


def _row_blocks(source: str, sheet: Any, size: int) -> Iterator[list[tuple[object, ...]]]:
    sheet.reset_dimensions()  # Some writers declare a size that would cut the table short.
    rows = sheet.iter_rows(values_only=True)

    def next_block(stop: object) -> list[tuple[object, ...]]:
        try:
            return list(itertools.islice(rows, size))
        except Exception as error:
            raise TableError(f"{source}: sheet {sheet.title!r} is damaged ({error})") from None

    while block := interruptibly(next_block):
        yield block


def _has_numbers(source: str, sheet: Any) -> bool:
    rows = next(_row_blocks(source, sheet, _SAMPLE_ROWS), [])
    return sum(any(type(value) in (int, float) for value in row) for row in rows) > 1


def _as_text(source: str, sheet: Any, typed_columns: set[int]) -> Iterator[bytes]:
    """A sheet as CSV. The columns in which it starts with fractions join `typed_columns`."""
    width = margin = None
    for block in _row_blocks(source, sheet, _ROWS_PER_BLOCK):
        if width is None:
            # A sheet leaves out the empty cells that end a row, and may have an empty margin.
            used = [k for row in block for k, value in enumerate(row) if value is not None]
            margin = min(used, default=0)
            width = max(used, default=0) + 1
            for row in block:
                typed_columns.update(k - margin for k, v in enumerate(row) if type(v) is float)
        padded = ((*row, *[None] * (width - len(row))) for row in block)
        yield b"".join(_line(row[margin:], row[:margin], source) for row in padded)


def _line(row: tuple[object, ...], margin: tuple[object, ...], source: str) -> bytes:
    if any(value is not None for value in margin):
        raise TableError(f"{source}: a cell stands to the left of the table")
    if all(value is None for value in row):
        return b"\n"
    line = join_cells(map(as_cell, row), b",") + b"\n"
    is_comment = isinstance(row[0], str) and row[0].startswith("# ")
    return b"#\n" if is_comment and all(value is None for value in row[1:]) else line
