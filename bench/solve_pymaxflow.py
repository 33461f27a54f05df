"""Cuts a binary model by PyMaxflow's grid calls, and prints the time from arrays to labels as JSON.

Usage: solve_pymaxflow.py FOLDER int|float|native [SCALE]. With a scale, the costs are doubles times that.
"""
import json
import sys
from time import perf_counter, process_time
from typing import Any

import numpy as np

import mrfcut
from mrfcut.compat import maxflow


def by_grid_calls(kind: type, unary: Any, weights: Any, offsets: Any) -> tuple[float, Any]:
    graph = maxflow.Graph[kind]()
    nodes = graph.add_grid_nodes(unary.shape[:-1])
    for weight, offset in zip(weights, offsets):
        structure = np.zeros((3,) * nodes.ndim)
        structure[tuple(offset + 1)] = 1
        graph.add_grid_edges(nodes, weight, structure, symmetric=True)
    graph.add_grid_tedges(nodes, unary[..., 1], unary[..., 0])
    return graph.maxflow(), graph.get_grid_segments(nodes)


def main(folder: str, way: str, scale: str | None = None) -> None:
    unary, weights, offsets = (np.load(f"{folder}/{name}.npy") for name in ("unary", "weights", "offsets"))
    if scale is not None:
        unary, weights = unary * float(scale), weights * float(scale)
    start, processor_start = perf_counter(), process_time()
    if way == "native":
        result = mrfcut.minimize(unary, "potts", weights, offsets=offsets)
        energy, labels = result.energy, result.labels
    else:
        energy, labels = by_grid_calls({"int": int, "float": float}[way], unary, weights, offsets)
    times = {"seconds": perf_counter() - start, "processor_seconds": process_time() - processor_start}
    print(json.dumps({**times, "energy": energy, "ones": int(labels.sum())}))


if __name__ == "__main__":
    main(*sys.argv[1:])
