import subprocess
import sys
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import moocore
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import fastarchive as fa

from ..naive import tables as naive

each_library = pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])


def ids(table):
    return np.asarray(table["id"]).tolist()


@each_library
@pytest.mark.parametrize("keep_duplicates", [True, False])
@pytest.mark.parametrize("by", [[], ["kind"], ["kind", "site"]])
@pytest.mark.parametrize("constraints", [[], ["g", "h"]])
def test_it_equals_the_definition_with_ties(rng, make, keep_duplicates, by, constraints):
    for n in (1, 5, 80):
        columns = {name: rng.integers(-2, 2, n) for name in ("a", "b", "c", "g", "h", "site")}
        columns |= {"id": np.arange(n), "kind": rng.choice(["x", "y", "z"], n).tolist()}
        expected = naive.front(
            np.column_stack([columns["a"], -columns["b"], columns["c"]]).tolist(),
            [tuple(columns[name][row] for name in by) for row in range(n)],
            [sum(max(columns[name][row], 0) for name in constraints) for row in range(n)],
            keep_duplicates,
        )
        table = make(columns)
        options = {"by": by, "constraints": constraints, "keep_duplicates": keep_duplicates}
        front = fa.pareto_front(table, minimize=["a", "c"], maximize="b", **options)
        assert (type(front), ids(front)) == (type(table), expected)


@each_library
def test_long_tables_equal_moocore(rng, make):
    F = rng.random((100_000, 2))
    F[70_000, 1] = np.nan
    table = make({"id": np.arange(len(F)), "a": F[:, 0], "b": F[:, 1]})
    with pytest.warns(UserWarning, match="left out 1 row"):
        front = fa.pareto_front(table, minimize="a", maximize="b")
    best = moocore.is_nondominated(np.nan_to_num(F, nan=-1), maximise=[False, True])
    assert ids(front) == [row for row in np.flatnonzero(best) if row != 70_000]


def test_public_runs_equal_moocore(data):
    table = pd.read_csv(data / "moocore" / "tpls50x20_1_MWT.csv")
    objectives = ["Makespan", "WeightedTardiness"]
    best = table.groupby("algorithm")[objectives].apply(
        lambda part: part[moocore.is_nondominated(part[objectives], keep_weakly=True)]
    )
    front = fa.pareto_front(table, minimize=objectives, by="algorithm")
    assert front.index.tolist() == sorted(best.index.get_level_values(-1))


def test_pandas_keeps_its_index_dtypes_and_odd_names():
    table = pd.DataFrame(
        {
            0: pd.array([1, 2, 3], "Int8"),
            ("a", "b"): np.float32([3, 4, 1]),
            "id": [2**60 + 1, 2, 3],
            "kind": pd.Categorical(["x", "y", "x"]),
        },
        index=pd.Index(["p", "q", "p"], name="label"),
    )
    before = table.copy()
    for rows in (table, table[:0]):
        front = fa.pareto_front(rows, minimize=[0, ("a", "b")])
        pd.testing.assert_frame_equal(front, rows[::2])
    pd.testing.assert_frame_equal(table, before)


@each_library
@pytest.mark.parametrize(
    "values",
    [
        [2, 1, None],
        [2.0, 1.0, float("nan")],
        [True, False, None],
        [Decimal("0.2"), Decimal("0.1"), None],
        [timedelta(2), timedelta(1), None],
        [date(2024, 1, 2), date(2024, 1, 1), None],
    ],
)
def test_any_ordered_column_is_an_objective(make, values):
    table = make({"id": [0, 1, 2], "a": values})
    with pytest.warns(UserWarning, match="left out 1 row"):
        assert ids(fa.pareto_front(table, minimize="a")) == [1]


@each_library
def test_one_warning_counts_the_incomplete_rows(make):
    columns = {"id": range(5), "a": [None, 1, 1, 1, 5], "g": [0, None, 0, None, 0]}
    table = make(columns | {"kind": ["x", "x", None, None, "x"], "note": [None] * 5})
    with pytest.warns(UserWarning, match="left out 4 rows") as caught:
        assert ids(fa.pareto_front(table, minimize="a", by="kind", constraints="g")) == [4]
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(UserWarning, match="left out 1 row"):
        assert len(fa.pareto_front(table[:1], minimize="a", by="kind", size=2)) == 0


