"""What an energy is defined on: a grid, or a general graph."""
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Array, Indices, Shape, edge_list, indices, integer, real_array, require_shape
from ._errors import InvalidInput

Site = int | Sequence[int]


class Domain:
    """Sites that lie in an array of some shape, and are numbered with its last axis fastest."""

    def __init__(self, shape: int | Sequence[int]) -> None:
        sides = shape if np.iterable(shape) else [shape]
        self._shape = tuple(integer(side, "a side of the shape", 0) for side in np.array(sides, object))

    @property
    def shape(self) -> Shape:
        """The shape of a labelling."""
        return self._shape

    @property
    def site_count(self) -> int:
        """The number of sites."""
        return math.prod(self._shape)

    def site(self, site: Site) -> int:
        """The number of a site that is given by its position, such as (row, column), or by its number."""
        if not isinstance(site, (tuple, list, np.ndarray)):
            return integer(site, "a site", 0, self.site_count - 1)
        position = tuple(integer(step, "a coordinate") for step in site)
        inside = all(0 <= step < side for step, side in zip(position, self._shape))
        if not inside or len(position) != len(self._shape):
            raise InvalidInput(f"the position {position} is not within the shape {self._shape}")
        return int(np.ravel_multi_index(position, self._shape))

    def position(self, site: int) -> Shape:
        """The position of a site, such as (row, column)."""
        return tuple(map(int, np.unravel_index(self.site(site), self._shape)))


class Grid(Domain):
    """A box of sites of any rank, in which each site p is joined to p + offset where that site exists.

    Args:
        shape: The length of each axis.
        neighbours: 4, 8 or 16 in 2D, and 6 or 26 in 3D. The default is one step along each axis.
        offsets: In place of `neighbours`, one of each pair of opposite steps, such as [(0, 1), (1, 0)].
    """

    def __init__(self, shape: int | Sequence[int], neighbours: int | None = None, *,
                 offsets: ArrayLike | None = None) -> None:
        super().__init__(shape)
        if offsets is None:
            count = 0 if neighbours is None else integer(neighbours, "neighbours")
            self._native = _core.Grid(self.shape, count)
            return
        if neighbours is not None:
            raise TypeError("give neighbours or offsets, not both")
        steps = indices(offsets, "offsets")
        if steps.shape != (0,) and steps.shape[1:] != (len(self.shape),):
            raise InvalidInput(f"offsets must have the shape (offsets, {len(self.shape)}), not {steps.shape}")
        self._native = _core.Grid(self.shape, steps.tolist())

    @property
    def offsets(self) -> list[Shape]:
        """The steps to the neighbours, in the order of an array of weights: (0, 1), (1, 0) for 4."""
        return [tuple(offset) for offset in self._native.offsets()]

    @property
    def edge_shape(self) -> Shape:
        """Offsets x the shape: [k][p] is the edge from p along offset k, unless that leaves the grid."""
        return (len(self.offsets), *self.shape)

    @property
    def edges(self) -> Indices:
        """The two sites of each edge, in `edge_shape` x 2. Both are -1 where an edge leaves the grid."""
        numbers = np.arange(self.site_count, dtype=np.int32).reshape(self.shape)
        edges = np.full((*self.edge_shape, 2), -1, np.int32)
        for ends, offset in zip(edges, self.offsets):
            first, second = (tuple(slice(max(-sign * step, 0), max(side - sign * step, 0))
                                   for step, side in zip(offset, self.shape)) for sign in (1, -1))
            ends[..., 0][first], ends[..., 1][first] = numbers[first], numbers[second]
        return edges

    def __getstate__(self) -> dict[str, Any]:
        return dict(vars(self), _native=self.offsets)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._native = _core.Grid(self.shape, state["_native"])

    def __repr__(self) -> str:
        return f"Grid({self.shape}, offsets={self.offsets})"


