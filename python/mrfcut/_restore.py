"""Restoration, from an array to an array."""
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, choice, optional_integer, optional_real, real_array, require_shape
from ._errors import InvalidInput
from ._images import ChannelAxis, Pixels, Reporter, _call, _marks, _spacing
from ._options import Options, merged

PRIORS = ("potts", "linear", "quadratic", "nonlocal")
SHORTEST_SIGNAL = 16


def _marked(pixels: Pixels, mask: ArrayLike | None, holes: ArrayLike | None) -> Array | None:
    """The engine's mask, which marks the holes if `holes` is given, and else the known pixels."""
    if mask is not None and holes is not None:
        raise TypeError("give mask= or holes=, and not both")
    given = mask if holes is None else holes
    if given is None:
        return pixels.unmasked
    marks: Array = real_array(given, "the mask") != 0
    require_shape(marks, pixels.shape, "the mask", "the image's, without channels")
    if pixels.unmasked is not None:
        marks[~pixels.unmasked] = holes is not None
    return marks


def _origin(pixels: Pixels, has_alpha: bool) -> float:
    """What to take from wide numbers, if they vary too little beside their size for the engine's float32."""
    array = pixels.array
    if has_alpha or array.itemsize < (8 if array.dtype.kind == "f" else 4):
        return 0
    some = array.ravel()[::array.size // 4096 | 1].astype(float)
    some = some[np.abs(some) < 1e30]
    if some.size == 0:
        return 0
    low, middle, high = np.percentile(some, [10, 50, 90], method="lower")
    return float(middle) if 0 < (high - low) * 1024 < abs(middle) else 0


def restore(image: ArrayLike, mask: ArrayLike | None = None, *, holes: ArrayLike | None = None,
            no_data: float | None = None, prior: str | None = None, weight: float | None = None,
            cap: float | None = None, data: str = "squared", noise: float | None = None,
            gain: float | None = None, neighbours: int | None = None, spacing: Sequence[float] | None = None,
            channel_axis: ChannelAxis = "auto", report: Reporter | None = None,
            options: Options | None = None, **changes: Any) -> Array:
    """Removes noise and fills missing pixels. The result is a plain array of the shape and dtype of `image`.

    Args:
        image: A signal, a picture or a volume. Pixels are missing where it is masked, NaN, infinite or
            wholly transparent.
        mask: False or 0 where a pixel is missing.
        holes: In place of `mask`: True or not 0 where a pixel is missing, as in OpenCV and scikit-image.
        no_data: The value of missing pixels. By default a marker such as -9999 is found.
        prior: "potts", "linear" (the default), "quadratic", or "nonlocal", which is the best and slower.
        weight, cap: Neighbours cost weight * min(prior, cap), in the image's units. By default the weight
            follows from the noise. A weight of 0 leaves the known pixels exactly as they are.
        data: The cost of changing a pixel: "squared", or "absolute", which removes specks.
        noise: Its standard deviation. By default it is estimated.
        gain: What each unit of signal adds to the variance of the noise. By default it is estimated.
        neighbours: 4, 8 or 16, or in a volume 6 or 26.
        spacing: The size of a voxel along x, y and z, which are the last axis to the first.
        channel_axis: The axis of the channels, all of which are then used, or None if there is none. By
            default up to four channels of a picture come last, and a second or fourth is alpha.
        report: Receives the run's `Report`, whose notes say what was filled and how the noise was modelled.
        options, **changes: As for `minimize`.
    """
    pixels = Pixels(image, "the image", channel_axis)
    shape = pixels.shape
    if len(shape) == 1 and shape[0] < SHORTEST_SIGNAL and weight is None and noise is None:
        raise InvalidInput(f"a signal of {shape[0]} samples is too short to show its noise: give noise= or "
                           "weight=, or an image of the shape (rows, columns[, channels])")
    marks = _marked(pixels, mask, holes)
    no_data = optional_real(no_data, "no_data")
    origin = _origin(pixels, has_alpha=pixels.array.ndim == 3)
    own = {"prior": None if prior is None else choice(prior, "prior", PRIORS),
           "weight": optional_real(weight, "weight"), "cap": optional_real(cap, "cap"),
           "data": choice(data, "data", ("squared", "absolute")), "noise": optional_real(noise, "noise"),
           "gain": optional_real(gain, "gain"), "neighbours": optional_integer(neighbours, "neighbours"),
           "no_data": None if no_data is None else no_data - origin, "mask_marks_holes": holes is not None,
           "spacing": _spacing(spacing, shape)}
    inputs = (pixels.array - origin if origin else pixels.array,
              None if marks is None else _marks(marks, shape, "the mask"), own)
    samples, filled, used_weight, looks_inverted = _call(_core.restore, inputs, shape,
                                                         merged(options, changes), report)
    if looks_inverted and (mask is not None or holes is not None):
        warnings.warn("The mask looks inverted. mask= is True at the known pixels, and holes= at the missing "
                      "ones.", stacklevel=2)
    if origin:
        samples = samples + origin if pixels.array.dtype.kind == "f" else np.rint(samples + origin)
    if weight != 0 and not (noise == 0 and used_weight == 0):
        return pixels.like_input(samples)
    # The engine holds float32, which would round wider numbers.
    exact = pixels.array.reshape(*shape, -1).copy()
    was_filled = np.frombuffer(filled or bytes(np.prod(shape)), bool).reshape(shape)
    exact[was_filled] = samples.reshape(exact.shape)[was_filled]
    return pixels.like_input(exact)
