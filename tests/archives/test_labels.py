"""Inputs that have the same labels in another order are matched by label."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import fastarchive as fa

from .. import samples
from ..conftest import PROJECT
from .kinds import ALL, each, filled

NAMES = ["cost", "mass", "time"]
TURNED = ["mass", "time", "cost"]


def frame(F):
    return pd.DataFrame(F, columns=NAMES)


def turned(values):
    return pd.Series(values, NAMES)[TURNED]


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_later_table_is_matched_to_the_first(table):
    archive = fa.ParetoArchive()
    archive.extend(table({"cost": [1], "mass": [9]}))
    archive.extend(table({"mass": [8], "cost": [0]}))
    assert archive.F.tolist() == [[0, 8]]
    archive.extend(table({"b": [-1], "a": [7]}))  # Other labels go by position.
    assert archive.F.tolist() == [[-1, 7]]


@each(ALL)
def test_every_way_in_is_matched(rng, new):
    F, X = samples.stream(rng, 300, 3), rng.random((300, 3))
    expected, archive = filled(new, F[:200], X[:200]), filled(new, F[:10], X[:10])
    archive.add(frame(F).iloc[10], frame(X).iloc[10])  # The first labels may come late.
    archive.extend(frame(F)[TURNED][11:180], frame(X)[TURNED][11:180])
    for row in range(180, 198):
        archive.add(turned(F[row]), turned(X[row]))
    archive.extend([turned(F[198]), frame(F).iloc[199]], [turned(X[198]), frame(X).iloc[199]])
    assert_array_equal(archive.F, expected.F)
    assert_array_equal(archive.X, expected.X)
    other = filled(new, frame(F)[TURNED][200:], frame(X)[TURNED][200:])
    archive.merge(other)
    expected.extend(other.F[:, [2, 0, 1]], other.X[:, [2, 0, 1]])
    assert_array_equal(archive.F, expected.F)
    assert_array_equal(archive.X, expected.X)


@pytest.mark.parametrize(
    "new",
    [
        lambda s: fa.EpsilonArchive(s([0.02, 0.1, 0.3]), origin=s([0.01, 0.05, 0.2])),
        lambda s: fa.ConeEpsilonArchive([0.02, 0.1, 0.3], maximize=s([True, False, False])),
        lambda s: fa.ParetoArchive(maximize=s([False, True, False])),
        lambda s: fa.AdaptiveEpsilonArchive(50, ideal=s([0, -1, -2]), nadir=s([1, 2, 3]), p=2),
        lambda s: fa.EpsilonArchive.for_capacity(
            50, s([1, 0, 0]), pd.Series([0, 2, 3], NAMES), maximize=s([True, False, False])
        ),
    ],
)
def test_settings_given_as_series_are_matched(rng, new):
    F = samples.stream(rng, 400, 3)
    expected = filled(lambda: new(list), F)
    for archive in (new(turned), pickle.loads(pickle.dumps(new(turned)))):
        archive.extend(frame(F)[:200])
        archive.extend(F[200:])
        assert repr(archive) == repr(expected)
        assert_array_equal(archive.F, expected.F)


def test_settings_label_the_columns_of_plain_arrays():
    archive = fa.EpsilonArchive(pd.Series({"cost": 1, "mass": 2}))
    archive.add([1, 9])
    archive.add(pd.Series({"mass": 8, "cost": 0}))
    assert archive.F.tolist() == [[0, 8]]


def test_merged_settings_are_compared_by_label():
    epsilon = pd.Series({"cost": 1, "mass": 2})
    archive, other = fa.EpsilonArchive(epsilon), fa.EpsilonArchive(epsilon)
    archive.add(pd.Series({"cost": 1, "mass": 9}))
    other.add(pd.Series({"mass": 8, "cost": 0}))
    archive.merge(other)
    assert archive.F.tolist() == [[0, 8]]
    by_position = fa.EpsilonArchive([1, 2])
    by_position.add(pd.Series({"mass": 8, "cost": 0}))
    with pytest.raises(ValueError, match="different epsilon"):
        archive.merge(by_position)


def test_violations_and_designs_follow_the_index_of_the_objectives():
    archive = fa.ParetoArchive()
    archive.extend(
        pd.DataFrame([[0, 0], [1, 1]], index=["a", "b"]),
        pd.Series({"b": 20, "a": 10}),
        violation=pd.Series({"b": 0, "a": 5}),
    )
    assert (archive.F.tolist(), archive.X.tolist()) == ([[1, 1]], [20])


@pytest.mark.parametrize(
    "names", [["a", "b"], [7, 3], [("f", 1), ("f", 2)], pd.date_range("2020", periods=2)]
)
def test_labels_survive_copying_and_saving(tmp_path, names):
    first = pd.DataFrame([[1, 9]], columns=names)
    later = pd.DataFrame([[0, 8]], columns=names).iloc[:, ::-1]
    archive = filled(fa.ParetoArchive, first, first)
    archive.save(tmp_path / "a")
    for twin in (archive.copy(), pickle.loads(pickle.dumps(archive)), fa.load(tmp_path / "a")):
        twin.extend(later, later)
        assert twin.F.tolist() == twin.X.tolist() == [[0, 8]]


def test_format_2_still_opens():
    archive = fa.load(PROJECT / "tests" / "fixtures" / "archive-2-labelled.npz")
    assert (archive.n_seen, archive.edges.shape[0]) == (200, 4)
    best = pd.Series({"d": -4.0, "c": -3.0, "b": -2.0, "a": -1.0})
    assert archive.add(best, pd.Series({"v": 2.0, "u": 1.0}))
    assert (archive.F.tolist(), archive.X.tolist()) == ([[-1, -2, -3, -4]], [[1, 2]])
    assert archive.X.dtype == np.float64
