"""Swap on the stereo grids with and without reuse, and the automatic moves on the UAI networks."""
import lzma
from collections.abc import Iterator

from harness import Bench, print_table, shared

# Proved by toulbar2.
UAI_OPTIMA = {
    "Segmentation_11.uai": 56.036789,
    "Segmentation_12.uai": 24.233552,
    "Segmentation_13.uai": 82.669508,
    "Segmentation_11_K21.uai": 312.759665,
    "Grids_11.uai": -387.894789,
    "Grids_12.uai": -695.824870,
    "ObjectDetection_11.uai": 241.359037,
    "GeomSurf-7-gm256.uai.xz": 1078.429931,
}


def swap_rows(bench: Bench) -> Iterator[list[object]]:
    for name in bench.chosen(["tsukuba", "venus", "teddy"]):
        swap = bench.solve(bench.model(name), "--moves", "swap", "--threads", 1)
        runs = bench.compare({"reuse": swap, "none": [*swap, "--no-reuse"]})
        reuse, none = runs["reuse"], runs["none"]
        if reuse.output["energy"] != none.output["energy"]:
            raise RuntimeError(f"reuse changed the energy of {name}")
        yield [name, reuse.output["energy"], reuse.seconds, none.seconds, none.seconds / reuse.seconds]


def uai_rows(bench: Bench) -> Iterator[list[object]]:
    for name in bench.chosen(UAI_OPTIMA):
        path = shared(f"data/uai/{name}")
        bench.models.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".xz":
            text = lzma.decompress(path.read_bytes())
            path = bench.models / path.stem
            path.write_bytes(text)
        timing = bench.compare({name: bench.mrfcut("solve", path, "-o", bench.models / "labels.npy")})[name]
        energy, optimum = timing.output["energy"], UAI_OPTIMA[name]
        yield [path.stem, f"{energy:.3f}", f"{100 * abs(energy / optimum - 1):.3f}",
               "yes" if timing.output["optimal"] else "no", timing.seconds]


def run(bench: Bench) -> None:
    print_table("Swap, one thread", ["Model", "Energy", "Seconds", "Without reuse", "Gain"], swap_rows(bench))
    print_table("Automatic moves, without a bound",
                ["Network", "Energy", "Above the optimum, %", "Proved", "Seconds"], uai_rows(bench))
