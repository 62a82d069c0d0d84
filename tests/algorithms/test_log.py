"""The log holds each evaluation once, whatever ends the run."""

import csv
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import fastarchive as fa
from fastarchive.algorithms import log as log_module

from ..conftest import PROJECT
from .cases import (
    FAMILIES,
    Counted,
    assert_same,
    bowl,
    brief_surrogate,
    each_family,
    fenced,
    flaky,
    problem,
)

pytestmark = brief_surrogate


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def designs_of(path):
    return [[float(row[f"x{k}"]) for k in (1, 2, 3, 4)] for row in rows_of(path)]


def run(function, algorithm="nsga2", **options):
    options = {"max_evaluations": 250, "seed": 5} | options
    return fa.minimize(problem(function), algorithm, **options)


def test_the_rows_are_the_evaluations(tmp_path):
    function, path = Counted(fenced, raise_at=0, error=OSError("no,\nlicence")), tmp_path / "log"
    fa.minimize(problem(function, n_constraints=2), max_evaluations=30, seed=0, log=path)
    failure, *rows = rows_of(path)
    assert ",".join(failure) == "x1,x2,x3,x4,f1,f2,g1,g2,violation,outcome,seconds,message"
    assert (failure["f2"], failure["outcome"]) == ("", "failed")
    assert failure["message"] == "OSError: no, licence"
    assert np.array_equal(designs_of(path)[1:], function.designs)
    for row, x in zip(rows, function.designs, strict=True):
        f, g = fenced(x)
        values = [float(row[name]) for name in ("f1", "f2", "g1", "g2", "violation")]
        assert values == [*f, *g, np.maximum(g, 0).sum()]
        assert (row["outcome"], float(row["seconds"]) >= 0) == ("ok", True)


def test_users_text_stays_text_and_reads_back(tmp_path):
    options = ["=1+1", "-2+3", "@a", 'b,"c"\nd', "é", -1, "-1", None, bowl, 1, "1", ""]
    function = Counted(lambda d: {"seconds": options.index(d["=kind"]), "outcome": 0})
    given = fa.Problem(function, {"=kind": fa.Choice(options)}, objectives=["seconds", "outcome"])
    fa.minimize(given, max_evaluations=99, log=tmp_path / "log")
    rows = rows_of(tmp_path / "log")
    assert list(rows[0])[:5] == [
        "'=kind",
        *("seconds", "outcome"),
        *("evaluation_outcome", "evaluation_seconds"),
    ]
    assert not [row for row in rows if row["'=kind"].startswith(("=", "+", "-", "@"))]
    again = fa.minimize(given, max_evaluations=99, evaluated=tmp_path / "log")
    assert (len(function.designs), again.n_evaluations) == (12, 0)
    assert again.designs == [{"=kind": "=1+1"}]


@each_family
@pytest.mark.parametrize("saved_at", [None, 0, 130])
def test_a_log_that_is_ahead_of_the_checkpoint_resumes_exactly(tmp_path, algorithm, saved_at):
    function, log, checkpoint = Counted(flaky), tmp_path / "log", tmp_path / "run"
    if saved_at is not None:
        function.raise_at = saved_at
        run(function, algorithm, log=log, checkpoint=checkpoint)
    function.raise_at = 207
    run(function, algorithm, log=log)
    with open(log, "ab") as stream:
        stream.write(b"0.123,0.4")
    result = run(function, algorithm, log=log, checkpoint=checkpoint)
    assert_same(result, run(flaky, algorithm))
    assert np.array_equal(designs_of(log), function.designs)
    assert len(function.designs) == 250


@pytest.mark.parametrize("change", [{"seed": None}, {"batch_size": 7}, {"asynchronous": True}])
@pytest.mark.parametrize(
    ("algorithm", "stop"), [*((name, 150) for name in FAMILIES), ("nsga2", 247), ("eps-moea", 247)]
)
def test_a_run_that_cannot_be_replayed_still_counts_each_row_once(
    tmp_path, algorithm, change, stop
):
    function, log, checkpoint = Counted(flaky, raise_at=120), tmp_path / "log", tmp_path / "run"
    run(function, algorithm, log=log, checkpoint=None if "seed" in change else checkpoint)
    function.raise_at = stop
    run(function, algorithm, log=log)
    with ThreadPoolExecutor(1) as pool:
        result = run(function, algorithm, log=log, checkpoint=checkpoint, executor=pool, **change)
    assert result.n_evaluations == len(np.unique(function.designs, axis=0)) == 250
    assert np.array_equal(designs_of(log), function.designs)
    assert result.n_failed == sum(row["outcome"] != "ok" for row in rows_of(log))


def test_a_noisy_run_resumes_with_its_repeats(tmp_path):
    function = Counted(lambda x: (x[0], -x[0]), raise_at=130)
    given = fa.Problem(function, [(0, 3)], integers=[0], noisy=True)
    for _ in range(2):
        result = fa.minimize(given, "nsga2", max_evaluations=200, seed=0, log=tmp_path / "log")
    assert result.n_evaluations == len(function.designs) == len(rows_of(tmp_path / "log")) == 200


