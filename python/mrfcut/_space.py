"""The sites and labels of an energy, and terms in the form that the engine takes."""
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, Indices, Shape, broadcast, index_list, integer, packed, unpickled
from ._costs import CostReader
from ._errors import InvalidInput
from ._selection import Selection, below, selected
from ._sites import Grid, Sites, require_sites
from ._worker import briefly


class LabelGrid:
    """Labels that are vectors, such as the shifts of optical flow: the points of a box, last axis fastest.

    Example:
        >>> LabelGrid((3, 5)).position([7, 14]).tolist()
        [[1, 2], [2, 4]]
    """

    def __init__(self, shape: Sequence[int]) -> None:
        self._shape = tuple(integer(side, "a side of the labels", 1) for side in index_list(shape, "shape"))

    @property
    def shape(self) -> Shape:
        """The length of each axis."""
        return self._shape

    @property
    def count(self) -> int:
        """The number of labels."""
        return math.prod(self._shape)

    def label(self, position: ArrayLike) -> Indices:
        """The labels of positions, whose last axis holds the coordinates."""
        coordinates = np.moveaxis(np.atleast_1d(position), -1, 0)
        if len(coordinates) != len(self._shape):
            raise InvalidInput(f"a position needs {len(self._shape)} coordinates, not {len(coordinates)}")
        return selected(tuple(coordinates), self._shape, "label").astype(np.int32)

    def position(self, label: ArrayLike) -> Indices:
        """The coordinates of labels, in a new last axis."""
        return np.stack(np.unravel_index(below(label, self.count, "label"), self._shape), -1).astype(np.int32)

    def __repr__(self) -> str:
        return f"LabelGrid({self._shape})"


@dataclass(frozen=True)
class Space:
    """The sites and labels of an energy, which decide the shapes of its terms."""

    sites: Grid | Sites
    labels: int
    label_counts: Indices | None = None
    label_grid: LabelGrid | None = None

    @staticmethod
    def of(sites: Grid | Sites, labels: int | ArrayLike | LabelGrid) -> "Space":
        require_sites(sites)
        if isinstance(labels, LabelGrid):
            return Space(sites, integer(labels.count, "the number of labels"), label_grid=labels)
        if np.ndim(labels) == 0:
            return Space(sites, integer(labels, "the number of labels"))
        if isinstance(sites, Grid):
            raise InvalidInput("the sites of a grid all have the same number of labels, or a LabelGrid")
        counts = index_list(labels, "the label counts")
        return Space(sites, int(counts.max(initial=1)), counts)

    @property
    def label_shape(self) -> Shape:
        return (self.labels,) if self.label_grid is None else self.label_grid.shape

    def native(self, dtype: str) -> _core.Energy:
        """An energy with no terms."""
        if self.label_counts is not None:
            return _core.Energy(dtype, self.sites._native, packed(self.label_counts, np.int32))
        return _core.Energy(dtype, self.sites._native, self.label_shape if self.label_grid else self.labels)

    def select(self, sites: Selection) -> Indices:
        return selected(sites, self.sites.shape, "site").astype(np.int32, order="C")

    def assignment(self, sites: Selection, labels: ArrayLike) -> tuple[Indices, Indices]:
        """Flat arrays of sites, and of a label that each has."""
        numbers = self.select(sites)
        chosen = broadcast(below(labels, self.labels, "label"), numbers.shape, "labels", "that of the sites")
        if self.label_counts is not None and (wrong := chosen >= self.label_counts[numbers]).any():
            raise InvalidInput(f"site {numbers[wrong][0]} has no label {chosen[wrong][0]}")
        return numbers.ravel(), packed(chosen, np.int32).ravel()

    def with_flat_labels(self, costs: Array, sites: Shape = ()) -> Array:
        """Costs for sites of this shape, or for all alike, may end with the shape of a `LabelGrid`."""
        for leading in (sites, ()):
            if costs.shape == (*leading, *self.label_shape):
                return costs.reshape(*leading, self.labels)
        return costs

    def table_shape(self, sites: Sequence[int]) -> Shape:
        return tuple(self.labels if self.label_counts is None else int(self.label_counts[p]) for p in sites)

    def edges(self) -> tuple[Array, Indices]:
        """The places in `edge_shape` of the edges that count, and their two sites."""
        ends = self.sites.edges.reshape(-1, 2)
        slots = np.flatnonzero(ends[:, 0] != ends[:, 1])
        return slots, ends[slots]

    def cliques(self, sites: Indices, tables: Array, chosen: Array) -> "Lowered":
        """Clique i has the sites sites[i] and the table tables[chosen[i]], which spans all labels."""
        count, order = sites.shape
        sizes = np.full(count, self.labels**order, np.int64)
        starts = chosen * sizes
        if self.label_counts is not None:
            counts = self.label_counts[sites]
            allowed = np.ones((count, *tables.shape[1:]), bool)
            for axis, labels in enumerate(np.indices(tables.shape[1:], sparse=True)):
                allowed &= labels < counts[:, axis].reshape(-1, *[1] * order)
            tables, sizes = tables[chosen][allowed], counts.prod(axis=1, dtype=np.int64)
            starts = np.cumsum(sizes) - sizes
        ranges = packed(np.stack([starts, sizes], axis=1), np.int64)
        return Lowered(_core.cliques, order, packed(sites, np.int32), tables, ranges)

    def weights(self, values: ArrayLike, reader: CostReader) -> Array:
        return self.for_edges(reader.array(values, "weights"), "weights")

    def for_edges(self, values: Array, name: str) -> Array:
        """One number, or an array of `edge_shape`."""
        shape = self.sites.edge_shape
        meaning = ("one for each edge" if isinstance(self.sites, Sites)
                   else f"offsets x grid) or {self.sites.shape} (the same for each offset")
        if values.ndim == 0 or values.shape == shape:
            return values
        stretches = values.ndim == len(shape) and all(a in (1, b) for a, b in zip(values.shape, shape))
        if not stretches and values.shape != shape[1:]:
            raise InvalidInput(f"{name} must be a number, or have the shape {shape} ({meaning}), "
                               f"not {values.shape}")
        return np.broadcast_to(values, shape).copy()


class Lowered:
    """A term as the engine takes it: a function of `_core` and its arguments, kept apart for pickling."""

    __slots__ = ("maker", "arguments")

    def __init__(self, maker: Callable[..., _core.Term], *arguments: Any) -> None:
        self.maker = maker
        self.arguments = arguments

    def native(self) -> _core.Term:
        return self.maker(*self.arguments)

    def __call__(self, energy: _core.Energy) -> int | None:
        return briefly(lambda: energy.add(self.native()))  # It may call a cost function.

    @property
    def calls_python(self) -> bool:
        return self.maker in (_core.called_cliques, _core.called_difference, _core.called_stencil)

    @property
    def is_unary(self) -> bool:
        return self.maker in (_core.unary, _core.sparse_unary)

    @property
    def is_prior(self) -> bool:
        return self.maker in (_core.linear, _core.quadratic, _core.table, _core.separable,
                              _core.difference_range, _core.named_difference, _core.tabulated_difference,
                              _core.called_difference)

    @property
    def has_parts(self) -> bool:
        """Whether the engine takes it clique by clique."""
        return self.maker in (_core.cliques, _core.called_cliques)

    def __getstate__(self) -> tuple[Any, ...]:
        return self.maker.__name__, *self.arguments

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        name, *arguments = state
        self.maker = getattr(_core, name)
        self.arguments = tuple(unpickled(one) if isinstance(one, np.ndarray) else one for one in arguments)
