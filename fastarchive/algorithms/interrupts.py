"""Lets Ctrl-C into the user's code, and holds it back while a run's state is changing."""

import signal
import threading
from types import FrameType


class Interrupts:
    """In this context Ctrl-C sets `requested`, and raises only while `welcome` or if repeated."""

    def __init__(self) -> None:
        self.requested = self.welcome = self._installed = False

    def __enter__(self) -> "Interrupts":
        in_main = threading.current_thread() is threading.main_thread()
        if in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._handle)
            self._installed = True
        return self

    def __exit__(self, *details: object) -> None:
        if self._installed:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        repeated, self.requested = self.requested, True
        if self.welcome or repeated:
            raise KeyboardInterrupt
