"""Reads the sets that `score` scores: one for each file, set within it, and group."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from fastarchive_kernels.arrays import Floats, Ints

from .._utils.group_codes import split_by_group
from .._utils.validation import counted
from .batches import Batch, Source
from .groups import NO_GROUP
from .inputs import Inputs, SetCount
from .rows import Fronts, Rows


class ScoredSet(NamedTuple):
    """One row of the scores."""

    file: str
    number: int  # Within the file, from 1.
    group: tuple[str, ...]
    rows: int
    front: Floats  # Its distinct, feasible, nondominated rows.


class _Key(NamedTuple):
    file: int
    set: int
    group: int


def read_sets(inputs: Inputs, keep_empty: bool) -> list[ScoredSet]:
    """The sets of all the files, filtered as they are read so that memory follows the fronts."""
    code_of: dict[_Key, int] = {}
    sizes: Counter[int] = Counter()
    sources: dict[int, Source] = {}  # Just the files that an error may have to name.
    fronts = None
    for batch in inputs.batches(may_be_empty=keep_empty):
        if np.isinf(batch.rows.F).any():
            sources[batch.source.number] = batch.source
        codes = _codes(batch, code_of, sizes)
        rows = Rows(batch.lines, batch.rows.F, groups=codes)
        if batch.rows.violation is not None:
            rows = rows.take(batch.rows.violation == 0)
        fronts = fronts or Fronts(inputs.maximize)
        fronts.insert(rows)

    front_of: dict[int, Floats] = {}
    if fronts is not None:
        best = fronts.rows()
        assert best.groups is not None
        infinite = np.flatnonzero(np.isinf(best.F).any(axis=1))
        if len(infinite):
            row = infinite[0]
            key = list(code_of)[best.groups[row]]
            raise sources[key.file].infinity_error(best.numbers[row], best.F[row])
        front_of = {code: best.F[part] for code, part in split_by_group(best.groups).items()}
    return _in_order(inputs, keep_empty, code_of, sizes, front_of)


def _in_order(
    inputs: Inputs,
    keep_empty: bool,
    code_of: dict[_Key, int],
    sizes: Counter[int],
    front_of: dict[int, Floats],
) -> list[ScoredSet]:
    """The sets by file, set and group. Empty ones get a place among them, or else a note."""
    keys_of: list[list[_Key]] = [[] for _ in inputs.set_counts]
    for key in code_of:
        keys_of[key.file].append(key)
    no_rows = np.empty((0, len(inputs.maximize)))
    no_group = ("",) * (len(inputs.first.roles.by) if inputs.has_columns else 0)
    sets = []
    for file, (counts, keys) in enumerate(zip(inputs.set_counts, keys_of, strict=True)):
        empty = sorted(set(range(max(counts.sets, 1))) - {key.set for key in keys})
        if keep_empty:
            keys += [_Key(file, number, NO_GROUP) for number in empty]
        elif empty and (counts.marks_empty_sets or not keys):
            inputs.notes.append(f"{counts.source}: {_empty_sets_note(counts, empty, bool(keys))}")
        number_of = {old: new for new, old in enumerate(sorted({key.set for key in keys}), 1)}
        for key in sorted(keys):
            code = code_of.get(key, -1)
            group = no_group if key.group == NO_GROUP else inputs.groups.labels[key.group]
            front = front_of.get(code, no_rows)
            sets.append(ScoredSet(counts.source, number_of[key.set], group, sizes[code], front))
    return sets


def _codes(batch: Batch, code_of: dict[_Key, int], sizes: Counter[int]) -> Ints:
    """Number each row's scored set, adding new sets to `code_of` and the rows to their `sizes`."""
    sets = batch.sets
    groups = np.full_like(sets, NO_GROUP) if batch.rows.groups is None else batch.rows.groups
    # One integer for each pair of a set and a group. The groups run from -1 to their greatest.
    pairs = (sets - sets[0]) * (groups.max() + 2) + groups
    _, firsts, inverse, counts = np.unique(
        pairs, return_index=True, return_inverse=True, return_counts=True
    )
    codes = []
    for row, count in zip(firsts.tolist(), counts.tolist(), strict=True):
        key = _Key(batch.source.number, int(sets[row]), int(groups[row]))
        codes.append(code_of.setdefault(key, len(code_of)))
        sizes[codes[-1]] += count
    return np.array(codes, np.int64)[inverse]


def _empty_sets_note(counts: SetCount, empty: list[int], has_rows: bool) -> str:
    left_out = f"left out {counted(len(empty), 'empty set')}"
    if empty == [0] and has_rows and counts.marks_empty_sets:
        # Some programs write # before each set as well as after the last.
        return f"{left_out}, unless the first # is only a heading; --keep-empty gives it a row"
    return f"{left_out}; --keep-empty gives each a row, and counts it in the numbers of the sets"
