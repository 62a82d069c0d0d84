"""The rules that turn a column's cells into numbers: one for the whole column, from a sample."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal

from ..._utils.conversion import EXACT_INTEGERS
from ..precision import TOO_MANY_DIGITS, is_rounded
from .kinds import cell_text
from .marks import OTHER_MARK, Choice, DecimalMarks
from .numbers import WORD_VALUES, Number, parse_number
from .times import MISSING_TIME, Duration, Moment, parse_duration, parse_moment

# The units of the columns that hold times, which are compared between files as any others are.
DURATIONS = "durations"
DATES = "dates"
TIME_NOTES = {DURATIONS: "as durations, in seconds", DATES: "as dates, in seconds since 1970"}

_MARK_NAMES = {".": "point", ",": "comma", " ": "space", "'": "apostrophe", "’": "apostrophe"}
_REMEMBERED_TIMES = 100_000


class CellError(ValueError):
    """A cell that its column's rule cannot read. The message goes on from the cell's text."""


class ColumnFormat(ABC):
    """How the cells of one column become numbers."""

    # What the values are in: "" for bare numbers, and None if the sample had no value.
    unit: str | None = None
    decimal = "."
    # The decimal mark with which the compiled reader may read the column's plain numbers.
    plain_mark: str | None = None

    def read(self, cell: bytes) -> float:
        """The value of a cell, which is NaN if it is missing. Raises `CellError`."""
        text = cell_text(cell)
        word_value = WORD_VALUES.get(text.lower())
        return self._value(text) if word_value is None else word_value

    @abstractmethod
    def note(self) -> str:
        """How the cells were read, in words that follow "read the column"; or "" if plainly."""

    @abstractmethod
    def _value(self, text: str) -> float: ...


class NumberFormat(ColumnFormat):
    """Numbers with one decimal mark, and one currency or unit if any."""

    def __init__(self, sample: Sequence[Number], marks: DecimalMarks, choice: Choice) -> None:
        self.decimal, self._ambiguous, assumed = choice
        self._marks = marks
        self._assumed = assumed and any(n.doubtful_mark == self.decimal for n in sample)
        # Zero is the same in any unit, and is often typed without one.
        units = Counter(_unit(n) for n in sample if not _is_zero(n) or _unit(n))
        self.unit = max(units, key=units.__getitem__, default=None)
        if not self.unit:
            self.plain_mark = self.decimal
        self._thousands_seen: set[str] = set()
        self._accounting_seen = False

    def note(self) -> str:
        parts = [f"as numbers in {self.unit}"] if self.unit else []
        if self._thousands_seen:
            names = " or ".join(sorted({_MARK_NAMES[mark] for mark in self._thousands_seen}))
            parts.append(f"with the {names} marking thousands")
        elif self._assumed:
            name = _MARK_NAMES[self.decimal]
            parts.append(f"with a decimal {name}; if it marks thousands, say so with --thousands")
        if self._accounting_seen:
            parts.append("with (1) or 1- as -1")
        return ", ".join(parts)

    def _value(self, text: str) -> float:
        number = parse_number(text)
        if number is None:
            raise CellError("is not a number")
        self._check_unit(number)
        literal = number.literal(self.decimal)
        if literal is None:
            raise CellError(
                f"is not a number with {self.decimal!r} as the decimal mark; mend it, or set the "
                "decimal option"
            )
        if self._ambiguous:
            self._check_one_reading(number)
        if mark := number.thousands_mark(self.decimal):
            self._thousands_seen.add(mark)
        self._accounting_seen |= number.accounting
        value = float(literal)
        if math.isinf(value):
            raise CellError("is too large for float64")
        if abs(value) >= EXACT_INTEGERS and is_rounded(literal, value):
            raise CellError(TOO_MANY_DIGITS)
        return value

    def _check_unit(self, number: Number) -> None:
        unit = _unit(number)
        expected = self.unit or ""
        if _singular(unit) == _singular(expected) or (not unit and _is_zero(number)):
            return
        if not expected:
            raise CellError("is not a number; the others have no unit, so remove this one's")
        found = f"is in {unit}" if unit else "has no unit"
        raise CellError(f"{found}, but others are in {expected}; mixed units are not converted")

    def _check_one_reading(self, number: Number) -> None:
        mark = number.doubtful_mark
        if mark not in self._ambiguous:
            if self._marks.shown_by(number) == self.decimal:
                self._ambiguous = ()
        elif self._marks.shown_later == self.decimal:
            self._ambiguous = ()
        else:
            assert mark is not None
            readings = f"{number.literal(OTHER_MARK[mark])} or {number.literal(mark)}"
            raise CellError(
                f"is {readings}, as its {_MARK_NAMES[mark]} could mark thousands or decimals; say "
                f"which with --thousands '{mark}' or --decimal '{mark}'"
            )


class _TimeFormat(ColumnFormat):
    """Durations or dates, as seconds."""

    def __init__(self) -> None:
        self._exact_time_of: dict[float, Decimal] = {}

    @abstractmethod
    def _seconds(self, text: str) -> Decimal: ...

    def _value(self, text: str) -> float:
        if text == MISSING_TIME:
            return math.nan
        exact = self._seconds(text)
        # The seconds since 1970 leave float64 no digits for nanoseconds.
        if len(self._exact_time_of) > _REMEMBERED_TIMES:
            self._exact_time_of.clear()
        if self._exact_time_of.setdefault(float(exact), exact) != exact:
            raise CellError(TOO_MANY_DIGITS)
        return float(exact)


class DurationFormat(_TimeFormat):
    """Lengths of time, and times of day."""

    unit = DURATIONS

    def __init__(self, sample: Sequence[Duration]) -> None:
        super().__init__()
        short = [duration.seconds for duration in sample if duration.short]
        # 12:30 may be hours and minutes. That keeps its order among its like, but not beside
        # 1:02:03. A first field past 23, or a fraction, shows that the fields are the smaller ones.
        self._may_mix = any(seconds >= 24 * 60 or seconds % 1 for seconds in short)
        self._short = 2 * len(short) > len(sample)

    def note(self) -> str:
        return TIME_NOTES[DURATIONS] + (", taking 1:30 for 90" if self._short else "")

    def _seconds(self, text: str) -> Decimal:
        duration = parse_duration(text)
        if duration is None:
            raise CellError("is not a duration, as the others are")
        if duration.short != self._short and not self._may_mix:
            raise CellError(
                "stands among times of another form, so 12:30 could be hours and minutes, or "
                "minutes and seconds; write them all as 0:12:30"
            )
        return duration.seconds


class DateFormat(_TimeFormat):
    """Dates, with or without a time."""

    unit = DATES

    def __init__(self, sample: Sequence[Moment]) -> None:
        super().__init__()
        self._has_zone = sample[0].has_zone
        self._day_first: bool | None = None
        for moment in sample:
            self._learn_order(moment)

    def note(self) -> str:
        order = {True: ", with the day first", False: ", with the month first", None: ""}
        return TIME_NOTES[DATES] + order[self._day_first]

    def _learn_order(self, moment: Moment) -> None:
        if self._day_first is None and None in (moment.day_first, moment.month_first):
            self._day_first = moment.day_first is not None

    def _seconds(self, text: str) -> Decimal:
        moment = parse_moment(text)
        if moment is None:
            raise CellError("is not a date, as the others are")
        if moment.has_zone != self._has_zone:
            raise CellError("cannot be compared with the first date, as only one has a time zone")
        self._learn_order(moment)
        if self._day_first is None and moment.day_first != moment.month_first:
            raise CellError("could have the day first or the month first; write it as 2024-01-31")
        seconds = moment.day_first if self._day_first else moment.month_first
        if seconds is None:
            raise CellError("has its day and month in another order than the others")
        return seconds


def numbers_in(cells: Iterable[bytes]) -> list[Number]:
    """The cells that are numbers, parsed."""
    return list(filter(None, (parse_number(cell_text(cell)) for cell in cells)))


def column_format(
    cells: Sequence[bytes], marks: DecimalMarks, decimal: str | None = None
) -> ColumnFormat:
    """The rule that reads most of a sample of a column. Its decimal mark may be known already."""
    texts = [cell_text(cell) for cell in cells]
    parsed = [parse_number(text) for text in texts]
    numbers = list(filter(None, parsed))
    # Only these can be times. "3 Jan 2024" and "2 days" also read as numbers with a unit.
    others = [text for text, number in zip(texts, parsed, strict=True) if not number or number.unit]
    moments = list(filter(None, map(parse_moment, others)))
    durations = list(filter(None, map(parse_duration, others)))
    filled = len(texts) - sum(
        text.lower() in WORD_VALUES or text == MISSING_TIME for text in others
    )
    if 2 * len(moments) > filled:
        return DateFormat(moments)
    if 2 * len(durations) > filled and len(numbers) < filled:
        return DurationFormat(durations)
    return NumberFormat(numbers, marks, Choice(decimal) if decimal else marks.choose(numbers))


def same_unit(first: str | None, second: str | None) -> bool:
    """Whether the values of two columns can be compared."""
    return first is None or second is None or _singular(first) == _singular(second)


def _unit(number: Number) -> str:
    return f"{number.currency} {number.unit}".strip()


def _singular(unit: str) -> str:
    """A unit such as "days" without its plural. A short one stays, as "ms" is not "m"."""
    return unit.removesuffix("s") if len(unit) > 3 and unit.isalpha() else unit


def _is_zero(number: Number) -> bool:
    return not number.digits.strip("0.,")
