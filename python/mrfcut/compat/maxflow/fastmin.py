"""Expansion and swap moves on a grid of any rank, whose neighbours lie along its axes.

`unary`, or `D`, has the shape of the grid x labels. `binary`, or `V`, has labels x labels, and two neighbours
cost binary[the later one's label, the earlier one's].
"""
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _minimize
from ..._arrays import Array, real_array, require_shape
from ..._errors import InvalidInput, Overflow
from ..._priors import TruncatedLinear, TruncatedQuadratic
from ..._terms import Pairwise
from ._graph import GraphFloat, GraphInt

__all__ = ["abswap_grid", "abswap_grid_step", "aexpansion_grid", "aexpansion_grid_step",
           "energy_of_grid_labeling"]

_Index = tuple[slice, ...]
_WARM_SITES = 4096


def aexpansion_grid(unary: ArrayLike, binary: ArrayLike, max_cycles: int | None = None,
                    labels: Array | None = None) -> Array:
    """Makes cycles of expansions until none gains, or at most `max_cycles`.

    It changes `labels` in place and returns them. Without them it starts from each site's cheapest.
    """
    return _descend("expansion", unary, binary, max_cycles, labels)


def abswap_grid(unary: ArrayLike, binary: ArrayLike, max_cycles: int | None = None,
                labels: Array | None = None) -> Array:
    """The same with swaps. Without `labels` and `max_cycles`, a large grid starts by message passing."""
    return _descend("swap", unary, binary, max_cycles, labels)


def energy_of_grid_labeling(unary: ArrayLike, binary: ArrayLike, labels: ArrayLike) -> Any:
    """The sum of the costs of all sites and all pairs of neighbours."""
    costs, table = _costs(unary, binary)
    held = _checked_labels(labels, costs)
    total = _cost_of(costs, held).sum(dtype=table.dtype)
    return total + sum(table[held[later], held[earlier]].sum() for earlier, later in _pairs(held.ndim))


def aexpansion_grid_step(alpha: int, D: ArrayLike, V: ArrayLike, labels: Array) -> tuple[Any, Any]:
    """One expansion, in place; tied sites keep their labels. Returns the new energy and the solved graph."""
    costs, table = _costs(D, V)
    held = _checked_labels(labels, costs, alpha)
    value, graph, is_exact = _move(costs, table, labels, np.ones(held.shape, bool), held,
                                   np.full_like(held, alpha))
    return value if is_exact else energy_of_grid_labeling(costs, table, labels).item(), graph


def abswap_grid_step(alpha: int, beta: int, D: ArrayLike, V: ArrayLike, labels: Array) -> tuple[Any, Any]:
    """One swap, in place; tied sites take beta.

    Returns the value of the cut, which covers the terms at sites with either label, and the solved graph.
    """
    costs, table = _costs(D, V)
    held = _checked_labels(labels, costs, alpha, beta)
    moving = (held == alpha) | (held == beta)
    zero, one = np.where(moving, beta, held), np.where(moving, alpha, held)
    return _move(costs, table, labels, moving, zero, one)[:2]


def _descend(moves: str, unary: ArrayLike, binary: ArrayLike, cycles: int | None,
             labels: Array | None) -> Array:
    costs, table = _costs(unary, binary)
    count = len(table)
    # Expansions retrace PyMaxflow's. Swaps come in another order anyway, so a long run may start better.
    is_warm = moves == "swap" and labels is None and cycles is None and costs.size >= _WARM_SITES * count
    if labels is None:
        labels = costs.argmin(axis=-1).astype(np.int8 if count <= 127 else np.int64)
    else:
        _checked_labels(labels, costs, count - 1)
    if labels.size > 0 and (cycles is None or cycles > 0):
        rounds = None if cycles is None or cycles >= 2**31 else int(cycles)
        labels[...] = _minimize.minimize(costs, _term(table), moves=moves, start=None if is_warm else labels,
                                         rounds=rounds, order=np.arange(count)).labels
    return labels


def _term(table: Array) -> Pairwise:
    """The engine is quicker with a prior that it knows by name than with the same as a table."""
    if len(table) > 1 and 0 < table[0, 1] <= table[0, -1] < np.inf:
        step, ceiling = table[0, 1].item(), table[0, -1].item()
        cap = ceiling / step if table.dtype.kind == "f" else ceiling // step
        gaps = np.abs(np.subtract.outer(range(len(table)), range(len(table))))
        if np.array_equal(table, step * np.minimum(gaps, cap)):
            return Pairwise(TruncatedLinear(cap), step)
        if np.array_equal(table, step * np.minimum(gaps**2, cap)):
            return Pairwise(TruncatedQuadratic(cap), step)
    return Pairwise(table.T)


