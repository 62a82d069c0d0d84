"""Splits and joins the cells of one record, and tells numbers from text.

Cells stay bytes, so that text in any encoding comes out as it went in.
"""

import functools
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

WHITESPACE = b" "

_NUMBER = re.compile(
    r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][-+]?[0-9]+)?|inf|infinity|nan)", re.IGNORECASE
)
# Digits with thousands separators, a currency or a unit: meant as a number, but not safe to read.
_DRESSED_NUMBER = re.compile(
    r"[-+]?[$€£¥]?\s?[-+]?\d(?:\d|[.,'’\s]\d)*\s?"
    r"(?:[%‰$€£¥]|°?[^\W\d]{1,6}(?:(?<=m)[23])?(?:/\w{1,4})?)?"
)
_MISSING = frozenset(
    {"", "-", "--", "?", "na", "n/a", "n.a.", "<na>", "null", "none", "missing", "#n/a"}
    | {"#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
)
_FORMULA = re.compile(r"[=@]|[-+][^\d.]")


class Dialect(NamedTuple):
    """The separator between cells, where a space stands for any whitespace; the decimal mark."""

    delimiter: bytes
    decimal: bytes


class Record(NamedTuple):
    """The cells of one record, unquoted and trimmed."""

    cells: list[bytes]
    stop: int  # Where its line end is.
    stray_quote: bool  # Whether a quote ran over a line end and then closed inside a cell.


@functools.cache
def _cell_pattern(delimiter: bytes) -> re.Pattern[bytes]:
    padding = b" *" if delimiter == b"\t" else b"[ \t]*"
    enders = b" \t" if delimiter == WHITESPACE else re.escape(delimiter)
    return re.compile(padding + b'(?:"([^"]*(?:""[^"]*)*)"(?!"))?([^\r\n' + enders + b"]*)")


def split_record(text: bytes | bytearray, delimiter: bytes, position: int = 0) -> Record:
    """Read the record that starts at a position."""
    pattern, cells, stray_quote = _cell_pattern(delimiter), [], False
    while True:
        match = pattern.match(text, position)
        assert match is not None  # Every part of the pattern is optional.
        quoted, rest, position = match[1], match[2].strip(b" \t"), match.end()
        if quoted is not None:
            stray_quote |= bool(rest) and (b"\n" in quoted or b"\r" in quoted)
            cells.append(bytes(quoted.replace(b'""', b'"') + rest))
        elif rest or delimiter != WHITESPACE:
            cells.append(bytes(rest))
        if position == len(text) or text[position] in b"\r\n":
            return Record(cells, position, stray_quote)
        position += 1


def join_cells(cells: Iterable[bytes], delimiter: bytes) -> bytes:
    """A record that `split_record` reads back as these cells."""
    special = b'"\r\n' + (b" \t" if delimiter == WHITESPACE else delimiter)

    def quoted(column: int, cell: bytes) -> bytes:
        unsafe = any(byte in special for byte in cell) or cell != cell.strip()
        unsafe |= (column == 0 and cell[:1] == b"#") or (delimiter == WHITESPACE and not cell)
        return b'"' + cell.replace(b'"', b'""') + b'"' if unsafe else cell

    return delimiter.join(quoted(column, cell) for column, cell in enumerate(cells))


def as_cell(value: object) -> bytes:
    """A value as a cell: numbers in their shortest exact form, and text that stays text."""
    if value is None:
        return b""
    text = decoded(value) if isinstance(value, bytes) else str(value)
    cell = text.encode("utf-8", "surrogateescape")
    # A spreadsheet would run such a cell as a formula.
    if isinstance(value, str | bytes) and _FORMULA.match(text) and cell_value(cell, b".") is None:
        return b"'" + cell
    return cell


def decoded(cell: bytes) -> str:
    """A cell as text: UTF-8, or failing that the Western Windows code page."""
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return cell.decode("cp1252", "replace")


def plain_text(cell: bytes) -> str:
    """A cell without typographic digits, signs and spaces."""
    text = decoded(cell)
    if not text.isascii():
        # Superscripts stay, or 10² would become 102.
        text = "".join(
            character if character in "¹²³" or "⁰" <= character <= "₟" else
            unicodedata.normalize("NFKC", character)
            for character in text.replace("−", "-").replace("∞", "inf")
        )  # fmt: skip
    return text.strip()


def is_missing(cell: bytes) -> bool:
    """Whether a cell is empty, or says in one of the usual ways that it has no value."""
    return plain_text(cell).lower() in _MISSING


def cell_value(cell: bytes, decimal: bytes) -> float | None:
    """The number in a cell, NaN if it is missing, or None if it is text."""
    text = plain_text(cell).lower()
    if text in _MISSING:
        return math.nan
    if decimal == b",":
        if "." in text or text.endswith(","):
            return None
        text = text.replace(",", ".")
    return float(text.replace("d", "e")) if _NUMBER.fullmatch(text) else None


def is_number(cell: bytes, decimal: bytes) -> bool:
    """Whether a cell spells a number, infinity or NaN."""
    return not is_missing(cell) and cell_value(cell, decimal) is not None


def resembles_number(cell: bytes) -> bool:
    """Whether a cell is a number with either decimal mark, or was meant as one."""
    dressed = _DRESSED_NUMBER.fullmatch(plain_text(cell))
    return bool(dressed) or is_number(cell, b".") or is_number(cell, b",")