@each_library
def test_epsilon_and_size_reduce_each_groups_front(rng, make):
    a = rng.random(600)
    F = np.column_stack([a, a - rng.exponential(0.01, 600)])
    kind = rng.integers(3, size=600)
    table = make({"id": np.arange(600), "a": F[:, 0], "b": F[:, 1], "kind": kind})
    options = {"minimize": "a", "maximize": "b", "by": "kind"}
    boxed = []
    for rows in (np.flatnonzero(kind == k) for k in range(3)):
        archive = fa.EpsilonArchive([0.1, 0.2], maximize=[False, True])
        archive.extend(F[rows])
        boxed += rows[archive.ids].tolist()
    assert ids(fa.pareto_front(table, epsilon={"b": 0.2, "a": 0.1}, **options)) == sorted(boxed)
    few = ids(fa.pareto_front(table, size=4, **options))
    assert np.bincount(kind[few]).tolist() == [4, 4, 4]
    assert set(few) < set(ids(fa.pareto_front(table, **options)))


DAYS = [date(1970, 1, 1) + timedelta(k) for k in range(28)]
MOMENTS = [datetime(1970, 1, 1, 0, k) for k in range(28)]


@pytest.mark.parametrize(
    ("make", "times", "box"),
    [
        *((make, DAYS, timedelta(7)) for make in (pd.DataFrame, pl.DataFrame, pa.table)),
        *((make, MOMENTS, timedelta(minutes=7)) for make in (pd.DataFrame, pl.DataFrame, pa.table)),
        (pd.DataFrame, [timedelta(k) for k in range(28)], np.timedelta64(1, "W")),
        (pl.DataFrame, [time(0, k) for k in range(28)], timedelta(minutes=7)),
    ],
)
def test_a_box_of_time_may_be_a_timedelta(make, times, box):
    table = make({"when": times, "left": list(range(27, -1, -1))})
    front = fa.pareto_front(table, minimize=["when", "left"], epsilon={"when": box, "left": 0.5})
    assert np.asarray(front["left"]).tolist() == [21, 14, 7, 0]
    with pytest.raises(TypeError, match="epsilon for 'left' is a duration"):
        fa.pareto_front(table, minimize=["when", "left"], epsilon=box)


TABLE = pd.DataFrame({"a": [1, 0], "b": [1, np.inf], "name": ["x", "y"], "big": [2**53 + 1, 0]})


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (np.ones((2, 2)), {"minimize": 0}, "is_nondominated takes arrays"),
        (pl.LazyFrame({"a": [1]}), {"minimize": "a"}, "evaluate it first"),
        (TABLE, {}, "name the objectives"),
        (TABLE, {"minimize": "z"}, "minimize names 'z', but the columns are 'a', 'b'"),
        (TABLE, {"maximize": True}, "takes the names of columns"),
        (TABLE, {"minimize": "a", "maximize": "a"}, "in both"),
        (TABLE, {"minimize": "name"}, "column 'name'"),
        (TABLE, {"minimize": "big"}, "column 'big'.*more digits"),
        (TABLE, {"minimize": ["a", "b"], "epsilon": 1}, "row 1, column 'b' of table is inf"),
        (TABLE, {"minimize": ["a", "b"], "epsilon": {"a": 1}}, "no size for the objective 'b'"),
        (TABLE, {"minimize": "a", "epsilon": {"a": 1, "b": 1}}, "not an objective"),
        (TABLE, {"minimize": "a", "epsilon": 0}, "above 0"),
        (TABLE, {"minimize": "a", "epsilon": 1, "size": 1}, "not both"),
        (TABLE, {"minimize": "a", "size": 0}, "at least 1"),
    ],
)
def test_mistakes_are_named(table, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fa.pareto_front(table, **options)


@pytest.mark.slow
def test_no_frame_library_is_imported_unasked():
    code = """if True:
        import sys, fastarchive as fa
        front = fa.pareto_front
        assert not {"narwhals", "pandas", "polars", "pyarrow"} & set(sys.modules)
        import polars
        front(polars.DataFrame({"a": [1], "k": ["x"]}), minimize="a", by="k")
        print("pandas" in sys.modules)
    """
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"False"]
