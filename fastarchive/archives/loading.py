"""Reads a saved archive."""

import os

from ..files.saved import read_state
from .base import Archive
from .restoring import FORMAT_VERSION, restore


def load(path: str | os.PathLike[str]) -> Archive:
    """Read an archive that `Archive.save` wrote.

    Parameters
    ----------
    path : str or path-like
        The file.

    Returns
    -------
    Archive
        An archive that goes on exactly as the saved one would.

    Raises
    ------
    ValueError
        If the file is damaged, is not an archive, or is in a newer format.

    Notes
    -----
    It reads the whole file, verifies its checksum, and indexes the members again. Nothing is
    unpickled.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from fastarchive import ParetoArchive, load
    >>> archive = ParetoArchive()
    >>> archive.extend([[1, 4], [3, 3], [2, 2]])
    2
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     archive.save(pathlib.Path(folder, "front.npz"))
    ...     loaded = load(pathlib.Path(folder, "front.npz"))
    >>> loaded.add([4, 1]), loaded.ids.tolist()
    (True, [0, 2, 3])
    """
    version, state = read_state(path, "archive", FORMAT_VERSION)
    archive: Archive = restore(version, state["kind"], state)
    return archive
