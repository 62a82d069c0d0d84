import moocore
import numpy as np
import pytest

import fastarchive as fa
from fastarchive import indicators as ind

from .. import samples
from ..naive import indicators as naive

KINDS = [samples.front, samples.cloud, samples.tied, samples.lattice, samples.duplicated]


def from_moocore(sets, level):
    labels = np.repeat(np.arange(len(sets)), list(map(len, sets)))
    points = moocore.eaf(np.concatenate(sets), labels, percentiles=[100 * level])[:, :-1]
    return np.unique(points, axis=0).tolist()


@pytest.mark.parametrize("make", [*KINDS, samples.all_equal, samples.chain])
@pytest.mark.parametrize(("m", "most_rows"), [(2, 20), (3, 6)])
@pytest.mark.parametrize("count", [1, 2, 5])
def test_every_level_equals_the_twin(rng, make, m, most_rows, count):
    sets = [make(rng, rng.integers(1, most_rows + 1), m) for _ in range(count)] + [np.empty((0, m))]
    signs = rng.choice([-1, 1], m)
    for needed in range(1, count + 2):
        found = ind.attainment([F * signs for F in sets], needed / len(sets), maximize=signs < 0)
        assert (found * signs).tolist() == naive.attainment(sets, needed)


@pytest.mark.parametrize("make", [*KINDS, samples.stream])
@pytest.mark.parametrize(("m", "most_rows"), [(2, 400), (3, 100)])
def test_larger_sets_equal_moocore(rng, make, m, most_rows):
    sets = [make(rng, rng.integers(1, most_rows), m) + 2 for _ in range(20)]
    for level in (0, 0.1, 0.33, 0.5, 0.7, 1):
        assert ind.attainment(sets, level).tolist() == from_moocore(sets, level)


@pytest.mark.parametrize(
    "name",
    [
        "ALG_1_dat.xz",
        "input1.dat",
        "wrots_l100w10_dat",
        pytest.param("ran.40000pts.3d.1.xz", marks=pytest.mark.slow),
    ],
)
def test_public_files_equal_moocore(data, name):
    sets = fa.read_points(data / "moocore" / name).split()
    sets = np.array_split(sets[0], 8) if len(sets) == 1 else sets
    for level in (0, 0.5, 1):
        assert ind.attainment(sets, level).tolist() == from_moocore(sets, level)


def test_a_level_that_rounds_above_its_count():
    sets = [[[k, k]] for k in range(1, 101)]
    assert [ind.attainment(sets, k / 100)[0, 0] for k in range(1, 101)] == list(range(1, 101))


def test_extreme_values_and_empty_sets():
    sets = [[[1e-300, 1.7e308, -1e308]], [[2e-300, 0, -1.7e308]]]
    assert ind.attainment(iter(sets), 1).tolist() == [[2e-300, 1.7e308, -1e308]]
    assert ind.attainment([*sets, []], 1).shape == (0, 3)
    assert ind.attainment([[], []], 0.5).shape == (0, 2)
    assert ind.attainment([np.empty((0, 3))], 0.5).shape == (0, 3)


@pytest.mark.parametrize(
    ("sets", "level", "message"),
    [
        ([], 0.5, "at least one set"),
        ([[[1, 2]]], 50, "share from 0 to 1"),
        ([[[1, 2]]], np.nan, "share from 0 to 1"),
        ([[[1, 2, 3, 4]]], 1, "2 or 3 objectives, not 4"),
        ([[[1, 2]], [[1, 2, 3]]], 1, "set 0 has 2 and set 1 has 3"),
        ([[[1, 2]], [[1, np.nan]]], 1, "row 0, column 1 of set 1 is NaN"),
        ([[1, 2], [2, 1]], 1, "set 0 must have shape"),
    ],
)
def test_mistakes_are_named(sets, level, message):
    with pytest.raises(ValueError, match=message):
        ind.attainment(sets, level)
