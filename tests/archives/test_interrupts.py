"""A signal handler may raise at any bytecode. The archive is then as it was, or as if done."""

import contextlib
import itertools
import pickle
import signal
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import fastarchive as fa
import fastarchive_kernels
from fastarchive.archives import base, batches, tree_store
from fastarchive.thinning import k_medoids

from .. import samples
from .kinds import ALL, each, filled

OURS = (
    str(Path(base.__file__).parent),
    str(Path(fastarchive_kernels.__file__).parent / "archives"),
)
CHANGING = (
    "base",
    "changes",
    "contents",
    "tree_store",
    "paes",
    "store",
    "designs",
    "batches",
    "journal",
)
KINDS = {name: ALL[name] for name in ("pareto", "cone+extremes", "adaptive", "paes", "bounded")}
needs_timer = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")


class Interrupt(BaseException):
    pass


@contextlib.contextmanager
def at_each_bytecode(action):
    """Call `action(frame)` before each bytecode of the archives' own code."""

    def trace(frame, event, _):
        if event == "call":
            if not frame.f_code.co_filename.startswith(OURS):
                return None
            frame.f_trace_opcodes = True
        elif event == "opcode":
            action(frame)
        return trace

    previous = sys.gettrace()
    sys._getframe().f_trace_opcodes = True  # Python 3.12 wants it set on some frame beforehand.
    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(previous)


def interrupt(call, step):
    """Run a call, raising before one of its bytecodes. Returns whether it got that far."""
    counter = itertools.count()

    def action(_):
        if next(counter) == step:
            raise Interrupt

    try:
        with at_each_bytecode(action):
            call()
    except Interrupt:
        return True
    return False


def steps_worth_trying(call):
    """The first and the last time that each line of the code which changes things is reached."""
    places = []
    with at_each_bytecode(lambda frame: places.append((frame.f_code, frame.f_lineno))):
        call()
    first, last = {}, {}
    for step, (code, line) in enumerate(places):
        if Path(code.co_filename).stem in CHANGING:
            first.setdefault((code, line), step)
            last[code, line] = step
    return sorted({*first.values(), *last.values()})


def snapshot(archive):
    seen = archive.n_seen  # It is read first, since it must be right before anything is settled.
    state = archive._state()
    return seen, {
        key: (value.dtype, value.tobytes()) if isinstance(value, np.ndarray) else value
        for key, value in state.items()
    }


def check_everywhere(make, change, every_bytecode=False):
    """Interrupt a change at each step, then the call that settles it, and then go on."""
    before, whole = snapshot(make()), make()
    change(whole)
    after, outcomes = snapshot(whole), set()
    assert before != after
    traced = make()
    steps = itertools.count() if every_bytecode else steps_worth_trying(lambda: change(traced))
    for step in steps:
        archive = make()
        if not interrupt(lambda archive=archive: change(archive), step):
            break
        interrupt(archive._settled, step % 97)
        now = snapshot(archive)
        assert now in (before, after), f"half done at step {step}"
        outcomes.add(now == after)
        if now == before:
            change(archive)
            assert snapshot(archive) == after
    assert outcomes == {False, True}


def maker(new, F):
    """Makes archives of some points whose members are in a tree, as after an `add`."""
    start = filled(new, F[:-1], F[:-1])

    def make():
        archive = start.copy()
        archive.add(F[-1], F[-1])
        return archive

    return make


@each(KINDS)
def test_an_interrupted_add(rng, new):
    F = samples.front(rng, 20, 2)
    f = np.array([0.5, 0.5])
    check_everywhere(maker(new, F), lambda archive: archive.add(f, f), every_bytecode=True)


@pytest.mark.parametrize(
    ("name", "seen"), [("pareto", 127), ("adaptive", 29), ("bounded", 127), ("box", 0), ("paes", 0)]
)
def test_an_interrupted_add_that_reorganizes_refits_or_is_the_first(rng, name, seen):
    F = samples.front(rng, seen + 1, 2)
    make = maker(ALL[name], F[:-1]) if seen else ALL[name]
    check_everywhere(make, lambda archive: archive.add(F[-1], F[-1].astype(complex)))


