"""One cut of each of the six binary models: by threads, by instruction set and by type of cost."""
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from harness import Bench, check_energies, geometric_mean, instruction_sets, print_table, write_model

MODELS = ("llama-4", "bush-8", "banana-seeds-4", "head-6", "head-26", "head-seeds-6")


def rescaled(model: Path, folder: Path, scale: float, dtype: type[np.generic]) -> Path:
    """Costs times `scale`, each moved by up to half a step, so that they share no factor."""
    random = np.random.default_rng(0)
    unary, weights = (scale * (costs + (costs > 0) * (random.random(costs.shape, np.float32) - 0.5))
                      for costs in (np.load(model / "unary.npy"), np.load(model / "weights.npy")))
    return write_model(folder, unary, np.load(model / "offsets.npy"), weights, dtype)


def with_means(rows: Iterator[list[object]], ratios: slice) -> Iterator[list[object]]:
    seen = []
    for row in rows:
        seen.append(row[ratios])
        yield row
    if seen:
        means = [geometric_mean(float(str(value)) for value in column) for column in zip(*seen)]
        yield ["geometric mean", *[None] * (ratios.start - 1), *means]


def as_given(bench: Bench, name: str, sets: list[str]) -> list[object]:
    model = bench.model(name)
    commands = {f"{set_}, {threads}": bench.solve(model, "--instruction-set", set_, "--threads", threads)
                for set_ in sets for threads in (1, 2)}
    timings = bench.compare({"baseline": bench.baseline(model), **commands})
    baseline, fastest = timings["baseline"], timings[f"{sets[0]}, 2"]
    check_energies(name, timings, baseline.output["energy"])
    sites = np.load(model / "unary.npy", mmap_mode="r").size // 2
    return [name, baseline.peak_bytes / sites, fastest.peak_bytes / sites, baseline.seconds,
            *(baseline.seconds / timings[case].seconds for case in commands)]


def widened(bench: Bench, name: str, sets: list[str]) -> list[object]:
    """The baseline has whole numbers only, so both types are set against its time on the 32-bit costs."""
    with TemporaryDirectory(dir=bench.models) as scratch:
        wide = rescaled(bench.model(name), Path(scratch) / "int32", 1000, np.int32)
        floats = rescaled(bench.model(name), Path(scratch) / "float32", 0.01, np.float32)
        commands = {f"{model.name}, {set_}": bench.solve(model, "--instruction-set", set_, "--threads", 1)
                    for model in (wide, floats) for set_ in sets}
        timings = bench.compare({"baseline": bench.baseline(wide), **commands})
    baseline = timings["baseline"]
    for kind, scale, tolerance in (("int32", 1, 0), ("float32", 1e-5, 1e-3)):
        chosen = {case: timing for case, timing in timings.items() if case.startswith(kind)}
        check_energies(name, chosen, baseline.output["energy"] * scale, tolerance)
    return [name, baseline.seconds, *(baseline.seconds / timings[case].seconds for case in commands)]


def run(bench: Bench) -> None:
    sets = instruction_sets()[:2]
    names = bench.chosen(MODELS)
    print_table("One cut: peak bytes a site, and speed over the baseline",
                ["Model", "Baseline: bytes", "mrfcut: bytes", "Baseline: s",
                 *(f"{set_}, {threads}" for set_ in sets for threads in ("1 thread", "2 threads"))],
                with_means((as_given(bench, name, sets) for name in names), slice(4, None)))
    print_table("Costs that need 32 bits, and floats: speed over the baseline on one thread",
                ["Model", "Baseline: s",
                 *(f"{kind}, {set_}" for kind in ("int32", "float") for set_ in sets)],
                with_means((widened(bench, name, sets) for name in names), slice(2, None)))
