"""Lets Ctrl-C stop a solve.

Python handles signals only while its main thread runs Python code. So the engine runs on a worker, and the
caller waits for it where a signal can reach, and runs the callbacks on its behalf.
"""
import queue
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from . import _core
from ._exit import guarded, is_exiting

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
            self.results.append(guarded(lambda: self.work(self.stop), self.abandon))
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
            self.launch()
            while (call := self.next_request()) is not None:
                reply = call()
                self.heed_cancel()
                self.replies.put(reply)
        except BaseException:
            self.abandon()
            self.await_end()
            self.errors.clear()
            raise
        self.await_end()
        if self.errors:
            raise self.errors.pop()
        return self.results.pop()

    def launch(self) -> None:
        """Starts the thread or, where an exiting Python allows no new one, does the work on the caller."""
        if not is_exiting():
            try:
                return self.start()
            except RuntimeError as error:
                if "new thread" not in str(error):  # It came from a signal handler.
                    raise
        self.run()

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

    def await_end(self) -> None:
        if self.is_alive():
            self.join()


def interruptibly(work: Callable[[_core.StopSource], T], cancel: threading.Event | None,
                  calls_back: bool = False) -> T:
    """Calls `work`, and stops it when `cancel` is set or an exception such as KeyboardInterrupt comes."""
    # Callbacks need a worker too: an exit cannot wait for one that blocks with the engine on its stack.
    if cancel is not None or calls_back or threading.current_thread() is threading.main_thread():
        return _Worker(work, cancel).serve()
    stop = _core.StopSource()
    return guarded(lambda: work(stop), stop.request_stop)


def on_caller(function: Callable[..., T]) -> Callable[..., T]:
    """A callback for the engine, which runs `function` on the thread that called `interruptibly`."""
    def relayed(*arguments: Any) -> Any:
        thread = threading.current_thread()
        if isinstance(thread, _Worker):
            return thread.ask(lambda: function(*arguments))
        return function(*arguments)

    return relayed
