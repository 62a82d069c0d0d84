import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastarchive as fa

from ..conftest import PROJECT
from .cases import (
    Counted,
    assert_same,
    bowl,
    brief_surrogate,
    each_algorithm,
    each_family,
    fenced,
    problem,
)

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals")


def run(function, algorithm, path=None, **options):
    options = {"max_evaluations": 1200, "seed": 5, "checkpoint": path} | options
    return fa.minimize(problem(function, n_constraints=2), algorithm, **options)


@brief_surrogate
@each_algorithm
def test_ctrl_c_loses_nothing_and_the_run_resumes_exactly(tmp_path, algorithm):
    function, path = Counted(fenced), tmp_path / "run"
    for stop in (0, 13, 257, 411):
        function.raise_at = stop
        partial = run(function, algorithm, path, max_evaluations=500)
        assert (partial.stop_reason, partial.n_evaluations) == ("interrupt", stop)
        assert len(partial.F) >= min(stop, 1)
    expected = run(fenced, algorithm, max_evaluations=500)
    for _ in range(2):
        assert_same(run(function, algorithm, path, max_evaluations=500), expected)
        assert len(function.designs) == 500


@brief_surrogate
@each_family
def test_an_interrupted_executor_resumes_exactly(tmp_path, algorithm):
    function, path = Counted(fenced, raise_at=333), tmp_path / "run"
    options = {"max_evaluations": 450, "batch_size": 10}
    with ThreadPoolExecutor(2) as pool:
        assert run(function, algorithm, path, executor=pool, **options).stop_reason == "interrupt"
    assert_same(run(fenced, algorithm, path, **options), run(fenced, algorithm, **options))


@posix_only
@pytest.mark.parametrize("algorithm", ["auto", "cone-moea"])
@pytest.mark.slow
def test_a_killed_run_resumes_exactly(tmp_path, algorithm):
    expected = run(fenced, algorithm)
    code = f"""if True:
        import itertools, os, signal
        from tests.algorithms.test_checkpoints import fenced, run
        calls = itertools.count()
        def function(x):
            return os.kill(os.getpid(), signal.SIGKILL) if next(calls) == 777 else fenced(x)
        run(function, {algorithm!r}, {str(tmp_path / "run")!r})
    """
    assert subprocess.run([sys.executable, "-c", code], cwd=PROJECT).returncode == -signal.SIGKILL
    function = Counted(fenced)
    assert_same(run(function, algorithm, tmp_path / "run"), expected)
    assert 1200 - 777 <= len(function.designs) <= 1200 - 677


@posix_only
def test_a_real_signal_ends_a_compiled_run():
    def press(result):
        if result.n_evaluations >= 1000:
            signal.raise_signal(signal.SIGINT)

    result = fa.minimize(fa.problems.get("zdt1"), "eps-moea", max_evaluations=10**6, callback=press)
    assert (result.stop_reason, result.n_evaluations) == ("interrupt", 1000)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_any_other_exit_saves_first(tmp_path):
    function = Counted(fenced, raise_at=155, error=SystemExit)
    with pytest.raises(SystemExit):
        run(function, "nsga2", tmp_path / "run")
    assert_same(run(function, "nsga2", tmp_path / "run"), run(fenced, "nsga2"))
    assert len(function.designs) == 1200


def test_a_larger_budget_goes_on(tmp_path):
    run(fenced, "nsga2", tmp_path / "run", max_evaluations=500)
    assert_same(run(fenced, "nsga2", tmp_path / "run", seed=None), run(fenced, "nsga2"))


def test_another_run_is_refused_and_the_file_kept(tmp_path):
    path = tmp_path / "run"
    run(fenced, "nsga2", path, max_evaluations=300)
    saved = path.read_bytes()
    for call, message in [
        (lambda: run(fenced, "spea2", path), r"different algorithm \(class\)"),
        (lambda: run(fenced, "nsga2", path, seed=6), "different seed"),
        (lambda: run(fenced, "nsga2", path, max_evaluations=200), "already at 300"),
        (
            lambda: fa.minimize(problem(bowl), "nsga2", max_evaluations=400, checkpoint=path),
            "problem",
        ),
        (lambda: fa.load(path), "is a fastarchive checkpoint, not a fastarchive archive"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    assert path.read_bytes() == saved
    path.write_text("my notes")
    with pytest.raises(ValueError, match="not a fastarchive checkpoint"):
        run(fenced, "nsga2", path)
    assert path.read_text() == "my notes"


def test_a_bad_path_shows_before_any_work(tmp_path):
    function = Counted(fenced)
    with pytest.raises(FileNotFoundError):
        run(function, "auto", tmp_path / "missing" / "run")
    assert not function.designs


@each_algorithm
def test_an_old_checkpoint_still_resumes(tmp_path, algorithm):
    """Each is of `run` with Ctrl-C at call 257, in the first format that had the algorithm."""
    fixture = min(PROJECT.glob(f"tests/fixtures/checkpoint-?-{algorithm}.npz"))
    function = Counted(fenced)
    result = run(function, algorithm, shutil.copy(fixture, tmp_path), max_evaluations=500)
    assert (len(function.designs), result.n_evaluations) == (500 - 257, 500)
    assert np.array_equal(problem(bowl).evaluate(result.X)[0], result.F)
    assert result.history[0].n_evaluations <= 121