@each(KINDS)
def test_the_next_add_finishes_an_interrupted_one(rng, new):
    F = samples.front(rng, 12, 2)
    for X in (F, [None] * 12):
        endings = []
        for rows in ([0, 1, 2], [0, 2]):
            archive = new()
            for row in rows:
                archive.add(F[row], X[row])
            endings.append(snapshot(archive))
        for step in itertools.count():
            archive = new()
            archive.add(F[0], X[0])
            if not interrupt(lambda archive=archive, x=X[1]: archive.add(F[1], x), step):
                break
            archive.add(F[2], X[2])
            assert snapshot(archive) in endings
        assert step > 15


# Between them these take every route of a batch. The other pairs are marked as slow.
ROUTES = {("cone+extremes", 3), ("paes", 3), ("box", 300), ("implicit", 300), ("adaptive", 300)}


@pytest.mark.parametrize(
    ("kind", "size"),
    [
        pytest.param(*pair, marks=() if pair in ROUTES else pytest.mark.slow)
        for pair in itertools.product([*KINDS, "box", "implicit"], [3, 300])
    ],
)
def test_an_interrupted_extend(rng, kind, size, monkeypatch):
    new = ALL[kind]
    for module, name in (
        (tree_store, "MIN_BATCH_ROWS"),
        (batches, "MIN_PREFILTER_ROWS"),
        (batches, "MIN_BOX_SET_ROWS"),
    ):
        monkeypatch.setattr(module, name, 64)
    monkeypatch.setattr(tree_store, "_FIRST_PART_ROWS", 100)
    monkeypatch.setattr(tree_store, "_PART_ROWS", 130)
    monkeypatch.setattr(tree_store, "_STREAM_FACTOR", 1)
    F = samples.front(rng, size, 2) * 0.9
    check_everywhere(maker(new, samples.front(rng, 40, 2)), lambda archive: archive.extend(F, F))


@each({name: ALL[name] for name in ("pareto", "paes")})
def test_an_interrupted_merge(rng, new):
    F = samples.front(rng, 60, 2)
    other = filled(new, F[30:] * 0.95, F[30:])
    check_everywhere(maker(new, F[:30]), lambda archive: archive.merge(other))


@each({name: ALL[name] for name in ("box", "paes")})
def test_an_interrupted_fall_in_violation(rng, new):
    F = samples.front(rng, 30, 2)
    start = filled(new, F, F, violation=np.ones(30))
    check_everywhere(start.copy, lambda archive: archive.extend(F + 1, F))
    check_everywhere(start.copy, lambda archive: archive.add(F[0] + 1, F[0]))


@each(KINDS)
def test_a_handler_may_read_the_archive_at_any_moment(rng, new):
    F = samples.front(rng, 60, 2)
    watched, alone = maker(new, F[:20])(), maker(new, F[:20])()
    seen, counter = set(), itertools.count()

    def read(_):
        if next(counter) % 11 == 0:
            seen.add(pickle.loads(pickle.dumps(watched)).n_seen)

    for archive, action in ((watched, read), (alone, lambda _: None)):
        with at_each_bytecode(action):
            archive.add(F[20] * 0.9, F[20])
            archive.extend(F[21:] * 0.9, F[21:])
    assert seen <= {20, 21, 60}
    assert snapshot(watched) == snapshot(alone)


@contextlib.contextmanager
def alarm_after(seconds):
    def ring(*_):
        raise Interrupt

    previous = signal.signal(signal.SIGALRM, ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@needs_timer
@each(ALL)
def test_a_real_signal_during_extend(rng, new):
    F = samples.stream(rng, 6000, 3)
    start = filled(new, F[:1000], F[:1000])
    whole = start.copy()
    whole.copy().extend(F[1000:], F[1000:])  # This loads the kernels.
    began = time.perf_counter()
    whole.extend(F[1000:], F[1000:])
    duration, interrupted = time.perf_counter() - began, 0
    for share in np.geomspace(0.02, 1, 12):
        archive = start.copy()
        try:
            with alarm_after(share * duration):
                archive.extend(F[1000:], F[1000:])
        except Interrupt:
            interrupted += 1
        assert snapshot(archive) in (snapshot(start), snapshot(whole))
    assert interrupted


def test_choosing_among_many_objectives_leaves_the_main_thread_free(rng, monkeypatch):
    archive, threads = fa.BoundedArchive(1000), []
    archive.extend(samples.front(rng, 4000, 30))
    monkeypatch.setattr(
        k_medoids, "improve_medoids", lambda *_: threads.append(threading.current_thread())
    )
    assert len(archive.F) == 1000
    assert len(threads) == 1
    assert threads[0] is not threading.main_thread()
