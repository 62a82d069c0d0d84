import numpy as np
import pytest

import fastarchive as fa

BOX = [(0, 1), (0, 1)]
X = np.array([[0.25, 0.5], [1.0, 0.75], [0.0, 0.125]])


@pytest.mark.parametrize("rows", [1, 2, 3])
@pytest.mark.parametrize(
    ("function", "vectorized"),
    [
        (lambda x: ((x[0], -x[1]), [x[0] - 0.5, x[1] - 0.25]), False),
        (lambda X: (X * [1, -1], X - [0.5, 0.25]), True),
        (lambda X: ((X[:, 0], -X[:, 1]), (X[:, 0] - 0.5, X[:, 1] - 0.25)), True),
    ],
)
def test_every_form_of_function_gives_the_same(function, vectorized, rows):
    problem = fa.Problem(function, BOX, vectorized=vectorized, n_constraints=2)
    F, violation = problem.evaluate(X[:rows])
    assert F.tolist() == (X * [1, -1])[:rows].tolist()
    assert violation.tolist() == [0.25, 1, 0][:rows]


def test_a_function_cannot_change_the_designs():
    def spoil(x):
        x[:] = 7
        return x[0]

    designs = X.copy()
    assert fa.Problem(spoil, BOX).evaluate(designs)[0].tolist() == [[7]] * 3
    assert np.array_equal(designs, X)


def test_a_lone_nan_fills_its_row():
    F, _ = fa.Problem(lambda x: x if x[0] < 1 else np.nan, BOX).evaluate(X)
    assert np.isnan(F).tolist() == [[False] * 2, [True] * 2, [False] * 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": [0, 1]}, "pair for each variable"),
        ({"bounds": [(0, 1), (2, 1)]}, "variable 1 has lower bound"),
        ({"bounds": [(0, np.inf)]}, "row 0, column 1 of bounds is inf"),
        ({"integers": [2]}, "variables are 0 to 1"),
        ({"integers": [True, False]}, "indices"),
        ({"bounds": [(0.2, 0.8)], "integers": [0]}, "hold none"),
        ({"function": "f"}, "callable"),
        ({"function": lambda x: (x, [1])}, "set n_constraints"),
        (
            {"n_constraints": 3, "function": lambda x: (x, x)},
            "2 constraints, but n_constraints is 3",
        ),
        ({"n_constraints": 1, "function": lambda x: x}, r"must return \(objectives, g\)"),
        ({"vectorized": True, "function": lambda X: X.T}, r"shape \(2, 3\) for 3 designs"),
        ({"function": lambda x: x[: 1 + (x[0] > 0)]}, "varying"),
        ({"function": None}, "no function"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fa.Problem(**{"function": lambda x: x, "bounds": BOX} | options).evaluate(X)
