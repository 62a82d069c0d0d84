"""Runs optimizers on groups of problems, and reports their errors. A run that is stored is skipped.

A label is a rival's name, "rivals" for all of a group's, "reference" for the long runs that improve
unknown fronts, or such as "no-surrogate" for an ablation. Any other label runs `auto`: use a new
one after changing it, and "released" with --checkout for the last release.
"""

import argparse
import sys
from pathlib import Path

from .groups import GROUPS, HALVES


def _arguments():
    parser = argparse.ArgumentParser(prog="python -m asv_benchmarks.search", description=__doc__)
    actions = "run", "groups", "problems", "ablation", "plot", "record", "own-time"
    parser.add_argument("action", choices=actions)
    parser.add_argument("labels", nargs="*", default=["auto"], metavar="LABEL")
    parser.add_argument("--half", choices=HALVES, default="tuning")
    parser.add_argument("--groups", nargs="+", choices=GROUPS, default=list(GROUPS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--store", default=".asv/search", help="the folder of stored fronts")
    parser.add_argument("--checkout", type=Path, help="run the fastarchive in this folder")
    parser.add_argument("--output", default="search.png", help="the picture's file")
    return parser.parse_args()


def main():
    arguments = _arguments()
    if arguments.checkout:
        sys.path[:0] = [str(arguments.checkout), str(arguments.checkout / "kernels")]
    # These import fastarchive, so they must wait for the path.
    from . import report
    from .runs import Store, run

    store = Store(arguments.store)
    selection = store, arguments.groups, arguments.half, arguments.labels[0]
    if arguments.action == "record":
        from .coco_record import print_record

        print_record(arguments.half)
    elif arguments.action == "own-time":
        from .own_time import print_own_time

        print_own_time()
    elif arguments.action == "plot":
        report.plot_errors(*selection, arguments.output)
    elif arguments.action != "run":
        getattr(report, f"print_{arguments.action}")(*selection)
    else:
        for seed in range(arguments.seeds):
            for name in arguments.groups:
                group = GROUPS[name]
                for given in arguments.labels:
                    for label in group.rivals if given == "rivals" else [given]:
                        for problem in group.half(arguments.half):
                            run(store, problem, label, group.budgets, seed)
                print(f"{name}, seed {seed}: done", flush=True)


if __name__ == "__main__":
    main()
