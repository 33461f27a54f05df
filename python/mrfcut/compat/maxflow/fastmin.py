"""Expansion and swap moves on a grid of any rank, whose neighbours lie along its axes.

`unary`, or `D`, has the shape of the grid x labels. `binary`, or `V`, has labels x labels, and two neighbours
cost binary[the later one's label, the earlier one's].
"""
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _core, _minimize
from ..._arrays import INT32_MAX, Array, packed, real_array, require_shape
from ..._energy import Energy
from ..._errors import InvalidInput, Overflow
from ..._priors import TruncatedLinear, TruncatedQuadratic
from ..._sites import Grid
from ..._terms import Pairwise, Unary
from ._graph import GraphFloat, GraphInt

__all__ = ["abswap_grid", "abswap_grid_step", "aexpansion_grid", "aexpansion_grid_step",
           "energy_of_grid_labeling"]

_Index = tuple[slice, ...]
_WARM_SITES = 4096


def aexpansion_grid(unary: ArrayLike, binary: ArrayLike, max_cycles: int | None = None,
                    labels: Array | None = None) -> Array:
    """Makes cycles of expansions until one no longer lowers the energy, or at most `max_cycles`.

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
    # Expansions follow PyMaxflow's order from its start. Swaps come in another order anyway, so a long run
    # may as well take the engine's better start.
    is_warm = moves == "swap" and labels is None and cycles is None and costs.size >= _WARM_SITES * count
    if labels is None:
        labels = costs.argmin(axis=-1).astype(np.int8 if count <= 127 else np.int64)
    else:
        _checked_labels(labels, costs, count - 1)
    if labels.size == 0 or (cycles is not None and cycles <= 0):
        return labels
    costs, table = _as_integers_if_whole(costs, table)
    if count == 2 and table.dtype.kind == "i" and table[0, 0] + table[1, 1] <= table[0, 1] + table[1, 0]:
        labels[...] = _cycle_of_two_labels(moves, costs, table, labels)
    else:
        rounds = None if cycles is None or cycles >= 2**31 else int(cycles)
        labels[...] = _minimize.minimize(costs, _term(table), moves=moves, start=None if is_warm else labels,
                                         rounds=rounds, order=np.arange(count)).labels
    return labels


def _as_integers_if_whole(costs: Array, table: Array) -> tuple[Array, Array]:
    """The engine keeps ties exactly for integers only, and whole floats have many ties."""
    def is_whole(array: Array) -> bool:
        return bool(np.all((array == np.rint(array)) & (abs(array) < INT32_MAX)))

    # The sample spares most other floats a pass over all costs.
    if table.dtype.kind == "f" and is_whole(table) and is_whole(costs.flat[:64]) and is_whole(costs):
        return costs.astype(np.int32), table.astype(np.int64)
    return costs, table


def _cycle_of_two_labels(moves: str, costs: Array, table: Array, labels: Array) -> Array:
    """One cycle finds a minimum. `minimize` alone would give tied sites label 0, unlike these moves."""
    if moves == "swap":
        return 1 - _minimize.minimize(costs[..., ::-1], _term(table[::-1, ::-1])).labels
    energy = Energy(Grid(labels.shape), 2)
    energy.add(Unary(costs), borrow=True)
    energy.add(_term(table))
    minimizer = _minimize.Minimizer(energy, start=labels)
    minimizer.expand(0)
    return minimizer.expand(1).labels


def _term(table: Array) -> Pairwise:
    """The engine is quicker with a prior that it knows by name than with the same as a table."""
    prior = _core.compat_maxflow.named_prior(packed(table, table.dtype), len(table), table.dtype.kind == "f")
    if prior is None:
        return Pairwise(table.T)
    is_quadratic, step, cap = prior
    return Pairwise(TruncatedQuadratic(cap) if is_quadratic else TruncatedLinear(cap), step)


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
