"""The experiments of five papers, on our data. `--only PART` runs one of PARTS."""
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from types import ModuleType
from typing import Any

from harness import Bench, Timing, geometric_mean, print_table, run_once, shared
from networks import VISION, Case, folders, race, segmentation
from paper_networks import (SIX, TWENTY_SIX, moves_with_occlusions, noisy_disc, potts_restoration,
                            potts_stereo, scribbled_photo, sparsely_seeded_head)

LIMIT = 30  # Seconds for one run.
PEER = "libmaxflow"
BK, VPP, HYBRID, SCALING = (f"{solver}/grid" for solver in ("bk", "vpp", "vpp-hybrid", "capacity-scaling"))


def half_head(tools: ModuleType, **options: int) -> Any:
    return tools.head(2, **options)


RESTORATION = {"cameraman-potts": potts_restoration("set12/01.png"),
               "peppers-potts": potts_restoration("set12/03.png")}
MOVES = {"tsukuba-potts": potts_stereo("tsukuba", 16), "venus-potts": potts_stereo("venus", 20, every=8),
         "sawtooth-potts": potts_stereo("sawtooth", 20, every=8)}
SPARSE = (RESTORATION | {f"{pair}-occlusions": moves_with_occlusions(pair, labels)
                         for pair, labels in (("tsukuba", 16), ("venus", 20))}
          | {name: VISION[name] for name in ("tsukuba-moves", "llama-4", "ch2-n6.max")})
HEAVIER_MOVES = {f"sawtooth-potts-x{factor}": potts_stereo("sawtooth", 20, factor, every=8)
                 for factor in (4, 16, 64)}
VOLUMES = ({f"half-head-x{factor}": segmentation(partial(half_head, weight=100 * factor))
            for factor in (1, 4, 16)}
           | {"half-head-seeds": segmentation(partial(half_head, weight=100, regional=0)),
              "head-lines-6": sparsely_seeded_head(SIX)})
DENSE = ({f"{name}-scribbles-16": scribbled_photo(name) for name in ("llama", "flower", "teddy", "stone2")}
         | {"head-lines-26": sparsely_seeded_head(TWENTY_SIX),
            "half-head-26": segmentation(partial(half_head, weight=100, full=True))})
NOISY = {f"disc-noise-{noise}": noisy_disc(noise) for noise in (0, 10, 20, 40, 80)}

Race = Mapping[str, Timing]


def races(bench: Bench, cases: Mapping[str, Case], solvers: Sequence[str]) -> dict[str, Race]:
    return {name: race(bench, solvers, folders(bench, name, case), LIMIT, "solve_seconds")
            for name, case in cases.items()}


def ms(timings: Race, solver: str) -> float | str:
    return 1000 * timings[solver].seconds if solver in timings else "-"


def ratio(timings: Race, above: str, below: str) -> float | str:
    return timings[above].seconds / timings[below].seconds if {above, below} <= set(timings) else "-"


def thousands(timings: Race, solver: str, *counters: str) -> float | str:
    return sum(timings[solver].output[name] for name in counters) / 1000 if solver in timings else "-"


def print_means(results: Mapping[str, Race], solver: str) -> None:
    for ours, rival in ((solver, PEER), (solver, BK), (solver.replace("/grid", "/general"), PEER)):
        ratios = [ratio(timings, rival, ours) for timings in results.values()]
        known = [value for value in ratios if isinstance(value, float)]
        print(f"\nGeometric mean of {ours}'s speed over {rival}: {geometric_mean(known):.2f}, on the "
              f"{len(known)} of {len(ratios)} networks that both solved in time")


def boykov_kolmogorov(bench: Bench) -> None:
    rivals = ["dinic", "push-relabel", "push-relabel-fifo"]
    ours = [f"{solver}/general" for solver in ("bk", *rivals)]
    print_table("BK. Claim: the others take 2 to 10 times as long",
                ["Network", "bk, ms", *(f"{rival} / bk" for rival in (PEER, *rivals))],
                ([name, ms(timings, ours[0]),
                  *(ratio(timings, rival, ours[0]) for rival in (PEER, *ours[1:]))]
                 for name, timings in races(bench, SPARSE, [PEER, *ours]).items()))


def voronoi(bench: Bench) -> None:
    moves = {"teddy-moves-grid": VISION["teddy-moves"]} | RESTORATION | MOVES | HEAVIER_MOVES
    for title, cases in (("expansion moves", moves), ("3D segmentation", VOLUMES)):
        results = races(bench, cases, [PEER, BK, VPP, HYBRID, "vpp/general"])
        print_table(f"VPP on {title}. Claim: 2 times BK or more. Target: 1.5 times libmaxflow",
                    ["Network", "libmaxflow, ms", "bk, ms", "vpp, ms", "vpp-hybrid, ms",
                     "Speed over libmaxflow", "Over bk", "On general storage, over libmaxflow"],
                    ([name, *(ms(timings, solver) for solver in (PEER, BK, VPP, HYBRID)),
                      ratio(timings, PEER, VPP), ratio(timings, BK, VPP), ratio(timings, PEER, "vpp/general")]
                     for name, timings in results.items()))
        print_means(results, VPP)
        print_table("Its work, in thousands",
                    ["Network", "bk: paths", "bk: nodes grown and orphans", "vpp: pushes", "vpp: relabels",
                     "vpp-hybrid: relabels"],
                    ([name, thousands(timings, BK, "paths"),
                      thousands(timings, BK, "nodes touched", "orphans"),
                      thousands(timings, VPP, "pushes"), thousands(timings, VPP, "relabels"),
                      thousands(timings, HYBRID, "relabels")] for name, timings in results.items()))


