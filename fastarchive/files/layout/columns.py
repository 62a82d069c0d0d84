"""Says which columns of a sample hold numbers, which hold times, and which are in doubt."""

import re
from collections.abc import Sequence

from ..values.formats import numbers_in
from ..values.kinds import NUMBERS, Kind, kind_of
from .sample import Row, rows_with_data

_BARE_NUMBERS = NUMBERS - {Kind.WITH_UNIT}
_TIMES = frozenset({Kind.TIME})


def numeric_columns(rows: list[Row]) -> dict[int, frozenset[Kind]]:
    """The columns that are at least half numbers, each with the kinds that are usual there."""
    found = {}
    for column, kinds in enumerate(_filled_kinds(rows)):
        numbers = sum(kind in NUMBERS for kind in kinds)
        # Numbers that are all in brackets are more often footnotes or errors than negative.
        if 2 * numbers >= len(kinds) and numbers > kinds.count(Kind.ACCOUNTING):
            has_unit = 2 * kinds.count(Kind.WITH_UNIT) > numbers
            found[column] = NUMBERS if has_unit else _BARE_NUMBERS
    return found


def time_columns(rows: list[Row]) -> dict[int, frozenset[Kind]]:
    """The columns that are at least half durations or dates, each with that one kind."""
    columns = enumerate(_filled_kinds(rows))
    return {k: _TIMES for k, kinds in columns if kinds and 2 * kinds.count(Kind.TIME) >= len(kinds)}


def is_doubtful(cells: Sequence[bytes], has_name: bool) -> bool:
    """Whether a column that is not numeric may have been meant to be."""
    filled = [cell for cell in cells if kind_of(cell) is not Kind.MISSING]
    if not filled:
        return has_name
    # A stray delimiter of another dialect can cling to a number.
    if any(kind_of(re.split(rb"[,;|]", cell)[0]) is Kind.PLAIN for cell in filled):
        return True
    numbers = numbers_in(filled)
    return len(numbers) == len(filled) and len({number.unit for number in numbers}) == 1


def _filled_kinds(rows: list[Row]) -> list[list[Kind]]:
    """The kinds of each column's filled cells, from the first row of data."""
    data = rows_with_data(rows)
    body = rows[rows.index(data[0]) :] if data else []
    columns = zip(*(row.kinds for row in body), strict=False)
    return [[kind for kind in kinds if kind is not Kind.MISSING] for kinds in columns]
