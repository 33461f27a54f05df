"""Meshes, point clouds and tetrahedra, against a loop on libmaxflow; and many small cuts."""
from collections.abc import Iterable, Iterator

from coins import coins_model
from graph_cases import BUNNY, GROWING, OTHERS, case
from harness import Bench, Command, check_energies, geometric_mean, print_table, run_once

MANY_LABELS = ["brain-parts", "brain-views", "sceaux-views", "motorcycle-classes", "motorcycle-superpixels"]
ONE_CUT = [BUNNY, "brain-surface", "motorcycle-object"]
BACK_ENDS = ["bk", "eibfs", "hpf"]
SMALL = [("grid", 30), ("grid", 60), ("grid", 100), ("graph", 500), ("graph", 1500), ("graph", 5000)]


def ours(bench: Bench, name: str, costs: str = "int", threads: int = 1, solver: str = "auto") -> Command:
    program = "array_cut" if name == BUNNY else "graph_solve"
    return bench.driver(program, case(bench, name), costs, threads, solver)


def baseline(bench: Bench, name: str) -> Command:
    if name == BUNNY:
        return ours(bench, name, solver="libmaxflow")
    return bench.driver("graph_baseline", case(bench, name))


def speed_rows(bench: Bench, names: Iterable[str]) -> Iterator[list[object]]:
    speeds = []
    for name in bench.chosen(names):
        timings = bench.compare({"baseline": baseline(bench, name), "one": ours(bench, name),
                                 "two": ours(bench, name, threads=2), "float": ours(bench, name, "float")})
        peer, one, two, floats = timings.values()
        check_energies(name, {"two threads": two}, one.output["energy"])
        excess = (100 * (timing.output["energy"] / peer.output["energy"] - 1) for timing in (one, floats))
        speeds.append(peer.seconds / one.seconds)
        yield [name, peer.seconds, one.seconds, speeds[-1], one.seconds / two.seconds,
               floats.seconds / one.seconds, *(f"{percent:+.3f}" for percent in excess)]
    if len(speeds) > 1:
        yield ["geometric mean", None, None, geometric_mean(speeds), None, None, None, None]


def print_speeds(bench: Bench, title: str, names: Iterable[str]) -> None:
    print_table(title, ["Model", "Baseline, s", "mrfcut, s", "Speed-up", "Second thread",
                        "Float / integer time", "Energy, % above", "With floats"], speed_rows(bench, names))


def back_end_row(bench: Bench, name: str) -> list[object]:
    timings = bench.compare({solver: ours(bench, name, solver=solver) for solver in ["auto", *BACK_ENDS]}, 1)
    auto = timings["auto"]
    check_energies(name, timings, auto.output["energy"])
    return [name, *(timing.seconds for timing in timings.values()), auto.output["solver"],
            auto.output["run_bytes"] / auto.output["sites"]]


def growth_row(bench: Bench, name: str) -> list[object]:
    timing = bench.compare({name: ours(bench, name)})[name]
    sites = timing.output["sites"]
    return [name, sites, timing.seconds, 1e6 * timing.seconds / sites, timing.output["run_bytes"] / sites]


def small_name(kind: str, size: int) -> str:
    return f"{size} x {size} grid" if kind == "grid" else f"{size} nodes"


def small_row(bench: Bench, kind: str, size: int) -> list[object]:
    times = run_once(bench.driver("small_cuts", kind, size)).output
    return [small_name(kind, size), times["libmaxflow"],
            *(times["libmaxflow"] / times[way]
              for way in ("BinaryProblem", "Network", "Minimizer", "minimize"))]


def edit_rows(bench: Bench) -> Iterator[list[object]]:
    """The smaller edits come first, and pay for the search trees."""
    times = run_once(bench.driver("dynamic", coins_model(bench), 40 * bench.repeats + 1, 3, 10)).output
    for name, prefix in (("median", ""), ("mean", "mean ")):
        peer, network, minimizer = (times[prefix + way][1] for way in ("libmaxflow", "network", "auto"))
        yield [name, 1e6 * peer, peer / network, peer / minimizer]


def run(bench: Bench) -> None:
    if bench.chosen(["small"]):
        print_table("Small cuts with floats, on a reused object: speed over libmaxflow. Target: 1.5",
                    ["Problem", "libmaxflow, us", "BinaryProblem", "Network", "Minimizer", "minimize"],
                    (small_row(bench, *problem) for problem in SMALL))
    if bench.chosen(["edit"]):
        print_table("A 100-site edit of a solved grid: speed over libmaxflow's tree reuse. Target: 1",
                    ["Time", "libmaxflow, us", "Network", "Minimizer"], edit_rows(bench))
    print_speeds(bench, "Many labels. Target: 6 in the mean, and 3 each", MANY_LABELS)
    print_speeds(bench, "Label costs. Target: 15", ["motorcycle-planes"])
    print_speeds(bench, "One cut. Target: 3 in the mean, and 1.5 each", ONE_CUT)
    print_table("One cut by each back end: seconds of one run",
                ["Model", "auto", *BACK_ENDS, "auto ends with", "Its bytes a node"],
                (back_end_row(bench, name) for name in bench.chosen(ONE_CUT)))
    print_speeds(bench, "Other geometry, numbering and weights", OTHERS)
    print_table("Growth", ["Model", "Sites", "Seconds", "us a site", "Bytes a site"],
                (growth_row(bench, name) for name in bench.chosen(GROWING)))
