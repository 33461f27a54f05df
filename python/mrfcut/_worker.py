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


class _Outcome(Generic[T]):
    """Of a call that one thread makes for another."""

    def __init__(self) -> None:
        self.results: list[T] = []
        self.errors: list[BaseException] = []

    def find(self, call: Callable[[], T]) -> None:
        try:
            self.results.append(call())
        except BaseException as error:
            self.errors.append(error)

    def take(self, failure: BaseException | None) -> T:
        if self.results:
            return self.results.pop()
        raise self.errors.pop() if self.errors else failure or _Abandoned


@dataclass
class _Errand:
    run: Callable[[], None]


_Replies = queue.SimpleQueue[Any]
_Request = tuple[Callable[[], Any], _Replies]


class _Worker(threading.Thread):
    def __init__(self, work: Callable[[_core.StopSource], Any], cancel: threading.Event | None) -> None:
        super().__init__(name="mrfcut")
        self.work = work
        self.cancel = cancel
        self.stop = _core.StopSource()
        self.caller = threading.get_ident()
        self.requests: queue.SimpleQueue[_Request | None] = queue.SimpleQueue()
        self.waiting: set[_Replies] = set()  # Of the engine's threads that wait for the caller.
        self.answering: list[_Replies] = []  # Of those whose calls the caller is within.
        self.abandoned = False
        self.failure: BaseException | None = None  # What ended the run during an errand.
        self.outcome: _Outcome[Any] = _Outcome()

    def run(self) -> None:
        self.outcome.find(lambda: guarded(partial(self.work, self.stop), self.abandon))
        self.requests.put(None)

    def ask(self, call: Callable[[], Any]) -> Any:
        """On any thread of the engine: has the caller make this call, and runs its errands meanwhile."""
        if self.ident is None:  # No thread could be started, so the caller is in the engine itself.
            return call()
        replies: _Replies = queue.SimpleQueue()
        self.waiting.add(replies)
        try:
            if not self.abandoned:
                self.requests.put((call, replies))
                while isinstance(reply := replies.get(), _Errand):
                    reply.run()
                    self.requests.put(None)
                if not self.abandoned:
                    return reply
            raise _Abandoned
        finally:
            self.waiting.discard(replies)

    def delegate(self, call: Callable[[], T]) -> T:
        """On the caller, within a callback: has the thread that waits for the callback make this call."""
        if self.ident is None:
            return call()
        if threading.get_ident() != self.caller or not self.answering:
            raise RuntimeError("a method's run is for the thread that was given it")
        outcome: _Outcome[T] = _Outcome()
        if self.failure is None:
            self.answering[-1].put(_Errand(partial(outcome.find, call)))
            self.answer()
        return outcome.take(self.failure)

    def serve(self) -> Any:
        """On the caller: answers the worker until it is done."""
        self.answer(launches=True)
        self.await_end()
        return self.outcome.take(None)

    def answer(self, launches: bool = False) -> None:
        """Makes the calls that are asked for, until the work or an errand is done."""
        try:
            self.heed_cancel()
            if launches:
                self.launch()
            while (request := self.next_request()) is not None:
                call, replies = request
                self.answering.append(replies)
                reply = call()
                self.answering.pop()
                if self.failure is not None:  # The callback caught it, but the engine has gone.
                    raise self.failure
                self.heed_cancel()
                replies.put(reply)
        except BaseException as error:
            self.failure = None if launches else error
            self.abandon()
            self.await_end()
            self.outcome.errors.clear()
            raise

    def launch(self) -> None:
        """Starts the thread or, where an exiting Python allows no new one, does the work on the caller."""
        if not is_exiting():
            try:
                return self.start()
            except RuntimeError as error:
                if "new thread" not in str(error):  # It came from a signal handler.
                    raise
        self.run()

    def next_request(self) -> _Request | None:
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
        for replies in self.waiting.copy():
            replies.put(None)

    def await_end(self) -> None:
        if self.is_alive():
            self.join()


@dataclass
class Loan:
    """What the engine's callbacks can reach while a run lasts.

    The garbage collector cannot see a cycle through the engine, so at other times they hold nothing.
    """

    functions: Sequence[Callable[..., Any]] = ()
    worker: _Worker | None = None

    def call(self, index: int, *arguments: Any) -> Any:
        if self.worker is None:
            raise _Abandoned
        return self.worker.ask(partial(self.functions[index], *arguments))

    def delegate(self, call: Callable[[], T]) -> T:
        """For a callback that has work for the engine, which stays on its own thread."""
        if self.worker is None:
            raise RuntimeError("the method's run has ended")
        return self.worker.delegate(call)

    def should_stop(self, ask_engine: Callable[[], bool]) -> bool:
        """For a callback that runs for long, during which nothing else passes a cancel on."""
        if self.worker is not None:
            self.worker.heed_cancel()
        return ask_engine()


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
        self.loan = Loan()
        self._lending = threading.Lock()

    def relayed(self, function: Callable[..., T]) -> Callable[..., T]:
        """A callback for the engine, which runs `function` on the thread that called `run`."""
        self._functions.append(function)
        return partial(self.loan.call, len(self._functions) - 1)

    def run(self, work: Callable[[_core.StopSource], T], size: float = math.inf) -> T:
        """Calls `work`, and stops it on a cancel or an exception such as KeyboardInterrupt.

        Ctrl-C waits for work on a small `size`, in sites, where a new thread would cost more than the work.
        """
        def with_loan(stop: _core.StopSource) -> T:
            if not self._lending.acquire(blocking=False):
                raise RuntimeError(f"the {self._name} cannot be used while it runs")
            try:
                self.loan.functions, self.loan.worker = self._functions, workers.pop()
                return work(stop)
            finally:
                self.loan.functions, self.loan.worker = (), None
                self._lending.release()

        # Callbacks need a worker too: an exit cannot wait for one that blocks with the engine on its stack.
        heeds_signals = size > MOST_SITES_IN_PLACE and threading.current_thread() is threading.main_thread()
        if self._cancel is not None or self._functions or heeds_signals:
            workers = [_Worker(with_loan, self._cancel)]  # Popped, so that no cycle keeps the arrays alive.
            result: T = workers[0].serve()
            return result
        stop = _core.StopSource()
        return guarded(lambda: work(stop), stop.request_stop)


def briefly(work: Callable[[], T]) -> T:
    """Calls `work`, which releases the GIL but has no callbacks and cannot be stopped."""
    return guarded(work, lambda: None)


def on_threads(calls_python: bool, function: Callable[..., T], *arguments: Any) -> T:
    """Work with a cost function in Python gets one thread: two would mostly be passing the GIL around."""
    return _core.on_one_thread(partial(function, *arguments)) if calls_python else function(*arguments)
