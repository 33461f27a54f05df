"""Plain maximum flows."""
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import (INT32_MAX, Array, Indices, Shape, choice, edge_list, integer, optional_real,
                      packed, require_shape)
from ._costs import CostReader, widened
from ._errors import InvalidInput
from ._solver import Solver, solver_settings
from ._worker import Caller


@dataclass(frozen=True, eq=False)
class FlowResult:
    """A maximum flow and a minimum cut.

    Attributes:
        flow: An int for integer capacities; inf if no cut is finite. After an early stop, a lower bound.
        cut: The capacity of the cut: the same as `flow` or, after an early stop, an upper bound.
        source_side: For each node, whether it lies on the source's side.
        flows: If asked for, and unless stopped early, the flow on each edge: negative if it runs backward.
            A sparse matrix gives a matrix in COO format.
        stop: "converged", "gap", "time-limit" or "cancelled".
        solver: The algorithm that did the work.
    """

    flow: float
    cut: float
    source_side: NDArray[np.bool_]
    flows: Any
    stop: str
    solver: str
    counters: dict[str, int]
    seconds: float

    def __repr__(self) -> str:
        return (f"<FlowResult: flow {self.flow}, {self.source_side.sum()} of {self.source_side.size} nodes "
                f"on the source's side; {self.stop} after {self.seconds:.3g} s, by {self.solver}>")


def solvers() -> list[str]:
    """The names of the max-flow back ends."""
    return _core.solvers()


def maxflow(graph: Any, source: int | ArrayLike, sink: int | ArrayLike, *,
            capacities: ArrayLike | None = None, backward: ArrayLike | None = None, nodes: int | None = None,
            flows: bool = False, extreme: str = "smallest", solver: str | Solver = "auto",
            threads: int = 0, seconds: float | None = None, gap_percent: float | None = None,
            cancel: threading.Event | None = None) -> FlowResult:
    """Finds a maximum flow and a minimum cut. Any capacity may be inf, and repeated edges add up.

    Args:
        graph: The edges, as (from, to) in the shape (edges, 2). Or a square SciPy sparse matrix, whose entry
            [p, q] is the capacity from p to q.
        source, sink: The numbers of two nodes. Or two arrays, with each node's capacity from the source and
            to the sink.
        capacities: With edges, that of each, or one for all.
        backward: The capacities against the edges' direction; by default 0.
        nodes: The number of nodes, if the last ones have no edges.
        flows: Also find the flow on each edge.
        extreme: Of all minimum cuts, return the one with the "smallest" or the "largest" source side.
        solver, threads, seconds, gap_percent, cancel: As in `Options`.

    Example:
        >>> maxflow([(0, 1), (1, 2)], source=0, sink=2, capacities=[5, 3]).flow
        3
    """
    matrix = graph.tocoo() if hasattr(graph, "tocoo") else None
    if matrix is not None and capacities is None:
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InvalidInput(f"the matrix must have the shape (nodes, nodes), not {matrix.shape}")
        graph, capacities, nodes = np.stack([matrix.row, matrix.col], axis=1), matrix.data, matrix.shape[0]
    elif matrix is not None or capacities is None:
        raise TypeError("give a sparse matrix alone, or an array of edges with capacities=")
    edges = edge_list(graph)
    caller = Caller(cancel)
    settings = flow_settings(caller, flows, extreme, solver, threads, seconds, gap_percent)
    solve = _between_nodes if np.ndim(source) == np.ndim(sink) == 0 else _between_terminals
    fields = caller.run(partial(solve, edges, capacities, backward, source, sink, nodes, settings))
    fields["source_side"] = fields["source_side"].view(np.bool_)
    if matrix is not None and fields["flows"] is not None:
        fields["flows"] = type(matrix)((fields["flows"], (edges[:, 0], edges[:, 1])), shape=matrix.shape)
    return FlowResult(**fields)


def flow_settings(caller: Caller, flows: bool, extreme: str, solver: str | Solver, threads: int,
                  seconds: float | None, gap_percent: float | None) -> dict[str, Any]:
    return {**solver_settings(solver, caller), "threads": integer(threads, "threads", 0),
            "seconds": optional_real(seconds, "seconds"),
            "gap_percent": optional_real(gap_percent, "gap_percent"), "flows": bool(flows),
            "largest": bool(choice(extreme, "extreme", ("smallest", "largest")))}


def _capacities(given: Sequence[tuple[ArrayLike, str, Shape, str]], narrow: bool = False) -> list[Array]:
    """Arrays of one type, each from its values or one number, its name, its shape and what that means.

    With `narrow`, arrays that all have 32 bits stay as they are, which spares a copy.
    """
    reader = CostReader(integers=False, copy=False)
    arrays = [reader.array(values, name) for values, name, _, _ in given]
    dtype: type = np.int64 if reader.seen.dtype() == "int64" else np.float64
    types = {array.dtype for array in arrays if array.ndim > 0 or array != 0}
    small = np.int32 if dtype is np.int64 else np.float32
    if narrow and types == {np.dtype(small)}:
        dtype = small
    wide = []
    for array, (_, name, shape, meaning) in zip(arrays, given):
        if array.ndim > 0:
            require_shape(array, shape, name, meaning)
        wide.append(packed(np.broadcast_to(widened(array, dtype), shape), dtype))
    return wide


def _on_edges(edges: Indices, forward: ArrayLike,
              backward: ArrayLike | None) -> list[tuple[ArrayLike, str, Shape, str]]:
    given = [(forward, "capacities")] + ([] if backward is None else [(backward, "backward")])
    return [(values, name, (len(edges),), "one for each edge") for values, name in given]


def _between_nodes(edges: Indices, forward: ArrayLike, backward: ArrayLike | None, source: ArrayLike,
                   sink: ArrayLike, nodes: int | None, settings: dict[str, Any],
                   stop: _core.StopSource) -> dict[str, Any]:
    ends = integer(source, "source", 0), integer(sink, "sink", 0)
    count = max(*ends, int(edges.max(initial=0))) + 1 if nodes is None else nodes
    count = integer(count, "the number of nodes", 0, INT32_MAX - 1)
    capacities = _capacities(_on_edges(edges, forward, backward))
    if backward is None:
        return _core.flow_between_nodes(count, *ends, edges, capacities[0], settings, stop)
    arcs = packed(np.concatenate([edges, edges[:, ::-1]]), np.int32)
    fields = _core.flow_between_nodes(count, *ends, arcs, np.concatenate(capacities), settings, stop)
    if fields["flows"] is not None:
        fields["flows"] = fields["flows"][:len(edges)] - fields["flows"][len(edges):]
    return fields


def _between_terminals(edges: Indices, forward: ArrayLike, backward: ArrayLike | None, source: ArrayLike,
                       sink: ArrayLike, nodes: int | None, settings: dict[str, Any],
                       stop: _core.StopSource) -> dict[str, Any]:
    if np.ndim(source) == 0 or np.ndim(sink) == 0:
        raise InvalidInput("source and sink must be two nodes, or two arrays of the shape (nodes,)")
    shape = (integer(np.size(source) if nodes is None else nodes, "the number of nodes", 0),)
    given = _on_edges(edges, forward, 0 if backward is None else backward)
    given += [(source, "source", shape, "one for each node"), (sink, "sink", shape, "one for each node")]
    return _core.flow_between_terminals(edges, _capacities(given, narrow=True), settings, stop)
