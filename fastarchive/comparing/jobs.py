"""Runs the jobs of a comparison, here or through an executor, and keeps each that finishes."""

import concurrent.futures
import hashlib
import json
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from fastarchive_kernels.arrays import Floats

from ..algorithms.evaluators import as_executor
from ..algorithms.minimizing import minimize
from ..algorithms.settings import Algorithm
from ..files.saved import read_state, write_state
from ..problems.problem import Problem

_WHAT, FORMAT_VERSION = "compared run", 1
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
        text = json.dumps([*parts, self.seed, self.budget])
        return f"run-{hashlib.sha256(text.encode()).hexdigest()[:24]}.npz"


class Outcome(NamedTuple):
    """A run's feasible front, minimised, and its time."""

    F: Floats
    seconds: float


def perform(job: Job) -> Outcome:
    """Do a job. A built-in problem is free to try first, which keeps compiling out of its time."""
    kind = repr(job.problem), job.algorithm_label
    if job.problem.function is None and kind not in _warmed:
        _warmed.add(kind)
        _front(job, min(job.budget, _WARM_UP_EVALUATIONS))
    began = time.perf_counter()
    return Outcome(_front(job, job.budget), time.perf_counter() - began)


def _front(job: Job, budget: int) -> Floats:
    result = minimize(
        job.problem, job.algorithm, max_evaluations=budget, seed=job.seed, progress=False
    )
    if result.stop_reason == "interrupt":
        raise KeyboardInterrupt
    F: Floats = result.F[result.violation == 0] * [-1.0 if up else 1.0 for up in result.maximize]
    return F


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
            found[number] = Outcome(**read_state(path, _WHAT, FORMAT_VERSION)[1])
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
    futures = {executor.submit(perform, job): number for number, job in jobs.items()}
    try:
        for future in concurrent.futures.as_completed(futures):
            yield futures[future], future.result()
    finally:
        for future in futures:
            future.cancel()
