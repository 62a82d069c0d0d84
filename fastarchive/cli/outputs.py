"""Where a command's data and its summary go."""

import argparse
import contextlib
import importlib
import os
import sys
from collections.abc import Iterable, Iterator
from typing import IO

from ..files.atomic import replacing
from .arguments import UsageError

_COMPRESSIONS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_NOT_TEXT = (".xlsx", ".xls", ".parquet", ".npy", ".npz")


def protect_inputs(output: str | None, inputs: Iterable[str | None]) -> None:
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


def write_lines(stream: IO[bytes], lines: Iterable[bytes]) -> None:
    """Write each with a line end."""
    stream.writelines(line + b"\n" for line in lines)


def report(arguments: argparse.Namespace, summary: str, notes: Iterable[str] = ()) -> None:
    """Print the summary unless asked not to. Notes tell of rows left out, so they always show."""
    for line in [*notes] if arguments.quiet else [*notes, summary]:
        print(f"fastarchive: {line}", file=sys.stderr)
