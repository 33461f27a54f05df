"""The programs that are written for libmaxflow, beside their own builds on mrfcut::compat."""
import math
import os
from collections.abc import Iterable, Iterator

import networks
from coins import coins_model
from graph_cases import BUNNY, case
from harness import Bench, Command, Timing, print_table
from suites import binary, graphs, recipes

MANY_LABELS = ["tsukuba", "venus", "teddy", "cones", "penguin"]
EDITED_SIDES = [3, 10, 32, 100, 316, 632, 1414]
HEADER = ["Model", "libmaxflow, s", "Speed-up, 1 core", "Speed-up, 2 cores"]


def on_one_core(command: Command) -> Command:
    return ["taskset", "-c", min(os.sched_getaffinity(0)), *command]


def both_builds(bench: Bench, program: str, *arguments: object, two_cores: bool = True) -> list[Timing]:
    ours = bench.driver(f"{program}_compat", *arguments)
    commands = {"libmaxflow": bench.driver(program, *arguments), "one": on_one_core(ours)}
    return list(bench.compare(commands | ({"two": ours} if two_cores else {})).values())


def row(bench: Bench, name: str, program: str, *arguments: object, two_cores: bool = True) -> list[object]:
    peer, *ours = both_builds(bench, program, *arguments, two_cores=two_cores)
    key = "flow" if "flow" in peer.output else "energy"
    for timing in ours:
        if not math.isclose(timing.output[key], peer.output[key], rel_tol=1e-12):
            raise RuntimeError(f"{name}: the {key} is {timing.output[key]}, not {peer.output[key]}")
    return [name, peer.seconds, *(peer.seconds / timing.seconds for timing in ours)]


def grid_rows(bench: Bench, names: Iterable[str]) -> Iterator[list[object]]:
    return (row(bench, name, "baseline", bench.model(name)) for name in bench.chosen(names))


def graph_rows(bench: Bench) -> Iterator[list[object]]:
    for name in bench.chosen([*graphs.ONE_CUT, *graphs.MANY_LABELS, "motorcycle-planes"]):
        if name == BUNNY:
            yield row(bench, name, "array_cut", case(bench, name), "int", 1, "libmaxflow")
        else:
            yield row(bench, name, "graph_baseline", case(bench, name))


def recipe_rows(bench: Bench) -> Iterator[list[object]]:
    for name, path in recipes.phases(bench) if bench.chosen(["phase"]) else []:
        yield row(bench, f"phase: {name}", "recipe_baseline", "phase", path)
    for name, (costs, step) in recipes.SURFACES.items() if bench.chosen(["surfaces"]) else []:
        path = recipes.saved(bench, "surfaces", costs())
        yield row(bench, f"surfaces: {name}", "recipe_baseline", "surfaces", path, step, 3, 20)


def network_rows(bench: Bench) -> Iterator[list[object]]:
    """The driver counts the processor time of one thread."""
    for name, make in (networks.VISION | networks.OTHERS).items() if bench.chosen(["networks"]) else []:
        yield row(bench, name, "peer_libmaxflow", *networks.folders(bench, name, make), two_cores=False)


def small_rows(bench: Bench) -> Iterator[list[object]]:
    sizes = [("grid", 5), ("grid", 15), *graphs.SMALL[:3], ("graph", 20), ("graph", 100), *graphs.SMALL[3:]]
    for kind, size in sizes if bench.chosen(["small"]) else []:
        peer, *ours = (timing.output["libmaxflow"]
                       for timing in both_builds(bench, "small_cuts", kind, size, "libmaxflow"))
        yield [graphs.small_name(kind, size), peer, *(peer / time for time in ours)]


def edit_rows(bench: Bench) -> Iterator[list[object]]:
    if bench.chosen(["edit"]):
        times = (timing.output["libmaxflow"]
                 for timing in both_builds(bench, "dynamic", coins_model(bench), 9, *EDITED_SIDES))
        for side, peer, *ours in zip(EDITED_SIDES, *times):
            yield [side * side, 1000 * peer, *(peer / time for time in ours)]


def run(bench: Bench) -> None:
    print_table("One cut on a grid. Target: 4", HEADER, grid_rows(bench, binary.MODELS))
    print_table("Expansion on a grid. Target: 1", HEADER, grid_rows(bench, MANY_LABELS))
    print_table("General graphs. Target: 1", HEADER, graph_rows(bench))
    print_table("Recipes. Target: 1", HEADER, recipe_rows(bench))
    print_table("Networks. Target: 1", HEADER[:3], network_rows(bench))
    print_table("Small cuts. Target: 1", ["Problem", "libmaxflow, us", *HEADER[2:]], small_rows(bench))
    print_table("Edits of a solved grid", ["Sites changed", "libmaxflow, ms", *HEADER[2:]], edit_rows(bench))
