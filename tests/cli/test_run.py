import csv
import sys

import numpy as np
import pytest

import fastarchive as fa
from fastarchive.cli import main

MODULE = """
import fastarchive as fa

def talk(x):
    print("thinking")
    return (x[0], x[0] + x[1]), [0.5 - x[0]]

def broken(x):
    return {}["pressure"]

options = dict(n_constraints=1, maximize=[False, True], integers=[1])
problem = fa.Problem(lambda x: talk(x), [(0, 1), (0, 5)], **options)
failing = fa.Problem(broken, [(0, 1)])
named = fa.Problem(
    lambda d: {"cost": d["n"], "worth": d["n"] * len(d["metal"])},
    {"n": fa.Integer(1, 3), "metal": fa.Choice(["tin", "=lead, cast"])},
    objectives=["cost", "worth"],
    maximize=["worth"],
)
def make():
    return problem
"""


@pytest.fixture
def module(write, tmp_path, monkeypatch):
    write(MODULE, "my_design.py")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("my_design", None)


def test_the_csv_holds_the_result_exactly(cli, tmp_path):
    words = ["run", "welded-beam", "--algorithm", "nsga2", "--evaluations", "900", "--seed", "3"]
    status, _, summary = cli(*words, "-o", tmp_path / "out.csv", "--plot", tmp_path / "out.png")
    expected = fa.minimize(fa.problems.get("welded-beam"), "nsga2", max_evaluations=900, seed=3)
    points = fa.read_points(tmp_path / "out.csv")
    assert (status, points.names) == (0, ("x1", "x2", "x3", "x4", "f1", "f2", "violation"))
    assert np.array_equal(points.F, np.column_stack([expected.X, expected.F, expected.violation]))
    assert "in 900 evaluations (nsga2)" in summary
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.usefixtures("module")
@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_users_problem_may_print_and_may_run_in_workers(cli, workers):
    common = "--evaluations", 300, "--seed", 1, "--algorithm", "nsga2"
    status, lines, errors = cli("run", "my_design:problem", *common)
    assert (status, lines[0]) == (0, "x1,x2,f1,f2,violation")
    assert {line.split(",")[1].isdecimal() for line in lines[1:]} == {True}
    assert errors.count("thinking") == 300
    assert cli("run", "my_design.py:make", *common, "--workers", workers)[1] == lines


@pytest.mark.slow
@pytest.mark.usefixtures("module")
def test_named_variables_a_log_and_known_results(cli, tmp_path):
    assert cli("run", "my_design:named", "--evaluations", 2, "--log", "first.csv")[0] == 0
    words = "run my_design:named --evaluated first.csv --log rest.csv --timeout 60 --asynchronous"
    status, lines, summary = cli(*words.split(), "--patience", 50)
    assert (status, lines[:2]) == (0, ["n,metal,cost,worth", """1,"'=lead, cast",1.0,11.0"""])
    assert "3 designs in 4 evaluations" in summary
    assert "exhausted" in summary
    assert len((tmp_path / "rest.csv").read_text().splitlines()) == 5
    (tmp_path / "front.csv").write_text("\n".join(lines))
    assert "in 3 evaluations" in cli("run", "my_design:named", "--evaluated", "front.csv")[2]


@pytest.mark.usefixtures("module")
@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run zdt9", "unknown problem"),
        ("run zdt1 --algorithm best", "unknown algorithm"),
        ("run zdt1 --seed -1", "seed must be"),
        ("run zdt1 -o a --checkpoint a", "different files"),
        ("run my_design.py", "my_design.py:attribute"),
        ("run my_design", "my_design:attribute"),
        ("run zdt1 -o a --log a", "different files"),
        ("run zdt1 --timeout 0", "timeout is 0.0"),
        ("run zdt1 --evaluated my_design.py", "has no column 'x1'"),
        ("run nowhere:problem", "No module named 'nowhere'"),
        ("run my_design:missing", "no attribute 'missing'"),
        ("run my_design:talk", "must be a fastarchive.Problem"),
        ("run my_design:failing", "my_design.py, line 9"),
        ("compare --problems zdt1 --algorithms nsga2,nsga2", "none twice"),
    ],
)
def test_mistakes(cli, words, message):
    status, lines, errors = cli(*words.split())
    assert (status, lines, errors.count("\n")) == (2, [], 1)
    assert message in errors


def test_lists_of_problems_and_algorithms_may_be_repeated(cli):
    words = "compare --problems zdt1 --problems zdt2 --algorithms nsga2 --algorithms demo -q"
    lines = cli(*words.split(), "--seeds", 1, "--evaluations", "2e2")[1]
    runs = {(row["problem"], row["algorithm"]) for row in csv.DictReader(lines)}
    assert runs == {("zdt1", "nsga2"), ("zdt1", "demo"), ("zdt2", "nsga2"), ("zdt2", "demo")}


def test_compare(cli, tmp_path):
    words = "compare --problems zdt1,poloni --algorithms nsga2 demo --seeds 2 --evaluations 500"
    status, _, summary = cli(*words.split(), "-o", tmp_path / "s.csv", "--plot", tmp_path / "s.png")
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert (status, len(rows), rows[-1]["problem"], rows[-1]["seed"]) == (0, 8, "poloni", "1")
    assert "Mean rank" in summary
    assert sorted(path.name for path in tmp_path.iterdir()) == ["s.csv", "s.png"]


@pytest.mark.usefixtures("module")
def test_files_of_one_name_are_told_apart_and_their_programs_kept_off_the_data(tmp_path, capfd):
    for folder, factor in (("a", 1), ("b", 100)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "my_design.py").write_text(
            "import os, fastarchive as fa\nos.system('echo solver log')\n"
            f"problem = fa.Problem(lambda x: x * {factor}, [(0, 1)] * 2)"
        )
    words = "compare --problems a/my_design.py:problem b/my_design.py:problem --algorithms nsga2"
    assert main([*words.split(), "--seeds", "1", "--evaluations", "50"]) == 0
    small, large = (
        float(row["hypervolume"]) for row in csv.DictReader(capfd.readouterr().out.splitlines())
    )
    assert large == pytest.approx(1e4 * small)
