"""The Python package beside the command line, on the standard models."""
import sys

import numpy as np

from harness import ROOT, Bench, Skip, print_table

MODELS = ["tsukuba", "venus", "teddy", "cones", "penguin", "house", "llama-4", "bush-8", "banana-seeds-4",
          "head-6", "head-26", "head-seeds-6"]


def row(bench: Bench, name: str) -> list[object]:
    model, labels = bench.model(name), bench.models / "python-labels.npy"
    timings = bench.compare({
        "program": bench.solve(model),
        "package": ["env", f"PYTHONPATH={bench.build / 'python'}", sys.executable,
                    ROOT / "bench" / "solve_arrays.py", model, labels]})
    if not np.array_equal(np.load(labels), np.load(bench.models / "labels.npy")):
        raise RuntimeError(f"{name}: the package and the command line found different labels")
    program, package = timings["program"].seconds, timings["package"].seconds
    return [name, 1000 * program, 1000 * package, package / program, "equal"]


def run(bench: Bench) -> None:
    if not any(bench.build.glob("python/mrfcut/_core.*")):
        raise Skip("the package is not built: use -DMRFCUT_PYTHON=ON and the target mrfcut_python")
    print_table("From arrays to labels. Target: at most 1.1 times the command line's time",
                ["Model", "mrfcut solve, ms", "mrfcut.minimize, ms", "Ratio", "Labels"],
                (row(bench, name) for name in bench.chosen(MODELS)))
