"""A flow network that keeps its flow through edits."""
import copy
import os
import threading
from collections.abc import Sequence
from typing import Any, TextIO

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _core
from ._arrays import (INT32_MAX, Array, FilePath, Indices, Shape, broadcast, edge_list, index_list,
                      integer, packed)
from ._costs import CostReader, type_name, widened, with_infinity
from ._errors import Error, InvalidInput
from ._flow import FlowResult, flow_settings
from ._selection import Selection, is_region, selected
from ._sites import Grid
from ._solver import Solver
from ._worker import Caller, briefly

Numbers = NDArray[np.int64]


class Network:
    """A flow network that may be edited at will. Each `solve` resumes from the flow of the one before.

    The source and the sink are not nodes: each node has a capacity from the one and to the other. Nodes and
    edges are selected by a number, an array of numbers, or a NumPy index into `shape` or `edge_shape`, such
    as `...` for all. Capacities are broadcast over the selection, and any may be inf. An edit that is
    refused changes nothing.

    Args:
        nodes: The number of nodes, which have no edges yet. Or a `Grid`, whose edges all start at zero.
        dtype: int or float. Capacities are held in 64 bits.

    Example:
        >>> network = Network(2)
        >>> network.set_terminals(..., source=[7, 0], sink=[0, 9])
        >>> edge = network.add_edges([(0, 1)], 2)
        >>> network.solve().flow
        2
        >>> network.set_edges(edge, 5)
        >>> network.solve().flow
        5
    """

    def __init__(self, nodes: int | Grid = 0, dtype: DTypeLike = int) -> None:
        self._grid = nodes if isinstance(nodes, Grid) else None
        domain: _core.Grid | int = self._grid._native if self._grid else integer(nodes, "nodes", 0)
        self._native = _core.Network(domain, type_name(dtype) == "int64")
        self._rotation: list[list[int]] | None = None

    @property
    def dtype(self) -> np.dtype[Any]:
        """int64 or float64."""
        return np.dtype(np.int64 if self._native.has_integers() else np.float64)

    @property
    def node_count(self) -> int:
        """One more than the highest number of a node. Those of removed nodes are unused."""
        return self._native.node_count()

    @property
    def edge_count(self) -> int:
        """One more than the highest number of an edge. Those that were removed or leave a grid are unused."""
        return self._native.edge_count()

    @property
    def shape(self) -> Shape:
        """That of the grid, or else (node_count,)."""
        return (self.node_count,) if self._grid is None else self._grid.shape

    @property
    def edge_shape(self) -> Shape:
        """Offsets x the shape of the grid, or else (edge_count,)."""
        return (self.edge_count,) if self._grid is None else self._grid.edge_shape

    def terminals(self, nodes: Selection = ...) -> tuple[Array, Array]:
        """The capacities from the source and to the sink. Unused numbers in a region give 0."""
        numbers, used = self._select(nodes, edges=False)
        source, sink = _spread(self._native.terminals(numbers[used]), used, 0)
        return with_infinity(source), with_infinity(sink)

    def edges(self, edges: Selection = ...) -> tuple[Indices, Array, Array]:
        """The ends, in a last axis of 2, and the capacities forward and backward.

        Unused numbers in a region have ends of -1, and capacities of 0.
        """
        numbers, used = self._select(edges, edges=True)
        ends, capacities = self._native.edges(numbers[used])
        forward, backward = _spread(capacities, used, 0)
        return np.moveaxis(_spread(ends, used, -1), 0, -1), with_infinity(forward), with_infinity(backward)

    def set_terminals(self, nodes: Selection, source: ArrayLike, sink: ArrayLike) -> None:
        """Replaces the capacities from the source and to the sink."""
        self._native.set_terminals(*self._edit(nodes, False, source=source, sink=sink), False)

    def add_terminals(self, nodes: Selection, source: ArrayLike, sink: ArrayLike) -> None:
        """Adds to what the nodes have already, once for each time that a node is listed."""
        self._native.set_terminals(*self._edit(nodes, False, source=source, sink=sink), True)

    def set_edges(self, edges: Selection, forward: ArrayLike, backward: ArrayLike = 0) -> None:
        """Replaces capacities. On a grid, [k][p] is the edge from p along offset k."""
        self._native.set_edges(*self._edit(edges, True, forward=forward, backward=backward))

    def add_edges(self, ends: ArrayLike, forward: ArrayLike, backward: ArrayLike = 0) -> Numbers:
        """Adds edges, given as (from, to) in the shape (edges, 2), and returns their numbers."""
        self._require_general("add_edges")
        pairs = edge_list(ends)
        every = np.ones(len(pairs), bool)
        numbers = self._native.add_edges(pairs, self._capacities(forward, "forward", every),
                                         self._capacities(backward, "backward", every))
        self._rotation = None
        return numbers

    def add_nodes(self, count: int = 1) -> Indices:
        """Returns their numbers. Those of removed nodes and edges are given out again."""
        self._require_general("add_nodes")
        numbers = self._native.add_nodes(integer(count, "count", 0, INT32_MAX - self.node_count))
        self._rotation = None
        return numbers

    def remove_nodes(self, nodes: Selection) -> None:
        """Removes nodes, with their edges."""
        self._require_general("remove_nodes")
        self._remove(nodes, edges=False)

    def remove_edges(self, edges: Selection) -> None:
        """Removes edges."""
        self._require_general("remove_edges")
        self._remove(edges, edges=True)

    def set_rotation(self, edges_around: Sequence[ArrayLike]) -> None:
        """A drawing in the plane, for the solver "planar": each node's edges but loops, in clockwise order.

        It holds until a node or an edge is added or removed.
        """
        rotation = [index_list(edges, "the edges around a node").tolist() for edges in edges_around]
        self._native.set_rotation(rotation)
        self._rotation = rotation

    def solve(self, *, flows: bool = False, extreme: str = "smallest", solver: str | Solver = "auto",
              threads: int = 0, seconds: float | None = None, gap_percent: float | None = None,
              cancel: threading.Event | None = None) -> FlowResult:
        """Finds a maximum flow and a minimum cut. The keywords are those of `maxflow`.

        The result's `source_side` has the network's `shape`, and its `flows` the `edge_shape`. A solve that
        was stopped is resumed by the next.
        """
        caller = Caller(cancel)
        settings = flow_settings(caller, flows, extreme, solver, threads, seconds, gap_percent)
        fields = caller.run(lambda stop: self._native.solve(settings, stop))
        fields["source_side"] = fields["source_side"].view(np.bool_)
        if self._grid is not None:
            fields["source_side"] = fields["source_side"].reshape(self.shape)
            fields["flows"] = None if fields["flows"] is None else fields["flows"].reshape(self.edge_shape)
        return FlowResult(**fields)

    def changed(self) -> Indices:
        """The nodes that the last solve moved across the smallest cut. All start on the sink's side."""
        return self._native.changed()

    def verify(self) -> None:
        """Checks that the last solve's flow is feasible and as large as its cut. Raises `Error` if not."""
        if fault := briefly(self._native.fault):
            raise Error(fault)

    def clear_flow(self) -> None:
        """Makes the next solve start from nothing."""
        self._native.clear_flow()

    def __repr__(self) -> str:
        return f"<Network: nodes of shape {self.shape}, edges of shape {self.edge_shape}, {self.dtype}>"

    def __getstate__(self) -> dict[str, Any]:
        """The capacities, without the flow."""
        nodes, edges = self._select(..., edges=False), self._select(..., edges=True)
        native = (self.dtype.name, nodes[1], self._native.terminals(nodes[0][nodes[1]]),
                  edges[1], *self._native.edges(edges[0][edges[1]]))
        return dict(vars(self), _native=native)

    def __setstate__(self, state: dict[str, Any]) -> None:
        dtype, has_node, terminals, has_edge, ends, capacities = state["_native"]
        vars(self).update(state)
        self._native = Network(self._grid or len(has_node), dtype)._native
        self.set_terminals(has_node, terminals[::2], terminals[1::2])
        if self._grid is None:
            # Loops hold the places of removed edges, so that the others keep their numbers.
            self.add_edges(_spread(ends, has_edge, 0).T, 0)
            self.remove_edges(~has_edge)
            self.remove_nodes(~has_node)
        self.set_edges(has_edge, capacities[::2], capacities[1::2])
        if state["_rotation"] is not None:
            self.set_rotation(state["_rotation"])

    def __copy__(self) -> "Network":
        """With the flow and the last cut."""
        twin = Network.__new__(type(self))
        vars(twin).update(vars(self), _native=self._native.copy())
        return twin

    def __deepcopy__(self, memo: object) -> "Network":
        return copy.copy(self)

    def _require_general(self, operation: str) -> None:
        if self._grid is not None:
            raise InvalidInput(f"{operation} needs a general network: a grid has fixed nodes and edges")

    def _select(self, selection: Selection, edges: bool) -> tuple[Numbers, NDArray[np.bool_]]:
        """The numbers, and which of them are in use. Only a region may hold unused ones."""
        kind = "edge" if edges else "node"
        numbers = selected(selection, self.edge_shape if edges else self.shape, kind)
        used = self._native.has(numbers.ravel(), edges).view(np.bool_).reshape(numbers.shape)
        if not used.all() and not is_region(selection):
            raise InvalidInput(f"the network has no {kind} {numbers[~used][0]}")
        return numbers, used

    def _edit(self, selection: Selection, edges: bool, **capacities: ArrayLike) -> tuple[Array, Array, Array]:
        numbers, used = self._select(selection, edges)
        first, second = (self._capacities(values, name, used) for name, values in capacities.items())
        return numbers[used], first, second

    def _capacities(self, values: ArrayLike, name: str, used: NDArray[np.bool_]) -> Array:
        dtype = self.dtype
        array = CostReader(dtype.kind == "i", copy=False, owner="network").array(values, name)
        array = broadcast(widened(array, dtype.type), used.shape, name, "that of the selection")
        if (wrong := used & ~(array >= 0)).any():
            place = tuple(np.argwhere(wrong)[0].tolist()) if wrong.ndim else ()
            raise InvalidInput(f"{name}{list(place) or ''} is {array[place]}, but must be 0 or more")
        return packed(array[used], dtype)

    def _remove(self, selection: Selection, edges: bool) -> None:
        numbers, used = self._select(selection, edges)
        self._native.remove(np.unique(numbers[used]), edges)
        self._rotation = None


