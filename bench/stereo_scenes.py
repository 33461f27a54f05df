"""Stereo pairs with their truths, changed copies of them, and OpenCV's answer."""
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import numpy.typing as npt
from PIL import Image
from scipy import ndimage

from harness import Skip, shared

Array = npt.NDArray[Any]
Errors = npt.NDArray[np.float64]


@dataclass(frozen=True)
class Scene:
    left: Array
    right: Array
    truth: Array
    scored: Array
    disparities: int
    limits: tuple[float, float] = (0.5, 1)  # The errors above which a pixel counts as wrong.

    def errors(self, disparity: Array) -> Errors:
        return np.asarray(np.abs(disparity[self.scored] - self.truth[self.scored]), float)


def load(name: str, disparities: int, scale: float) -> Scene:
    """A pair is scored wherever it has a truth, but for the pixels that a mask marks as occluded."""
    folder = shared(f"data/stereo/{name}")
    left, right = (np.asarray(Image.open(folder / f"{side}.png").convert("RGB"))
                   for side in ("left", "right"))
    rows, columns = left.shape[:2]
    if (folder / "gt.pfm").exists():
        values = np.frombuffer((folder / "gt.pfm").read_bytes()[-4 * rows * columns:], "<f4")
        truth = np.nan_to_num(values.reshape(rows, columns)[::-1], posinf=0)
    else:
        image = Image.open(folder / "gt.png")
        truth = np.asarray(image if scale > 255 else image.convert("L")) / scale
    scored = truth > 0
    if (folder / "nonocc.png").exists():
        scored &= np.asarray(Image.open(folder / "nonocc.png").convert("L")) == 255
    if name == "kitti":
        return Scene(left, right, truth, scored & (np.arange(columns) >= truth), disparities, (0.5, 3))
    return Scene(left, right, truth, scored, disparities)


def bytes_of(values: Array) -> Array:
    return np.ascontiguousarray(np.clip(np.round(values), 0, 255), np.uint8)


def road() -> Scene:
    """A road between two walls, under faint texture and noise."""
    random = np.random.default_rng(0)
    texture = 120 + sum(12 * blur * ndimage.gaussian_filter(random.normal(size=(240, 800)), blur)
                        for blur in (1, 4))
    y, x = np.mgrid[:240, :640].astype(float)
    planes = [(0, 0, 2), (0, 0.33, -26), (-0.12, 0, 34), (0.12, 0, -43)]
    truth = np.max([along * x + down * y + origin for along, down, origin in planes], axis=0)
    source = np.max([(x + down * y + origin) / (1 - along) for along, down, origin in planes], axis=0)
    left, right = (bytes_of(np.dstack(3 * [ndimage.map_coordinates(texture, [y, columns])
                                           + random.normal(0, 1.5, x.shape)])) for columns in (x, source))
    return Scene(left, right, truth, x >= truth, 64, (0.5, 3))


def flipped(scene: Scene) -> Scene:
    return replace(scene, left=scene.left[::-1].copy(), right=scene.right[::-1].copy(),
                   truth=scene.truth[::-1], scored=scene.scored[::-1])


def smaller(scene: Scene) -> Scene:
    rows, columns = scene.truth.shape
    size = round(0.7 * columns), round(0.7 * rows)

    def resized(values: Array, method: int) -> Array:
        return np.asarray(Image.fromarray(values).resize(size, method))

    left, right = (resized(view, Image.Resampling.BOX) for view in (scene.left, scene.right))
    truth = resized(scene.truth.astype("f4"), Image.Resampling.NEAREST) * size[0] / columns
    return replace(scene, left=left, right=right, truth=truth,
                   scored=resized(scene.scored, Image.Resampling.NEAREST))


def darker(scene: Scene) -> Scene:
    noise = np.random.default_rng(0).normal(size=(2, *scene.left.shape))
    return replace(scene, left=bytes_of(scene.left / 4 + noise[0]),
                   right=bytes_of(scene.right / 4 + noise[1]))


def lowered(scene: Scene, rows: float) -> Scene:
    return replace(scene, right=bytes_of(ndimage.shift(scene.right, (rows, 0, 0), float, mode="nearest")))


CHANGES: dict[str, Callable[[Scene], Scene]] = {
    "upside down": flipped,
    "at 70% of the size": smaller,
    "a quarter as bright, with noise": darker,
    "the right view less exposed": lambda scene: replace(
        scene, right=bytes_of(180 * (scene.right / 255) ** 1.3)),
    "the right view 1 pixel lower": lambda scene: lowered(scene, 1),
    "the right view 2 pixels higher": lambda scene: lowered(scene, -2),
}


def sgbm(scene: Scene) -> Array:
    """With eight paths, padded so that it matches the left border too, and with holes filled from behind."""
    try:
        import cv2
    except ImportError as error:
        raise Skip("OpenCV is not installed") from error
    count = -(-scene.disparities // 16) * 16
    matcher = cv2.StereoSGBM_create(0, count, 3, P1=216, P2=864, disp12MaxDiff=1, uniquenessRatio=10,
                                    speckleWindowSize=100, speckleRange=2, mode=cv2.STEREO_SGBM_MODE_HH)
    padded = (np.pad(view, ((0, 0), (count, 0), (0, 0)), "edge") for view in (scene.left, scene.right))
    found = matcher.compute(*padded)[:, count:] / 16
    columns = np.arange(found.shape[1])
    before = np.maximum.accumulate(np.where(found >= 0, columns, -1), axis=1)
    after = np.minimum.accumulate(np.where(found >= 0, columns, len(columns))[:, ::-1], axis=1)[:, ::-1]
    found = np.pad(found, ((0, 0), (0, 1)), constant_values=np.inf)
    return np.asarray(np.minimum(np.take_along_axis(found, before, 1), np.take_along_axis(found, after, 1)))
