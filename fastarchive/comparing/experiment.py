"""`compare`: checks its arguments, and has every run made and scored."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from fastarchive_kernels.arrays import Floats

from .. import problems as builtin
from .._utils.progress import progress_bar
from .._utils.validation import as_count, minimized
from ..algorithms import registry
from ..algorithms.settings import Algorithm
from ..indicators._inputs import as_sets
from ..problems.label_order import LabelOrder, TextLabels, text_labels
from ..problems.problem import Problem
from .comparison import Comparison
from .jobs import Job, Outcome, outcomes_of
from .scoring import Score, scores_of

Item = TypeVar("Item")


def compare(
    problems: Sequence[str | Problem] | Mapping[str, str | Problem],
    algorithms: Sequence[str | Algorithm]
    | Mapping[str, str | Algorithm | Callable[[str], str | Algorithm]],
    seeds: int | Iterable[int],
    *,
    max_evaluations: int | Mapping[str, int],
    fronts: Mapping[str, ArrayLike] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Run every algorithm on every problem with every seed, and score the runs.

    Parameters
    ----------
    problems : sequence or mapping
        Names of built-in problems, or problems, in a list or by label.
    algorithms : sequence or mapping
        Names or settings, in a list or by label. By label, a function may give the settings for
        each problem's label.
    seeds : int or iterable of int
        The seeds, or how many from 0.
    max_evaluations : int or mapping
        Each run's budget, or one for each problem's label.
    fronts : mapping, optional
        Reference fronts by the problems' labels. By default a built-in problem has its own, and any
        other the best points of all its runs.
    executor : optional
        A `concurrent.futures` executor or a Dask client, which takes whole runs.
    checkpoint : str or path-like, optional
        A folder that keeps each finished run, so that it is not run again. It cannot see a change
        inside your function, so empty it after one.
    progress : bool, optional
        Whether to show a bar. By default, it shows if standard error is a terminal.

    Returns
    -------
    Comparison
        A `Score` for each run, and statistics on them.

    Raises
    ------
    ValueError
        If a label occurs twice, a name is unknown, or a front does not suit its problem.
    TypeError
        If `problems` or `algorithms` is a single one, and not a list or a dict.

    Notes
    -----
    It costs one `minimize` for each problem, algorithm and seed, and a few indicators of each
    result.

    References
    ----------
    Batista, Campelo, Guimarães and Ramírez, "The cone ε-dominance", 2013, whose experiment this
    follows.

    Examples
    --------
    >>> compare(["zdt1"], ["nsga2", "demo"], 3, max_evaluations=2000)
    <Comparison of 6 runs>
    """
    numbers = _as_seeds(seeds)
    choices: dict[str, Any] = _by_label(algorithms, "algorithms")
    jobs: dict[str, list[Job]] = {}
    for label, given in _by_label(problems, "problems").items():
        problem = given if isinstance(given, Problem) else builtin.get(given)
        budget: Any = max_evaluations
        if isinstance(max_evaluations, Mapping):
            budget = max_evaluations.get(label)
        budget = as_count(budget, f"max_evaluations for {label}")
        jobs[label] = []
        for name, choice in choices.items():
            is_factory = callable(choice) and not isinstance(choice, Algorithm)
            algorithm = registry.get(choice(label) if is_factory else choice)
            jobs[label] += [Job(label, name, seed, problem, algorithm, budget) for seed in numbers]
    references = {
        label: _as_reference(label, front, jobs) for label, front in (fronts or {}).items()
    }
    all_jobs = [job for group in jobs.values() for job in group]
    with progress_bar(len(all_jobs), " runs", progress) as advance:
        outcomes = iter(outcomes_of(all_jobs, executor, checkpoint, advance))
    scores = []
    for label, group in jobs.items():
        scores += _scored([(job, next(outcomes)) for job in group], references.get(label))
    return Comparison(tuple(scores))


def _as_seeds(seeds: int | Iterable[int]) -> list[int]:
    listed = seeds if isinstance(seeds, Iterable) else range(as_count(seeds, "seeds"))
    numbers = [as_count(seed, "a seed", least=0) for seed in listed]
    _by_label(numbers, "seeds")  # It raises for none, and for a repeat.
    return numbers


def _as_reference(
    label: str, front: ArrayLike, jobs: dict[str, list[Job]]
) -> tuple[Floats, TextLabels | None]:
    """A checked reference front in the user's signs, and its columns' labels."""
    if label not in jobs:
        raise ValueError(f"fronts has the label {label!r}, which no problem has")
    problem = jobs[label][0].problem
    table = as_sets(front=front)[0]
    width = table.shape[1]
    if width != getattr(problem, "n_objectives", width):
        raise ValueError(f"the front for {label} has {width} objectives, unlike the problem")
    minimized(table, problem.maximize)  # A wrong number of senses shows before any run.
    return table, text_labels(front)


def _scored(
    runs: list[tuple[Job, Outcome]], reference: tuple[Floats, TextLabels | None] | None
) -> list[Score]:
    """Score one problem's runs, with labelled objectives in the order of the first run's."""
    problem = runs[0][0].problem
    order = LabelOrder([problem._objective_labels])
    runs = [(job, run._replace(F=order.match(run.F, run.labels))) for job, run in runs]
    front = None if reference is None else minimized(order.match(*reference), problem.maximize)
    return scores_of(runs, front)


def _by_label(items: Sequence[Item] | Mapping[str, Item], what: str) -> dict[str, Item]:
    if isinstance(items, str | Problem | Algorithm):
        raise TypeError(f"{what} must be a list or a dict, such as [{items!r}]")
    pairs = (
        items.items() if isinstance(items, Mapping) else [(_label(item), item) for item in items]
    )
    labelled = {str(label): item for label, item in pairs}
    if not 0 < len(labelled) == len(items):
        raise ValueError(f"{what} must hold at least one, and none twice; a dict can label them")
    return labelled


def _label(item: object) -> str:
    if isinstance(item, Problem):
        return str(getattr(item, "name", None) or getattr(item.function, "__name__", "problem"))
    return type(item).__name__ if isinstance(item, Algorithm) else str(item)
