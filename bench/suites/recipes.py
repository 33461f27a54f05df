"""The recipes: ICM as a user's method, phase unwrapping, coupled surfaces and optical flow."""
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import numpy.typing as npt
from PIL import Image
from scipy import ndimage

from harness import ROOT, Bench, check_energies, print_table, run_once, shared, write_model

Array = npt.NDArray[Any]
MEBIBYTE = 2 ** 20


def grey(path: Path, size: tuple[int, int]) -> Array:
    return np.asarray(Image.open(path).convert("L").resize(size), float)


def saved(bench: Bench, name: str, array: Array) -> Path:
    bench.models.mkdir(parents=True, exist_ok=True)
    np.save(bench.models / f"{name}.npy", np.ascontiguousarray(array.round(), np.int32))
    return bench.models / f"{name}.npy"


def icm_rows(bench: Bench) -> Iterator[list[object]]:
    ways = {"By hand, on the raw arrays": "hand", "A method that calls changes()": "changes",
            "A method that calls change()": "change"}
    timings = bench.compare({name: bench.driver("recipes", "icm", bench.model("tsukuba"), way)
                             for name, way in ways.items()})
    by_hand = next(iter(timings.values()))
    check_energies("icm", timings, by_hand.output["energy"])
    for name, timing in timings.items():
        yield [name, 100 * timing.seconds, timing.seconds / by_hand.seconds]


def hill(turns: float) -> Array:
    x, y = np.meshgrid(np.linspace(-1, 1, 512), np.linspace(-1, 1, 512))
    return np.asarray(turns * np.exp(-4 * x * x - 7 * y * y))


def terrain(turns: float) -> Array:
    heights = ndimage.gaussian_filter(grey(ROOT / "samples" / "camera.png", (512, 512)), 8)
    return np.asarray(turns / 255 * heights)


def phases(bench: Bench) -> Iterator[tuple[str, Path]]:
    """The noise is in radians."""
    for shape, turns, noise in ((hill, 7, 0.3), (hill, 25, 0.5), (hill, 7, 1.0), (terrain, 12, 0.7)):
        phase = shape(turns) + np.random.default_rng(0).normal(0, noise / (2 * np.pi), (512, 512))
        yield f"{shape.__name__}, {turns} turns, noise {noise}", saved(bench, "phase", phase % 1 * 2 ** 24)


def phase_rows(bench: Bench) -> Iterator[list[object]]:
    for name, path in phases(bench):
        timings = bench.compare({"baseline": bench.driver("recipe_baseline", "phase", path),
                                 "few": bench.driver("recipes", "phase", path, 64),
                                 "many": bench.driver("recipes", "phase", path, 2 ** 20)})
        baseline, few, many = timings.values()
        check_energies("phase", timings, baseline.output["energy"], 1e-9)
        yield [name, baseline.seconds, baseline.seconds / few.seconds, baseline.seconds / many.seconds,
               baseline.peak_bytes / MEBIBYTE, few.peak_bytes / MEBIBYTE]


def layer(side: int) -> tuple[Array, Array, Array]:
    """The depths of side x side x 48 voxels, and the two wavy sides of a layer in them."""
    y, x, z = np.mgrid[:side, :side, :48]
    top = 16 + 5 * np.sin(x / 11) * np.cos(y / 17)
    return z, top, top + 10 + 3 * np.sin((x + y) / 19)


def edges(volume: Array) -> Array:
    """The first surface lies where the volume grows brighter, and the second where it grows darker."""
    rise = np.diff(volume, axis=2, prepend=0)
    return np.stack([-rise, rise])


def distances() -> Array:
    z, top, bottom = layer(96)
    noise = np.random.default_rng(0).integers(0, 30, (2, *z.shape))
    return np.asarray(10 * abs(np.stack([z - top, z - bottom])) + noise)


def noisy_layer(side: int, noise: float, blur: float) -> Array:
    z, top, bottom = layer(side)
    volume = 100 * ((z >= top) & (z < bottom)) + np.random.default_rng(0).normal(0, noise, z.shape)
    return 4 * edges(ndimage.gaussian_filter(volume, blur))


