"""Chooses columns by name or number."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from .table import Table

_RANGE = re.compile(r"([0-9]{1,9})(?:\s*-\s*([0-9]{1,9}))?")
_LAST = re.compile(r"last:([0-9]{1,9})", re.IGNORECASE)
_NAMES_SHOWN = 20
# Optuna numbers its trials in a column called "number".
_NAMING_WORDS = ("name", "label", "model", "design", "id", "number")


def choose_columns(table: Table, wanted: str | Sequence[str]) -> list[int]:
    """The columns for names, numbers from 1, ranges such as 28-30, and last:3.

    A string holds several, between commas, unless it is itself a name.
    """
    if isinstance(wanted, str):
        wanted = [wanted] if columns_named(table, wanted) else wanted.split(",")
    columns = [column for item in wanted for column in _resolve(table, item)]
    for column, count in Counter(columns).items():
        if count > 1:
            raise table.error("this column is chosen twice", column=column)
    return columns


def naming_column(table: Table) -> list[int]:
    """The column that best names the rows, in a list that is empty if there is none."""
    names = [folded(name) for name in table.names or []]
    named = [names.index(word) for word in _NAMING_WORDS if word in names]
    index = [0] if names and not names[0] else []
    return [*named, *table.textual, *index][:1]


def folded(name: str) -> str:
    """A name without the differences of case and spacing that do not matter."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def columns_named(table: Table, name: str) -> list[int]:
    """The columns of exactly this name; failing that, of this name but for case and spaces."""
    names = list(enumerate(table.names or []))
    exact = [column for column, found in names if found and found == name.strip()]
    loose = folded(name)
    return exact or [column for column, found in names if found and folded(found) == loose]


def _resolve(table: Table, item: str) -> Sequence[int]:
    if not isinstance(item, str):
        raise TypeError(f"columns are chosen by strings such as 'cost' or '2-4', not by {item!r}")
    item = item.strip()
    # A number is always a position, even if pandas has named the columns 0, 1, 2.
    numbers = _RANGE.fullmatch(item)
    last = _LAST.fullmatch(item)
    if numbers and 1 <= int(numbers[1]) <= int(numbers[2] or numbers[1]) <= table.width:
        return range(int(numbers[1]) - 1, int(numbers[2] or numbers[1]))
    if last and 1 <= int(last[1]) <= table.width:
        return range(table.width - int(last[1]), table.width)
    matches = [] if numbers and int(numbers[1]) <= table.width else columns_named(table, item)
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
    is_utf8 = header.decode(errors="ignore").encode() == header
    if not is_utf8:
        more += "; the file is not UTF-8, so if these look wrong, set the encoding option"
    raise table.error(f"no column is named {item!r}; there are {shown}{more}")