def _spread(pairs: Array, used: NDArray[np.bool_], fill: int) -> Array:
    """From two values for each used number to an array of 2 x the shape of the selection."""
    both = np.full((*used.shape, 2), fill, pairs.dtype)
    both[used] = pairs.reshape(-1, 2)
    return np.moveaxis(both, -1, 0)


def read_dimacs(file: FilePath | TextIO) -> Network:
    """Reads a max-flow problem from a path, compressed by gzip or xz or not, or from a text stream.

    Node k of the file is node k - 1. Its source and sink become nodes that lie on their own sides, and two
    opposite arcs become one edge.
    """
    network = Network()
    if isinstance(file, (str, os.PathLike)):
        path = os.fsencode(file)
        network._native = briefly(lambda: _core.Network.from_file(path))
    else:
        text = file.read()
        network._native = briefly(lambda: _core.Network.from_dimacs(text, "the DIMACS input"))
    return network


def write_dimacs(file: FilePath | TextIO, network: Network) -> None:
    """Writes a network to a path, whole or not at all, or to a text stream. The source and sink come last."""
    if not isinstance(network, Network):
        raise TypeError(f"expected a Network, not {type(network)}")
    text = briefly(network._native.dimacs)
    if isinstance(file, (str, os.PathLike)):
        path = os.fsencode(file)
        briefly(lambda: _core.write_file(path, text))
    else:
        file.write(text)
