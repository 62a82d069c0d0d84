"""Writes and reads the checkpoint of a run, with the designs that were out for evaluation."""

import json
import os
import warnings

from ..archives.base import State
from ..files.saved import read_state, write_state
from .run import Run

FORMAT_VERSION = 4
# A checkpoint names these only if the run had them, so their absence is a difference too.
_OPTIONAL_PARTS = ("repair", "variation", "variables", "log", "options", "objectives", "equalities")


def as_optional_path(path: str | os.PathLike[str] | None, name: str) -> str | None:
    """A checkpoint's or a log's path as text. A number would be taken for a file descriptor."""
    if not isinstance(path, str | bytes | os.PathLike | None):
        raise TypeError(f"{name} must be a path, not {path!r}")
    return None if path is None else os.fsdecode(path)


def save_checkpoint(path: str | os.PathLike[str], run: Run, pending: State | None) -> None:
    """Replace the file, whole or not at all."""
    state = {"identity": run.identity(), "run": run.state(), "pending": pending}
    write_state(path, "checkpoint", FORMAT_VERSION, state)


def update_checkpoint(path: str | os.PathLike[str], run: Run, pending: State | None) -> None:
    """Replace the file, or warn if that fails: a run's work is worth more than its checkpoint."""
    try:
        save_checkpoint(path, run, pending)
    except OSError as error:
        warnings.warn(f"the run goes on, but its checkpoint is stale: {error}", stacklevel=4)


def resume(path: str | os.PathLike[str], run: Run) -> State | None:
    """Bring a new run to the state in a file, and return what was pending."""
    state = read_state(path, "checkpoint", FORMAT_VERSION)[1]
    for part, wanted in json.loads(json.dumps(run.identity())).items():
        saved = state["identity"][part]
        if wanted == saved or (part == "seed" and wanted is None):
            continue
        if isinstance(wanted, dict):
            # A setting that is newer than the file is not a difference.
            keys = [key for key in (*saved, *_OPTIONAL_PARTS) if wanted.get(key) != saved.get(key)]
            if not keys:
                continue
            part += f" ({keys[0]})"
        raise ValueError(
            f"{os.fspath(path)} is the checkpoint of a run with a different {part}; "
            "give another path, or delete it to start afresh"
        )
    spent = state["run"]["evaluated"] + (len(state["pending"]["X"]) if state["pending"] else 0)
    if spent > run.budget:
        raise ValueError(
            f"{os.fspath(path)} is already at {spent:,} evaluations, "
            f"past max_evaluations of {run.budget:,}"
        )
    run.restore(state["run"])
    pending: State | None = state["pending"]
    if pending is not None and run.seen is not None:  # Formats 1 and 2 have no memory of them.
        run.seen.add(pending["X"])
    return pending
