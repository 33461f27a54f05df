"""Unchanged callers of boykov_kolmogorov_max_flow, on Boost.Graph and on mrfcut::compat_boost."""
import statistics
from pathlib import Path

import numpy as np

import graph_cases
import networks
from harness import Bench, print_table, run_once

GRIDS = ["llama-4", "llama-8", "banana-seeds-4", "head-6", "head-26", "head-seeds-6"]
MESHES = [graph_cases.BUNNY, "brain-surface", "motorcycle-object"]


def mesh(name: str) -> networks.Case:
    def make(bench: Bench, folder: Path) -> list[networks.Network]:
        model = graph_cases.case(bench, name)
        if name == graph_cases.BUNNY:
            terminals, edges, capacities = (np.load(model / f"{part}.npy")
                                            for part in ("terminals", "edges", "capacities"))
            return [(terminals[:, 0] - terminals[:, 1], np.hstack([edges, capacities]))]
        unary, edges, weights = (np.load(model / f"{part}.npy") for part in ("unary", "edges", "weights"))
        return [(unary[:, 0] - unary[:, 1], np.column_stack([edges, weights, weights]))]
    return make


def race(bench: Bench, driver: str, clock: str, folders: list[Path]) -> list[float]:
    """Boost's milliseconds, and the speed-ups with all maps and with the cut alone."""
    # One processor, as the drivers' clock is that of the calling thread.
    runs = [[run_once(["taskset", "-c", 0, *bench.driver(driver + suffix, *folders)]).output
             for suffix in ("", "_flow", "_cut")] for _ in range(bench.repeats)]
    flows = [output["flow"] for output in runs[0]]
    # Boost sums the flow of float capacities in a float.
    if not np.allclose(flows, flows[0], rtol=0 if driver == "peer_boost" else 1e-2):
        raise RuntimeError(f"{folders[0]}: the flows differ: {flows}")
    boost, *ours = (statistics.median(output[clock] for output in variant) for variant in zip(*runs))
    return [1000 * boost, *(boost / seconds for seconds in ours)]


def row(bench: Bench, name: str) -> list[object]:
    folders = networks.folders(bench, name, networks.VISION.get(name) or mesh(name))
    return [name, *race(bench, "peer_boost", "seconds", folders),
            *race(bench, "peer_boost_lists", "call_seconds", folders)]


def run(bench: Bench) -> None:
    print_table("Speed-ups on one core. Rows: compressed rows of int, with their building. Lists: adjacency "
                "lists of float, the call alone",
                ["Network", "Rows: Boost, ms", "All maps", "Cut only", "Lists: Boost, ms", "All maps",
                 "Cut only"],
                (row(bench, name) for name in bench.chosen(GRIDS + MESHES)))
