"""Compares the thinning methods on fronts in files: `python -m asv_benchmarks.race.thinning`."""

import argparse
import statistics
from functools import partial

import fastarchive as fa
from fastarchive import indicators

from ..benchmarks.thinning import METHODS, subset
from .timing import duration, print_table, seconds


def measure(method, fronts):
    """A row of the table, over the fronts that are within the method's limit."""
    ratios, times = [], []
    subset(fronts[0][:2000], 20, method)
    for F in fronts:
        size = min(100, len(F) // 5)
        try:
            time, kept = min(
                (seconds(partial(subset, F, size, method)) for _ in range(2)),
                key=lambda run: run[0],
            )
        except ValueError:
            continue
        ratios.append(indicators.igd(kept, F) / indicators.igd(subset(F, size, "spea2"), F))
        times.append(time)
    quality = f"{statistics.geometric_mean(ratios):.3f}", f"{max(ratios):.2f}"
    return (
        f"`{method}`",
        str(len(ratios)),
        *quality,
        duration(statistics.median(times)),
        duration(max(times)),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+")
    fronts = [indicators.normalize(fa.read_points(name).F)[0] for name in parser.parse_args().files]
    columns = "Method", "Fronts", "Mean distance over SPEA2's", "Worst", "Median time", "Longest"
    print_table(columns, (measure(method, fronts) for method in METHODS))