def test_a_log_given_as_evaluated_too_is_free(tmp_path):
    function, log = Counted(), tmp_path / "log"
    run(function, log=log, evaluated=log, max_evaluations=150)
    function.raise_at = 200
    for _ in range(2):
        result = run(
            function, log=log, evaluated=log, max_evaluations=90, checkpoint=tmp_path / "c"
        )
    assert result.n_evaluations == 90
    assert len(np.unique(designs_of(log), axis=0)) == len(function.designs) == 240


def test_labelled_objectives_keep_their_columns(tmp_path):
    def labelled(x):
        return pd.Series(bowl(x), ["cost", "=mass"]).iloc[:: 1 if x[1] > 0 else -1]

    function = Counted(labelled, raise_at=50)
    for _ in range(2):
        result = run(function, log=tmp_path / "log", max_evaluations=120)
    assert_same(result, run(labelled, max_evaluations=120))
    for row, x in zip(rows_of(tmp_path / "log"), function.designs, strict=True):
        assert (float(row["cost"]), float(row["'=mass"])) == bowl(x)


def test_a_built_in_problem_is_logged(tmp_path):
    beam, options = fa.problems.get("welded-beam"), {"max_evaluations": 300, "seed": 0}
    first = fa.minimize(beam, "demo", log=tmp_path / "log", **options)
    assert_same(fa.minimize(beam, "demo", log=tmp_path / "log", **options), first)
    assert len(rows_of(tmp_path / "log")) == 300


def test_another_file_is_refused_and_kept(tmp_path):
    path, function = tmp_path / "log", Counted()
    run(bowl, log=path, max_evaluations=20)
    good = path.read_text()
    for content, message in [
        ("my notes", "no column 'x1'"),
        ("x1,x2,x3,x4,f1\n0,0,0,0,1\n", "not a log of this problem"),
        (good + "0,0\n", "line 22: it has 2 cells"),
        (good + "0,0,7,0,1,1,ok,1,\n", "line 22: x3 is 7.0, which is outside"),
        (good, "already at 20 evaluations"),
    ]:
        path.write_text(content)
        with pytest.raises(ValueError, match=message):
            run(function, log=path, max_evaluations=10)
        assert path.read_text() == content
    with pytest.raises(FileNotFoundError):
        run(function, log=tmp_path / "missing" / "log")
    assert not function.designs


def test_a_log_of_nothing_but_failures_says_so(tmp_path):
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        run(lambda x: 1 / 0, log=tmp_path / "log")
    with pytest.raises(RuntimeError, match="holds them, so delete it"):
        run(bowl, log=tmp_path / "log")


def test_rows_that_cannot_be_written_wait(tmp_path, monkeypatch):
    function, lines = Counted(), log_module.csv_lines

    def full_for_a_while(rows):
        if 10 <= len(function.designs) < 15:
            raise OSError("No space left on device")
        return lines(rows)

    monkeypatch.setattr(log_module, "csv_lines", full_for_a_while)
    with pytest.warns(UserWarning, match="log is behind"):
        run(function, log=tmp_path / "log", max_evaluations=30)
    assert np.array_equal(designs_of(tmp_path / "log"), function.designs)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_killed_run_loses_and_repeats_nothing(tmp_path):
    options = {"log": str(tmp_path / "log"), "checkpoint": str(tmp_path / "run")}
    code = f"""if True:
        import itertools, os, signal
        from tests.algorithms.test_log import flaky, run
        calls = itertools.count()
        def function(x):
            return os.kill(os.getpid(), signal.SIGKILL) if next(calls) == 177 else flaky(x)
        run(function, **{options!r})
    """
    assert subprocess.run([sys.executable, "-c", code], cwd=PROJECT).returncode == -signal.SIGKILL
    function = Counted(flaky)
    assert_same(run(function, **options), run(flaky))
    assert (len(function.designs), len(rows_of(options["log"]))) == (250 - 177, 250)


def format_3_run(function, path):
    variables = {"a": fa.Real(1e-3, 1, log=True), "b": fa.Integer(0, 9), "c": fa.Choice(["x", "y"])}
    given = fa.Problem(function, variables, objectives=["f", "g"])
    known = [{"a": 0.01, "b": 0, "c": "y"}], [(0.01, -0.01)]
    settings = fa.algorithms.NSGA2(population_size=10)
    options = {"max_evaluations": 60, "seed": 0, "evaluated": known, "patience": 500}
    return fa.minimize(given, settings, checkpoint=path, **options)


def format_3_function(design):
    return design["a"] + design["b"], (design["c"] == "x") - design["a"]


def test_format_3_still_resumes(tmp_path):
    path = shutil.copy(PROJECT / "tests" / "fixtures" / "checkpoint-3-named.npz", tmp_path)
    function = Counted(format_3_function)
    result = format_3_run(function, path)
    assert (len(function.designs), result.n_evaluations) == (60 - 25, 60)
    # The fixture's log scale went through another NumPy's `exp`, whose last digit may differ.
    expected = [format_3_function(design) for design in result.designs]
    np.testing.assert_array_max_ulp(result.F, np.array(expected), maxulp=2)
