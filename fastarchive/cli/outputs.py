"""Where a command's data and its summary go."""

import argparse
import contextlib
import importlib
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

from ..files.atomic import naming_full_disk, replacing
from .arguments import STANDARD_OUTPUT, UsageError

_COMPRESSIONS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_NOT_TEXT = (".xlsx", ".xls", ".parquet", ".npy", ".npz")


def check_not_an_input(output: str | None, inputs: Iterable[str | None]) -> None:
    """Refuse an output that is one of the inputs, under any name."""
    if output is None or not os.path.isfile(output):
        return
    for name in filter(None, inputs):
        with contextlib.suppress(OSError):  # A missing input is reported when it is read.
            given = os.fstat(sys.stdin.fileno()) if name == "-" else os.stat(name)
            if os.path.samestat(given, os.stat(output)):
                raise UsageError(f"{output} is also an input; write to another file")


@contextlib.contextmanager
def data_output(output: str | None) -> Iterator[IO[bytes]]:
    """Standard output, or a file that appears only if the command succeeds."""
    if output is None or output == "-":
        with naming_full_disk(STANDARD_OUTPUT):
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        return
    suffix = os.path.splitext(output)[1].lower()
    if suffix in _NOT_TEXT:
        raise UsageError(f"the output is text, so {output} should not end in {suffix}; use .csv")
    with replacing(output) as stream:
        if suffix in _COMPRESSIONS:
            with importlib.import_module(_COMPRESSIONS[suffix]).open(stream, "wb") as compressed:
                yield compressed
        else:
            yield stream


@contextlib.contextmanager
def picture_output(
    path: str, notes: list[str], data: str | None = None
) -> Iterator[Callable[[Any], None]]:
    """A function that saves a figure, to a file that appears only if the block succeeds.

    A bad path or a missing Matplotlib is refused on entry, before the work. So is the path of the
    `data` output. Warnings from the saving join the `notes`.
    """
    from ..plots.canvas import check_target, write_picture

    check_target(None, path)
    if data is not None and os.path.realpath(data) == os.path.realpath(path):
        raise UsageError(f"{path} cannot hold both the rows and the picture")

    def save(figure: Any) -> None:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            write_picture(figure, stream, path)
        # Matplotlib warns once for each letter.
        font = "the font lacks some letters of the labels; choose another in matplotlibrc"
        found = (font if "Glyph" in str(one.message) else str(one.message) for one in caught)
        notes.extend(f"{path}: {message}" for message in dict.fromkeys(found))

    with replacing(path) as stream:
        yield save


def write_lines(stream: IO[bytes], lines: Iterable[bytes]) -> None:
    """Write each with a line end."""
    stream.writelines(line + b"\n" for line in lines)


def write_rows(stream: IO[bytes], header: bytes | None, rows: Iterable[bytes]) -> None:
    """Write a header, if there is one, and rows."""
    write_lines(stream, [] if header is None else [header])
    write_lines(stream, rows)


def report(arguments: argparse.Namespace, summary: str, notes: Iterable[str] = ()) -> None:
    """Print the summary unless asked not to. Notes tell of rows left out, so they always show."""
    lines = notes if arguments.quiet else [*notes, summary]
    for line in lines:
        print(f"fastarchive: {line}", file=sys.stderr)
