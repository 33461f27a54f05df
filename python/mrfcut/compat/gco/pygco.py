"""The functions of pyGCO. Each `cut_` function returns flat int32 labels."""
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._arrays import Array, Indices
from ._graph import (GCO, DataTypeNotSupportedError, IndexOutOfBoundError, PyGcoError, ShapeMismatchError,
                     shaped)

__all__ = ["GCO", "DataTypeNotSupportedError", "IndexOutOfBoundError", "PyGcoError", "ShapeMismatchError",
           "cut_general_graph", "cut_grid_graph", "cut_grid_graph_simple", "get_images_edges_diag",
           "get_images_edges_vh"]

_Ids = NDArray[np.int64]


def _is_float(*arrays: Array | None) -> bool:
    types = [array.dtype for array in arrays if array is not None]
    if any(dtype in (np.float32, np.float64) for dtype in types):
        return True
    for dtype in types:
        if dtype not in (np.int32, np.int64):
            raise DataTypeNotSupportedError(f"costs must be int32, int64, float32 or float64, not {dtype}")
    return False


def _of_rank(values: ArrayLike, rank: int, name: str) -> Array:
    array = np.asarray(values)
    if array.ndim != rank:
        raise ShapeMismatchError(f"{name} must have {rank} axes, but has the shape {array.shape}")
    return array


def _graph_of(unary: Array, table: Array | None, is_float: bool) -> GCO:
    graph = GCO()
    graph.create_general_graph(math.prod(unary.shape[:-1]), unary.shape[-1], is_float)
    graph.set_data_cost(unary.reshape(graph.nb_sites, graph.nb_labels))
    if table is not None:
        graph.set_smooth_cost(table)
    return graph


def _solve(graph: GCO, n_iter: int, algorithm: str) -> Indices:
    (graph.expansion if algorithm == "expansion" else graph.swap)(n_iter)
    return graph.get_labels()


def cut_general_graph(edges: ArrayLike, edge_weights: ArrayLike, unary_cost: ArrayLike,
                      pairwise_cost: ArrayLike | None = None, n_iter: int = -1, algorithm: str = "expansion",
                      init_labels: ArrayLike | None = None,
                      down_weight_factor: float | None = None) -> Indices:
    """Labels a graph, whose edges count only if their sites ascend.

    Unary costs and weights are first divided by `down_weight_factor`. By default that is the largest of any
    term, or 1 for integers.
    """
    pairs, weights = _of_rank(edges, 2, "edges"), np.asarray(edge_weights)
    unary = _of_rank(unary_cost, 2, "unary_cost")
    table = None if pairwise_cost is None else np.asarray(pairwise_cost)
    if pairs.shape[1] < 2:
        raise ShapeMismatchError(f"edges must have 2 columns, not {pairs.shape[1]}")
    is_float = _is_float(unary, weights, table)
    factor: Any = down_weight_factor
    if factor is None and is_float:
        dearest_pair = abs(weights).max(initial=0) * (1 if table is None else table.max())
        factor = max(abs(unary).max(initial=0), dearest_pair) + 1e-10
    if factor is not None:
        unary, weights = unary / factor, weights / factor
    graph = _graph_of(unary, table, is_float)
    graph.set_all_neighbors(pairs[:, 0], pairs[:, 1], weights)
    if init_labels is not None:
        graph._init_labels(init_labels)
    return _solve(graph, n_iter, algorithm)


def cut_grid_graph(unary_cost: ArrayLike, pairwise_cost: ArrayLike, cost_v: ArrayLike, cost_h: ArrayLike,
                   cost_dr: ArrayLike | None = None, cost_dl: ArrayLike | None = None, n_iter: int = -1,
                   algorithm: str = "expansion") -> Indices:
    """Labels a grid with unary costs (H, W, L), and weights (H - 1, W) and (H, W - 1).

    The diagonals count if both are given. Each is (H - 1, W - 1): `cost_dr` joins (i, j) and (i + 1, j + 1),
    and `cost_dl` joins (i, j + 1) and (i + 1, j).
    """
    unary, table = _of_rank(unary_cost, 3, "unary_cost"), np.asarray(pairwise_cost)
    vertical, horizontal = np.asarray(cost_v), np.asarray(cost_h)
    graph = _graph_of(unary, table, _is_float(unary, table, vertical, horizontal))
    height, width = unary.shape[:2]
    v_from, h_from, v_to, h_to = get_images_edges_vh(height, width)
    sides = [("cost_v", v_from, v_to, vertical), ("cost_h", h_from, h_to, horizontal)]
    if cost_dr is not None and cost_dl is not None:
        dr_from, dl_from, dr_to, dl_to = get_images_edges_diag(height, width)
        sides.append(("cost_dr", dr_from, dr_to, np.asarray(cost_dr)))
        sides.append(("cost_dl", dl_from, dl_to, np.asarray(cost_dl)))
    for name, first, second, weights in sides:
        graph.set_all_neighbors(first, second, shaped(weights.ravel(), first.shape, f"{name}, flattened,"))
    return _solve(graph, n_iter, algorithm)


def cut_grid_graph_simple(unary_cost: ArrayLike, pairwise_cost: ArrayLike, n_iter: int = -1, connect: int = 4,
                          algorithm: str = "expansion") -> Indices:
    """The same with weights of 1. `connect=8` adds diagonals of the root of 2, in the unary costs' type."""
    unary = _of_rank(unary_cost, 3, "unary_cost")
    height, width = unary.shape[:2]
    rows, columns = max(height - 1, 0), max(width - 1, 0)
    diagonal = np.full((rows, columns), np.sqrt(2)).astype(unary.dtype) if connect == 8 else None
    return cut_grid_graph(unary, pairwise_cost, np.ones((rows, width), unary.dtype),
                          np.ones((height, columns), unary.dtype), diagonal, diagonal, n_iter, algorithm)


def get_images_edges_vh(height: int, width: int) -> tuple[_Ids, _Ids, _Ids, _Ids]:
    """The sites of a grid's vertical and horizontal edges: (v_from, h_from, v_to, h_to)."""
    ids = np.arange(height * width, dtype=np.int64).reshape(height, width)
    return ids[:-1].flatten(), ids[:, :-1].flatten(), ids[1:].flatten(), ids[:, 1:].flatten()


def get_images_edges_diag(height: int, width: int) -> tuple[_Ids, _Ids, _Ids, _Ids]:
    """The same for the edges down to the right and down to the left: (dr_from, dl_from, dr_to, dl_to)."""
    ids = np.arange(height * width, dtype=np.int64).reshape(height, width)
    return ids[:-1, :-1].flatten(), ids[:-1, 1:].flatten(), ids[1:, 1:].flatten(), ids[1:, :-1].flatten()