def early_cut_rows(bench: Bench, name: str) -> Iterator[list[object]]:
    output = run_once(bench.driver("solve_alone", "capacity-scaling", "early-cuts",
                                   *folders(bench, name, DENSE[name]))).output
    for scale, (seconds, cost, slack) in list(enumerate(output["cuts"], 1))[::2]:
        yield [name, scale, 1000 * seconds, 100 * (cost - output["flow"]) / cost, 100 * slack / cost]
    yield [name, output["scales"], 1000 * output["solve_seconds"], 0, 0]


def capacity_scaling(bench: Bench) -> None:
    for title, cases in (("16 and 26 neighbours", DENSE), ("a disc, as the noise grows", NOISY)):
        results = races(bench, cases, [PEER, BK, SCALING, "capacity-scaling/general"])
        print_table(f"Capacity scaling on {title}. Claim: 1.1 to 6.4 times BK. Target: 1.5 times libmaxflow",
                    ["Network", "libmaxflow, ms", "bk, ms", "Scaling, ms", "Speed over libmaxflow", "Over bk",
                     "On general storage, over libmaxflow", "bk: paths, 1000s", "Scaling: paths",
                     "bk: orphans", "Scaling: orphans"],
                    ([name, *(ms(timings, solver) for solver in (PEER, BK, SCALING)),
                      ratio(timings, PEER, SCALING), ratio(timings, BK, SCALING),
                      ratio(timings, PEER, "capacity-scaling/general"),
                      *(thousands(timings, solver, counter)
                        for counter in ("paths", "orphans") for solver in (BK, SCALING))]
                     for name, timings in results.items()))
        print_means(results, SCALING)
    print_table("The cuts after every other scale", ["Network", "Scale", "ms", "Error, %", "Bound, %"],
                (row for name in ("flower-scribbles-16", "head-lines-26")
                 for row in early_cut_rows(bench, name)))


def changing_graph_row(bench: Bench, kind: str, percent: float) -> list[object]:
    steps = 2 * bench.repeats - 1
    totals = run_once(bench.driver("changing_graph", kind, percent / 100, steps)).output
    ways = ("afresh", "flow", "trees", "libmaxflow afresh", "libmaxflow trees")
    return [kind, f"{percent:g}", *(1000 * totals[way] / steps for way in ways),
            *(100 * totals[f"{way} paths"] / totals["afresh paths"] for way in ("flow", "trees"))]


def dynamic_cuts(bench: Bench) -> None:
    print_table("Dynamic cuts, in ms. Claim: the time rises to that of a fresh solve as all weights change",
                ["Changed", "%", "bk afresh", "From the flow", "From flow and trees", "libmaxflow afresh",
                 "libmaxflow from flow and trees", "Paths from the flow, % of afresh", "With trees"],
                (changing_graph_row(bench, kind, percent) for kind, percents in
                 (("terminals", (0.1, 1, 10, 100)), ("edges", (0.1, 1, 10, 100)),
                  ("both", (0.1, 1, 10, 30, 100)))
                 for percent in percents))
    print_table("Convex priors: a whole run, in ms", ["Model", "Moves", "Edit", "Afresh", "Resumed", "Gain"],
                ([model, moves, edit, 1000 * afresh, 1000 * resumed, afresh / resumed]
                 for model, moves in (("tsukuba", "layered"), ("house", "jump"))
                 for edit, (afresh, resumed)
                 in run_once(bench.driver("convex_edits", bench.model(model), moves)).output.items()))


def matching_row(bench: Bench, pair: Sequence[str], points: int) -> list[object]:
    files = [shared(f"data/shapes/{name}.png") for name in pair]
    timings = bench.compare({solver: bench.driver("cyclic_matching", *files, points, solver)
                             for solver in ("planar", "bk", PEER)}, 1 if points > 200 else None)
    if len({timing.output["cost"] for timing in timings.values()}) > 1:
        raise RuntimeError(f"the solvers disagree on {pair} at {points} points")
    return [" and ".join(pair), points, ms(timings, "planar"), ratio(timings, "bk", "planar"),
            ratio(timings, PEER, "planar")]


def planar_cuts(bench: Bench) -> None:
    print_table("Planar cuts on shape matching. Claim: faster than BK, and more so on more points",
                ["Shapes", "Points", "planar, ms", "Speed over bk", "Over libmaxflow"],
                (matching_row(bench, pair, points) for pair in (("camel-1", "camel-2"), ("camel-1", "fork-1"))
                 for points in (50, 100, 200, 400)))


PARTS = {"bk": boykov_kolmogorov, "vpp": voronoi, "scaling": capacity_scaling, "dynamic": dynamic_cuts,
         "planar": planar_cuts}


def run(bench: Bench) -> None:
    print(f"\nThe solve alone is timed, and for dynamic and planar cuts our writing of the network too. "
          f"- is over {LIMIT} s, or {3 * LIMIT} s for BK.")
    for part in bench.chosen(PARTS):
        PARTS[part](bench)
