"""What every archive promises."""

import copy
import gc
import pickle
import threading
import tracemalloc
from decimal import Decimal

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastarchive as fa
from fastarchive.archives import tree_store

from .. import samples
from .kinds import ALL, CAPPED, GRIDS, ORDER_FREE, each, filled, inputs


def snapshot(archive):
    designs = None if archive.X is None else archive.X.tolist()
    return archive.F.tolist(), archive.ids.tolist(), archive.violation.tolist(), designs


@each(ALL)
@inputs(samples.FINITE, [1, 2, 3, 5])
def test_extend_equals_repeated_add(rng, new, make, m):
    F, X = make(rng, 1500, m), rng.random((1500, 2))
    violation = rng.integers(3, size=1500) + (np.arange(1500) < 40.0)
    violation[700:] = 0
    one_by_one, in_parts = new(), new()
    # NumPy's floats take the general path of `add`, and Python's the quick one.
    for f, x, v in zip(F, X, [*violation[:100], *violation[100:].tolist()], strict=True):
        one_by_one.add(f, x, violation=v)
    for rows in np.split(np.arange(1500), [1, 30, 30, 700, 1300, 1310]):
        kept = in_parts.extend(F[rows], X[rows], violation=violation[rows])
        counted = in_parts._held_ids() if isinstance(in_parts, fa.BoundedArchive) else in_parts.ids
        assert kept == np.isin(counted, rows).sum()
    whole = filled(new, F, X, violation=violation)
    assert snapshot(one_by_one) == snapshot(in_parts) == snapshot(whole)
    assert_array_equal(whole.F, F[whole.ids])
    assert_array_equal(whole.X, X[whole.ids])
    assert (len(whole), whole.n_seen, one_by_one.n_seen) == (len(whole.ids), 1500, 1500)
    assert fa.is_nondominated(whole.F, keep_duplicates=False).all()


@each(ALL)
def test_a_stream_longer_than_one_part(rng, new, monkeypatch):
    F = samples.improving(rng, 5000, 3)
    whole = filled(new, F, F)
    monkeypatch.setattr(tree_store, "_PART_ROWS", 600)
    parted = filled(new, F, F)
    assert snapshot(parted) == snapshot(whole)
    assert getattr(parted, "epsilon_progress", 0) == getattr(whole, "epsilon_progress", 0)


@each(ALL)
def test_a_rejected_point_changes_no_member(rng, new):
    archive, rejected = new(), 0
    for f in samples.improving(rng, 700, 2):
        before = archive.ids
        if not archive.add(f):
            rejected += 1
            assert_array_equal(archive.ids, before)
    assert rejected


@each(ORDER_FREE)
@pytest.mark.parametrize("make", [samples.stream, samples.lattice])
def test_order_free_archives_ignore_order_and_merge_exactly(rng, new, make):
    F = make(rng, 3000, 3)
    whole = filled(new, F, F)
    assert sorted(filled(new, rng.permutation(F)).F.tolist()) == sorted(whole.F.tolist())
    merged = new()
    for part in np.split(F, [0, 10, 2000]):
        merged.merge(filled(new, part, part))
    assert snapshot(merged) == snapshot(whole)
    assert merged.n_seen == 3000


@each(ALL)
def test_merge_is_offering_the_others_members(rng, new):
    F = samples.stream(rng, 1000, 3)
    first, second = filled(new, F[:400], F[:400]), filled(new, F[400:], F[400:])
    offered, before = first.copy(), snapshot(second)
    offered.extend(second.F, second.X)
    first.merge(second)
    assert_array_equal(first.F, offered.F)
    assert_array_equal(F[first.ids], first.X)
    assert snapshot(second) == before
    first.merge(first)
    assert first.n_seen == 2000


def test_merging_in_either_order():
    pairs = [[0.5, 3.5], [2.5, 1.5]], [[0.2, 3.2], [1.5, 1.5]]
    for order in (pairs, pairs[::-1]):
        first, second = (filled(lambda: fa.EpsilonArchive(1), pair) for pair in order)
        first.merge(second)
        assert first.F.tolist() == pairs[1]


def test_merging_needs_the_same_settings():
    archive = filled(lambda: fa.EpsilonArchive(1), [[1, 2]])
    archive.merge(filled(lambda: fa.EpsilonArchive([1, 1], maximize=[False, False]), [[2, 1]]))
    for other, message in (
        (fa.EpsilonArchive(2), "different epsilon"),
        (fa.EpsilonArchive(1, implicit=True), "different implicit"),
        (fa.EpsilonArchive(1, maximize=True), "different maximize"),
        (filled(lambda: fa.EpsilonArchive(1), [[1, 2, 3]]), "3 objectives"),
    ):
        with pytest.raises(ValueError, match=message):
            archive.merge(other)
    with pytest.raises(TypeError, match="ParetoArchive"):
        archive.merge(fa.ParetoArchive())
    assert archive.F.tolist() == [[1, 2], [2, 1]]


