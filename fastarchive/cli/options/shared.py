"""The options that several commands have.

An option that takes a list adds to it when it is repeated, as argparse would keep only the last.
"""

import argparse

from .values import count, numbers


def add_columns(parser: argparse.ArgumentParser, *flags: str, help: str) -> None:
    """An option that chooses columns. Its value is a list, with a string for each use."""
    parser.add_argument(*flags, action="append", metavar="COLS", help=help)


def add_numbers(parser: argparse.ArgumentParser, flag: str, letter: str, help: str) -> None:
    """An option that takes numbers. Its value is one list of them."""
    metavar = f"{letter}[,{letter}...]"
    parser.add_argument(flag, action="extend", type=numbers, metavar=metavar, help=help)


def add_output(parser: argparse.ArgumentParser) -> None:
    """The options of a command that prints rows."""
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, not to standard output")
    add_quiet(parser)


def add_quiet(parser: argparse.ArgumentParser) -> None:
    """The option that leaves out the summary."""
    parser.add_argument("-q", "--quiet", action="store_true", help="print no summary")


def add_inputs(parser: argparse.ArgumentParser) -> None:
    """The options of a command that reads tables."""
    parser.epilog = (
        "COLS are header names or numbers from 1, between commas, with ranges (28-30) or last:3. "
        "An option that takes a list may be repeated."
    )
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="text, .npy, Parquet or xlsx; - is standard input")
    add_columns(parser, "--objectives", help="default: every numeric column but an unnamed index")
    add_columns(
        parser,
        "--maximize",
        "--maximise",
        help="the objectives to maximise; the rest are minimised",
    )
    add(
        "--violation",
        action="append",
        metavar="COL",
        help="a column of constraint violations, 0 if feasible",
    )
    parser.set_defaults(by=None, constraints=None)
    add = parser.add_argument_group("for files that are ambiguous").add_argument
    add("--header", action=argparse.BooleanOptionalAction, help="is the first full row a header?")
    add("--delimiter", metavar="MARK", help="the mark between cells, or tab, or space")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--thousands", metavar="MARK", help="the mark between groups of digits: , . ' or space")
    add("--encoding", metavar="NAME", help="the text's encoding, such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def add_constraints(parser: argparse.ArgumentParser) -> None:
    """The option for columns of constraints."""
    add_columns(parser, "--constraints", help="columns in which a value of 0 or less is feasible")


def add_groups(parser: argparse.ArgumentParser) -> None:
    """The option for groups of rows."""
    add_columns(parser, "--by", help="rows compete only with those that are equal in these")


def add_runs(parser: argparse.ArgumentParser, checkpoint_help: str) -> None:
    """The options of a command that runs optimizers."""
    parser.epilog = (
        "A problem is a built-in name such as zdt1, dtlz2 or welded-beam, or module:attribute for "
        "a fastarchive.Problem of your own. An unknown name prints the known ones."
    )
    add = parser.add_argument
    add("--evaluations", type=count, default=10_000, metavar="N", help="a run's budget (10,000)")
    add("--n-objectives", type=count, metavar="M", help="for a built-in problem that scales")
    add("--n-variables", type=count, metavar="D", help="for a built-in problem that scales")
    add("--workers", type=count, default=1, metavar="N", help="the processes to use (1)")
    add("--checkpoint", metavar="PATH", help=checkpoint_help)
    add("--plot", metavar="PNG", help="also draw the results")
    add_output(parser)
