import gzip
import io
import sys
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

import fastarchive as fa
from fastarchive.files import typed_table
from fastarchive.files.opening import open_table
from fastarchive.files.table import ReadOptions

FRAME = pd.DataFrame({"name": ["a, b", "=1+1", "c"], "cost": [1.001, 1.004, 9], "mass": [2, 1, 9]})
KEPT = ["name,cost,mass", '"a, b",1.001,2', "'=1+1,1.004,1"]


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    book.save(stream)
    return stream.getvalue()


ROWS = [list(FRAME), *FRAME.to_numpy().tolist()]


def test_npy(write, cli):
    F = FRAME[["cost", "mass"]].to_numpy()
    for content in (npy(F), npy(np.asfortranarray(F)), gzip.compress(npy(F.astype(">f8")))):
        assert_array_equal(fa.read_points(write(content)).F, F)
    assert cli("filter", write(npy(F)))[1] == ["1.001,2.0", "1.004,1.0"]
    fields = FRAME.to_records(index=False, column_dtypes={"name": "U9"})
    assert cli("filter", write(npy(fields)))[1] == KEPT
    for array, message in (
        (np.zeros((2, 2, 2)), "expected rows of numbers"),
        (np.array([{}]), "holds objects"),
        (np.array([[2**53 + 1]]), "more digits"),
    ):
        with pytest.raises(ValueError, match=message):
            fa.read_points(write(npy(array)))


def test_parquet(write, cli):
    assert cli("filter", write(FRAME.to_parquet()))[1] == KEPT
    gappy = pd.DataFrame({"a": pd.array([1, None, 3], "Int64")}, index=[7, 3, 9])
    assert_array_equal(fa.read_points(write(gappy.to_parquet())).F, [[1], [np.nan], [3]])
    with pytest.raises(ValueError, match=r"column 1 \(name\): this column does not hold numbers"):
        fa.read_points(write(FRAME.to_parquet()), "name")


@pytest.mark.parametrize(
    "digits",
    [
        ["9007199254740992", "9007199254740993"],
        ["9007199254740992.0", "9007199254740992.5"],
        ["1.00000000000000000001", "1.00000000000000000002"],
    ],
)
def test_decimals_that_float64_would_merge_are_refused(tmp_path, digits):
    pq.write_table(pa.table({"a": [Decimal(text) for text in digits]}), tmp_path / "a")
    with pytest.raises(ValueError, match=rf"line 2, column 1 \(a\): {digits[1]} has more digits"):
        fa.read_points(tmp_path / "a")


def test_ordinary_decimals_are_read(tmp_path):
    column = [Decimal("0.1"), None, Decimal(1) / 3, Decimal("0.1")]
    pq.write_table(pa.table({"a": column}), tmp_path / "a")
    assert_array_equal(fa.read_points(tmp_path / "a").F[:, 0], [0.1, np.nan, 1 / 3, 0.1])


def test_a_large_round_decimal_is_read_as_it_is_from_a_frame(tmp_path):
    table = pa.table({"a": [Decimal("1e30"), Decimal(1)]})
    pq.write_table(table, tmp_path / "a")
    assert_array_equal(fa.read_points(tmp_path / "a").F[:, 0], [1e30, 1])
    assert_array_equal(fa.pareto_rank(table), [1, 0])


@pytest.mark.skipif(np.finfo(np.longdouble).nmant <= 52, reason="long doubles are float64 here")
def test_long_doubles_that_float64_would_merge_are_refused(write):
    records = np.array([(2**53,), (2**53,)], [("a", np.longdouble)])
    records["a"][1] += 1
    with pytest.raises(ValueError, match=r"line 2.*more digits"):
        fa.read_points(write(npy(records)))


@pytest.mark.parametrize("group_rows", [50_000, 10**6])
def test_parquet_is_read_in_memory_independent_of_the_file(rng, tmp_path, monkeypatch, group_rows):
    path = tmp_path / "large"
    columns = {"a": rng.random(10**6), "b": rng.random(10**6)}
    pq.write_table(pa.table(columns), path, group_rows, use_dictionary=False, compression="none")
    monkeypatch.setattr(typed_table, "_BLOCK_VALUES", 20_000)
    before = pa.total_allocated_bytes()
    with open_table(path, ReadOptions()) as table:
        peak = max(pa.total_allocated_bytes() for _ in table.blocks([0, 1]))
    assert 0 < peak - before < path.stat().st_size / 4


