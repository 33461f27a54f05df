"""The interface of the package `pygco`. Costs are C-contiguous int32 arrays, and are not scaled."""
from typing import Any

import numpy as np

from .. import _core
from .._arrays import Array, Indices, integer
from .._worker import briefly

__all__ = ["cut_from_graph", "cut_simple", "cut_simple_vh"]


def _checked(array: Any, name: str, rank: int) -> Array:
    if not isinstance(array, np.ndarray):
        raise TypeError(f"{name} must be a NumPy array, not {type(array).__name__}")
    if array.dtype != np.int32 or array.ndim != rank:
        raise ValueError(f"{name} must be an int32 array with {rank} axes, "
                         f"but has the type {array.dtype} and the shape {array.shape}")
    if not array.flags.c_contiguous:
        raise ValueError(f"{name} must be C-contiguous: pass np.ascontiguousarray({name})")
    return np.require(array, requirements="A")


def _check_table(table: Any, labels: int) -> Array:
    costs = _checked(table, "pairwise_cost", 2)
    if costs.shape != (labels, labels):
        raise ValueError(f"pairwise_cost has the shape {costs.shape}, but there are {labels} labels")
    if (costs != costs.T).any():
        raise ValueError("pairwise_cost must be symmetric")
    return costs


def _cut(optimizer: _core.gco.Optimizer, unary: Array, table: Array, label_cost: float, n_iter: int,
         algorithm: str) -> Indices:
    if algorithm not in ("expansion", "swap"):
        raise ValueError(f"algorithm must be 'expansion' or 'swap', not {algorithm!r}")
    optimizer.set_data_array(unary)
    optimizer.set_smooth_array(table)
    if label_cost > 0:
        optimizer.set_label_cost(integer(int(label_cost), "label_cost"))
    run = optimizer.expansion if algorithm == "expansion" else optimizer.swap
    briefly(lambda: run(integer(int(n_iter), "n_iter")))
    return optimizer.labels().reshape(unary.shape[:-1])


def cut_simple(unary_cost: Array, pairwise_cost: Array, label_cost: float = 0, n_iter: int = 5,
               algorithm: str = "expansion") -> Indices:
    """The (H, W) labels of a grid with four neighbours, for unary costs of shape (H, W, L)."""
    unary = _checked(unary_cost, "unary_cost", 3)
    height, width, labels = unary.shape
    table = _check_table(pairwise_cost, labels)
    return _cut(_core.gco.Optimizer(width, height, labels), unary, table, label_cost, n_iter, algorithm)


def cut_simple_vh(unary_cost: Array, pairwise_cost: Array, costV: Array, costH: Array, label_cost: float = 0,
                  n_iter: int = 5, algorithm: str = "expansion") -> Indices:
    """`cut_simple` with weights: costV[i, j] joins (i, j) to (i + 1, j), and costH[i, j] to (i, j + 1)."""
    unary = _checked(unary_cost, "unary_cost", 3)
    height, width, labels = unary.shape
    table = _check_table(pairwise_cost, labels)
    vertical, horizontal = _checked(costV, "costV", 2), _checked(costH, "costH", 2)
    if not vertical.shape == horizontal.shape == (height, width):
        raise ValueError(f"costV and costH must have the shape {(height, width)}, "
                         f"not {vertical.shape} and {horizontal.shape}")
    optimizer = _core.gco.Optimizer(width, height, labels)
    optimizer.set_grid_weights(vertical, horizontal)
    return _cut(optimizer, unary, table, label_cost, n_iter, algorithm)


def cut_from_graph(edges: Array, unary_cost: Array, pairwise_cost: Array, label_cost: float = 0,
                   n_iter: int = 5, algorithm: str = "expansion") -> Indices:
    """The labels of a graph. Each row of `edges` has two sites, in any order, and perhaps their weight."""
    rows = _checked(edges, "edges", 2)
    unary = _checked(unary_cost, "unary_cost", 2)
    table = _check_table(pairwise_cost, unary.shape[1])
    if rows.shape[1] not in (2, 3):
        raise ValueError(f"edges must have 2 or 3 columns, not {rows.shape[1]}")
    optimizer = _core.gco.Optimizer(*unary.shape)
    weights = rows[:, 2].copy() if rows.shape[1] == 3 else np.ones(len(rows), np.int32)
    optimizer.join_all(rows[:, 0].copy(), rows[:, 1].copy(), weights)
    return _cut(optimizer, unary, table, label_cost, n_iter, algorithm)
