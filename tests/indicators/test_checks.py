"""The vectorised passes over an indicator's input, with an odd value in every place."""

import numpy as np
import pytest

from fastarchive_kernels.distances.checks import are_finite_above
from fastarchive_kernels.distances.euclidean import MAX_SAFE, MIN_SAFE, have_safe_squares

ODD = [0.0, -0.0, -1.0, np.nan, np.inf, -np.inf, 1e-200, -1e-200, 1e200, MIN_SAFE, -MAX_SAFE]


@pytest.mark.parametrize("ordinary", [0.5, MAX_SAFE, 1.7e308])
@pytest.mark.parametrize("odd", ODD)
def test_each_place_is_checked_even_where_the_sums_overflow(ordinary, odd):
    plain = np.ones((2, 3))
    for place in range(39):
        F = np.full((13, 3), ordinary)
        F.flat[place] = odd
        magnitudes = np.abs(F[F != 0])
        is_safe = ((magnitudes >= MIN_SAFE) & (magnitudes <= MAX_SAFE)).all()
        for pair in (F, plain), (plain, F):
            assert have_safe_squares(*pair) == is_safe
            for low in -np.inf, 0.0:
                assert are_finite_above(*pair, low) == (np.isfinite(F) & (low < F)).all()
