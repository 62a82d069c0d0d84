"""Times fastarchive beside its peers on one core, checks the answers, and prints Markdown."""

import argparse
import re
from importlib import metadata

from ..benchmarks.inputs import points
from . import algorithms, archives, indicators, sorting
from .timing import duration, one_core, print_table, run

PARTS = (sorting, archives, indicators, algorithms)
PACKAGES = (
    "numpy",
    "numba",
    "moocore",
    "paretoset",
    "pygmo",
    "genoxide",
    "moarchiving",
    "platypus-opt",
    "scipy",
)


def versions():
    installed = {found.name.lower().replace("_", "-"): found for found in metadata.distributions()}
    return ", ".join(f"{name} {installed[name].version}" for name in PACKAGES if name in installed)


def results(rows, pattern):
    for row in rows:
        if re.search(pattern, f"{row.work} {row.input}"):
            ours, peer, theirs = run(row)
            ratio = theirs / ours
            shown = f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.1f}×"
            verdict = shown if ratio >= row.target else f"**{shown}, short**"
            times = duration(ours), f"{peer}: {duration(theirs)}"
            yield row.work, row.input, *times, verdict, f"{row.target:g}×"


def main():
    parser = argparse.ArgumentParser(prog="python -m asv_benchmarks.race", description=__doc__)
    parser.add_argument("--only", default="", metavar="REGEX", help="run just the rows that match")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the large inputs' rows")
    arguments = parser.parse_args()
    one_core()

    def make(kind, n, m):
        n = n if n <= 1000 else int(n * arguments.scale)
        return f"{kind} {n:,} × {m}", points(kind, n, m, arguments.seed)

    rows = (row for part in PARTS for row in part.rows(make))
    columns = "Work", "Input", "fastarchive", "Fastest peer", "Ratio", "Target"
    print_table(columns, results(rows, arguments.only))
    print(versions())


main()
