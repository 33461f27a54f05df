"""All back ends on general storage beside libmaxflow, Boost.Graph and LEMON, and their targets."""
from collections.abc import Iterator

from harness import Bench, Timing, geometric_mean, print_table
from networks import OTHERS, PEERS, VISION, allowance, folders, race

OURS = ["auto", "bk", "eibfs", "hpf", "push-relabel", "push-relabel-fifo", "capacity-scaling", "vpp",
        "vpp-hybrid", "dinic"]
OF_PAPERS = ["capacity-scaling", "vpp", "vpp-hybrid"]
LIMIT = 1  # Seconds for one run.
CASES = VISION | OTHERS

Race = dict[str, Timing]


def seconds(timings: Race, solver: str) -> float:
    """A run that was cut off counts as the limit, which is less than it needs."""
    return timings[solver].seconds if solver in timings else allowance(solver, LIMIT)


def speed(timings: Race, solver: str, peer: str) -> float | str:
    ratio = seconds(timings, peer) / seconds(timings, solver)
    if solver not in timings:
        return f"< {ratio:.2f}" if peer in timings else "both cut off"
    return ratio if peer in timings else f"> {ratio:.1f}"


def time_rows(bench: Bench, races: dict[str, Race]) -> Iterator[list[object]]:
    solvers = [*OURS, *PEERS]
    for name in bench.chosen(CASES):
        timings = races[name] = race(bench, solvers, folders(bench, name, CASES[name]), LIMIT)
        yield [name, *(1000 * timings[solver].seconds if solver in timings else "-" for solver in solvers)]


def target_row(name: str, timings: Race) -> list[object]:
    best = min(OURS[1:], key=lambda solver: seconds(timings, solver))
    picked = timings["auto"].output["solver"] if "auto" in timings else ""
    return [name, speed(timings, "bk", "libmaxflow"), speed(timings, "push-relabel", "LEMON"),
            speed(timings, "auto", "libmaxflow"), picked, best,
            seconds(timings, "auto") / seconds(timings, best)]


def run(bench: Bench) -> None:
    races: dict[str, Race] = {}
    print_table(f"Milliseconds from a list of edges to a cut, on one thread (- is over {LIMIT} s)",
                ["Network", *OURS, *PEERS], time_rows(bench, races))
    print_table("Speed over the peers",
                ["Network", "bk / libmaxflow (target 1)", "push-relabel / LEMON (target 1)",
                 "auto / libmaxflow", "auto picks", "Best back end", "auto's time / the best's (target 1.5)"],
                (target_row(name, timings) for name, timings in races.items()))
    print_table("Speed over libmaxflow", ["Network", *OF_PAPERS],
                ([name, *(speed(timings, solver, "libmaxflow") for solver in OF_PAPERS)]
                 for name, timings in races.items()))
    mean = geometric_mean(seconds(timings, "libmaxflow") / seconds(timings, "auto")
                          for name, timings in races.items() if name in VISION)
    print(f"\nauto over libmaxflow on the vision graphs, geometric mean: {mean:.2f} (target 2).")
