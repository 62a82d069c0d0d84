"""The options of `fastarchive plot`."""

import argparse

from .shared import add_inputs, add_quiet

SUMMARY = "draw the rows, with a colour for each file or set"


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add them to the command's parser."""
    add_inputs(parser)
    add = parser.add_argument
    add("--front", metavar="FILE", help="a reference front to draw behind the points")
    add("--parallel", action="store_true", help="parallel coordinates for 2 or 3 objectives too")
    add("--title", metavar="TEXT", help="text above the picture")
    add(
        "-o",
        "--output",
        metavar="FILE",
        required=True,
        help="a .png, .svg, .pdf or .jpg picture, or an interactive .html page",
    )
    add_quiet(parser)
