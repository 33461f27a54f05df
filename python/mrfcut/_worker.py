"""Lets Ctrl-C stop a solve.

Python handles signals only while its main thread runs Python code. So the engine runs on a worker, and the
caller waits for it where a signal can reach, and runs the callbacks on its behalf.
"""
import queue
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from . import _core

T = TypeVar("T")
POLL_SECONDS = 0.02


class _Abandoned(Exception):
    """Unwinds the engine from a callback that the caller will not run."""


class _Worker(threading.Thread, Generic[T]):
    def __init__(self, work: Callable[[_core.StopSource], T], cancel: threading.Event | None) -> None:
        super().__init__(name="mrfcut")
        self.work = work
        self.cancel = cancel
        self.stop = _core.StopSource()
        self.requests: queue.SimpleQueue[Callable[[], Any] | None] = queue.SimpleQueue()
        self.replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.abandoned = False
        self.results: list[T] = []
        self.errors: list[BaseException] = []

    def run(self) -> None:
        try:
            self.results.append(self.work(self.stop))
        except BaseException as error:
            self.errors.append(error)
        self.requests.put(None)

    def ask(self, call: Callable[[], Any]) -> Any:
        """On the worker: has the caller make this call."""
        if not self.abandoned:
            self.requests.put(call)
            reply = self.replies.get()
            if not self.abandoned:
                return reply
        raise _Abandoned

    def serve(self) -> T:
        """On the caller: answers the worker until it is done."""
        try:
            self.heed_cancel()
            self.start()
            while (call := self.next_request()) is not None:
                reply = call()
                self.heed_cancel()
                self.replies.put(reply)
        except BaseException:
            self.abandon()
            raise
        if self.errors:
            raise self.errors.pop()
        return self.results.pop()

    def next_request(self) -> Callable[[], Any] | None:
        while True:
            try:
                return self.requests.get(timeout=POLL_SECONDS)
            except queue.Empty:
                self.heed_cancel()

    def heed_cancel(self) -> None:
        if self.cancel is not None and self.cancel.is_set():
            self.stop.request_stop()

    def abandon(self) -> None:
        self.abandoned = True
        self.stop.request_stop()
        self.replies.put(None)
        if self.is_alive():
            self.join()
        self.errors.clear()


def interruptibly(work: Callable[[_core.StopSource], T], cancel: threading.Event | None) -> T:
    """Calls `work`, and stops it when `cancel` is set or an exception such as KeyboardInterrupt comes."""
    if cancel is None and threading.current_thread() is not threading.main_thread():
        return work(_core.StopSource())
    return _Worker(work, cancel).serve()


def on_caller(function: Callable[..., T]) -> Callable[..., T]:
    """A callback for the engine, which runs `function` on the thread that called `interruptibly`."""
    def relayed(*arguments: Any) -> Any:
        thread = threading.current_thread()
        if isinstance(thread, _Worker):
            return thread.ask(lambda: function(*arguments))
        return function(*arguments)

    return relayed
