"""Opens a file of any supported format, which it tells from the content and not the name."""

import contextlib
import io
import lzma
import os
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, TypeAlias

from .atomic import naming_full_disk
from .npy_table import NpyTable
from .parquet_table import ParquetTable
from .streams import BLOCK_BYTES, Peeked, decompressed, text_blocks, without_doubled_returns
from .table import ReadOptions, Table, TableError
from .text_table import TextTable
from .values.marks import DecimalMarks
from .workbooks import open_workbook

FilePath: TypeAlias = str | os.PathLike[str]

# How the files of each format start.
_NPY = b"\x93NUMPY"
_PARQUET = b"PAR1\x15"
_ZIP = b"PK\3\4"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


@contextlib.contextmanager
def open_table(
    path: FilePath, options: ReadOptions, on_read: Callable[[int], object] | None = None
) -> Iterator[Table]:
    """Open a path, or with "-" standard input. `on_read` gets each count of bytes read."""
    decimal, thousands = options.number_marks()
    name = os.fspath(path)
    source = "standard input" if name == "-" else name
    with contextlib.ExitStack() as closing:
        file = sys.stdin.buffer if name == "-" else closing.enter_context(open(name, "rb"))
        stored = Peeked(file, on_read)
        with _naming_damage(source):
            stream = decompressed(stored)
        if stream.head.startswith(_OLD_OFFICE):
            raise TableError(f"{source}: this is an old or a locked workbook; save it as xlsx")
        if not stream.head.startswith((_NPY, _PARQUET, _ZIP)):
            yield TextTable(source, _checked_blocks(stream, source, options.encoding), options)
            return
        if stream is not stored or name == "-" or not os.path.isfile(name):
            name = _spooled(io.BufferedReader(stream), source, closing)  # These formats must seek.
            on_read = None  # The copying has reported every byte already.
        size = os.path.getsize(name)

        def advance(share: float) -> None:
            if on_read:
                on_read(int(share * size))

        marks = DecimalMarks(decimal=decimal, thousands=thousands)
        if stream.head.startswith(_NPY):
            yield NpyTable(source, name, advance, marks)
        elif stream.head.startswith(_PARQUET):
            table = ParquetTable(source, name, advance, marks)
            yield closing.enter_context(contextlib.closing(table))
        else:
            yield open_workbook(source, name, options, closing, advance)


@contextlib.contextmanager
def _naming_damage(source: str) -> Iterator[None]:
    try:
        yield
    except TimeoutError:  # This `OSError` is an alarm's or a network's, and no fault of the file.
        raise
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        raise TableError(f"{source}: the file is damaged or cut short ({error})") from None


def _checked_blocks(stream: Peeked, source: str, encoding: str | None) -> Iterator[bytes]:
    with _naming_damage(source):
        yield from without_doubled_returns(text_blocks(stream, source, encoding))


def _spooled(stream: IO[bytes], source: str, closing: contextlib.ExitStack) -> str:
    """Copy a stream to a temporary file, and return the path of that."""
    folder = closing.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
    path = os.path.join(folder, "table")
    with naming_full_disk(path), open(path, "wb") as copy:
        while True:
            with _naming_damage(source):
                block = stream.read(BLOCK_BYTES)
            if not block:
                return path
            copy.write(block)
