"""The grid of the map, and the timing of one line of it: a function at ever more rows."""

import multiprocessing
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..benchmarks.inputs import points
from ..race.timing import best_times, seconds

ROWS = (10, 100, 1000, 10**4, 10**5, 10**6)
OBJECTIVES = (2, 3, 4, 5, 8, 10)
SHAPES = ("cloud", "front")

# A call that takes longer than this varies little, and is timed once.
_STEADY_SECONDS = 0.25
_SECONDS_PER_CELL = 0.15
# A peer this many times slower than another, and falling further behind, is left out from then on.
_HOPELESS = 4
# Only the fastest peer counts. Past this time, one is stopped once it has taken twice another's.
_ALWAYS_ALLOWED_SECONDS = 1.0
_OUTRUN = 2
# A peer's time is extrapolated, and it is tried unless the estimate is this far over the limit.
_BENEFIT_OF_DOUBT = 1.5


@dataclass(frozen=True)
class Calls:
    """Our call on one input, the peers' calls, and a test that two answers agree."""

    ours: Callable[[], Any]
    peers: dict[str, Callable[[], Any]]
    agree: Callable[[Any, Any], bool] = np.array_equal


@dataclass(frozen=True)
class Work:
    """A public function. `calls(F, seed)` may leave out a peer that would exhaust the memory."""

    name: str
    calls: Callable[[np.ndarray, int], Calls]
    objectives: tuple[int, ...] = OBJECTIVES


@dataclass(frozen=True)
class Cell:
    """The times for one input, in seconds."""

    work: str
    shape: str
    objectives: int
    rows: int
    seed: int
    ours: float
    peer: str
    theirs: float

    @property
    def ratio(self):
        return self.theirs / self.ours

    @property
    def target(self):
        return 2 if self.rows >= 1000 else 1


@dataclass
class _Peer:
    """A peer's times at the sizes so far."""

    times: list[float] = field(default_factory=list)
    retired: bool = False

    def growth(self):
        return self.times[-1] / self.times[-2] if len(self.times) > 1 else 1

    def next_time(self):
        return self.times[-1] * self.growth() if self.times else 0


def measure_line(work, shape, objectives, seed, limit, sizes=ROWS) -> Iterator[Cell]:
    """The cells of rising size, for as long as some peer takes under `limit` seconds."""
    peers: dict[str, _Peer] = defaultdict(_Peer)
    for rows in sizes:
        calls = work.calls(points(shape, rows, objectives, seed), seed)
        finished = {}
        allowed = limit
        for name in sorted(calls.peers, key=lambda name: peers[name].next_time()):
            peer = peers[name]
            is_tried = not peer.retired and peer.next_time() < _BENEFIT_OF_DOUBT * allowed
            result = _within(allowed, calls.peers[name]) if is_tried else None
            peer.retired = result is None
            if result is not None:
                finished[name] = result
                allowed = min(allowed, max(_OUTRUN * result[0], _ALWAYS_ALLOWED_SECONDS))
        if not finished:
            return
        times = _times(calls, finished, f"{work.name}, {shape} {rows:,} × {objectives}")
        ours = times.pop("ours")
        fastest = min(times, key=times.get)
        yield Cell(work.name, shape, objectives, rows, seed, ours, fastest, times[fastest])
        for name, time_taken in times.items():
            peers[name].times.append(time_taken)
        for name, time_taken in times.items():
            falling_behind = peers[name].growth() > 1.5 * peers[fastest].growth()
            peers[name].retired = time_taken > _HOPELESS * times[fastest] and falling_behind


def _times(calls, finished, label):
    """Check the answers, which also warms our path, and then time the quick calls in turns."""
    answer = calls.ours()
    for name, (_, theirs) in finished.items():
        if not calls.agree(answer, theirs):
            raise AssertionError(f"{label}: our answer differs from {name}'s")
    times = {name: time_taken for name, (time_taken, _) in finished.items()}
    times["ours"] = seconds(calls.ours)[0]
    every = calls.peers | {"ours": calls.ours}
    quick = {name: every[name] for name in times if times[name] < _STEADY_SECONDS}
    return times | best_times(quick, _SECONDS_PER_CELL, shortest_sample=0.004)


def _within(limit, call):
    """A call's time and answer, or None past the limit. A forked process can be stopped."""
    fork = multiprocessing.get_context("fork")
    receiver, sender = fork.Pipe(duplex=False)
    process = fork.Process(target=lambda: sender.send(seconds(call)))
    process.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(limit) else None
    finally:
        process.kill()
        process.join()
        receiver.close()
