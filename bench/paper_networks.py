"""Networks under the conditions of the papers, from the data that we have."""
import tempfile
from itertools import product
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from harness import Bench, run_once, shared
from networks import SIXTEEN, Array, Case, Network, expansion_moves, read_dimacs, segmentation

FINE = 10000  # The heaviest edge, where weights are fine.
TWENTY_SIX = [offset for offset in product((-1, 0, 1), repeat=3) if offset > (0, 0, 0)]
SIX = [(0, 0, 1), (0, 1, 0), (1, 0, 0)]


def between_seeds(tools: ModuleType, image: Array, inside: Array, outside: Array, offsets: list[Any],
                  contrast: float | None = None) -> Any:
    """Hard seeds and fine weights, with no other unary costs. `contrast` is a squared step of the image."""
    steps = tools.squared_steps(image, offsets)
    lengths = np.linalg.norm(offsets, axis=1).reshape(-1, *[1] * inside.ndim)
    weights = np.rint(FINE * np.exp(-steps / (2 * (contrast or steps.mean()))) / lengths) + 1
    hard = 2 * len(offsets) * (FINE + 1) + 1
    return tools.Model(hard * np.stack([inside, outside], -1).astype(np.int32), offsets, weights)


def scribbled_photo(name: str) -> Case:
    """Sixteen neighbours, and the sparse scribbles."""
    def make(tools: ModuleType) -> Any:
        marks = tools.picture(f"segmentation/{name}/scribbles-sparse.png", "P")
        return between_seeds(tools, tools.picture(f"segmentation/{name}/image.jpg"), marks == 1, marks == 2,
                             SIXTEEN)
    return segmentation(make)


def border_of(shape: tuple[int, ...]) -> Array:
    return np.pad(np.zeros(np.subtract(shape, 2), bool), 1, constant_values=True)


def noisy_disc(noise: float) -> Case:
    """A disc of contrast 100, with a seed at its centre and seeds along the border of the image."""
    def make(tools: ModuleType) -> Any:
        radius = np.hypot(*np.mgrid[-128:128, -128:128])
        image = 100 * (radius < 64) + np.random.default_rng(1).normal(0, noise, radius.shape)
        return between_seeds(tools, image[..., None], radius < 24, border_of(radius.shape), SIXTEEN, 30**2)
    return segmentation(make)


def sparsely_seeded_head(offsets: list[Any]) -> Case:
    """The brain in 1.1 million voxels, from lines through its core and through the tissue around it."""
    zoom = 0.54

    def make(tools: ModuleType) -> Any:
        image, brain = (
            tools.ndimage.zoom(np.asarray(tools.nibabel.load(path).dataobj), zoom, order=1)
            for path in (shared(f"data/segmentation/volume/{name}.nii.gz") for name in ("ch2", "ch2bet")))
        z, y, x = np.indices(image.shape) % 12 == 6
        lines = z & y | z & x | y & x
        inside = lines & (tools.ndimage.distance_transform_edt(brain > 0) > 12 * zoom)
        outside = lines & (tools.ndimage.distance_transform_edt(brain == 0) > 12 * zoom)
        return between_seeds(tools, image[..., None].astype(np.int32), inside, outside, offsets, 10**2)
    return segmentation(make)


def potts_stereo(pair: str, labels: int, factor: int = 1, every: int = 5) -> Case:
    """Moves from two rounds, under the Potts energy of Boykov, Veksler and Zabih."""
    def make(tools: ModuleType) -> Any:
        return tools.stereo(f"stereo/{pair}", labels, 20 * factor, power=2, trunc=20, flat=(5, 2))
    return expansion_moves(make, every, rounds=2)


def potts_restoration(picture: str) -> Case:
    """Moves from two rounds, on a noisy picture with 32 grey levels."""
    def make(tools: ModuleType) -> Any:
        clean = tools.picture(f"restoration/{picture}", "L")
        noisy = clean + np.random.default_rng(1).normal(0, 15, clean.shape)
        unary = np.minimum(np.rint((np.arange(4, 256, 8) - noisy[..., None]) ** 2 / 10), 250).astype(int)
        return tools.Model(unary, tools.FOUR, np.full((2, *clean.shape), 30))
    return expansion_moves(make, every=7, rounds=2)


def moves_with_occlusions(pair: str, labels: int) -> Case:
    """Every fourth network of a round of `mrfcut stereo --occlusions`."""
    def make(bench: Bench, folder: Path) -> list[Network]:
        views = [shared(f"data/stereo/{pair}/{view}.png") for view in ("left", "right")]
        with tempfile.TemporaryDirectory() as scratch:
            run_once(bench.mrfcut("stereo", *views, "-o", f"{scratch}/out.npy", "--disparities", labels,
                                  "--occlusions", "--rounds", 1, "--no-reuse", "--no-warm-start",
                                  "--solver", "bk", "--dump-moves", scratch))
            return [read_dimacs(file.read_text()) for file in sorted(Path(scratch).glob("*.max"))[-labels::4]]
    return make
