"""Turns an archive's contents into plain values and back. The keys are part of the saved format."""

from .changes import Kind
from .contents import Contents
from .designs import DesignLog
from .detaching import detached_array
from .objectives import Objectives, Setting, Settings, plain_labels
from .store import State


def state_of(settings: Settings, contents: Contents | None) -> State:
    """Copies of the contents, and the labels of the settings, the objectives and the designs."""
    state: State = {"n_seen": contents.n_seen if contents else 0}
    labels = {name: setting.labels for name, setting in settings.items()}
    if contents and contents.n_seen:
        state |= {"objectives": contents.objectives.count, "violation": contents.violation}
        state |= contents.store.save()
        labels["F"] = contents.objectives.labels
        if contents.designs is not None:
            state["designs"] = contents.designs.take(contents.store.held_ids())
            labels["X"] = contents.designs.labels
    return state | {"labels": {name: found for name, found in labels.items() if found}}


def from_state(
    kind: Kind, settings: Settings, fit: State, state: State
) -> tuple[Settings, Contents | None]:
    """The settings with their saved labels, and the saved contents."""
    labels = {name: plain_labels(found) for name, found in state.get("labels", {}).items()}
    settings = {name: Setting(values, labels.get(name)) for name, (values, _) in settings.items()}
    if not state["n_seen"]:
        return settings, None
    objectives = Objectives(state["objectives"], settings, labels.get("F"))
    store = kind._new_store(objectives, fit)
    store.restore(state)
    log = None
    if "designs" in state:
        ids = store.held_ids()
        log = DesignLog(ids, detached_array(state["designs"]), len(ids), labels.get("X"))
    return settings, Contents(objectives, store, state["n_seen"], state["violation"], log)
