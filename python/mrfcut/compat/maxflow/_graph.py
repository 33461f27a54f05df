"""The graphs. Their calls for single nodes and edges are compiled, in the base class."""
import math
import operator
from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _core
from ..._arrays import INT32_MAX, Array, Shape
from ..._errors import InvalidInput
from ..._worker import briefly
from ._inputs import column, node_ids, numbers
from ._structures import axis_entries, entries_of

Self = TypeVar("Self", bound="_Graph")


class _Graph(_core.compat_maxflow.Graph):
    _integers: ClassVar[bool]

    def __new__(cls: type[Self], *arguments: Any, **keywords: Any) -> Self:
        # A subclass need not call __init__.
        graph = super().__new__(cls)
        graph._open(not cls._integers, 0, 0)
        return graph

    def __init__(self, est_node_num: int = 0, est_edge_num: int = 0,
                 copy_rhs: "_Graph | None" = None) -> None:
        """The counts are hints. With `copy_rhs`, the graph starts as a copy of that one."""
        if copy_rhs is not None:
            self._assign(copy_rhs)
        elif est_node_num or est_edge_num:
            nodes, edges = (min(max(int(hint), 0), INT32_MAX) for hint in (est_node_num, est_edge_num))
            self._open(not self._integers, nodes, edges)

    def copy(self) -> "_Graph":
        """An independent graph with the same capacities and the same last cut."""
        return (GraphInt if self._integers else GraphFloat)(copy_rhs=self)

    def reset(self) -> None:
        """Removes all nodes and edges."""
        self._reset()

    def add_nodes(self, num_nodes: int) -> NDArray[np.int64]:
        """Returns the ids of the new nodes."""
        count = int(num_nodes)
        first = self._add_nodes(count)
        return np.arange(first, first + count, dtype=np.int64)

    def add_grid_nodes(self, shape: int | Sequence[int] | Array) -> NDArray[np.int64]:
        """Returns the ids of the new nodes, in this shape and in C order."""
        sides = [operator.index(side) for side in np.ravel(shape).tolist()]
        if any(side < 0 for side in sides):
            raise InvalidInput(f"the shape {shape} has a negative side")
        return _Graph.add_nodes(self, math.prod(sides)).reshape(sides)

    def add_edges(self, i: ArrayLike, j: ArrayLike, capacity: ArrayLike, rev_capacity: ArrayLike) -> None:
        """`add_edge` for each entry of four arrays of one size."""
        arrays = [node_ids(i, "i"), node_ids(j, "j"), numbers(capacity, "capacity", self._integers),
                  numbers(rev_capacity, "rev_capacity", self._integers)]
        sizes = [array.size for array in arrays]
        if len(set(sizes)) > 1:
            raise InvalidInput(f"i, j, capacity and rev_capacity must have one size, but have {sizes}")
        self._add_edges(*(array.reshape(-1) for array in arrays))

    def add_grid_tedges(self, nodeids: ArrayLike, sourcecaps: ArrayLike, sinkcaps: ArrayLike) -> None:
        """`add_tedge` for each node. The capacities are broadcast to the shape of the nodes."""
        nodes = node_ids(nodeids)
        self._add_tedges(nodes, self._column(sourcecaps, nodes.shape, "sourcecaps"),
                         self._column(sinkcaps, nodes.shape, "sinkcaps"))

    def add_grid_edges(self, nodeids: ArrayLike, weights: ArrayLike = 1, structure: ArrayLike | None = None,
                       symmetric: bool = False, periodic: ArrayLike = False) -> None:
        """Adds an edge from each node to each of its neighbours in the array `nodeids`.

        Args:
            weights: Broadcast to the shape of the nodes. An edge has the weight of the node that it leaves.
            structure: An array with odd sides, centred on the node. Each other entry that is not 0 makes an
                edge, and multiplies its weight. By default, `vonNeumann_structure(ndim, symmetric)`.
            symmetric: Give each edge the same capacity in reverse, in place of 0.
            periodic: Whether the borders wrap round: one flag, or one for each axis.
        """
        nodes = node_ids(nodeids)
        if structure is None:
            entries = axis_entries(nodes.ndim, directed=bool(symmetric))
        else:
            factors = numbers(structure, "structure", self._integers)
            entries = entries_of(factors.astype(np.int64) if self._integers else factors, nodes.ndim)
        wraps = np.ravel(periodic).astype(bool).tolist()
        if len(wraps) not in (1, nodes.ndim):
            raise InvalidInput(f"periodic must be one flag, or one for each of the {nodes.ndim} axes")
        self._add_grid_edges(nodes, nodes.shape, self._column(weights, nodes.shape, "weights"), entries,
                             bool(symmetric), wraps * nodes.ndim if len(wraps) == 1 else wraps)

    def maxflow(self, reuse_trees: bool = False) -> Any:
        """The capacity of a minimum cut of all that was added. Other threads run meanwhile.

        Edits are tracked, so `reuse_trees` makes no difference, except that the first call refuses it.
        """
        return briefly(lambda: self._solve(bool(reuse_trees)))

    def mark_grid_nodes(self, nodeids: ArrayLike) -> None:
        """Only checks the ids, since edits are tracked."""
        self._check_nodes(node_ids(nodeids))

    def get_grid_segments(self, nodeids: ArrayLike) -> NDArray[np.bool_]:
        """For each node, whether it is on the sink's side in every minimum cut."""
        nodes = node_ids(nodeids)
        sides = np.empty(nodes.shape, np.bool_)
        self._find_sides(nodes, sides)
        return sides

    def get_node_count(self) -> int:
        """The number of nodes, without the source and the sink."""
        return self._counts()[0]

    def get_edge_count(self) -> int:
        """Two for each edge that was added, even at capacity 0."""
        return self._counts()[1]

    get_node_num = get_node_count
    get_edge_num = get_edge_count

    def get_nx_graph(self) -> Any:
        """The residual graph as a `networkx.DiGraph`, whose nodes are the ids, "s" and "t"."""
        import networkx

        ends, arcs, terminals = self._residuals()
        graph = networkx.DiGraph()
        graph.add_nodes_from((node, {"segment": self.get_segment(node)}) for node in range(len(terminals)))
        graph.add_nodes_from("st")
        for tail, head, residual in zip(ends[::2], ends[1::2], arcs):
            if residual != 0:
                held = graph.get_edge_data(tail, head, {"weight": 0})["weight"]
                graph.add_edge(tail, head, weight=held + residual)
        for node, residual in enumerate(terminals):
            if residual != 0:
                graph.add_edge(*(("s", node) if residual > 0 else (node, "t")), weight=abs(residual))
        return graph

    def _column(self, values: ArrayLike, shape: Shape, name: str) -> Array:
        return column(numbers(values, name, self._integers), shape, name)


class GraphInt(_Graph):
    """A graph whose capacities are 64-bit integers. Each input is truncated towards zero."""

    _integers = True


class GraphFloat(_Graph):
    """A graph whose capacities are doubles. Any may be infinite."""

    _integers = False


Graph: dict[type, type[_Graph]] = {int: GraphInt, float: GraphFloat}
