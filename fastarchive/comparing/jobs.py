"""Runs the jobs of a comparison, here or through an executor, and keeps each that finishes."""

import concurrent.futures
import hashlib
import json
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fastarchive_kernels.arrays import Floats

from ..algorithms.minimizing import minimize
from ..algorithms.parallel import as_executor
from ..algorithms.settings import Algorithm
from ..files.saved import read_state, write_state
from ..problems.label_order import TextLabels
from ..problems.problem import Problem
from ..workers.failures import returning_errors, unwrapped

_WHAT = "compared run"
FORMAT_VERSION = 2
_WARM_UP_EVALUATIONS = 30_000
# The kinds of job that this process has compiled and loaded the kernels for.
_warmed: set[tuple[str, str]] = set()


class Job(NamedTuple):
    """One run."""

    problem_label: str
    algorithm_label: str
    seed: int
    problem: Problem
    algorithm: Algorithm
    budget: int

    def file_name(self) -> str:
        """A name that any change to the run changes. Labels need not be safe in a path."""
        parts = [self.problem_label, self.problem._identity(), self.algorithm._identity()]
        if self.algorithm._has_users_code():  # Two functions or classes may have one name.
            parts.append(self.algorithm_label)
        text = json.dumps([*parts, self.seed, self.budget])
        return f"run-{hashlib.sha256(text.encode()).hexdigest()[:24]}.npz"


class Outcome(NamedTuple):
    """A run's feasible front, minimised, its time, and its objectives' labels if it had any."""

    F: Floats
    seconds: float
    labels: TextLabels | None = None  # Format 1 has none.


def perform(job: Job) -> Outcome:
    """Do a job. A built-in problem is free to try first, which keeps compiling out of its time."""
    kind = repr(job.problem), job.algorithm_label
    is_free = job.problem.function is None and not job.algorithm._has_users_code()
    if is_free and kind not in _warmed:
        _warmed.add(kind)
        _timed_run(job, min(job.budget, _WARM_UP_EVALUATIONS))
    return _timed_run(job, job.budget)


def _timed_run(job: Job, budget: int) -> Outcome:
    began = time.perf_counter()
    result = minimize(
        job.problem, job.algorithm, max_evaluations=budget, seed=job.seed, progress=False
    )
    if result.stop_reason == "interrupt":
        raise KeyboardInterrupt
    F = result.F[result.violation == 0] * np.where(result.maximize, -1.0, 1.0)
    return Outcome(F, time.perf_counter() - began, result._labels)


def outcomes_of(
    jobs: list[Job],
    executor: Any,
    folder: str | os.PathLike[str] | None,
    advance: Callable[[int], object],
) -> list[Outcome]:
    """Each job's outcome, from the folder where it is there already."""
    found: dict[int, Outcome] = {}
    paths = [] if folder is None else [Path(folder, job.file_name()) for job in jobs]
    if folder is not None:
        Path(folder).mkdir(exist_ok=True)
    for number, path in enumerate(paths):
        if path.exists():
            saved = Outcome(**read_state(path, _WHAT, FORMAT_VERSION)[1])
            found[number] = saved._replace(labels=tuple(saved.labels or ()) or None)
    advance(len(found))
    missing = {number: job for number, job in enumerate(jobs) if number not in found}
    executor = as_executor(executor, {job.problem for job in missing.values()})
    for number, outcome in _as_finished(missing, executor):
        found[number] = outcome
        if paths:
            write_state(paths[number], _WHAT, FORMAT_VERSION, outcome._asdict())
        advance(1)
    return [found[number] for number in range(len(jobs))]


def _as_finished(
    jobs: dict[int, Job], executor: concurrent.futures.Executor | None
) -> Iterator[tuple[int, Outcome]]:
    if executor is None:
        yield from ((number, perform(job)) for number, job in jobs.items())
        return
    futures = {
        executor.submit(returning_errors, perform, job): number for number, job in jobs.items()
    }
    try:
        for future in concurrent.futures.as_completed(futures):
            yield futures[future], unwrapped(future.result())
    finally:
        for future in futures:
            future.cancel()
