"""PSNR and times of mrfcut restore on the samples, beside scikit-image and a Gaussian blur."""
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from harness import IMAGES, ROOT, SHARED, WITHOUT_DATA, Bench, Skip, Timing, print_table, run_once

Array = NDArray[Any]

SAMPLES = ["camera", "coins", "cell", "chelsea"]
SIGMAS = [5, 10, 20, 40]
PRIORS = ["linear", "nonlocal", "quadratic", "potts"]
METHODS = ["Default", "Nonlocal", "Non-local means", "Total variation", "Gaussian blur"]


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


def peer(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise Skip(f"{name} is not installed") from error


def pixels_of(path: Path) -> Array:
    return np.asarray(Image.open(path), float)


def gaussian(clean: Array, sigma: float) -> Array:
    noise = np.random.default_rng(0).normal(0, sigma, clean.shape)
    return np.asarray(np.rint(clean + noise).clip(0, 255), np.uint8)


def photons(clean: Array, peak: float) -> Array:
    """`peak` photons at white, and read noise of a fifth of a photon, in the units of the clean image."""
    rng = np.random.default_rng(0)
    return np.asarray((rng.poisson(clean * peak / 255) + rng.normal(0, 0.2, clean.shape)) * 255 / peak, "f4")


def psnr(image: Array, clean: Array) -> float:
    return float(10 * np.log10(255**2 / np.mean((image - clean) ** 2)))


def restore_array(bench: Bench, noisy: Array, *arguments: object) -> tuple[Array, float]:
    np.save(bench.models / "noisy.npy", noisy)
    output = bench.models / "restored.npy"
    timing = run_once(bench.mrfcut("restore", bench.models / "noisy.npy", "-o", output, *arguments))
    return np.load(output), timing.seconds


def best_of(method: Callable[[float], Any], settings: Sequence[float], clean: Array) -> tuple[Array, float]:
    """The result nearest to the truth, and the time of one run."""
    start = perf_counter()
    results = [method(setting) for setting in settings]
    return max(results, key=lambda result: psnr(result, clean)), (perf_counter() - start) / len(settings)


def compare(bench: Bench, noisy: Array, clean: Array) -> list[tuple[float, float]]:
    """PSNR and seconds for each of METHODS. The peers are told the noise."""
    restoration, blur = peer("skimage.restoration"), peer("scipy.ndimage").gaussian_filter
    values = noisy.astype(float)
    sigma = float(np.std(values - clean))
    axis = -1 if clean.ndim == 3 else None
    runs = [
        restore_array(bench, noisy, "--threads", 1),
        restore_array(bench, noisy, "--threads", 1, "--prior", "nonlocal"),
        best_of(lambda h: restoration.denoise_nl_means(values, 5, 6, h * sigma, sigma=sigma,
                                                       channel_axis=axis), [0.7], clean),
        best_of(lambda w: restoration.denoise_tv_chambolle(values, w * sigma, channel_axis=axis),
                [0.5, 0.7, 1, 1.4, 2], clean),
        best_of(lambda s: blur(values, (s, s, 0)[:clean.ndim]), [0.5, 0.7, 0.85, 1, 1.4, 2, 3], clean)]
    return [(psnr(result, clean), seconds) for result, seconds in runs]


def peer_rows(bench: Bench) -> Iterator[list[object]]:
    set12 = [pixels_of(path) for path in sorted(SHARED.glob("data/restoration/set12/*.png"))]
    colour = [pixels_of(sample(name))[:300, 100:400] for name in ("chelsea", "motorcycle_left")]
    cases = {"set12": (set12, gaussian, 25), "colour": (colour, gaussian, 25),
             "set12-30-photons": (set12, photons, 30), "set12-2-photons": (set12, photons, 2)}
    for name in bench.chosen(cases):
        images, spoil, amount = cases[name]
        if not images:
            yield [name, f"../shared is absent; {WITHOUT_DATA}"]
            continue
        means = np.mean([compare(bench, spoil(clean, amount), clean) for clean in images], axis=0)
        yield [name, *(f"{score:.2f} in {seconds:.3f} s" for score, seconds in means)]


def volume_rows(bench: Bench) -> Iterator[list[object]]:
    path = SHARED / "data/segmentation/volume/ch2.nii.gz"
    if not path.exists():
        yield [f"../shared is absent; {WITHOUT_DATA}"]
        return
    head = np.asarray(peer("nibabel").load(path).dataobj, float).T[:, 60:156, 40:136]
    for name in bench.chosen(["1mm", "5mm"]):
        step = int(name[0])
        clean = head[40::step][:20]
        spacing = "--spacing", f"1,1,{step}"
        yield [name, *(f"{psnr(restore_array(bench, gaussian(clean, 15), *flags)[0], clean):.2f}"
                       for flags in ((), spacing, (*spacing, "--prior", "nonlocal")))]


def draw(bench: Bench) -> None:
    def triple(noisy: Array, top: int, left: int) -> Array:
        results = [restore_array(bench, noisy, *flags)[0] for flags in ((), ("--prior", "nonlocal"))]
        return np.hstack([image[top:top + 240, left:left + 300] for image in (noisy, *results)])

    camera = triple(photons(pixels_of(sample("camera")), 30), 60, 110)
    rows = [triple(gaussian(pixels_of(sample("motorcycle_left")), 25), 130, 260), np.dstack([camera] * 3)]
    picture = np.vstack(rows).clip(0, 255).astype(np.uint8)
    Image.fromarray(picture).save(IMAGES / "restoration.jpg", quality=85)


def run(bench: Bench) -> None:
    print_table("PSNR in dB with the defaults (target 29.2 for camera at sigma 20)",
                ["Image", *(f"Sigma {sigma}" for sigma in SIGMAS), "Seconds at 20", "Half missing",
                 "Seconds"], default_rows(bench))
    print_table("Each prior with its automatic weight, on camera at sigma 20",
                ["Prior", "PSNR", "Seconds", "Proved optimal"], prior_rows(bench))
    print_table("Beside the peers: mean PSNR and time, on one thread", ["Images", *METHODS], peer_rows(bench))
    print_table("Slices of the MR head at sigma 15", ["Apart", "Without spacing", "With", "Nonlocal"],
                volume_rows(bench))
    if bench.plots:
        draw(bench)
