"""The terms of an energy. Each is checked when an `Energy` takes it."""
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, Indices, Shape, index_list, packed, require_shape, unpickled
from ._costs import CostReader, weighted
from ._errors import InvalidInput
from ._functions import required_arguments, tabulated
from ._selection import below
from ._sites import Grid, Site, Sites


@dataclass(frozen=True)
class Space:
    """The sites and labels of an energy, which decide the shapes of its terms."""

    sites: Grid | Sites
    labels: int
    label_counts: Indices | None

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
        weights = reader.array(values, "weights")
        shape = self.sites.edge_shape
        meaning = ("one for each edge" if isinstance(self.sites, Sites)
                   else f"offsets x grid) or {self.sites.shape} (the same for each offset")
        if weights.ndim == 0 or weights.shape == shape:
            return weights
        stretches = weights.ndim == len(shape) and all(a in (1, b) for a, b in zip(weights.shape, shape))
        if not stretches and weights.shape != shape[1:]:
            raise InvalidInput(f"weights must be a number, or have the shape {shape} ({meaning}), "
                               f"not {weights.shape}")
        return np.broadcast_to(weights, shape).copy()


class Lowered:
    """A term as the engine takes it: a function of `_core` and its arguments, kept apart for pickling."""

    __slots__ = ("maker", "arguments")

    def __init__(self, maker: Callable[..., _core.Term], *arguments: Array | float) -> None:
        self.maker = maker
        self.arguments = arguments

    def native(self) -> _core.Term:
        return self.maker(*self.arguments)

    def __call__(self, energy: _core.Energy) -> int | None:
        return energy.add(self.native())

    def __getstate__(self) -> tuple[Any, ...]:
        return self.maker.__name__, *self.arguments

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        name, *arguments = state
        self.maker = getattr(_core, name)
        self.arguments = tuple(unpickled(one) if isinstance(one, np.ndarray) else one for one in arguments)


class Term:
    """The base of all that `Energy.add` takes."""

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        raise NotImplementedError


def _tabulate(function: Callable[..., Any], *sides: int) -> ArrayLike:
    return tabulated(function, *np.indices(sides, sparse=True))


@dataclass(frozen=True, eq=False)
class Unary(Term):
    """A cost for each site and label: an array of the sites' shape x labels, or `cost(site, label)`."""

    costs: ArrayLike | Callable[[Any, Any], Any]

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        flat = (space.sites.site_count, space.labels)
        costs = reader.array(_tabulate(self.costs, *flat) if callable(self.costs) else self.costs, "unary")
        shape = (*space.sites.shape, space.labels)
        if costs.shape not in (shape, flat):
            raise InvalidInput(f"unary must have the shape {shape} (sites x labels), not {costs.shape}")
        return Lowered(_core.unary, costs)


@dataclass(frozen=True, eq=False)
class SparseUnary(Term):
    """Entry i lets sites[i] take labels[i] at costs[i]. Whatever is not listed is forbidden."""

    sites: ArrayLike
    labels: ArrayLike
    costs: ArrayLike

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        sites = index_list(self.sites, "sites")
        costs = reader.shaped(self.costs, sites.shape, "costs", "one for each entry")
        return Lowered(_core.sparse_unary, sites, index_list(self.labels, "labels"), costs)


@dataclass(frozen=True)
class TruncatedLinear:
    """The prior min(|a - b|, cap)."""

    cap: float


@dataclass(frozen=True)
class TruncatedQuadratic:
    """The prior min((a - b)^2, cap)."""

    cap: float


@dataclass(frozen=True)
class Potts(TruncatedLinear):
    """The prior 1 where the labels differ."""

    cap: float = field(default=1, init=False, repr=False)


@dataclass(frozen=True)
class Linear(TruncatedLinear):
    """The prior |a - b|."""

    cap: float = field(default=math.inf, init=False, repr=False)


@dataclass(frozen=True)
class Quadratic(TruncatedQuadratic):
    """The prior (a - b)^2."""

    cap: float = field(default=math.inf, init=False, repr=False)


@dataclass(frozen=True, eq=False)
class Table:
    """A prior of labels x labels. The row is the label of an edge's first site."""

    values: ArrayLike


Prior = str | TruncatedLinear | TruncatedQuadratic | Table | Callable[..., Any] | ArrayLike


def prior_named(name: str, cap: float | None = None) -> TruncatedLinear | TruncatedQuadratic:
    if name == "linear":
        return Linear() if cap is None else TruncatedLinear(cap)
    if name == "quadratic":
        return Quadratic() if cap is None else TruncatedQuadratic(cap)
    if name != "potts":
        raise InvalidInput(f"the prior must be 'potts', 'linear', 'quadratic' or a table, not {name!r}")
    if cap is not None:
        raise InvalidInput("the Potts prior takes no cap")
    return Potts()


