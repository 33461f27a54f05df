"""The applications on real images that are enlarged to many times the usual size."""
import os
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import nibabel
import numpy as np
from PIL import Image
from scipy import ndimage

import stereo_scenes
from harness import Bench, Skip, print_table, run_once, shared

LEAST_MEMORY = 6 << 30


def enlarge(source: str, size: tuple[int, int], target: Path) -> Path:
    """With a little noise, since an enlarged photo is smoother than a large one."""
    image = Image.open(shared(f"data/{source}")).convert("RGB").resize(size, Image.Resampling.BICUBIC)
    noise = np.random.default_rng(list(source.encode())).integers(-2, 3, (size[1], size[0], 3), np.int16)
    Image.fromarray(np.clip(np.asarray(image) + noise, 0, 255).astype(np.uint8)).save(target)
    return target


def photo(folder: Path) -> list[object]:
    size = (6928, 5196)
    seeds = Image.open(shared("data/segmentation/flower/scribbles-dense.png"))
    seeds.resize(size, Image.Resampling.NEAREST).save(folder / "seeds.png", compress_level=1)
    return ["segment", enlarge("segmentation/flower/image.jpg", size, folder / "photo.ppm"),
            "--seeds", folder / "seeds.png", "-o", folder / "mask.png"]


def volume(folder: Path) -> list[object]:
    head, brain = (np.asarray(nibabel.load(shared(f"data/segmentation/volume/{name}.nii.gz")).dataobj)
                   for name in ("ch2", "ch2bet"))
    inside, outside = (ndimage.distance_transform_edt(side) > 12 for side in (brain > 0, brain == 0))
    nearest = np.ix_(*(np.arange(400) * side // 400 for side in head.shape))
    np.save(folder / "seeds.npy", (inside + 2 * outside).astype(np.uint8)[nearest])
    np.save(folder / "head.npy", ndimage.uniform_filter(head[nearest], 3))
    return ["segment", folder / "head.npy", "--seeds", folder / "seeds.npy", "-o", folder / "mask.npy"]


def pair(folder: Path) -> list[object]:
    views = (enlarge(f"stereo/motorcycle/{view}.png", (2964, 2000), folder / f"{view}.ppm")
             for view in ("left", "right"))
    return ["stereo", *views, "--disparities", 256, "-o", folder / "disparity.npy"]


def planes(folder: Path) -> list[object]:
    return [*pair(folder), "--subpixel"]


def percent_wrong(path: Path) -> float:
    """Of the pair's disparities, by more than a pixel of the original size."""
    truth = stereo_scenes.load("motorcycle", 64, 1)
    return 100 * float(np.mean(truth.errors(np.load(path)[2::4, 2::4] / 4) > 1))


JOBS: dict[str, Callable[[Path], list[object]]] = {"photo": photo, "volume": volume, "pair": pair,
                                                   "planes": planes}


def row(bench: Bench, name: str) -> list[object]:
    with TemporaryDirectory(dir=bench.models) as folder:
        timing = run_once(bench.mrfcut(*JOBS[name](Path(folder))))
        wrong = next(map(percent_wrong, Path(folder).glob("disparity.npy")), None)
    return [name, timing.seconds, timing.wall_seconds, timing.peak_bytes / 2**30, wrong]


def run(bench: Bench) -> None:
    if os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGESIZE") < LEAST_MEMORY:
        raise Skip("it needs 6 GiB of memory")
    print_table("Large inputs, one run each", ["Job", "Seconds", "Whole process", "Peak GiB", "% wrong"],
                (row(bench, name) for name in bench.chosen(JOBS)))
