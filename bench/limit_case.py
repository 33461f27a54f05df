"""Runs one case of the limits suite with the Python package, and prints JSON.

Usage: limit_case.py CASE OPTIONS, where OPTIONS is a JSON object of keywords for the solve.
Without arguments it lists the cases.
"""
import json
import sys
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np
import numpy.typing as npt

import mrfcut

random = np.random.default_rng(0)
Solve = Callable[..., Any]


def costs(*shape: int) -> npt.NDArray[np.int32]:
    return random.integers(0, 100, shape, np.int32)


def solver_of(sites: mrfcut.Grid | mrfcut.Sites, labels: int, *terms: mrfcut.Term, **fixed: Any) -> Solve:
    energy = mrfcut.Energy(sites, labels)
    for term in terms:
        energy.add(term)
    return lambda **options: mrfcut.minimize(energy, **fixed, **options)


def grid(shape: tuple[int, ...], labels: int, prior: Any = "potts", **fixed: Any) -> Solve:
    return solver_of(mrfcut.Grid(shape), labels, mrfcut.Unary(costs(*shape, labels)),
                     mrfcut.Pairwise(prior, 20), **fixed)


def tangle(sites: int) -> npt.NDArray[np.int32]:
    """Three edges for each site, in an order that makes every access miss the cache."""
    return random.integers(0, sites, (3 * sites, 2), np.int32)


def graph(sites: int, labels: int, prior: Any = "potts", **fixed: Any) -> Solve:
    return solver_of(mrfcut.Sites(sites, tangle(sites)), labels, mrfcut.Unary(costs(sites, labels)),
                     mrfcut.Pairwise(prior, 10), **fixed)


def sparse(sites: int, labels: int) -> Solve:
    entries = np.arange(5 * sites)
    unary = mrfcut.SparseUnary(entries // 5, (entries // 5 + entries % 5 * 7) % labels, costs(5 * sites))
    prior = mrfcut.Pairwise("potts", 20)
    return solver_of(mrfcut.Sites(sites, tangle(sites)), labels, unary, prior, bound=True)


def clique(size: int, **fixed: Any) -> Solve:
    return solver_of(mrfcut.Sites(size), 2, mrfcut.Clique(list(range(size)), costs(*[2] * size)), **fixed)


def network(edges: npt.NDArray[Any], capacity: int, solver: str) -> Solve:
    source, sink = costs(2, edges.max() + 1)
    return lambda memory=0, **options: mrfcut.maxflow(edges, source, sink, capacities=capacity,
                                                      backward=capacity, solver=solver, **options)


def wheel(nodes: int) -> npt.NDArray[Any]:
    rim = np.arange(1, nodes)
    return np.concatenate([np.stack([0 * rim, rim], 1), np.stack([rim[:-1], rim[1:]], 1)])


CASES: dict[str, Callable[[], Solve]] = {
    "cut of a volume": lambda: grid((320, 320, 320), 2),
    "expansion on a grid": lambda: grid((1500, 1500), 64),
    "a table on a grid": lambda: grid((400, 400), 128, costs(128, 128)),
    "swap": lambda: grid((1000, 1000), 16, moves="swap"),
    "fusion": lambda: grid((1000, 1000), 16, moves="fusion"),
    "jump": lambda: grid((1200, 1200), 32, "quadratic", moves="jump"),
    "layered": lambda: grid((700, 700), 32, "linear", moves="layered"),
    "bound on a grid": lambda: grid((700, 700), 32, bound=True, rounds=0),
    "bound on sparse costs": lambda: sparse(200_000, 50_000),
    "cut of a graph": lambda: graph(2_000_000, 2),
    "expansion on a graph": lambda: graph(1_000_000, 16),
    "qpbo": lambda: graph(500_000, 2, np.array([[3, 0], [0, 3]])),
    "elimination": lambda: grid((2_000_000,), 32, mrfcut.TruncatedQuadratic(9)),
    "a clique of 22 sites": lambda: clique(22),
    "moves on that clique": lambda: clique(22, moves="expansion"),
    "max-flow": lambda: network(tangle(2_000_000), 20, "auto"),
    "max-flow by hpf": lambda: network(tangle(2_000_000), 20, "hpf"),
    "bk on a hub": lambda: network(wheel(1_000_000), 200, "bk"),
}


def main(case: str, options: dict[str, Any]) -> None:
    solve = CASES[case]()
    start = perf_counter()
    result = solve(**options)
    wall_seconds = perf_counter() - start
    summary: Any = getattr(result, "summary", result)
    print(json.dumps({"seconds": summary.seconds, "wall_seconds": wall_seconds, "stop": summary.stop,
                      "peak_bytes": getattr(summary, "peak_bytes", None),
                      "method": getattr(summary, "method", summary.solver)}))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        main(sys.argv[1], json.loads(sys.argv[2]))
    else:
        print(json.dumps({"cases": list(CASES)}))