def _move(costs: Array, table: Array, labels: Array, moving: Array, zero: Array,
          one: Array) -> tuple[Any, Any, bool]:
    """Gives each moving site its label in `zero` or in `one`, by a cut of a graph with a node for each.

    Returns the cut's value, the graph, and whether no pair had to be overestimated.
    """
    integers = table.dtype.kind == "i"
    graph = GraphInt() if integers else GraphFloat()
    nodes = np.full(moving.shape, -1)
    nodes[moving] = graph.add_nodes(np.count_nonzero(moving))
    graph.add_grid_tedges(nodes, _cost_of(costs, one), _cost_of(costs, zero))
    is_exact = True
    for earlier, later in _pairs(moving.ndim):
        e00, e01, e10, e11 = (table[b[later], a[earlier]] for a in (zero, one) for b in (zero, one))
        # With one end fixed, the pair is a cost of the other end alone.
        both = moving[earlier] & moving[later]
        graph.add_grid_tedges(nodes[earlier], np.where(both, e11, e10), e00)
        graph.add_grid_tedges(nodes[later], np.where(both, 0, e01), np.where(both, 0, e00))
        # The rest lies on the two arcs. An arc below 0 moves into the terminals.
        forward, backward = np.where(both, e01 - e00, 0), np.where(both, e10 - e11, 0)
        is_exact = is_exact and not np.any(forward + backward < 0)
        shift = np.maximum(np.minimum(forward, 0), -np.maximum(backward, 0)) - np.minimum(backward, 0)
        graph.add_grid_tedges(nodes[earlier], -shift, 0)
        graph.add_grid_tedges(nodes[later], shift, 0)
        graph.add_edges(nodes[earlier], nodes[later], np.maximum(forward - shift, 0),
                        np.maximum(backward + shift, 0))
    value = graph.maxflow()
    labels[moving] = np.where(graph.get_grid_segments(nodes[moving]), one[moving], zero[moving])
    return value, graph, is_exact


def _pairs(ndim: int) -> Iterator[tuple[_Index, _Index]]:
    for axis in range(ndim):
        before = (slice(None),) * axis
        yield (*before, slice(None, -1)), (*before, slice(1, None))


def _cost_of(costs: Array, labels: Array) -> Array:
    return np.take_along_axis(costs, labels[..., None], axis=-1)[..., 0]


def _costs(unary: ArrayLike, binary: ArrayLike) -> tuple[Array, Array]:
    """The table is int64 if both hold integers, and else float64."""
    costs, table = real_array(unary, "unary"), real_array(binary, "binary")
    if costs.ndim < 2 or costs.shape[-1] == 0:
        raise InvalidInput(f"unary must have the shape (*grid, labels), not {costs.shape}")
    require_shape(table, costs.shape[-1:] * 2, "binary", "labels x labels")
    if "f" in (costs.dtype.kind, table.dtype.kind):
        return costs, table.astype(np.float64)
    if max(int(table.max()), -int(table.min())) >= 2**60:
        raise Overflow("binary holds a cost beyond 2^60")
    return costs, table.astype(np.int64)


def _checked_labels(labels: ArrayLike, costs: Array, *offers: int) -> Array:
    """A copy to index with. With `offers`, the labels must be an array that can take those in place."""
    array, count = np.asarray(labels), costs.shape[-1]
    if array.dtype.kind not in "iub":
        raise InvalidInput(f"labels must hold integers, not {array.dtype}")
    require_shape(array, costs.shape[:-1], "labels", "that of the grid")
    for label in (array.min(initial=0), array.max(initial=0), *offers):
        if not 0 <= label < count:
            raise InvalidInput(f"the label {label} is not from 0 to {count - 1}")
    if offers and not (isinstance(labels, np.ndarray) and array.flags.writeable):
        raise InvalidInput("labels must be a writable array, since they are changed in place")
    if offers and max(offers) > (1 if array.dtype.kind == "b" else np.iinfo(array.dtype).max):
        raise InvalidInput(f"labels of the type {array.dtype} cannot hold the label {max(offers)}")
    return array.astype(np.intp)
