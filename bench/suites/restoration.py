"""PSNR and times of mrfcut restore on the samples."""
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from harness import IMAGES, ROOT, Bench, Timing, print_table, run_once

SAMPLES = ["camera", "coins", "cell", "chelsea"]
SIGMAS = [5, 10, 20, 40]
PRIORS = ["linear", "quadratic", "potts"]


def sample(name: str) -> Path:
    return ROOT / "samples" / f"{name}.png"


def restore(bench: Bench, image: Path, *arguments: object) -> Timing:
    return run_once(bench.mrfcut("restore", image, "-o", bench.models / "restored.png", *arguments))


def damage(bench: Bench, name: str) -> tuple[Path, Path]:
    """The sample with half of its pixels missing, and the mask."""
    pixels = np.array(Image.open(sample(name)))
    known = np.random.default_rng(0).random(pixels.shape[:2]) < 0.5
    pixels[~known] = 0
    paths = bench.models / "damaged.png", bench.models / "known.png"
    Image.fromarray(pixels).save(paths[0])
    Image.fromarray(known).save(paths[1])
    return paths


def default_rows(bench: Bench) -> Iterator[list[object]]:
    for name in bench.chosen(SAMPLES):
        runs = {sigma: restore(bench, sample(name), "--add-noise", sigma) for sigma in SIGMAS}
        image, mask = damage(bench, name)
        filled = restore(bench, image, "--mask", mask, "--truth", sample(name))
        yield [name, *(f"{timing.output['psnr']:.2f}" for timing in runs.values()), runs[20].seconds,
               f"{filled.output['psnr']:.2f}", filled.seconds]


def prior_rows(bench: Bench) -> Iterator[list[object]]:
    for prior in bench.chosen(PRIORS):
        timing = restore(bench, sample("camera"), "--add-noise", 20, "--prior", prior)
        yield [prior, f"{timing.output['psnr']:.2f}", timing.seconds, timing.output["optimal"]]


def draw(bench: Bench) -> None:
    panels = []

    def keep(path: Path, left: int, top: int) -> None:
        panels.append(np.asarray(Image.open(path).convert("RGB").crop((left, top, left + 240, top + 240))))

    for weight in (("--weight", 0), ("--prior", "linear")):
        restore(bench, sample("camera"), "--add-noise", 20, *weight)
        keep(bench.models / "restored.png", 120, 50)
    image, mask = damage(bench, "chelsea")
    restore(bench, image, "--mask", mask)
    keep(image, 120, 50)
    keep(bench.models / "restored.png", 120, 50)
    Image.fromarray(np.hstack(panels)).save(IMAGES / "restoration.jpg", quality=85)


def run(bench: Bench) -> None:
    print_table("PSNR in dB with the defaults (target 29.2 for camera at sigma 20)",
                ["Image", *(f"Sigma {sigma}" for sigma in SIGMAS), "Seconds at 20", "Half missing",
                 "Seconds"], default_rows(bench))
    print_table("Each prior with its automatic weight, on camera at sigma 20",
                ["Prior", "PSNR", "Seconds", "Proved optimal"], prior_rows(bench))
    if bench.plots:
        draw(bench)
