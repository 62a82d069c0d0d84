"""The first records of a text file, as one delimiter splits them."""

import re
from collections import Counter
from collections.abc import Iterator

from ..cells import has_width, split_record
from ..comments import FOREIGN_MARKS, HASH, could_be_row
from ..values.kinds import NUMBERS, Kind, kind_of

_MAX_ROWS = 200
# A wide table is sampled by its cells, but never with fewer rows than this.
_MAX_CELLS = 4000
_MIN_ROWS = 12
_LINE = re.compile(rb"[ \t]*([^\r\n]*)(?:\r\n?|\n)?")
_LINE_END = re.compile(rb"\r\n?|\n")
_BLANK_OR_MARKED = re.compile(rb"[ \t]*(?:[\r\n]|%|//|" + HASH + rb")")
_COMMENT_MARK = re.compile(rb"^(?:#|%|//)")


class Row:
    """A record that has some content.

    Attributes
    ----------
    start, stop
        Where it stands in the text.
    comment
        The text of the comment on the line above, if there is one.
    marked
        Whether it starts with % or //, and so may yet be a comment.
    plain_numbers
        How many of its cells are plain numbers.
    values
        How many of its cells are numbers of any kind, or times.
    """

    def __init__(self, cells: list[bytes], start: int, stop: int, comment: bytes, marked: bool):
        self.cells = cells
        self.start = start
        self.stop = stop
        self.comment = comment
        self.marked = marked
        self.kinds = [kind_of(cell) for cell in cells]
        self.plain_numbers = self.kinds.count(Kind.PLAIN)
        self.values = len(cells) - self.kinds.count(Kind.TEXT) - self.kinds.count(Kind.MISSING)

    def has_width(self, width: int) -> bool:
        """Whether it has this many cells, not counting empty ones after them."""
        return has_width(self.cells, width)


def line_at(text: bytes, position: int) -> int:
    """The number of the line that holds a position."""
    return len(_LINE_END.findall(text, 0, position)) + 1


def rows_of(text: bytes, position: int, delimiter: bytes) -> Iterator[Row]:
    """The records from a position on, but for the empty ones and those sure to be comments."""
    comment = b""
    while position < len(text):
        start = position
        marked = bool(_BLANK_OR_MARKED.match(text, position))
        if marked:
            match = _LINE.match(text, position)
            assert match is not None  # Every part of the pattern is optional.
            line = match[1]
            position = match.end()
            cells = split_record(line, delimiter).cells if line.startswith(FOREIGN_MARKS) else []
            if not cells or not could_be_row(cells, delimiter):
                comment = _COMMENT_MARK.sub(b"", line)
                continue
            stop = match.end(1)
        else:
            cells, stop, _ = split_record(text, delimiter, position)
            position = stop + (2 if text.startswith(b"\r\n", stop) else 1)
        if any(cells):
            yield Row(cells, start, stop, comment, marked)
        comment = b""


def take_sample(text: bytes, position: int, delimiter: bytes) -> list[Row]:
    """The first rows of a table, with any titles above them."""
    rows: list[Row] = []
    row_count = 0
    cell_count = 0
    for row in rows_of(text, position, delimiter):
        rows.append(row)
        if row.plain_numbers or not row.marked:  # A long comment must not use up the sample.
            row_count += 1
            cell_count += len(row.cells)
        if row_count == _MAX_ROWS or (cell_count > _MAX_CELLS and row_count >= _MIN_ROWS):
            break
    return _without_comments(rows) if any(row.marked for row in rows) else rows


def rows_with_data(rows: list[Row]) -> list[Row]:
    """The rows that seem to be data, before anything is known of the columns.

    A title or a name may hold a date, or something like "10 runs". So such values count only in a
    table that has few bare numbers, or none in its last rows.
    """
    with_values = [row for row in rows if row.values]
    with_numbers = [row for row in with_values if row.plain_numbers or Kind.GROUPED in row.kinds]
    reach_the_end = any(row in with_numbers for row in rows[1:][-2:])
    is_numeric = reach_the_end and 3 * len(with_numbers) >= len(with_values)
    return with_numbers if is_numeric else with_values


def usual_width(rows: list[Row]) -> int:
    """The width of the rows that hold the most values; with no values, the commonest."""
    values: Counter[int] = Counter()
    for row in rows_with_data(rows):
        # Two are enough to show a row of data. Counting more would favour one overlong row.
        values[len(row.cells)] += min(row.values, 2)
    counts = Counter(len(row.cells) for row in rows)
    return max(counts, key=lambda width: (values[width], counts[width], width))


def _without_comments(rows: list[Row]) -> list[Row]:
    """Drop the marked rows that fit the table neither as its header nor as its data."""
    all_data = rows_with_data(rows)
    data = [row for row in all_data if not row.marked]
    width = usual_width(data or rows)
    starts_with_numbers = any(row.kinds[0] in NUMBERS for row in data if row.has_width(width))
    data_start = next((row.start for row in all_data if row.has_width(width)), 0)
    marked_data = {row.start for row in all_data if row.marked and row.plain_numbers}

    def fits(row: Row) -> bool:
        if not row.has_width(width):
            return False
        if row.start in marked_data:
            return not starts_with_numbers
        return row.start < data_start or (not all_data and width > 1)

    return [row for row in rows if not row.marked or fits(row)]
