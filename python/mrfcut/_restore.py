"""Restoration, from an array to an array."""
from typing import Any

from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, choice, optional_integer, optional_real, real_array
from ._images import ChannelAxis, Pixels, Reporter, _call, _marks
from ._options import Options, merged


def restore(image: ArrayLike, mask: ArrayLike | None = None, *, prior: str | None = None,
            weight: float | None = None, cap: float | None = None, data: str = "squared",
            noise: float | None = None, neighbours: int | None = None, channel_axis: ChannelAxis = "auto",
            report: Reporter | None = None, options: Options | None = None, **changes: Any) -> Array:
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
        channel_axis: The axis of the channels, all of which are then used, or None if there is none. By
            default up to four channels of a picture come last, and a second or fourth is alpha.
        report: Receives the run's `Report`.
        options, **changes: As for `minimize`.
    """
    pixels = Pixels(image, "the image", channel_axis)
    shape = pixels.shape
    known = None if mask is None else _marks(real_array(mask, "the mask") != 0, shape, "the mask")
    own = {"prior": None if prior is None else choice(prior, "prior", ("potts", "linear", "quadratic")),
           "weight": optional_real(weight, "weight"), "cap": optional_real(cap, "cap"),
           "data": choice(data, "data", ("squared", "absolute")), "noise": optional_real(noise, "noise"),
           "neighbours": optional_integer(neighbours, "neighbours")}
    (samples,) = _call(_core.restore, (pixels.array, known, own), shape, merged(options, changes), report)
    return pixels.like_input(samples)
