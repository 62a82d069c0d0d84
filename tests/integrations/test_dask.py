"""Work on Dask's local schedulers. That which needs workers is in test_cluster.py."""

import gzip

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import fastarchive as fa
from fastarchive.integrations.dask import minimize_seeds, reduce_array, reduce_files, reduce_frame

from .templates import ORDER_FREE, ORDERED, filled


@pytest.fixture
def rows(rng):
    """A noisy front with ties, designs, and violations that are above 0 for whole blocks."""
    F = np.abs(rng.normal(size=(2000, 3)))
    F = (F / np.linalg.norm(F, axis=1, keepdims=True) + 0.05 * rng.random((2000, 1))).round(2)
    F[1500:1700] = F[600:800]
    violation = np.where(np.arange(2000) < 300, 1.0, 0) + rng.integers(0, 2, 2000)
    return F, rng.integers(0, 99, (2000, 2)), violation


def assert_same(archive, expected):
    for name in ("F", "X", "ids", "violation", "n_seen"):
        np.testing.assert_array_equal(getattr(archive, name), getattr(expected, name), strict=True)


@pytest.mark.parametrize("kind", ORDER_FREE)
def test_order_free_archives_are_exact(rows, kind):
    F, X, violation = rows
    blocks = da.from_array(F, chunks=((0, 1, 199, 0, *[100] * 18), 2))
    archive = reduce_array(blocks, ORDER_FREE[kind], X=da.from_array(X, 700), violation=violation)
    assert_same(archive, filled(ORDER_FREE[kind], F, X, violation))
    assert ORDER_FREE[kind].n_seen == 0


@pytest.mark.parametrize("kind", ORDERED)
def test_other_archives_hold_true_rows_and_repeat(rows, kind):
    F, X, violation = rows
    archive, again = (
        reduce_array(
            da.from_array(F, (100, 3)), ORDERED[kind], X=X, violation=violation, client=way
        )
        for way in ("threads", "sync")
    )
    assert_same(archive, again)
    assert (archive.n_seen, violation[archive.ids].any()) == (2000, False)
    np.testing.assert_equal((archive.F, archive.X), (F[archive.ids], X[archive.ids]))
    assert fa.is_nondominated(archive.F).all()
    if hasattr(archive, "capacity"):
        assert len(archive) == 20
        np.testing.assert_equal(archive.F.min(axis=0), F[violation == 0].min(axis=0))


def test_maximising_with_no_feasible_row(rows):
    F, _, violation = rows
    template = fa.EpsilonArchive(0.1, maximize=[True, False, True])
    archive = reduce_array(da.from_array(F, (300, 3)), template, violation=violation + 2)
    assert_same(archive, filled(template, F, None, violation + 2))


def test_blocks_of_unknown_size_and_no_rows(rows):
    F, X, violation = rows
    blocks, designs = da.from_array(F, (100, 3)), da.from_array(X, (100, 2))
    mask, met = da.from_array(violation, 100) == 0, violation == 0
    expected = filled(fa.ParetoArchive(), F[met], X[met])
    assert_same(reduce_array(blocks[mask], X=designs[mask]), expected)
    assert reduce_array(blocks[:0]).n_seen == 0
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        reduce_array(blocks[mask], X=X)


def test_shared_blocks_are_computed_once(rows):
    calls = []

    def noted(block):
        calls.append(len(block))
        return block

    table = da.from_array(rows[0], (500, 3)).map_blocks(noted, meta=rows[0][:0])
    reduce_array(table[:, :2], X=table[:, 2])
    assert calls == [500] * 4


def test_bad_arrays(rows):
    F = rows[0]
    F[130, 1] = np.nan
    blocks = da.from_array(F, (100, 3))
    with pytest.raises(ValueError, match="in block 1: row 30, column 1 of F is NaN"):
        reduce_array(blocks)
    with pytest.raises(TypeError, match="must be a Dask array, not ndarray"):
        reduce_array(F)
    with pytest.raises(ValueError, match=r"shape \(points, objectives\)"):
        reduce_array(blocks[:, 0])
    with pytest.raises(ValueError, match="X has 5 rows, but F has 2,000"):
        reduce_array(blocks, X=F[:5])
    with pytest.raises(ValueError, match="violation must have one entry for each row"):
        reduce_array(blocks, violation=0.0)


@pytest.fixture
def table(rows):
    F, X, violation = rows
    columns = dict(zip(["a", "b", "c", "x", "y", "cv"], [*F.T, *X.T, violation], strict=True))
    return pd.DataFrame(columns, index=np.arange(2000) * 7)


def test_a_frame_gives_positions(rows, table):
    archive = reduce_frame(dd.from_pandas(table, 11), designs=["x", "y"], violation="cv")
    assert_same(archive, filled(fa.ParetoArchive(), *rows))


