"""Raising signals at random moments of every public call, in child processes.

`python -m tests.test_signals SEED COUNT` sends any number of them.
"""

import collections
import copy
import gc
import itertools
import pkgutil
import signal
import sys
import tempfile
import time

import numpy as np
import pandas as pd
import pytest

import fastarchive as fa

from .conftest import PROJECT
from .public_calls import ARCHIVES, public_calls, stream
from .test_processes import output, posix_only, start

# These end early with what they have, as documented, or count an exception as a failed evaluation.
MAY_RETURN = ("minimize", "compare")


class AlarmError(Exception):
    pass


class Alarm:
    """Raises in the main thread after a delay, as Ctrl-C or a user's timeout does."""

    def __init__(self):
        self.error, self.fired, self.ignored = None, False, False
        signal.signal(signal.SIGALRM, self._raise)
        # Python itself drops an exception that is raised inside a destructor.
        sys.unraisablehook = lambda _: setattr(self, "ignored", True)

    def _raise(self, _number, frame):
        error, self.error = self.error, None
        if error is not None:
            self.fired = True
            # pandas drops any exception in some of its checks of a dtype.
            self.ignored = frame.f_globals.get("__name__", "").startswith("pandas.")
            raise error

    def interrupts(self, call, delay, error):
        """Whether the error came out of the call. Any other exception is a failure."""
        self.fired = self.ignored = False
        try:
            self.error = error
            signal.setitimer(signal.ITIMER_REAL, max(delay, 1e-6))
            call()
            self.error = None
        except error:
            return True
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
        return False


def timed(call):
    call()
    began = time.perf_counter()
    answer = call()
    return answer, time.perf_counter() - began


def call_trial(name, call):
    """A trial that interrupts a call, and then expects the usual answer from it."""
    expected, seconds = timed(call)

    def trial(alarm, share, error):
        interrupted = alarm.interrupts(call, share * seconds, error)
        swallowed = alarm.fired and not (interrupted or alarm.ignored)
        assert not swallowed or name.startswith(MAY_RETURN), "the signal was lost"
        np.testing.assert_equal(call(), expected)

    return trial


def contents(archive):
    return (
        archive.n_seen,
        len(archive),
        archive.ids.tolist(),
        archive.F.tolist(),
        archive.X.tolist(),
    )


def archive_trial(make, change):
    """A trial that interrupts a change, and expects all of it or none, also in what follows."""
    before, later = make(), stream(300, 3, seed=3) * 0.98
    before.extend(stream(1000, 3, seed=1), np.arange(1000))
    seconds = min(timed(lambda: change(copy.copy(before)))[1], 0.05)
    after = before.copy()
    change(after)

    def future(archive):
        now = contents(archive)
        archive.extend(later, np.arange(300))
        return now, contents(archive)

    whole = future(before.copy()), future(after)

    def trial(alarm, share, error):
        archive = before.copy()
        alarm.interrupts(lambda: change(archive), share**2 * seconds, error)
        assert future(archive) in whole, "the archive is half changed"

    return trial


def archive_trials():
    F, X = stream(5000, 3, seed=2) * 0.99, np.arange(5000)
    for name, make in ARCHIVES.items():
        other = make()
        other.extend(F, X)
        changes = {
            "add": lambda archive: archive.add(F[0] * 0.8, 7),
            "short extend": lambda archive: archive.extend(F[:50], X[:50]),
            "long extend": lambda archive: archive.extend(F, X),
            "merge": lambda archive, other=other: archive.merge(other),
        }
        for kind, change in changes.items():
            yield f"{name} {kind}", archive_trial(make, change)


def send_signals(seed, count):
    """Returns how many trials of each name failed, and how."""
    rng, alarm, failures = np.random.default_rng(seed), Alarm(), collections.Counter()
    with tempfile.TemporaryDirectory() as folder:
        trials = [(name, call_trial(name, call)) for name, call in public_calls(folder).items()]
        trials += archive_trials()
        gc.freeze()
        sent = 0
        while sent < count:
            for name, trial in trials:
                error = (KeyboardInterrupt, AlarmError)[rng.integers(2)]
                try:
                    trial(alarm, rng.random(), error)
                except (Exception, KeyboardInterrupt) as failure:
                    failures[f"{name}, {error.__name__}: {failure!r:.200}"] += 1
                sent += alarm.fired
    return dict(failures)


@posix_only
@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_a_signal_at_any_moment_is_raised_and_leaves_all_whole(seed):
    process = start(None, "-m", "tests.test_signals", str(seed), "400", PYTHONPATH=PROJECT)
    assert output(process) == "{}"


class RaisingHandler:
    def __init__(self, error):
        self.error = error

    def __call__(self, *_):
        raise self.error


@pytest.fixture
def signal_inside(monkeypatch):
    """Makes a library's function start with a signal whose handler raises an error."""
    before = signal.getsignal(signal.SIGUSR1)

    def arrange(function, error):
        signal.signal(signal.SIGUSR1, RaisingHandler(error))
        original = pkgutil.resolve_name(function)
        calls = itertools.count()

        def interrupted(*arguments, **keywords):
            if next(calls) == 0:
                signal.raise_signal(signal.SIGUSR1)
            return original(*arguments, **keywords)

        monkeypatch.setattr(function, interrupted)

    yield arrange
    signal.signal(signal.SIGUSR1, before)


FRAME = pd.DataFrame({"a": [1, 2], "b": [2, 1]})
WRITERS = {
    "npz": lambda path: fa.ParetoArchive().save(path),
    "npy": lambda path: np.save(path, FRAME),
    "xlsx": FRAME.to_excel,
    "parquet": FRAME.to_parquet,
    "gz": FRAME.to_csv,
}


@posix_only
@pytest.mark.parametrize("error", [KeyboardInterrupt, AlarmError, TimeoutError])
@pytest.mark.parametrize(
    ("suffix", "function"),
    [
        ("npz", "numpy.lib.format.read_magic"),
        ("npy", "numpy.load"),
        ("xlsx", "openpyxl.load_workbook"),
        ("xlsx", "openpyxl.worksheet._reader.WorkSheetParser.parse_row"),
        ("parquet", "pyarrow.parquet.ParquetFile"),
        ("parquet", "pyarrow.parquet.ParquetFile.iter_batches"),
        ("gz", "gzip.open"),
    ],
)
def test_a_signal_is_not_reported_as_a_bad_file(tmp_path, signal_inside, suffix, function, error):
    path = tmp_path / f"points.{suffix}"
    WRITERS[suffix](path)
    signal_inside(function, error)
    with pytest.raises(error):
        (fa.load if suffix == "npz" else fa.read_points)(path)


@posix_only
@pytest.mark.parametrize("error", [KeyboardInterrupt, AlarmError])
def test_a_signal_during_a_save_leaves_the_old_file(write, signal_inside, error):
    path = write("old")
    signal_inside("zipfile._ZipWriteFile.__enter__", error)
    with pytest.raises(error):
        fa.ParetoArchive().save(path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_every_public_function_is_called(tmp_path):
    tried = {name.split()[0] for name in public_calls(tmp_path)}
    modules = fa, fa.indicators, fa.kernels
    functions = {n for m in modules for n in m.__all__ if n.islower() and callable(getattr(m, n))}
    # The first four are part of the archives' calls. The others do not reach a kernel.
    assert functions - tried == {"add", "members", "size", "load", "blocked_anova", "precompile"}


if __name__ == "__main__":
    print(send_signals(*map(int, sys.argv[1:])))