@each(ALL)
@pytest.mark.parametrize("seen", [0, 10, 900])
@pytest.mark.parametrize(
    "clone", [lambda a: a.copy(), copy.copy, copy.deepcopy, lambda a: pickle.loads(pickle.dumps(a))]
)
def test_a_copy_is_independent_and_goes_on_alike(rng, new, seen, clone):
    F = samples.improving(rng, 2000, 2)
    archive = filled(new, F[:seen], F[:seen])
    twin, before = clone(archive), snapshot(archive)
    twin.extend(F[seen:], F[seen:])
    assert snapshot(archive) == before
    archive.extend(F[seen:], F[seen:])
    assert snapshot(archive) == snapshot(twin)
    assert repr(archive) == repr(twin)


@each({name: ALL[name] for name in ALL if name not in ("fixed-pa", "p-fitted")})
def test_maximised_objectives_keep_the_users_signs(rng, new):
    F, signs = samples.stream(rng, 900, 3), np.array([1, -1, -1])
    plain, flipped, added = filled(new, F), new(maximize=signs < 0), new(maximize=signs < 0)
    flipped.extend(F * signs)
    for f in F * signs:
        added.add(f)
    assert_array_equal(flipped.F, plain.F * signs)
    assert_array_equal(added.F, flipped.F)


@each(ALL)
def test_nothing_feasible(new):
    archive = filled(new, [[0, 0], [1, 1], [0.5, 0.5]], violation=[3, 1, 2])
    assert (archive.ids.tolist(), archive.violation.tolist(), archive.feasible) == ([1], [1], False)
    assert "infeasible" in repr(archive)
    assert archive.add([9, 9])
    assert (archive.ids.tolist(), archive.feasible) == ([3], True)
    assert new().add([1.0, 1.0], violation=np.inf)


