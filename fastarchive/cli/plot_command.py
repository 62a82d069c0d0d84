"""`fastarchive plot`: draws the points in some files, a colour for each file or set."""

import argparse
import os

import numpy as np

from .._utils.validation import counted
from ..files.atomic import replacing
from ..plots.drawing import draw
from ..plots.page import is_page, plotly_script, write_page
from ..plots.sampling import MAX_POINTS, Sample, Series, sampled
from ..plots.scene import Scene
from .inputs import Inputs
from .outputs import check_not_an_input, picture_output, report
from .reference_front import reference_front

# A file with more sets than there are colours is drawn as one.
_MAX_SETS = 10
_MIN_POINTS_PER_FILE = 100


def run(arguments: argparse.Namespace) -> None:
    """Run the command."""
    check_not_an_input(arguments.output, [*arguments.files, arguments.front])
    if arguments.front not in (None, "-"):
        os.stat(arguments.front)  # It is read last, so its absence would show late.
    inputs = Inputs(arguments)
    if is_page(arguments.output):
        script = plotly_script()  # A missing Plotly is reported before the reading.
        with replacing(arguments.output) as stream:
            scene = _read_scene(inputs, arguments, with_names=True)
            title = arguments.title or ", ".join(_labels(arguments.files)[:_MAX_SETS])
            write_page(scene, title, script, stream)
    else:
        with picture_output(arguments.output, inputs.notes) as save:
            scene = _read_scene(inputs, arguments, with_names=False)
            save(draw(scene, parallel=arguments.parallel, title=arguments.title))
    outcome = f"drew {len(scene.points()):,} of {counted(scene.total, 'row')}"
    report(arguments, inputs.summary(outcome), inputs.notes)


def _read_scene(inputs: Inputs, arguments: argparse.Namespace, with_names: bool) -> Scene:
    series = _read_series(inputs, arguments.files, with_names)
    if arguments.front is not None:
        series.append(sampled(reference_front(inputs, arguments), "reference", "reference"))
    return Scene(series, inputs.axis_names, inputs.maximize)


def _read_series(inputs: Inputs, files: list[str], with_names: bool) -> list[Series]:
    """Samples are taken as the rows go by, so that memory does not follow the files."""
    size = max(MAX_POINTS // len(files), _MIN_POINTS_PER_FILE)
    by_file: dict[int, Sample] = {}
    by_set: dict[int, Sample] = {}
    infeasible: dict[int, Sample] = {}
    splitting = len(files) == 1

    def sample(samples: dict[int, Sample], key: int) -> Sample:
        if key not in samples:
            samples[key] = Sample(len(inputs.maximize), size)
        return samples[key]

    for batch in inputs.batches(with_names):
        F = batch.rows.F
        sets = batch.sets
        violation = batch.rows.violation
        feasible = np.ones(len(F), np.bool_) if violation is None else violation == 0
        parts = [(sample(by_file, batch.source.number), feasible)]
        if not feasible.all():
            parts.append((sample(infeasible, 0), ~feasible))
        set_numbers = np.unique(sets).tolist() if splitting else []
        splitting = splitting and len({*by_set, *set_numbers}) <= _MAX_SETS
        if splitting:
            parts += [(sample(by_set, k), feasible & (sets == k)) for k in set_numbers]
        names = np.array(batch.names(), object) if with_names else None
        for target, rows in parts:
            target.extend(F[rows], None if names is None else names[rows])
    if splitting and len(by_set) > 1:
        series = [one.series(f"set {k + 1}") for k, one in enumerate(by_set.values())]
    else:
        series = [sample(by_file, k).series(label) for k, label in enumerate(_labels(files))]
    return series + [one.series("infeasible", "discarded") for one in infeasible.values()]


def _labels(files: list[str]) -> list[str]:
    """The files' names, without the folders that they all share."""
    paths = [["standard input"] if name == "-" else name.split(os.sep) for name in files]
    while all(len(path) > 1 and path[0] == paths[0][0] for path in paths):
        paths = [path[1:] for path in paths]
    return [os.sep.join(path) for path in paths]