def test_workbooks(write, cli):
    shifted = [[], [None, "A title"], *([None, *row] for row in ROWS)]
    for sheets in ({"data": ROWS}, {"notes": [["Read me"]], "data": shifted}):
        assert cli("filter", write(workbook(**sheets)))[1] == KEPT
    two = write(workbook(one=ROWS, two=[[1, 2], [3, 4]]))
    with pytest.raises(ValueError, match="choose one of the sheets 'one', 'two'"):
        fa.read_points(two)
    assert fa.read_points(two, sheet="Two").F.tolist() == [[1, 2], [3, 4]]


def test_a_workbooks_own_fractions_are_not_thousands(write):
    content = workbook(data=[["a", "b"], [1.234, "2,5"], [2.345, "1,5"]])
    assert fa.read_points(write(content)).F.tolist() == [[1.234, 2.5], [2.345, 1.5]]


@pytest.mark.parametrize(
    ("column", "printed"),
    [
        (pa.array(["x", None], pa.string_view()), "x"),
        (pa.array([0.1, None], pa.float32()), "0.1"),
        (pa.array([1, None], pa.timestamp("ns")), "1970-01-01 00:00:00.000000001"),
        (pa.array([1, None], pa.time64("ns")), "00:00:00.000000001"),
        (pa.array([10**15, None], pa.timestamp("ms")), "33658-09-27T01:46:40.000"),
        (pa.array([10**15, None], pa.timestamp("ms", "UTC")), "33658-09-27T01:46:40.000Z"),
        (pa.array([4_000_000, None], pa.date32()), "12921-08-18"),
        (pa.array([[4_000_000], None], pa.list_(pa.date32())), "['12921-08-18']"),
        (pa.array([{"k": "v"}, None], pa.struct([("k", pa.string_view())])), "{'k': 'v'}"),
    ],
    ids=str,
)
def test_any_parquet_column_is_passed_through(tmp_path, cli, column, printed):
    pq.write_table(pa.table({"a": [1, 2], "b": [2, 1], "c": column}), tmp_path / "a")
    lines = cli("filter", tmp_path / "a", "--objectives", "a,b")[1]
    assert lines == ["a,b,c", f"1,2,{printed}", "2,1,"]


def test_float32_prints_its_shortest_digits(write, cli):
    assert cli("filter", write(npy(np.array([[0.1, 1e10]], np.float32))))[1] == [
        "0.1,10000000000.0"
    ]


def test_typed_times_and_categories_are_ordered_when_chosen(write):
    frame = pd.DataFrame(
        {
            "took": pd.to_timedelta([1.5, None], "s"),
            "when": pd.to_datetime(["1970-01-02", None], utc=True),
            "grade": pd.Categorical(["high", "low"], ["low", "mid", "high"], ordered=True),
            "price": ["$1,200", "$5"],
            "n": [1, 2],
        }
    )
    path = write(frame.to_parquet())
    assert fa.read_points(path).names == ("n",)
    assert_array_equal(
        fa.read_points(path, "1-4").F, [[1.5, 86400, 2, 1200], [np.nan, np.nan, 0, 5]]
    )
    close = pd.DataFrame({"when": pd.to_datetime([2 * 10**18, 2 * 10**18 + 1])})
    with pytest.raises(ValueError, match="more digits"):
        fa.read_points(write(close.to_parquet()), "when")


def test_a_missing_extra_is_named(write, cli, monkeypatch):
    path = write(workbook(data=ROWS))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    status, _, errors = cli("filter", path)
    assert (status, "tables extra" in errors) == (2, True)


@pytest.mark.parametrize(
    "make", [lambda: npy(np.ones((9, 2))), FRAME.to_parquet, lambda: workbook(data=ROWS)]
)
@pytest.mark.parametrize("trials", [50, pytest.param(200, marks=pytest.mark.slow)])
def test_damaged_files_give_a_result_or_a_clear_error(rng, write, make, trials):
    original, refusals = make(), []
    for _ in range(trials):
        content = bytearray(original[: rng.integers(len(original) * 4)])
        for place in rng.integers(len(original), size=2):
            content[place : place + 1] = rng.bytes(1)
        try:
            fa.read_points(write(bytes(content)))
        except ValueError as error:
            refusals.append(str(error))
    assert refusals
    assert [message for message in refusals if "points.csv" not in message] == []