def _on_grid(grid: Grid, mask_bits: Array | None) -> _core.Sites:
    """Masked sites, or without a mask periodic ones. They remember their grid, as edges alone would not."""
    if mask_bits is None:
        return grid._native.periodic()
    return grid._native.masked(np.unpackbits(mask_bits, count=grid.site_count))


class Sites(Domain):
    """A general graph. A `Pairwise` term applies to each of its edges.

    Args:
        count: The number of sites, or the shape in which they lie.
        edges: The numbers of the two sites of each edge, in the shape (edges, 2).
    """

    def __init__(self, count: int | Sequence[int], edges: ArrayLike = ()) -> None:
        super().__init__(count)
        pairs = edge_list(edges)
        self._edge_count = len(pairs)
        self._grid: Grid | None = None
        self._mask_bits: Array | None = None
        self._places_shape = self.shape  # That of the mask.
        self._native = _core.Sites(integer(self.site_count, "the number of sites", 0), pairs)

    @staticmethod
    def periodic(grid: Grid) -> "Sites":
        """A grid that wraps around along every axis. Its edges run by offset, then by site."""
        return Sites._from_grid(grid.shape, grid, None)

    @staticmethod
    def masked(grid: Grid, mask: ArrayLike) -> "Sites":
        """The sites of a grid where `mask` is true, in the order of `array[mask]`, and their edges."""
        kept = real_array(mask, "the mask") != 0
        require_shape(kept, grid.shape, "the mask", "that of the grid")
        return Sites._from_grid(np.count_nonzero(kept), grid, np.packbits(kept))

    @staticmethod
    def _from_grid(count: int | Sequence[int], grid: Grid, mask_bits: Array | None) -> "Sites":
        sites = Sites(count)
        sites._grid, sites._mask_bits, sites._places_shape = grid, mask_bits, grid.shape
        sites._native = _on_grid(grid, mask_bits)
        sites._edge_count = sites._native.edge_count()
        return sites

    @property
    def edges(self) -> Indices:
        """A copy of the edges, in the shape (edges, 2)."""
        return self._native.edges().reshape(-1, 2)

    @property
    def edge_shape(self) -> Shape:
        """(edges,)."""
        return (self._edge_count,)

    @property
    def mask(self) -> NDArray[np.bool_] | None:
        """For masked sites, True at each place that is a site."""
        if self._mask_bits is None:
            return None
        bits = np.unpackbits(self._mask_bits, count=math.prod(self._places_shape))
        return bits.view(np.bool_).reshape(self._places_shape)

    @property
    def numbers(self) -> Indices:
        """The number of the site at each place, and -1 outside the mask."""
        return self.spread(np.arange(self.site_count, dtype=np.int32).reshape(self.shape))

    def spread(self, values: ArrayLike, fill: float = -1) -> Array:
        """From a value, or a row, for each site to one for each place, with `fill` outside the mask."""
        array, mask, rank = np.asarray(values), self.mask, len(self.shape)
        if array.shape[:rank] != self.shape:
            raise InvalidInput(f"the values must start with the shape {self.shape}, but have {array.shape}")
        if mask is None:
            return array
        whole = np.full(mask.shape + array.shape[rank:], fill,
                        np.promote_types(array.dtype, np.min_scalar_type(fill)))
        whole[mask] = array.reshape(self.site_count, *array.shape[rank:])
        return whole

    def __getstate__(self) -> dict[str, Any]:
        return dict(vars(self), _native=self.edges if self._grid is None else None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._grid is None:
            self._native = _core.Sites(self.site_count, edge_list(state["_native"]))
        else:
            self._native = _on_grid(self._grid, self._mask_bits)

    def __repr__(self) -> str:
        return f"<Sites: {self.site_count} sites, {self._edge_count} edges>"


def require_sites(sites: Grid | Sites) -> None:
    if not isinstance(sites, (Grid, Sites)):
        raise TypeError(f"an energy is defined on a Grid or on Sites, not on {sites!r}")
