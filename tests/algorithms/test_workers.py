"""Our own processes, timeouts, and asynchronous runs.

The functions are local, so that they travel by value and a worker imports no test module.
"""

import collections
import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import fastarchive as fa

from .cases import (
    Counted,
    assert_same,
    bowl,
    brief_surrogate,
    each_class,
    each_family,
    flaky,
    problem,
)
from .test_log import designs_of, rows_of

pytestmark = brief_surrogate

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def numbered(function, count, **options):
    return fa.Problem(function, {"n": fa.Integer(0, count - 1)}, **options)


def outcomes(path):
    return {int(row["n"]): row["outcome"] for row in rows_of(path)}


def assert_end(pids):
    def lives(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 20
    while any(map(lives, pids)) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not any(map(lives, pids))


def test_a_lambda_gives_the_serial_result_in_workers_that_do_not_import_numba():
    given = problem(lambda x: (x[0] + x[1], -x[0] if "numba" not in sys.modules else np.nan))
    options = {"max_evaluations": 230, "seed": 0}
    expected = fa.minimize(problem(lambda x: (x[0] + x[1], -x[0])), "nsga2", **options)
    assert_same(fa.minimize(given, "nsga2", workers=2, **options), expected)


@posix_only
@pytest.mark.slow
def test_each_way_to_fail_costs_one_design(tmp_path):
    def fragile(design):
        n = design["n"]
        if n == 0:
            raise ArithmeticError("diverged")
        if n == 1:
            sys.exit(3)
        if n == 2:
            os._exit(4)
        if n == 3:
            ctypes.string_at(0)
        if n == 4:
            children = [
                subprocess.Popen(["sleep", "99"], start_new_session=s) for s in (False, True)
            ]
            (tmp_path / "pids").write_text(" ".join(str(child.pid) for child in children))
            time.sleep(99)
        return {"f": n, "g": -n, "model": threading.Lock()}

    given, log = numbered(fragile, 12, objectives=["f", "g"]), tmp_path / "log"
    result = fa.minimize(given, max_evaluations=12, workers=2, timeout=2, log=log)
    expected = ["failed", "failed", "crashed", "crashed", "timeout", *["ok"] * 7]
    assert outcomes(log) == dict(enumerate(expected))
    assert (result.n_failed, result.X[:, 0].tolist()) == (5, list(range(5, 12)))
    assert "killed by SIGSEGV" in log.read_text()
    assert_end([int(pid) for pid in (tmp_path / "pids").read_text().split()])


@pytest.mark.slow
def test_a_crash_in_a_vectorised_call_fails_one_design():
    given = numbered(
        lambda d: os._exit(1) if 7 in d["n"] else (d["n"], -d["n"]), 64, vectorized=True
    )
    result = fa.minimize(given, "nsga2", max_evaluations=64, workers=2)
    assert (result.n_failed, len(result.F)) == (1, 63)


@pytest.mark.slow
def test_a_function_that_cannot_reach_the_workers_is_an_error():
    class Unloadable:
        def __reduce__(self):
            return int, ("text",)

    lock, unloadable = threading.Lock(), Unloadable()
    with pytest.raises(TypeError, match="must pickle the function"):
        fa.minimize(problem(lambda x: lock), max_evaluations=9, workers=2)
    with pytest.raises(RuntimeError, match="could not load the function: ValueError"):
        fa.minimize(problem(lambda x: unloadable), max_evaluations=9, workers=1)
    with pytest.raises(ValueError, match="not an array of numbers"):
        fa.minimize(problem(lambda x: "text"), max_evaluations=9, workers=1)


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("number", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_workers_and_their_programs_end_with_the_run(tmp_path, number):
    code = """if True:
        import os, signal, subprocess, fastarchive as fa
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def function(x):
            print(os.getpid(), subprocess.Popen(["sleep", "99"]).pid, flush=True)
            __import__("ctypes").PyDLL(None).sleep(99)  # This holds the GIL.
        print(fa.minimize(fa.Problem(function, [(0, 1)]), max_evaluations=9, workers=1).stop_reason)
    """
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as run:
        pids = [int(pid) for pid in run.stdout.readline().split()]
        run.send_signal(number)
        assert len(pids) == 2
        assert_end(pids)
        assert run.stdout.read() == ("interrupt\n" if number == signal.SIGINT else "")


@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_timeout_on_an_executor_frees_its_worker(tmp_path, asynchronous):
    released = threading.Event()
    given = numbered(lambda d: d["n"] < 2 and released.wait() or (d["n"], -d["n"]), 6)  # noqa: RUF021
    options = {"timeout": 0.5, "asynchronous": asynchronous, "log": tmp_path / "log"}
    with ThreadPoolExecutor(1) as pool:
        result = fa.minimize(given, max_evaluations=9, executor=pool, **options)
    released.set()
    assert outcomes(tmp_path / "log") == dict(enumerate(["timeout"] * 2 + ["ok"] * 4))
    assert (type(result.first_error), result.stop_reason) == (TimeoutError, "exhausted")


@pytest.mark.parametrize(
    ("algorithm", "workers", "size"), [("nsga2", 64, 128), ("nsga2", 8, 100), ("demo", 24, 24)]
)
def test_the_default_batch_fills_the_workers(algorithm, workers, size):
    settings = type(fa.algorithms.get(algorithm))(population_size=100 if size > 24 else 24)
    options = {"max_evaluations": 2 * size, "seed": 0}
    with ThreadPoolExecutor(workers) as pool:
        result = fa.minimize(problem(), settings, executor=pool, **options)
    assert_same(result, fa.minimize(problem(), settings, batch_size=size, **options))


@pytest.mark.parametrize("asynchronous", [False, True])
def test_workers_is_how_many_an_executor_runs_at_once(asynchronous):
    barrier, running, counts = threading.Barrier(3, timeout=30), set(), []

    def function(x):
        running.add(x[0])
        barrier.wait()
        counts.append(len(running))
        running.remove(x[0])
        return bowl(x)

    with ThreadPoolExecutor(8) as pool:
        options = {"executor": pool, "workers": 3, "asynchronous": asynchronous}
        result = fa.minimize(problem(function), "nsga2", max_evaluations=30, **options)
    assert (result.n_failed, max(counts)) == (0, 3)


@each_class
def test_an_asynchronous_run_does_not_wait_for_a_slow_design(algorithm):
    others_are_done, calls = threading.Event(), collections.deque()

    def function(x):
        calls.append(x)
        if calls[0] is x:
            assert others_are_done.wait(100)
        if len(calls) == 300:
            others_are_done.set()
        return bowl(x)

    with ThreadPoolExecutor(4) as pool:
        options = {"max_evaluations": 300, "seed": 0, "executor": pool, "asynchronous": True}
        result = fa.minimize(problem(function), algorithm, **options)
    assert (result.n_evaluations, result.n_failed, len(np.unique(calls, axis=0))) == (300, 0, 300)
    assert np.array_equal(problem().evaluate(result.X)[0], result.F)


@each_family
def test_an_asynchronous_run_stops_and_resumes_with_nothing_lost(tmp_path, algorithm):
    function, log = Counted(flaky), tmp_path / "log"
    options = {"max_evaluations": 400, "seed": 0, "log": log, "checkpoint": tmp_path / "run"}
    with ThreadPoolExecutor(3) as pool:
        options |= {"executor": pool, "workers": 8, "asynchronous": True}
        first = fa.minimize(problem(function), algorithm, callback=lambda _: True, **options)
        assert (first.stop_reason, first.n_evaluations) == ("callback", len(function.designs))
        result = fa.minimize(problem(function), algorithm, **options)
    assert result.n_evaluations == len(function.designs) == 400
    assert sorted(designs_of(log)) == np.unique(function.designs, axis=0).tolist()


def test_an_asynchronous_vectorised_call_has_batch_size_designs():
    function = Counted(lambda X: X[:, :2])
    with ThreadPoolExecutor(2) as pool:
        options = {"executor": pool, "asynchronous": True, "batch_size": 10}
        fa.minimize(problem(function, vectorized=True), max_evaluations=205, **options)
    assert sorted(map(len, function.designs)) == [5] + [10] * 20
