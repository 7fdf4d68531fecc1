"""Lets the main thread, which alone sees Ctrl-C, stop the threads that fit for it."""

import threading
from concurrent.futures import CancelledError
from contextvars import ContextVar

stop_signal: ContextVar[threading.Event | None] = ContextVar("stop_signal", default=None)


def checkpoint() -> None:
    """Raise `CancelledError` if the main thread has asked this thread to stop."""
    signal = stop_signal.get()
    if signal is not None and signal.is_set():
        raise CancelledError
