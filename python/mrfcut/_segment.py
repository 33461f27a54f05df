"""Segmentation of a picture or a volume: at once, or stroke by stroke."""
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import (INT32_MAX, Array, Shape, choice, index_list, indices, integer, optional_integer,
                      optional_real, packed_floats, real, real_array)
from ._errors import InvalidInput
from ._images import ChannelAxis, Pixels, Reporter, _call, _seeds, _spacing
from ._options import Options, merged, settings_of
from ._results import Report, report_from
from ._worker import Caller, briefly

_SEED_FORMATS = "auto", "strokes", "trimap", "mask", "grabcut"


def _box(corners: Sequence[int] | None, name: str) -> list[int] | None:
    if corners is None:
        return None
    at: list[int] = index_list(corners, name).tolist()
    if len(at) not in (4, 6):
        raise InvalidInput(f"{name} must be (x0, y0, x1, y1) or (x0, y0, z0, x1, y1, z1), not {at}")
    return at if len(at) == 6 else [*at[:2], 0, *at[2:], INT32_MAX]


def _colour(colour: str | float | Sequence[float] | None) -> str | None:
    return colour if colour is None or isinstance(colour, str) else ",".join(map(str, np.ravel(colour)))


def _samples(pixels: Pixels) -> Array:
    """The engine knows the pixels that NumPy masks as NaN."""
    if pixels.unmasked is None:
        return pixels.array
    samples = pixels.array.astype(np.float32, order="C")
    samples.reshape(pixels.unmasked.size, -1)[~pixels.unmasked.ravel()] = np.nan
    return samples


def _optional_seeds(values: ArrayLike | None, shape: Shape, name: str,
                    unmarked: float | None) -> Array | None:
    if values is None:
        return None
    if isinstance(values, np.ma.MaskedArray):
        values = np.where(values.mask, values.dtype.type(unmarked or 0), values.data)
    return _seeds(values, shape, name)


def _scores(values: ArrayLike | None) -> Array | None:
    if values is None:
        return None
    scores = real_array(values, "probabilities")
    if isinstance(values, np.ma.MaskedArray):
        scores = np.where(values.mask, np.float32(np.nan), scores)
    if scores.dtype.kind != "f":
        scores = scores.astype(np.float32)
    return packed_floats(scores, "probabilities")


def colour_settings(model: str, components: int | None, bins: int | None, smoothness: float | None,
                    nearness: float | None, neighbours: int | None, iterations: int | None,
                    keep_islands: bool) -> dict[str, Any]:
    return {"model": choice(model, "model", ("mixture", "histogram", "none")),
            "components": optional_integer(components, "components"), "bins": optional_integer(bins, "bins"),
            "smoothness": optional_real(smoothness, "smoothness"),
            "nearness": optional_real(nearness, "nearness"),
            "neighbours": optional_integer(neighbours, "neighbours"),
            "iterations": optional_integer(iterations, "iterations"), "keep_islands": bool(keep_islands)}


def segment(image: ArrayLike, seeds: ArrayLike | None = None, *, box: Sequence[int] | None = None,
            region: Sequence[int] | None = None, object_colour: str | float | Sequence[float] | None = None,
            spacing: Sequence[float] | None = None, model: str = "mixture", components: int | None = None,
            bins: int | None = None, smoothness: float | None = None, nearness: float | None = None,
            neighbours: int | None = None, iterations: int | None = None, keep_islands: bool = False,
            soft_seeds: ArrayLike | None = None, probabilities: ArrayLike | None = None,
            seed_format: str = "auto", leave_out: float | None = None, unmarked: float | None = None,
            no_data: float | None = None, channel_axis: ChannelAxis = "auto", report: Reporter | None = None,
            options: Options | None = None, **changes: Any) -> Array:
    """A mask that is True on the object or, with more than two classes, each pixel's seed value.

    With `probabilities` of more than two classes, it holds the numbers of their channels, from 0.

    Args:
        image: A picture or a volume.
        seeds: For each pixel, 1 for the object, 2 for the background and 0 for neither, or more classes.
            Or painted strokes, of which the lighter, or the one of `object_colour`, marks the object.
        box: (x0, y0, x1, y1), if the object lies within image[y0:y1, x0:x1]. A volume takes six numbers.
        region: The same, for the only part of the image to look at.
        spacing: The size of a voxel along x, y and z, which are the last axis to the first.
        model: Of the colours: a "mixture" of `components` Gaussians, a "histogram" of `bins`, or "none".
        smoothness: The cost of a boundary through a flat area, from 0 to 1000. By default it is chosen from
            the data.
        nearness: How much pixels prefer the seeds that are nearer, from 0 to 100.
        neighbours: 4, 8 or 16, or in a volume 6 or 26.
        iterations: The most cuts, after each of which the colours are learnt again.
        keep_islands: Keep parts of the object that touch none of its seeds.
        soft_seeds: A rough mask, a trimap or strokes, which teach the colours but bind nothing.
        probabilities: Class scores to clean up: probabilities or logits, of the object alone, or with an axis
            of classes first or last. With K > 2 classes, the seeds 1 to K - 1 mark those channels, and K
            marks channel 0, since 0 marks nothing.
        seed_format: Of the soft seeds, or without them the seeds: "auto", "strokes", "trimap", "mask" (0 is a
            class too) or "grabcut" (OpenCV's values).
        leave_out: Pixels with this value in those seeds are left out. A negative one stands for all such.
        unmarked: This value marks nothing in those seeds, and 0 is a class.
        no_data: Pixels with this value in every channel are left out, like NaN and masked ones, and are 0 in
            the result.
        channel_axis: The axis of the channels, all of which are then used, or None if there is none. By
            default up to four channels of a picture come last, and a second or fourth is alpha.
        report: Receives the `Report` of the last cut.
        options, **changes: As for `minimize`.

    What is left at None has the default of `mrfcut segment`.
    """
    if all(hint is None for hint in (seeds, box, soft_seeds, probabilities)):
        raise TypeError("say where the object is, by seeds, soft_seeds=, probabilities= or box=")
    pixels = Pixels(image, "the image", channel_axis)
    shape = pixels.shape
    own = {"box": _box(box, "box"), "region": _box(region, "region"), "object_colour": _colour(object_colour),
           "spacing": _spacing(spacing, shape), "no_data": optional_real(no_data, "no_data"),
           "seed_format": choice(seed_format, "seed_format", _SEED_FORMATS),
           "leave_out": optional_real(leave_out, "leave_out"),
           "unmarked": optional_real(unmarked, "unmarked"),
           "soft_seeds": _optional_seeds(soft_seeds, shape, "soft_seeds", unmarked),
           "probabilities": _scores(probabilities),
           **colour_settings(model, components, bins, smoothness, nearness, neighbours, iterations,
                             keep_islands)}
    hard = _optional_seeds(seeds, shape, "seeds", unmarked if soft_seeds is None else 0)
    inputs = _samples(pixels), hard, own
    mask, class_count, doubts = _call(_core.segment, inputs, shape, merged(options, changes), report)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return np.reshape(mask != 0 if class_count == 2 else mask, shape)


