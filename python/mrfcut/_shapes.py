"""Closed contours and the matching of shapes, by planar cuts. Every solver gives the same result."""
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Indices, choice, index_list, indices, integer, optional_real, real_array
from ._errors import Error, InvalidInput
from ._images import _image, _marks, _pixel_shape, _seeds
from ._solver import Solver, solver_settings
from ._worker import Caller, briefly


@dataclass(frozen=True, eq=False)
class Contour:
    """The cheapest closed contour.

    Attributes:
        mask: True inside it.
        cost: The sum of the costs of its sides, in which 2^20 stands for 1.
    """

    mask: NDArray[np.bool_]
    cost: int
    solver: str
    counters: dict[str, int]


@dataclass(frozen=True, eq=False)
class ShapeMatch:
    """The best correspondence of two outlines.

    Attributes:
        distance: The mean cost along the matching: 0 for equal shapes, and rarely above 0.5.
        mirrored: Whether it is that of the second shape's mirror image.
        pairs: Indices into the first and the second outline, in the shape (pairs, 2).
        outlines: The (x, y) of the points of both, in the shape (2, points, 2), clockwise as shown.
    """

    distance: float
    mirrored: bool
    pairs: Indices
    outlines: NDArray[np.float64]
    solver: str
    counters: dict[str, int]


def _cut(native: Callable[..., dict[str, Any]], own: dict[str, Any], solver: str | Solver, threads: int,
         cancel: threading.Event | None) -> dict[str, Any]:
    caller = Caller(cancel)
    settings = {**own, **solver_settings(solver, caller), "threads": integer(threads, "threads", 0)}
    fields = caller.run(partial(native, settings))
    if not fields.pop("optimal"):
        raise Error("the run was cancelled")
    return fields


def contour(image: ArrayLike, point: Sequence[int] | None = None, *, region: ArrayLike | None = None,
            outline: ArrayLike | None = None, length_cost: float | None = None, blur: float | None = None,
            radius: float | None = None, corridor_width: float | None = None, scale_free: bool = True,
            solver: str | Solver = "planar", threads: int = 0,
            cancel: threading.Event | None = None) -> Contour:
    """The cheapest closed contour around a point or a region, or near a rough outline.

    Args:
        image: A picture.
        point: (x, y). The contour stays `radius` pixels away from it: by default 4.
        region: In place of a point, the pixels that are not 0, which must be connected.
        outline: Or a loop or a filled shape, from which it strays `corridor_width` at most: by default 12.
        length_cost: From 0 to 100, and by default 0.02. More gives a shorter contour.
        blur: Before the gradient, in pixels: by default 1.
        scale_free: Discount contours far from the point or region, so that all sizes compete fairly.
        solver, threads, cancel: As in `Options`, but a cancelled call raises `Error`.
    """
    if sum(given is not None for given in (point, region, outline)) != 1:
        raise TypeError("give one of point, region= and outline=")
    pixels = _image(image, "the image")
    shape = _pixel_shape(pixels)
    own: dict[str, Any] = {
        "length_cost": optional_real(length_cost, "length_cost"), "blur": optional_real(blur, "blur"),
        "radius": optional_real(radius, "radius"), "scale_free": bool(scale_free), "point": None,
        "corridor_width": optional_real(corridor_width, "corridor_width"), "is_outline": outline is not None}
    if point is not None:
        own["point"] = index_list(point, "the point").tolist()
        if len(own["point"]) != 2:
            raise InvalidInput(f"the point must be (x, y), not {own['point']}")
    elif region is not None:
        own["drawing"] = _marks(real_array(region, "the region") != 0, shape, "the region")
    elif outline is not None:
        own["drawing"] = _seeds(outline, shape, "the outline")
    fields = _cut(partial(_core.contour, pixels), own, solver, threads, cancel)
    return Contour(**dict(fields, mask=fields["mask"].reshape(shape) != 0))


def _traced(images: Iterable[ArrayLike], points: int, foreground: str) -> list[_core.Silhouette]:
    sampling = integer(points, "points"), choice(foreground, "foreground", ("auto", "light", "dark"))
    shapes = []
    for index, image in enumerate(images):
        try:
            shapes.append(briefly(partial(_core.Silhouette, _image(image, "the image"), *sampling)))
        except InvalidInput as error:
            raise InvalidInput(f"shape {index}: {error}") from None
    return shapes


def _match_settings(mirror: bool, stretch: float | None) -> dict[str, Any]:
    return {"mirror": bool(mirror), "stretch": optional_real(stretch, "stretch")}


def match_shapes(first: ArrayLike, second: ArrayLike, *, points: int = 100, foreground: str = "auto",
                 mirror: bool = True, stretch: float | None = None, solver: str | Solver = "auto",
                 threads: int = 0, cancel: threading.Event | None = None) -> ShapeMatch:
    """Matches the outlines of the largest shapes in two pictures, whatever their place, rotation and size.

    Args:
        points: Along each outline: 8 to 10000.
        foreground: "light" or "dark". "auto" takes the opaque pixels, or the rarer tone along the border.
        mirror: Try the mirror image of the second shape too.
        stretch: The price of a step along one outline alone: by default 0.2, where unlike points cost 1.
        solver: "auto" takes the planar cut or dynamic programming, whichever is faster for `points`.
        threads, cancel: As in `Options`, but a cancelled call raises `Error`.
    """
    shapes = _traced((first, second), points, foreground)
    fields = _cut(partial(_core.match_shapes, *shapes), _match_settings(mirror, stretch), solver, threads,
                  cancel)
    outlines = np.stack([shape.outline().reshape(-1, 2) for shape in shapes])
    return ShapeMatch(**dict(fields, pairs=fields["pairs"].reshape(-1, 2), outlines=outlines))


def shape_distances(images: Iterable[ArrayLike], *, points: int = 100, foreground: str = "auto",
                    mirror: bool = True, stretch: float | None = None, solver: str | Solver = "auto",
                    threads: int = 0, cancel: threading.Event | None = None) -> NDArray[np.float64]:
    """The matrix of the distances that `match_shapes` gives all pairs. One picture is held at a time."""
    shapes = _traced(images, points, foreground)
    fields = _cut(partial(_core.shape_distances, shapes), _match_settings(mirror, stretch), solver, threads,
                  cancel)
    return np.reshape(fields["distances"], (len(shapes), len(shapes)))


def match_cyclic(costs: ArrayLike, stretch: int = 0, *, solver: str | Solver = "planar", threads: int = 0,
                 cancel: threading.Event | None = None) -> tuple[int, Indices]:
    """The cost and the pairs (i, j) of the cheapest closed walk once around two cyclic sequences.

    Args:
        costs: costs[i, j] is that of pairing item i of the first with item j of the second: whole, and 0 or
            more. A step along both costs twice the sum of its two pairs.
        stretch: A step along one sequence costs the sum of its two pairs, plus this.
        solver, threads, cancel: As in `Options`, but a cancelled call raises `Error`.
    """
    table = indices(costs, "costs")
    if table.ndim != 2:
        raise InvalidInput(f"costs must have the shape (first, second), not {table.shape}")
    native = partial(_core.match_cyclic, table, *table.shape, integer(stretch, "stretch", 0))
    fields = _cut(native, {}, solver, threads, cancel)
    return fields["cost"], fields["pairs"].reshape(-1, 2)
