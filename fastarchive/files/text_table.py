"""Reads delimited text in blocks. A kernel takes the plain records, and Python the irregular."""

import codecs
import functools
import itertools
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from fastarchive_kernels.arrays import Ints
from fastarchive_kernels.text.reader import RecordReader, take_records
from fastarchive_kernels.text.records import BLANK, COMMENT, PLAIN, Records

from .._utils.validation import counted
from . import lines
from .cells import has_width, split_record
from .comments import FOREIGN_MARKS, SET_TERMINATOR, could_be_row, could_start_with_name
from .layout import find_layout
from .layout.sample import line_at, rows_of
from .sets import SetCounter
from .table import Block, ReadOptions, Table
from .totals import without_totals
from .values.formats import ColumnFormat, column_format, numbers_in
from .values.kinds import NUMBERS, Kind, kind_of
from .values.marks import DecimalMarks
from .values.numbers import WORD_VALUES, Number

_BLOCK_VALUES = 2**20
_BLOCK_ROWS = 2**17
# How far past the sample to look for a number that shows the decimal mark.
_LOOKAHEAD_CELLS = 100_000
# A label that also stands in this much of the start of the data is a category, not a total.
_TOTALS_CONTEXT_BYTES = 2**16
_MARKDOWN_FENCE = b"```"
# What is counted for a note, and the words around the count of lines or rows.
_TALLY_NOTES = {
    "#": ("line", "took {} starting with # for comments; quote a name like #1"),
    "%": ("line", "took {} starting with % or // for comments"),
    "header": ("repeated header", "passed over {}"),
    "short": ("row", "read {} without the last columns, which were not chosen"),
}


