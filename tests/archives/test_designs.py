import numpy as np
import pandas as pd
import pytest

import fastarchive as fa

F = [[0, 3], [5, 5], [1, 2], [3, 0]]


@pytest.mark.parametrize(
    "X",
    [
        np.arange(8, dtype=np.int8).reshape(4, 2),
        np.ones((4, 2, 3), np.float32),
        np.array([True, False, True, False]),
        np.array(["a", "b", "long", "=1+1"]),
        np.array([(k, k / 2) for k in range(4)], [("n", "i4"), ("x", "f8")]),
        np.array([{"k": 0}, None, [1, 2], "text"], object),
        np.arange(4).astype("datetime64[D]"),
    ],
)
def test_designs_keep_their_dtype(X):
    extended, added = fa.ParetoArchive(), fa.ParetoArchive()
    extended.extend(F, X)
    for f, x in zip(F, X, strict=True):
        added.add(f, "stand-in" if x is None else x)
    for archive in (extended, added):
        assert archive.X.dtype == X.dtype
        assert archive.X.tolist() == X[[0, 2, 3]].tolist()


@pytest.mark.parametrize(
    "designs",
    [
        [1, 2, 2.5, 4],
        [1, 2, "three", 4.5],
        [[1, "a"], [2, "b"], [3, "c"], [4, "d"]],
        [2**60 + 1, 0, 0.5, 1],
        [{"a": 1}, {}, {"b": 2}, {"c": 3}],
    ],
)
def test_mixed_designs_keep_their_values(designs):
    extended, added = fa.ParetoArchive(), fa.ParetoArchive()
    extended.extend(F, designs)
    for f, x in zip(F, designs, strict=True):
        added.add(f, x)
    assert extended.X.tolist() == added.X.tolist() == [designs[k] for k in (0, 2, 3)]


def test_ragged_lists_and_data_frames():
    archive = fa.ParetoArchive()
    archive.extend(F, [[1], [], [1, 2], [3]])
    assert archive.X.tolist() == [[1], [1, 2], [3]]
    archive = fa.ParetoArchive()
    archive.extend(F, pd.DataFrame({"name": list("abcd"), "n": range(4)}, index=[9, 8, 7, 6]))
    assert archive.X.tolist() == [["a", 0], ["c", 2], ["d", 3]]


def test_a_reused_buffer_is_copied():
    archive, x = fa.ParetoArchive(), np.zeros(1)
    for step in range(300):
        x[0] = step
        archive.add([step, -step], x)
    assert archive.X[:, 0].tolist() == list(range(300))


def test_designs_cannot_start_late():
    archive = fa.ParetoArchive()
    archive.add([1, 1])
    with pytest.raises(ValueError, match="came without designs"):
        archive.add([0, 0], "design")
