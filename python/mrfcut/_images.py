"""What the applications share: images as arrays, and the call into the engine."""
import inspect
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Shape, integer, packed, packed_floats, real, real_array, require_shape
from ._errors import InvalidInput
from ._options import Options, settings_of
from ._results import Report, report_from
from ._worker import Caller

ChannelAxis = int | None | Literal["auto"]
Reporter = Callable[[Report], object]
MOST_PICTURE_CHANNELS = 4


def warn(message: str) -> None:
    """Warns at the line of the user's code that called the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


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


def _as_volume(array: Array) -> Array:
    """Slices x rows x columns x channels, the one layout in which the engine guesses nothing."""
    return array.reshape((1,) * (4 - array.ndim) + array.shape)


def _looks_like_alpha(channel: Array) -> bool:
    top = channel.max()
    if channel.min() == top:
        return True
    at_the_ends = np.count_nonzero((channel == top) | (channel == 0))
    return bool(top in (1, 255, 65535) and channel.min() >= 0 and 2 * at_the_ends > channel.size)


class Pixels:
    """A signal, a picture or a volume, with its channels told from its other axes.

    With `channel_axis="auto"`, a picture is rows x columns, then up to four channels, of which a second or
    fourth is alpha; and a volume is slices x rows x columns, then any number of channels.

    Attributes:
        array: For the engine.
        shape: Without channels.
        unmasked: For a NumPy masked array, False at each pixel with a masked channel; else None.
    """

    def __init__(self, values: ArrayLike, name: str, channel_axis: ChannelAxis = "auto") -> None:
        given = self._given = real_array(values, name)
        self._axis: int | None = None
        guessed = isinstance(channel_axis, str) and channel_axis == "auto"
        if guessed:
            if given.ndim == 4 or (given.ndim == 3 and given.shape[2] <= MOST_PICTURE_CHANNELS):
                self._axis = -1
        elif channel_axis is not None:
            self._axis = integer(channel_axis, "channel_axis", -given.ndim, given.ndim - 1)
        array = self._channels_last(given)
        self.shape = array.shape[:-1]
        if not 1 <= len(self.shape) <= 3 or array.size == 0:
            raise InvalidInput(f"{name} must have the shape (rows, columns[, channels]), (slices, rows, "
                               f"columns[, channels]) or (samples,), and not be empty, but has {given.shape}")
        self.unmasked = None
        if isinstance(values, np.ma.MaskedArray) and values.mask.any():
            self.unmasked = ~self._channels_last(values.mask).any(axis=-1)
        has_alpha = guessed and given.ndim == 3 and array.shape[-1] in (2, 4)
        if has_alpha and not _looks_like_alpha(array[..., -1]):
            warn(f"The last of the {array.shape[-1]} channels of {name} is taken for alpha and left out, but "
                 "it looks like data. With channel_axis=-1, every channel is used.")
            array, has_alpha = array[..., :-1], False
        self.array = _image(array if has_alpha else _as_volume(array), name)

    def _channels_last(self, array: Array) -> Array:
        return array[..., np.newaxis] if self._axis is None else np.moveaxis(array, self._axis, -1)

    def like_input(self, samples: Array) -> Array:
        """New samples in the input's shape and dtype. Channels that they lack are the input's."""
        samples = samples.reshape(*self.shape, -1)
        result = self._given.copy()
        self._channels_last(result)[..., :samples.shape[-1]] = (
            samples > 127 if result.dtype.kind == "b" else samples)
        return result


def _marks(values: ArrayLike, shape: Shape, name: str) -> Array:
    """One value for each pixel."""
    marks = real_array(values, name)
    require_shape(marks, shape, name, "the image's, without channels")
    return _image(_as_volume(marks[..., np.newaxis]), name)


def _call(native: Callable[..., tuple[Any, ...]], inputs: tuple[Any, ...], shape: Shape, options: Options,
          report: Reporter | None) -> list[Any]:
    caller = Caller(options.cancel)
    settings = settings_of(options, shape, caller)
    *outputs, fields = caller.run(lambda stop: native(*inputs, settings, stop))
    if report is not None:
        report(report_from(fields))
    return outputs


def _spacing(sides: Sequence[float] | None, shape: Shape) -> list[float] | None:
    if sides is None:
        return None
    spacing = [real(side, "spacing") for side in sides]
    if len(spacing) != len(shape) or not all(0 < side < np.inf for side in spacing):
        raise InvalidInput(f"spacing must be {len(shape)} positive numbers, not {spacing}")
    return [*spacing, 1.0, 1.0][:3]


def _seeds(values: ArrayLike, shape: Shape, name: str = "seeds") -> Array:
    seeds = real_array(values, name)
    is_painted = seeds.shape[:-1] == shape and seeds.shape[-1] <= MOST_PICTURE_CHANNELS
    return _image(seeds, name) if is_painted else _marks(seeds, shape, name)
