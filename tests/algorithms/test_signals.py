"""A handler that raises, at any moment, leaves an optimizer and a checkpoint whole."""

import contextlib
import os
import signal
import sys
import time

import numpy as np
import pytest

import fastarchive as fa

from .cases import assert_same, bowl, brief_surrogate, each_family, problem

pytestmark = [brief_surrogate, pytest.mark.skipif(os.name != "posix", reason="needs signals")]
KNOWN = problem()


class AlarmError(Exception):
    pass


def raise_alarm(number, frame):
    raise AlarmError


@pytest.fixture(autouse=True)
def _handlers():
    numbers = signal.SIGUSR1, signal.SIGALRM
    before = [signal.signal(number, raise_alarm) for number in numbers]
    yield
    for number, handler in zip(numbers, before, strict=True):
        signal.signal(number, handler)


@contextlib.contextmanager
def signal_at_line(count, number):
    """Send a signal when the optimizers' code has run this many lines."""
    left = [count]

    def trace(frame, event, argument):
        if f"fastarchive{os.sep}" not in frame.f_code.co_filename:
            return None
        if event == "line":
            left[0] -= 1
            if left[0] == 0:
                signal.raise_signal(number)
        return trace

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(previous)


@each_family
@pytest.mark.parametrize("number", ["SIGINT", "SIGUSR1"])
def test_ask_and_tell_are_all_or_nothing(rng, algorithm, number):
    expected = fa.minimize(KNOWN, algorithm, max_evaluations=300, seed=0, batch_size=5)
    optimizer = fa.Optimizer(problem(None), algorithm, max_evaluations=300, seed=0)
    raised = 0
    for _ in range(2000):  # An optimizer that has lost a design would never be done.
        if optimizer.done:
            break
        X = optimizer.pending
        results = KNOWN.evaluate(X) if len(X) else None
        try:
            with signal_at_line(rng.integers(1, 350), getattr(signal, number)):
                optimizer.tell(X, *results) if results else optimizer.ask(5)
        except (AlarmError, KeyboardInterrupt):
            raised += 1
    assert optimizer.done
    assert raised > 25
    assert_same(optimizer.result(), expected)


def test_the_designs_of_an_interrupted_ask_are_handed_out_again():
    def press(X):
        signal.raise_signal(signal.SIGINT)
        return X

    optimizer = fa.Optimizer(problem(None, repair=press), max_evaluations=5)
    with pytest.raises(KeyboardInterrupt):
        optimizer.ask()
    assert len(optimizer.pending) == 5
    assert np.array_equal(optimizer.ask(), optimizer.pending)


@each_family
@pytest.mark.parametrize("given", [KNOWN, fa.problems.get("zdt1")], ids=["python", "compiled"])
def test_minimize_saves_and_raises(rng, tmp_path, algorithm, given):
    options = {"max_evaluations": 300 if given is KNOWN else 500, "seed": 0}
    expected = fa.minimize(given, algorithm, **options)
    for attempt in range(4):
        path = tmp_path / str(attempt)
        with pytest.raises(AlarmError), signal_at_line(rng.integers(500, 1300), signal.SIGUSR1):
            fa.minimize(given, algorithm, checkpoint=path, **options)
        assert_same(fa.minimize(given, algorithm, checkpoint=path, **options), expected)


def test_a_handler_that_raises_does_not_cost_another_signal_its_turn():
    def send_both(X):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGUSR1)
        return X

    handled = []
    signal.signal(signal.SIGUSR1, lambda number, frame: handled.append(number))
    with pytest.raises(KeyboardInterrupt):
        fa.Optimizer(problem(None, repair=send_both), "nsga2", max_evaluations=5).ask()
    assert handled == [signal.SIGUSR1]


def test_an_alarm_that_the_function_sets_fails_one_evaluation():
    def with_timeout(x):
        if x[0] > 0.9:
            signal.setitimer(signal.ITIMER_REAL, 0.001)
            time.sleep(5)
        return bowl(x)

    result = fa.minimize(problem(with_timeout), "nsga2", max_evaluations=100, seed=0)
    assert result.n_evaluations == 100
    assert isinstance(result.first_error, AlarmError)


def test_an_alarm_that_the_caller_set_ends_the_run():
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    with pytest.raises(AlarmError):
        fa.minimize(problem(lambda x: time.sleep(0.01) or bowl(x)), "nsga2", max_evaluations=200)
    assert signal.getsignal(signal.SIGALRM) is raise_alarm
