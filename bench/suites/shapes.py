"""Shape matching: one planar cut against dynamic programming from every start, and retrieval by distance."""
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from harness import Bench, print_table, shared

POINTS = (50, 100, 200, 500, 1000)
PAIRS = {"alike": ("camel-1", "camel-2"), "unlike": ("camel-1", "fork-1")}


def time_rows(bench: Bench) -> Iterator[list[object]]:
    for pair in bench.chosen(PAIRS):
        files = [shared(f"data/shapes/{name}.png") for name in PAIRS[pair]]
        for points in POINTS:
            cut, programme = bench.compare({method: bench.driver("cyclic_matching", *files, points, method)
                                            for method in ("planar", "all-starts")}).values()
            if cut.output["cost"] != programme.output["cost"]:
                raise RuntimeError(f"the cut and dynamic programming disagree on {pair} at {points} points")
            yield [pair, points, 1e3 * cut.seconds, 1e3 * programme.seconds, programme.seconds / cut.seconds]


def retrieval_row(bench: Bench, files: list[Path], points: int) -> list[object]:
    timing = bench.compare({"match": bench.mrfcut("match", *files, "--points", points)}, 1)["match"]
    distances = np.array(timing.output["distances"], float)
    np.fill_diagonal(distances, np.inf)
    classes = np.array([file.stem.partition("-")[0] for file in files])
    right = np.count_nonzero(classes[distances.argmin(axis=1)] == classes)
    return [points, f"{right} of {len(files)}", timing.seconds]


def run(bench: Bench) -> None:
    print_table("One cyclic matching, at equal cost",
                ["Shapes", "Points", "Cut: ms", "All starts: ms", "Ratio"], time_rows(bench))
    if bench.chosen(["retrieval"]):
        files = sorted(shared("data/shapes").glob("*.png"))
        print_table("All distances of the MPEG-7 shapes", ["Points", "Nearest is of the same class", "s"],
                    (retrieval_row(bench, files, points) for points in (50, 100)))
