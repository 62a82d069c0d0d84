"""`fastarchive filter`: streams rows through an archive, and prints those that it keeps."""

import argparse
import atexit
import gc
import itertools
from collections.abc import Iterator

import numpy as np

from .._utils.validation import Maximize, counted
from ..archives.adaptive import AdaptiveEpsilonArchive
from ..archives.base import Archive
from ..archives.bounded import BoundedArchive
from ..archives.epsilon import ConeEpsilonArchive, EpsilonArchive
from ..archives.paes import AdaptiveGridArchive
from .arguments import UsageError
from .batches import Batch
from .inputs import Inputs
from .outputs import check_not_an_input, data_output, picture_output, report, write_rows
from .rows import Rows
from .selectors import ArchiveSelector, FiniteSelector, FrontSelector
from .survivors import Kept, survivors_of

_USES_EPSILON = ("epsilon", "implicit", "cone")


def run(arguments: argparse.Namespace) -> None:
    """Run the command."""
    # Numba's many objects all live on, and looking for garbage among them would slow the exit.
    atexit.register(gc.freeze)
    method = _method(arguments)
    if method != "pareto":
        _archive(method, arguments, False)  # Checks the settings before any reading.
    check_not_an_input(arguments.output, arguments.files)
    check_not_an_input(arguments.plot, arguments.files)
    inputs = Inputs(arguments)
    with data_output(arguments.output) as output:
        # The picture comes first, so that a closed pipe does not lose it.
        if arguments.plot is None:
            kept, archives = _filter(method, arguments, inputs, inputs.batches())
        else:
            kept, archives = _filter_and_draw(method, arguments, inputs)
        write_rows(output, inputs.first.table.header, kept.texts)
    notes = [*inputs.notes, *kept.infeasibility_notes()]
    if any(_is_unfitted(archive) and len(archive) > arguments.size for archive in archives):
        notes.append("too few nondominated rows to fit a grid; --method bounded is strict")
    if kept.duplicates_left_out:
        rows = counted(kept.duplicates_left_out, "duplicate row")
        notes.append(f"left out {rows}, equal to a kept one; --keep-duplicates prints them all")
    outcome = f"kept {len(kept.texts):,} of {counted(inputs.rows, 'row')} ({method})"
    report(arguments, inputs.summary(outcome), notes)


def _filter(
    method: str, arguments: argparse.Namespace, inputs: Inputs, batches: Iterator[Batch]
) -> tuple[Kept, list[Archive]]:
    """The rows that are kept, and the archives that chose them if there are any."""
    first = next(batches, None)  # The senses are not known until the first file is open.
    maximize = inputs.maximize
    if first is None:
        return Kept(Rows(np.empty(0, np.int64), np.empty((0, len(maximize)))), [], 0), []
    batches = itertools.chain([first], batches)
    if method == "pareto":
        return survivors_of(batches, FrontSelector(maximize), arguments.keep_duplicates), []
    archives = ArchiveSelector(lambda: _archive(method, arguments, maximize))
    selector = FiniteSelector(archives, maximize)
    kept = survivors_of(batches, selector, arguments.keep_duplicates)
    selector.check_infinities_dominated(kept.rows)
    return kept, list(archives.archives.values())


def _filter_and_draw(
    method: str, arguments: argparse.Namespace, inputs: Inputs
) -> tuple[Kept, list[Archive]]:
    """Filter, and draw the kept rows against a sample of the others, taken as they go by."""
    from ..plots.drawing import draw
    from ..plots.sampling import Sample, sampled
    from ..plots.scene import Scene

    sample: Sample | None = None

    def batches() -> Iterator[Batch]:
        nonlocal sample
        for batch in inputs.batches():
            sample = sample or Sample(len(inputs.maximize))
            sample.extend(batch.rows.F)
            yield batch

    with picture_output(arguments.plot, inputs.notes, arguments.output) as save:
        kept, archives = _filter(method, arguments, inputs, batches())
        series = [sampled(kept.rows.F, "kept" if sample else None)]
        if sample:
            series.append(sample.series("discarded", "discarded", without=kept.rows.numbers))
        scene = Scene(series, inputs.axis_names, inputs.maximize)
        if kept.rows.violation is not None:
            none_feasible = kept.rows.violation.all()
            scene.notes.append(
                "no point is feasible" if none_feasible else "infeasible rows count as discarded"
            )
        if len(archives) == 1:
            scene.add_grid(archives[0])
        save(draw(scene))
    return kept, archives


def _is_unfitted(archive: Archive) -> bool:
    return isinstance(archive, AdaptiveEpsilonArchive) and archive.edges is None


def _method(arguments: argparse.Namespace) -> str:
    """The method, once it is sure that it has the options that it needs, and no others."""
    if arguments.epsilon and arguments.size:
        raise UsageError("give --epsilon or --size, not both")
    implied = "epsilon" if arguments.epsilon else "bounded" if arguments.size else "pareto"
    method: str = arguments.method or implied
    needed = {
        "epsilon": method in _USES_EPSILON,
        "size": method not in (*_USES_EPSILON, "pareto"),
    }
    for option, is_needed in needed.items():
        if is_needed != (getattr(arguments, option) is not None):
            verb = "needs" if is_needed else "does not use"
            raise UsageError(f"the {method} method {verb} --{option}")
    for option, owner in (("kappa", "cone"), ("seed", "grid")):
        if getattr(arguments, option) is not None and method != owner:
            raise UsageError(f"--{option} goes with --method {owner}")
    return method


def _archive(method: str, arguments: argparse.Namespace, maximize: Maximize) -> Archive:
    if method in _USES_EPSILON:
        epsilon = arguments.epsilon[0] if len(arguments.epsilon) == 1 else arguments.epsilon
        if method == "cone":
            cone = {} if arguments.kappa is None else {"kappa": arguments.kappa}
            return ConeEpsilonArchive(epsilon, maximize=maximize, **cone)
        return EpsilonArchive(epsilon, implicit=method == "implicit", maximize=maximize)
    if method in ("adaptive", "implicit-adaptive"):
        implicit = method == "implicit-adaptive"
        return AdaptiveEpsilonArchive(arguments.size, implicit=implicit, maximize=maximize)
    if method == "grid":
        return AdaptiveGridArchive(arguments.size, seed=arguments.seed or 0, maximize=maximize)
    return BoundedArchive(arguments.size, maximize=maximize)
