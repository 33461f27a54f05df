"""Segmentation that keeps its flow: stroke by stroke, and frame by frame."""
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Array, indices, integer, real
from ._errors import InvalidInput
from ._images import _colour, _image, _pixel_shape, _seeds, _spacing, colour_settings
from ._options import Options, merged, settings_of
from ._results import Report, report_from
from ._worker import Caller, briefly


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
                 keep_islands: bool = False, options: Options | None = None, **changes: Any) -> None:
        pixels = _image(image, "the image")
        self._shape = _pixel_shape(pixels)
        self._caller = Caller(name="segmenter")
        own = colour_settings(model, components, bins, smoothness, nearness, neighbours, iterations,
                              keep_islands)
        own["spacing"] = _spacing(spacing, self._shape)
        shared = _shared_settings(merged(options, changes), self._caller)
        self._native = briefly(lambda: _core.Segmenter(pixels, own, shared))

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


class VideoSegmenter:
    """Segments frame after frame, each by one cut that starts from the flow of the one before.

    Args:
        hard_seeds: Seeds bind all later frames, and not only their own.

    The other keywords are those of `segment`. Ctrl-C takes effect once the frame in hand is done.
    """

    def __init__(self, *, hard_seeds: bool = False, spacing: Sequence[float] | None = None,
                 object_colour: str | float | Sequence[float] | None = None, model: str = "mixture",
                 components: int | None = None, bins: int | None = None, smoothness: float | None = None,
                 neighbours: int | None = None, options: Options | None = None, **changes: Any) -> None:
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
        pixels = _image(frame, "the frame")
        shape = _pixel_shape(pixels)
        marks = None if seeds is None else _seeds(seeds, shape)
        own = {"spacing": _spacing(self._spacing, shape)}
        mask, class_count, fields = self._caller.run(lambda stop: self._native.next(pixels, marks, own))
        self._report = report_from(fields)
        return np.reshape(mask != 0 if class_count == 2 else mask, shape)

    @property
    def report(self) -> Report | None:
        """That of the last frame."""
        return self._report

    def __reduce__(self) -> NoReturn:
        raise TypeError("a VideoSegmenter cannot be pickled or copied")
