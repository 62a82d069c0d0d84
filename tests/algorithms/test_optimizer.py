import pickle
import shutil

import numpy as np
import pytest

import fastarchive as fa

from .cases import assert_same, brief_surrogate, each_class, each_family, problem

pytestmark = brief_surrogate

KNOWN = problem()


def new(algorithm, budget=450, **options):
    return fa.Optimizer(problem(None), algorithm, max_evaluations=budget, seed=4, **options)


def finish(optimizer, n=None):
    while not optimizer.done:
        X = optimizer.ask(n)
        optimizer.tell(X, *KNOWN.evaluate(X))
    return optimizer.result()


@each_class
@pytest.mark.parametrize("n", [None, 7])
def test_ask_and_tell_equal_minimize(algorithm, n):
    expected = fa.minimize(KNOWN, algorithm, max_evaluations=450, seed=4, batch_size=n)
    assert_same(finish(new(algorithm), n), expected)


@each_class
def test_results_may_come_singly_late_or_never(rng, algorithm):
    optimizer = new(algorithm, 1200)
    lost, out, asked = optimizer.ask(3), [], 3
    while len(X := optimizer.ask(int(rng.integers(1, 9)))) or out:
        out, asked = [*out, *X], asked + len(X)
        while len(out) > (30 if len(X) else 0):
            x = out.pop(rng.integers(len(out)))
            optimizer.tell(x.tolist(), KNOWN.evaluate(x)[0][0] if rng.random() < 0.9 else np.nan)
    result = optimizer.result()
    assert (asked, result.n_evaluations, optimizer.done) == (1200, 1197, False)
    assert 84 < result.n_failed < 156
    assert np.array_equal(optimizer.pending, lost)
    assert np.array_equal(KNOWN.evaluate(result.X)[0], result.F)
    assert np.median(result.F.sum(axis=1)) < 1.1


@each_family
def test_mistakes_and_looking_change_nothing(algorithm):
    optimizer = new(algorithm)
    assert optimizer.result().X.shape == (0, 4)
    while not optimizer.done:
        X = optimizer.ask(50)
        F = KNOWN.evaluate(X)[0]
        mistakes = [
            ((X + 1e-9, F), "row 0 of X was not asked for"),
            ((np.repeat(X, 2, axis=0), np.repeat(F, 2, axis=0)), "told already"),
            ((X, F[1:]), "49 rows for 50 designs"),
            ((X, F, -np.ones(50)), "must be 0"),
            *[((X, F[:, :1]), "earlier ones had 2")] * (optimizer.n_evaluations > 0),
        ]
        for arguments, message in mistakes:
            with pytest.raises(ValueError, match=message):
                optimizer.tell(*arguments)
        optimizer.tell(X, F)
        assert np.array_equal(F, KNOWN.evaluate(X)[0])
        optimizer.result().F[:] = 0
    assert_same(optimizer.result(), finish(new(algorithm), 50))
    assert optimizer.ask().shape == (0, 4)


def test_constraints_need_violations():
    optimizer = fa.Optimizer(problem(None, n_constraints=1), max_evaluations=10)
    X = optimizer.ask()
    with pytest.raises(ValueError, match="give each row's violation"):
        optimizer.tell(X, X[:, :2])


@each_family
def test_an_optimizer_resumes_with_its_pending_designs(tmp_path, algorithm):
    while not (optimizer := new(algorithm, checkpoint=tmp_path / "run.npz")).done:
        if len(X := optimizer.pending):
            optimizer.tell(X, *KNOWN.evaluate(X))
        optimizer.ask(130)
    assert np.array_equal(optimizer.result().F, finish(new(algorithm), 130).F)


def test_a_plain_loop_finishes_after_a_resume(tmp_path):
    lost = new("eps-moea", checkpoint=tmp_path / "run").ask(8)
    resumed = new("eps-moea", checkpoint=tmp_path / "run")
    X = np.concatenate([resumed.ask(5), resumed.ask(5)])
    assert np.array_equal(X, lost)
    resumed.tell(X, *KNOWN.evaluate(X))
    assert finish(resumed, 8).n_evaluations == 450


def test_a_checkpoint_is_a_path_in_any_form(tmp_path):
    asked = new("nsga2", checkpoint=bytes(tmp_path / "run")).ask(3)
    assert np.array_equal(new("nsga2", checkpoint=tmp_path / "run").pending, asked)
    with pytest.raises(TypeError, match="checkpoint must be a path"):
        new("nsga2", checkpoint=999)


def test_a_lost_folder_warns_and_loses_no_result(tmp_path):
    optimizer = new("nsga2", checkpoint=tmp_path / "run")
    X = optimizer.ask()
    shutil.rmtree(tmp_path)
    with pytest.warns(UserWarning, match="checkpoint is stale"):
        optimizer.tell(X, *KNOWN.evaluate(X))
    assert optimizer.n_evaluations == 100


@each_family
def test_a_pickled_optimizer_goes_on_exactly(algorithm):
    optimizer = new(algorithm)
    for _ in range(5):
        X = optimizer.ask(50)
        optimizer.tell(X, *KNOWN.evaluate(X))
    assert_same(finish(pickle.loads(pickle.dumps(optimizer)), 50), finish(optimizer, 50))
