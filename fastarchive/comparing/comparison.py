"""What `compare` returns, with its tables."""

import dataclasses
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fastarchive_kernels.arrays import Floats

from ..files.atomic import replacing
from ..files.cells import as_cell, join_cells
from .scoring import Score
from .statistics import Anova, blocked_anova, mean_interval

_METRICS = ("gd", "spread", "hypervolume", "relative_hypervolume", "coverage", "count", "seconds")
_SUMMARISED = {
    "gd": "γ",
    "spread": "Δ",
    "hypervolume": "Hypervolume",
    "coverage": "CS",
    "count": "Points",
    "seconds": "Seconds",
}
_RANKED = {"spread": "Δ", "gd": "γ", "relative_hypervolume": "Hypervolume", "coverage": "CS"}
_LARGER_IS_BETTER = ("hypervolume", "relative_hypervolume", "coverage", "count")


@dataclass(frozen=True, repr=False)
class Comparison:
    """The scores of the runs of `compare`, and statistics on them.

    No statistic depends on the scores' order, so those of several comparisons can be joined.

    Attributes
    ----------
    scores : tuple of Score
        One for each run. `compare` lists them by problem, then algorithm, then seed.

    Examples
    --------
    >>> import fastarchive as fa
    >>> first = fa.compare(["zdt1"], ["nsga2"], seeds=2, max_evaluations=500)
    >>> second = fa.compare(["zdt1"], ["demo"], seeds=2, max_evaluations=500)
    >>> joined = Comparison(first.scores + second.scores)
    >>> {name: len(values) for name, values in joined.values("gd")["zdt1"].items()}
    {'nsga2': 2, 'demo': 2}
    """

    scores: tuple[Score, ...]

    def values(self, metric: str) -> dict[str, dict[str, Floats]]:
        """One metric of every run, in the form that `plots.box_plot` takes.

        Parameters
        ----------
        metric : str
            "gd", "spread", "hypervolume", "relative_hypervolume", "coverage", "count" or "seconds".
            `Score` defines them.

        Returns
        -------
        dict
            By problem and then by algorithm, an array with a value for each seed.

        Raises
        ------
        ValueError
            If the metric is unknown.
        """
        if metric not in _METRICS:
            raise ValueError(f"metric must be one of {', '.join(_METRICS)}, not {metric!r}")
        lists: dict[str, dict[str, list[float]]] = {}
        for score in self.scores:
            by_algorithm = lists.setdefault(score.problem, {})
            by_algorithm.setdefault(score.algorithm, []).append(getattr(score, metric))
        return {
            problem: {algorithm: np.array(values, float) for algorithm, values in row.items()}
            for problem, row in lists.items()
        }

    def anova(self, metric: str, *, confidence: float = 0.99) -> Anova:
        """Test whether the algorithms differ in a metric, with the problems as blocks.

        "gd" and "spread" are first divided by their largest value on each problem, so that problems
        weigh alike. A run with no value counts as the problem's worst.

        Parameters
        ----------
        metric : str
            As for `values`.
        confidence : float, default 0.99
            The confidence at which two means count as different.

        Returns
        -------
        Anova
            Rank 1 is the best algorithm, whether the metric is better small or large.

        Raises
        ------
        ValueError
            If the metric is unknown, or the runs are too few or unbalanced for `blocked_anova`.
        ImportError
            If SciPy, of the `stats` extra, is missing.
        """
        sign = -1 if metric in _LARGER_IS_BETTER else 1
        blocks = []
        algorithms: list[str] = []
        problems: list[str] = []
        for problem, row in self.values(metric).items():
            block = sign * np.concatenate([np.sort(values) for values in row.values()])
            known = np.isfinite(block)
            block[~known] = block[known].max() if known.any() else 0.0
            blocks.append(block / (block.max() or 1) if metric in ("gd", "spread") else block)
            algorithms += [algorithm for algorithm, values in row.items() for _ in values]
            problems += [problem] * len(block)
        found = blocked_anova(np.concatenate(blocks), algorithms, problems, confidence=confidence)
        # Adding 0 turns -0 into 0, which prints without a sign.
        means = {name: sign * mean + 0.0 for name, mean in found.means.items()}
        return dataclasses.replace(found, means=means)

    def summary(self) -> str:
        """Tabulate each algorithm's means on each problem, with 95% bootstrap intervals.

        Returns
        -------
        str
            A Markdown table. `rank_table` follows it if there are enough runs to test.

        Raises
        ------
        ValueError, ImportError
            As for `anova`, if the ranks are included.
        """
        columns = [self.values(metric) for metric in _SUMMARISED]
        rows = [
            [problem, algorithm, *(_interval(column[problem][algorithm]) for column in columns)]
            for problem, row in columns[0].items()
            for algorithm in row
        ]
        table = _markdown(["Problem", "Algorithm", *_SUMMARISED.values()], rows)
        algorithms = len({score.algorithm for score in self.scores})
        return f"{table}\n\n{self.rank_table()}" if 1 < algorithms < len(self.scores) else table

    def rank_table(self) -> str:
        """Tabulate each algorithm's mean and rank in spread, distance, hypervolume and coverage.

        Returns
        -------
        str
            A Markdown table from `anova`, with the best mean rank first.

        Raises
        ------
        ValueError, ImportError
            As for `anova`.
        """
        found = [self.anova(metric) for metric in _RANKED]
        averages = {name: float(np.mean([a.ranks[name] for a in found])) for name in found[0].ranks}
        rows = [
            [str(name), *(f"{a.means[name]:.3f} ({a.ranks[name]:g})" for a in found), f"{mean:.2f}"]
            for name, mean in sorted(averages.items(), key=lambda item: (item[1], str(item[0])))
        ]
        rows.append(["F (p)", *(f"{a.f:.3g} ({a.p:.1g})" for a in found), ""])
        rows.append(["Least difference, 99%", *(f"{a.least_difference:.3f}" for a in found), ""])
        return _markdown(["Algorithm", *_RANKED.values(), "Mean rank"], rows)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the fields of `Score` as CSV, with a row for each run.

        Parameters
        ----------
        path : str or path-like
            The file, which is written whole or not at all.

        Raises
        ------
        OSError
            If it cannot be written.
        """
        with replacing(path) as stream:
            stream.writelines(line + b"\n" for line in self._lines())

    def _lines(self) -> Iterator[bytes]:
        header = [field.name for field in dataclasses.fields(Score)]
        for row in (header, *map(dataclasses.astuple, self.scores)):
            yield join_cells(map(as_cell, row), b",")

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.scores):,} runs>"


def _interval(values: Floats) -> str:
    return "{:.4g} [{:.4g}, {:.4g}]".format(*mean_interval(values))


def _markdown(header: list[str], rows: list[list[str]]) -> str:
    def line(cells: list[str]) -> str:
        plain = (re.sub(r"[\\|*_`<]", r"\\\g<0>", " ".join(cell.split())) for cell in cells)
        return f"| {' | '.join(plain)} |"

    return "\n".join(map(line, [header, ["---"] * len(header), *rows]))
