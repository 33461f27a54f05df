"""The experiments of the papers on BK, capacity scaling and VPP, on our data, beside their claims."""
from collections.abc import Iterator, Sequence

from harness import Bench, Timing, print_table
from networks import (VISION, Case, folders, photo_with_sixteen_neighbours, race, segmentation,
                      with_heavier_edges)

LIMIT = 3  # Seconds for one run.
RIVALS_OF_BK = ["dinic", "push-relabel", "push-relabel-fifo"]
SPARSE = {name: VISION[name] for name in ("tsukuba-moves", "coins-n4.max", "llama-4", "ch2-n6.max")}
DENSE: dict[str, Case] = {
    "llama-16": VISION["llama-16"],
    "llama-seeds-16": photo_with_sixteen_neighbours("llama", weight=200, regional=0),
    "teddy-seeds-16": photo_with_sixteen_neighbours("teddy", weight=200, regional=0),
    "head-26": VISION["head-26"],
    "head-seeds-26": segmentation(lambda tools: tools.head(4, weight=100, full=True, regional=0)),
}
HEAVIER = {f"tsukuba-edges-x{factor}": with_heavier_edges(VISION["tsukuba-expansion.max"], factor)
           for factor in (1, 2, 4, 8, 16)}

Race = dict[str, Timing]


def races(bench: Bench, cases: dict[str, Case], solvers: Sequence[str]) -> Iterator[tuple[str, Race]]:
    for name in bench.chosen(cases):
        yield name, race(bench, solvers, folders(bench, name, cases[name]), LIMIT)


def milliseconds(timings: Race, solver: str) -> float | str:
    return 1000 * timings[solver].seconds if solver in timings else "-"


def ratio(timings: Race, above: str, below: str, key: str = "seconds") -> float | str:
    if above not in timings or below not in timings:
        return "-"
    if key == "seconds":
        return timings[above].seconds / timings[below].seconds
    return float(timings[above].output[key] / timings[below].output[key])


def run(bench: Bench) -> None:
    print(f"\nTimes include building general storage; - is over {LIMIT} s.")
    print_table("Boykov and Kolmogorov. Claim: the others take 2 to 10 times as long",
                ["Network", "bk, ms", *(f"{rival} / bk" for rival in RIVALS_OF_BK)],
                ([name, milliseconds(timings, "bk"), *(ratio(timings, rival, "bk") for rival in RIVALS_OF_BK)]
                 for name, timings in races(bench, SPARSE, ["bk", *RIVALS_OF_BK])))
    scaling = "capacity-scaling"
    print_table("Capacity scaling. Claim: 1.1 to 6.4 times as fast as BK, with 5 to 8 times fewer paths",
                ["Network", "bk, ms", f"{scaling}, ms", "Speed over bk", "Times fewer paths"],
                ([name, milliseconds(timings, "bk"), milliseconds(timings, scaling),
                  ratio(timings, "bk", scaling), ratio(timings, "bk", scaling, "paths")]
                 for name, timings in races(bench, DENSE, ["bk", scaling])))
    solvers = ["bk", "vpp", "vpp-hybrid"]
    print_table("VPP as edges grow heavier. Claim: 2 to 3 times as fast as BK, and flat where BK slows",
                ["Network", *(f"{solver}, ms" for solver in solvers), "Speed of vpp over bk"],
                ([name, *(milliseconds(timings, solver) for solver in solvers), ratio(timings, "bk", "vpp")]
                 for name, timings in races(bench, HEAVIER, solvers)))
