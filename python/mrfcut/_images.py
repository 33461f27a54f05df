"""Restoration and segmentation, from arrays to arrays, and what they share with stereo.

An image is rows x columns, then up to four channels, of which a second or fourth is alpha. A volume is
slices x rows x columns, then any number of channels.
"""
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import (INT32_MAX, Array, Shape, choice, index_list, optional_integer, optional_real, packed,
                      packed_floats, real, real_array, require_shape)
from ._errors import InvalidInput
from ._options import Options, merged, settings_of
from ._results import Report, report_from
from ._worker import Caller

Reporter = Callable[[Report], object]
MOST_PICTURE_CHANNELS = 4


def _image(values: ArrayLike, name: str) -> Array:
    array = real_array(values, name)
    if array.ndim not in (2, 3, 4) or array.size == 0:
        raise InvalidInput(f"{name} must have the shape (rows, columns[, channels]) or (slices, rows, "
                           f"columns[, channels]), and not be empty, but has {array.shape}")
    if array.dtype.kind == "b":
        return packed(array * np.uint8(255), np.uint8)
    if array.dtype.kind == "f":
        return packed_floats(array, name)
    return packed(array, array.dtype.newbyteorder("="))


def _pixel_shape(image: Array) -> Shape:
    return image.shape[:2] if image.ndim == 3 and image.shape[2] <= MOST_PICTURE_CHANNELS else image.shape[:3]


def _marks(values: ArrayLike, shape: Shape, name: str) -> Array:
    """One value for each pixel, with an axis of channels so that a narrow volume is not taken for colour."""
    marks = real_array(values, name)
    require_shape(marks, shape, name, "the image's, without channels")
    return _image(marks[..., np.newaxis], name)


def _call(native: Callable[..., tuple[Any, ...]], inputs: tuple[Any, ...], shape: Shape, options: Options,
          report: Reporter | None) -> list[Any]:
    caller = Caller(options.cancel)
    settings = settings_of(options, shape, caller)
    *outputs, fields = caller.run(lambda stop: native(*inputs, settings, stop))
    if report is not None:
        report(report_from(fields))
    return outputs


def restore(image: ArrayLike, mask: ArrayLike | None = None, *, prior: str | None = None,
            weight: float | None = None, cap: float | None = None, data: str = "squared",
            noise: float | None = None, neighbours: int | None = None, report: Reporter | None = None,
            options: Options | None = None, **changes: Any) -> Array:
    """Removes noise and fills missing pixels. The result has the shape and dtype of `image`.

    Args:
        image: A picture or a volume.
        mask: False or 0 where a pixel is missing.
        prior: "potts", "linear" (the default) or "quadratic".
        weight, cap: Neighbours cost weight * min(prior, cap), in the image's units. By default the weight
            follows from the noise.
        data: The cost of changing a pixel: "squared", or "absolute", which removes specks.
        noise: Its standard deviation. By default it is estimated.
        neighbours: 4, 8 or 16, or in a volume 6 or 26.
        report: Receives the run's `Report`.
        options, **changes: As for `minimize`.
    """
    original = real_array(image, "the image")
    pixels = _image(original, "the image")
    shape = _pixel_shape(pixels)
    known = None if mask is None else _marks(real_array(mask, "the mask") != 0, shape, "the mask")
    own = {"prior": None if prior is None else choice(prior, "prior", ("potts", "linear", "quadratic")),
           "weight": optional_real(weight, "weight"), "cap": optional_real(cap, "cap"),
           "data": choice(data, "data", ("squared", "absolute")), "noise": optional_real(noise, "noise"),
           "neighbours": optional_integer(neighbours, "neighbours")}
    (samples,) = _call(_core.restore, (pixels, known, own), shape, merged(options, changes), report)
    return np.asarray(samples > 127 if original.dtype.kind == "b" else samples,
                      original.dtype).reshape(original.shape)


def _box(corners: Sequence[int] | None, name: str) -> list[int] | None:
    if corners is None:
        return None
    at: list[int] = index_list(corners, name).tolist()
    if len(at) not in (4, 6):
        raise InvalidInput(f"{name} must be (x0, y0, x1, y1) or (x0, y0, z0, x1, y1, z1), not {at}")
    return at if len(at) == 6 else [*at[:2], 0, *at[2:], INT32_MAX]


def _spacing(sides: Sequence[float] | None, shape: Shape) -> list[float] | None:
    if sides is None:
        return None
    spacing = [real(side, "spacing") for side in sides]
    if len(spacing) != len(shape) or not all(0 < side < np.inf for side in spacing):
        raise InvalidInput(f"spacing must be {len(shape)} positive numbers, not {spacing}")
    return [*spacing, 1.0][:3]


def _seeds(values: ArrayLike, shape: Shape, name: str = "seeds") -> Array:
    seeds = real_array(values, name)
    is_painted = seeds.shape[:-1] == shape and seeds.shape[-1] <= MOST_PICTURE_CHANNELS
    return _image(seeds, name) if is_painted else _marks(seeds, shape, name)


def _colour(colour: str | float | Sequence[float] | None) -> str | None:
    return colour if colour is None or isinstance(colour, str) else ",".join(map(str, np.ravel(colour)))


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
            report: Reporter | None = None, options: Options | None = None, **changes: Any) -> Array:
    """A mask that is True on the object or, with more than two classes, each pixel's seed value.

    Args:
        image: A picture or a volume.
        seeds: For each pixel, 1 for the object, 2 for the background and 0 for neither, or more classes.
            Or painted strokes, of which the lighter, or the one of `object_colour`, marks the object.
        box: (x0, y0, x1, y1), if the object lies within image[y0:y1, x0:x1]. A volume takes six numbers.
        region: The same, for the only part of the image to look at.
        spacing: The size of a voxel along x, y and z, which are the last axis to the first.
        model: Of the colours: a "mixture" of `components` Gaussians, a "histogram" of `bins`, or "none".
        smoothness: The cost of a boundary through a flat area, from 0 to 1000.
        nearness: How much pixels prefer the seeds that are nearer, from 0 to 100.
        neighbours: 4, 8 or 16, or in a volume 6 or 26.
        iterations: The most cuts, after each of which the colours are learnt again.
        keep_islands: Keep parts of the object that touch none of its seeds.
        report: Receives the `Report` of the last cut.
        options, **changes: As for `minimize`.

    What is left at None has the default of `mrfcut segment`.
    """
    if seeds is None and box is None:
        raise TypeError("say where the object is, by seeds or by box=")
    pixels = _image(image, "the image")
    shape = _pixel_shape(pixels)
    own = {"box": _box(box, "box"), "region": _box(region, "region"), "object_colour": _colour(object_colour),
           "spacing": _spacing(spacing, shape),
           **colour_settings(model, components, bins, smoothness, nearness, neighbours, iterations,
                             keep_islands)}
    inputs = pixels, None if seeds is None else _seeds(seeds, shape), own
    mask, class_count = _call(_core.segment, inputs, shape, merged(options, changes), report)
    return np.reshape(mask != 0 if class_count == 2 else mask, shape)
