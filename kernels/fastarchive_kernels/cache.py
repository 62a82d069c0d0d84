"""Chooses a folder for compiled code that can never hold stale code.

Numba stamps a cached function with its own file alone, so it misses a changed callee in another
file and a changed compiler option. The folder's name covers both.
"""

import functools
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import llvmlite.binding
import numba

_PACKAGE = Path(__file__).parent
_IN_PACKAGE = _PACKAGE / "__pycache__" / "compiled"
_COMPILER_OPTIONS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")


@functools.cache
def cache_folder() -> Path | None:
    """The first writable folder for these sources and options, or None to run uncached."""
    sources = sorted(_PACKAGE.rglob("*.py"))
    if not sources:  # Zipped or frozen: there is nothing to key a cache on.
        return None
    version = _digest(source.read_bytes() for source in sources)
    options = [getattr(numba.config, name, None) for name in _COMPILER_OPTIONS]
    # Unlike machines that share a home folder would race for the same file names.
    options.append(llvmlite.binding.get_host_cpu_name())
    build = _digest([repr(options).encode()])
    for root in _roots():
        folder = root / version / build
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        if root == _IN_PACKAGE:  # The other roots may serve other installs too.
            for other in root.iterdir():
                if other.name != version:
                    shutil.rmtree(other, ignore_errors=True)
        return folder
    return None


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR, "fastarchive").absolute()
    yield _IN_PACKAGE
    variable = "LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"
    user_cache = Path(os.environ.get(variable) or os.path.expanduser("~/.cache"))
    if user_cache.is_absolute():
        yield user_cache / "fastarchive"