def test_a_filtered_parquet_frame_with_unlike_designs(table, tmp_path):
    table = table.assign(key=2**60 + table.index, name=[f"run {k}" for k in range(2000)])
    dd.from_pandas(table, 10).to_parquet(tmp_path)
    frame, left = dd.read_parquet(tmp_path), table[table.cv == 0]
    ids = filled(fa.ParetoArchive(), left[["b", "a"]]).ids
    for designs in (["key", "a"], ["name"]):
        archive = reduce_frame(frame[frame.cv == 0], objectives=["b", "a"], designs=designs)
        assert archive.ids.tolist() == ids.tolist()
        assert archive.X.tolist() == left[designs].astype(object).iloc[ids].to_numpy().tolist()


def test_bad_frames(table):
    frame = dd.from_pandas(table.assign(name="run"), 2)
    with pytest.raises(TypeError, match="'name' must hold numbers"):
        reduce_frame(frame)
    with pytest.raises(ValueError, match="objectives names 'z', but the frame's columns are 'a'"):
        reduce_frame(frame, objectives=["a", "z"])
    with pytest.raises(ValueError, match="at least one column"):
        reduce_frame(frame, objectives=[])
    with pytest.raises(TypeError, match="must be a Dask DataFrame"):
        reduce_frame(table)


@pytest.mark.parametrize("kind", ["pareto", "box"])
def test_files_of_mixed_formats_and_column_orders(rows, table, tmp_path, monkeypatch, kind):
    monkeypatch.setattr("fastarchive.files.typed_table._BLOCK_VALUES", 600)
    paths = [tmp_path / name for name in ("0.csv", "1.csv", "2.csv.gz", "3.parquet")]
    table.iloc[:500].to_csv(paths[0], index=False)
    table.iloc[:0].to_csv(paths[1], index=False)
    paths[2].write_bytes(gzip.compress(table.iloc[500:900, ::-1].to_csv(index=False).encode()))
    table.iloc[900:].to_parquet(paths[3], index=False)
    F, X, violation = rows
    for objectives in (None, "1-3"):
        archive = reduce_files(
            iter(paths), ORDER_FREE[kind], objectives=objectives, designs="x,y", violation="cv"
        )
        assert_same(archive, filled(ORDER_FREE[kind], F, X.astype(float), violation))


def test_an_empty_column_of_designs_leaves_no_doubt_about_the_objectives(write):
    path = write("a,b,x\n1,2,\n2,1,\n")
    assert reduce_files([path], designs="x").F.tolist() == [[1, 2], [2, 1]]
    with pytest.raises(ValueError, match="name the objectives"):
        reduce_files([path])


def test_files_take_the_options_of_the_reader(write):
    paths = [write("1;2\n3,5;4\n5;1,5\n", "a"), write("1;2\n0,5;9\n", "b")]
    archive = reduce_files(paths, header=True, delimiter=";", decimal=",")
    assert archive.F.tolist() == [[3.5, 4], [5, 1.5], [0.5, 9]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("cv,b,a\n0,1,2\n0,,2\n", r"bad.csv, line 3, column 2 \(b\): the value is NaN"),
        ("cv,b,a\n0,1,2\n-1,1,2\n", r"bad.csv, line 3, column 1 \(cv\): the value is -1.0"),
        ("a,z,cv\n1,2,0\n", "in only one of this file and"),
        ("", "bad.csv: the file holds no table"),
    ],
)
def test_a_bad_file_is_named(write, content, words):
    with pytest.raises(ValueError, match=words):
        reduce_files([write("a,b,cv\n1,2,0\n"), write(content, "bad.csv")], violation="cv")


def test_bad_paths_and_columns(write, tmp_path):
    path = write("a,b\n1,2\n")
    for paths, options, error, words in [
        (path, {}, TypeError, "a list of files"),
        ([], {}, ValueError, "no file"),
        (["-"], {}, ValueError, "standard input"),
        ([path, tmp_path / "absent"], {}, FileNotFoundError, "absent"),
        ([path], {"violation": "a,b"}, ValueError, "one column"),
        ([path], {"designs": "a,b"}, ValueError, "no column is left"),
    ]:
        with pytest.raises(error, match=words):
            reduce_files(paths, **options)


def test_a_column_that_is_mostly_text_is_not_left_out_silently(write):
    path = write("a,b,c\n1,2,low\n2,1,high\n3,3,4\n")
    with pytest.raises(ValueError, match=r"column 3 \(c\).*name the objectives"):
        reduce_files([path])
    assert reduce_files([path], objectives="a,b").ids.tolist() == [0, 1]


def test_seeds_on_threads_give_the_results_of_plain_runs():
    problem, options = fa.problems.get("zdt1"), {"max_evaluations": 300}
    results = minimize_seeds(problem, "nsga2", seeds=range(2), client="threads", **options)
    expected = [fa.minimize(problem, "nsga2", seed=seed, **options) for seed in range(2)]
    assert [one.X.tolist() for one in results] == [one.X.tolist() for one in expected]


def test_bad_seeds():
    problem = fa.problems.get("zdt1")
    assert minimize_seeds(problem, seeds=[], max_evaluations=10) == []
    with pytest.raises(TypeError, match=r"such as range\(30\), not 3"):
        minimize_seeds(problem, seeds=3, max_evaluations=10)
    with pytest.raises(TypeError, match="each seed must be a whole number"):
        minimize_seeds(problem, seeds=[0, None], max_evaluations=10)
