"""Stereo: from a pair of images to disparities, and from those to depths and points."""
import os
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Array, choice, integer, optional_integer, optional_real, packed, real, real_array
from ._errors import InvalidInput
from ._images import ChannelAxis, Pixels, Reporter, _call, _image, _marks, warn
from ._options import Options, merged
from ._results import Report

Floats = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class StereoResult:
    """What `match_stereo` found.

    Attributes:
        disparity: For each left pixel; inf where it is occluded or has no data.
        confidence: From 0 to 1, unless it was turned off.
        slopes: With `subpixel`, how each disparity changes along x and along y.
        min_disparity, disparities: The range that was tried.
        vertical_offset: By how many pixels the right view lay below the left one, where that was most.
        swapped: Whether nearly all disparities are negative, as if the left view were the right one.
    """

    disparity: Floats
    confidence: Floats | None
    slopes: Floats | None
    min_disparity: int
    disparities: int
    vertical_offset: float
    swapped: bool
    report: Report


def _known(view: Pixels, mask: ArrayLike | None, name: str) -> Array | None:
    """The pixels that neither `mask` nor the view, if it is a masked array, leaves out."""
    known = None if mask is None else _marks(real_array(mask, name) != 0, view.shape, name)
    if view.unmasked is None:
        return known
    unmasked = _marks(view.unmasked, view.shape, name)
    return unmasked if known is None else known & unmasked


def _match(left: ArrayLike, right: ArrayLike, options: Options | None, disparities: int | None,
           min_disparity: int | None, cost: str, smoothness: float, occlusions: bool, occlusion_cost: float,
           subpixel: bool, confidence: bool, no_data: float | None, left_mask: ArrayLike | None,
           right_mask: ArrayLike | None, align: bool, channel_axis: ChannelAxis,
           changes: dict[str, Any]) -> StereoResult:
    views = Pixels(left, "left", channel_axis), Pixels(right, "right", channel_axis)
    shape = views[0].shape
    if views[1].shape != shape:
        raise InvalidInput(f"right must have the shape {np.shape(left)} of left, not {np.shape(right)}")
    own: dict[str, Any] = {
        "disparities": optional_integer(disparities, "disparities"),
        "min_disparity": optional_integer(min_disparity, "min_disparity"),
        "cost": choice(cost, "cost", ("ad_census", "birchfield_tomasi")),
        "smoothness": real(smoothness, "smoothness"), "occlusions": bool(occlusions),
        "occlusion_cost": real(occlusion_cost, "occlusion_cost"), "subpixel": bool(subpixel),
        "confidence": bool(confidence), "no_data": optional_real(no_data, "no_data"), "align": bool(align)}
    own["left_mask"] = _known(views[0], left_mask, "left_mask")
    own["right_mask"] = _known(views[1], right_mask, "right_mask")
    reports: list[Report] = []
    disparity, trust, slopes, facts = _call(_core.stereo, (views[0].array, views[1].array, own), shape,
                                            merged(options, changes), reports.append)
    if facts["swapped"] and (min_disparity or 0) >= 0:
        warn("The views seem to be swapped: nearly all disparities are negative.")
    return StereoResult(disparity.reshape(shape), None if trust is None else trust.reshape(shape),
                        None if slopes is None else slopes.reshape(*shape, 2), report=reports[0], **facts)


def stereo(left: ArrayLike, right: ArrayLike, disparities: int | None = None, *,
           min_disparity: int | None = None, cost: str = "ad_census", smoothness: float = 1,
           occlusions: bool = False, occlusion_cost: float = 1, subpixel: bool = False,
           no_data: float | None = None, left_mask: ArrayLike | None = None,
           right_mask: ArrayLike | None = None, align: bool = True, channel_axis: ChannelAxis = "auto",
           report: Reporter | None = None, options: Options | None = None, **changes: Any) -> Floats:
    """For each pixel (x, y) of the left view, the d of its match (x - d, y) in the right one.

    Args:
        left, right: A rectified pair of one size, grey or colour.
        disparities: How many to try, from `min_disparity` up. By default a coarse match decides.
        min_disparity: By default 0, or less if an estimated range needs it.
        cost: "ad_census", which bears a change of exposure, or "birchfield_tomasi".
        smoothness: A factor on the cost of a change of disparity, from 0 to 100.
        occlusions: Give inf to pixels that have no match, at a cost with the factor `occlusion_cost`.
        subpixel: Fit slanted surfaces, with disparities that need not be whole.
        no_data: Leave out pixels that hold this value, besides those that are NaN, transparent or masked.
        left_mask, right_mask: False or 0 at further pixels to leave out. Left ones get inf.
        align: Correct a small vertical offset between the views.
        channel_axis: As for `restore`.
        report: Receives the run's `Report`.
        options, **changes: As for `minimize`.
    """
    result = _match(left, right, options, disparities, min_disparity, cost, smoothness, occlusions,
                    occlusion_cost, subpixel, False, no_data, left_mask, right_mask, align, channel_axis,
                    changes)
    if report is not None:
        report(result.report)
    return result.disparity


