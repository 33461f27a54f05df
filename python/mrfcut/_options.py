"""How to minimise."""
import dataclasses
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, runtime_checkable

from numpy.typing import ArrayLike

from . import _core
from ._arrays import (Indices, Shape, choice, index_list, integer, labelling, optional_integer, optional_real,
                      text)
from ._energy import Energy, view_of
from ._method import Method, improve_by
from ._solver import Solver, solver_settings
from ._worker import Caller

NON_SUBMODULAR = ("auto", "qpbo", "truncate", "refuse")


@dataclass(frozen=True)
class Progress:
    """The state of a run: its round from 1, the share of that which is done, and the best energy so far."""

    round: int
    done_in_round: float
    energy: float
    lower_bound: float | None
    seconds: float


@runtime_checkable
class ProgressBar(Protocol):
    """What is used of a tqdm bar."""

    def update(self) -> object:
        ...

    def set_postfix_str(self, s: str, refresh: bool) -> object:
        ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """The fields of the C++ `Options`, without their groups. Each may also be given as a keyword.

    Attributes:
        moves: "auto", "expansion", "swap", "layered", "jump", "fusion", or a method in the `registry`.
        solver: The max-flow back end: one of `solvers()`, or a `Solver` of your own.
        non_submodular: For a term that a move cannot represent: "auto", "qpbo", "truncate" or "refuse".
        bound: Also find a lower bound, and go on until the gap is closed or stalls.
        seed: For all randomness.
        start: The labels to start from.
        warm: Without a start, find one by message passing.
        seconds: A time limit. A run that is stopped returns the best labelling so far.
        gap_percent: Stop once the energy is proved this close to the minimum.
        rounds: A limit on rounds, each of which tries every move once.
        cancel: Stop once this event is set.
        threads: 0 for all cores.
        reuse: Start each cut from an earlier flow.
        memory: Bytes for all that a run takes beyond its input and one network. By default 12 GiB,
            or half of what the machine or its container has.
        propose: For fusion, `propose(index, labels)` returns a labelling, or None to end the round.
        progress: A function of a `Progress`, or a tqdm bar.
        network: A function that receives the network of each cut, as DIMACS text.
        method: A `Method` of your own, or its name in the `registry`, in place of the moves.
        order: The labels that each round of expansions or swaps begins with. The others follow.
        registry: Methods and solvers of your own, by the names that `moves`, `method` and `solver` may give.
        reuse_trees: With the flow, keep the search trees of a back end that has them.

    Callbacks run on the calling thread, and an exception from one ends the run.
    """

    moves: str = "auto"
    solver: str | Solver = "auto"
    non_submodular: str = "auto"
    bound: bool = False
    seed: int = 0
    start: ArrayLike | None = None
    warm: bool = True
    seconds: float | None = None
    gap_percent: float | None = None
    rounds: int | None = None
    cancel: threading.Event | None = None
    threads: int = 0
    reuse: bool = True
    memory: int | None = None
    propose: Callable[[int, Indices], ArrayLike | None] | None = None
    progress: Callable[[Progress], object] | ProgressBar | None = None
    network: Callable[[str], object] | None = None
    method: str | Method | None = None
    order: ArrayLike | None = None
    registry: Mapping[str, Method | Solver] | None = None
    reuse_trees: bool = True


def merged(options: Options | None, changes: dict[str, Any]) -> Options:
    if options is None:
        return Options(**changes)
    if not isinstance(options, Options):
        raise TypeError(f"options must be mrfcut.Options, not {type(options)}")
    return dataclasses.replace(options, **changes)


def _progress_callback(target: Callable[[Progress], object] | ProgressBar) -> Callable[..., None]:
    def report(*fields: Any) -> None:
        now = Progress(*fields)
        if isinstance(target, ProgressBar):
            target.set_postfix_str(f"round {now.round}, energy {now.energy:.12g}", refresh=False)
            target.update()
        else:
            target(now)

    return report


def _proposal_callback(propose: Callable[[int, Indices], ArrayLike | None],
                       shape: Shape) -> Callable[..., Indices | None]:
    def checked(index: int, labels: Indices) -> Indices | None:
        proposal = propose(index, labels.reshape(shape))
        return None if proposal is None else labelling(proposal, shape, "a proposal")

    return checked


def _method_settings(options: Options, caller: Caller,
                     view: Callable[[_core.Energy], Energy]) -> dict[str, Any]:
    if not isinstance(options.registry, (Mapping, type(None))):
        raise TypeError(f"registry must be a dictionary, not {type(options.registry)}")
    own, method = {}, options.method
    for name, entry in (options.registry or {}).items():
        if not isinstance(name, str) or not isinstance(entry, (Method, Solver)):
            raise TypeError(f"the registry maps names to instances of Method or Solver: {name!r}: {entry!r}")
        if isinstance(entry, Method):
            own[name] = entry
    if isinstance(method, Method):
        own[type(method).__name__] = method
        method = type(method).__name__
    elif not isinstance(method, (str, type(None))):
        raise TypeError(f"method must be a name or an instance of mrfcut.Method, not {method!r}")
    return {"method": method,
            "own_methods": {name: caller.relayed(partial(improve_by, entry, caller.loan, options, view))
                            for name, entry in own.items()}}


def settings_of(options: Options, shape: Shape, caller: Caller,
                view: Callable[[_core.Energy], Energy] = view_of) -> dict[str, Any]:
    """The options as the engine reads them, for sites of this shape."""
    propose, progress = options.propose, options.progress
    return {
        "moves": text(options.moves, "moves"),
        **_method_settings(options, caller, view),
        **solver_settings(options.solver, caller, options.registry),
        "order": None if options.order is None else index_list(options.order, "order").tolist(),
        "non_submodular": choice(options.non_submodular, "non_submodular", NON_SUBMODULAR),
        "bound": bool(options.bound),
        "seed": integer(options.seed, "seed", 0, 2**64 - 1),
        "start": None if options.start is None else labelling(options.start, shape, "start"),
        "warm": bool(options.warm),
        "seconds": optional_real(options.seconds, "seconds"),
        "gap_percent": optional_real(options.gap_percent, "gap_percent"),
        "rounds": optional_integer(options.rounds, "rounds"),
        "threads": integer(options.threads, "threads", 0),
        "reuse": bool(options.reuse),
        "reuse_trees": bool(options.reuse_trees),
        "memory": None if options.memory is None else integer(options.memory, "memory", 0, 2**63 - 1),
        "propose": None if propose is None else caller.relayed(_proposal_callback(propose, shape)),
        "progress": None if progress is None else caller.relayed(_progress_callback(progress)),
        "network": None if options.network is None else caller.relayed(options.network),
    }
