"""`fastarchive score`: prints the indicators of each set in some files."""

import argparse
import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from fastarchive_kernels.arrays import Floats

from .. import indicators
from .._utils.scaling import default_reference
from .._utils.validation import counted
from ..files.cells import as_cell, join_cells
from ..indicators.volume import TooSlowError
from .arguments import UsageError
from .inputs import Inputs
from .outputs import check_not_an_input, data_output, report, write_lines
from .reference_front import reference_front
from .scored_sets import ScoredSet, read_sets


def run(arguments: argparse.Namespace) -> None:
    """Run the command."""
    check_not_an_input(arguments.output, [*arguments.files, arguments.front])
    inputs = Inputs(arguments)
    with data_output(arguments.output) as output, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        sets = read_sets(inputs, arguments.keep_empty)
        outcome = f"scored {counted(len(sets), 'set')}"
        if any(len(one.front) for one in sets):
            front = None if arguments.front is None else reference_front(inputs, arguments)
            ref = _reference_point(arguments.ref, inputs.maximize, sets, front)
            scores = [_scores(one, sets, front, ref, inputs.maximize, arguments) for one in sets]
            outcome += f" with --ref {','.join(map(repr, ref.tolist()))}"
        elif arguments.keep_empty:
            scores = [_scores_of_no_rows(arguments) for _ in sets]
        else:
            raise UsageError("there is no feasible row to score; --keep-empty gives volumes of 0")
        rows = _table(inputs, sets, scores)
        write_lines(output, (join_cells(map(as_cell, row), b",") for row in rows))
    notes = [*inputs.notes, *dict.fromkeys(str(warning.message) for warning in caught)]
    report(arguments, inputs.summary(outcome), notes)


def _table(
    inputs: Inputs, sets: list[ScoredSet], scores: list[dict[str, float]]
) -> Iterator[Sequence[object]]:
    names = list(dict.fromkeys(name for score in scores for name in score))
    own_names = {"file", "set", "rows", "nondominated", *names}
    by = map(inputs.first.table.label, inputs.first.roles.by) if inputs.has_columns else ()
    group_names = [f"by_{name}" if name in own_names else name for name in by]
    yield ["file", "set", *group_names, "rows", "nondominated", *names]
    for one, score in zip(sets, scores, strict=True):
        yield [one.file, one.number, *one.group, one.rows, len(one.front), *map(score.get, names)]


def _reference_point(
    given: list[float] | None, maximize: Sequence[bool], sets: list[ScoredSet], front: Floats | None
) -> Floats:
    if given is not None:
        if len(given) not in (1, len(maximize)):
            raise UsageError(f"--ref has {len(given)} values for {len(maximize)} objectives")
        return np.broadcast_to(given, len(maximize))
    fronts = [one.front for one in sets] + ([] if front is None else [front])
    return default_reference(np.concatenate(fronts), maximize)


def _scores_of_no_rows(arguments: argparse.Namespace) -> dict[str, float]:
    return {"hypervolume": 0.0} | ({"hypervolume_error": 0.0} if arguments.samples else {})


def _scores(
    one: ScoredSet,
    sets: list[ScoredSet],
    front: Floats | None,
    ref: Floats,
    maximize: Sequence[bool],
    arguments: argparse.Namespace,
) -> dict[str, float]:
    F = one.front
    if len(F) == 0:
        return _scores_of_no_rows(arguments)
    scores: dict[str, float] = {}
    if arguments.samples:
        estimate = indicators.hypervolume_estimate(
            F, ref, maximize=maximize, samples=arguments.samples, seed=0
        )
        scores["hypervolume"], scores["hypervolume_error"] = estimate
    else:
        try:
            scores["hypervolume"] = indicators.hypervolume(F, ref, maximize=maximize)
        except TooSlowError as error:
            raise UsageError(f"{error.problem}; estimate it with --samples 100000") from None
    scores["spacing"] = indicators.spacing(F)
    scores["crowding_deviation"] = indicators.crowding_deviation(F)
    if front is not None:
        scores["gd"] = indicators.gd(F, front)
        scores["igd"] = indicators.igd(F, front)
        scores["igd_plus"] = indicators.igd_plus(F, front, maximize=maximize)
        scores["additive_epsilon"] = indicators.additive_epsilon(F, front, maximize=maximize)
        scores["spread"] = indicators.spread(F, front, maximize=maximize)
    if arguments.coverage:
        others = [other.front for other in sets if other is not one and len(other.front)]
        if others:
            scores["coverage"] = indicators.coverage(F, *others, maximize=maximize)
    return scores