def _shared_settings(options: Options, caller: Caller) -> dict[str, Any]:
    for name in ("cancel", "start", "propose"):
        if getattr(options, name) is not None:
            raise TypeError(f"a segmenter does not take {name}=")
    return settings_of(options, (), caller)


class Segmenter:
    """Segments one picture or volume stroke by stroke. A stroke costs about what it changes.

    The keywords are those of `segment`. Ctrl-C takes effect once the step in hand is done.
    """

    def __init__(self, image: ArrayLike, *, spacing: Sequence[float] | None = None, model: str = "mixture",
                 components: int | None = None, bins: int | None = None, smoothness: float | None = None,
                 nearness: float | None = None, neighbours: int | None = None, iterations: int | None = None,
                 keep_islands: bool = False, no_data: float | None = None, channel_axis: ChannelAxis = "auto",
                 options: Options | None = None, **changes: Any) -> None:
        pixels = Pixels(image, "the image", channel_axis)
        self._shape = pixels.shape
        self._caller = Caller(name="segmenter")
        own = colour_settings(model, components, bins, smoothness, nearness, neighbours, iterations,
                              keep_islands)
        own["spacing"] = _spacing(spacing, self._shape)
        own["no_data"] = optional_real(no_data, "no_data")
        shared = _shared_settings(merged(options, changes), self._caller)
        self._native = briefly(lambda: _core.Segmenter(_samples(pixels), own, shared))

    def paint(self, points: ArrayLike, seed: int = 1, radius: float = 2) -> Array:
        """Binds the pixels under a stroke, and returns the new `mask`. A class's first stroke also learns.

        Args:
            points: The path of a round brush: one (x, y), or several that are joined by straight lines. In a
                volume, (x, y, z). It may leave the image.
            seed: 1 for the object, 2 for the background, a further class, or 0 to erase seeds.
            radius: In pixels. 0 draws a line of single pixels.
        """
        path = np.atleast_2d(indices(points, "points"))
        if path.shape[1:] != (len(self._shape),):
            raise InvalidInput(f"points must have the shape (points, {len(self._shape)}), not {path.shape}")
        stroke = (integer(seed, "seed", 0, 255), np.pad(path, [(0, 0), (0, 3 - path.shape[1])]).tolist(),
                  real(radius, "radius"))
        self._caller.run(lambda stop: self._native.paint(*stroke))
        return self.mask

    def learn(self) -> Array:
        """Learns the colours again from all strokes, and returns the new `mask`."""
        self._caller.run(lambda stop: self._native.learn())
        return self.mask

    def undo(self) -> bool:
        """Takes back the last `paint` or `learn`. False if there is none left."""
        return briefly(self._native.undo)

    @property
    def mask(self) -> Array:
        """True on the object or, with more than two classes, each pixel's class."""
        classes, class_count, _ = self._native.result()
        return np.reshape(classes == 1 if class_count == 2 else classes, self._shape)

    @property
    def seeds(self) -> NDArray[np.uint8]:
        """Each pixel's seed, or 0."""
        return self._native.seeds().reshape(self._shape)

    @property
    def report(self) -> Report | None:
        """That of the last cut. There is none until two classes have seeds."""
        fields = self._native.result()[2]
        return None if fields is None else report_from(fields)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Segmenter cannot be pickled or copied; keep its seeds")
