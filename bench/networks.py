"""The flow networks of the back-end suites, as folders that the drivers read.

A folder holds excess.npy (source capacity minus sink capacity, for each node) and edges.npy (tail, head,
capacity, reverse capacity). That of a grid also has grid.npy: its shape, and its offsets. A case is a list of
folders, whose times add up.
"""
import importlib.util
import lzma
import sys
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import numpy.typing as npt
from harness import Bench, Timing, median, run_once, shared

Array = npt.NDArray[Any]
Network = tuple[Array, ...]
Case = Callable[[Bench, Path], Sequence[Network]]

PEERS = {"libmaxflow": ["peer_libmaxflow"], "Boost BK": ["peer_boost"], "LEMON": ["peer_lemon"]}
YARDSTICKS = ("libmaxflow", "bk")
LONG_RUN = 3  # Seconds.
SIXTEEN = [(0, 1), (1, -2), (1, -1), (1, 0), (1, 1), (1, 2), (2, -1), (2, 1)]


@cache
def models() -> ModuleType:
    """The shared script that writes the standard energies."""
    spec = importlib.util.spec_from_file_location("models", shared("tools/models.py"))
    assert spec and spec.loader
    module = sys.modules["models"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def grid_edges(model: Any) -> tuple[Array, Array, Array]:
    """The ends and the weight of each edge, site by site."""
    sites = np.arange(model.unary[..., 0].size).reshape(model.unary.shape[:-1])
    heads = np.full(sites.shape + (len(model.offsets),), -1)
    for k, offset in enumerate(model.offsets):
        near, far = models().ends(sites.shape, offset)
        heads[near + (k,)] = sites[far]
    exists = heads >= 0
    tails = np.broadcast_to(sites[..., None], heads.shape)
    return tails[exists], heads[exists], np.moveaxis(model.weights, 0, -1)[exists].astype(np.int64)


def grid_of(model: Any) -> Array:
    return np.array([model.unary.shape[:-1], *model.offsets])


def binary_cut(model: Any) -> Network:
    tails, heads, weights = grid_edges(model)
    excess = (model.unary[..., 1] - model.unary[..., 0]).ravel()
    return excess, np.stack([tails, heads, weights, weights], 1), grid_of(model)


def expansion_move(model: Any, labels: Array, alpha: int) -> Network:
    """The baseline's network: the sink side takes alpha."""
    unary = model.unary.reshape(len(labels), -1)
    excess = (unary[:, alpha] - unary[np.arange(len(labels)), labels]).astype(np.int64)
    p, q, weights = grid_edges(model)
    kept = weights * model.table[labels[p], labels[q]]
    forward, back = weights * model.table[labels[p], alpha] - kept, weights * model.table[alpha, labels[q]]
    shift = np.minimum(forward, 0)
    np.add.at(excess, p, -kept - shift)
    np.add.at(excess, q, shift)
    edges = np.stack([p, q, forward - shift, back + shift], 1)
    return excess, edges[forward + back > 0], grid_of(model)


def segmentation(make: Callable[[ModuleType], Any]) -> Case:
    return lambda bench, folder: [binary_cut(make(models()))]


def photo_with_sixteen_neighbours(name: str, weight: int, regional: int) -> Case:
    def make(tools: ModuleType) -> Any:
        model = tools.photo(name, weight=4 * weight, regional=regional)  # For seeds that stay hard.
        steps = tools.squared_steps(tools.picture(f"segmentation/{name}/image.jpg"), SIXTEEN)
        lengths = np.linalg.norm(SIXTEEN, axis=1)[:, None, None]
        weights = np.rint(weight * np.exp(-steps / (2 * steps.mean())) / lengths) + 1
        return tools.Model(model.unary, SIXTEEN, weights)
    return segmentation(make)


def expansion_moves(make_model: Callable[[ModuleType], Any], every: int, rounds: int = 1) -> Case:
    """Some moves of the first rounds of alpha-expansion from all zeros."""
    def make(bench: Bench, folder: Path) -> list[Network]:
        model = make_model(models())
        labels = np.zeros(model.unary[..., 0].size, np.int64)
        moves = []
        for turn in range(1, rounds * model.unary.shape[-1]):
            alpha = turn % model.unary.shape[-1]
            move = expansion_move(model, labels, alpha)
            if turn % every == 0:
                moves.append(move)
            scratch = write(folder / "scratch", move)
            run_once(bench.driver("backends", "bk", "--cut", scratch / "cut", scratch))
            labels[np.fromfile(scratch / "cut", np.uint8) == 0] = alpha
        return moves
    return make


def read_dimacs(text: str) -> Network:
    """Terminal arcs become excesses, and opposite arcs share an edge, as libmaxflow's users would have it."""
    rows = [line.split() for line in text.splitlines() if line.strip()]
    nodes = next(int(row[2]) for row in rows if row[0] == "p")
    terminal = {row[2]: int(row[1]) - 1 for row in rows if row[0] == "n"}
    source, sink = terminal["s"], terminal["t"]
    tails, heads, capacities = (np.array([row[1:] for row in rows if row[0] == "a"], int) - [1, 1, 0]).T
    excess = np.zeros(nodes, np.int64)
    np.add.at(excess, heads[tails == source], capacities[tails == source])
    np.add.at(excess, tails[heads == sink], -capacities[heads == sink])
    excess[[source, sink]] = 0
    inner = ~np.isin(tails, (source, sink)) & ~np.isin(heads, (source, sink)) & (tails != heads)
    tails, heads, capacities = tails[inner], heads[inner], capacities[inner]
    keys = np.minimum(tails, heads) * nodes + np.maximum(tails, heads)
    pairs, edge = np.unique(keys, return_inverse=True)
    edges = np.stack([pairs // nodes, pairs % nodes, 0 * pairs, 0 * pairs], 1)
    np.add.at(edges, (edge, np.where(tails < heads, 2, 3)), capacities)
    return excess, edges


def dimacs(relative: str) -> Case:
    def make(bench: Bench, folder: Path) -> list[Network]:
        data = shared(f"data/maxflow/{relative}").read_bytes()
        return [read_dimacs((lzma.decompress(data) if relative.endswith(".xz") else data).decode())]
    return make


def shuffled(case: Case) -> Case:
    """The same networks, with the nodes of each run of 64 in a random order, so that no grid shows."""
    def shuffle(excess: Array, edges: Array) -> Network:
        keys = np.arange(len(excess)) // 64 + np.random.default_rng(1).random(len(excess))
        order = np.argsort(keys)
        return excess[order], np.column_stack([np.argsort(order)[edges[:, :2]], edges[:, 2:]])
    return lambda bench, folder: [shuffle(*network[:2]) for network in case(bench, folder)]


def frames(side: int, count: int) -> Case:
    """After Goldfarb and Grigoriadis: square grids of wide edges, each matched at random to the next."""
    def make(bench: Bench, folder: Path) -> list[Network]:
        random = np.random.default_rng(1)
        nodes = np.arange(count * side * side).reshape(count, side, side)
        wide = 100 * side * side
        within = [np.broadcast_arrays(tails.ravel(), heads.ravel(), wide, wide)
                  for tails, heads in ((nodes[:, 1:], nodes[:, :-1]), (nodes[..., 1:], nodes[..., :-1]))]
        heads = random.permuted(nodes[1:].reshape(count - 1, -1), axis=1).ravel()
        between = np.broadcast_arrays(nodes[:-1].ravel(), heads, random.integers(1, 101, len(heads)), 0)
        excess = np.zeros(nodes.size, np.int64)
        excess[[0, -1]] = 4 * wide, -4 * wide
        return [(excess, np.concatenate([np.stack(edges, 1) for edges in (*within, between)]))]
    return make


def levels(width: int, count: int) -> Case:
    """Each node has arcs to three random nodes of the next level. The first and last levels are terminals."""
    def make(bench: Bench, folder: Path) -> list[Network]:
        random = np.random.default_rng(1)
        tails = np.arange(width * (count - 1)).repeat(3)
        heads = (tails // width + 1) * width + random.integers(0, width, len(tails))
        excess = np.zeros(width * count, np.int64)
        excess[:width], excess[-width:] = 30000, -30000
        return [(excess, np.stack([tails, heads, random.integers(1, 10001, len(tails)), 0 * tails], 1))]
    return make


VISION: dict[str, Case] = {
    "llama-4": segmentation(lambda tools: tools.photo("llama", weight=500)),
    "llama-8": segmentation(lambda tools: tools.photo("llama", weight=500, full=True)),
    "banana-seeds-4": segmentation(lambda tools: tools.photo("banana1", weight=500, regional=0)),
    "head-6": segmentation(lambda tools: tools.head(3, weight=100)),
    "head-26": segmentation(lambda tools: tools.head(4, weight=100, full=True)),
    "head-seeds-6": segmentation(lambda tools: tools.head(3, weight=100, regional=0)),
    "tsukuba-moves": expansion_moves(lambda tools: tools.MODELS["tsukuba"](), every=2),
    "teddy-moves": expansion_moves(lambda tools: tools.MODELS["teddy"](), every=10),
    "tsukuba-expansion.max": dimacs("derived/tsukuba-expansion.max.xz"),
    "coins-n4.max": dimacs("derived/coins-n4.max.xz"),
    "ch2-n6.max": dimacs("derived/ch2-n6.max.xz"),
}
VISION |= {f"shuffled-{name}": shuffled(VISION[name]) for name in ("llama-4", "banana-seeds-4", "ch2-n6.max")}
VISION["llama-16"] = photo_with_sixteen_neighbours("llama", weight=200, regional=10)
OTHERS: dict[str, Case] = {
    "frames": frames(24, 64),
    "levels-long": levels(64, 1024),
    "levels-wide": levels(1024, 64),
    "igraph-ak-4102.max": dimacs("igraph-ak-4102.max"),
    "boost-max_flow7.max": dimacs("boost-max_flow7.max"),
}


def write(folder: Path, network: Network) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    for name, array in zip(("excess", "edges", "grid"), network):
        assert np.abs(array).max() < 2**31
        np.save(folder / f"{name}.npy", np.ascontiguousarray(array, np.int32))
    return folder


def folders(bench: Bench, name: str, case: Case) -> list[Path]:
    """The networks of a case, which are written at their first use."""
    home = bench.models / "networks" / name
    if not (home / "complete").exists():
        for index, network in enumerate(case(bench, home)):
            write(home / f"{index:02}", network)
        (home / "complete").touch()
    return sorted(home.glob("[0-9]*"))


def allowance(solver: str, limit: int) -> int:
    return 3 * limit if solver.partition("/")[0] in YARDSTICKS else limit


def race(bench: Bench, solvers: Sequence[str], networks: Sequence[Path], limit: int,
         clock: str = "seconds") -> dict[str, Timing]:
    """Times back ends and peers in turn, and checks that their flows agree. SOLVER/STORAGE is solve_alone's.

    Those that run out of `limit` seconds are left out, and those that are far behind run only once. The
    yardsticks get three times as long, and all their runs, unless one is very long.
    """
    runs: dict[str, list[Timing]] = {solver: [] for solver in solvers}
    for _ in range(bench.repeats):
        fastest = min((timings[0].seconds for timings in runs.values() if timings), default=0.0)
        for solver, timings in list(runs.items()):
            is_yardstick = solver.partition("/")[0] in YARDSTICKS
            longest = LONG_RUN if is_yardstick else min(max(0.1, 4 * fastest), LONG_RUN)
            if timings and timings[0].seconds > longest:
                continue
            ours = ["solve_alone", *solver.split("/")] if "/" in solver else ["backends", solver]
            program, *words = PEERS.get(solver, ours)
            seconds = allowance(solver, limit)
            timings.append(run_once(bench.driver(program, *words, "--limit", seconds, *networks)))
            if "flow" in timings[-1].output:
                timings[-1].seconds = timings[-1].output[clock]
            else:
                del runs[solver]
    flows = {solver: timings[0].output["flow"] for solver, timings in runs.items()}
    if len(set(flows.values())) > 1:
        raise RuntimeError(f"the flows of {networks[0].parent.name} differ: {flows}")
    return {solver: median(timings) for solver, timings in runs.items()}
