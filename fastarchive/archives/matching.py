"""Checks that new points, or another archive's settings, suit an archive. Nothing is changed."""

import numpy as np

from .._utils.blocks import Table
from .._utils.labels import Labels
from .._utils.validation import counted
from .contents import Contents
from .objectives import Objectives, Setting, Settings, aligned
from .store import State


def match_table(
    given: Settings, before: Contents | None, table: Table, labels: Labels | None, name: str
) -> tuple[Objectives, Table]:
    """The objectives to go on with, and the table with its columns in their order."""
    count = table.shape[1]
    if before is None:
        objectives = Objectives(count, aligned(given, labels), labels)
        for setting in given:
            if setting != "maximize":  # `Objectives` has checked the length of that one.
                objectives.vector(setting)
        return objectives, table
    if count != before.objectives.count:
        raise ValueError(
            f"{name} has {counted(count, 'objective')}, "
            f"but the archive's points have {before.objectives.count}"
        )
    if labels is None:
        return before.objectives, table
    return before.objectives.matched(table, labels)


def labelled_settings(given: Settings, contents: Contents | None) -> Settings:
    """The settings for each objective, under the labels of the points if those have any."""
    if contents is None:
        return given
    labels = contents.objectives.labels
    return {
        name: Setting(values, labels if labels and values.ndim else own)
        for name, (values, own) in contents.objectives.settings.items()
    }


def check_same_settings(
    own: State, own_vectors: Settings, theirs: State, their_vectors: Settings
) -> None:
    """Raise unless two archives may merge. Each gives all its settings, and `labelled_settings`."""
    theirs = theirs | {
        name: their_vectors[name].in_order_of(labels).values.tolist()
        for name, (_, labels) in own_vectors.items()
        if name in their_vectors
    }
    senses = own_vectors["maximize"]
    if senses.values.dtype.kind == "U":  # Names, which the other's labels may resolve.
        resolved = senses.in_order_of(their_vectors["maximize"].labels)
        own = own | {"maximize": resolved.values.tolist()}
    for name, mine in own.items():
        # One number and the same number for each objective are the same setting.
        shapes = np.shape(mine), np.shape(theirs[name])
        is_comparable = shapes[0] == shapes[1] or () in shapes
        if not (is_comparable and np.all(np.equal(mine, theirs[name], dtype=object))):
            raise ValueError(
                f"cannot merge archives with different {name}: {mine} and {theirs[name]}"
            )
