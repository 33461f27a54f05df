"""The README's table of speeds, on energies that are made from the pictures in samples/ alone."""
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import sample_energies as energies
from harness import Bench, Command, check_energies, geometric_mean, print_table

THREADS = (1, 2)


def on_a_grid(bench: Bench, model: Path) -> list[Command]:
    return [bench.baseline(model), *(bench.solve(model, "--threads", threads) for threads in THREADS)]


def on_a_graph(bench: Bench, model: Path) -> list[Command]:
    return [bench.driver("graph_baseline", model),
            *(bench.driver("graph_solve", model, "int", threads) for threads in THREADS)]


@dataclass
class Claim:
    """A row of the README's table."""

    title: str
    commands: Callable[[Bench, Path], list[Command]]  # The baseline, then mrfcut for each of THREADS.
    cases: Mapping[str, Callable[[Path], Path]]
    exact: bool = False


@dataclass
class Outcome:
    speeds: list[float]  # For each of THREADS.
    lower: bool  # Whether mrfcut ends below the baseline's energy.


CLAIMS = [
    Claim("One exact cut, on photos and a volume", on_a_grid, {
        "motorcycle-4": energies.motorcycle_cut,
        "motorcycle-seeds-4": energies.seeds_cut,
        "chelsea-8": energies.box_cut,
        "coins-8": energies.coins_cut,
        "pan-6": energies.volume_cut,
    }, exact=True),
    Claim("Stereo and restoration energies", on_a_grid, {
        "stereo-potts": lambda folder: energies.stereo(folder, cap=1),
        "stereo-linear": lambda folder: energies.stereo(folder, cap=2),
        "restore-linear": lambda folder: energies.restoration(folder, energies.picture("coins", 2),
                                                              levels=64, power=1, cap=16, weight=2),
        "restore-quadratic": lambda folder: energies.restoration(folder, energies.picture("camera", 4),
                                                                 levels=256, power=2, cap=200, weight=25),
    }),
    Claim("Meshes and point clouds with many labels", on_a_graph, {
        "mesh-parts": energies.mesh_parts,
        "mesh-views": energies.mesh_views,
        "cloud-classes": energies.cloud_classes,
        "superpixel-stereo": energies.superpixel_stereo,
    }),
]


def case_rows(bench: Bench, claim: Claim, outcomes: list[Outcome]) -> Iterator[list[object]]:
    for name in bench.chosen(claim.cases):
        with TemporaryDirectory(dir=bench.models) as folder:
            commands = claim.commands(bench, claim.cases[name](Path(folder)))
            timings = bench.compare(dict(zip(["baseline", "one thread", "two threads"], commands)))
        baseline = timings.pop("baseline")
        theirs, ours = baseline.output["energy"], timings["one thread"].output["energy"]
        # The energy of a minimum cut is the maximum flow, so equal energies are equal flows.
        check_energies(name, timings, theirs if claim.exact else ours)
        outcomes.append(Outcome([baseline.seconds / timing.seconds for timing in timings.values()],
                                ours < theirs))
        yield [name, baseline.seconds, theirs, ours, *outcomes[-1].speeds]


def summary_row(claim: Claim, outcomes: list[Outcome]) -> list[object]:
    lower = sum(outcome.lower for outcome in outcomes)
    ending = "with equal flows" if claim.exact else f"{lower} of {len(outcomes)} ending at a lower energy"
    means = map(geometric_mean, zip(*(outcome.speeds for outcome in outcomes)))
    return [f"{claim.title}, {ending}", *(f"{mean:.{0 if mean >= 10 else 1}f} times" for mean in means)]


def run(bench: Bench) -> None:
    summary = []
    for claim in CLAIMS:
        if bench.chosen(claim.cases):
            outcomes: list[Outcome] = []
            print_table(claim.title, ["Model", "Baseline: s", "its energy", "mrfcut's energy",
                                      "Speed, 1 thread", "Speed, 2 threads"],
                        case_rows(bench, claim, outcomes))
            summary.append(summary_row(claim, outcomes))
    print_table("Summary",
                ["Speed over Kolmogorov's libmaxflow, geometric mean", "One thread", "Two threads"], summary)
