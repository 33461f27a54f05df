"""Max-flow solvers that are written in Python."""
import abc
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import INT64_MAX, Array, Indices, integer, packed, real, require_shape, text
from ._errors import InvalidInput, Unsupported
from ._worker import Caller, Loan


@dataclass(eq=False)
class ResidualGraph:
    """What a `Solver` sees of a network. It changes `excess` and `residual`, both int64 or both float64.

    Attributes:
        excess: For each node. If positive, flow that the source can still supply to it. If negative, a
            deficit: flow that it can still pass to the sink.
        first: The arcs that leave node p are first[p] <= arc < first[p + 1].
        head: For each arc, the node that it enters.
        reverse: For each arc, the opposite one.
        residual: For each arc, what it can still carry: finite, and never negative.
    """

    excess: Array
    first: Indices
    head: Indices
    reverse: Indices
    residual: Array

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self.excess)

    @cached_property
    def tail(self) -> Indices:
        """For each arc, the node that it leaves."""
        return self.head[self.reverse]

    def arcs_from(self, node: int) -> range:
        """The arcs that leave a node."""
        return range(self.first[node], self.first[node + 1])

    def push(self, arcs: ArrayLike, amounts: ArrayLike) -> None:
        """Moves excess along one arc, or along each of an array. They must have that much residual."""
        along, amount = np.asarray(arcs), np.asarray(amounts)
        if not np.can_cast(amount.dtype, self.residual.dtype, "same_kind"):
            raise InvalidInput(f"this graph is one of integers, so it cannot push {amount.dtype}")
        if along.size > 0:
            np.subtract.at(self.residual, along, amount)
            np.add.at(self.residual, self.reverse[along], amount)
            np.subtract.at(self.excess, self.tail[along], amount)
            np.add.at(self.excess, self.head[along], amount)


class Monitor:
    """A solver's link to the run that it serves."""

    def __init__(self, should_stop: Callable[[], bool] = bool) -> None:
        self._should_stop = should_stop
        self._counters: dict[str, int] = {}

    def should_stop(self) -> bool:
        """Whether the run is cancelled or out of time. Ask now and then, and return early if so."""
        return self._should_stop()

    def count(self, name: str, amount: int = 1) -> None:
        """Adds to a counter of the run's summary."""
        total = self._counters.get(text(name, "a counter"), 0) + amount
        self._counters[name] = integer(total, "a count", -INT64_MAX, INT64_MAX)


class Solver(abc.ABC):
    """A max-flow algorithm. An instance serves wherever `solver=` is taken, under the name of its class."""

    @abc.abstractmethod
    def solve(self, graph: ResidualGraph, monitor: Monitor) -> None:
        """Pushes flow until no path of positive residuals leads from an excess to a deficit.

        The graph may already carry any flow. This runs on the thread that called mrfcut, and an exception
        from it ends that call.
        """


def _as_before(now: ArrayLike, before: Array, name: str) -> Array:
    array = np.asarray(now)
    require_shape(array, before.shape, f"the solver's {name}", "that which it was given")
    if not np.can_cast(array.dtype, before.dtype, "same_kind"):
        raise InvalidInput(f"the solver's {name} must stay {before.dtype}, but is {array.dtype}")
    return packed(array, before.dtype)


def _solve(solver: Solver, loan: Loan, stopped: Callable[[], bool], excess: Array,
           first: Indices, head: Indices, reverse: Indices, residual: Array) -> dict[str, Any]:
    for fixed in (first, head, reverse):
        fixed.flags.writeable = False
    graph = ResidualGraph(excess, first, head, reverse, residual)
    monitor = Monitor(partial(loan.should_stop, stopped))
    solver.solve(graph, monitor)
    return {"excess": _as_before(graph.excess, excess, "excess"),
            "residual": _as_before(graph.residual, residual, "residual"), "counters": monitor._counters}


def _solve_on_trial(*arguments: Any) -> dict[str, Any]:
    """The conformance kit goes on after an exception, to shrink the network that caused it."""
    try:
        return _solve(*arguments)
    except Unsupported as refusal:
        return {"refusal": str(refusal)}
    except Exception as error:
        return {"fault": f"it raised {error!r}"}


def solver_settings(solver: str | Solver, caller: Caller, registry: Mapping[str, object] | None = None,
                    solve: Callable[..., dict[str, Any]] = _solve) -> dict[str, Any]:
    """The choice of a solver, as the engine reads it."""
    own = {name: entry for name, entry in (registry or {}).items() if isinstance(entry, Solver)}
    if isinstance(solver, Solver):
        own[type(solver).__name__] = solver
        solver = type(solver).__name__
    elif not isinstance(solver, str):
        raise TypeError(f"solver must be a name or an instance of mrfcut.Solver, not {solver!r}")
    return {"solver": solver, "own_solvers": {name: caller.relayed(partial(solve, entry, caller.loan))
                                              for name, entry in own.items()}}


@dataclass(frozen=True)
class Conformance:
    """The verdict of `check_solver`, which is true if the solver passed.

    Attributes:
        solved, refused: How many networks it got right, and for how many it raised `Unsupported`.
        log: One line if it passed. Else the fault, and the smallest network that shows it, as DIMACS.
    """

    passed: bool
    solved: int
    refused: int
    log: str

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.log.rstrip()


def check_solver(solver: str | Solver, *, random_networks: int = 200, seed: int = 0,
                 seconds: float = 10) -> Conformance:
    """Runs a solver on hard and on random networks, and checks each result by its certificate.

    The networks have integers and floating point, and most are edited and solved again from their flow.

    Args:
        seconds: The limit for one network. It ends only a solver that asks `Monitor.should_stop`.
    """
    caller = Caller()
    settings = {"random_networks": integer(random_networks, "random_networks", 0),
                "seed": integer(seed, "seed", 0, 2**32 - 1), "seconds": real(seconds, "seconds"),
                **solver_settings(solver, caller, solve=_solve_on_trial)}
    return Conformance(*caller.run(lambda stop: _core.check_solver(settings)))
