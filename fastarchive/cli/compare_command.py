"""`fastarchive compare`: prints each run's scores as CSV, and a summary of them."""

import argparse
import contextlib
import os
import sys
from pathlib import Path

from .._utils.extras import require
from ..comparing.experiment import compare
from .outputs import data_output, picture_output, report, write_lines
from .problem_names import named_problem
from .users_code import running_users_code, workers_of


def run(arguments: argparse.Namespace) -> None:
    """Run the command."""
    problems = _words(arguments.problems)
    algorithms = _words(arguments.algorithms)
    if not arguments.quiet and len(algorithms) > 1:
        require("scipy.stats", "stats", "the summary, which -q leaves out,")
    notes: list[str] = []
    target = arguments.output
    folder = arguments.checkpoint
    to_file = target not in (None, "-") and (os.path.isfile(target) or not os.path.exists(target))
    scratch = Path(f"{target}.runs") if to_file and folder is None else None
    with contextlib.ExitStack() as stack:
        output = stack.enter_context(data_output(target))
        save = arguments.plot and stack.enter_context(picture_output(arguments.plot, notes, target))
        with running_users_code(), workers_of(arguments) as executor:
            comparison = compare(
                {word: named_problem(word, arguments) for word in problems},
                algorithms,
                arguments.seeds,
                max_evaluations=arguments.evaluations,
                executor=executor,
                checkpoint=folder or scratch,
                progress=False if arguments.quiet else None,
            )
        if save:
            from ..plots import box_plot

            save(box_plot(comparison.values("hypervolume"), name="hypervolume"))
        write_lines(output, comparison._lines())
    if scratch is not None:
        for path in scratch.glob("run-*.npz"):
            path.unlink()
        with contextlib.suppress(OSError):
            scratch.rmdir()
    if not arguments.quiet:
        print(comparison.summary(), file=sys.stderr)
    report(arguments, f"scored {len(comparison.scores):,} runs", notes)


def _words(given: list[str]) -> list[str]:
    return [word for words in given for word in words.split(",") if word]
