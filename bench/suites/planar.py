"""The planar back end against BK on closed contours, as one scene grows from 0.1 to 4 megapixels."""
import math
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from harness import ROOT, Bench, print_table

MEGAPIXELS = (0.1, 0.25, 1, 4)
# A disc inside the object, in the sample's own pixels: x, y and radius.
SEEDS = {"cell": (428, 375, 20), "chelsea": (172, 115, 8), "motorcycle_left": (420, 250, 40)}


def scaled_scene(bench: Bench, name: str, megapixels: float) -> tuple[Path, list[int]]:
    """The sample at this size, and its seed."""
    image = Image.open(ROOT / "samples" / f"{name}.png").convert("RGB")
    scale = math.sqrt(1e6 * megapixels / (image.width * image.height))
    path = bench.models / "scene.ppm"
    size = (round(scale * image.width), round(scale * image.height))
    image.resize(size, Image.Resampling.BICUBIC).save(path)
    return path, [round(scale * value) for value in SEEDS[name]]


def rows(bench: Bench, energy: str) -> Iterator[list[object]]:
    for name in bench.chosen(SEEDS):
        for megapixels in MEGAPIXELS:
            path, seed = scaled_scene(bench, name, megapixels)
            commands = {solver: bench.driver("planar", path, *seed, energy, solver)
                        for solver in ("planar", "bk")}
            # BK is too slow on the largest to be run again.
            planar, bk = bench.compare(commands, 1 if megapixels > 1 else None).values()
            if planar.output["cost"] != bk.output["cost"]:
                raise RuntimeError(f"planar and bk disagree on {name} at {megapixels} megapixels")
            pixels = 1e6 * megapixels
            yield [name, str(megapixels), planar.seconds, 1e9 * planar.seconds / (pixels * math.log2(pixels)),
                   bk.seconds, bk.seconds / planar.seconds]


def run(bench: Bench) -> None:
    header = ["Scene", "Megapixels", "planar: s", "ns / (n log2 n)", "bk: s", "bk / planar"]
    for energy in ("plain", "scale-free"):
        print_table(f"The contour around a disc, {energy} energy", header, rows(bench, energy))
