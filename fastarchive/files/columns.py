"""Chooses columns by name or number, and lines up the columns of one file with another's."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from .cells import is_number, join_cells, split_record
from .table import Table

_RANGE = re.compile(r"([0-9]{1,9})(?:\s*-\s*([0-9]{1,9}))?")
_LAST = re.compile(r"last:([0-9]{1,9})", re.IGNORECASE)
_NAMES_SHOWN = 20


def choose_columns(table: Table, wanted: str | Sequence[str]) -> list[int]:
    """The columns for names, numbers from 1, ranges such as 28-30, and last:3.

    A string holds several, between commas, unless it is itself a name.
    """
    if isinstance(wanted, str):
        wanted = [wanted] if _named(table, wanted) else wanted.split(",")
    columns = [column for item in wanted for column in _resolve(table, item)]
    for column, count in Counter(columns).items():
        if count > 1:
            raise table.error("this column is chosen twice", column=column)
    return columns


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _named(table: Table, name: str) -> list[int]:
    """The columns of exactly this name; failing that, of this name but for case and spaces."""
    names = list(enumerate(table.names or []))
    exact = [column for column, found in names if found and found == name.strip()]
    return exact or [column for column, found in names if found and _folded(found) == _folded(name)]


def _resolve(table: Table, item: str) -> Sequence[int]:
    if not isinstance(item, str):
        raise TypeError(f"columns are chosen by strings such as 'cost' or '2-4', not by {item!r}")
    item = item.strip()
    # A number is always a position, even if pandas has named the columns 0, 1, 2.
    numbers, last = _RANGE.fullmatch(item), _LAST.fullmatch(item)
    if numbers and 1 <= int(numbers[1]) <= int(numbers[2] or numbers[1]) <= table.width:
        return range(int(numbers[1]) - 1, int(numbers[2] or numbers[1]))
    if last and 1 <= int(last[1]) <= table.width:
        return range(table.width - int(last[1]), table.width)
    matches = [] if numbers and int(numbers[1]) <= table.width else _named(table, item)
    if len(matches) > 1:
        raise table.error(f"several columns are named {item!r}; choose one by its number")
    if matches:
        return matches
    if numbers or last:
        raise table.error(f"cannot choose {item}: the columns are numbered 1 to {table.width}")
    if table.names is None:
        raise table.error(f"there is no header to find {item!r} in; choose columns by number")
    shown = ", ".join(filter(None, table.names[:_NAMES_SHOWN]))
    more = ", …" if table.width > _NAMES_SHOWN else ""
    header = table.header or b""
    if header.decode(errors="ignore").encode() != header:
        more += "; the file is not UTF-8, so if these look wrong, set the encoding option"
    raise table.error(f"no column is named {item!r}; there are {shown}{more}")


class Alignment:
    """Where each column of the first file stands in another, and how to retype that one's rows."""

    def __init__(self, first: Table, other: Table) -> None:
        self._first, self._other = first, other
        self.places = self._match()
        self._same = other.dialect == first.dialect and self.places == list(range(first.width))

    def _match(self) -> list[int]:
        first, other = self._first, self._other
        mine, theirs = ([_folded(name) for name in table.names or []] for table in (first, other))
        if mine and mine != theirs and sorted(mine) == sorted(theirs):
            if len(set(mine)) < len(mine):
                raise other.error(f"repeated names leave its match with {first.source} unclear")
            return [theirs.index(name) for name in mine]
        if first.header and other.header and mine != theirs:
            odd = next(iter((Counter(mine) - Counter(theirs)) or (Counter(theirs) - Counter(mine))))
            shown = repr(odd) if odd else "without a name"
            raise other.error(f"a column {shown} is in only one of this file and {first.source}")
        if other.width != first.width:
            raise other.error(f"it has {other.width} columns, but {first.source} has {first.width}")
        return list(range(first.width))

    def retyped(self, texts: list[bytes]) -> list[bytes]:
        """Rows of the other file in the first one's order of columns, and in its dialect."""
        if self._same:
            return texts
        source, target = self._other.dialect, self._first.dialect

        def converted(cell: bytes) -> bytes:
            numeric = source.decimal != target.decimal and is_number(cell, source.decimal)
            return cell.replace(source.decimal, target.decimal) if numeric else cell

        rows = (split_record(text, source.delimiter).cells for text in texts)
        return [
            join_cells([converted(cells[place]) for place in self.places], target.delimiter)
            for cells in rows
        ]
