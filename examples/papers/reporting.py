"""What the three papers' scripts share: their options, and Markdown."""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


def options(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="few seeds and problems, to try it")
    parser.add_argument("--workers", type=int, help="processes to use (default: one a core)")
    parser.add_argument("--pictures", type=Path, default=Path(), help="the folder for the picture")
    return parser.parse_args()


def pool(arguments):
    return ProcessPoolExecutor(arguments.workers)


def beside(paper, ours, form=".3g"):
    """A cell: the paper's figure, then ours."""
    return f"{'–' if math.isnan(paper) else format(paper, form)} / {ours:{form}}"


def table(title, header, rows):
    print(f"### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)