class TextTable(Table):
    """CSV, TSV or whitespace-separated text.

    `typed_columns` are those in which a workbook holds fractions, whose decimal mark is the point
    whatever is typed in other columns.
    """

    def __init__(
        self,
        source: str,
        blocks: Iterator[bytes],
        options: ReadOptions,
        typed_columns: Collection[int] = (),
    ) -> None:
        super().__init__(source)
        self._options = options
        self._typed_columns = typed_columns
        self._lines = lines.LineBlocks(blocks)
        self._head = self._next_text(b"", 1, min_bytes=lines.MAX_LINE_BYTES)
        self._layout = find_layout(self, self._head, options)
        self._header_cells = self.header and split_record(self.header, self.delimiter).cells
        self._formats: dict[int, ColumnFormat] = {}
        self._sets = SetCounter()
        self._tally: Counter[str] = Counter()

    def decimal_mark(self, column: int) -> str:
        return self._format(column).decimal

    def unit(self, column: int) -> str | None:
        return self._format(column).unit

    def blocks(self, columns: Sequence[int], labels: Sequence[int] = ()) -> Iterator[Block]:
        marks = {column: self._format(column).plain_mark for column in columns}
        first_line = line_at(self._head, self._layout.start)
        # Gain over Python alone: 26× for plain numbers, and 23× for rows with a word such as NA.
        reader = RecordReader(self.delimiter, self.width, marks, labels, WORD_VALUES, first_line)
        limit = max(1, min(_BLOCK_ROWS, _BLOCK_VALUES // max(len(columns), 1)))
        self._count_comments_above()
        parts = self._records(reader, limit)
        blocks = (self._block(text, records, columns, labels) for text, records in parts)
        context = self._head[self._layout.start : self._layout.start + _TOTALS_CONTEXT_BYTES]
        yield from without_totals(self, (block for block in blocks if len(block.lines)), context)
        self.set_count = self._sets.count
        self.marks_empty_sets = self._sets.terminated
        self.note_readings({column: self._format(column).note() for column in columns})
        for key, (noun, note) in _TALLY_NOTES.items():
            if self._tally[key]:
                self.notes.append(note.format(counted(self._tally[key], noun)))

    def _format(self, column: int) -> ColumnFormat:
        if column not in self._formats:
            known = "." if column in self._typed_columns else None
            self._formats[column] = column_format(self._sampled(column), self._marks, known)
        return self._formats[column]

    def _sampled(self, column: int) -> list[bytes]:
        return [row.cells[column] for row in self._layout.data]

    @functools.cached_property
    def _marks(self) -> DecimalMarks:
        columns = [column for column in self.numeric if column not in self._typed_columns]

        def later_numbers() -> Iterator[Number]:
            data = self._layout.data
            rows = rows_of(self._head, data[-1].stop, self.delimiter) if data else ()
            for row in itertools.islice(rows, _LOOKAHEAD_CELLS // self.width):
                if row.has_width(self.width):
                    yield from numbers_in(row.cells[column] for column in columns)

        return DecimalMarks(
            lambda: [numbers_in(self._sampled(column)) for column in columns],
            later_numbers,
            *self._options.number_marks(),
            semicolons=self.delimiter == b";",
        )

    def _records(self, reader: RecordReader, limit: int) -> Iterator[tuple[bytes, Records]]:
        """All the records of data, at most `limit` at a time, each time with their text."""
        text = self._head
        position = self._layout.start
        while text:
            while position < len(text):
                records, position = reader.read(text, position, limit)
                too_long = records.stops - records.starts > lines.MAX_LINE_BYTES
                if too_long.any():
                    raise self._too_long(records.lines[too_long.argmax()])
                yield text, records
                if len(records.kinds) < limit:
                    break
            unfinished = text[position:]
            if unfinished and (self._lines.ended or len(unfinished) > lines.MAX_LINE_BYTES):
                raise self.error("a quote opens here and never closes", reader.line)
            text = self._next_text(unfinished, reader.line)
            position = 0

    def _next_text(self, unfinished: bytes, line: int, min_bytes: int = 1) -> bytes:
        try:
            return self._lines.next_block(unfinished, min_bytes)
        except lines.LongLineError as error:
            raise self._too_long(line + error.args[0]) from None

    def _too_long(self, line: int) -> Exception:
        limit = lines.MAX_LINE_BYTES >> 20
        return self.error(f"the line is longer than the limit of {limit} MiB", line)

    def _block(
        self, text: bytes, records: Records, columns: Sequence[int], labels: Sequence[int]
    ) -> Block:
        """The rows among some records, once Python has read those that the kernel left to it."""
        is_row = records.kinds == PLAIN
        separates = records.kinds == BLANK
        is_terminator = np.zeros_like(is_row)
        cells_of: dict[int, list[bytes]] = {}
        for row in np.flatnonzero(~is_row & ~separates).tolist():
            typed = text[records.starts[row] : records.stops[row]]
            line = int(records.lines[row])
            if records.kinds[row] == COMMENT and not self._is_marked_row(typed):
                separates[row] = True
                is_terminator[row] = self._count_comment(typed)
            elif cells := self._cells(typed, line, max([*columns, *labels], default=0)):
                is_row[row] = True
                records.values[row] = [
                    self.cell_value(self._formats[column], cells[column], line, column)
                    for column in columns
                ]
                if labels:
                    cells_of[row] = cells
        affects_sets = is_row | separates
        sets = self._sets.number(is_row[affects_sets], is_terminator[affects_sets])
        label_cells = [
            _label_cells(text, records, slot, np.flatnonzero(is_row), column, cells_of)
            for slot, column in enumerate(labels)
        ]
        if not is_row.all():
            records = take_records(records, is_row)
        texts = functools.partial(_texts, text, records)
        return Block(records.values, records.lines, sets, texts, label_cells)

    def _cells(self, typed: bytes, line: int, last_wanted: int) -> list[bytes] | None:
        """The cells of an irregular record, or None if it is empty or repeats the header."""
        # Files joined end to end leave their byte-order marks inside.
        cells, _, stray_quote = split_record(typed.removeprefix(codecs.BOM_UTF8), self.delimiter)
        if stray_quote:
            raise self.error("a quote opens here and closes inside a later line", line)
        if not any(cells) or cells == [_MARKDOWN_FENCE]:
            return None
        if cells == self._header_cells:
            self._tally["header"] += 1
            return None
        if self._layout.short_rows and last_wanted < len(cells) < self.width:
            self._tally["short"] += 1
        elif not has_width(cells, self.width):
            found = f"{counted(len(cells), 'cell')} here, but {self.width} in the other rows"
            if any(cell.startswith(b"#") for cell in cells[self.width :]):
                found += "; a comment needs a line of its own"
            elif self._layout.short_rows:
                found += "; choose columns that every row has"
            raise self.error(f"found {found}", line)
        return cells

    def _looks_like_row(self, cells: list[bytes]) -> bool:
        return len(cells) >= self.width > 1 and any(
            kind_of(cells[column]) in NUMBERS for column in self.numeric
        )

    def _is_marked_row(self, typed: bytes) -> bool:
        """Whether a line that starts like a comment is the header again, or a row with a name."""
        if not typed.lstrip().startswith(FOREIGN_MARKS):
            return False
        cells = split_record(typed, self.delimiter).cells
        if cells == self._header_cells:
            return True
        # A marked first cell cannot be a number, so that column must be one of names.
        fits = 0 not in self.numeric and has_width(cells, self.width)
        if not (fits and could_be_row(cells, self.delimiter)):
            return False
        return any(kind_of(cells[column]) is not Kind.TEXT for column in self.numeric)

    def _count_comment(self, typed: bytes) -> bool:
        """Tally a comment if it could be a row, and return whether it is a set's terminator."""
        comment = typed.strip()
        if could_start_with_name(comment):
            cells = split_record(comment, self.delimiter).cells
            is_hash = comment.startswith(b"#")
            is_numbered = is_hash and comment[1:2].isdigit()
            if is_numbered or (self._looks_like_row(cells) and b"=" not in cells[0]):
                self._tally["#" if is_hash else "%"] += 1
        return comment == SET_TERMINATOR

    def _count_comments_above(self) -> None:
        """Go through the comments above the data, which lie between the titles and the header."""
        starts = [0, *(row.stop for row in self._layout.above)]
        stops = [*(row.start for row in self._layout.above), self._layout.start]
        gaps = (self._head[start:stop] for start, stop in zip(starts, stops, strict=True))
        comments = [line for gap in gaps for line in gap.splitlines()]
        is_terminator = np.array([self._count_comment(line) for line in comments], np.bool_)
        self._sets.number(np.zeros_like(is_terminator), is_terminator)


def _texts(text: bytes, records: Records, rows: Ints, cut: bool) -> list[bytes]:
    starts = records.starts[rows].tolist()
    stops = (records.cell_stops if cut else records.stops)[rows].tolist()
    return [text[start:stop] for start, stop in zip(starts, stops, strict=True)]


def _label_cells(
    text: bytes,
    records: Records,
    slot: int,
    rows: Ints,
    column: int,
    cells_of: dict[int, list[bytes]],
) -> list[bytes]:
    """One column's cells in some rows: as Python split them, or else as the kernel found them."""
    starts = records.label_starts[rows, slot].tolist()
    stops = records.label_stops[rows, slot].tolist()
    return [
        cells_of[row][column] if row in cells_of else text[start:stop].replace(b'""', b'"')
        for row, start, stop in zip(rows.tolist(), starts, stops, strict=True)
    ]
