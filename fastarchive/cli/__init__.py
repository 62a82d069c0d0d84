"""The `fastarchive` command."""

import importlib
import os
import sys
from collections.abc import Sequence

from .arguments import STANDARD_OUTPUT, UsageError, parse_arguments

_MISTAKE = 2
# A shell reports a command that a signal ended as 128 plus its number: SIGINT and SIGPIPE.
_INTERRUPTED = 130
_CLOSED_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    try:
        arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
        # Only now, so that --help and mistakes in the arguments do not wait for Numba.
        importlib.import_module(f".{arguments.command}_command", __name__).run(arguments)
    except BrokenPipeError:
        _discard_output()
        return _CLOSED_PIPE
    except OSError as error:
        if error.filename == STANDARD_OUTPUT:
            _discard_output()
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except (UsageError, ValueError, ImportError) as error:
        return _fail(str(error))
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def _discard_output() -> None:
    """Keep Python from failing again when it flushes standard output as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str) -> int:
    print(f"fastarchive: {' '.join(message.splitlines())}", file=sys.stderr)
    return _MISTAKE