@each(ALL)
def test_an_error_leaves_the_archive_as_it_was(rng, new):
    F = samples.stream(rng, 800, 2)
    archive = filled(new, F, F)
    before, better = (snapshot(archive), archive.n_seen), F / 2
    spoilt = np.append(better, [[1, np.nan]], axis=0)
    for call, message in (
        (lambda: archive.extend(spoilt, spoilt), "row 800, column 1 of F is NaN"),
        (lambda: archive.add(np.array([0, np.nan]), F[0]), "column 1 of f is NaN"),
        (lambda: archive.add([0.0, 0.0, 0.0], F[0]), "3 objectives"),
        (lambda: archive.add(better, F[0]), "extend takes many"),
        (lambda: archive.add([0, 2**53 + 1], F[0]), "more digits"),
        (lambda: archive.add([0.0, 0.0], F[0], violation=-1), "violation is -1"),
        (lambda: archive.add([0.0, 0.0], [1, 2, 3]), r"shape \(3,\)"),
        (lambda: archive.add([0.0, 0.0]), "came with designs"),
        (lambda: archive.extend(better), "came with designs"),
        (lambda: archive.extend(better, better[1:]), "799 designs"),
        (lambda: archive.extend(better, better, violation=-better[:, 0]), "violation"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
        assert (snapshot(archive), archive.n_seen) == before


@each(ALL)
def test_a_refused_first_point_fixes_nothing(new):
    archive = new()
    with pytest.raises(ValueError, match="NaN"):
        archive.add([1, 2, np.nan], "design")
    assert (len(archive), archive.X, archive.extend([])) == (0, None, 0)
    assert archive.add([1, 2])


@each(ALL)
def test_returned_and_given_arrays_are_not_shared(rng, new):
    F = samples.front(rng, 600, 2)
    archive = filled(new, F, F)
    before = snapshot(archive)
    for array in (F, archive.F, archive.X, archive.ids, archive.violation):
        array[:] = -1
    assert snapshot(archive) == before


@each(GRIDS | CAPPED)
def test_grids_refuse_infinity(new):
    archive = filled(new, [[1, 1, 1]])
    with pytest.raises(ValueError, match="row 1, column 0 of F is inf"):
        archive.extend([[1, 1, 1], [np.inf, 0, 0]])
    with pytest.raises(ValueError, match="column 2 of f is -inf"):
        archive.add(np.array([0, 0, -np.inf]))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fa.EpsilonArchive([1, 1]).add([1, 2, 3]), "epsilon has 2 values for 3 objectives"),
        (lambda: fa.EpsilonArchive(0), "epsilon is 0.0, but must be above 0"),
        (lambda: fa.ConeEpsilonArchive([1, -1]), r"epsilon\[1\] is -1.0"),
        (lambda: fa.EpsilonArchive(np.nan), "epsilon is NaN"),
        (lambda: fa.EpsilonArchive(np.inf), "must be finite"),
        (lambda: fa.EpsilonArchive(1e-20).add([1, 2]), "epsilon is too small"),
        (lambda: filled(lambda: fa.EpsilonArchive(1e-9), [[0.0]]).add([1e8]), "too small"),
        (lambda: fa.EpsilonArchive(1, origin=[0, 0]).add([1]), "origin has 2 values"),
        (lambda: fa.ConeEpsilonArchive(1, kappa=1), "kappa is 1.0"),
        (lambda: fa.AdaptiveEpsilonArchive(0), "capacity must be at least 1"),
        (lambda: fa.AdaptiveEpsilonArchive(10**7), "past the limit"),
        (lambda: fa.AdaptiveEpsilonArchive(9, p=0), "p is 0"),
        (lambda: fa.AdaptiveEpsilonArchive(9, ideal=0), "both ideal and nadir"),
        (lambda: fa.AdaptiveEpsilonArchive(9, ideal=[0, 2], nadir=1), "worse than nadir"),
        (lambda: fa.EpsilonArchive.for_capacity(9, 0, 1), "one value per objective"),
        (lambda: fa.EpsilonArchive.for_capacity(9, [0, 0], [1] * 3), "nadir has 3"),
    ],
)
def test_wrong_settings_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@each({name: GRIDS[name] for name in ("box", "implicit", "cone")})
@pytest.mark.parametrize("batch", [1, 40, 900])
def test_progress_is_the_net_count_of_new_boxes(rng, new, batch):
    archive, boxes, expected = new(), set(), 0
    for part in np.split(samples.improving(rng, 1800, 3), 1800 // batch):
        archive.add(part[0]) if batch == 1 else archive.extend(part)
        boxes, earlier = set(map(tuple, np.floor(archive.F / archive.epsilon))), boxes
        expected += len(boxes - earlier)
        assert archive.epsilon_progress == expected


@each(ORDER_FREE)
def test_threads_may_share_an_archive(rng, new):
    F, archive = samples.stream(rng, 8000, 3), new()
    threads = [
        threading.Thread(target=lambda part=part: [archive.add(f, f) for f in part])
        for part in np.split(F, 4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(archive.X.tolist()) == sorted(filled(new, F).F.tolist())


@each(GRIDS | CAPPED)
def test_memory_follows_the_members(rng, new):
    F = samples.improving(rng, 400_000, 2)
    archive = filled(new, F[:10_000], F[:10_000])
    tracemalloc.start()
    for part in np.split(F, 40):
        archive.extend(part, part)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < F.nbytes / 10


@each(ALL)
@pytest.mark.parametrize("violation", [0.0, 1.0])
def test_rejected_batches_leave_nothing_behind(rng, new, violation):
    F = samples.front(rng, 200, 2)
    archive, dominated = filled(new, F, F), F[:3] + 1

    def memory_after(batches):
        for _ in range(batches):
            archive.extend(dominated, dominated, violation=[violation] * 3)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    gc.freeze()  # A collection then skips the objects of all the imported libraries.
    tracemalloc.start()
    try:
        settled, later = memory_after(20), memory_after(200)
    finally:
        tracemalloc.stop()
        gc.unfreeze()
    assert later - settled < 5000


@each({name: ALL[name] for name in ("pareto", "box", "paes")})
@pytest.mark.parametrize(
    ("f", "error", "message"),
    [
        ([0.0, np.ma.masked], ValueError, "masked"),
        ((0, np.ma.array(0.0, mask=True)), ValueError, "masked"),
        (np.ma.array([0.0, 0.0], mask=[0, 1]), ValueError, "masked"),
        ([0.0, Decimal(2**53 + 1)], ValueError, "more digits"),
        ([0.0, np.int64(2**53 + 1)], ValueError, "more digits"),
        ([0.0, np.complex128(1j)], TypeError, "real numbers"),
    ],
)
def test_the_quick_path_of_add_refuses_what_the_first_add_does(new, f, error, message):
    for archive in (new(), filled(new, [[1.0, 1.0]])):
        seen = archive.n_seen
        with pytest.raises(error, match=message):
            archive.add(f)
        assert archive.n_seen == seen


def test_masked_rows_and_violations_are_refused():
    archive, row = filled(fa.ParetoArchive, [[1.0, 1.0]]), np.ma.array([0.0, 0.0], mask=[0, 1])
    for call in (
        lambda: archive.extend([row, row]),
        lambda: archive.extend([[0, 0], [0, 0]], violation=row),
        lambda: archive.add([0.0, 0.0], violation=np.ma.masked),
    ):
        with pytest.raises(ValueError, match="masked"):
            call()
    assert archive.F.tolist() == [[1, 1]]
