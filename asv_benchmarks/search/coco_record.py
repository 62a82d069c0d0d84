"""`auto` beside COCO's record for bbob-biobj: the best of 15 optimizers of 2016 at each target.

COCO's measure is the gap between a reference hypervolume and that of all the points evaluated. The
record's gap is the least that its expected running time reaches within the budget.
"""

import contextlib
import importlib.util
import itertools
import os
import re
import statistics
import tarfile
import tempfile
from pathlib import Path

import cocoex
import numpy as np

import fastarchive as fa

from ..race.timing import print_table
from .groups import GROUPS

# bbob-biobj numbers the pairs of these bbob functions in order.
_PAIRS = list(itertools.combinations_with_replacement((1, 2, 6, 8, 13, 14, 15, 17, 20, 21), 2))
_VARIABLES = 10
_INSTANCES = 3, 4, 5
# A run can beat the reference hypervolume, which leaves a negative gap.
_MIN_GAP = 1e-6


def record_gap(function, budget):
    # Importing cocopp is slow, and only its data are needed.
    package = Path(importlib.util.find_spec("cocopp").origin).parent
    member = f"best2016-bbob-biobj/bbob-bestalg_f{function:02}_d{_VARIABLES}.dat"
    with tarfile.open(package / "refalgs" / "best2016-bbob-biobj.tar.gz") as archive:
        evaluations, gaps = np.loadtxt(archive.extractfile(member), comments="%", usecols=(0, 1)).T
    return max(gaps[evaluations <= budget].min(), _MIN_GAP)


@contextlib.contextmanager
def _in_temporary_folder():
    """COCO writes its log below the working folder."""
    before = Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            yield
        finally:
            os.chdir(before)


def our_gap(function, instance, budget):
    options = f"dimensions:{_VARIABLES} function_indices:{function}"
    suite = cocoex.Suite("bbob-biobj", f"instances:{instance}", options)
    with _in_temporary_folder():
        observer = cocoex.Observer("bbob-biobj", "log_nondominated: none")
        observed = suite.get_problem(0, observer)
        problem = fa.Problem(lambda x: observed(x), [(-5, 5)] * _VARIABLES)
        fa.minimize(problem, max_evaluations=budget, seed=instance, progress=False)
        observed.free()
        (summary,) = Path(observer.result_folder).glob("*.info")
        return max(float(re.findall(r"\|(\S+)", summary.read_text())[-1]), _MIN_GAP)


def print_record(half):
    """A row for each pair of functions, with the median over the instances."""
    cocoex.log_level("warning")
    group = GROUPS["bbob-biobj"]
    (budget,) = group.budgets
    rows, ratios = [], []
    for name in group.half(half):
        first, second = map(int, re.findall(r" f(\d+)", name))
        function = _PAIRS.index((first, second)) + 1
        ours = statistics.median(our_gap(function, instance, budget) for instance in _INSTANCES)
        record = record_gap(function, budget)
        ratios.append(record / ours)
        rows.append((f"f{first} f{second}", f"{ours:.2g}", f"{record:.2g}", f"{ratios[-1]:.2f}"))
    rows.append(("Geometric mean", "", "", f"{statistics.geometric_mean(ratios):.2f}"))
    print_table(("Functions", "`auto`'s gap", "The record's", "The record's over ours"), rows)