def match_stereo(left: ArrayLike, right: ArrayLike, disparities: int | None = None, *,
                 min_disparity: int | None = None, cost: str = "ad_census", smoothness: float = 1,
                 occlusions: bool = False, occlusion_cost: float = 1, subpixel: bool = False,
                 confidence: bool = True, no_data: float | None = None, left_mask: ArrayLike | None = None,
                 right_mask: ArrayLike | None = None, align: bool = True, channel_axis: ChannelAxis = "auto",
                 options: Options | None = None, **changes: Any) -> StereoResult:
    """Like `stereo`, but returns the confidence, the slopes and what was learnt about the pair too."""
    return _match(left, right, options, disparities, min_disparity, cost, smoothness, occlusions,
                  occlusion_cost, subpixel, confidence, no_data, left_mask, right_mask, align, channel_axis,
                  changes)


@dataclass(frozen=True)
class Calibration:
    """A rectified pair of cameras. A pixel's depth is focal * baseline / (disparity + disparity_offset).

    Attributes:
        focal: In pixels.
        baseline: The distance between the cameras. Depths and points are in its unit.
        centre: The left view's principal point (x, y). By default it is the middle of the image.
        disparity_offset: The x of the right view's principal point, less that of the left.
        focal_y: If pixels are not square.
        size: The (width, height) for which all this holds. If given, it is scaled to suit resized images.
    """

    focal: float
    baseline: float
    centre: tuple[float, float] | None = None
    disparity_offset: float = 0
    focal_y: float | None = None
    size: tuple[int, int] | None = None


def read_calibration(path: str | os.PathLike[str], *, grey: bool = False) -> Calibration:
    """Reads Middlebury's or KITTI's text file, in metres, or OpenCV's YAML, in its own unit.

    Of KITTI's four cameras it takes the colour pair, unless `grey` is set.
    """
    fields = _core.read_calibration(os.fsencode(path), bool(grey))
    return Calibration(**{key: tuple(value) if isinstance(value, list) else value
                          for key, value in fields.items()})


def _cameras(calibration: Calibration) -> dict[str, Any]:
    if not isinstance(calibration, Calibration):
        raise TypeError(f"calibration must be a Calibration, not {type(calibration).__name__}")
    fields = asdict(calibration)
    for name in ("focal", "baseline", "disparity_offset", "focal_y"):
        fields[name] = optional_real(fields[name], name)
    for name in ("centre", "size"):
        if fields[name] is None:
            continue
        if np.shape(fields[name]) != (2,):
            raise InvalidInput(f"{name} must be two numbers, not {fields[name]}")
        fields[name] = [integer(value, name) if name == "size" else real(value, name)
                        for value in fields[name]]
    return fields


def _map(disparity: ArrayLike) -> Array:
    array = real_array(disparity, "disparity")
    if array.ndim != 2 or array.size == 0:
        raise InvalidInput(f"disparity must have the shape (rows, columns), not {array.shape}")
    if isinstance(disparity, np.ma.MaskedArray):
        array = np.where(disparity.mask, np.inf, array)
    return packed(array, np.float32)


def fill_occlusions(disparity: ArrayLike) -> Floats:
    """Gives each pixel that holds inf the smaller of the nearest disparities in its row."""
    values = _map(disparity)
    return _core.fill_occlusions(values).reshape(values.shape)


def kitti_disparities(disparity: ArrayLike) -> NDArray[np.uint16]:
    """KITTI's encoding, to be saved as a 16-bit PNG: 256 times each disparity, and 0 where there is none."""
    values = _map(disparity)
    return _core.kitti_disparities(values).reshape(values.shape)


def depth_map(disparity: ArrayLike, calibration: Calibration) -> Floats:
    """The z of each pixel; inf where it has no disparity, or lies at or beyond the horizon."""
    values = _map(disparity)
    return _core.depth_map(values, _cameras(calibration)).reshape(values.shape)


@dataclass(frozen=True, eq=False)
class PointCloud:
    """Arrays of points x 3. The left camera is at the origin, with x to the right, y down and z ahead."""

    points: Floats
    normals: Floats
    colours: NDArray[np.uint8]

    def write_ply(self, path: str | os.PathLike[str]) -> None:
        """Writes a binary PLY file, whole or not at all."""
        parts = (packed(self.points, np.float32), packed(self.normals, np.float32),
                 packed(self.colours, np.uint8))
        if any(part.shape != (len(parts[0]), 3) for part in parts):
            raise InvalidInput(f"a cloud is three arrays of points x 3, not {[part.shape for part in parts]}")
        _core.write_ply(os.fsencode(path), *parts)


def point_cloud(disparity: ArrayLike, left: ArrayLike, calibration: Calibration,
                slopes: ArrayLike | None = None) -> PointCloud:
    """A point for each pixel of finite depth, row by row, with its colour in `left`.

    The normals face the camera. They come from the `slopes` of a `StereoResult`, or else from fits to nearby
    disparities.
    """
    values = _map(disparity)
    planes = None if slopes is None else packed(real_array(slopes, "slopes"), np.float32)
    if planes is not None and planes.shape != (*values.shape, 2):
        raise InvalidInput(f"slopes must have the shape {(*values.shape, 2)}, not {planes.shape}")
    parts = _core.point_cloud(values, _image(left, "left"), _cameras(calibration), planes)
    return PointCloud(*(part.reshape(-1, 3) for part in parts))
