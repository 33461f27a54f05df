"""Cuts in regions: a volume beyond the budget, the price of a small budget, two ranks, and many blocks."""
import filecmp
import os
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nibabel
import numpy as np
import numpy.typing as npt
from scipy import ndimage

from harness import Bench, Command, Skip, Timing, check_energies, median, print_table, run_once, shared

MEBIBYTE = 1 << 20
LARGE_SIDE = 700
# Of a cut in memory, with 16-bit costs, and some to spare.
BYTES_FOR_A_VOXEL = 40
# The ranks talk through shared memory alone.
ONE_MACHINE = ["--allow-run-as-root", "--mca", "pml", "ob1", "--mca", "btl", "self,vader",
               "--mca", "plm", "isolated", "--mca", "oob_tcp_if_include", "lo"]
# Histogram costs in units of 1 / this nat, beside weights of up to 101.
UNARY_SCALES = {"seeds alone": 0, "weak unary terms": 10, "strong unary terms": 100}


def enlarged_head(side: int) -> tuple[npt.NDArray[Any], npt.NDArray[Any]]:
    """The MR head, with a little noise, and seeds well inside (1) and outside (2) the brain."""
    head, brain = (np.asarray(nibabel.load(shared(f"data/segmentation/volume/{name}.nii.gz")).dataobj)
                   for name in ("ch2", "ch2bet"))
    inside, outside = (ndimage.distance_transform_edt(part) > 12 for part in (brain > 0, brain == 0))
    z, y, x = (np.arange(side) * length // side for length in head.shape)
    seeds = (inside + 2 * outside).astype(np.uint8)[z][:, y][:, :, x]
    slices = ndimage.zoom(head, (side / head.shape[0], 1, 1), order=1)
    random = np.random.default_rng(side)
    volume = np.empty((side,) * 3, np.uint8)
    for index, small in enumerate(slices):
        large = ndimage.zoom(small, (side / small.shape[0], side / small.shape[1]), np.int16, order=1)
        volume[index] = np.clip(large + random.integers(-2, 3, large.shape, np.int16), 0, 255)
    return volume, seeds


def head_model(bench: Bench, side: int, terms: str = "weak unary terms", neighbours: int = 6) -> Path:
    """The energy of Boykov and Jolly, written a slice at a time."""
    folder = bench.models / f"head-{side}-{terms.split()[0]}-{neighbours}"
    if (folder / "model.yaml").exists():
        return folder
    folder.mkdir(exist_ok=True)
    volume, seeds = enlarged_head(side)
    np.save(folder / "head.npy", volume)
    np.save(folder / "seeds.npy", seeds)
    sample, marks = volume[::3, ::3], seeds[::3, ::3]
    counts = np.stack([np.bincount(sample[marks == mark] // 16, minlength=16) + 0.1 for mark in (2, 1)], -1)
    costs = np.rint(-UNARY_SCALES[terms] * np.log(counts / counts.sum(0))).astype(np.int16)
    mean_square = np.mean(np.diff(sample.astype(np.float32)) ** 2)
    offsets = [step for step in product((-1, 0, 1), repeat=3)
               if step > (0, 0, 0) and (neighbours == 26 or step.count(0) == 2)]
    likeness = np.exp(-np.arange(256.0) ** 2 / (2 * mean_square))
    weights_of = [(np.rint(100 * likeness / np.linalg.norm(step)) + 1).astype(np.uint8) for step in offsets]
    create: Any = np.lib.format.open_memmap
    unary = create(folder / "unary.npy", "w+", np.int16, (*volume.shape, 2))
    weights = create(folder / "weights.npy", "w+", np.uint8, (len(offsets), *volume.shape))
    hard = neighbours * 101 + 1
    # By seed and by bin, with the costs of both labels as one number, which is quicker to gather.
    table = np.array([costs, [(hard, 0)] * 16, [(0, hard)] * 16], np.int16).view(np.int32).ravel()
    for z in range(side):
        here = volume[z].astype(np.int16)
        unary[z] = table[16 * seeds[z] + volume[z] // 16][..., None].view(np.int16)
        for offset, (dz, dy, dx) in enumerate(offsets):
            ahead = np.roll(volume[(z + dz) % side], (-dy, -dx), (0, 1))
            weights[offset, z] = weights_of[offset][np.abs(here - ahead)]
    unary.flush()
    weights.flush()
    (folder / "model.yaml").write_text(
        f"unary: unary.npy\nneighbours: {neighbours}\nweights: weights.npy\npairwise: potts\n")
    return folder


def models_that_fit(bench: Bench) -> dict[str, Path]:
    return {name: bench.model(name) for name in ("head-26", "head-6", "head-seeds-6")} | {
        "200^3, 26 neighbours": head_model(bench, 200, neighbours=26),
        "300^3": head_model(bench, 300),
        "300^3, seeds alone": head_model(bench, 300, "seeds alone")}


def large_rows(bench: Bench, scratch: Path) -> Iterator[list[object]]:
    model = head_model(bench, LARGE_SIDE)
    budget = ["--out-of-core", scratch / "state", "--memory", "2G"]

    def row(job: str, timing: Timing) -> list[object]:
        counters = timing.output["counters"]
        return [job, timing.wall_seconds, timing.peak_bytes / 2**30, counters.get("blocks"),
                counters.get("sweeps"), counters.get("bytes written", 0) / 2**30, timing.output["energy"]]

    solve = bench.mrfcut("solve", model / "model.yaml")
    yield row("`solve --memory 2G`", run_once([*solve, *budget, "-o", scratch / "regions.npy"]))
    if os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE") > BYTES_FOR_A_VOXEL * LARGE_SIDE**3:
        timing = run_once([*solve, "-o", scratch / "memory.npy"])
        if not filecmp.cmp(scratch / "regions.npy", scratch / "memory.npy", shallow=False):
            raise RuntimeError("the labels in regions are not those in memory")
        yield row("`solve` in memory, with the same labels", timing)
    yield row("`segment --memory 2G`", run_once(bench.mrfcut(
        "segment", model / "head.npy", "--seeds", model / "seeds.npy", "-o", scratch / "mask.npy", *budget)))


def budget_rows(bench: Bench, scratch: Path) -> Iterator[list[object]]:
    for name, model in models_that_fit(bench).items():
        for threads in (1, 2):
            solve = bench.solve(model, "--threads", threads)
            budget = int(run_once(solve).peak_bytes / 4)
            timings = bench.compare({
                "memory": solve, "regions": [*solve, "--out-of-core", scratch / "state", "--memory", budget]})
            memory, regions = timings.values()
            check_energies(name, timings, memory.output["energy"])
            yield [name, threads, memory.wall_seconds, memory.peak_bytes / MEBIBYTE, regions.wall_seconds,
                   regions.peak_bytes / MEBIBYTE, regions.wall_seconds / memory.wall_seconds]


def on_ranks(bench: Bench, ranks: int, scratch: Path, model: Path, *options: object) -> Timing:
    """Solves on ranks of one thread. The peak is that of the largest rank."""
    program = bench.build / "bin" / "mrfcut-mpi"
    if not program.exists():
        raise Skip("mrfcut-mpi is not built: see ./run mpi")
    peaks = scratch / "peaks.txt"
    peaks.write_text("")
    crowded = ["--oversubscribe"] if ranks > 2 else []
    command: Command = ["mpirun", *ONE_MACHINE, *crowded, "-n", ranks, "time", "-f", "%M", "-a", "-o", peaks,
                        program, "solve", model / "model.yaml", "--threads", 1, "--json", "--quiet", *options]
    timing = run_once(command)
    timing.peak_bytes = 1024 * max(map(int, peaks.read_text().split()))
    return timing


def rank_rows(bench: Bench, scratch: Path) -> Iterator[list[object]]:
    for name, model in models_that_fit(bench).items():
        output = ["-o", scratch / "labels.npy"]
        runs = [(run_once(bench.solve(model, "--threads", 1)), on_ranks(bench, 1, scratch, model, *output),
                 on_ranks(bench, 2, scratch, model, *output)) for _ in range(bench.repeats)]
        memory, one, two = map(median, zip(*runs))
        check_energies(name, {"one rank": one, "two ranks": two}, memory.output["energy"])
        yield [name, one.seconds, two.seconds, one.seconds / two.seconds, one.wall_seconds / two.wall_seconds,
               *(timing.peak_bytes / MEBIBYTE for timing in (memory, one, two)),
               100 * two.peak_bytes / memory.peak_bytes, 100 * two.peak_bytes / one.peak_bytes]


def block_rows(bench: Bench, scratch: Path) -> Iterator[list[object]]:
    side = 256
    models = [head_model(bench, side, terms) for terms in ("seeds alone", "strong unary terms")]
    optima = [run_once(bench.solve(model)).output["energy"] for model in models]
    for halvings in range(1, 10):
        block = ",".join(str(side >> (halvings + axis) // 3) for axis in range(3))
        row: list[object] = [1 << halvings]
        for model, optimum in zip(models, optima):
            timing = on_ranks(bench, min(1 << halvings, 16), scratch, model, "--block", block)
            check_energies(model.name, {block: timing}, optimum)
            counters = timing.output["counters"]
            row += [counters["sweeps"], counters["block visits"] / counters["blocks"],
                    counters["bytes sent"] / MEBIBYTE]
        yield row


TABLES = {
    "large": (f"The head at {LARGE_SIDE}^3, one run each", large_rows,
              ["Job", "Seconds", "Peak GiB", "Blocks", "Sweeps", "GiB written", "Energy"]),
    "budget": ("A quarter of the memory, in seconds of the whole process", budget_rows,
               ["Model", "Threads", "In memory", "Peak MiB", "In regions", "Peak MiB", "Times as long"]),
    "ranks": ("Ranks of one thread", rank_rows,
              ["Model", "Seconds on one", "On two", "Gain", "With mpirun's start", "Peak MiB in memory",
               "One rank", "Each of two", "% of memory", "% of one rank"]),
    "blocks": ("The head at 256^3 on up to 16 ranks: seeds alone, then strong unary terms", block_rows,
               ["Blocks", *["Sweeps", "Visits for each block", "MiB sent"] * 2]),
}


def run(bench: Bench) -> None:
    for name in bench.chosen(TABLES):
        title, rows, header = TABLES[name]
        with TemporaryDirectory(dir=bench.models) as scratch:
            print_table(title, header, rows(bench, Path(scratch)))
