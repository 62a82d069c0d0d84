"""Small problems, and what every test of a run shares."""

import dataclasses

import numpy as np
import pytest

import fastarchive as fa

each_algorithm = pytest.mark.parametrize("algorithm", fa.algorithms.names())
FAMILIES = ["auto", "nsga2", "eps-moea", "pa-odemo", "paes"]
each_family = pytest.mark.parametrize("algorithm", FAMILIES)
# The first name of each class of settings. Its others differ in a truncation or an archive.
FIRST_NAMES = {}
for name in fa.algorithms.names():
    FIRST_NAMES.setdefault(type(fa.algorithms.get(name)), name)
each_class = pytest.mark.parametrize("algorithm", FIRST_NAMES.values())
brief_surrogate = pytest.mark.usefixtures("_brief_surrogate")


def settings_with(field):
    """The classes of settings that have a field, so that a new algorithm is tested unasked."""
    return [kind for kind in FIRST_NAMES if field in {f.name for f in dataclasses.fields(kind)}]


BOUNDS = [(0, 1), (-1, 1), (-1, 1), (0, 9)]


def bowl(x):
    """Plain arithmetic, so that Python and Numba round alike. The front is f₂ = 1 - f₁."""
    g = (x[1] - 0.3) * (x[1] - 0.3) + (x[2] + 0.2) * (x[2] + 0.2) + 0.05 * abs(x[3] - 6)
    return x[0] + g, 1 - x[0] + g


def fenced(x):
    return bowl(x), (0.2 - x[0], x[1] - 0.5)


def flaky(x):
    luck = int(x[0] * 987654.321 + x[1] * 12345.6789 + 1e6) % 10
    if luck == 0:
        raise ArithmeticError("the mesh did not converge")
    return (np.nan, np.nan) if luck == 1 else bowl(x)


def problem(function=bowl, **options):
    return fa.Problem(function, BOUNDS, integers=[3], **options)


def assert_same(first, second):
    for name in ("X", "F", "violation", "n_evaluations", "n_failed"):
        assert np.array_equal(getattr(first, name), getattr(second, name)), name
    for one, other in zip(first.history, second.history, strict=True):
        assert (one.n_evaluations, one.F.tolist()) == (other.n_evaluations, other.F.tolist())


class Counted:
    """A function that records its designs, and can raise at one call."""

    def __init__(self, function=bowl, raise_at=None, error=KeyboardInterrupt):
        self.function, self.raise_at, self.error, self.designs = function, raise_at, error, []

    def __call__(self, x):
        if len(self.designs) == self.raise_at:
            self.raise_at = None
            raise self.error
        self.designs.append(x.copy())
        return self.function(x)
