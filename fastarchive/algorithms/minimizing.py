"""`minimize`: checks its arguments, and drives a run to its end."""

import contextlib
import math
import os
from collections.abc import Callable
from typing import Any

from .._utils.progress import progress_bar
from .._utils.seeds import Seed
from .._utils.signals import HeldSignals
from .._utils.validation import as_count, as_flag, as_number
from ..problems.problem import Problem
from .asynchronous import AsynchronousDriver
from .checkpoints import as_optional_path
from .driver import Driver
from .evaluators import Evaluator
from .log import EvaluationLog
from .parallel import ParallelEvaluator, as_executor
from .results import Result
from .run import Run
from .settings import Algorithm

_MAX_PROCESSES = 1024


def minimize(
    problem: Problem,
    algorithm: str | Algorithm = "auto",
    *,
    max_evaluations: int,
    seed: Seed = None,
    max_seconds: float | None = None,
    initial: Any = None,
    executor: Any = None,
    batch_size: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    callback: Callable[[Result], object] | None = None,
    progress: bool | None = None,
    workers: int | None = None,
    asynchronous: bool = False,
    timeout: float | None = None,
    evaluated: Any = None,
    log: str | os.PathLike[str] | None = None,
    patience: int | None = None,
) -> Result:
    """Search for the best trade-offs of a problem.

    An evaluation that raises, or gives NaN or a masked value, is counted as failed, and the run
    goes on. Designs are not evaluated twice, except for a noisy or a built-in problem, and by a
    genetic algorithm that has converged on a vectorised function. Ctrl-C ends the run, and returns
    all that is finished.

    Parameters
    ----------
    problem
        A `Problem`, or one from `problems.get`.
    algorithm
        One of `algorithms.names()`, settings such as `algorithms.NSGA2()`, or an instance of your
        own subclass of `algorithms.Algorithm`.
    max_evaluations
        The budget, which is never exceeded.
    seed
        The same seed and batch size give the same result, unless the run is asynchronous.
    max_seconds
        Start no evaluation after this long. Those under way are finished and kept. The clock starts
        once the run is set up, and starts afresh when a run is resumed.
    initial
        Designs to evaluate first: an array, dicts, a table, or a result or an archive.
    executor
        A `concurrent.futures` executor or a Dask client to evaluate through.
    batch_size
        How many designs are made from one state and evaluated together. By default the algorithm's
        own step, enlarged where that would leave workers idle. In an asynchronous run, it is only
        the number of designs in one call of a vectorised function, by default 1.
    checkpoint
        A file that the run keeps up to date, and resumes from if it exists.
    callback
        Called with the result so far after each generation. A true value ends the run.
        Until the last call, `auto` gives it a quick choice of its points.
    progress
        Whether to show a bar. By default, if standard error is a terminal.
    workers
        Alone, the number of processes to evaluate in. They take lambdas and notebook functions, and
        one that crashes fails its design and is replaced. With `executor`, how many evaluations to
        keep running, by default as many as it has workers.
    asynchronous
        Take each result as it arrives, and start another evaluation at once.
    timeout
        The seconds after which an evaluation counts as failed. Its process is killed, with all that
        it has started, so a run without `workers` uses one. On an executor it cannot be stopped,
        and is left to run in a background thread.
    evaluated
        Known results, which cost no budget and are not run again: a result, an archive with
        designs, a log's path, `(X, F)` or `(X, F, violation)`.
    log
        A CSV that gains a row as each evaluation ends. The rows that it already has count as this
        run's, so the same call resumes a run that was killed.
    patience
        Stop after this many evaluations, beyond the initial sample, without a real gain in the
        front. With two objectives that is a gain of 0.5% of the front's extent.

    Returns
    -------
    Result
        The nondominated designs and their objectives, with the run's counts and history. It matches
        or dominates every point of `evaluated` and of `initial`, and may for that reason hold more
        points than the algorithm otherwise returns.

    Raises
    ------
    RuntimeError
        If the whole initial sample fails, and 50 evaluations at least, or if workers cannot start.
    ValueError
        If an argument is out of range, the function returns the wrong shape, or the checkpoint or
        the log is of another run.
    TypeError
        If an argument is of the wrong kind, or the function cannot be sent to the workers.

    Notes
    -----
    The cost is that of the evaluations, and of the algorithm's own steps, which its settings
    describe.

    A checkpoint resumes with a larger budget too. A generational algorithm then gives the result of
    one straight run only if the first ended on a whole generation. `Auto`, `ODEMO` and `MyDE` plan
    by their budget, so they can differ even then.

    Examples
    --------
    >>> problem = Problem(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), [(-5, 5)])
    >>> minimize(problem, "nsga2", max_evaluations=2000, seed=0)
    <Result: 100 points from 2,000 evaluations>

    >>> whole = Problem(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), [(-5, 5)], integers=[0])
    >>> minimize(whole, max_evaluations=2000, evaluated=([[0]], [[0, 4]]))
    <Result: 3 points from 10 evaluations, no new design left>
    """
    checkpoint = as_optional_path(checkpoint, "checkpoint")
    log = as_optional_path(log, "log")
    if _is_same_file(log, checkpoint):
        raise ValueError("the log and the checkpoint must be different files")
    starts_from_log = _is_same_file(log, evaluated)
    if starts_from_log and (not os.path.exists(evaluated) or os.path.exists(checkpoint or "")):
        evaluated = None  # A checkpoint knows which of the rows were given, and which are its own.
    run = Run(
        problem, algorithm, max_evaluations, seed, initial, evaluated, patience, log is not None
    )
    if problem.function is None and problem._compiled() is None:
        raise ValueError("the problem has no function; use Optimizer, with ask and tell")
    seconds = _as_seconds(max_seconds, "max_seconds")
    limit = _as_seconds(timeout, "timeout")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {callback!r}")
    size = None if batch_size is None else as_count(batch_size, "batch_size")
    show = None if progress is None else as_flag(progress, "progress")
    pool = as_executor(executor, [problem])
    if workers is not None:
        workers = as_count(workers, "workers", most=_MAX_PROCESSES if pool is None else None)
    in_parallel = pool is not None or workers is not None or limit < math.inf
    is_asynchronous = as_flag(asynchronous, "asynchronous") and in_parallel
    with contextlib.ExitStack() as stack:
        signals = stack.enter_context(HeldSignals(escapable=True))
        journal = None if log is None else EvaluationLog(problem, log)
        if journal is not None:
            stack.callback(journal.close)
        if in_parallel:
            timeout = limit if limit < math.inf else None
            evaluator: Evaluator = ParallelEvaluator(
                problem, signals, journal, pool, workers, timeout, seconds
            )
        else:
            evaluator = Evaluator(problem, signals, journal)
        stack.callback(evaluator.close)
        advance = stack.enter_context(progress_bar(run.budget, " evaluations", show))
        kind = AsynchronousDriver if is_asynchronous else Driver
        driver = kind(run, evaluator, signals, advance, size, checkpoint, callback)
        return driver.finish(seconds, journal.n_rows if journal and starts_from_log else 0)


def _as_seconds(value: float | None, name: str) -> float:
    seconds = math.inf if value is None else as_number(value, name)
    if not seconds > 0:
        raise ValueError(f"{name} is {value}, but must be above 0")
    return seconds


def _is_same_file(first: Any, second: Any) -> bool:
    are_paths = all(isinstance(path, str | os.PathLike) for path in (first, second))
    return are_paths and os.path.realpath(first) == os.path.realpath(second)
