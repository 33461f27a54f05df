"""What each step away from a plain grid costs, on one thread.

--only takes models, variants, and the tables `c++`, `interfaces` and `warm-start`.
"""
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
import yaml

from harness import ROOT, Bench, Command, Timing, check_energies, print_table

TWO_LABELS = ["llama-4", "banana-seeds-4"]
MODELS = [*TWO_LABELS, "tsukuba", "teddy"]
TIME_LIMIT = 10
FLOAT_SCALE = 0.137  # As in cliffs.cpp.

TWO_LABELS_ONLY = ["expansion", "swap"]
PER_EDGE = ["tables", "function", "sixteen", "offsets"]  # Compared at an equal number of edges.
TARGETS = {
    **dict.fromkeys(["mask", "periodic", "float", "double", "priors", "edges", "cliques", "edits", "re-edits",
                     "infinite", *TWO_LABELS_ONLY], 2),
    **dict.fromkeys(["label-costs", "edge-list", "sparse"], 3),
    **dict.fromkeys(PER_EDGE, 4)}
SAME_ENERGY = ["float", "double", "expansion", "swap", "edge-list", "tables", "function"]
IN_FILES = ["mask", "periodic", "edge-list", "float"]


def chosen(bench: Bench, names: Iterable[str]) -> list[str]:
    """The names that --only gives, or all of them if it gives none."""
    return bench.chosen(names) or list(names)


def stopped(timing: Timing) -> bool:
    return bool(timing.output["stop"] == "time-limit")


def check_minimum(name: str, variant: str, timing: Timing, plain: Timing) -> None:
    """With two labels, every form of one energy must reach the same minimum."""
    if name in TWO_LABELS and variant in SAME_ENERGY and not stopped(timing):
        scale, tolerance = (FLOAT_SCALE, 1e-5) if variant in ("float", "double") else (1, 0)
        check_energies(name, {variant: timing}, scale * plain.output["energy"], tolerance)


def verdict(variant: str, timing: Timing, plain: Timing) -> list[object]:
    """The cells for the ratio of times, the target, and whether that is met."""
    ratio = timing.seconds / plain.seconds
    if variant in PER_EDGE:
        ratio /= timing.output["edges"] / plain.output["edges"]
    met = ratio <= TARGETS[variant] and not stopped(timing)
    return [f"over {ratio:.0f}" if stopped(timing) else ratio, TARGETS[variant], "yes" if met else "no"]


def library_rows(bench: Bench, name: str) -> Iterator[list[object]]:
    variants = [v for v in chosen(bench, TARGETS) if name in TWO_LABELS or v not in TWO_LABELS_ONLY]
    timings = bench.compare({variant: bench.driver("cliffs", bench.model(name), variant, 1, TIME_LIMIT)
                             for variant in ["plain", *variants]})
    for variant, timing in timings.items():
        check_minimum(name, variant, timing, timings["plain"])
        ratio: list[object] = [None] * 3 if variant == "plain" else verdict(variant, timing, timings["plain"])
        yield [variant, 1000 * timing.output["build_seconds"], 1000 * timing.seconds, *ratio,
               *(timing.output[key] for key in ("method", "storage", "energy"))]


def write_file(folder: Path, model: Mapping[str, object]) -> Path:
    """Writes a model file, with its arrays beside it."""
    folder.mkdir(parents=True, exist_ok=True)
    keys = dict(model)
    for key, value in model.items():
        if isinstance(value, np.ndarray):
            np.save(folder / f"{key}.npy", value)
            keys[key] = f"{key}.npy"
    (folder / "model.yaml").write_text(yaml.safe_dump(keys))
    return folder


def ellipse_with_holes(height: int, width: int) -> npt.NDArray[np.bool_]:
    """As in cliffs.cpp."""
    y, x = (2 * np.arange(height)[:, None] + 1) / height - 1, (2 * np.arange(width) + 1) / width - 1
    mask: npt.NDArray[np.bool_] = np.hypot(y, x) < 1
    for centre_y, centre_x in (-0.4, -0.3), (0.1, 0.5), (0.5, -0.2):
        mask &= np.hypot(y - centre_y, x - centre_x) > 0.12
    return mask


