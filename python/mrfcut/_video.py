"""Segmentation of a video, frame by frame."""
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array
from ._images import ChannelAxis, Pixels, _seeds, _spacing
from ._options import Options, merged
from ._results import Report, report_from
from ._segment import _colour, _shared_settings, colour_settings
from ._worker import Caller


class VideoSegmenter:
    """Segments frame after frame, each by one cut that starts from the flow of the one before.

    Args:
        hard_seeds: Seeds bind all later frames, and not only their own.

    The other keywords are those of `segment`. Ctrl-C takes effect once the frame in hand is done.
    """

    def __init__(self, *, hard_seeds: bool = False, spacing: Sequence[float] | None = None,
                 object_colour: str | float | Sequence[float] | None = None, model: str = "mixture",
                 components: int | None = None, bins: int | None = None, smoothness: float | None = None,
                 neighbours: int | None = None, channel_axis: ChannelAxis = "auto",
                 options: Options | None = None, **changes: Any) -> None:
        self._channel_axis = channel_axis
        self._spacing = spacing
        self._caller = Caller(name="segmenter")
        self._report: Report | None = None
        own = colour_settings(model, components, bins, smoothness, None, neighbours, None, False)
        own["object_colour"] = _colour(object_colour)
        shared = _shared_settings(merged(options, changes), self._caller)
        self._native = _core.VideoSegmenter(own, shared, bool(hard_seeds))

    def next(self, frame: ArrayLike, seeds: ArrayLike | None = None) -> Array:
        """The frame's mask, as `segment` gives it. The first frame needs seeds of every class.

        Later seeds add to the colours of their classes from their frame on.
        """
        pixels = Pixels(frame, "the frame", self._channel_axis)
        shape = pixels.shape
        marks = None if seeds is None else _seeds(seeds, shape)
        own = {"spacing": _spacing(self._spacing, shape)}
        mask, class_count, fields = self._caller.run(lambda stop: self._native.next(pixels.array, marks, own))
        self._report = report_from(fields)
        return np.reshape(mask != 0 if class_count == 2 else mask, shape)

    @property
    def report(self) -> Report | None:
        """That of the last frame."""
        return self._report

    def __reduce__(self) -> NoReturn:
        raise TypeError("a VideoSegmenter cannot be pickled or copied")