@dataclass(frozen=True, eq=False)
class Pairwise(Term):
    """weight * prior(a, b) on every edge, where a and b are the labels of its first and second site.

    Attributes:
        prior: `Potts()` or another prior, "potts", "linear", "quadratic", a table or `prior(a, b)`. Or a
            table for each edge: an array of edges x labels x labels, on a grid offsets x its shape x labels x
            labels, or a function `prior(p, q, a, b)` of the numbers of the sites and their labels.
        weights: One number, or one for each edge. On a grid, weights[k][p] is that from p along offset k,
            and is ignored if the edge leaves the grid. An axis of length 1 is stretched, and an array of
            the grid's shape serves every offset.
    """

    prior: Prior
    weights: ArrayLike = 1

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        prior = prior_named(self.prior) if isinstance(self.prior, str) else self.prior
        weights = space.weights(self.weights, reader)
        if isinstance(prior, TruncatedLinear):
            return Lowered(_core.linear, reader.parameter(prior.cap, "the cap"), weights)
        if isinstance(prior, TruncatedQuadratic):
            return Lowered(_core.quadratic, reader.parameter(prior.cap, "the cap"), weights)
        shape = (space.labels, space.labels)
        if callable(prior) and required_arguments(prior) == 4:
            slots, ends = space.edges()
            a, b = np.indices(shape, sparse=True)
            p, q = ends[:, 0, None, None], ends[:, 1, None, None]
            if space.label_counts is not None:  # The function sees only labels that its sites have.
                a, b = np.minimum(a, space.label_counts[p] - 1), np.minimum(b, space.label_counts[q] - 1)
            tables = reader.array(tabulated(prior, p, q, a, b), "the pairwise function's costs")
            return _edge_tables(space, slots, ends, tables, np.arange(len(slots)), weights)
        if isinstance(prior, Table):
            table = prior.values
        else:
            table = _tabulate(prior, *shape) if callable(prior) else prior
        values = reader.array(table, "the pairwise table")
        if values.shape == (*space.sites.edge_shape, *shape):
            slots, ends = space.edges()
            return _edge_tables(space, slots, ends, values.reshape(-1, *shape), slots, weights)
        require_shape(values, shape, "the pairwise table",
                      f"labels x labels) or {(*space.sites.edge_shape, *shape)} (a table for each edge")
        return Lowered(_core.table, values, weights)


def _edge_tables(space: Space, slots: Array, ends: Indices, tables: Array, chosen: Array,
                 weights: Array) -> Lowered:
    if weights.ndim > 0 or weights != 1:
        factors = weights if weights.ndim == 0 else weights.reshape(-1, 1, 1)[slots]
        tables, chosen = weighted(tables[chosen], factors), np.arange(len(slots))
    return space.cliques(ends, tables, chosen)


@dataclass(frozen=True, eq=False)
class Clique(Term):
    """A table on any sites, with an axis for the labels of each."""

    sites: Sequence[Site]
    table: ArrayLike

    def _resolve(self, space: Space, reader: CostReader) -> tuple[list[int], Array]:
        sites = [space.sites.site(site) for site in self.sites]
        return sites, reader.shaped(self.table, space.table_shape(sites), "the table", "labels of each site")

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        sites, table = self._resolve(space, reader)
        return Lowered(_core.clique, np.array(sites, np.int32), table)


class Edge(Clique):
    """A table on any two sites: the labels of p x the labels of q."""

    def __init__(self, p: Site, q: Site, table: ArrayLike) -> None:
        super().__init__((p, q), table)


@dataclass(frozen=True, eq=False)
class Cliques(Term):
    """Many cliques of one size at once, such as a list of pairs with a table each.

    Attributes:
        sites: Their numbers, in the shape cliques x sites.
        tables: One table for all, or one for each in a first axis. Each other axis spans all labels.
    """

    sites: ArrayLike
    tables: ArrayLike

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        sites = below(self.sites, space.sites.site_count, "site").astype(np.int32)
        if sites.ndim != 2 or sites.shape[1] == 0:
            raise InvalidInput(f"sites must have the shape (cliques, sites), not {sites.shape}")
        count, shape = len(sites), (space.labels,) * sites.shape[1]
        tables = reader.array(self.tables, "tables")
        if tables.shape == shape:
            return space.cliques(sites, tables[np.newaxis], np.zeros(count, np.int64))
        require_shape(tables, (count, *shape), "tables", f"one for each clique) or {shape} (one for all")
        return space.cliques(sites, tables, np.arange(count))


@dataclass(frozen=True, eq=False)
class RobustPotts(Term):
    """The robust P^n Potts term: min(slope * the number of sites that lack the commonest label, cap)."""

    sites: ArrayLike
    slope: float
    cap: float

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        return Lowered(_core.robust_potts, index_list(self.sites, "sites"),
                       reader.parameter(self.slope, "the slope"), reader.parameter(self.cap, "the cap"))


@dataclass(frozen=True, eq=False)
class LabelCost(Term):
    """A cost that is paid once if any site has any of these labels."""

    labels: ArrayLike
    cost: float

    def _lower(self, space: Space, reader: CostReader) -> Lowered:
        labels = index_list(np.atleast_1d(self.labels), "labels")
        return Lowered(_core.label_cost, labels, reader.parameter(self.cost, "a label cost"))
