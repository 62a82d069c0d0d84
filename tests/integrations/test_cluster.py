"""Work on real worker processes, over loopback."""

import os
import time

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import fastarchive as fa
from fastarchive.integrations.dask import minimize_seeds, reduce_array, reduce_files, reduce_frame

from .templates import filled
from .test_dask import assert_same

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # Without a dashboard the scheduler still serves its health, by default on a fixed port.
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("workers")),
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def exits_once(marker):
    """A function that ends the worker that is the first to call it."""

    def leave():
        try:
            marker.touch(exist_ok=False)
        except FileExistsError:
            return
        os._exit(1)

    return leave


def test_frames_and_files_at_relative_paths(client, rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(rng.random((900, 3)), columns=["a", "b", "x"])
    paths = [f"{part}.npy" for part in range(9)]
    for path, rows in zip(paths, np.split(table.to_numpy(), 9), strict=True):
        np.save(path, rows)
    expected = filled(fa.ParetoArchive(), table[["a", "b"]], table[["x"]])
    assert_same(reduce_files(paths, designs="3", client=client), expected)
    assert_same(reduce_frame(dd.from_pandas(table, 9), designs="x", client=client), expected)


def test_errors_come_back_from_the_workers(client, write):
    with pytest.raises(ValueError, match="in block 1: row 0, column 1 of F is NaN"):
        reduce_array(da.from_array(np.array([[1, 2], [3, np.nan]]), (1, 2)), client=client)
    with pytest.raises(ValueError, match=r"points\.csv, line 3, column 2"):
        reduce_files([write("a,b\n1,2\n3,\n")], client=client)


def test_a_worker_that_dies_changes_nothing(client, rng, tmp_path):
    F, X, violation = rng.random((4000, 3)), np.arange(4000), rng.integers(0, 2, 4000)
    leave = exits_once(tmp_path / "died")

    def fragile(block, block_id=None):
        if block_id[0] == 11:
            leave()
        return block

    blocks = da.from_array(F, (200, 3)).map_blocks(fragile, meta=F[:0])
    template = fa.EpsilonArchive(0.01)
    archive = reduce_array(blocks, template, X=X, violation=violation, client=client)
    assert (tmp_path / "died").exists()
    assert_same(archive, filled(template, F, X, violation))


def two_wells(before=lambda: None):
    def function(x):
        before()
        return x @ x, (x - 1) @ (x - 1)

    return fa.Problem(function, [(-2, 2)] * 2)


def outcome(result):
    return result.X.tolist(), result.F.tolist(), result.n_evaluations, result.n_failed


def test_evaluating_through_a_client_survives_a_worker(client, tmp_path):
    options = {"max_evaluations": 48, "batch_size": 16, "seed": 1}
    expected = outcome(fa.minimize(two_wells(), **options))
    problem = two_wells(exits_once(tmp_path / "died"))
    for executor in (client, client.get_executor()):
        assert outcome(fa.minimize(problem, executor=executor, **options)) == expected
    assert (tmp_path / "died").exists()


def test_seeds_give_the_results_of_one_process_though_a_worker_dies(client, tmp_path):
    seeds, options = [5, 0, 5], {"max_evaluations": 300, "initial": [[0.5, 0.5]]}
    problem = two_wells(exits_once(tmp_path / "died"))
    results = minimize_seeds(problem, "nsga2", seeds=seeds, client=client, **options)
    expected = [fa.minimize(two_wells(), "nsga2", seed=seed, **options) for seed in seeds]
    assert list(map(outcome, results)) == list(map(outcome, expected))
    assert (tmp_path / "died").exists()


def test_seeds_of_a_built_in_problem_with_settings(client):
    problem, algorithm = fa.problems.get("zdt1"), fa.algorithms.NSGA2()
    expected = outcome(fa.minimize(problem, algorithm, max_evaluations=300, seed=1))
    results = minimize_seeds(problem, algorithm, seeds=range(2), max_evaluations=300, client=client)
    assert outcome(results[0]) != outcome(results[1]) == expected


def test_an_asynchronous_run_with_names_a_timeout_and_a_log(client, tmp_path):
    def simulate(design):
        time.sleep(20 if design["n"] < 3 else 0)
        return design["n"], -design["n"]

    problem, log = fa.Problem(simulate, {"n": fa.Integer(0, 19)}), tmp_path / "log.csv"
    options = {"asynchronous": True, "timeout": 2, "log": log}
    result = fa.minimize(problem, max_evaluations=99, executor=client, **options)
    assert (result.n_evaluations, result.n_failed, result.stop_reason) == (20, 3, "exhausted")
    assert log.read_text().count(",timeout,") == 3
