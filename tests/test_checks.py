from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import fastarchive as fa


def archived(F):
    archive = fa.ParetoArchive()
    archive.extend(F)
    return archive.ids


FUNCTIONS = [fa.is_nondominated, fa.pareto_rank, fa.crowding_distance, archived]


def read_only(F):
    F = F.astype(float)
    F.flags.writeable = False
    return F


def unaligned(F):
    return np.frombuffer(bytearray(b"\0" + F.astype(float).tobytes()), offset=1).reshape(F.shape)


FORMS = [
    np.ndarray.tolist,
    lambda F: tuple(map(tuple, F)),
    lambda F: F.astype(np.int8),
    lambda F: F.astype(np.uint64),
    lambda F: F.astype(np.float32),
    lambda F: F.astype(np.longdouble),
    lambda F: F.astype(">f8"),
    lambda F: F.astype(object),
    lambda F: np.asfortranarray(F, float),
    lambda F: np.repeat(F.astype(float), 2, axis=1)[:, ::2],
    lambda F: [[Fraction(int(value)) for value in row] for row in F],
    lambda F: np.ma.array(F, mask=False),
    read_only,
    unaligned,
    pd.DataFrame,
    lambda F: pd.DataFrame(F).astype("Int64"),
    pl.DataFrame,
]


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("form", FORMS)
def test_any_array_like_is_accepted_and_unchanged(rng, function, form):
    F = rng.integers(20, size=(60, 3))
    given = form(F)
    assert_array_equal(function(given), function(F.astype(float)))
    assert_array_equal(np.asarray(given, float), F)


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("n", [3, 100, 50_000])
@pytest.mark.parametrize("m", [1, 2, 3, 5])
def test_nan_is_named_even_in_a_dominated_row(rng, function, n, m):
    F = rng.random((n, m))
    F[n - 2] = 5
    F[n - 2, m - 1] = np.nan
    with pytest.raises(ValueError, match=f"row {n - 2}, column {m - 1} of F is NaN"):
        function(F)


def test_nan_is_named_in_an_infeasible_row():
    with pytest.raises(ValueError, match="row 1, column 0"):
        fa.is_nondominated([[1, 2], [np.nan, 1]], violation=[0, 1])


BIG = 2**53


@pytest.mark.parametrize(
    "F",
    [
        np.array([[BIG, 0], [BIG + 1, 0]]),
        np.array([[BIG, 0], [2**64 - 1, 0]], np.uint64),
        [[BIG, 0.5], [BIG + 1, 0.5]],
        [[BIG, 0], [2**70 + 1, 0]],
        pd.DataFrame({"a": [BIG, BIG + 1], "b": [0.5, 0.5]}),
        pl.DataFrame({"a": [BIG, BIG + 1], "b": [0.5, 0.5]}),
    ],
)
@pytest.mark.parametrize("function", FUNCTIONS)
def test_integers_that_would_merge_are_refused(function, F):
    with pytest.raises(ValueError, match="row 1, column 0 of F has more digits"):
        function(F)


def test_large_integers_that_are_exact_are_compared():
    assert fa.pareto_rank(np.array([[BIG + 2], [BIG], [2**62]])).tolist() == [1, 0, 2]


@pytest.mark.parametrize(
    ("F", "options", "error", "message"),
    [
        (np.zeros((2, 1025)), {}, ValueError, "transposed"),
        ([1, 2, 3], {}, ValueError, r"shape \(points, objectives\)"),
        (np.zeros((2, 2, 2)), {}, ValueError, r"not \(2, 2, 2\)"),
        (np.zeros((2, 0)), {}, ValueError, "at least one objective"),
        ([[1, 2], [3]], {}, ValueError, "same length"),
        ([["1", "2"]], {}, TypeError, "holds text"),
        ([[1j, 2]], {}, TypeError, "complex"),
        ([[1, None]], {}, TypeError, "row 0, column 1 of F is None"),
        ([[10**400]], {}, ValueError, "too large"),
        (np.ma.array([[1, 2]], mask=[[0, 1]]), {}, ValueError, "masked"),
        ([[1, 2]], {"maximize": [True]}, ValueError, "1 value for 2 objectives"),
        ([[1, 2]], {"maximize": [0, 1]}, TypeError, "one bool per objective"),
        ([[1, 2]], {"maximize": "max"}, TypeError, "one bool per objective"),
        ([[1, 2]], {"violation": [-1]}, ValueError, r"violation\[0\] is -1"),
        ([[1, 2]], {"violation": [np.nan]}, ValueError, r"violation\[0\] is NaN"),
        ([[1, 2]], {"violation": [0, 0]}, ValueError, "each of the 1 rows"),
        ([[1, 2]], {"workers": 0}, ValueError, "workers"),
        ([[1, 2]], {"workers": 1.5}, TypeError, "workers"),
    ],
)
@pytest.mark.parametrize("function", [fa.is_nondominated, fa.pareto_rank])
def test_bad_input_is_named(function, F, options, error, message):
    with pytest.raises(error, match=message):
        function(F, **options)
