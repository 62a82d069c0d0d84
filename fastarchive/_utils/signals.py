"""Holds signals back where an exception from a handler would do harm.

It could leave a run's state half changed, or be taken for damage by a library that reads a file.

Python runs a handler in the main thread, between any two instructions, and blocking the signal
there does not stop another thread from receiving it. So the handlers themselves are replaced.
"""

import importlib
import signal
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar

Value = TypeVar("Value")

# The `signal` module wraps these two to return enumerations, which would slow every `ask`.
_raw = importlib.import_module("_signal")
_get_handler, _set_handler = _raw.getsignal, _raw.signal

# The signals by which programs are asked to stop, or are told that their time is up.
_NAMES = "INT TERM HUP QUIT BREAK USR1 USR2 ALRM VTALRM PROF XCPU"
_SIGNALS = frozenset(
    int(getattr(signal, f"SIG{name}")) for name in _NAMES.split() if hasattr(signal, f"SIG{name}")
)
_ALL_BUT_CTRL_C = _SIGNALS - {signal.SIGINT}
_NONE: frozenset[int] = frozenset()
_TIMERS = {"SIGALRM": "ITIMER_REAL", "SIGVTALRM": "ITIMER_VIRTUAL", "SIGPROF": "ITIMER_PROF"}
# A second Ctrl-C gets through once the first has been held for this many seconds.
_PATIENCE = 1.0


def idle_timer_signals() -> frozenset[int]:
    """The signals of the timers that are not running now."""
    if not hasattr(signal, "getitimer"):
        return _NONE
    return frozenset(
        getattr(signal, name)
        for name, timer in _TIMERS.items()
        if signal.getitimer(getattr(signal, timer))[0] == 0
    )


class HeldSignals:
    """A context in which Python's signal handlers wait for `deliver`, `call` or its end.

    Parameters
    ----------
    escapable
        Whether a repeated Ctrl-C gets through anywhere, as it must where users' code could hang.

    Attributes
    ----------
    have_arrived
        Whether any signal has come.
    escaped
        Whether a repeated Ctrl-C has got through, so that the state may be half changed.
    raised
        The last exception from a handler, with its signal.
    """

    def __init__(self, escapable: bool) -> None:
        self._escapable = escapable
        self._handlers: dict[int, Any] = {}
        self._held: dict[int, tuple[float, FrameType | None]] = {}
        self._passing = _SIGNALS
        self.have_arrived = False
        self.escaped = False
        self.raised: tuple[int, BaseException] | None = None

    def __enter__(self) -> "HeldSignals":
        if threading.current_thread() is threading.main_thread():
            try:
                for number in _SIGNALS:
                    handler = _get_handler(number)
                    if callable(handler):
                        self._handlers[number] = handler
                        _set_handler(number, self._receive)
            except BaseException:
                self._restore()
                raise
        # Until this line every signal passes, so an exception cannot leave one held for ever.
        self._passing = _NONE
        return self

    def __exit__(self, *details: object) -> None:
        try:
            self._restore()
        finally:
            # If a restored handler has raised, any of ours that remain just pass signals on.
            self._passing = _SIGNALS
            self._deliver_all()

    def deliver(self) -> None:
        """Run the handlers of the signals that have been held. They may raise."""
        while self._held:
            number = next(iter(self._held))
            self._handle(number, self._held.pop(number)[1])

    def call(self, function: Callable[[Any], Value], argument: Any, ctrl_c: bool = True) -> Value:
        """Call a user's function with signals let through, or all of them but Ctrl-C."""
        try:
            self._passing = _SIGNALS if ctrl_c else _ALL_BUT_CTRL_C
            if ctrl_c and self._held:
                self.deliver()
            returned = function(argument)
            # This is inside the `try`, so that a handler cannot raise before holding is restored.
            self._passing = _NONE
        except BaseException:
            self._passing = _NONE
            raise
        return returned

    def _deliver_all(self) -> None:
        """An exception from one handler must not cost another signal its turn."""
        try:
            self.deliver()
        finally:
            if self._held:
                self._deliver_all()

    def _restore(self) -> None:
        for number, handler in self._handlers.items():
            if _get_handler(number) == self._receive:  # The user's code may have set its own.
                _set_handler(number, handler)

    def _receive(self, number: int, frame: FrameType | None) -> None:
        self.have_arrived = True
        if number in self._passing:
            self._handle(number, frame)
            return
        now = time.monotonic()
        since = self._held.setdefault(number, (now, frame))[0]
        if self._escapable and number == signal.SIGINT and now - since > _PATIENCE:
            del self._held[number]
            try:
                self._handle(number, frame)
            except BaseException:
                self.escaped = True
                raise

    def _handle(self, number: int, frame: FrameType | None) -> None:
        try:
            self._handlers[number](number, frame)
        except BaseException as error:
            self.raised = number, error
            raise
