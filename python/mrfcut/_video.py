"""Segmentation of a video, frame by frame."""
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, optional_real
from ._images import ChannelAxis, Pixels, _seeds, _spacing
from ._options import Options, merged
from ._results import Report, report_from
from ._segment import _colour, _samples, _shared_settings, colour_settings
from ._worker import Caller


class VideoSegmenter:
    """Segments frame after frame, from seeds (`next`) or by following the objects of a mask (`track`).

    Args:
        hard_seeds: Seeds bind all later frames, and not only their own.

    The other keywords are those of `segment`. Ctrl-C takes effect once the frame in hand is done.
    """

    def __init__(self, *, hard_seeds: bool = False, spacing: Sequence[float] | None = None,
                 object_colour: str | float | Sequence[float] | None = None, model: str = "mixture",
                 components: int | None = None, bins: int | None = None, smoothness: float | None = None,
                 neighbours: int | None = None, no_data: float | None = None,
                 channel_axis: ChannelAxis = "auto", options: Options | None = None, **changes: Any) -> None:
        self._channel_axis = channel_axis
        self._spacing = spacing
        self._caller = Caller(name="segmenter")
        self._report: Report | None = None
        own = colour_settings(model, components, bins, smoothness, None, neighbours, None, False)
        own["object_colour"] = _colour(object_colour)
        own["no_data"] = optional_real(no_data, "no_data")
        shared = _shared_settings(merged(options, changes), self._caller)
        self._native = _core.VideoSegmenter(own, shared, bool(hard_seeds))

    def next(self, frame: ArrayLike, seeds: ArrayLike | None = None) -> Array:
        """The frame's mask, as `segment` gives it. The first frame needs seeds of every class.

        Later seeds add to the colours of their classes from their frame on. After `track`, no seeds are
        needed, and any that are given correct their frame: 1 marks the object and 2 the background. Of
        several objects, each is marked by its value in the mask, and the background by any other.
        """
        return self._step(frame, seeds, is_mask=False)

    def track(self, frame: ArrayLike, mask: ArrayLike) -> Array:
        """Takes a frame whose mask is known, and has `next` follow its objects. Earlier frames are forgotten.

        The mask is 0 on the background, and has one value or colour for each object. This and all later
        results are True on a single object. Several keep their values, or get numbers for their colours.
        """
        if mask is None:
            raise TypeError("track() needs a mask")
        return self._step(frame, mask, is_mask=True)

    def _step(self, frame: ArrayLike, marked: ArrayLike | None, is_mask: bool) -> Array:
        pixels = Pixels(frame, "the frame", self._channel_axis)
        shape = pixels.shape
        marks = None if marked is None else _seeds(marked, shape, "mask" if is_mask else "seeds")
        own = {"spacing": _spacing(self._spacing, shape)}
        mask, class_count, doubts, fields = self._caller.run(
            lambda stop: self._native.next(_samples(pixels), marks, is_mask, own))
        self._report = report_from(fields)
        for doubt in self._report.summary.notes[:doubts]:
            warnings.warn(doubt, stacklevel=3)
        return np.reshape(mask != 0 if class_count == 2 else mask, shape)

    @property
    def report(self) -> Report | None:
        """That of the last frame."""
        return self._report

    def __reduce__(self) -> NoReturn:
        raise TypeError("a VideoSegmenter cannot be pickled or copied")
