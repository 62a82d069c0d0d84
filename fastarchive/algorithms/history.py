"""A run's snapshots as the two arrays that a checkpoint holds."""

import numpy as np

from ..archives.base import State
from .results import Snapshot


def history_state(history: list[Snapshot]) -> State:
    """A row of numbers for each snapshot, and all their fronts end to end."""
    numbers = [(s.n_evaluations, s.n_failed, s.seconds, s.violation, len(s.F)) for s in history]
    fronts = [np.empty(0), *(snapshot.F.ravel() for snapshot in history)]
    return {"history": np.array(numbers, np.float64), "history_fronts": np.concatenate(fronts)}


def restored_history(state: State, objectives: int) -> list[Snapshot]:
    """The snapshots that a state describes."""
    history = []
    start = 0
    for evaluated, failed, seconds, violation, rows in state["history"].tolist():
        stop = start + int(rows) * objectives
        F = state["history_fronts"][start:stop].reshape(int(rows), objectives)
        history.append(Snapshot(int(evaluated), int(failed), seconds, F, violation))
        start = stop
    return history