def scalp() -> Array:
    head: Any = nibabel.load(shared("data/segmentation/volume/ch2.nii.gz"))
    return edges(head.get_fdata()[60:120, 75:135, 117:])


# The costs, and the largest step.
SURFACES: dict[str, tuple[Callable[[], Array], int]] = {
    "distances from the truth, with some noise": (distances, 1),
    "a noisy layer, blurred": (lambda: noisy_layer(96, 60, 1), 2),
    "a noisy layer": (lambda: noisy_layer(48, 30, 0), 1), "the scalp in an MR scan": (scalp, 2)}


def surface_rows(bench: Bench) -> Iterator[list[object]]:
    """The baseline runs once."""
    for name, (make_costs, step) in SURFACES.items():
        costs = make_costs()
        arguments = ["surfaces", saved(bench, "surfaces", costs), step, 3, 20]
        baseline = run_once(bench.driver("recipe_baseline", *arguments))
        timings = bench.compare({name: bench.driver("recipes", *arguments)})
        check_energies(name, timings, baseline.output["energy"])
        yield [name, " x ".join(map(str, costs.shape[1:])), step, baseline.seconds, timings[name].seconds,
               baseline.seconds / timings[name].seconds]


def flow_model(folder: Path, first: Array, second: Array, cap: int) -> Path:
    """Shifts of up to 15 pixels each way, under capped differences of grey and a prior for each axis."""
    rows, columns = first.shape
    padded = np.pad(second, 15, mode="edge")
    unary = np.stack([np.minimum(abs(first - padded[dy:dy + rows, dx:dx + columns]), 30)
                      for dy in range(31) for dx in range(31)], axis=-1)
    write_model(folder, unary, [[0, 1], [1, 0]], np.full((2, rows, columns), 4))
    gaps = np.minimum(abs(np.subtract.outer(np.arange(31), np.arange(31))), cap)
    table = gaps[:, None, :, None] + gaps[None, :, None, :]
    np.save(folder / "table.npy", table.reshape(961, 961).astype(np.int32))
    return folder


def flow_rows(bench: Bench) -> Iterator[list[object]]:
    """The baseline runs once."""
    cases: dict[str, Callable[[], list[Array]]] = {
        "motorcycle": lambda: [grey(ROOT / "samples" / f"motorcycle_{view}.png", (148, 100))
                               for view in ("left", "right")],
        "dog": lambda: [grey(path, (160, 90))
                        for path in sorted(shared("data/video/davis/dog").glob("*.jpg"))[:3:2]]}
    for (name, frames), cap in zip(cases.items(), (4, 30)):
        first, second = frames()
        folder = flow_model(bench.models / f"flow-{name}", first, second, cap)
        baseline = run_once(bench.baseline(folder))
        own = bench.compare({name: bench.driver("recipes", "flow", folder, cap)})[name]
        yield [f"{name}, cap {cap}", first.size, baseline.seconds, own.seconds,
               baseline.seconds / own.seconds, 100 * (1 - own.output["energy"] / baseline.output["energy"])]


def run(bench: Bench) -> None:
    if bench.chosen(["icm"]):
        print_table("ICM on tsukuba: the mean of ten sweeps, with all that a run adds",
                    ["Way", "ms", "Time over that by hand"], icm_rows(bench))
    if bench.chosen(["phase"]):
        print_table("Phase unwrapping, 512 x 512", ["Phase", "Baseline, s", "Speed-up, 64 labels",
                    "Speed-up, 2^20 labels", "Baseline, MiB", "mrfcut, MiB"], phase_rows(bench))
    if bench.chosen(["surfaces"]):
        print_table("Two coupled surfaces", ["Costs", "Voxels", "Largest step", "Baseline, s", "mrfcut, s",
                    "Speed-up"], surface_rows(bench))
    if bench.chosen(["flow"]):
        print_table("Optical flow, 31 x 31 labels", ["Frames", "Sites", "Baseline, s", "mrfcut, s",
                    "Speed-up", "Energy, % below the baseline"], flow_rows(bench))
