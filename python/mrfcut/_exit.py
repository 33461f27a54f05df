"""Lets Python exit while other threads solve.

Python kills a daemon thread that asks for the GIL during finalisation, which aborts the process if the thread
is in C++. So just before that, every solve is stopped, and its thread is parked in Python code.
"""
import atexit
import os
import threading
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
WAIT_SECONDS = 0.002

# No lock guards these, so a fork cannot leave one held. A solve registers before it looks for an exit, and an
# exit is announced before it looks for solves, so neither can miss the other.
_running: set[Callable[[], None]] = set()  # What stops each solve.
_exiting_thread: int | None = None


def is_exiting() -> bool:
    return _exiting_thread is not None


def guarded(work: Callable[[], T], stop: Callable[[], None]) -> T:
    """Calls `work`, which may release the GIL. If another thread exits Python, this never returns."""
    try:
        _running.add(stop)
        if _is_left_behind():
            raise SystemExit  # Only skips the work: the thread parks below.
        return work()
    finally:
        _running.discard(stop)
        if _is_left_behind():
            threading.Event().wait()


def _is_left_behind() -> bool:
    return _exiting_thread not in (None, threading.get_ident())


def _stop_solves() -> None:
    global _exiting_thread
    _exiting_thread = threading.get_ident()
    for stop in _running.copy():
        stop()
    while _running:
        time.sleep(WAIT_SECONDS)


class _AfterExitHandlers:
    """Stops the solves when `atexit` drops it, which is after all handlers: any may wait for a solve."""

    def __init__(self) -> None:
        self.called = False

    def __call__(self) -> None:
        self.called = True

    def __del__(self) -> None:
        # A handler that is registered during the exit is dropped uncalled. So are those that
        # multiprocessing clears in a child, but there the main thread lives on.
        if self.called or not threading.main_thread().is_alive():
            _stop_solves()


atexit.register(_AfterExitHandlers())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_running.clear)
