"""Certified gaps: tsukuba beside the baseline, and the UAI files."""
from collections.abc import Iterator

from harness import Bench, print_table
from uai import networks


def gap(energy: float, bound: float) -> str:
    return f"{(energy - bound) / abs(energy):.3%}"


def uai_rows(bench: Bench) -> Iterator[list[object]]:
    for name, path in networks(bench).items():
        ours = bench.compare({name: bench.mrfcut("solve", path, "--bound")})[name]
        energy, bound = ours.output["energy"], ours.output["lower_bound"]
        yield [name, f"{bound:.3f}", "proved" if ours.output["optimal"] else gap(energy, bound),
               ours.wall_seconds]


def run(bench: Bench) -> None:
    for name in bench.chosen(["tsukuba"]):
        model = bench.model(name)
        certify = bench.solve(model, "--bound", "--gap", 0.05, "--threads", 1)
        baseline, ours = bench.compare({"baseline": bench.baseline(model), "ours": certify}).values()
        energy, bound = ours.output["energy"], ours.output["lower_bound"]
        print_table("tsukuba, one thread", ["Method", "Seconds", "Energy", "Bound", "Certified gap"],
                    [["baseline", baseline.seconds, baseline.output["energy"], None, None],
                     ["`--bound --gap 0.05`", ours.seconds, energy, bound, gap(energy, bound)]])
    print_table("UAI files with --bound; seconds of the whole process", ["File", "Bound", "Gap", "Seconds"],
                uai_rows(bench))
