"""Swap on the stereo grids with and without reuse, and the automatic moves on the UAI networks."""
from collections.abc import Iterator

from harness import Bench, print_table
from uai import networks, toulbar2

# toulbar2 needs more than its time here to prove these.
KNOWN_OPTIMA = {"GeomSurf-7-gm256": 1078.430, "pdb1m3y": 2427.425}


def swap_rows(bench: Bench) -> Iterator[list[object]]:
    for name in bench.chosen(["tsukuba", "venus", "teddy"]):
        swap = bench.solve(bench.model(name), "--moves", "swap", "--threads", 1)
        runs = bench.compare({"reuse": swap, "none": [*swap, "--no-reuse"]})
        reuse, none = runs["reuse"], runs["none"]
        if reuse.output["energy"] != none.output["energy"]:
            raise RuntimeError(f"reuse changed the energy of {name}")
        yield [name, reuse.output["energy"], reuse.seconds, none.seconds, none.seconds / reuse.seconds]


def uai_rows(bench: Bench) -> Iterator[list[object]]:
    for name, path in networks(bench).items():
        ours = bench.compare({name: bench.mrfcut("solve", path, "-o", bench.models / "labels.npy")})[name]
        proved, seconds = toulbar2(path)
        energy, optimum = ours.output["energy"], KNOWN_OPTIMA.get(name) if proved is None else proved
        above = None if optimum is None else f"{100 * abs(energy / optimum - 1):.2f}"
        yield [name, f"{energy:.3f}", above, "yes" if ours.output["optimal"] else "no", ours.output["method"],
               ours.wall_seconds, f"over {seconds:.0f}" if proved is None else seconds]


def run(bench: Bench) -> None:
    print_table("Swap, one thread", ["Model", "Energy", "Seconds", "Without reuse", "Gain"], swap_rows(bench))
    print_table("Automatic moves, without a bound; seconds of the whole process",
                ["Network", "Energy", "Above the optimum, %", "Proved", "Method", "Seconds", "toulbar2"],
                uai_rows(bench))
