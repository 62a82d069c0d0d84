"""The container of saved archives and checkpoints: one versioned .npz, read without pickle."""

import hashlib
import json
import math
import os
import zipfile
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._utils.signals import HeldSignals
from .atomic import replacing

# Deflate cannot shrink anything by more than this.
_MAX_COMPRESSION = 1032
_ARRAY = "$array"


def write_state(
    path: str | os.PathLike[str], what: str, version: int, state: dict[str, Any]
) -> None:
    """Save nested dicts of plain values and arrays, whole or not at all."""
    arrays: dict[str, NDArray[Any]] = {}
    header = json.dumps(_without_arrays(state, "", arrays))
    entries = {"format": f"fastarchive {what}", "version": version, "state": header} | arrays
    entries["checksum"] = _checksum(header, arrays)
    # An exception halfway through opening an entry would make `zipfile` raise its own as it closes.
    # A signal that was held is handled before the file is replaced.
    with (
        replacing(path) as stream,
        HeldSignals(escapable=True),
        zipfile.ZipFile(stream, "w") as container,
    ):
        for name, value in entries.items():
            with container.open(f"{name}.npy", "w", force_zip64=True) as entry:
                np.lib.format.write_array(entry, np.asarray(value), allow_pickle=False)


def read_state(path: str | os.PathLike[str], what: str, newest: int) -> tuple[int, dict[str, Any]]:
    """The format version and the state in a file. A foreign or damaged one is a `ValueError`."""
    name = os.fspath(path)
    # Any exception below counts as damage, so no signal handler may raise one there.
    with open(name, "rb") as stream, HeldSignals(escapable=True):
        try:
            return _read(stream, what, newest)
        except _RefusalError as refusal:
            raise ValueError(f"{name} {refusal}") from None
        except MemoryError:
            raise
        except Exception as error:  # The zip and NumPy readers raise a dozen kinds.
            problem = f"{name} is damaged, or is not a fastarchive {what}"
            raise ValueError(f"{problem} ({str(error) or type(error).__name__})") from error


class _RefusalError(Exception):
    """Why a file is not read, in words that follow its name."""


def _read(stream: IO[bytes], what: str, newest: int) -> tuple[int, dict[str, Any]]:
    length = os.fstat(stream.fileno()).st_size
    with zipfile.ZipFile(stream) as container:
        entries = {entry.filename.removesuffix(".npy"): entry for entry in container.infolist()}

        def take(key: str) -> NDArray[Any]:
            return _read_array(container, entries.pop(key), length)

        found = str(take("format")) if "format" in entries else ""
        if found != f"fastarchive {what}":
            known = f"a {found}, " if found.startswith("fastarchive ") else ""
            raise _RefusalError(f"is {known}not a fastarchive {what}")
        version = int(take("version"))
        if not 1 <= version <= newest:
            raise _RefusalError(
                f"is in format version {version}, and this release of fastarchive reads 1 to "
                f"{newest}; upgrade fastarchive"
            )
        header = str(take("state"))
        checksum = str(take("checksum"))
        arrays = {key: take(key) for key in list(entries)}
    # Kernels trust the sizes and row numbers in a state, so an edited one must not reach them.
    if checksum != _checksum(header, arrays):
        raise _RefusalError("is damaged: its content does not match its checksum")
    return version, json.loads(
        header, object_hook=lambda value: arrays[value[_ARRAY]] if _ARRAY in value else value
    )


def _read_array(container: zipfile.ZipFile, entry: zipfile.ZipInfo, length: int) -> NDArray[Any]:
    """An entry, once it is sure that the size it declares is really there."""
    max_size = length * (1 if entry.compress_type == zipfile.ZIP_STORED else _MAX_COMPRESSION)
    with container.open(entry) as stream:
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
        if not math.prod(shape) * dtype.itemsize <= entry.file_size <= max_size:
            raise _RefusalError(f"is damaged: {entry.filename} declares more data than it holds")
        stream.seek(0)
        return np.lib.format.read_array(stream, allow_pickle=False)


def _without_arrays(value: Any, name: str, arrays: dict[str, NDArray[Any]]) -> Any:
    if isinstance(value, np.ndarray):
        arrays[name] = value
        return {_ARRAY: name}
    if isinstance(value, dict):
        prefix = f"{name}." if name else ""
        return {key: _without_arrays(item, prefix + key, arrays) for key, item in value.items()}
    return value.item() if isinstance(value, np.generic) else value


def _checksum(header: str, arrays: dict[str, NDArray[Any]]) -> str:
    digest = hashlib.sha256(header.encode())
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.str} {array.shape}".encode())
        # Field by field, as the padding between fields is not saved.
        for field in [array[key] for key in array.dtype.names or ()] or [array]:
            digest.update(field.tobytes())
    return digest.hexdigest()
