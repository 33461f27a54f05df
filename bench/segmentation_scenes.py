"""Scenes with a known segmentation, and the hints and class scores that a user or a network might give."""
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import nibabel
import numpy as np
import numpy.typing as npt
from harness import shared
from PIL import Image
from scipy import ndimage

Array = npt.NDArray[Any]
PHOTOS = ("flower", "stone2", "llama", "banana1", "bush", "teddy")
CLIPS = ("blackswan", "car-shadow", "dog")
UNSCORED = -1


@dataclass
class Scene:
    image: Array
    truth: Array  # 0 for the background, then the other classes.

    def overlap(self, labels: Array) -> float:
        """Intersection over union: the mean over all classes but the background."""
        scored = self.truth != UNSCORED
        pairs = ((labels[scored] == own, self.truth[scored] == own) for own in range(1, self.truth.max() + 1))
        return float(np.mean([(found & real).sum() / (found | real).sum() for found, real in pairs]))

    def halved(self) -> "Scene":
        return Scene(self.image[::2, ::2], self.truth[::2, ::2])

    def seed_value(self, own: int) -> int:
        return own or int(self.truth.max()) + 1


def photo(name: str) -> Scene:
    if name in CLIPS:
        frame = min(shared(f"data/video/davis/{name}").glob("*.jpg"))
        mask = np.asarray(Image.open(frame.with_suffix(".png")).convert("L"))
        return Scene(np.asarray(Image.open(frame)), (mask > 0).astype(int))
    folder = shared(f"data/segmentation/{name}")
    mask = np.asarray(Image.open(folder / "gt.png").convert("L"))
    return Scene(np.asarray(Image.open(folder / "image.jpg")), np.where(mask == 128, UNSCORED, mask // 255))


def scribbles(name: str, kind: str) -> Array:
    return np.asarray(Image.open(shared(f"data/segmentation/{name}/scribbles-{kind}.png")))


@cache
def brain() -> Array:
    scan: Any = nibabel.load(shared("data/segmentation/volume/ch2bet.nii.gz"))
    return np.asarray(scan.dataobj).astype(np.float32)


def tissues(part: Any, noise: float, rng: np.random.Generator) -> Scene:
    """Fluid, grey and white matter by thresholds on a part of the brain, which is then made noisy."""
    clean = brain()[part]
    return Scene(clean + rng.normal(0, noise, clean.shape), np.digitize(clean, [1, 60, 99]))


def smooth_noise(shape: tuple[int, ...], sigma: float, rng: np.random.Generator) -> Array:
    field: Array = ndimage.gaussian_filter(rng.normal(size=shape), sigma, mode="wrap")
    return np.asarray(field / field.std())


def rendered(inside: Array, noise: float, rng: np.random.Generator) -> Scene:
    """A contrast of 60, slightly blurred, on uneven ground."""
    image = ndimage.gaussian_filter(60.0 * inside, 0.6) + 4 * smooth_noise(inside.shape, 20, rng)
    return Scene(100 + image + rng.normal(0, noise, inside.shape), inside.astype(int))


def neuron(shape: tuple[int, ...], noise: float, rng: np.random.Generator) -> Scene:
    """A round body with winding arms, three pixels wide."""
    centre, paths = np.array(shape) / 2, np.zeros(shape, bool)
    for _ in range(10):
        turns = ndimage.gaussian_filter1d(rng.normal(size=(max(shape), len(shape))), 12, axis=0)
        steps = rng.normal(size=len(shape)) + 5 * turns
        points = centre + np.cumsum(0.5 * steps / np.linalg.norm(steps, axis=1, keepdims=True), axis=0)
        paths[tuple(np.clip(points, 0, np.array(shape) - 1).astype(int).T)] = True
    body = np.linalg.norm(np.moveaxis(np.indices(shape), 0, -1) - centre, axis=-1) < min(shape) / 10
    return rendered(body | (ndimage.distance_transform_edt(~paths) < 1.5), noise, rng)


def blobs(shape: tuple[int, ...], noise: float, rng: np.random.Generator) -> Scene:
    return rendered(smooth_noise(shape, min(shape) / 12, rng) > 0.6, noise, rng)


def lesion(noise: float, rng: np.random.Generator) -> Scene:
    """A CT scan: a lesion in soft tissue, with air around it and metal near it."""
    z, y, x = np.mgrid[:32, :72, :72]
    inside = ((z - 16) / 8) ** 2 + ((y - 36) / 12) ** 2 + ((x - 30) / 10) ** 2 < 1
    clean = np.select([inside, np.hypot(y - 36, x - 55) < 4, np.hypot(y - 36, x - 36) < 31],
                      [100.0, 8000, 45], -1000)
    return Scene(ndimage.gaussian_filter(clean, 0.6) + rng.normal(0, noise, z.shape), inside.astype(int))


def dots(scene: Scene, count: int, rng: np.random.Generator) -> Array:
    """Small seeds for each class, at random places away from its edge."""
    seeds = np.zeros(scene.truth.shape, np.uint8)
    for own in range(scene.truth.max() + 1):
        inner = np.flatnonzero(ndimage.binary_erosion(scene.truth == own))
        centres = np.zeros(seeds.shape, bool)
        centres.flat[rng.choice(inner, count)] = True
        seeds[ndimage.binary_dilation(centres, iterations=2) & (scene.truth == own)] = scene.seed_value(own)
    return seeds


def add_click(scene: Scene, mask: Array, seeds: Array) -> None:
    """Marks the middle of the widest error, as a patient user would."""
    depths = [ndimage.distance_transform_edt(np.pad((scene.truth == own) & (mask != own), 1))[1:-1, 1:-1]
              for own in (0, 1)]
    own, row, column = np.unravel_index(np.argmax(depths), (2, *mask.shape))
    y, x = np.indices(mask.shape)
    seeds[(np.hypot(y - row, x - column) <= 3) & (scene.truth == own)] = scene.seed_value(int(own))


def box_around(scene: Scene, margin: float) -> tuple[int, ...]:
    """Each side lies this share of the way from the object to the image's edge."""
    (rows, columns), (height, width) = np.nonzero(scene.truth), scene.truth.shape
    tight = np.array([columns.min(), rows.min(), columns.max() + 1, rows.max() + 1])
    return tuple(int(side) for side in tight + margin * ([0, 0, width, height] - tight))


def displaced(labels: Array, pixels: float, rng: np.random.Generator) -> Array:
    places = [axis + pixels * smooth_noise(axis.shape, 4 * pixels, rng) for axis in np.indices(labels.shape)]
    return np.asarray(ndimage.map_coordinates(labels, places, order=0, mode="nearest"))


SCORE_NOISES = ("white", "patchy", "coarse", "blots", "flips")


def probabilities(scene: Scene, noise: str, rng: np.random.Generator) -> Array:
    """A network's scores, with the classes first, under one of SCORE_NOISES."""
    labels, count = np.maximum(scene.truth, 0), scene.truth.max() + 1

    def for_each_class(field: Callable[[int], Array]) -> Array:
        return np.asarray([field(own) for own in range(count)], float)

    def field(sigma: float) -> Array:
        return for_each_class(lambda _: smooth_noise(labels.shape, sigma, rng))

    if noise == "coarse":
        labels = displaced(labels, 1.5, rng)
    if noise == "flips":
        labels = np.where(rng.random(labels.shape) < 0.3, rng.integers(count, size=labels.shape), labels)
    blur = {"patchy": 1, "coarse": 2, "blots": 1}.get(noise, 0)
    sharp = for_each_class(lambda own: np.asarray(labels == own))
    logits = 3 * ndimage.gaussian_filter(sharp, (0, *[blur] * labels.ndim))
    errors: dict[str, Callable[[], Array | int]] = {
        "white": lambda: 2 * field(0), "patchy": lambda: 1.2 * field(3), "coarse": lambda: 0.5 * field(4),
        "blots": lambda: 5 * (field(3) > 2) + 0.5 * field(0), "flips": lambda: 0}
    odds = np.exp(logits + errors[noise]())
    return np.asarray(odds / odds.sum(axis=0), np.float32)
