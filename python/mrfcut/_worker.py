"""Lets Ctrl-C stop a solve.

Python handles signals only while its main thread runs Python code. So the engine runs on a worker, and the
caller waits for it where a signal can reach, and runs the callbacks on its behalf.
"""
import math
import queue
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from . import _core
from ._exit import guarded, is_exiting

T = TypeVar("T")
POLL_SECONDS = 0.02
MOST_SITES_IN_PLACE = 10000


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
        self.caller = threading.get_ident()
        self.asking = threading.Lock()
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
        """On any thread of the engine: has the caller make this call."""
        if self.ident is None or threading.get_ident() == self.caller:  # The caller is in the engine itself.
            return call()
        with self.asking:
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


@dataclass
class _Loan:
    """What the engine's callbacks can reach while a run lasts.

    The garbage collector cannot see a cycle through the engine, so at other times they hold nothing.
    """

    functions: Sequence[Callable[..., Any]] = ()
    worker: _Worker[Any] | None = None

    def call(self, index: int, *arguments: Any) -> Any:
        if self.worker is None:
            raise _Abandoned
        return self.worker.ask(partial(self.functions[index], *arguments))

    def heed_cancel(self) -> None:
        if self.worker is not None:
            self.worker.heed_cancel()


class Caller:
    """Runs the engine, and brings its callbacks from any of its threads back to the calling one.

    Args:
        cancel: Stops a run when it is set.
        name: Of the object that this serves, for the error if it is used while it runs.
    """

    def __init__(self, cancel: threading.Event | None = None, name: str = "object") -> None:
        self._cancel = cancel
        self._name = name
        self._functions: list[Callable[..., Any]] = []
        self._loan = _Loan()
        self._lending = threading.Lock()
        #: For a callback that runs for long: passes a cancel that came meanwhile on to the engine.
        self.heed_cancel = self._loan.heed_cancel

    def relayed(self, function: Callable[..., T]) -> Callable[..., T]:
        """A callback for the engine, which runs `function` on the thread that called `run`."""
        self._functions.append(function)
        return partial(self._loan.call, len(self._functions) - 1)

    def run(self, work: Callable[[_core.StopSource], T], size: float = math.inf) -> T:
        """Calls `work`, and stops it on a cancel or an exception such as KeyboardInterrupt.

        Ctrl-C waits for work on a small `size`, in sites, where a new thread would cost more than the work.
        """
        def with_loan(stop: _core.StopSource) -> T:
            if not self._lending.acquire(blocking=False):
                raise RuntimeError(f"the {self._name} cannot be used while it runs")
            try:
                self._loan.functions, self._loan.worker = self._functions, workers.pop()
                return work(stop)
            finally:
                self._loan.functions, self._loan.worker = (), None
                self._lending.release()

        # Callbacks need a worker too: an exit cannot wait for one that blocks with the engine on its stack.
        heeds_signals = size > MOST_SITES_IN_PLACE and threading.current_thread() is threading.main_thread()
        if self._cancel is not None or self._functions or heeds_signals:
            workers = [_Worker(with_loan, self._cancel)]  # Popped, so that no cycle keeps the arrays alive.
            return workers[0].serve()
        stop = _core.StopSource()
        return guarded(lambda: work(stop), stop.request_stop)


def briefly(work: Callable[[], T]) -> T:
    """Calls `work`, which releases the GIL but has no callbacks and cannot be stopped."""
    return guarded(work, lambda: None)