def variant_file(bench: Bench, name: str, variant: str) -> Path:
    source = bench.model(name)
    model: dict[str, Any] = yaml.safe_load((source / "model.yaml").read_text())
    unary, weights = np.load(source / "unary.npy"), np.load(source / "weights.npy")
    model.update(unary=str((source / "unary.npy").resolve()), weights=weights)
    height, width = unary.shape[:2]
    if variant == "mask":
        model["mask"] = ellipse_with_holes(height, width)
    elif variant == "periodic":
        model["periodic"] = True
    elif variant == "float":
        model["unary"], model["weights"] = ((FLOAT_SCALE * a).astype(np.float32) for a in (unary, weights))
    elif variant == "edge-list":
        dy, dx = np.array(model.pop("offsets")).T
        y, x, k = np.indices((height, width, len(dy)))
        far_y, far_x = y + dy[k], x + dx[k]
        inside = (0 <= far_y) & (far_y < height) & (0 <= far_x) & (far_x < width)
        model["edges"] = np.stack([y * width + x, far_y * width + far_x], -1)[inside].astype(np.int32)
        model["weights"] = weights[k, y, x][inside]
    return write_file(bench.models / "cliffs" / f"{name}-{variant}", model)


def solve(bench: Bench, folder: Path, *arguments: object) -> Command:
    return bench.solve(folder, "--threads", 1, "--time-limit", TIME_LIMIT, *arguments)


def interface_rows(bench: Bench, name: str) -> Iterator[list[object]]:
    variants = [variant for variant in chosen(bench, TARGETS) if variant in IN_FILES]
    if not variants:
        return
    folders = {"plain": bench.model(name), **{v: variant_file(bench, name, v) for v in variants}}
    ways = {"model file": {variant: solve(bench, folder) for variant, folder in folders.items()}}
    if any(bench.build.glob("python/mrfcut/_core.*")):
        script = ["env", f"PYTHONPATH={bench.build / 'python'}", sys.executable,
                  ROOT / "bench" / "solve_variant.py"]
        ways["Python"] = {variant: [*script, folder, TIME_LIMIT] for variant, folder in folders.items()}
    for way, commands in ways.items():
        timings = bench.compare(commands)
        plain = timings.pop("plain")
        for variant, timing in timings.items():
            check_minimum(name, variant, timing, plain)
            yield [name, way, variant, 1000 * timing.seconds, *verdict(variant, timing, plain),
                   timing.output["storage"]]


def motion_file(bench: Bench) -> Path:
    """A square that moves against its background. The labels are 31 x 31 vectors, under truncated L1."""
    vectors = np.indices((31, 31)).reshape(2, -1).T - 15
    motion = np.full((32, 32, 1, 2), (3, -5))
    motion[8:22, 10:24] = (-7, 9)
    miss = np.minimum(abs(vectors - motion).sum(-1), 6)
    unary = 10 * miss + np.random.default_rng(0).integers(0, 80, miss.shape)
    table = np.minimum(abs(vectors[:, None] - vectors).sum(-1), 6)
    folder = write_file(bench.models / "cliffs" / "motion", {
        "unary": unary.astype(np.int32), "neighbours": 4, "weights": 5,
        "pairwise": {"kind": "table", "values": "table.npy"}})
    np.save(folder / "table.npy", table.astype(np.int32))
    return folder


def warm_start_row(bench: Bench) -> list[object]:
    folder = motion_file(bench)
    timings = bench.compare({"warm": solve(bench, folder), "cold": solve(bench, folder, "--no-warm-start")})
    warm, cold = timings["warm"], timings["cold"]
    return ["32 x 32 sites, a table of 961 labels", 1000 * warm.seconds, 1000 * cold.seconds,
            warm.seconds / cold.seconds, warm.output["energy"], cold.output["energy"]]


def run(bench: Bench) -> None:
    models, tables = chosen(bench, MODELS), chosen(bench, ["c++", "interfaces", "warm-start"])
    ratio = ["Over plain", "Target", "Met"]
    print(f"\nRuns stop after {TIME_LIMIT} s. The ratios of {', '.join(PER_EDGE)} are for equal edge counts.")
    if "c++" in tables:
        for name in models:
            print_table(f"{name}, from C++",
                        ["Variant", "Build, ms", "Solve, ms", *ratio, "Method", "Storage", "Energy"],
                        library_rows(bench, name))
    if "interfaces" in tables:
        print_table("From the model file and from Python",
                    ["Model", "Through", "Variant", "ms", *ratio, "Storage"],
                    (row for name in models for row in interface_rows(bench, name)))
    if "warm-start" in tables:
        print_table("The warm start must pay for itself",
                    ["Model", "With, ms", "Without, ms", "Ratio", "Energy with", "Energy without"],
                    [warm_start_row(bench)])
